//! Where a signal is rougher than its fit assumes.
//!
//! The standard errors take the penalised derivative to have one power all along the record. At an impact it has far more,
//! and so has the detail that the cutoff hides there.

/// The roughness of a steady signal strays up to this ratio.
const STEADY: f64 = 2.0;
/// A signal that is rougher still may yet be resolved, so errors grow by no more than this.
const WIDEST: f64 = 5.0;

/// For each piece between two `knots`, the mean of the `powers` over the `period` around it, as a multiple of their mean over
/// the record. A piece with no power lies in a gap, and does not count.
pub(super) fn ratios(knots: &[f64], powers: impl Iterator<Item = Option<f64>>, period: f64) -> Vec<f64> {
    // The length that counts and the energy, up to each knot.
    let mut sums = vec![[0.0; 2]];
    for (ends, power) in knots.windows(2).zip(powers) {
        let ([length, energy], step) = (sums[sums.len() - 1], ends[1] - ends[0]);
        sums.push(power.map_or([length, energy], |power| [length + step, energy + step * power]));
    }
    let mean = |from: usize, to: usize| (sums[to][1] - sums[from][1]) / (sums[to][0] - sums[from][0]);
    let (last, mut from, mut to) = (knots.len() - 1, 0, 0);
    let ratio = |piece: usize| {
        let middle = knots[piece].midpoint(knots[piece + 1]);
        while from < piece && knots[from + 1] <= middle - period / 2.0 {
            from += 1;
        }
        while to <= piece || (to < last && knots[to] < middle + period / 2.0) {
            to += 1;
        }
        Some(mean(from, to) / mean(0, last)).filter(|ratio| ratio.is_finite()).unwrap_or(1.0)
    };
    (0..last).map(ratio).collect()
}

/// The factor on the standard errors where the roughness has this `ratio`.
pub(super) fn margin(ratio: f64) -> f64 {
    (ratio - (STEADY - 1.0)).clamp(1.0, WIDEST * WIDEST).sqrt()
}
