//! The Sobel pair.

use maxpol::ndarray::{ArrayView2, ArrayViewMut2};
use maxpol::tables::single::{D0_R1_LOWPASS, D1_R1};
use maxpol::tensor::Components;
use maxpol::{Boundary, Sample};

use crate::{Job, time};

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
