//! How the rows of a series are spaced, and which way of applying a filter suits that.

use maxpol::design::Family;
use maxpol::smooth::{EvenGrid, LocalFit};

use super::args::Rows;
use super::filter::Filter;
use crate::read::table::Times;
use crate::report::{Remarks, Result, data, short};

pub enum Sampling {
    Uniform(f64),
    /// An even grid with rows missing: its step, and each row's place on it.
    Gapped(f64, Vec<usize>),
    Irregular(LocalFit),
}

impl Sampling {
    /// Says what it finds. There are at least two `times`, strictly monotonic, from this `column`.
    pub fn new(times: &[f64], column: &Times, filter: &Filter, flags: &Rows, remarks: &mut Remarks) -> Result<Self> {
        let unit = column.unit_name().filter(|_| !flags.log_time).map_or(String::new(), |unit| format!(" {unit}s"));
        let found =
            format!("the times are {}{}", column.description, if flags.log_time { ", and in logarithms" } else { "" });
        let even = EvenGrid::through(times)?;
        if even.is_within(flags.time_tolerance) {
            remarks.note("times", format!("{found}, uniform with a step of {}{unit}", short(even.step())));
            return Ok(Self::Uniform(even.step()));
        }

        let steps = times.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let (shortest, longest) = steps.fold((f64::MAX, 0.0_f64), |(low, high), step| (low.min(step), high.max(step)));
        let uneven = format!("{found}, irregular with steps from {} to {}{unit}", short(shortest), short(longest));
        let (fit, mut needed) =
            (filter.design.local_fit(filter.boundary).ok().map(|fit| fit.holes(filter.holes)), even.misfit());
        // A request to bridge missing values covers missing rows, unless the real times need no help.
        let wants_grid = fit.is_none() || (flags.interpolate && !filter.design.is_fullband_operator());
        if wants_grid
            && filter.design.offset() == 0.0
            && let Some(gapped) = EvenGrid::with_gaps(times)?
        {
            if gapped.is_within(flags.time_tolerance) {
                let places: Vec<usize> = gapped.places().collect();
                let (step, missing) = (short(gapped.step()), places[places.len() - 1] + 1 - times.len());
                remarks.note(
                    "times",
                    format!("{found}, on a step of {step}{unit} with {missing} rows missing, which count as empty"),
                );
                return Ok(Self::Gapped(gapped.step(), places));
            }
            needed = needed.min(gapped.misfit());
        }
        if let Some(fit) = fit {
            remarks.note("times", format!("{uneven}; using the real coordinates"));
            return Ok(Self::Irregular(fit));
        }
        let or_tolerate = match needed < 0.45 {
            true => {
                format!(", or pass --time-tolerance {:.3} to treat them as uniform", (needed * 1050.0).ceil() / 1000.0)
            }
            false => String::new(),
        };
        let cure = match filter.design.kernel().family() {
            Family::LeastNoise => "a specification needs even steps; use --smooth or --degree",
            _ => "--boundary, --edges and --nodes need even steps; remove that flag",
        };
        Err(data(format!("{uneven}, and {cure}{or_tolerate}")))
    }
}
