//! The zone plate `sin((w x)^2 + (w y)^2)`, and the errors of its derivatives.

use std::f64::consts::PI;

use maxpol::Scheme;
use maxpol::design::Design;
use maxpol::ndarray::{Array2, Axis};

use crate::chart::{Panel, Series, Style};
use crate::{Figures, Result};

pub const SIZE: usize = 128;
pub const STEP: f64 = 2.0 / (SIZE - 1) as f64;

/// The frequencies `w / pi` that the paper sweeps.
pub fn frequencies() -> impl Iterator<Item = f64> {
    (1..=10).map(|step| f64::from(step) / 5.0)
}

/// The exact derivative along x, at the outputs of `scheme`.
pub fn derivative(frequency: f64, order: usize, scheme: Scheme) -> Array2<f64> {
    let a = (PI * frequency).powi(2);
    Array2::from_shape_fn([SIZE, scheme.output_len(SIZE)], |(row, column)| {
        let (y, x) = (row as f64 * STEP - 1.0, (column as f64 + scheme.offset()) * STEP - 1.0);
        // Leibniz's rule on f' = 2 a x g and g' = -2 a x f, where g is the matching cosine.
        let (mut lower, mut current) = ((0.0, 0.0), (a * (x * x + y * y)).sin_cos());
        for k in (0..order).map(|k| k as f64) {
            (lower, current) =
                (current, (2.0 * a * (x * current.1 + k * lower.1), -2.0 * a * (x * current.0 + k * lower.0)));
        }
        current.0
    })
}

/// The relative 2-norm errors where `inside` holds, and where it does not.
pub fn errors(got: &Array2<f64>, truth: &Array2<f64>, inside: impl Fn(usize, usize) -> bool) -> [f64; 2] {
    let mut sums = [(0.0, 0.0); 2];
    for ((y, x), value) in truth.indexed_iter() {
        let (error, size) = &mut sums[usize::from(!inside(y, x))];
        (*error, *size) = (*error + (got[[y, x]] - value).powi(2), *size + value * value);
    }
    sums.map(|(error, size)| (error / size).sqrt())
}

/// Panels for the interior and the boundary.
pub fn error_panels(title: &str, axis: &str) -> [Panel; 2] {
    ["interior", "boundary"].map(|part| {
        let mut panel = Panel::new(format!("{title}, {part}"), axis, "relative error");
        panel.log_floor = Some(1e-16);
        panel
    })
}

pub fn add_curve(panels: &mut [Panel; 2], label: &str, colour: usize, style: Style, points: &[(f64, [f64; 2])]) {
    for (part, panel) in panels.iter_mut().enumerate() {
        panel.series.push(Series::new(label, Some(colour), style, points.iter().map(|(x, errors)| (*x, errors[part]))));
    }
}

pub fn run(figures: &Figures) -> Result<()> {
    println!(
        "\n## Zone-plate derivatives, radius 11, w = 1.6 pi\n\n| Derivative | Interior | Boundary |\n|---|---|---|"
    );
    let mut panels = error_panels("Radius 11", "w / pi");
    for (colour, (order, scheme, first)) in
        [(3, Scheme::StaggeredForward, 10), (4, Scheme::Centered, 11)].into_iter().enumerate()
    {
        let table = Design::new().order(order).radius(11).scheme(scheme).operator()?.table::<f64>()?;
        let point = |frequency: f64| {
            let got = table.view()?.apply_axis(&derivative(frequency, 0, Scheme::Centered), Axis(1), STEP)?;
            Ok((frequency, errors(&got, &derivative(frequency, order, scheme), |_, x| (first..SIZE - 11).contains(&x))))
        };
        let (label, [interior, boundary]) = (format!("order {order}, {scheme}"), point(1.6)?.1);
        println!("| {label} | {interior:.1e} | {boundary:.1e} |");
        add_curve(&mut panels, &label, colour, Style::Marked, &frequencies().map(point).collect::<Result<Vec<_>>>()?);
    }
    figures.chart("zone-plate", &panels, 2)
}
