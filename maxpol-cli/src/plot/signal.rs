//! Signals above their derivatives.

use super::chart::{self, Panel, Series, Style};
use crate::report::{Result, data};

/// Twice the plot's width in pixels.
const BUCKETS: usize = 2000;

pub struct Trace {
    pub name: String,
    pub signal: Vec<(f64, f64)>,
    pub derivative: Vec<(f64, f64)>,
}

/// Keeps the lowest and the highest point of each bucket of a long signal, so no spike is lost.
pub fn thin(mut points: impl Iterator<Item = (f64, f64)>, count: usize) -> Vec<(f64, f64)> {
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
        for (panel, points) in panels.iter_mut().zip([&trace.signal, &trace.derivative]) {
            panel.series.push(Series::new(&trace.name, Some(colour), Style::Solid, points.iter().copied()));
        }
    }
    chart::render(&panels, 1, [1100, 330]).map_err(data)
}
