//! How a table's rows are spaced, and the derivative that suits that.

use maxpol::ndarray::{Array2, Axis, Ix2};
use maxpol::{Irregular, Scheme};

use super::BoundaryMode;
use super::filter::{self, Filter};
use crate::read::table::Times;
use crate::report::{Result, data, note, short};

pub enum Sampling {
    Uniform(f64),
    /// An even grid with rows missing: its step, and each row's place on it.
    Gapped(f64, Vec<usize>),
    Irregular(Irregular<f64>),
}

/// The largest distance of a time from its place on the grid through both ends, in steps.
fn misfit(times: &[f64], places: impl Iterator<Item = usize>, step: f64) -> f64 {
    times.iter().zip(places).map(|(time, place)| ((time - times[0]) / step - place as f64).abs()).fold(0.0, f64::max)
}

impl Sampling {
    /// Says what it finds. There are at least two times, strictly monotonic.
    pub fn new(column: &Times, filter: &Filter, tolerance: f64) -> Result<Self> {
        let (times, unit) = (&column.elapsed[..], column.unit_name().map_or(String::new(), |unit| format!(" {unit}s")));
        let (span, found) = (times[times.len() - 1] - times[0], format!("the times are {}", column.description));
        let step = span / (times.len() - 1) as f64;
        let jitter = misfit(times, 0.., step);
        if jitter <= tolerance.max(1e-9) {
            note(format!("{found}, uniform with a step of {}{unit}", short(step)));
            return Ok(Self::Uniform(step));
        }

        let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let (shortest, longest) =
            steps().fold((f64::MAX, 0.0_f64), |(low, high), step| (low.min(step.abs()), high.max(step.abs())));
        let uneven = format!("{found}, irregular with steps from {} to {}{unit}", short(shortest), short(longest));
        let fullband = filter.kernel.nodes().len() - 1;
        let plain = filter.operator.as_ref().is_some_and(|operator| {
            operator.scheme() == Scheme::Centered && filter.kernel.degree().min(operator.edge_degree()) == fullband
        });
        if plain && filter.boundary == BoundaryMode::OneSided {
            note(format!("{uneven}; using the real coordinates"));
            return Ok(Self::Irregular(Irregular::new(times, filter.kernel.order(), fullband / 2)?));
        }

        let mut place = 0_usize;
        let later = steps().map(|step| {
            place = place.saturating_add((step.abs() / shortest).round() as usize);
            place
        });
        let places: Vec<usize> = [0].into_iter().chain(later).collect();
        let grid_step = span / place as f64;
        let gapped = misfit(times, places.iter().copied(), grid_step);
        if gapped <= tolerance.max(1e-9) && place < 4 * times.len() && filter.offset() == 0.0 {
            let missing = place + 1 - times.len();
            note(format!(
                "{found}, on a step of {}{unit} with {missing} rows missing, which count as empty",
                short(grid_step)
            ));
            return Ok(Self::Gapped(grid_step, places));
        }
        let needed = if place < 4 * times.len() && filter.offset() == 0.0 { jitter.min(gapped) } else { jitter };
        let way = if needed < 0.45 {
            format!("pass --time-tolerance {:.3} to treat them as uniform", (needed * 1050.0).ceil() / 1000.0)
        } else {
            "resample the table to even times".to_owned()
        };
        Err(data(format!(
            "{uneven}, and lowpass, staggered, shifted and padded designs need even steps; for a fullband \
             derivative on the real times give only --order and --radius, or {way}"
        )))
    }

    /// Differentiates each row of `signals`, which has a column for each row of the table.
    pub fn differentiate(
        &self,
        filter: &Filter,
        mut signals: Array2<f64>,
        times: Option<&[f64]>,
        interpolate: bool,
    ) -> Result<Array2<f64>> {
        if let Self::Gapped(step, places) = self {
            let mut grid = Array2::from_elem([signals.nrows(), places[places.len() - 1] + 1], f64::NAN);
            places.iter().zip(signals.columns()).for_each(|(&place, row)| grid.column_mut(place).assign(&row));
            return Ok(Self::Uniform(*step).differentiate(filter, grid, None, interpolate)?.select(Axis(1), places));
        }
        if interpolate {
            let time = |row: usize| times.map_or(row as f64, |times| times[row]);
            for mut signal in signals.rows_mut() {
                let known: Vec<usize> = (0..signal.len()).filter(|&row| signal[row].is_finite()).collect();
                for (a, b) in known.windows(2).map(|pair| (pair[0], pair[1])) {
                    let slope = (signal[b] - signal[a]) / (time(b) - time(a));
                    (a + 1..b).for_each(|row| signal[row] = signal[a] + slope * (time(row) - time(a)));
                }
            }
        }
        match self {
            Self::Irregular(weights) => Ok(weights.apply_axis(&signals, Axis(1))?),
            Self::Uniform(step) | Self::Gapped(step, _) => {
                filter::apply(signals.view().into_dyn(), &[(filter, Axis(1), *step)])?
                    .into_dimensionality::<Ix2>()
                    .map_err(data)
            }
        }
    }

    pub fn step(&self) -> f64 {
        match self {
            Self::Uniform(step) | Self::Gapped(step, _) => *step,
            Self::Irregular(_) => f64::NAN,
        }
    }
}
