//! How the rows of a series are spaced, and which way of applying a filter suits that.

use maxpol::smooth::LocalFit;

use super::Rows;
use super::filter::Filter;
use crate::read::table::Times;
use crate::report::{Remarks, Result, data, short};

pub enum Sampling {
    Uniform(f64),
    /// An even grid with rows missing: its step, and each row's place on it.
    Gapped(f64, Vec<usize>),
    Irregular(LocalFit),
}

/// The largest distance of a time from its place on the grid through both ends, in steps.
fn misfit(times: &[f64], places: impl Iterator<Item = usize>, step: f64) -> f64 {
    times.iter().zip(places).map(|(time, place)| ((time - times[0]) / step - place as f64).abs()).fold(0.0, f64::max)
}

impl Sampling {
    /// Says what it finds. There are at least two `times`, strictly monotonic, from this `column`.
    pub fn new(times: &[f64], column: &Times, filter: &Filter, flags: &Rows, remarks: &mut Remarks) -> Result<Self> {
        let (unit, tolerance) =
            (column.unit_name().map_or(String::new(), |unit| format!(" {unit}s")), flags.time_tolerance.max(1e-9));
        let (span, found) = (times[times.len() - 1] - times[0], format!("the times are {}", column.description));
        let step = span / (times.len() - 1) as f64;
        let jitter = misfit(times, 0.., step);
        if jitter <= tolerance {
            remarks.note("times", format!("{found}, uniform with a step of {}{unit}", short(step)));
            return Ok(Self::Uniform(step));
        }

        let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let (shortest, longest) =
            steps().fold((f64::MAX, 0.0_f64), |(low, high), step| (low.min(step.abs()), high.max(step.abs())));
        let uneven = format!("{found}, irregular with steps from {} to {}{unit}", short(shortest), short(longest));
        let (fit, mut needed) = (filter.on_uneven_times(), jitter);
        // A request to bridge missing values covers missing rows, unless the real times need no help.
        if (fit.is_none() || (flags.interpolate && !filter.is_fullband_operator())) && filter.offset() == 0.0 {
            let mut place = 0_usize;
            let later = steps().map(|step| {
                place = place.saturating_add((step.abs() / shortest).round() as usize);
                place
            });
            let places: Vec<usize> = [0].into_iter().chain(later).collect();
            let grid_step = span / place as f64;
            let gapped =
                if place < 4 * times.len() { misfit(times, places.iter().copied(), grid_step) } else { f64::INFINITY };
            if gapped <= tolerance {
                let (step, missing) = (short(grid_step), place + 1 - times.len());
                remarks.note(
                    "times",
                    format!("{found}, on a step of {step}{unit} with {missing} rows missing, which count as empty"),
                );
                return Ok(Self::Gapped(grid_step, places));
            }
            needed = needed.min(gapped);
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
        Err(data(format!("{uneven}, and --boundary and --nodes need even steps; remove that flag{or_tolerate}")))
    }
}
