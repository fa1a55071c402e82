//! The Sobel pair, the Laplacian and the wave step.

use maxpol::ndarray::{ArrayView2, ArrayViewD, ArrayViewMut2, ArrayViewMutD, Zip};
use maxpol::tables::single::{D0_R1_LOWPASS, D1_R1};
use maxpol::tensor::{self, Components, Sum};
use maxpol::{Boundary, Float, Sample};

use crate::{Job, design, time};

/// `dst` holds two images. The ends are mirrored, and the scale is OpenCV's.
pub fn sobel<S: Sample<f32>>(job: &Job, src: &[S], dst: &mut [f32]) -> f64 {
    let shape = (job.shape[0], job.shape[1]);
    let (src, (gy, gx)) = (ArrayView2::from_shape(shape, src).unwrap(), dst.split_at_mut(src.len()));
    let mut out = [gy, gx].map(|image| ArrayViewMut2::from_shape(shape, image).unwrap());
    let [first, smooth] = [&D1_R1, &D0_R1_LOWPASS].map(|operator| operator.with_boundary(Boundary::Mirror));
    time(job.threads, job.repeats, || {
        Components::smoothed_gradient(first, smooth, &[0.125; 2]).unwrap().apply_into(&src, &mut out).unwrap();
    })
}

/// The ends are one-sided, and the spacing is one.
pub fn laplacian<T: Float>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    let table = design(job.radius).order(2).operator().unwrap().table::<T>().unwrap();
    let (second, spacing) = (table.view().unwrap(), vec![T::from_f64(1.0); job.ndim]);
    let (src, mut dst) =
        (ArrayViewD::from_shape(job.shape(), src).unwrap(), ArrayViewMutD::from_shape(job.shape(), dst).unwrap());
    time(job.threads, job.repeats, || tensor::laplacian_into(&src, &mut dst, second, &spacing).unwrap())
}

/// The three arrays of a wave step, which `src` stacks on its first axis: the field, the one before, and the factor of the
/// Laplacian. `dst` starts with the next field, and has room for two more.
fn wave_arrays<'a, T>(
    job: &Job,
    src: &'a [T],
    dst: &'a mut [T],
) -> ([ArrayViewD<'a, T>; 3], [ArrayViewMutD<'a, T>; 2]) {
    let (mut shape, len) = (job.shape().to_vec(), src.len() / 3);
    shape[0] /= 3;
    let (mut inputs, mut outputs) = (src.chunks(len), dst.chunks_mut(len));
    (
        [(); 3].map(|()| ArrayViewD::from_shape(&shape[..], inputs.next().unwrap()).unwrap()),
        [(); 2].map(|()| ArrayViewMutD::from_shape(&shape[..], outputs.next().unwrap()).unwrap()),
    )
}

/// In one pass.
pub fn wave<T: Float>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    let table = design(job.radius).order(2).operator().unwrap().table::<T>().unwrap();
    let laplacian = Sum::laplacian(table.view().unwrap(), &vec![T::from_f64(1.0); job.ndim]).unwrap();
    let ([u, previous, factor], [mut next, _]) = wave_arrays(job, src, dst);
    time(job.threads, job.repeats, || {
        let step = |laplacian: T, [u, previous, factor]: [T; 3], _| [u + u - previous + factor * laplacian];
        laplacian.update(&u, [&u, &previous, &factor], [&mut next], step).unwrap();
    })
}

/// The Laplacian into an array that is used again, and then a plain loop.
pub fn wave_in_two<T: Float>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    let table = design(job.radius).order(2).operator().unwrap().table::<T>().unwrap();
    let laplacian = Sum::laplacian(table.view().unwrap(), &vec![T::from_f64(1.0); job.ndim]).unwrap();
    let ([u, previous, factor], [mut next, mut temporary]) = wave_arrays(job, src, dst);
    time(job.threads, job.repeats, || {
        laplacian.apply_into(&u, &mut temporary).unwrap();
        let arrays = Zip::from(&mut next).and(&u).and(&previous).and(&factor).and(&temporary);
        arrays.for_each(|next, &u, &previous, &factor, &laplacian| *next = u + u - previous + factor * laplacian);
    })
}
