//! Panels that show a design.

use std::error::Error;
use std::f64::consts::PI;

use maxpol::Scheme;
use maxpol::design::{Family, KernelDesign, OperatorDesign};
use maxpol::ndarray::{Array2, Axis};

use super::chart::{Panel, Series, Style};
use super::eigen;

pub fn label(kernel: &KernelDesign) -> String {
    match kernel.family() {
        Family::MaxPol => format!("MaxPol, degree {}", kernel.degree()),
        Family::SavitzkyGolay => format!("Savitzky-Golay, degree {}", kernel.degree()),
        _ => "least noise".to_owned(),
    }
}

/// Savitzky-Golay is dashed, and the others get `usual`.
pub fn style(kernel: &KernelDesign, usual: Style) -> Style {
    if kernel.family() == Family::SavitzkyGolay { Style::Dashed } else { usual }
}

/// Each kernel's output after the true derivative steps to one, labelled with its figures.
pub fn steps(kernels: &[(usize, KernelDesign)]) -> Panel {
    let rate = kernels.first().and_then(|(_, kernel)| kernel.rate());
    let (x, step) = rate.map_or(("samples after the step", 1.0), |rate| ("time after the step", rate.recip()));
    let mut panel = Panel::new("Step response", x, "result");
    let rounded = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
    for (colour, kernel) in kernels {
        let [lag, peak, overshoot] = [kernel.lag() * step, kernel.peak_gain(), 100.0 * kernel.overshoot()].map(rounded);
        // A derivative shows its step one sample after a value would.
        let start = if kernel.order() == 0 { -1.0 } else { 0.0 };
        let outputs = [0.0].into_iter().chain(kernel.step_response()).zip(0..);
        let points = outputs.map(|(output, index)| ((start + f64::from(index)) * step, output));
        let label = format!("lag {lag}, peak {peak}, overshoot {overshoot}%");
        panel.series.push(Series::new(label, Some(*colour), style(kernel, Style::Solid), points));
    }
    panel
}

/// A magnitude response, sampled from zero to Nyquist.
pub fn curve(magnitude: impl Fn(f64) -> f64) -> impl Iterator<Item = (f64, f64)> {
    (1..=300).map(|step| f64::from(step) / 300.0).map(move |frequency| (frequency, magnitude(frequency)))
}

/// A panel that holds the ideal response of `order`.
pub fn ideal(title: impl Into<String>, order: usize) -> Panel {
    let mut panel = Panel::new(title, "frequency / Nyquist", "magnitude");
    panel.series.push(Series::new("ideal", None, Style::Solid, curve(|frequency| (PI * frequency).powi(order as i32))));
    panel
}

/// Kernels of one order, each with its colour, against the ideal. The frequencies are in the unit of any rate.
pub fn magnitudes(title: impl Into<String>, kernels: &[(usize, KernelDesign)], log: bool) -> Panel {
    let (order, rate) = kernels.first().map_or((0, None), |(_, kernel)| (kernel.order(), kernel.rate()));
    let mut panel = ideal(title, order);
    panel.log_floor = log.then_some(1e-8);
    for (colour, kernel) in kernels {
        panel.series.push(Series::new(
            label(kernel),
            Some(*colour),
            style(kernel, Style::Solid),
            curve(|frequency| kernel.magnitude(frequency)),
        ));
    }
    if let Some(rate) = rate {
        panel.rescale_x("cycles per unit of time", rate / 2.0);
    }
    panel
}

pub fn complex_plane(title: impl Into<String>) -> Panel {
    Panel::new(title, "real part", "imaginary part")
}

/// The eigenvalues of a square operator on `size` samples, as real and imaginary parts.
pub fn eigenvalues(operator: &OperatorDesign, size: usize) -> Result<Vec<(f64, f64)>, Box<dyn Error>> {
    let matrix = operator.table::<f64>()?.view()?.apply_axis(&Array2::eye(size), Axis(0), 1.0)?;
    let entries = matrix.indexed_iter().filter(|entry| *entry.1 != 0.0).map(|(at, &value)| (at.into(), value));
    let mirror = (operator.scheme() == Scheme::Centered).then(|| [1.0, -1.0][operator.interior().order() % 2]);
    Ok(eigen::eigenvalues(size, &entries.collect::<Vec<_>>(), mirror)
        .ok_or("the eigenvalue iteration did not converge")?)
}
