//! `maxpol diff` on images, volumes and `.npy` arrays.

use maxpol::Float;
use maxpol::ndarray::{ArrayD, Axis};

use super::Args;
use super::filter::{self, Filter};
use crate::plot::signal::{self, Trace};
use crate::read::{Array, Depth};
use crate::report::{Result, note, usage};
use crate::write::{self, Output, Shading};

pub fn run(
    args: &Args,
    filters: &[Filter],
    mut input: Array,
    output: Option<Output>,
    plot: Option<Output>,
) -> Result<()> {
    input.drop_alpha();
    let ndim = input.shape().len();
    if output.is_none() && (input.is_picture || ndim > 2) {
        return Err(usage("this input needs -o OUT: .npy or .tif for the values, or .png for a picture"));
    } else if plot.is_some() && ndim != 1 {
        return Err(usage("--plot draws tables and one-dimensional arrays; for an image, write a .png"));
    }
    let default = [ndim as isize - 1 - isize::from(input.has_channels)];
    let mut steps = Vec::new();
    for (filter, &given) in filters.iter().zip(if args.axis.is_empty() { &default } else { &args.axis[..] }) {
        let axis = if given < 0 { given + ndim as isize } else { given };
        if !(0..ndim as isize).contains(&axis) {
            return Err(usage(format!("axis {given} does not exist in data of shape {:?}", input.shape())));
        } else if steps.iter().any(|&(_, other, _)| other == Axis(axis as usize)) {
            return Err(maxpol::Error::RepeatedAxis { axis: axis as usize }.into());
        } else if filter.offset() != 0.0 {
            note(format!("along axis {axis}, output i lies at sample i{:+}", filter.offset()));
        }
        steps.push((filter, Axis(axis as usize), filter.spacing));
    }
    let colour = input.has_channels;
    match args.keys.scalar.as_deref().map_or(input.depth == Depth::F32, |scalar| scalar == "f32") {
        true => finish(&input.into_values::<f32>(), colour, &steps, output, plot),
        false => finish(&input.into_values::<f64>(), colour, &steps, output, plot),
    }
}

fn finish<T: Float>(
    input: &ArrayD<T>,
    colour: bool,
    steps: &[(&Filter, Axis, f64)],
    output: Option<Output>,
    plot: Option<Output>,
) -> Result<()> {
    let result = filter::apply(input.view(), steps)?;
    let lost = |values: &ArrayD<T>| values.iter().filter(|&&value| !value.into().is_finite()).count();
    if let count @ 1.. = lost(&result) {
        note(format!(
            "{count} of the {} results are NaN or infinite, and {} of the inputs are",
            result.len(),
            lost(input)
        ));
    }
    let order: usize = steps.iter().map(|step| step.0.kernel.order()).sum();
    write::array(output.as_ref(), result.view(), colour, Shading::for_order(order))?;
    let (Some(plot), [(filter, _, spacing)]) = (plot, steps) else { return Ok(()) };
    let points = |values: &ArrayD<T>, offset: f64| {
        signal::thin(
            values.iter().enumerate().map(|(i, &value)| ((i as f64 + offset) * spacing, value.into())),
            values.len(),
        )
    };
    let trace =
        Trace { name: "signal".to_owned(), signal: points(input, 0.0), derivative: points(&result, filter.offset()) };
    plot.text(&signal::render(&[trace], "position", order, None)?)
}
