//! An 11-tap first derivative over a stream. The job's shape is `(blocks, block length)`.
//!
//! Both sides keep their state behind a reference that the optimiser cannot see through, as it is
//! between two interrupts.

use std::hint::black_box;
use std::iter::Sum;

use dsp_process::SplitProcess;
use idsp::hbf::OddAntiSymmetric;
use maxpol::{Float, Kernel, Stream};

use crate::{Job, design, time};

fn drive<T: Float, S: Send>(
    job: &Job,
    (src, dst): (&[T], &mut [T]),
    mut state: S,
    sample: impl Fn(&mut S, T) -> T + Sync,
    block: impl Fn(&mut S, &[T], &mut [T]) + Sync,
) -> f64 {
    let length = job.shape[1];
    time(1, job.repeats, || match length {
        1 => dst.iter_mut().zip(src).for_each(|(out, &x)| *out = sample(black_box(&mut state), x)),
        _ => dst.chunks_mut(length).zip(src.chunks(length)).for_each(|(out, x)| block(black_box(&mut state), x, out)),
    })
}

pub fn ours<T: Float>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    let table = design(5).kernel().unwrap().table::<T>().unwrap();
    let stream = Stream::new(&Kernel::<T, 11>::try_from(table.view().unwrap()).unwrap(), T::from_f64(1.0)).unwrap();
    let block = |stream: &mut Stream<T, 11>, x: &[T], out: &mut [T]| {
        stream.push_block(x, out).unwrap();
    };
    drive(job, (src, dst), stream, |stream, x| stream.push(x).unwrap_or_default(), block)
}

pub fn idsp<T: Float + Sum>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    /// `N` is the history plus the longest block that is filtered at once.
    fn sized<T: Float + Sum, const N: usize>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
        let taps = design(5).kernel().unwrap().taps::<T>().unwrap();
        let state = (OddAntiSymmetric(std::array::from_fn::<T, 5, _>(|k| -taps[k])), [T::default(); N]);
        drive(
            job,
            (src, dst),
            state,
            |(taps, state), x| taps.process(state, x),
            |(taps, state), x, out| taps.block(state, x, out),
        )
    }
    match job.shape[1] {
        1 => sized::<T, 11>(job, src, dst),
        ..=64 => sized::<T, 74>(job, src, dst),
        _ => sized::<T, 1034>(job, src, dst),
    }
}
