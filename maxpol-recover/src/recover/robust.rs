//! Finds the outliers among gradients, by iteratively reweighted least squares.
//!
//! Each round solves loosely, and trusts a sample less the further its misfit lies beyond a multiple of the
//! median. The rounds leave known heights and a prior out, so that good slopes are never blamed for
//! disagreeing with those.
//!
//! Trust has a floor, which keeps the equations easy to solve. So that a wild value cannot act through that, a
//! sample that has lost its trust also takes the median of its neighbours.

use maxpol_core::__internal::median;
use maxpol_core::Scheme;
use ndarray::{Array2, ArrayView2, CowArray, Ix2, Zip, s};

use super::error::Error;
use super::grid::{Grid, Progress};
use super::masked::{Masked, Request};
use super::sampling::Sampling;
use super::support::Support;
use crate::room::require_room;

/// Misfits up to this many medians keep all their trust. Gaussian noise passes either limit once in 4,000
/// samples: the first for the length of a pixel's two misfits, and the second for a single one.
const PIXEL_LIMIT: f64 = 3.5;
const LINK_LIMIT: f64 = 5.5;
const LEAST_TRUST: f32 = 1.0 / 512.0;
/// A sample may be replaced below this trust, if it stands this many median deviations from its neighbours.
const REPLACE_BELOW: f32 = 0.25;
const STANDS_OUT: f64 = 2.0;
/// A true feature that is not quite resolved has a misfit under this share of that distance.
const FEATURE_SHARE: f64 = 0.1;
/// The neighbours within this reach stand in for the nearest, if those are this many of their median deviations off.
const WIDE: usize = 3;
const OFF: f64 = 10.0;
/// The share of the energy that wild values hold.
const WILD_ENERGY: f64 = 0.9;
/// Misfits under this share of the median slope are truncation error, however small the others are.
const NEGLIGIBLE: f64 = 1e-4;
/// The tolerances of a round's solve: the first, and the range of the others.
const FIRST_TOLERANCE: f64 = 1e-4;
const TOLERANCES: [f64; 2] = [1e-10, 1e-3];
/// The rounds end when the median misfit and the sum of the distrust both change by less than this share, and no sample
/// has changed by enough to show through the least trust.
const SETTLED: f64 = 0.05;
const MAX_ROUNDS: usize = 16;
/// The numbers that are held for each pixel while a round's misfits are judged.
const ROOM: usize = 12;

/// What a sample is compared with, from its axis and its place.
type Centre<'a> = &'a dyn Fn(usize, (usize, usize)) -> f64;

/// Gradients with their outliers replaced, and how far each sample is trusted.
pub(super) struct Cleaned<'a> {
    pub(super) gradients: [CowArray<'a, f64, Ix2>; 2],
    /// For each axis, in the shape of its gradient. `None` if all are trusted in full.
    pub(super) trust: Option<[Array2<f32>; 2]>,
}

impl Cleaned<'_> {
    pub(super) fn views(&self) -> [ArrayView2<'_, f64>; 2] {
        self.gradients.each_ref().map(|gradient| gradient.view())
    }

    /// The solver that weighs the samples of `support` by their trust.
    pub(super) fn solver(&self, grid: &Grid, mut support: Support) -> Result<Masked, Error> {
        match &self.trust {
            Some([trust, _]) if is_on_pixels(grid) => support.weigh_pixels(trust),
            Some(trust) => support.link_weights = Some([0, 1].map(|axis| in_slots(grid, axis, &trust[axis]))),
            None => {}
        }
        Masked::new(grid, support, Some(self.views()))
    }

    /// Each pixel's trust. Between the pixels, that is the least among the samples that touch it.
    pub(super) fn pixel_trust(&self, grid: &Grid) -> Array2<f32> {
        let mut least = Array2::ones(grid.shape);
        for (axis, trust) in self.trust.iter().flatten().enumerate() {
            for (at, &trust) in trust.indexed_iter() {
                let slot = slot_of(grid, axis, at.into());
                for pixel in [slot, if is_on_pixels(grid) { slot } else { step(grid, axis, slot, 1) }] {
                    least[pixel] = trust.min(least[pixel]);
                }
            }
        }
        least
    }

    fn largest_change(&self, before: &Cleaned<'_>) -> f64 {
        let pairs = self.gradients.iter().zip(&before.gradients).flat_map(|(now, before)| now.iter().zip(before));
        pairs.fold(0.0, |largest, (now, before)| (now - before).abs().max(largest))
    }

    fn distrust(&self) -> f64 {
        self.trust.iter().flatten().flatten().map(|&trust| f64::from(1.0 - trust)).sum()
    }
}

