//! `maxpol diff` on images, volumes and `.npy` arrays.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use maxpol::ndarray::{ArrayD, ArrayViewD, Axis, Slice, aview1, stack};
use maxpol::{Float, LinearMap, doubt};

use super::args::Args;
use super::axes;
use super::job::Job;
use super::method::Method;
use super::series::even_times;
use super::slabs::Slabs;
use super::smooth::{Smoothing, warn_of_noise};
use crate::plot::signal::{self, Trace};
use crate::read::{self, About, Array, Depth, Dialect, Input, Stored};
use crate::report::{self, Names, Remarks, Result, data, note, usage, warn};
use crate::write::{self, Format, Output, Raw, Shading};

/// Where the results go, and what is said of them there.
struct Sink {
    output: Option<Output>,
    plot: Option<Output>,
    about: About,
}

pub fn run(args: &Args, method: &Method, input: Input, output: Option<Output>, plot: Option<Output>) -> Result<()> {
    let load = |input: Input| input.into_array().map_err(|failure| failure.within(read::name(&args.input)));
    let (mut shape, mut about, depth, input) = match input {
        Input::Stored(stored) => (stored.own_shape(), stored.about.clone(), stored.depth, Input::Stored(stored)),
        other => {
            load(other).map(|array| (array.shape().to_vec(), array.about.clone(), array.depth, Input::Array(array)))?
        }
    };
    if about.has_alpha {
        note("the alpha channel is ignored");
        about.drop_alpha(&mut shape);
    }
    if output.is_none() && (about.is_picture || shape.len() > 2) {
        return Err(usage("this input needs -o OUT: .npy or .tif for the values, or .png for a picture"));
    } else if plot.is_some() && (shape.len() != 1 || args.quantity.is_some()) {
        return Err(usage("--plot draws derivatives of tables and one-dimensional arrays; for an image, write a .png"));
    }
    // ImageJ's description would make the result single.
    if args.keys.scalar.as_deref() == Some("f64") && about.dialect == Dialect::ImageJ {
        about.dialect = Dialect::Plain;
    }
    let (axes, mut remarks) = (axes::resolve(args, &shape, &about)?, Remarks::default());
    let filters = match method {
        Method::Windows(filters) => filters,
        Method::Smooth(smoothing) => {
            let values = values(args, load(input)?, &[axes[0].0], &mut remarks)?;
            about.differentiate(smoothing.order);
            return smooth(args, smoothing, &values, axes[0], Sink { output, plot, about });
        }
    };
    let (job, letters) = (Job::new(filters, &axes, args.quantity)?, about.letters(shape.len()));
    for (filter, Axis(axis), _) in job.steps.iter().filter(|step| step.0.design.offset() != 0.0) {
        note(format!("along axis {axis}, output i lies at sample i{:+}", filter.design.offset()));
        about.geography.iter_mut().for_each(|map| {
            map.shift(['Y', 'X'].map(|letter| if letters[*axis] == letter { filter.design.offset() } else { 0.0 }))
        });
    }
    about.differentiate(job.order());
    if job.is_stacked() && about.is_picture {
        about.axes.insert(0, 'Q');
    }
    let is_single = args.keys.scalar.as_deref().map_or(depth == Depth::F32, |scalar| scalar == "f32");
    let sink = Sink { output, plot, about };
    match &input {
        Input::Stored(stored) if is_single && in_slabs::<f32>(args, &job, stored, &shape, &sink)? => Ok(()),
        Input::Stored(stored) if !is_single && in_slabs::<f64>(args, &job, stored, &shape, &sink)? => Ok(()),
        _ if is_single => whole(&job, &values::<f32>(args, load(input)?, &job.axes(), &mut remarks)?, sink),
        _ => whole(&job, &values::<f64>(args, load(input)?, &job.axes(), &mut remarks)?, sink),
    }
}

