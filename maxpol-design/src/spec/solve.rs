//! From limits to exact taps that meet them.

use num_bigint::BigInt;
use num_rational::Ratio;

use super::fractions::round;
use super::least_norm::dot;
use super::limits::Limits;
use super::relax::refusal;
use super::search::Search;
use crate::solve::{Problem, Taps};
use crate::{Design, Error, KernelDesign};

/// The margins to try in turn, until rounding leaves the gain within its limits.
const MARGINS: [f64; 4] = [2e-4, 2e-3, 8e-3, 3e-2];
/// Taps that are not symmetric must lower the noise to this share.
const WORTH_ASYMMETRY: f64 = 0.98;
/// The most by which rounding to fixed point may raise the noise.
const MAX_ROUNDED_NOISE: f64 = 1.1;

/// The kernel for `problem`'s window and order. Unless the design places it, it is evaluated at its own lag, where it is
/// exact to one degree more.
pub(crate) fn solve(design: &Design, mut problem: Problem) -> Result<KernelDesign, Error> {
    let (taps, order) = (problem.nodes.len(), problem.order);
    let delay = Ratio::from(taps as i128 - 1) - problem.at;
    let limits = |design: &Design| Limits::new(design, taps, order, *delay.numer() as f64 / *delay.denom() as f64);
    let Some(Exact { numerators, bits, lag, limits: own }) = quietest(design, limits(design)?) else {
        let is_met = |relaxed: &Design| limits(relaxed).is_ok_and(|limits| quietest(relaxed, limits).is_some());
        return Err(refusal(design, limits(design)?, &is_met));
    };
    let point = Ratio::from(taps as i128 - 1) - Ratio::new(lag, 2 << bits);
    if design.at.is_none() && design.shift.is_none() {
        problem.at = point;
    }
    problem.degree = if problem.at == point { (order + 1).min(taps - 1) } else { order };
    let taps =
        Taps { numerators: numerators.into_iter().map(BigInt::from).collect(), denominator: BigInt::from(1) << bits };
    Ok(KernelDesign::new(taps, problem).with_limits(own))
}

/// What [`round`] gives, and the limits that it was found for.
struct Exact {
    limits: Limits,
    numerators: Vec<i128>,
    bits: u32,
    lag: i128,
}

/// With no `max_lag`, a centred kernel is symmetric. With one that allows for that, it is so unless that costs noise.
fn quietest(design: &Design, limits: Limits) -> Option<Exact> {
    let given = exact(limits);
    let free =
        (limits.is_symmetric && design.max_lag.is_some()).then(|| exact(Limits { is_symmetric: false, ..limits }));
    let noise = |taps: &Exact| variance(&scaled(&taps.numerators, taps.bits)).sqrt();
    match (given, free.flatten()) {
        (Some(given), Some(free)) => Some(if noise(&free) < WORTH_ASYMMETRY * noise(&given) { free } else { given }),
        (given, free) => given.or(free),
    }
}

fn variance(taps: &[f64]) -> f64 {
    dot(taps, taps)
}

fn exact(limits: Limits) -> Option<Exact> {
    let search = |margin| Search { limits, margin }.run();
    MARGINS.into_iter().map_while(search).find_map(|taps| {
        // Numerators of up to 24 bits make `f32` taps as exact as `f64` ones.
        let largest = taps.iter().fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
        let bits = (1..=50).rev().find(|&bits| largest * (1_u64 << bits) as f64 <= f64::from(1 << 23))?;
        rounded_within(&taps, limits, bits)
    })
}

fn rounded_within(taps: &[f64], limits: Limits, bits: u32) -> Option<Exact> {
    let (numerators, lag) = round(taps, &limits, bits);
    Search { limits, margin: 0.0 }.is_met(&scaled(&numerators, bits)).then_some(Exact { limits, numerators, bits, lag })
}

fn scaled(numerators: &[i128], bits: u32) -> Vec<f64> {
    numerators.iter().map(|&tap| tap as f64 / (1_u64 << bits) as f64).collect()
}

/// The kernel's taps with `bits` fraction bits. They are still exact on polynomials, and within its limits.
pub(crate) fn fixed_point_taps(kernel: &KernelDesign, limits: Limits, bits: u32) -> Option<Vec<i64>> {
    let (limits, taps) = (Limits { lag: kernel.lag(), ..limits }, kernel.taps::<f64>().ok().filter(|_| bits > 0)?);
    let most = MAX_ROUNDED_NOISE * MAX_ROUNDED_NOISE * variance(&taps);
    let wider = MARGINS[1..].iter().map_while(|&margin| Search { limits, margin }.run());
    let Exact { numerators, .. } =
        [taps].into_iter().chain(wider).find_map(|taps| rounded_within(&taps, limits, bits))?;
    (variance(&scaled(&numerators, bits)) <= most).then_some(())?;
    numerators.into_iter().map(|tap| tap.try_into().ok()).collect()
}
