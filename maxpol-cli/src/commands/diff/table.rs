//! `maxpol diff` down the rows of a table.

use maxpol::ndarray::{Array2, Axis};

use super::args::Args;
use super::method::Method;
use super::series::{Job, Outcome};
use crate::plot::signal::{self, Trace};
use crate::read::About;
use crate::read::table::Table;
use crate::recording::{Needs, Recording};
use crate::report::{Remarks, Result, data, note, quote, usage, warn};
use crate::write::{self, Format, Output, Shading};

/// A table with what was computed from it.
struct Derived<'a> {
    args: &'a Args,
    table: &'a Table,
    recording: Recording,
    order: usize,
    /// One for each series.
    outcomes: Vec<Outcome>,
    /// For each row of the output, its series and its index there. Empty if there is one series.
    places: Vec<[u32; 2]>,
}

/// What a column of the output holds. The results are those of a signal, by its index.
#[derive(Clone, Copy)]
enum Field {
    Input(usize),
    Result(usize),
    Error(usize),
}

pub fn run(
    args: &Args,
    method: &Method,
    table: &Table,
    name: &str,
    output: Option<Output>,
    plot: Option<Output>,
) -> Result<()> {
    if args.keys.scalar.as_deref() == Some("f32") {
        return Err(usage("a table is always computed in f64; remove --scalar"));
    }
    let derived = Derived::new(args, method, table).map_err(|failure| failure.within(name))?;
    let picture = plot.map(|plot| derived.plot().map(|svg| (plot, svg))).transpose()?;
    match output.as_ref().filter(|output| output.format != Format::Csv) {
        None => derived.write(output.as_ref())?,
        other => {
            let fields: Vec<Field> =
                (0..derived.recording.signals.len()).flat_map(|signal| derived.fields_of(signal)).collect();
            let values = Array2::from_shape_fn([derived.rows(), fields.len()], |(row, field)| {
                derived.number(row, fields[field])
            });
            let values = if fields.len() == 1 {
                values.view().into_dyn().remove_axis(Axis(1))
            } else {
                values.view().into_dyn()
            };
            write::array(other, values, &About::default(), Shading::for_order(derived.order))?;
        }
    }
    picture.map_or(Ok(()), |(plot, svg)| plot.text(&svg))
}

impl<'a> Derived<'a> {
    fn new(args: &'a Args, method: &Method, table: &'a Table) -> Result<Self> {
        let times_may_repeat = args.rows.repeats.is_some() || args.smooth.is_some();
        let needs = Needs {
            groups: &args.rows.group,
            has_spacing: !args.spacing.is_empty(),
            times_may_repeat,
            sorts: args.rows.sort,
            time_tolerance: args.rows.time_tolerance,
        };
        let recording = Recording::read(table, &args.columns, &needs)?;
        if args.rows.log_time && matches!(method, Method::Windows(filters) if filters[0].design.offset() != 0.0) {
            return Err(usage("with --log-time the results must lie on the rows, so --at must be a whole number"));
        } else if args.rows.repeats.is_some() && recording.times.is_none() {
            return Err(usage("--repeats needs --time"));
        }
        let missing =
            recording.signals.iter().flat_map(|signal| &signal.values).filter(|value| !value.is_finite()).count();
        if missing > 0 {
            note(format!(
                "{missing} values are missing; {}",
                match method {
                    Method::Smooth(_) => "the smoothing bridges those between known values",
                    _ if args.rows.interpolate => "those between known values are interpolated",
                    _ if args.holes() == maxpol::Holes::Edge => "each run between them is a signal of its own",
                    _ if args.holes() == maxpol::Holes::Fit => "each window is fitted to the values that it has",
                    _ => "results that depend on them are NaN, unless --interpolate or --smooth is given",
                }
            ));
        }

        let mut remarks = Remarks::default();
        let run = |series| Job { args, table, recording: &recording, series }.run(method, &mut remarks);
        let outcomes: Vec<Outcome> = recording.series.iter().map(run).collect::<Result<_>>()?;
        let order = match method {
            Method::Smooth(smoothing) => smoothing.order,
            Method::Windows(filters) => {
                if filters[0].design.offset() != 0.0 {
                    let moved = if recording.times.is_some() {
                        "; the time column moves with it, and other columns do not"
                    } else {
                        ""
                    };
                    note(format!("output row i lies at input row i{:+}{moved}", filters[0].design.offset()));
                }
                filters[0].design.kernel().order()
            }
        };
        let mut places = Vec::new();
        if outcomes.len() > 1 {
            for (series, outcome) in (0..).zip(&outcomes) {
                places.extend((0..outcome.results[0].values.len() as u32).map(|index| [series, index]));
            }
        }
        if !args.rows.sort {
            places.sort_unstable_by_key(|&[series, index]| recording.series[series as usize].row(index as usize));
        }
        let derived = Self { args, table, recording, order, outcomes, places };
        derived.require_results()?;
        Ok(derived)
    }

