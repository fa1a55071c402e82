//! `maxpol diff` on images, volumes and `.npy` arrays.

use maxpol::Float;
use maxpol::ndarray::{ArrayD, Axis, aview1, stack};

use super::filter::{self, Filter};
use super::series::even_times;
use super::smooth::{Smoothing, warn_of_noise};
use super::{Args, Method};
use crate::plot::signal::{self, Trace};
use crate::read::{Array, Depth};
use crate::recording::suspect;
use crate::report::{Remarks, Result, data, note, usage, warn};
use crate::write::{self, Output, Shading};

/// Where the results go.
struct Sink {
    output: Option<Output>,
    plot: Option<Output>,
    colour: bool,
}

pub fn run(args: &Args, method: &Method, mut input: Array, output: Option<Output>, plot: Option<Output>) -> Result<()> {
    input.drop_alpha();
    let ndim = input.shape().len();
    if output.is_none() && (input.is_picture || ndim > 2) {
        return Err(usage("this input needs -o OUT: .npy or .tif for the values, or .png for a picture"));
    } else if plot.is_some() && ndim != 1 {
        return Err(usage("--plot draws tables and one-dimensional arrays; for an image, write a .png"));
    }
    let default = [ndim as isize - 1 - isize::from(input.has_channels)];
    let mut axes = Vec::new();
    for &given in if args.axis.is_empty() { &default } else { &args.axis[..] } {
        let axis = if given < 0 { given + ndim as isize } else { given };
        if !(0..ndim as isize).contains(&axis) {
            return Err(usage(format!("axis {given} does not exist in data of shape {:?}", input.shape())));
        } else if axes.contains(&Axis(axis as usize)) {
            return Err(maxpol::Error::RepeatedAxis { axis: axis as usize }.into());
        }
        axes.push(Axis(axis as usize));
    }
    let sink = Sink { output, plot, colour: input.has_channels };
    let is_single = args.keys.scalar.as_deref().map_or(input.depth == Depth::F32, |scalar| scalar == "f32");
    match method {
        Method::Smooth(smoothing) => smooth(args, smoothing, &values(args, input, &axes)?, axes[0], sink),
        Method::Windows(filters) if is_single => apply(filters, &values::<f32>(args, input, &axes)?, &axes, sink),
        Method::Windows(filters) => apply(filters, &values::<f64>(args, input, &axes)?, &axes, sink),
    }
}

/// The samples, with `--missing` and `--unwrap` applied.
fn values<T: Float>(args: &Args, mut input: Array, axes: &[Axis]) -> Result<ArrayD<T>> {
    input.mark_missing(&args.columns.missing);
    let is_picture = input.is_picture && input.depth.full_scale().is_some();
    let mut values = input.into_values::<T>();
    if !is_picture {
        // A sample of the lanes shows a code or a wrap that is common enough to matter, and the
        // extremes show a code that is not.
        let (lanes, mut remarks) = (values.lanes(axes[0]).into_iter(), Remarks::default());
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value.into()), high.max(value.into())));
        let codes: Vec<f64> = [low, high].into_iter().filter(|&value| suspect::is_code(value)).collect();
        let stride = lanes.len() / 64 + 1;
        let is_chosen = |(number, lane): &(usize, maxpol::ndarray::ArrayView1<'_, T>)| {
            number % stride == 0 || (!codes.is_empty() && lane.iter().any(|&value| codes.contains(&value.into())))
        };
        for (_, lane) in lanes.enumerate().filter(is_chosen).take(256) {
            let lane: Vec<f64> = lane.iter().map(|&value| value.into()).collect();
            suspect::values(&lane, args.columns.unwrap.is_some(), &mut remarks, |_| "a sample".to_owned());
        }
    }
    if let Some(period) = args.columns.unwrap {
        let &[axis] = axes else { return Err(usage("--unwrap works along one axis")) };
        for mut lane in values.lanes_mut(axis) {
            let mut wide: Vec<f64> = lane.iter().map(|&value| value.into()).collect();
            maxpol::smooth::unwrap(&mut wide, period)?;
            lane.iter_mut().zip(wide).for_each(|(value, wide)| *value = T::from_f64(wide));
        }
    }
    Ok(values)
}

