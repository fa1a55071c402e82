//! An exact solve on the pixels near the ends of segments and near sharp changes of weight, by sparse
//! Cholesky factorisation.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};

use super::segments::Segments;
use crate::base::Error;
use crate::recover::regions::Regions;
use crate::recover::vectors::{add_scaled, zeroed};

const OUTSIDE: u32 = u32::MAX;
/// The entries that a factor may have, beside a few per pixel.
const BUDGET: usize = 1 << 26;
/// Up to this radius, edge rows cost the iteration fewer steps than a factorisation is worth.
const MILD_RADIUS: usize = 3;
/// Past this ratio between weights in one window, heavy rows pin light pixels as edge rows do.
const SHARP: f64 = 1e3;

/// The rows of `D' W D` for the rim's pixels, and the factor of their square part.
pub(super) struct Rim {
    pixels: Vec<usize>,
    /// Rim index, pixel and value. An entry may be split in several.
    entries: Vec<(u32, u32, f64)>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
}

impl Rim {
    /// With `everywhere`, the rim is the whole mask. Returns `None` where it is not needed, or
    /// would not fit in memory proportional to the mask's.
    pub(super) fn new(axes: &[Segments; 2], regions: &Regions, everywhere: bool) -> Result<Option<Self>, Error> {
        let radius = axes[0].grid.method.radius();
        let budget = if everywhere { 2 * BUDGET } else { BUDGET + 4 * regions.pixels() };
        let (index, pixels) = select(axes, regions, everywhere)?;
        if (pixels.is_empty() && !everywhere) || pixels.len() * radius * 64 > budget {
            return Ok(None);
        }
        let entries = assemble(axes, &index)?;
        let lower = entries.iter().filter(|(row, pixel, _)| index[*pixel as usize] <= *row);
        let triplets: Vec<_> = lower
            .map(|&(row, pixel, value)| Triplet::new(row as usize, index[pixel as usize] as usize, value))
            .collect();
        let matrix =
            SparseColMat::try_new_from_triplets(pixels.len(), pixels.len(), &triplets).map_err(|_| Error::TooLarge)?;
        let symbolic =
            factorize_symbolic_cholesky(matrix.symbolic(), Side::Lower, SymmetricOrdering::Amd, Default::default())
                .map_err(|_| Error::TooLarge)?;
        if symbolic.len_val() > budget {
            return Ok(None);
        }
        let mut factor = zeroed(symbolic.len_val())?;
        let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| Error::TooLarge)?;
        let stack = MemStack::new(&mut scratch);
        // Extreme weights can make the matrix indefinite in floating point.
        let factored = symbolic
            .factorize_numeric_llt(
                &mut factor,
                matrix.as_ref(),
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok();
        Ok(factored.then_some(Self { pixels, entries, symbolic, factor }))
    }

    /// Changes `x` on the rim so that `D' W D x = right` holds there.
    pub(super) fn relax(&self, right: &[f64], x: &mut [f64]) {
        let mut change: Vec<f64> = self.pixels.iter().map(|&pixel| right[pixel]).collect();
        for &(row, pixel, value) in &self.entries {
            change[row as usize] -= value * x[pixel as usize];
        }
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let column = MatMut::from_column_major_slice_mut(&mut change, self.pixels.len(), 1);
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        self.pixels.iter().zip(change).for_each(|(&pixel, change)| x[pixel] += change);
    }
}

/// Each pixel's index on the rim, and the rim's pixels. At least one pixel of each region stays
/// off it, which fixes that region's level and makes the matrix definite.
fn select(axes: &[Segments; 2], regions: &Regions, everywhere: bool) -> Result<(Vec<u32>, Vec<usize>), Error> {
    let mut index = vec![OUTSIDE; regions.len()];
    for segments in axes {
        for segment in &segments.segments {
            let band = segments.band(segment)?;
            let (len, taps) = (band.len, band.taps());
            let mut mark = |samples: Range<usize>| samples.for_each(|k| index[segments.pixel(segment, k)] = 0);
            if everywhere {
                mark(0..len);
            } else if segments.grid.method.radius() > MILD_RADIUS && !segment.closed {
                mark(0..taps);
                mark(len - taps..len);
            }
            for row in (0..band.outputs).filter(|_| segments.is_weighted() && taps > 2) {
                let near = row.saturating_sub(taps / 2)..band.outputs.min(row + taps / 2 + 1);
                if near.clone().any(|other| segments.weight(segment, row) > SHARP * segments.weight(segment, other)) {
                    mark(near.start..len.min(near.end + 1));
                }
            }
        }
    }
    let mut free = vec![false; regions.count()];
    (0..index.len())
        .filter(|&pixel| index[pixel] == OUTSIDE)
        .filter_map(|pixel| regions.of(pixel))
        .for_each(|region| free[region] = true);
    regions.seeds.iter().zip(free).filter(|(_, free)| !free).for_each(|(&seed, _)| index[seed] = OUTSIDE);
    let pixels: Vec<usize> = (0..index.len()).filter(|&pixel| index[pixel] != OUTSIDE).collect();
    (0..).zip(&pixels).for_each(|(rank, &pixel)| index[pixel] = rank);
    Ok((index, pixels))
}

fn assemble(axes: &[Segments; 2], index: &[u32]) -> Result<Vec<(u32, u32, f64)>, Error> {
    let mut entries = Vec::new();
    for segments in axes {
        for segment in &segments.segments {
            let band = segments.band(segment)?;
            let (len, reach) = (band.len as isize, band.taps() as isize - 1);
            let mut row = vec![0.0; 2 * band.taps() - 1];
            for k in (0..len).filter(|&k| index[segments.pixel(segment, k as usize)] != OUTSIDE) {
                row.fill(0.0);
                // Around a loop, positions are left unwrapped until the end.
                for output in
                    (k - reach..=k + reach).filter(|&i| segment.closed || (0..band.outputs as isize).contains(&i))
                {
                    let wrapped = output.rem_euclid(len);
                    let start = band.start(wrapped as usize) + output - wrapped;
                    let taps = band.row(wrapped as usize).ok_or(Error::Internal)?.taps;
                    if let Some(own) = taps.get((k - start) as usize) {
                        let factor = own * segments.weight(segment, wrapped as usize) * band.scale * band.scale;
                        add_scaled(&mut row[(start - k + reach) as usize..], factor, taps);
                    }
                }
                let own = index[segments.pixel(segment, k as usize)];
                let terms = (k - reach..).zip(&row).filter(|(_, value)| **value != 0.0);
                entries.extend(
                    terms.map(|(j, &value)| (own, segments.pixel(segment, j.rem_euclid(len) as usize) as u32, value)),
                );
            }
        }
    }
    Ok(entries)
}
