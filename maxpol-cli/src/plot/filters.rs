//! Panels that show a design.

use std::error::Error;
use std::f64::consts::PI;

use maxpol::Scheme;
use maxpol::design::{Family, KernelDesign, OperatorDesign};
use maxpol::ndarray::{Array2, Axis};

use super::chart::{Panel, Series, Style};
use super::eigen;

pub fn label(kernel: &KernelDesign) -> String {
    let family = if kernel.family() == Family::MaxPol { "MaxPol" } else { "Savitzky-Golay" };
    format!("{family}, degree {}", kernel.degree())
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

/// Kernels of one order, each with its colour, against the ideal. Savitzky-Golay is dashed.
pub fn magnitudes(title: impl Into<String>, kernels: &[(usize, KernelDesign)], log: bool) -> Panel {
    let mut panel = ideal(title, kernels.first().map_or(0, |(_, kernel)| kernel.order()));
    panel.log_floor = log.then_some(1e-8);
    for (colour, kernel) in kernels {
        let style = if kernel.family() == Family::MaxPol { Style::Solid } else { Style::Dashed };
        panel.series.push(Series::new(
            label(kernel),
            Some(*colour),
            style,
            curve(|frequency| kernel.magnitude(frequency)),
        ));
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