/// Fails if no result is finite.
fn account_for_lost<T: Float>(input: &ArrayD<T>, result: &ArrayD<T>) -> Result<()> {
    let lost = |values: &ArrayD<T>| values.iter().filter(|&&value| !value.into().is_finite()).count();
    let (count, all) = (lost(result), result.len());
    let message = || format!("{count} of the {all} results are NaN or infinite, and {} of the inputs are", lost(input));
    match count {
        0 => {}
        _ if count == all => return Err(data(format!("no result is a finite number: {}", message()))),
        _ => note(message()),
    }
    Ok(())
}

fn apply<T: Float>(filters: &[Filter], input: &ArrayD<T>, axes: &[Axis], sink: Sink) -> Result<()> {
    let steps: Vec<_> = filters.iter().zip(axes).map(|(filter, &axis)| (filter, axis, filter.spacing)).collect();
    for (filter, Axis(axis), _) in steps.iter().filter(|step| step.0.offset() != 0.0) {
        note(format!("along axis {axis}, output i lies at sample i{:+}", filter.offset()));
    }
    let result = filter::apply(input.view(), &steps)?;
    account_for_lost(input, &result)?;
    let order: usize = filters.iter().map(|filter| filter.kernel.order()).sum();
    write::array(sink.output.as_ref(), result.view(), sink.colour, Shading::for_order(order))?;
    let ([filter], 1) = (filters, input.ndim()) else { return Ok(()) };
    let [values, results] = [input, &result].map(|line| line.iter().map(|&value| value.into()).collect::<Vec<f64>>());
    if filter.is_default {
        let gain = filter.kernel.noise_gain() / filter.spacing.abs().powi(order as i32);
        warn_of_noise(&even_times(values.len(), 1.0)?, &values, &results, |_| gain, &mut Remarks::default());
    }
    let Some(plot) = sink.plot else { return Ok(()) };
    let trace = Trace {
        name: "signal".to_owned(),
        signal: signal::thin(&values, |index| index as f64 * filter.spacing),
        derivative: signal::thin(&results, |index| (index as f64 + filter.offset()) * filter.spacing),
        ..Trace::default()
    };
    plot.text(&signal::render(&[trace], "position", order, None)?)
}

fn smooth(args: &Args, smoothing: &Smoothing, input: &ArrayD<f64>, axis: Axis, sink: Sink) -> Result<()> {
    let is_line = input.len() == input.len_of(axis);
    if !is_line && (smoothing.is_automatic || smoothing.has_errors) {
        return Err(usage(
            "--smooth auto and --standard-error take one signal or a table; for an array, give --smooth a cutoff",
        ));
    }
    let times = even_times(input.len_of(axis), args.spacing.first().copied().unwrap_or(1.0))?;
    let (mut result, mut errors, mut trace, mut short) = (input.clone(), Vec::new(), None, 0);
    for mut lane in result.lanes_mut(axis) {
        let values = lane.to_vec();
        let spline = match smoothing.fit(&times, &values) {
            Err(maxpol::smooth::Error::TooFew { .. }) if !is_line => {
                lane.fill(f64::NAN);
                short += 1;
                continue;
            }
            other => other?,
        };
        let results = spline.derivatives(&times);
        lane.assign(&aview1(&results));
        if is_line {
            smoothing.report(
                &spline,
                if args.spacing.is_empty() { "sample" } else { "unit of --spacing" },
                &mut Remarks::default(),
            );
            errors = if smoothing.has_errors { spline.standard_errors(&times) } else { errors };
            let place = |index: usize| times[index];
            trace = sink.plot.as_ref().map(|_| Trace {
                name: "signal".to_owned(),
                signal: signal::thin(&values, place),
                smoothed: signal::thin(&spline.values(&times), place),
                derivative: signal::thin(&results, place),
                band: signal::band(&results, &errors, place),
            });
        }
    }
    if short > 0 {
        warn(format!("{short} lines along axis {} have too few values to smooth", axis.0));
    }
    account_for_lost(input, &result)?;
    if smoothing.has_errors {
        result = stack(Axis(1), &[result.flatten().view(), aview1(&errors)]).map_err(data)?.into_dyn();
    }
    write::array(sink.output.as_ref(), result.view(), sink.colour, Shading::for_order(smoothing.order))?;
    let (Some(plot), Some(trace)) = (sink.plot, trace) else { return Ok(()) };
    plot.text(&signal::render(&[trace], "position", smoothing.order, None)?)
}
