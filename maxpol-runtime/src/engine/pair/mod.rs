//! Both components of an image's smoothed gradient, such as Sobel's, in one loop.
//!
//! With short rows, four separate passes spend most of their time on loads and stores. Here each
//! pixel's window is loaded once for both passes down the columns, and the passes along the line
//! follow in the same loop. Every value has the bits that the separate passes give.

mod buffered;
mod job;
mod registers;
mod rows;

use core::ops::Range;

use self::buffered::U;
use self::job::Job;
use super::grid::{Grid, Pass};
use super::level::{Task, on_best};
use super::run::Addend;
use super::sweep::{Sheets, Sweep};
use super::vector::Vector;
use crate::base::Float;
use crate::table::{Band, Edges, Form};

/// Longer rows spend their time on arithmetic, and gain little.
const LONGEST: usize = 7;
/// The passes `[derivative, smoother]` down the columns, and those that follow each along the lines.
pub(super) struct Pair<'a, T> {
    down: [&'a Band<'a, T>; 2],
    along: [&'a Band<'a, T>; 2],
}

impl<'a, T: Float> Pair<'a, T> {
    /// The pair that the passes of two terms form, if they do, on whole axes of an image.
    pub(super) fn of(gy: &'a [Pass<'a, T>], gx: &'a [Pass<'a, T>]) -> Option<Self> {
        let ([first_y, smooth_x], [smooth_y, first_x]) = (gy, gx) else { return None };
        let taps = first_y.part.band.taps();
        let is = |pass: &Pass<'_, T>, axis: usize, form: Form| {
            let band = &pass.part.band;
            let is_whole = pass.part.first == 0 && pass.part.held == band.len && pass.part.outputs == (0..band.len);
            let is_operator = matches!(band.stencil.edges, Edges::Ends { .. }) && band.taps() == taps;
            pass.axis == axis
                && band.stencil.form == form
                && is_whole
                && is_operator
                && (form == Form::Odd || band.scale == T::UNIT)
        };
        let fits = is(first_y, 0, Form::Odd)
            && is(smooth_x, 1, Form::Smooth)
            && is(smooth_y, 0, Form::Smooth)
            && is(first_x, 1, Form::Odd);
        let [down, along] = [[first_y, smooth_y], [smooth_x, first_x]].map(|passes| passes.map(|pass| &pass.part.band));
        (fits && taps % 2 == 1 && taps <= LONGEST).then_some(Self { down, along })
    }

    pub(super) fn width(&self) -> usize {
        self.along[0].len
    }

    /// Computes `rows`, or returns `None` if none of them is interior or the image is too narrow.
    ///
    /// # Safety
    /// The grids have rank 2 and contiguous lines. `src` holds whole lines, and `dst` are the two
    /// outputs.
    pub(super) unsafe fn apply(&self, rows: Range<usize>, src: Grid<'_, T>, dst: [Grid<'_, T>; 2]) -> Option<()> {
        let (interior, held) = (self.down[0].interior(), *src.axes.first()?);
        let interior = rows.start.max(interior.start)..rows.end.min(interior.end);
        let sheets =
            |grid: Grid<'_, T>| Some(Sheets { start: grid.start, along: grid.axes.first()?.stride, across: 0 });
        let (src, dst) = (sheets(src)?, [sheets(dst[0])?, sheets(dst[1])?]);
        let down = [0, 1].map(|which| Sweep {
            band: self.down[which],
            outputs: rows.clone(),
            first: held.first,
            held: held.len,
            inner: self.along[0].len,
            lines: 1,
            streaming: false,
            src,
            dst: dst[which],
            addend: Addend::Nothing,
        });
        let job = Job { down, along: self.along, interior };
        let fits = !job.interior.is_empty() && job.line_len() >= LONGEST && job.down.iter().all(Sweep::is_covered);
        // SAFETY: the caller's promise, and the sweeps are covered.
        (fits && unsafe { on_best(&job) }).then_some(())
    }
}

impl<T: Float> Task<T> for Job<'_, T> {
    const BUNDLE: usize = U;

    fn width(&self) -> usize {
        self.line_len()
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        let (down, along) = (self.down[0].band, self.along);
        // SAFETY: the caller's promise. Multiplying by one changes no bit, so it can be left out.
        unsafe {
            match (down.taps(), down.scale != T::UNIT || along[1].scale != T::UNIT) {
                (3, false) => self.three_taps::<V, false>(),
                (3, true) => self.three_taps::<V, true>(),
                (5, _) => self.buffered::<V, 5, true>(self.down[0].outputs.clone()),
                _ => self.buffered::<V, LONGEST, true>(self.down[0].outputs.clone()),
            }
        }
    }
}

impl<T: Float> Job<'_, T> {
    #[inline(always)]
    unsafe fn three_taps<V: Vector<T>, const SCALED: bool>(&self) {
        let (all, interior) = (self.down[0].outputs.clone(), self.interior.clone());
        let mut buffered = [all.clone(), 0..0];
        // SAFETY: the caller's promises.
        unsafe {
            if const { V::CAN_SHIFT }
                && let Some(ends) = self.ends()
            {
                self.in_registers::<V, SCALED>(ends);
                buffered = [all.start..interior.start, interior.end..all.end];
            }
            for rows in buffered.into_iter().filter(|rows| !rows.is_empty()) {
                self.buffered::<V, 3, SCALED>(rows);
            }
        }
    }
}