fn is_on_pixels(grid: &Grid) -> bool {
    grid.method.sampling().scheme() == Scheme::Centered
}

/// The pixel one step forward or back along `axis`, around the line if need be.
fn step(grid: &Grid, axis: usize, mut at: [usize; 2], by: isize) -> [usize; 2] {
    let len = grid.shape[axis];
    at[axis] = at[axis].checked_add_signed(by).map_or(len - 1, |place| if place == len { 0 } else { place });
    at
}

/// The pixel at which the solver keeps the row of the sample `at`.
fn slot_of(grid: &Grid, axis: usize, at: [usize; 2]) -> [usize; 2] {
    if grid.method.sampling() == Sampling::StaggeredBackward { step(grid, axis, at, -1) } else { at }
}

fn in_slots(grid: &Grid, axis: usize, samples: &Array2<f32>) -> Array2<f32> {
    let mut slots = Array2::ones(grid.shape);
    samples.indexed_iter().for_each(|(at, &value)| slots[slot_of(grid, axis, at.into())] = value);
    slots
}

pub(super) fn clean<'a>(
    grid: &Grid,
    support: &Support,
    gradients: [ArrayView2<'a, f64>; 2],
    progress: Progress<'_>,
) -> Result<Cleaned<'a>, Error> {
    let support = support.without_ties();
    let mut cleaned = Cleaned { gradients: gradients.map(CowArray::from), trust: None };
    let mut solver = cleaned.solver(grid, support.clone())?;
    let (mut heights, mut tolerance, mut before) = (None::<Array2<f64>>, FIRST_TOLERANCE, [f64::INFINITY, 0.0]);
    for round in 0..MAX_ROUNDS {
        let start = heights.as_ref().map(|heights| heights.view());
        let request = Request { start, tolerance: Some(tolerance), tie_scale: 1.0 };
        let done = round as f64 / MAX_ROUNDS as f64;
        let heights = heights.insert(solver.solve(cleaned.views(), request, &mut |_| progress(done))?.heights);
        require_room(&[heights.len(), ROOM])?;
        let misfits = Misfits::new(grid, &support, gradients, &cleaned, solver.misfits(cleaned.views(), heights)?);

        // What the iteration leaves undone must not pass for a misfit.
        let size = heights.fold(0.0, |most, height| height.abs().max(most));
        let needed = (0.1 * misfits.scale / size.max(f64::MIN_POSITIVE)).clamp(TOLERANCES[0], TOLERANCES[1]);
        if std::mem::replace(&mut tolerance, needed) > 10.0 * needed && round == 0 {
            continue;
        }
        let judged = misfits.judge(grid, gradients, &cleaned);
        let is_moving = judged.largest_change(&cleaned) * f64::from(LEAST_TRUST) > misfits.scale;
        cleaned = judged;
        let now = [misfits.scale, cleaned.distrust()];
        let is_settled = now.iter().zip(before).all(|(now, before)| (now - before).abs() <= SETTLED * now);
        if cleaned.trust.is_none() || (is_settled && !is_moving) {
            break;
        }
        (before, solver) = (now, cleaned.solver(grid, support.clone())?);
    }
    Ok(cleaned)
}

/// How far the surface is from each of the given samples.
struct Misfits {
    /// For each axis, in the shape of its gradient, and NaN for a sample that is not used.
    plain: [Array2<f64>; 2],
    /// Their sizes, for a weight of one. On the pixels there is one array, with the length of both.
    sizes: Vec<Array2<f64>>,
    /// The median size, or zero if there is none.
    scale: f64,
}

