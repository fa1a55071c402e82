//! Eigenvalues of the derivative matrices.

use maxpol::Scheme::{Centered, StaggeredForward};
use maxpol::design::{Design, Family};

use crate::chart::{Panel, Series, Style};
use crate::filters::{complex_plane, eigenvalues};
use crate::{Figures, Result};

/// The least and the greatest real part, and the greatest imaginary one.
fn bounds(values: &[(f64, f64)]) -> [f64; 3] {
    values.iter().fold([f64::MAX, f64::MIN, 0.0], |[low, high, imaginary], &(re, im)| {
        [low.min(re), high.max(re), imaginary.max(im)]
    })
}

fn panel(title: &str, designs: impl IntoIterator<Item = (String, Design)>) -> Result<Panel> {
    let mut panel = complex_plane(title);
    for (colour, (label, design)) in designs.into_iter().enumerate() {
        let values = eigenvalues(&design.operator()?, 256)?;
        let [low, high, imaginary] = bounds(&values);
        println!("| {title} | {label} | {low:.3} | {high:.3} | {imaginary:.3} |");
        panel.series.push(Series::new(label, Some(colour), Style::Dots, values));
    }
    Ok(panel)
}

pub fn run(figures: &Figures) -> Result<()> {
    println!(
        "\n## Eigenvalues on 256 samples\n\n| Operator | | Least real | Greatest real | Greatest imaginary |\n|---|---|---|---|---|"
    );
    let mut panels = Vec::new();
    for (case, order, scheme) in
        [("I", 1, StaggeredForward), ("II", 1, Centered), ("III", 2, StaggeredForward), ("IV", 2, Centered)]
    {
        let design = |radius| (format!("radius {radius}"), Design::new().order(order).radius(radius).scheme(scheme));
        panels.push(panel(&format!("Case {case}: order {order}, {scheme}"), [2, 5, 8].map(design))?);
    }
    let first = Design::new().order(1).radius(5);
    for family in [Family::MaxPol, Family::SavitzkyGolay] {
        let design =
            |degree| (format!("degree {degree}"), first.clone().scheme(StaggeredForward).family(family).degree(degree));
        panels.push(panel(&format!("Case I, radius 5, {family}"), [1, 3, 5, 7].map(design))?);
    }
    for scheme in [StaggeredForward, Centered] {
        let (operator, sizes) = (first.clone().scheme(scheme).operator()?, [16, 24, 32, 48, 64, 96, 128, 192, 256]);
        let all: Vec<[f64; 3]> =
            sizes.iter().map(|&size| Ok(bounds(&eigenvalues(&operator, size)?))).collect::<Result<_>>()?;
        let mut panel = Panel::new(format!("Order 1, radius 5, {scheme}"), "samples", "bound");
        for (index, label) in ["least real", "greatest real", "greatest imaginary"].into_iter().enumerate() {
            let points = sizes.iter().zip(&all).map(|(&size, bounds)| (size as f64, bounds[index]));
            panel.series.push(Series::new(label, Some(index), Style::Marked, points));
        }
        panels.push(panel);
    }
    figures.chart("eigenvalues", &panels, 2)
}
