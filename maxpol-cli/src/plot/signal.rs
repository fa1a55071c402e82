//! Signals above their derivatives.

use super::chart::{self, Panel, Series, Style};
use crate::report::{Result, data};

/// Twice the plot's width in pixels.
const BUCKETS: usize = 2000;

#[derive(Default)]
pub struct Trace {
    pub name: String,
    pub signal: Vec<(f64, f64)>,
    pub smoothed: Vec<(f64, f64)>,
    pub derivative: Vec<(f64, f64)>,
    /// The outline of two standard errors around the derivative.
    pub band: Vec<(f64, f64)>,
}

/// The outline of `values` plus and minus two `errors`: along the top, and back along the bottom.
pub fn band(values: &[f64], errors: &[f64], place: impl Fn(usize) -> f64) -> Vec<(f64, f64)> {
    let known: Vec<usize> = (0..errors.len()).filter(|&index| (values[index] + errors[index]).is_finite()).collect();
    let drawn = || known.iter().step_by(known.len() / BUCKETS + 1).chain(known.last());
    let edge = |index: usize, side: f64| (place(index), values[index] + side * errors[index]);
    drawn().map(|&index| edge(index, 2.0)).chain(drawn().rev().map(|&index| edge(index, -2.0))).collect()
}

/// Keeps the lowest and the highest point of each bucket of a long signal, so no spike is lost.
pub fn thin(values: &[f64], place: impl Fn(usize) -> f64) -> Vec<(f64, f64)> {
    let (count, mut points) = (values.len(), values.iter().enumerate().map(|(index, &value)| (place(index), value)));
    let size = count / BUCKETS;
    if size < 3 {
        return points.collect();
    }
    let mut kept = Vec::new();
    while let Some(first) = points.next() {
        let (low, high) = points.by_ref().take(size - 1).fold((first, first), |(low, high), point| {
            (
                if point.1 < low.1 || low.1.is_nan() { point } else { low },
                if point.1 > high.1 || high.1.is_nan() { point } else { high },
            )
        });
        kept.extend(if (low.0 - first.0).abs() <= (high.0 - first.0).abs() { [low, high] } else { [high, low] });
    }
    kept
}

pub fn render(traces: &[Trace], axis: &str, order: usize, unit: Option<&str>) -> Result<String> {
    let what = if let [only] = traces { &only.name } else { "value" };
    let per = unit.map_or(format!("unit of {axis}"), str::to_owned);
    let (title, label) = match order {
        0 => ("Smoothed".to_owned(), what.to_owned()),
        1 => ("Derivative".to_owned(), format!("{what} per {per}")),
        _ => (format!("Derivative of order {order}"), format!("{what} per {per}^{order}")),
    };
    let mut panels = [Panel::new("Signal", axis, what), Panel::new(title, axis, label)];
    for (colour, trace) in traces.iter().enumerate() {
        let series = |label: &str, colour, style, points: &[(f64, f64)]| {
            Series::new(label, colour, style, points.iter().copied())
        };
        let [above, below] = &mut panels;
        above.series.push(series(&trace.name, Some(colour), Style::Solid, &trace.signal));
        if !trace.smoothed.is_empty() {
            above.series.push(series("smoothed", None, Style::Solid, &trace.smoothed));
        }
        if !trace.band.is_empty() {
            below.series.push(series("± 2 standard errors", Some(colour), Style::Area, &trace.band));
        }
        below.series.push(series(&trace.name, Some(colour), Style::Solid, &trace.derivative));
    }
    chart::render(&panels, 1, [1100, 330]).map_err(data)
}