    fn require_results(&self) -> Result<()> {
        let has_result = |&signal: &usize| {
            self.outcomes.iter().any(|outcome| outcome.results[signal].values.iter().any(|value| value.is_finite()))
        };
        let (with, without): (Vec<usize>, Vec<usize>) = (0..self.recording.signals.len()).partition(has_result);
        let advice =
            "every window has a missing value or does not fit; try --interpolate, --smooth auto or a smaller --radius";
        match without.first() {
            _ if with.is_empty() => return Err(data(format!("no result is a finite number: {advice}"))),
            Some(&signal) => warn(format!("column {} has no finite result: {advice}", quote(self.name(signal)))),
            None => {}
        }
        Ok(())
    }

    fn name(&self, signal: usize) -> &str {
        &self.table.names[self.recording.signals[signal].column]
    }

    fn rows(&self) -> usize {
        self.outcomes.iter().map(|outcome| outcome.results[0].values.len()).sum()
    }

    /// The series of an output row, and its index there.
    fn place(&self, row: usize) -> [usize; 2] {
        self.places.get(row).map_or([0, row], |place| place.map(|index| index as usize))
    }

    fn fields_of(&self, signal: usize) -> impl Iterator<Item = Field> + use<> {
        [Field::Result(signal), Field::Error(signal)].into_iter().take(1 + usize::from(self.args.standard_error))
    }

    fn number(&self, row: usize, field: Field) -> f64 {
        let [series, index] = self.place(row);
        match field {
            Field::Result(signal) => self.outcomes[series].results[signal].values[index],
            Field::Error(signal) => self.outcomes[series].results[signal].errors[index],
            Field::Input(_) => f64::NAN,
        }
    }

    fn heading(&self, field: Field) -> String {
        match (field, self.order) {
            (Field::Input(column), _) => self.table.names[column].clone(),
            (Field::Result(signal), 0) => format!("smooth_{}", self.name(signal)),
            (Field::Result(signal), 1) => format!("d_{}", self.name(signal)),
            (Field::Result(signal), order) => format!("d{order}_{}", self.name(signal)),
            (Field::Error(signal), _) => format!("se_{}", self.heading(Field::Result(signal))),
        }
    }

    /// The results of named columns follow the input's, and any others replace their own.
    fn write(&self, output: Option<&Output>) -> Result<()> {
        let (signals, append) = (&self.recording.signals, !self.args.columns.column.is_empty());
        let (mut fields, mut replacements) = (Vec::new(), vec![None; self.table.names.len()]);
        signals
            .iter()
            .enumerate()
            .filter(|_| !append)
            .for_each(|(index, signal)| replacements[signal.column] = Some(index));
        for (column, replacement) in replacements.into_iter().enumerate() {
            match replacement {
                Some(signal) => fields.extend(self.fields_of(signal)),
                None => fields.push(Field::Input(column)),
            }
        }
        fields.extend((0..signals.len()).filter(|_| append).flat_map(|signal| self.fields_of(signal)));
        let header: Vec<String> = fields.iter().map(|&field| self.heading(field)).collect();
        write::table(output, &header, self.rows(), |row, place, cell| {
            let Field::Input(column) = fields[place] else {
                return write::number(self.number(row, fields[place]), cell);
            };
            let [series, index] = self.place(row);
            let source = self.recording.series[series].row(index);
            match (&self.recording.times, self.outcomes[series].shifts.get(index)) {
                (Some(times), Some(&shift)) if column == times.columns[0] => times.write_shifted(source, shift, cell),
                // The first of several time columns now has the whole time.
                (Some(times), Some(_)) if times.columns.contains(&column) => {}
                _ => self.table.write_plain(source, column, cell),
            }
        })
    }

    fn plot(&self) -> Result<String> {
        let (times, spacing) = (self.recording.times.as_ref(), self.args.row_spacing());
        let mut traces = Vec::new();
        for (series, outcome) in self.recording.series.iter().zip(&self.outcomes) {
            let place = |index: usize, shift: f64| {
                times.map_or(index as f64 * spacing + shift, |times| times.for_plot(series.row(index), shift))
            };
            let shifted = |index: usize| place(index, outcome.shifts.get(index).copied().unwrap_or(0.0));
            for (number, (signal, results)) in self.recording.signals.iter().zip(&outcome.results).enumerate() {
                let values: Vec<f64> = series.pick(&signal.values).iter().map(|value| value + signal.offset).collect();
                traces.push(Trace {
                    name: format!(
                        "{}{}",
                        series.subject.trim_start_matches("group ").replace('`', ""),
                        self.name(number)
                    ),
                    signal: signal::thin(&values, |index| place(index, 0.0)),
                    smoothed: signal::thin(&results.smoothed, shifted),
                    derivative: signal::thin(&results.values, shifted),
                    band: signal::band(&results.values, &results.errors, shifted),
                });
            }
        }
        let axis = times.map_or("position".to_owned(), |times| times.plot_label(&self.table.names[times.columns[0]]));
        let unit =
            if self.args.rows.log_time { Some("unit of ln(time)") } else { times.and_then(|times| times.unit_name()) };
        signal::render(&traces, &axis, self.order, unit)
    }
}
