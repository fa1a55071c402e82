//! The normalised cross-correlation of two images at every whole shift, over the pixels that they then share.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

/// Sums over rectangles, from the sums up to each corner.
pub(super) struct Sums(Array2<f64>);

impl Sums {
    pub(super) fn new(image: ArrayView2<'_, f64>) -> Self {
        let mut sums = Array2::zeros([image.nrows() + 1, image.ncols() + 1]);
        sums.slice_mut(s![1.., 1..]).assign(&image);
        (0..2).for_each(|axis| sums.accumulate_axis_inplace(Axis(axis), |before, sum| *sum += before));
        Self(sums)
    }

    pub(super) fn over(&self, [rows, columns]: &[Range<usize>; 2]) -> f64 {
        let strip = |row: usize| self.0[[row, columns.end]] - self.0[[row, columns.start]];
        strip(rows.end) - strip(rows.start)
    }
}

/// The pixels of each image that they share when the second lies `shift` after the first.
pub(super) fn shared(shapes: [[usize; 2]; 2], shift: [isize; 2]) -> [[Range<usize>; 2]; 2] {
    let part = |own: usize, axis: usize| {
        let (start, len) = (if own == 0 { shift[axis] } else { -shift[axis] }, shapes[own][axis] as isize);
        start.clamp(0, len) as usize..(start + shapes[1 - own][axis] as isize).clamp(0, len) as usize
    };
    [0, 1].map(|own| [0, 1].map(|axis| part(own, axis)))
}

pub(super) struct Correlation {
    shapes: [[usize; 2]; 2],
    /// The sum of the products at each shift, around a torus.
    products: Array2<Complex64>,
    /// For each image, the sums of its values and of their squares.
    sums: [[Sums; 2]; 2],
}

/// Transforms both axes, and leaves the result transposed.
fn transform(mut image: Array2<Complex64>, direction: FftDirection) -> Array2<Complex64> {
    let mut planner = FftPlanner::new();
    for turns in [true, false] {
        let fft = planner.plan_fft(image.ncols(), direction);
        image.as_slice_mut().into_iter().for_each(|rows| fft.process(rows));
        if turns {
            image = image.t().as_standard_layout().into_owned();
        }
    }
    image
}

impl Correlation {
    /// For shifts of up to `reach` either way.
    pub(super) fn new(images: [ArrayView2<'_, f64>; 2], reach: [usize; 2]) -> Self {
        let shapes: [[usize; 2]; 2] = images.map(|image| image.dim().into());
        let mut both = Array2::<Complex64>::zeros(
            [0, 1].map(|axis| (shapes[0][axis].max(shapes[1][axis]) + reach[axis]).next_multiple_of(32)),
        );
        both.slice_mut(s![..shapes[0][0], ..shapes[0][1]]).zip_mut_with(&images[0], |value, &first| value.re = first);
        both.slice_mut(s![..shapes[1][0], ..shapes[1][1]]).zip_mut_with(&images[1], |value, &second| value.im = second);
        let spectrum = transform(both, FftDirection::Forward);
        let ((rows, columns), scale) = (spectrum.dim(), 0.25 / spectrum.len() as f64);
        let cross = Array2::from_shape_fn(spectrum.dim(), |(row, column)| {
            let (own, mirror) =
                (spectrum[[row, column]], spectrum[[(rows - row) % rows, (columns - column) % columns]].conj());
            (own + mirror) * (own - mirror).conj() * Complex64::new(0.0, scale)
        });
        let sums = images.map(|image| [Sums::new(image), Sums::new(image.pow2().view())]);
        Self { shapes, products: transform(cross, FftDirection::Inverse), sums }
    }

    /// The correlation when the second image lies `shift` after the first, and the shape that they share.
    pub(super) fn at(&self, shift: [isize; 2]) -> (f64, [usize; 2]) {
        let parts = shared(self.shapes, shift);
        let shape = parts[0].clone().map(|range| range.len());
        let count = (shape[0] * shape[1]) as f64;
        let [[a, aa], [b, bb]] = [0, 1].map(|image| self.sums[image].each_ref().map(|sums| sums.over(&parts[image])));
        let product =
            self.products[[0, 1].map(|axis| shift[axis].rem_euclid(self.products.shape()[axis] as isize) as usize)].re;
        // Where an image is all but constant, what is left is the rounding of its other parts.
        let floor = |image: usize| 1e-9 * self.sums[image][1].over(&self.shapes[image].map(|len| 0..len));
        let correlation =
            (product - a * b / count) / ((aa - a * a / count + floor(0)) * (bb - b * b / count + floor(1))).sqrt();
        (if correlation.is_finite() { correlation } else { 0.0 }, shape)
    }
}
