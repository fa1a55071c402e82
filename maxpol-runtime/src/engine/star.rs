//! One even row along each of two or three axes, as in a Laplacian, summed in one loop.
//!
//! The terms then need no running sum, and reading overlaps with writing. Every value has the bits
//! that the separate terms give.

use super::bundle::Arm;
use super::grid::{Extent, Grid, Pass, Target};
use super::run::{Addend, takes_arms};
use super::tiling::{self, Term};
use crate::base::Float;
use crate::table::Form;

const MOST_ARMS: usize = 2;
/// A piece of a plane is this many strips. No sums wait in it, and each cut costs a halo and a cold start.
const STRIPS: usize = 8;

/// The last term runs along whole contiguous lines, and the ones before it are its arms.
pub(super) struct Star<'a, T> {
    arms: &'a [Term<'a, T>],
    last: &'a Pass<'a, T>,
    src: Grid<'a, T>,
    dst: Grid<'a, T>,
}

impl<'a, T: Float> Star<'a, T> {
    /// The star that the terms of one input and one output form on `slab`, if they do.
    pub(super) fn of(terms: &'a [Term<'a, T>], slab: &[Extent], src: Grid<'a, T>, dst: &Target<'a, T>) -> Option<Self> {
        let (Term { passes: [last], .. }, arms) = terms.split_last()? else { return None };
        let (band, dst) = (&last.part.band, dst.grid);
        let is_alike = |term: &Term<'_, T>| {
            let [Pass { part, .. }] = term.passes else { return false };
            let is_whole = part.first == 0 && part.held == part.band.len && part.outputs == (0..part.held);
            is_whole && part.band.stencil.form == Form::Even && part.band.stencil.interior == band.stencil.interior
        };
        let has_whole_lines = |axes: &[Extent]| {
            axes.len() == last.axis + 1 && axes.last().is_some_and(|x| x.first == 0 && x.len == band.len)
        };
        let is_contiguous =
            [src, dst].iter().all(|grid| has_whole_lines(grid.axes) && grid.axes[last.axis].stride == 1);
        let fits = (1..=MOST_ARMS).contains(&arms.len())
            && band.corners().is_some_and(|corners| takes_arms(&band.interior_row(), &corners, band.len));
        let arms_cross = arms.iter().flat_map(|arm| arm.passes).all(|pass| pass.axis != last.axis);
        (fits && arms_cross && is_contiguous && has_whole_lines(slab) && terms.iter().all(is_alike)).then_some(Self {
            arms,
            last,
            src,
            dst,
        })
    }

    fn arms(&self) -> impl Iterator<Item = &Pass<'a, T>> {
        self.arms.iter().flat_map(|arm| arm.passes)
    }

    /// Shrinks `slab` to where every arm has its interior row, and hands each box that is cut off to `rim`.
    pub(super) fn peel(&self, slab: &mut [Extent], rim: &mut dyn FnMut(&[Extent]) -> Option<()>) -> Option<()> {
        for Pass { axis, part } in self.arms() {
            let (whole, interior) = (*slab.get(*axis)?, part.band.interior());
            let [from, to] =
                [interior.start, interior.end].map(|index| (index as isize).max(whole.first).min(whole.end()));
            for outside in [whole.first..from, to..whole.end()] {
                slab[*axis] = Extent::over(outside);
                rim(slab)?;
            }
            slab[*axis] = Extent::over(from..to);
        }
        Some(())
    }

    /// Computes a box that has been peeled, in pieces of `len(axis)`, with `piece` as storage.
    ///
    /// # Safety
    /// The grids are valid memory, the box lies in the output, and no one else is working on it.
    pub(super) unsafe fn apply(
        &self,
        inside: &[Extent],
        len: impl Fn(usize) -> usize,
        piece: &mut [Extent],
    ) -> Option<()> {
        if inside.iter().any(|axis| axis.len == 0) {
            return Some(());
        }
        let mut arms = [Arm { stride: 0, scale: T::NIL }; MOST_ARMS];
        for (arm, pass) in arms.iter_mut().zip(self.arms()) {
            let held = self.src.axes.get(pass.axis)?;
            held.contains(pass.inputs(*inside.get(pass.axis)?)).then_some(())?;
            *arm = Arm { stride: held.stride, scale: pass.part.band.scale };
        }
        // Pieces only keep the windows of the leading arm in cache, so they need not end along it,
        // and lines stay whole.
        let leading = tiling::leading_axis(self.arms);
        let len = |axis| {
            if axis <= leading || axis == self.last.axis {
                usize::MAX
            } else {
                len(axis).saturating_mul(if axis + 1 == self.last.axis { STRIPS } else { 1 })
            }
        };
        let mut index = 0;
        while tiling::piece(index, inside, len, leading, piece).is_some() {
            let dst = self.dst.place(piece);
            // SAFETY: the caller's promise, and `src` was just seen to hold the windows of the arms.
            unsafe { self.last.apply(self.src, self.dst.axes, dst, piece, Addend::Arms(&arms[..self.arms.len()])) }?;
            index += 1;
        }
        Some(())
    }
}