/// Returns false, and does nothing, unless the array is large and both the work and the output can be cut.
fn in_slabs<T: Float>(args: &Args, job: &Job<'_>, stored: &Stored, shape: &[usize], sink: &Sink) -> Result<bool> {
    let is_raw =
        |output: &&Output| output.format == Format::Npy || (output.format == Format::Tiff && !stored.is_reversed);
    let Some(output) = sink
        .output
        .as_ref()
        .filter(is_raw)
        .filter(|_| sink.plot.is_none() && !(stored.is_reversed && job.is_stacked()))
    else {
        return Ok(false);
    };
    // An axis of the array for each of the file's.
    let own = |axis: usize| Axis(if stored.is_reversed { shape.len() - 1 - axis } else { axis });
    let (axes, maps): (Vec<_>, _) = ((0..shape.len()).map(own).collect(), job.maps::<T>()?);
    let cuttable = if stored.about.is_picture {
        stored.shape.len() - 1 - usize::from(stored.about.has_channels)
    } else {
        shape.len()
    };
    // Unwrapping runs down whole lines.
    let cuttable =
        (0..cuttable).take_while(|&axis| args.columns.unwrap.is_none() || !job.axes().contains(&own(axis))).count();
    // A slab is held as it was read, as floats, and as results.
    let most = (args.memory * f64::from(1 << 20)) as usize / (3 * size_of::<T>());
    let cut = |map| Ok(Slabs::new(map, shape, &axes, cuttable, most)?.map(|slabs| (map, slabs)));
    let Some(parts) = maps.iter().map(cut).collect::<Result<Option<Vec<_>>>>()? else { return Ok(false) };

    let stacked = job.is_stacked().then_some(maps.len());
    let whole: Vec<usize> = stacked.into_iter().chain(maps[0].output_shapes(shape)?.remove(0)).collect();
    let mut raw = Raw::new(output.format, &whole, write::float_depth::<T>(), &sink.about, stored.is_reversed)?;
    let (mut progress, total) =
        (report::progress("differentiating"), parts.iter().map(|part| part.1.count()).sum::<usize>());
    let (mut remarks, mut lost) = (Remarks::default(), 0);
    output.write_or_fail(|out| {
        let mut written = raw.start(out);
        let slabs =
            parts.iter().flat_map(|(map, slabs)| (0..slabs.count()).map(move |index| (*map, slabs.blocks(index))));
        for (done, (map, blocks)) in slabs.enumerate() {
            progress(done as f64 / total as f64);
            let (mut part, mut samples, mut inner) = (map.clone(), Vec::new(), Vec::new());
            for (axis, block) in blocks {
                let halo = map.halo(axis, &block)?;
                samples.push(block.samples(halo).flatten().collect());
                inner.push((axis, Slice::from(halo.before..halo.before + block.outputs().len())));
                part = part.in_block(axis, block);
            }
            let slab = stored.part(&samples).map_err(|failure| failure.within(read::name(&args.input)))?;
            let input = values::<T>(args, slab, &job.axes(), &mut remarks)?;
            let without_halo =
                inner.into_iter().fold(input.view(), |view, (axis, own)| view.slice_axis_move(axis, own));
            let result = job.apply(&part, &input, sink.about.has_holes.then_some(without_halo))?;
            lost += count_lost(result.view());
            let values = write::flat(&if stored.is_reversed { result.t() } else { result.view() });
            written = written.and_then(|()| raw.put(out, &values));
            if written.is_err() {
                return Ok(written);
            }
        }
        account_for_lost(lost, whole.iter().product(), String::new)?;
        Ok(raw.finish(out))
    })?;
    Ok(true)
}

/// The samples, with `--missing` and `--unwrap` applied.
fn values<T: Float>(args: &Args, mut input: Array, axes: &[Axis], remarks: &mut Remarks) -> Result<ArrayD<T>> {
    input.drop_alpha_quietly();
    input.mark_missing(&args.columns.missing);
    let is_picture = input.about.is_picture && input.depth.full_scale().is_some();
    let may_round = size_of::<T>() == 4 && !input.depth.is_narrow();
    let mut values = input.into_values::<T>();
    if may_round && values.iter().any(|&value| value.into().abs() > 2_f64.powi(24)) {
        warn(
            "f32 rounds values beyond 2^24 by more than one, and their differences too; subtract an offset, or use f64",
        );
    }
    if !is_picture {
        // A sample of the lanes shows a code or a wrap that is common enough to matter, and the
        // extremes show a code that is not.
        let lanes = values.lanes(axes[0]).into_iter();
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value.into()), high.max(value.into())));
        let codes: Vec<f64> = [low, high].into_iter().filter(|&value| doubt::is_code(value)).collect();
        let stride = lanes.len() / 64 + 1;
        let is_chosen = |(number, lane): &(usize, maxpol::ndarray::ArrayView1<'_, T>)| {
            number % stride == 0 || (!codes.is_empty() && lane.iter().any(|&value| codes.contains(&value.into())))
        };
        for (_, lane) in lanes.enumerate().filter(is_chosen).take(256) {
            let lane: Vec<f64> = lane.iter().map(|&value| value.into()).collect();
            let names = Names { place: Some(&|_, _| "a sample".to_owned()), ..Names::default() };
            remarks.doubt(args.columns.doubt_of(&lane), names);
        }
    }
    if let Some(period) = args.columns.unwrap {
        let &[axis] = axes else { return Err(usage("--unwrap works along one axis")) };
        let mut wide = values.mapv_into_any(Into::into);
        maxpol::smooth::unwrap_axis(&mut wide, axis, period)?;
        values = wide.mapv_into_any(T::from_f64);
    }
    Ok(values)
}

fn count_lost<T: Float>(values: ArrayViewD<'_, T>) -> usize {
    values.fold(0, |count, &value| count + usize::from(!value.into().is_finite()))
}

