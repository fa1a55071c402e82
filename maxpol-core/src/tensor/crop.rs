//! The parts of an array that the terms of a block read.

use core::ops::Range;

use ndarray::{ArrayBase, Axis, IxDyn, Slice};

use crate::base::Error;
use crate::table::Block;

/// A range of indices on some axes of an array.
pub(super) type Crop = Vec<(usize, Range<usize>)>;

pub(super) fn cropped<S: ndarray::RawData>(mut view: ArrayBase<S, IxDyn>, crop: &Crop) -> ArrayBase<S, IxDyn> {
    crop.iter().for_each(|(axis, range)| view.slice_axis_inplace(Axis(*axis), Slice::from(range.clone())));
    view
}

pub(super) fn cropped_shape(shape: &[usize], crop: &Crop) -> Vec<usize> {
    let mut shape = shape.to_vec();
    crop.iter().for_each(|(axis, range)| shape[*axis] = range.len());
    shape
}

/// A block of an axis, and the positions that the input holds for it: all that any term reads.
pub(super) struct Held {
    pub(super) axis: usize,
    pub(super) block: Block,
    pub(super) samples: Range<isize>,
}

impl Held {
    /// Where a term's `own` positions lie in the input.
    pub(super) fn crop(all: &[Self], own: impl Fn(&Self) -> Result<Range<isize>, Error>) -> Result<Crop, Error> {
        let mut crop = Crop::new();
        for held in all {
            let own = own(held)?;
            let start = (own.start - held.samples.start) as usize;
            crop.extend((own != held.samples).then(|| (held.axis, start..start + own.len())));
        }
        Ok(crop)
    }
}
