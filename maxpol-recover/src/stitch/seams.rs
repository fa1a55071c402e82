//! How well two tiles agree where they overlap.

use ndarray::{Array2, aview1};

/// The overlap is compared in cells of this size, which averages much of the noise away.
const CELL: usize = 2;
/// Above this disagreement a seam is suspect. On photographs, a one-pixel shift is well past it.
const SUSPECT: f64 = 0.05;

/// The overlap of two tiles.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

/// What one channel of an overlap says: the detail that differs, and the whole.
#[derive(Clone, Copy)]
pub(super) struct Evidence(f64, f64);

impl Evidence {
    pub(super) fn new(views: &[Array2<f64>; 2]) -> Self {
        let (unexplained, detail) = Detail::new(&views[0]).against(&Detail::new(&views[1]));
        Self(unexplained, detail)
    }

    pub(super) fn seam([a, b]: [usize; 2], channels: impl Iterator<Item = Self>) -> Seam {
        let (unexplained, detail) = channels.fold((0.0, 0.0), |sums, own| (sums.0 + own.0, sums.1 + own.1));
        Seam { tiles: [a.min(b), a.max(b)], disagreement: if unexplained > 0.0 { unexplained / detail } else { 0.0 } }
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
    /// The `pixels` are in standard layout.
    fn new(pixels: &Array2<f64>) -> Self {
        let ((rows, columns), values) = (pixels.dim(), pixels.as_slice().unwrap_or_default());
        let [tall, wide] = [rows, columns].map(|len| CELL.min(len));
        let (across, mut means, mut chequers) = (columns / wide, Vec::with_capacity(values.len() / (tall * wide)), 0.0);
        for pair in values.chunks_exact(tall * columns) {
            // An overlap that is one pixel across has cells of two pixels, each of which is taken twice.
            let (upper, lower) = (&pair[..columns], &pair[(tall - 1) * columns..]);
            means.extend(upper.chunks_exact(wide).zip(lower.chunks_exact(wide)).map(|(upper, lower)| {
                let [a, b, c, d] = [upper[0], upper[wide - 1], lower[0], lower[wide - 1]];
                // A cell's chequerboard component is blind to slopes, and sees noise as its mean does.
                chequers += if tall == wide { ((a + d) - (b + c)) / 4.0 } else { (a - d) / 2.0 }.powi(2);
                ((a + d) + (b + c)) / 4.0
            }));
        }
        let mut steps: Vec<f64> = means[across..].iter().zip(&means).map(|(late, early)| late - early).collect();
        means.chunks_exact(across).for_each(|row| steps.extend(row.windows(2).map(|pair| pair[1] - pair[0])));
        let level = means.iter().fold(0.0, |largest, mean| if mean.abs() > largest { mean.abs() } else { largest });
        Self { steps, noise: 2.0 * chequers / means.len() as f64, level }
    }

    fn energy(&self) -> f64 {
        aview1(&self.steps).dot(&aview1(&self.steps))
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
        let [per_own, per_theirs] = [own, theirs].map(|energy| energy.sqrt().recip());
        let differences = self.steps.iter().zip(&other.steps).map(|(a, b)| (a * per_own - b * per_theirs).powi(2));
        // Both estimates scatter by about 1 / sqrt(count).
        let noise = count * (self.noise / own + other.noise / theirs) * (1.0 + 8.0 / count.sqrt());
        (differences.sum::<f64>() - noise, 2.0)
    }
}
