//! Outputs whose terms are listed, as near the ends of a transpose.

use core::cell::Cell;

use super::level::{Task, on_any};
use super::row::each;
use super::sweep::Sweep;
use super::vector::Vector;
use crate::base::Float;
use crate::table::{DenseCorner, Listing};

/// Lines that share each load of weights.
const LINES: usize = 8;

impl<T: Float> Sweep<'_, T> {
    /// Vectorises across the columns.
    ///
    /// # Safety
    /// The sweep is valid, and all its outputs are listed.
    pub(super) unsafe fn listed_rows(&self, listing: &Listing<T>) {
        // SAFETY: the caller's promise.
        unsafe { on_any(&ListedRows { sweep: self, listing }) }
    }

    /// Vectorises across the outputs, if they are a whole end of contiguous lines. That multiplies
    /// by zeros too, so it gives up if any result is not finite.
    ///
    /// # Safety
    /// As [`listed_rows`](Self::listed_rows).
    pub(super) unsafe fn listed_corner(&self, listing: &Listing<T>) -> Option<()> {
        let corner = listing.corners.iter().find(|corner| corner.outputs == self.outputs)?;
        let is_contiguous = self.inner == 1 && self.src.along == 1 && self.dst.along == 1;
        (is_contiguous && self.lines >= LINES && self.addend.base().is_none()).then_some(())?;
        let task = Corner { sweep: self, corner, finite: Cell::new(false) };
        // SAFETY: the caller's promise.
        unsafe { on_any(&task) };
        task.finite.get().then_some(())
    }
}

struct Corner<'s, T> {
    sweep: &'s Sweep<'s, T>,
    corner: &'s DenseCorner<T>,
    finite: Cell<bool>,
}

impl<T: Float> Task<T> for Corner<'_, T> {
    const BUNDLE: usize = 1;

    fn width(&self) -> usize {
        // The narrowest vector that holds the outputs is the quickest.
        self.corner.outputs.len().next_power_of_two().max(16 / size_of::<T>()).min(DenseCorner::<T>::LANES)
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        let (&Sweep { band, src, dst, first, lines, .. }, DenseCorner { outputs, positions, weights, .. }) =
            (self.sweep, self.corner);
        let (count, pitch, window) = (outputs.len(), self.corner.pitch(), (positions.start - first) as usize);
        // SAFETY: the sweep is valid and holds the corner's positions. Its columns are whole vectors.
        unsafe {
            // The sum of the results is finite only if all of them are.
            let (zero, scale) = (V::splat(T::NIL), V::splat(band.scale));
            let (mut totals, mut spilled) = ([zero; 2], [T::NIL; DenseCorner::<f32>::LANES]);
            // Vectors are counted from the interior outwards. The outermost has the fewest outputs of its own, and
            // they read the fewest samples. It comes first, so that the next replaces its other lanes.
            for done in (0..count.div_ceil(V::LANES)).rev().map(|group| group * V::LANES) {
                let own = done..count.min(done + V::LANES);
                let own = if outputs.start == 0 { count - own.end..count - own.start } else { own };
                let place = if outputs.start == 0 { own.start } else { own.end.saturating_sub(V::LANES) };
                let reads = self.corner.reads(own);
                for line in (0..lines.div_ceil(LINES)).map(|group| (group * LINES).min(lines - LINES)) {
                    let (mut sums, samples) = ([zero; LINES], src.at(line, window));
                    for k in reads.clone() {
                        let weights = V::load(weights.as_ptr().add(k * pitch + place));
                        each!(u < LINES => sums[u] = sums[u] + V::splat(*samples.offset(u as isize * src.across).add(k)) * weights);
                    }
                    each!(u < LINES => {
                        sums[u] = sums[u] * scale;
                        totals[u % 2] = totals[u % 2] + sums[u];
                    });
                    if count >= V::LANES {
                        each!(u < LINES => sums[u].store(dst.at(line + u, place)));
                    } else {
                        each!(u < LINES => {
                            sums[u].store(spilled.as_mut_ptr());
                            copy_few(spilled.as_ptr(), dst.at(line + u, place), count);
                        });
                    }
                }
            }
            ((totals[0] + totals[1]) * zero).store(spilled.as_mut_ptr());
            self.finite.set(spilled[..V::LANES].iter().all(|&value| value == T::NIL));
        }
    }
}

/// Copies 1 to 16 values, as two pieces of a fixed size that may overlap.
#[inline(always)]
unsafe fn copy_few<T: Float>(src: *const T, dst: *mut T, count: usize) {
    // SAFETY: the caller's promise that both have `count` values.
    let ends = |piece: usize| unsafe {
        core::ptr::copy_nonoverlapping(src, dst, piece);
        core::ptr::copy_nonoverlapping(src.add(count - piece), dst.add(count - piece), piece);
    };
    match count {
        8.. => ends(8),
        4.. => ends(4),
        2.. => ends(2),
        _ => ends(1),
    }
}

/// Outputs whose `(position, weight)` terms are listed.
struct ListedRows<'s, T> {
    sweep: &'s Sweep<'s, T>,
    listing: &'s Listing<T>,
}

impl<T: Float> ListedRows<'_, T> {
    #[inline(always)]
    unsafe fn bundle<V: Vector<T>, const U: usize>(&self, terms: &[(isize, T)], [line, place, column]: [usize; 3]) {
        let (&Sweep { band, src, dst, first, held, .. }, base) = (self.sweep, self.sweep.addend.base());
        // SAFETY: the sweep is valid, and the bundle lies inside its columns.
        unsafe {
            let mut sums = [V::splat(T::NIL); U];
            for &(position, weight) in terms {
                let direct = (position - first) as usize;
                let index =
                    if direct < held { direct } else { (position.rem_euclid(band.len as isize) - first) as usize };
                let row = src.at(line, index).add(column);
                each!(u < U => sums[u] = sums[u] + V::load(row.add(u * V::LANES)) * V::splat(weight));
            }
            each!(u < U => {
                let (column, mut value) = (column + u * V::LANES, sums[u] * V::splat(band.scale));
                if let Some(base) = base {
                    value = V::load(base.at(line, place).add(column)) + value;
                }
                value.store(dst.at(line, place).add(column));
            });
        }
    }
}

impl<T: Float> Task<T> for ListedRows<'_, T> {
    const BUNDLE: usize = 1;

    fn width(&self) -> usize {
        self.sweep.inner
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        let Sweep { inner, lines, .. } = *self.sweep;
        for (place, output) in self.sweep.outputs.clone().enumerate() {
            let terms = self.listing.terms(output);
            for line in 0..lines {
                let mut column = 0;
                // SAFETY: each bundle ends at or before `inner`.
                unsafe {
                    while column + 4 * V::LANES <= inner {
                        self.bundle::<V, 4>(terms, [line, place, column]);
                        column += 4 * V::LANES;
                    }
                    while column < inner {
                        self.bundle::<V, 1>(terms, [line, place, column.min(inner - V::LANES)]);
                        column += V::LANES;
                    }
                }
            }
        }
    }
}
