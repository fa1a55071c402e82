//! An array that is still in its file.

use std::cell::Cell;
use std::ops::Range;

use super::about::About;
use super::array::{Array, Depth, Filling};
use crate::report::{Result, data, warn};

/// The most values that a file may hold.
const MAX_VALUES: u64 = 1 << 44;

pub trait Reader {
    /// Gives `put` the values at these places in the file's order, some at a time. A picture's range holds
    /// whole rows.
    fn read(&self, range: Range<usize>, put: &mut dyn FnMut(&[f64])) -> Result<()>;
}

pub struct Stored {
    /// In the file's order, the last axis fastest.
    pub shape: Vec<usize>,
    /// Whether the array's own axes run the other way, as in Fortran.
    pub is_reversed: bool,
    pub depth: Depth,
    pub about: About,
    /// Whether integers that a double rounds have yet to be looked for.
    may_round: Cell<bool>,
    reader: Box<dyn Reader>,
}

impl Stored {
    /// `is_long` says that the values are 64-bit integers.
    pub(super) fn new(
        shape: Vec<usize>,
        depth: Depth,
        is_long: bool,
        about: About,
        reader: impl Reader + 'static,
    ) -> Result<Self> {
        let count = shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len.max(1)));
        if count.is_none_or(|count| count as u64 > MAX_VALUES) {
            return Err(data(format!("the header claims the shape {shape:?}, past the limit of {MAX_VALUES} values")));
        }
        Ok(Self { shape, is_reversed: false, depth, about, may_round: Cell::new(is_long), reader: Box::new(reader) })
    }

    /// The shape of the array itself.
    pub fn own_shape(&self) -> Vec<usize> {
        if self.is_reversed { self.shape.iter().rev().copied().collect() } else { self.shape.clone() }
    }

    pub fn load(&self) -> Result<Array> {
        self.part(&[])
    }

    /// The part that has these `indices` on the file's first axes. It has the array's own axes.
    pub fn part(&self, indices: &[Vec<usize>]) -> Result<Array> {
        let (inner, outer) = (&self.shape[indices.len()..], indices.iter().zip(&self.shape));
        let shape: Vec<usize> = indices.iter().map(Vec::len).chain(inner.iter().copied()).collect();
        let (mut values, size) = (Filling::new(&shape, self.depth)?, inner.iter().product::<usize>());
        let starts = outer.fold(vec![0], |starts, (indices, len)| {
            starts.iter().flat_map(|start| indices.iter().map(move |index| start * len + index)).collect()
        });
        for run in starts.chunk_by(|a, b| a + 1 == *b).filter(|_| size > 0) {
            self.reader.read(run[0] * size..(run[0] + run.len()) * size, &mut |some| {
                if self.may_round.get() && some.iter().any(|value| value.abs() > 2_f64.powi(53)) {
                    warn("integers beyond 2^53 are rounded; subtract an offset first to keep their last digits");
                    self.may_round.set(false);
                }
                values.extend(some.iter().copied());
            })?;
        }
        let array = values.finish(&shape, self.depth, self.about.clone())?;
        Ok(if self.is_reversed { array.transposed() } else { array })
    }
}
