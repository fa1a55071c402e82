//! From limits to exact taps that meet them.

use num_bigint::BigInt;
use num_rational::Ratio;

use super::barrier::{self, Failure};
use super::fractions::round;
use super::limits::Limits;
use super::planes;
use super::relax::refusal;
use crate::keys::Effort;
use crate::portable::dot;
use crate::solve::{Problem, Taps};
use crate::{Design, Error, KernelDesign};

/// Taps take the place of the quick search's, or of symmetric ones, only if they lower the noise to this share.
const WORTH_A_CHANGE: f64 = 0.995;
/// Within the quick search, taps that are not symmetric must lower it to this one.
const WORTH_ASYMMETRY: f64 = 0.98;
/// The most by which rounding to fixed point may raise the noise.
const MAX_ROUNDED_NOISE: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Planes,
    Barrier,
}

/// What a kernel was designed to meet, which its fixed-point taps must meet too.
#[derive(Clone, Debug)]
pub(crate) struct Specified {
    pub(crate) limits: Limits,
    pub(crate) method: Method,
    /// The `max_lag` in samples, if no other key bounds the lag across the band.
    pub(crate) bare_lag: Option<f64>,
    /// The quick search's kernel, where this one took its place. It may still round better.
    pub(crate) replaced: Option<Box<KernelDesign>>,
}

/// The kernel for `problem`'s window and order.
pub(crate) fn solve(design: &Design, problem: Problem) -> Result<KernelDesign, Error> {
    let (taps, order) = (problem.nodes.len(), problem.order);
    let delay = Ratio::from(taps as i128 - 1) - problem.at;
    let limits = Limits::new(design, taps, order, *delay.numer() as f64 / *delay.denom() as f64)?;
    let quick = limits.suit_planes().then(|| quietest(design, limits, Method::Planes).ok()).flatten();
    let thorough = match design.effort {
        Effort::Rough if limits.suit_planes() => Err(Failure::Unmet),
        _ => quietest(design, limits, Method::Barrier),
    };
    match (quick, thorough) {
        (Some(quick), Ok(thorough)) if thorough.noise() < WORTH_A_CHANGE * quick.noise() => {
            let replaced = Box::new(quick.into_kernel(design, problem.clone(), None));
            Ok(thorough.into_kernel(design, problem, Some(replaced)))
        }
        (Some(found), _) | (None, Ok(found)) => Ok(found.into_kernel(design, problem, None)),
        (None, Err(Failure::Unfinished)) => Err(Error::Unfinished { taps }),
        (None, Err(Failure::Unmet)) => Err(refusal(design, limits)),
    }
}

/// What [`round`] gives, and what it was found for.
struct Exact {
    limits: Limits,
    method: Method,
    numerators: Vec<i128>,
    bits: u32,
    lag: i128,
}

impl Exact {
    fn noise(&self) -> f64 {
        let taps = scaled(&self.numerators, self.bits);
        dot(&taps, &taps).sqrt()
    }

    /// Unless the design places it, the kernel is evaluated at its own lag, where it is exact to one degree more. One with a
    /// `max_error` is evaluated where that holds.
    fn into_kernel(self, design: &Design, mut problem: Problem, replaced: Option<Box<KernelDesign>>) -> KernelDesign {
        let Self { limits, method, numerators, bits, lag } = self;
        let point = |lag| Ratio::from(limits.taps as i128 - 1) - Ratio::new(lag, 2 << bits);
        if design.at.is_none() && design.shift.is_none() {
            problem.at = point(limits.error.map_or(lag, |_| 2 * (limits.lag * (1_u64 << bits) as f64).floor() as i128));
            problem.at = if limits.is_symmetric { point(lag) } else { problem.at };
        }
        problem.degree = if problem.at == point(lag) { (limits.order + 1).min(limits.taps - 1) } else { limits.order };
        let taps = Taps {
            numerators: numerators.into_iter().map(BigInt::from).collect(),
            denominator: BigInt::from(1) << bits,
        };
        KernelDesign::new(taps, problem).with_specified(Specified {
            limits,
            method,
            bare_lag: design.bare_lag(),
            replaced,
        })
    }
}

/// With no `max_lag`, a centred kernel is symmetric. With one that allows for that, it is so unless that costs noise.
fn quietest(design: &Design, limits: Limits, method: Method) -> Result<Exact, Failure> {
    let given = exact(limits, method);
    if !limits.is_symmetric || design.max_lag.is_none() {
        return given;
    }
    let worth = if method == Method::Planes { WORTH_ASYMMETRY } else { WORTH_A_CHANGE };
    match (given, exact(Limits { is_symmetric: false, ..limits }, method)) {
        (Ok(given), Ok(free)) => Ok(if free.noise() < worth * given.noise() { free } else { given }),
        (given, free) => given.or(free),
    }
}

impl Method {
    /// Taps in floating point, for wider and wider margins.
    fn attempts(self, limits: Limits, skipped: usize) -> impl Iterator<Item = Result<Vec<f64>, Failure>> {
        let margins: &[f64] = if self == Self::Planes { &planes::MARGINS } else { &barrier::MARGINS };
        margins[skipped..].iter().map(move |&margin| match self {
            Self::Planes => planes::search(limits, margin).ok_or(Failure::Unmet),
            Self::Barrier => barrier::search(limits, margin),
        })
    }

    fn rounded(self, taps: &[f64], limits: Limits, bits: u32) -> Option<Exact> {
        let ((numerators, lag), holds) =
            (round(taps, &limits, bits), if self == Self::Planes { planes::holds } else { barrier::holds });
        holds(limits, &scaled(&numerators, bits)).then_some(Exact { limits, method: self, numerators, bits, lag })
    }
}

fn exact(limits: Limits, method: Method) -> Result<Exact, Failure> {
    for taps in method.attempts(limits, 0) {
        // Numerators of up to 24 bits make `f32` taps as exact as `f64` ones.
        let taps = taps?;
        let largest = taps.iter().fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
        let bits = (1..=50).rev().find(|&bits| largest * (1_u64 << bits) as f64 <= f64::from(1 << 23));
        if let Some(exact) = bits.and_then(|bits| method.rounded(&taps, limits, bits)) {
            return Ok(exact);
        }
    }
    Err(Failure::Unfinished)
}

fn scaled(numerators: &[i128], bits: u32) -> Vec<f64> {
    numerators.iter().map(|&tap| tap as f64 / (1_u64 << bits) as f64).collect()
}

/// The kernel's taps with `bits` fraction bits. They are still exact on polynomials, and within its limits.
pub(crate) fn fixed_point_taps(kernel: &KernelDesign, method: Method, bits: u32) -> Option<Vec<i64>> {
    let (limits, taps) = (kernel.specified.as_ref()?.limits, kernel.taps::<f64>().ok().filter(|_| bits > 0)?);
    // The lag stays the kernel's own, unless other limits refer to that of the specification.
    let limits =
        if limits.lag_band > 0.0 || limits.error.is_some() { limits } else { Limits { lag: kernel.lag(), ..limits } };
    let (most, wider) =
        (MAX_ROUNDED_NOISE * dot(&taps, &taps).sqrt(), method.attempts(limits, 1).map_while(Result::ok));
    let exact = [taps].into_iter().chain(wider).find_map(|taps| method.rounded(&taps, limits, bits))?;
    (exact.noise() <= most).then_some(())?;
    exact.numerators.into_iter().map(|tap| tap.try_into().ok()).collect()
}
