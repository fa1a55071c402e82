//! `maxpol diff` down the rows of a table.

use maxpol::ndarray::{Array2, Axis};

use super::Args;
use super::filter::Filter;
use super::sampling::Sampling;
use crate::plot::signal::{self, Trace};
use crate::read::table::{Table, Times};
use crate::report::{Result, data, note, quote, usage, warn};
use crate::write::{self, Format, Output, Shading};

/// The columns that play a part, and what was computed from them.
struct Job<'a> {
    table: &'a Table,
    time: Option<(usize, Times)>,
    chosen: Vec<usize>,
    order: usize,
    /// How far the outputs lie after their rows, in the unit of the times.
    shift: f64,
    /// One row for each chosen column.
    results: Array2<f64>,
}

pub fn run(
    args: &Args,
    filter: &Filter,
    table: &Table,
    name: &str,
    output: Option<Output>,
    plot: Option<Output>,
) -> Result<()> {
    if args.keys.scalar.as_deref() == Some("f32") {
        return Err(usage("a table is always computed in f64; remove --scalar"));
    }
    let job = Job::new(args, filter, table).map_err(|failure| failure.within(name))?;
    let picture = plot.map(|plot| job.plot(filter).map(|svg| (plot, svg))).transpose()?;
    match output.as_ref().filter(|output| output.format != Format::Csv) {
        None => job.write(output.as_ref(), !args.columns.column.is_empty())?,
        other => {
            let values = job.results.t().into_dyn();
            let values = if job.chosen.len() == 1 { values.remove_axis(Axis(1)) } else { values };
            write::array(other, values, false, Shading::for_order(job.order))?;
        }
    }
    picture.map_or(Ok(()), |(plot, svg)| plot.text(&svg))
}

impl<'a> Job<'a> {
    fn new(args: &Args, filter: &Filter, table: &'a Table) -> Result<Self> {
        let options = &args.columns;
        let time_column = options.time.as_deref().map(|name| table.find(name)).transpose()?;
        let chosen = choose(table, &options.column, time_column)?;
        let mut signals = Array2::zeros([chosen.len(), table.rows()]);
        for (&column, mut signal) in chosen.iter().zip(signals.rows_mut()) {
            signal.assign(&maxpol::ndarray::aview1(&table.numbers(column)?));
        }
        for column in (0..table.names.len()).filter(|column| !chosen.contains(column) && Some(*column) != time_column) {
            table.warn_of_stray_text(column);
        }
        let missing = signals.iter().filter(|value| !value.is_finite()).count();
        if missing > 0 {
            let effect = if options.interpolate {
                "those between known values are interpolated"
            } else {
                "results that depend on them are NaN, unless --interpolate is given"
            };
            note(format!("{missing} values are missing; {effect}"));
        }

        let read =
            |column| Times::read(table, column, options.time_format, options.time_unit).map(|times| (column, times));
        let time = time_column.map(read).transpose()?;
        let sampling = match &time {
            Some((_, times)) => Sampling::new(times, filter, options.time_tolerance)?,
            None => Sampling::Uniform(filter.spacing),
        };
        let elapsed = time.as_ref().map(|(_, times)| &times.elapsed[..]);
        let results = sampling.differentiate(filter, signals, elapsed, options.interpolate)?;
        let mut shift = 0.0;
        if filter.offset() != 0.0 {
            shift = filter.offset() * sampling.step();
            let moved = if time.is_some() { "; the time column moves with it, and other columns do not" } else { "" };
            note(format!("output row i lies at input row i{:+}{moved}", filter.offset()));
        }
        Ok(Self { table, time, chosen, order: filter.kernel.order(), shift, results })
    }

    fn heading(&self, column: usize) -> String {
        let name = &self.table.names[column];
        match self.order {
            0 => format!("smooth_{name}"),
            1 => format!("d_{name}"),
            order => format!("d{order}_{name}"),
        }
    }

    /// The results follow the input's columns if `append`, and otherwise replace their own.
    fn write(&self, output: Option<&Output>, append: bool) -> Result<()> {
        let result_of = |column: usize| self.chosen.iter().position(|&chosen| chosen == column);
        let mut plan: Vec<_> =
            (0..self.table.names.len()).map(|column| (column, result_of(column).filter(|_| !append))).collect();
        plan.extend(self.chosen.iter().filter(|_| append).map(|&column| (column, result_of(column))));
        let heading = |&(column, result): &(usize, Option<usize>)| {
            result.map_or_else(|| self.table.names[column].clone(), |_| self.heading(column))
        };
        let header: Vec<String> = plan.iter().map(heading).collect();
        write::table(output, &header, self.results.ncols(), |row, place, cell| match (plan[place], &self.time) {
            ((_, Some(result)), _) => write::number(self.results[[result, row]], cell),
            ((column, _), Some((time, times))) if column == *time && self.shift != 0.0 => {
                times.write_shifted(row, self.shift, cell)
            }
            ((column, _), _) => self.table.write_plain(row, column, cell),
        })
    }

    fn plot(&self, filter: &Filter) -> Result<String> {
        let place = |row: usize, shift: f64| match &self.time {
            Some((_, times)) => times.for_plot(row, shift),
            None => row as f64 * filter.spacing + shift,
        };
        let trace = |(&column, results): (&usize, maxpol::ndarray::ArrayView1<'_, f64>)| {
            let values = self.table.numbers(column)?;
            Ok(Trace {
                name: self.table.names[column].clone(),
                signal: signal::thin(values.iter().enumerate().map(|(row, &y)| (place(row, 0.0), y)), values.len()),
                derivative: signal::thin(
                    results.iter().enumerate().map(|(row, &y)| (place(row, self.shift), y)),
                    values.len(),
                ),
            })
        };
        let traces: Vec<Trace> = self.chosen.iter().zip(self.results.rows()).map(trace).collect::<Result<_>>()?;
        let axis = self
            .time
            .as_ref()
            .map_or("position".to_owned(), |(column, times)| times.plot_label(&self.table.names[*column]));
        signal::render(&traces, &axis, self.order, self.time.as_ref().and_then(|(_, times)| times.unit_name()))
    }
}

fn choose(table: &Table, names: &[String], time: Option<usize>) -> Result<Vec<usize>> {
    if !names.is_empty() {
        return names.iter().map(|name| table.find(name)).collect();
    }
    let (numeric, text): (Vec<usize>, Vec<usize>) =
        (0..table.names.len()).filter(|&column| Some(column) != time).partition(|&column| table.is_numeric(column));
    for &column in &text {
        let name = quote(&table.names[column]);
        match time.is_none() && table.holds_dates(column) {
            true => warn(format!("the dates in column {name} do not set the spacing unless --time names it")),
            false => note(format!("column {name} holds no plain numbers, and passes through")),
        }
    }
    let timelike =
        |column: &&usize| ["t", "time", "date", "timestamp"].contains(&table.names[**column].to_lowercase().as_str());
    if let Some(&column) = numeric.iter().find(timelike).filter(|_| time.is_none()) {
        warn(format!(
            "column `{0}` is differentiated like the others; if it holds the times, pass --time {0}",
            table.names[column]
        ));
    }
    if numeric.is_empty() {
        return Err(data("there is no column of numbers to differentiate; check --delimiter and --decimal"));
    }
    Ok(numeric)
}
