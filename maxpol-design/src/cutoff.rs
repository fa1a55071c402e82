//! The degree that comes nearest a cutoff.

use std::f64::consts::PI;

use crate::solve::Problem;
use crate::{Error, Family, KernelDesign, MAX_KERNEL_TAPS, MAX_UNEVEN_LOWPASS_TAPS, Warning};

/// A cutoff that misses by more than this factor gets a warning.
const NEAR: f64 = 1.25;

/// The kernel among `problem`'s degrees, up to its own, whose cutoff is nearest `wanted`.
///
/// Off centre, the gain of a high degree rises far above one, and may dip just before it does. Such a kernel has a low
/// cutoff only in name, and is never taken.
pub(crate) fn nearest(problem: &Problem, wanted: f64) -> Result<KernelDesign, Error> {
    let solve = |degree| KernelDesign::solve(Problem { degree, ..problem.clone() });
    // Among the others the cutoff rises with the degree, so long kernels are narrowed down before the full scan.
    let (mut low, mut high) = (problem.order, problem.degree);
    while high - low > 8 && problem.nodes.len() > MAX_UNEVEN_LOWPASS_TAPS {
        let (middle, kernel) = (low.midpoint(high), solve(low.midpoint(high))?);
        if !amplifies(&kernel, wanted) && reached(&kernel) <= wanted { low = middle } else { high = middle }
    }
    // Of two degrees with the same taps, the higher is the one that the kernel really has.
    let kernels = (low..=problem.degree.min(high + 1)).rev().filter_map(|degree| solve(degree).ok());
    let (noisy, calm): (Vec<_>, Vec<_>) = kernels.partition(|kernel| amplifies(kernel, wanted));
    let scored = |kernels: Vec<KernelDesign>, score: &dyn Fn(&KernelDesign) -> f64| {
        kernels.into_iter().map(|kernel| (score(&kernel), kernel)).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    // Only nodes with gaps can make every degree noisy.
    let (_, kernel) = scored(calm, &|kernel| (reached(kernel) - wanted).abs())
        .or_else(|| scored(noisy, &KernelDesign::noise_gain))
        .ok_or(Error::Singular { degree: problem.degree })?;
    let warning = miss(&kernel, wanted);
    Ok(kernel.with_warning(warning))
}

fn reached(kernel: &KernelDesign) -> f64 {
    kernel.cutoff().unwrap_or(1.0)
}

/// Whether it passes more white noise than the ideal derivative would with twice the wanted cutoff, or with none, and
/// owes that to a gain above one.
fn amplifies(kernel: &KernelDesign, wanted: f64) -> bool {
    let (band, power) = ((2.0 * wanted).min(1.0), 2 * kernel.order() as i32);
    let ideal = (band * (PI * band).powi(power) / f64::from(power + 1)).sqrt();
    kernel.noise_gain() > ideal && kernel.peak_gain() > NEAR
}

fn miss(kernel: &KernelDesign, wanted: f64) -> Option<Warning> {
    let reached = reached(kernel);
    (reached > wanted * NEAR || reached * NEAR < wanted).then(|| {
        let is_lowest = reached > wanted && kernel.degree() <= kernel.order() + 1 && kernel.problem.is_consecutive();
        // At its lowest degree, Savitzky-Golay's cutoff falls with the taps. MaxPol's falls with the root of its binomial
        // steps, of which each difference counts as a third.
        let (taps, ratio) = (kernel.nodes().len() as f64, reached / wanted);
        let spent = 1.0 + 2.0 * kernel.order() as f64 / 3.0;
        let taps =
            if kernel.family() == Family::MaxPol { (taps - spent) * ratio * ratio + spent } else { taps * ratio };
        let radius = (taps / 2.0).ceil() as usize;
        Warning::CutoffOutOfReach {
            wanted,
            reached,
            radius: Some(radius).filter(|_| is_lowest && radius <= MAX_KERNEL_TAPS / 2),
        }
    })
}
