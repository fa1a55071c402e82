//! Outputs with sparse rows, as near the ends of a transpose, vectorised across their columns.

use crate::base::Float;
use crate::engine::formula::each;
use crate::engine::job::Sweep;
use crate::engine::plan::thresholds::GENERAL_VECTORS;
use crate::engine::simd::{Simd, Task, Widths};
use crate::table::Edges;

/// A sweep whose outputs all have sparse rows.
pub struct SparseRows<'s, T>(pub(crate) &'s Sweep<'s, T>);

impl<T: Float> Task<T> for SparseRows<'_, T> {
    const WIDTHS: Widths = Widths::All;

    #[inline(always)]
    unsafe fn run<S: Simd<T>>(&self, simd: S) -> Option<()> {
        let Sweep { band, lines, columns, .. } = *self.0;
        let Edges::Sparse(rows) = band.stencil.edges else { return None };
        let last = columns.checked_sub(S::LANES)?;
        for (index, output) in self.0.outputs.clone().enumerate() {
            let terms = rows.terms(output)?;
            for line in 0..lines {
                let mut column = 0;
                // SAFETY: the caller vouches for the sweep, and each step ends at or before its last column.
                unsafe {
                    while column + GENERAL_VECTORS * S::LANES <= columns {
                        self.step::<S, GENERAL_VECTORS>(simd, terms, [line, index, column]);
                        column += GENERAL_VECTORS * S::LANES;
                    }
                    while column < columns {
                        self.step::<S, 1>(simd, terms, [line, index, column.min(last)]);
                        column += S::LANES;
                    }
                }
            }
        }
        Some(())
    }
}

impl<T: Float> SparseRows<'_, T> {
    /// # Safety
    /// The sweep is valid, `terms` are those of its output `index`, and it has `U` vectors from that line and column.
    #[inline(always)]
    unsafe fn step<S: Simd<T>, const U: usize>(
        &self,
        simd: S,
        terms: &[(isize, T)],
        [line, index, column]: [usize; 3],
    ) {
        let Sweep { band, src, dst, base, first, held, .. } = *self.0;
        let (len, mut sums) = (U * S::LANES, [simd.splat(T::NIL); U]);
        for &(position, weight) in terms {
            // A position that is not held as it stands is one that wraps.
            let direct = (position - first) as usize;
            let sample = if direct < held { direct } else { (position.rem_euclid(band.len as isize) - first) as usize };
            let samples = src.at(line, sample).add(column).line(len);
            // SAFETY: a covered sweep holds every sample that its outputs' terms name, in all its columns.
            each!(u < U => sums[u] = sums[u] + unsafe { samples.load(simd, 0, u * S::LANES) } * simd.splat(weight));
        }
        each!(u < U => sums[u] = sums[u] * simd.splat(band.scale));
        if let Some(base) = base {
            let base = base.at(line, index).add(column).line(len);
            // SAFETY: a valid sweep has this output's columns in its base.
            each!(u < U => sums[u] = unsafe { base.load(simd, 0, u * S::LANES) } + sums[u]);
        }
        let dst = dst.at(line, index).add(column).line(len);
        // SAFETY: a valid sweep may write this output's columns.
        each!(u < U => unsafe { dst.store(simd, 0, u * S::LANES, sums[u]) });
    }
}