impl Misfits {
    /// From the misfits of the solver's `rows`, which are against the `cleaned` gradients.
    fn new(
        grid: &Grid,
        support: &Support,
        given: [ArrayView2<'_, f64>; 2],
        cleaned: &Cleaned<'_>,
        rows: [Array2<f64>; 2],
    ) -> Self {
        // A replaced sample is judged by the misfit that its rows would have with its given value.
        let taps = grid.method.midpoints.as_ref().map_or(&[1.0][..], |ladder| ladder.largest().view().taps());
        let plain = [0, 1].map(|axis| {
            let (rows, mut plain) = (&rows[axis], (&given[axis] - &cleaned.gradients[axis]) * taps[taps.len() / 2]);
            Zip::indexed(&mut plain).for_each(|at, misfit| {
                let own = rows[slot_of(grid, axis, at.into())];
                *misfit += match grid.method.sampling() {
                    Sampling::Resampled => mean_of_present(own, rows[step(grid, axis, at.into(), -1)]),
                    _ => own,
                };
            });
            plain
        });
        let mut sizes = match is_on_pixels(grid) {
            true => vec![
                Zip::from(&plain[0]).and(&plain[1]).map_collect(|y, x| (2.0 * mean_of_present(y * y, x * x)).sqrt()),
            ],
            false => plain.iter().map(|plain| plain.abs()).collect(),
        };
        let slopes = given.iter().zip(&plain).flat_map(|(given, plain)| given.iter().zip(plain));
        let slope = median(slopes.filter(|pair| !pair.1.is_nan()).map(|pair| pair.0.abs()).collect()).unwrap_or(0.0);
        for (axis, sizes) in sizes.iter_mut().enumerate() {
            let Some(weights) = support.weights() else { break };
            Zip::indexed(sizes).for_each(|at, size| {
                let slot = slot_of(grid, axis, at.into());
                let other = if is_on_pixels(grid) { slot } else { step(grid, axis, slot, 1) };
                *size /= f64::from(weights[slot]).recip().midpoint(f64::from(weights[other]).recip()).sqrt();
            });
        }
        let scale = median(sizes.iter().flatten().copied().filter(|size| !size.is_nan()).collect()).unwrap_or(0.0);
        Self { plain, sizes, scale: scale.max(NEGLIGIBLE * slope) }
    }

    /// Wild values, such as a code for "missing", can raise every misfit so far that none stands out. They show by holding nearly
    /// all of the energy about the `centre` of each sample, and by fitting no surface. Gives the distance from that centre
    /// beyond which a sample is one of them.
    fn wild(&self, before: &Cleaned<'_>, centre: Centre<'_>) -> Option<f64> {
        let of_axis = |axis: usize| {
            let used = self.plain[axis].indexed_iter().filter(|sample| !sample.1.is_nan());
            used.map(move |(at, &misfit)| ((before.gradients[axis][at] - centre(axis, at)).abs(), misfit))
        };
        let usual = [0, 1].map(|axis| median(of_axis(axis).map(|pair| pair.0).collect()).unwrap_or(0.0));
        let (mut all, mut count, mut energy, mut unexplained) = (0.0, 0.0, 0.0, 0.0);
        for (distance, misfit) in of_axis(0).chain(of_axis(1)) {
            all += distance * distance;
            if distance > OFF * usual[0].max(usual[1]) {
                (count, energy, unexplained) =
                    (count + 1.0, energy + distance * distance, unexplained + misfit * misfit);
            }
        }
        let are_wild = energy > WILD_ENERGY * all && unexplained > (2.0 * FEATURE_SHARE).powi(2) * energy;
        are_wild.then(|| (energy / count).sqrt() / STANDS_OUT)
    }

    /// The median of the used `slopes` that share a side with the one `at`, or that slope if there is none.
    fn beside(&self, slopes: &CowArray<'_, f64, Ix2>, axis: usize, (y, x): (usize, usize)) -> f64 {
        let (mut values, mut count) = ([slopes[(y, x)]; 4], 0);
        for at in [(y.wrapping_sub(1), x), (y + 1, x), (y, x.wrapping_sub(1)), (y, x + 1)] {
            if self.plain[axis].get(at).is_some_and(|misfit| !misfit.is_nan()) {
                (values[count], count) = (slopes[at], count + 1);
            }
        }
        values[..count].sort_unstable_by(f64::total_cmp);
        values[count.saturating_sub(1) / 2].midpoint(values[count / 2])
    }

    fn judge<'a>(&self, grid: &Grid, given: [ArrayView2<'a, f64>; 2], before: &Cleaned<'_>) -> Cleaned<'a> {
        let limit = self.scale * if is_on_pixels(grid) { PIXEL_LIMIT } else { LINK_LIMIT };
        let trust_of = |size: f64| if size > limit { ((limit / size).powi(4) as f32).max(LEAST_TRUST) } else { 1.0 };
        let mut trust = [0, self.sizes.len() - 1].map(|which| self.sizes[which].mapv(trust_of));
        // Wild values stand out from all the slopes, even in clusters. Milder ones stand out from those beside them.
        let middles = [0, 1].map(|axis| {
            let used = before.gradients[axis].iter().zip(&self.plain[axis]).filter(|pair| !pair.1.is_nan());
            median(used.map(|pair| *pair.0).collect()).unwrap_or(0.0)
        });
        let centres: [Centre<'_>; 2] =
            [&|axis, _| middles[axis], &|axis, at| self.beside(&before.gradients[axis], axis, at)];
        let wild = centres.into_iter().find_map(|centre| Some((centre, self.wild(before, centre)?)));
        let is_wild = |axis: usize, at: (usize, usize)| {
            let is_used = !self.plain[axis][at].is_nan();
            wild.is_some_and(|(centre, limit)| is_used && (given[axis][at] - centre(axis, at)).abs() > limit)
        };
        for (axis, trust) in trust.iter_mut().enumerate().filter(|_| wild.is_some()) {
            let is_lost = |at| is_wild(axis, at) || (is_on_pixels(grid) && is_wild(1 - axis, at));
            trust.indexed_iter_mut().filter(|sample| is_lost(sample.0)).for_each(|sample| *sample.1 = LEAST_TRUST);
        }
        let gradients = [0, 1].map(|axis| {
            let mut gradient = CowArray::from(given[axis]);
            for (at, _) in trust[axis].indexed_iter().filter(|sample| *sample.1 < REPLACE_BELOW) {
                // The neighbours are those that the last round cleaned, so a cluster is peeled from its rim inwards.
                let around = |reach| Around::new(before.gradients[axis].view(), &self.plain[axis], at, reach);
                let Some(near) = around(1) else { continue };
                // Outliers can be most of the nearest neighbours, above all on an edge.
                let is_off = |wide: &Around| (near.median - wide.median).abs().max(near.spread) > OFF * wide.spread;
                let Around { values, median: local, spread } = around(WIDE).filter(is_off).unwrap_or(near);
                let distance = (given[axis][at] - local).abs();
                // The surface follows a spike in a corner, so its misfit is small too. But it lasts, and is alone.
                let is_lasting = before.trust.as_ref().is_some_and(|trust| trust[axis][at] < REPLACE_BELOW);
                let is_spike = is_lasting && values.iter().all(|other| (other - local).abs() < distance / 2.0);
                let misfits = is_spike || self.plain[axis][at].abs() > FEATURE_SHARE * distance;
                if (distance > STANDS_OUT * spread && misfits) || is_wild(axis, at) {
                    gradient[at] = local;
                }
            }
            gradient
        });
        Cleaned { gradients, trust: Some(trust).filter(|trust| trust.iter().flatten().any(|&trust| trust < 1.0)) }
    }
}

/// The samples around one that have a misfit, and their median deviation.
struct Around {
    values: Vec<f64>,
    median: f64,
    spread: f64,
}

impl Around {
    fn new(gradient: ArrayView2<'_, f64>, misfits: &Array2<f64>, (y, x): (usize, usize), reach: usize) -> Option<Self> {
        let [top, left] = [y, x].map(|place| place.saturating_sub(reach));
        let around =
            misfits.slice(s![top..misfits.nrows().min(y + reach + 1), left..misfits.ncols().min(x + reach + 1)]);
        let used = around.indexed_iter().filter(|sample| !sample.1.is_nan()).map(|(at, _)| (top + at.0, left + at.1));
        let values: Vec<f64> = used.filter(|&at| at != (y, x)).map(|at| gradient[at]).collect();
        let middle = median(values.clone())?;
        let spread = median(values.iter().map(|other| (other - middle).abs()).collect())?;
        Some(Self { values, median: middle, spread })
    }
}

fn mean_of_present(a: f64, b: f64) -> f64 {
    a.min(b).midpoint(a.max(b))
}
