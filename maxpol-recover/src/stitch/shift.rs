//! Moving an image by part of a pixel.

use ndarray::{Array2, ArrayView2, Axis, Slice};

/// Half the samples of the interpolating polynomial, which is the maximally flat delay of that length.
pub(super) const RADIUS: usize = 5;

/// Lagrange's weights on `count` samples, for the point `at` after the first.
fn weights(count: usize, at: f64) -> Vec<f64> {
    let weight = |own: usize| {
        (0..count)
            .filter(|&other| other != own)
            .map(|other| (at - other as f64) / (own as f64 - other as f64))
            .product()
    };
    (0..count).map(weight).collect()
}

/// The values `by` after each sample along each axis, which is at most one pixel either way. Windows shrink
/// towards the ends, since one-sided ones would ring.
pub(super) fn sampled(image: ArrayView2<'_, f64>, by: [f64; 2]) -> Array2<f64> {
    let along = |image: ArrayView2<'_, f64>, axis: Axis| {
        let (len, by) = (image.len_of(axis), by[axis.0]);
        if by == 0.0 || len < 2 {
            return image.to_owned();
        }
        // The sample just after output `k`'s point, and the radius that fits around that.
        let window = |k: usize| {
            let after = (k + usize::from(by > 0.0)).clamp(1, len - 1);
            (after, RADIUS.min(after).min(len - after))
        };
        let (mut out, outputs) = (Array2::zeros(image.dim()), (0..len).collect::<Vec<_>>());
        for run in outputs.chunk_by(|&a, &b| window(a) == (window(b).0 - 1, window(b).1)) {
            let ((after, radius), mut part) =
                (window(run[0]), out.slice_axis_mut(axis, Slice::from(run[0]..run[0] + run.len())));
            let first = after - radius;
            for (weight, sample) in weights(2 * radius, (run[0] as f64 - first as f64) + by).into_iter().zip(first..) {
                part.scaled_add(weight, &image.slice_axis(axis, Slice::from(sample..sample + run.len())));
            }
        }
        out
    };
    along(along(image, Axis(0)).view(), Axis(1))
}
