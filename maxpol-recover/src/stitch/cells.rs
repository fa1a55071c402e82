//! Small patches of an overlap, which show the light and the camera's dark level.

use std::array::from_fn;

use ndarray::Array2;

use super::layout::Overlap;

/// A cell is at least this many pixels a side.
const SIDE: usize = 4;
/// A cell's detail tells the ratio of the light if it correlates this well between the tiles. Shot noise biases any less alike.
const ALIKE: f64 = 0.97;
/// A dark level matters from this share of the brightness, and is certain at this many standard errors.
const DARK_SHARE: f64 = 0.1;
const CERTAIN: f64 = 4.0;

pub(super) struct Cell {
    /// The centre of its light in each tile, to which the ratio belongs.
    pub(super) places: [[f64; 2]; 2],
    /// The logarithm of the second tile's mean over the first's.
    pub(super) log_ratio: f64,
    /// The lesser of those means.
    level: f64,
    pixels: f64,
    /// The same logarithm for the tiles' detail, which no dark level changes. It is NaN unless the detail is alike.
    detail_ratio: f64,
}

impl Cell {
    /// The square of its brightness, for all its pixels.
    pub(super) fn weight(&self) -> f64 {
        self.level * self.level * self.pixels
    }

    /// About `count` cells of an overlap, without those that are dark. The `views` are in standard layout.
    pub(super) fn all(overlap: &Overlap, views: &[Array2<f64>; 2], count: usize) -> Vec<Self> {
        let ((rows, columns), [a, b]) =
            (views[0].dim(), views.each_ref().map(|view| view.as_slice().unwrap_or_default()));
        let side = SIDE.max((rows * columns / count).isqrt());
        // At least three cells across, where they fit, show the field's slope there.
        let [tall, wide] = [rows, columns].map(|len| side.min(len.div_ceil(3)));
        let cell = |(row, column): (usize, usize)| {
            let (corner, pixels, mut sums) = ([row * tall, column * wide], (tall * wide) as f64, [0.0; 8]);
            for y in 0..tall {
                let start = (corner[0] + y) * columns + corner[1];
                for (x, (a, b)) in (0..).zip(a[start..][..wide].iter().zip(&b[start..][..wide])) {
                    let light = (a + b).abs();
                    let terms = [*a, *b, a * a, b * b, a * b, light, light * y as f64, light * f64::from(x)];
                    sums = from_fn(|k| sums[k] + terms[k]);
                }
            }
            let [first, second, aa, bb, ab, light, down, along] = sums.map(|sum| sum / pixels);
            let (aa, bb, ab) = (aa - first * first, bb - second * second, ab - first * second);
            let place = |side: usize, axis: usize| (overlap.parts[side][axis].start + corner[axis]) as f64;
            let is_alike = ab > ALIKE * (aa * bb).sqrt() && ab > 1e-6 * first * second;
            let cell = Self {
                places: [0, 1].map(|side| [place(side, 0) + down / light, place(side, 1) + along / light]),
                log_ratio: (second / first).ln(),
                level: first.min(second),
                pixels,
                // Noise adds the same to both variances, so their difference is free of it.
                detail_ratio: if is_alike { ((bb - aa) / (2.0 * ab)).asinh() } else { f64::NAN },
            };
            (cell.level > 0.0 && cell.weight().is_normal()).then_some(cell)
        };
        ndarray::indices([rows / tall, columns / wide]).into_iter().filter_map(cell).collect()
    }

    /// A dark level that these cells clearly show. It lowers the ratio of two tiles' means, by its share of those, but not the
    /// ratio of their detail.
    pub(super) fn dark_level<'a>(cells: impl Iterator<Item = &'a Self>) -> Option<f64> {
        let cells: Vec<&Self> = cells.filter(|cell| cell.detail_ratio.is_finite()).collect();
        // The ratio of the means has next to no noise, so it is the instrument of the regression.
        let sum = |term: &dyn Fn(&Self) -> f64| cells.iter().map(|cell| term(cell)).sum::<f64>();
        let mean = |cell: &Self| cell.level * (cell.log_ratio.abs() / 2.0).exp();
        let lever = sum(&|cell| cell.log_ratio * cell.detail_ratio / mean(cell));
        let level = sum(&|cell| cell.log_ratio * (cell.detail_ratio - cell.log_ratio)) / lever;
        let misfit = |cell: &Self| cell.detail_ratio * (1.0 - level / mean(cell)) - cell.log_ratio;
        let error = sum(&|cell| (cell.log_ratio * misfit(cell)).powi(2)).sqrt() / lever;
        let least = (DARK_SHARE * sum(&mean) / cells.len() as f64).max(CERTAIN * error);
        (cells.len() >= 20 && lever > 0.0 && level > least).then_some(level)
    }
}
