//! Frequency responses.

use maxpol::Scheme;
use maxpol::design::{Design, Family, KernelDesign};

use crate::chart::{Series, Style};
use crate::filters::{curve, ideal, magnitudes};
use crate::{Figures, Result};

/// The highest local maximum after the main lobe, relative to that lobe.
fn side_lobe(kernel: &KernelDesign) -> f64 {
    let values: Vec<f64> = curve(|frequency| kernel.magnitude(frequency)).map(|point| point.1).collect();
    let peak = values.iter().copied().fold(0.0, f64::max);
    let falling = values.iter().skip_while(|&&value| value < peak);
    let rises = falling.clone().zip(falling.skip(1)).filter(|(before, value)| value > before && **value > 1e-12);
    rises.map(|(_, value)| value / peak).fold(0.0, f64::max)
}

pub fn run(figures: &Figures) -> Result<()> {
    println!(
        "## Lowpass, radius 15, degree 8\n\n| Order | Family | Cutoff | Noise gain | Side lobe |\n|---|---|---|---|---|"
    );
    let mut panels = Vec::new();
    for order in 0..=4 {
        let mut kernels = Vec::new();
        for (colour, degree) in [4, 8, 16].into_iter().enumerate() {
            for family in [Family::MaxPol, Family::SavitzkyGolay] {
                let kernel = Design::new().order(order).radius(15).degree(degree).family(family).kernel()?;
                if degree == 8 {
                    let cutoff = kernel.cutoff().unwrap_or(1.0);
                    println!(
                        "| {order} | {family} | {cutoff:.3} | {:.3} | {:.3} |",
                        kernel.noise_gain(),
                        side_lobe(&kernel)
                    );
                }
                kernels.push((colour, kernel));
            }
        }
        panels.push(magnitudes(format!("Order {order}, radius 15"), &kernels, true));
    }
    figures.chart("lowpass", &panels, 2)?;

    println!("\n## Fullband, radius 5: magnitude over the ideal at 0.9 of Nyquist\n");
    let mut panels = Vec::new();
    for (order, scheme) in [1, 2].into_iter().flat_map(|order| [(order, Scheme::Staggered), (order, Scheme::Centered)])
    {
        let design = Design::new().order(order).scheme(scheme);
        let share = design.clone().radius(5).kernel()?.magnitude(0.9) / (0.9 * std::f64::consts::PI).powi(order as i32);
        println!("order {order}, {scheme}: {share:.3}");
        for (key, values) in [("radius", [2, 3, 5, 10]), ("shift", [0, 1, 2, 3])] {
            let title = format!("Order {order}, {scheme}{}", if key == "shift" { ", radius 5" } else { "" });
            let mut panel = ideal(title, order);
            for (colour, value) in values.into_iter().enumerate() {
                let kernel = design.clone().radius(5).set(key.parse()?, &value.to_string())?.kernel()?;
                panel.series.push(Series::new(
                    format!("{key} {value}"),
                    Some(colour),
                    Style::Solid,
                    curve(|f| kernel.magnitude(f)),
                ));
            }
            panels.push(panel);
        }
    }
    figures.chart("fullband", &panels, 2)
}