/// Fails if no result is finite. `cause` ends the message.
fn account_for_lost(count: usize, all: usize, cause: impl Fn() -> String) -> Result<()> {
    let message = || format!("{count} of the {all} results are NaN or infinite{}", cause());
    match count {
        0 => {}
        _ if count == all => return Err(data(format!("no result is a finite number: {}", message()))),
        _ => note(message()),
    }
    Ok(())
}

fn compare_lost<T: Float>(input: &ArrayD<T>, result: &ArrayD<T>) -> Result<()> {
    account_for_lost(count_lost(result.view()), result.len(), || {
        format!(", and {} of the inputs are", count_lost(input.view()))
    })
}

fn whole<T: Float>(job: &Job<'_>, input: &ArrayD<T>, sink: Sink) -> Result<()> {
    let apply = |map| job.apply(map, input, sink.about.has_holes.then(|| input.view()));
    let mut each: Vec<_> = job.maps()?.iter().map(apply).collect::<Result<_>>()?;
    let result = match job.is_stacked() {
        true => stack(Axis(0), &each.iter().map(|component| component.view()).collect::<Vec<_>>()).map_err(data)?,
        false => each.remove(0),
    };
    drop(each);
    compare_lost(input, &result)?;
    write::array(sink.output.as_ref(), result.view(), &sink.about, job.shading())?;
    let (&[(filter, _, spacing)], 1, None, order) = (&job.steps[..], input.ndim(), job.quantity, job.order()) else {
        return Ok(());
    };
    let [values, results] =
        [input, &result].map(|line| write::flat(&line.view()).iter().map(|&value| value.into()).collect::<Vec<f64>>());
    if filter.is_default {
        let gain = filter.design.kernel().noise_gain() / spacing.abs().powi(order as i32);
        warn_of_noise(&even_times(values.len(), 1.0)?, &values, &results, |_| gain, &mut Remarks::default());
    }
    let Some(plot) = sink.plot else { return Ok(()) };
    let trace = Trace {
        name: "signal".to_owned(),
        signal: signal::thin(&values, |index| index as f64 * spacing),
        derivative: signal::thin(&results, |index| (index as f64 + filter.design.offset()) * spacing),
        ..Trace::default()
    };
    plot.text(&signal::render(&[trace], "position", order, None)?)
}

fn smooth(
    args: &Args,
    smoothing: &Smoothing,
    input: &ArrayD<f64>,
    (axis, spacing): (Axis, f64),
    sink: Sink,
) -> Result<()> {
    let is_line = input.len() == input.len_of(axis);
    if !is_line && (smoothing.is_automatic || smoothing.has_errors) {
        return Err(usage(
            "--smooth auto and --standard-error take one signal or a table; for an array, give --smooth a cutoff",
        ));
    }
    let times = even_times(input.len_of(axis), spacing)?;
    let (mut only, mut short, mut doubted) = (None, 0, BTreeMap::new());
    let mut result = smoothing.smoother.apply_axis(&times, input, axis, |fit| {
        match fit {
            Ok(spline) if is_line => only = Some(spline),
            Ok(spline) => {
                smoothing.doubts(&spline).for_each(|doubt| doubted.entry(doubt.kind()).or_insert((doubt, 0)).1 += 1)
            }
            Err(_) => short += 1,
        }
        ControlFlow::Continue(())
    })?;
    let (mut errors, mut trace) = (Vec::new(), None);
    if let Some(spline) = only {
        let unit = if args.spacing.is_empty() { "sample" } else { "unit of --spacing" };
        smoothing.report(&spline, Names::default(), unit, &mut Remarks::default());
        errors = if smoothing.has_errors { spline.standard_errors(&times) } else { errors };
        let (place, [values, results]) =
            (|index: usize| times[index], [input, &result].map(|line| write::flat(&line.view())));
        trace = sink.plot.as_ref().map(|_| Trace {
            name: "signal".to_owned(),
            signal: signal::thin(&values, place),
            smoothed: signal::thin(&spline.values(&times), place),
            derivative: signal::thin(&results, place),
            band: signal::band(&results, &errors, place),
        });
    }
    for (first, count) in doubted.into_values() {
        let mut remarks = Remarks::default();
        remarks.subject = format!("in {count} of the lines along axis {}, of which this is the first: ", axis.0);
        remarks.doubt([first], Names::default());
    }
    if short > 0 {
        warn(format!("{short} lines along axis {} have too few values to smooth", axis.0));
    }
    compare_lost(input, &result)?;
    if smoothing.has_errors {
        result = stack(Axis(1), &[result.flatten().view(), aview1(&errors)]).map_err(data)?.into_dyn();
    }
    write::array(sink.output.as_ref(), result.view(), &sink.about, Shading::for_order(smoothing.order))?;
    let (Some(plot), Some(trace)) = (sink.plot, trace) else { return Ok(()) };
    plot.text(&signal::render(&[trace], "position", smoothing.order, None)?)
}
