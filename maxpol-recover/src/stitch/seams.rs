//! How well two tiles agree where they overlap.

use ndarray::{Array2, ArrayView2, Axis};

use super::layout::Overlap;

/// The overlap is compared in cells of this size, which averages much of the noise away.
const CELL: usize = 2;
/// Above this disagreement a seam is suspect. On photographs, a one-pixel shift is well past it.
const SUSPECT: f64 = 0.05;

/// The overlap of two tiles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seam {
    tiles: [usize; 2],
    disagreement: f64,
}

impl Seam {
    /// The two tiles' indices.
    pub fn tiles(&self) -> [usize; 2] {
        self.tiles
    }

    /// The share of the overlap's detail that differs between the tiles, beyond what exposure and
    /// noise explain: 0 if they agree, and about 1 if they show different things.
    pub fn disagreement(&self) -> f64 {
        self.disagreement
    }

    /// Whether the disagreement suggests a wrong offset.
    pub fn is_suspect(&self) -> bool {
        self.disagreement > SUSPECT
    }
}

/// Each overlap's evidence, summed over the channels.
pub(super) struct Evidence(Vec<(f64, f64)>);

impl Evidence {
    pub(super) fn new(overlaps: &[Overlap]) -> Self {
        Self(vec![(0.0, 0.0); overlaps.len()])
    }

    pub(super) fn add(&mut self, overlaps: &[Overlap], planes: &[Array2<f64>]) {
        for (overlap, sums) in overlaps.iter().zip(&mut self.0) {
            let [a, b] = overlap.views(planes).map(Detail::new);
            let (unexplained, detail) = a.against(&b);
            *sums = (sums.0 + unexplained, sums.1 + detail);
        }
    }

    pub(super) fn seams(&self, overlaps: &[Overlap]) -> Vec<Seam> {
        let seam = |(overlap, &(unexplained, detail)): (&Overlap, &(f64, f64))| Seam {
            tiles: [overlap.tiles[0].min(overlap.tiles[1]), overlap.tiles[0].max(overlap.tiles[1])],
            disagreement: if unexplained > 0.0 { unexplained / detail } else { 0.0 },
        };
        overlaps.iter().zip(&self.0).map(seam).collect()
    }
}

/// One tile's view of an overlap.
struct Detail {
    /// The differences between neighbouring cells.
    steps: Vec<f64>,
    /// The mean square that white noise alone would give a step.
    noise: f64,
    level: f64,
}

impl Detail {
    fn new(pixels: ArrayView2<'_, f64>) -> Self {
        let cell = [CELL.min(pixels.nrows()), CELL.min(pixels.ncols())];
        let cells = ndarray::Zip::from(pixels.exact_chunks(cell));
        let means = cells.clone().map_collect(|cell| cell.sum() / cell.len() as f64);
        let steps = [Axis(0), Axis(1)].into_iter().flat_map(|axis| {
            let (early, late) = (means.slice_axis(axis, (..-1).into()), means.slice_axis(axis, (1..).into()));
            &late - &early
        });
        // A cell's chequerboard component is blind to slopes, and sees noise as its mean does.
        let chequer = |cell: ArrayView2<'_, f64>| {
            cell.indexed_iter().map(|((y, x), &value)| if (y + x) % 2 == 0 { value } else { -value }).sum::<f64>()
                / cell.len() as f64
        };
        let noise = if cell == [1, 1] {
            0.0
        } else {
            2.0 * cells.fold(0.0, |sum, cell| sum + chequer(cell).powi(2)) / means.len() as f64
        };
        Self { steps: steps.collect(), noise, level: means.fold(0.0, |largest, mean| mean.abs().max(largest)) }
    }

    fn energy(&self) -> f64 {
        self.steps.iter().map(|step| step * step).sum()
    }

    /// What is left of both tiles' detail once their gains are matched and their noise is allowed
    /// for, and the whole, on a scale where that is at most two.
    fn against(&self, other: &Self) -> (f64, f64) {
        let count = self.steps.len() as f64;
        // Variations below a thousandth of the level are shading and rounding, not detail.
        let [own, theirs] = [self, other].map(|side| side.energy() + count * (1e-3 * side.level).powi(2));
        if own == 0.0 || theirs == 0.0 {
            return (0.0, 0.0);
        }
        let differences =
            self.steps.iter().zip(&other.steps).map(|(a, b)| (a / own.sqrt() - b / theirs.sqrt()).powi(2));
        // Both estimates scatter by about 1 / sqrt(count).
        let noise = count * (self.noise / own + other.noise / theirs) * (1.0 + 8.0 / count.sqrt());
        (differences.sum::<f64>() - noise, 2.0)
    }
}
