//! What a file says of its array, besides the values.

use super::geography::Geography;
use super::step::Step;
use crate::report::{Result, data};

#[derive(Clone, Debug, Default)]
pub struct About {
    pub is_picture: bool,
    /// Whether the last axis holds channels.
    pub has_channels: bool,
    /// Whether the last of those is alpha.
    pub has_alpha: bool,
    /// Whether they are measurements, and not red, green and blue.
    pub has_bands: bool,
    /// A letter for each axis of a picture: `X`, `Y`, `Z`, `T`, `C` for channels on pages of their own, `S` for
    /// those of each pixel, or another for an axis of no stated meaning.
    pub axes: Vec<char>,
    /// The distance between samples, on the axes that have one.
    pub steps: Vec<(char, Step)>,
    /// Whether some samples may be marked as having no data, and the value that marks them.
    pub has_holes: bool,
    pub no_data: Option<f64>,
    pub geography: Option<Geography>,
    pub dialect: Dialect,
}

/// How a TIFF describes its axes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Dialect {
    #[default]
    Plain,
    ImageJ,
    Ome,
}

impl About {
    pub fn step(&self, axis: char) -> Option<&Step> {
        self.steps.iter().find(|step| step.0 == axis).map(|step| &step.1)
    }

    /// The same, for a user who asked for it.
    pub fn require_step(&self, axis: char) -> Result<&Step> {
        let name = axis.to_ascii_lowercase();
        self.step(axis).ok_or_else(|| data(format!("the file states no spacing along {name}; give --spacing a number")))
    }

    /// Whether its pixel size is only a resolution for printing.
    pub fn is_in_dots_per_inch(&self) -> bool {
        self.geography.is_none() && self.step('X').is_some_and(|step| step.unit == "inch")
    }

    /// Replaces any earlier step on that axis.
    pub(super) fn set_step(&mut self, axis: char, step: Option<Step>) {
        if let Some(step) = step {
            self.steps.retain(|old| old.0 != axis);
            self.steps.push((axis, step));
        }
    }

    /// The letter of each axis. An array with no names has x last.
    pub fn letters(&self, ndim: usize) -> Vec<char> {
        let unnamed = (0..ndim).rev().map(|place| ['X', 'Y', 'Z', 'T'].get(place).copied().unwrap_or('Q'));
        if self.axes.len() == ndim { self.axes.clone() } else { unnamed.collect() }
    }

    /// Makes this true of the derivative of this `order`, which above zero holds no heights.
    pub fn differentiate(&mut self, order: usize) {
        self.geography.iter_mut().filter(|_| order > 0).for_each(Geography::forget_heights);
    }

    /// Leaves out the alpha channel of an array of this `shape`.
    pub fn drop_alpha(&mut self, shape: &mut Vec<usize>) {
        if std::mem::take(&mut self.has_alpha)
            && let Some(channels) = shape.pop()
        {
            self.has_channels = channels > 2;
            shape.extend(self.has_channels.then_some(channels - 1));
            self.axes.truncate(shape.len());
        }
    }
}
