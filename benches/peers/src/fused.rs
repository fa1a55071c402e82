//! The Sobel pair and the Laplacian.

use maxpol::ndarray::{ArrayView2, ArrayViewD, ArrayViewMut2, ArrayViewMutD};
use maxpol::tables::single::{D0_R1_LOWPASS, D1_R1};
use maxpol::tensor::{self, Components};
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
