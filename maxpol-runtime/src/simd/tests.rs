//! Every level that this CPU has, against a plain loop.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Level, Run};
use crate::Float;
use crate::row::{Form, Row};

fn levels() -> Vec<Level> {
    let best = Level::best();
    #[cfg(target_arch = "x86_64")]
    let lower = [best.0.as_avx2().map(fearless_simd::Level::Avx2), best.0.as_sse2().map(fearless_simd::Level::Sse2)];
    #[cfg(not(target_arch = "x86_64"))]
    let lower = [];
    [Some(best.0)].into_iter().chain(lower).flatten().map(Level).collect()
}

/// Whole-number taps with the symmetry and the sum that `form` assumes.
fn shaped(form: Form, mut taps: Vec<i32>) -> Vec<i32> {
    if form == Form::Even && taps.len().is_multiple_of(2) {
        taps.push(0);
    }
    let n = taps.len();
    for k in 0..n.div_ceil(2) {
        match form {
            Form::Odd if k == n - 1 - k => taps[k] = 0,
            Form::Odd => taps[n - 1 - k] = -taps[k],
            Form::Even | Form::Smooth => taps[n - 1 - k] = taps[k],
            _ => {}
        }
    }
    if matches!(form, Form::Even | Form::Difference) {
        taps[n / 2] -= taps.iter().sum::<i32>();
    }
    taps
}

fn check<T: Float + fearless_simd::SimdFloatElement>(
    form: Form,
    taps: &[i32],
    [stride, width, lines, offset]: [usize; 4],
    noise: &[f64],
    epsilon: f64,
) {
    let taps: Vec<T> = taps.iter().map(|&tap| T::from_f64(tap.into())).collect();
    let src_step = width + (taps.len() - 1) * stride + 3;
    let row = Row { taps: &taps, form, scale: T::from_f64(-0.25) };
    let run = Run { row, stride, width, lines, src_step, dst_step: width + 2 };
    let src: Vec<T> = noise.iter().cycle().take(lines * src_step + offset).map(|&x| T::from_f64(x)).collect();
    let src = &src[offset..];
    // Samples are below 1, so each of the n + 3 roundings acts on at most twice the taps' 1-norm.
    let bound =
        (taps.len() + 3) as f64 * epsilon * 2.0 * taps.iter().map(|&tap| Into::<f64>::into(tap).abs()).sum::<f64>();
    for level in levels() {
        let untouched = T::from_f64(1e9);
        let mut dst = vec![untouched; lines * run.dst_step + offset];
        let dst = &mut dst[offset..];
        run.dispatch(level, src, dst).unwrap();
        for (index, &got) in dst.iter().enumerate() {
            let (line, j) = (index / run.dst_step, index % run.dst_step);
            if j >= width {
                assert_eq!(got, untouched);
                continue;
            }
            let sample = |k: usize| src[line * src_step + j + k * stride];
            let plain: f64 = taps.iter().enumerate().map(|(k, &tap)| tap.into() * sample(k).into()).sum();
            assert!((got.into() + 0.25 * plain).abs() <= bound, "{level:?}: {got} against {plain}");
            assert_eq!(got.into().to_bits(), row.scalar(sample).into().to_bits(), "{level:?}");
        }
        assert_eq!(run.dispatch(level, &src[..src.len() - 4], dst), None);
        assert_eq!(run.dispatch(level, src, &mut dst[3..]), None);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_level_matches_a_plain_loop(
        form in prop::sample::select(vec![Form::Odd, Form::Even, Form::Smooth, Form::Difference, Form::Plain]),
        taps in prop::collection::vec(-50..50, 2..16),
        stride in prop_oneof![Just(1_usize), 2..5_usize, 60..300_usize, Just(1024)],
        width in prop_oneof![1..200_usize, 200..6000_usize],
        lines in 1..4_usize,
        offset in 0..16_usize,
        noise in prop::collection::vec(-1.0..1.0, 97),
    ) {
        let (taps, shape) = (shaped(form, taps), [stride, width, lines, offset]);
        check::<f32>(form, &taps, shape, &noise, f32::EPSILON.into());
        check::<f64>(form, &taps, shape, &noise, f64::EPSILON);
    }
}
