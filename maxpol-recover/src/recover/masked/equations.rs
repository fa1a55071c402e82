//! The normal equations under a mask, applied a strip at a time.

use maxpol_core::__internal::{threads, with_vectors};
use maxpol_core::Error;

use super::rows::Rows;
use super::springs::Springs;
use crate::recover::multigrid::Stiffness;
use crate::vectors::{Stored, largest};

/// The size of a strip, whose buffers then stay in the second-level cache, and its fewest rows.
const STRIP_BYTES: usize = 1 << 17;
const STRIP_ROWS: usize = 8;

pub(super) struct Equations {
    pub(super) rows: [Rows; 2],
    pub(super) springs: Option<Springs>,
}

/// The right side of the equations.
#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    /// What each row of either axis should give, and the factor on the heights at which the springs rest.
    Targets { slopes: &'a [Vec<f64>; 2], tie_scale: f64 },
    /// `D' W targets`, which takes half the memory, and cannot tell the misfit.
    Pulls(&'a [f64]),
}

impl Goal<'_> {
    pub(super) fn tie_scale(&self) -> f64 {
        match *self {
            Self::Targets { tie_scale, .. } => tie_scale,
            Self::Pulls(_) => 0.0,
        }
    }
}

/// `a - b`, and what rounding took from that (Knuth).
#[inline(always)]
fn exact_difference<V: Stored>(a: V, b: V) -> (V, V) {
    let difference = a - b;
    let taken = a - difference;
    (difference, (a - (difference + taken)) + (taken - b))
}

/// What flows into a pixel from above and from the left, less what flows on.
///
/// If it is `EXACT`, its rounding is relative to itself. Fluxes inside a cluster of pixels then cancel
/// in its sum, however much larger they are than those that tie it to the rest.
#[inline(always)]
fn inflow<V: Stored, const EXACT: bool>([above, below, left, right]: [V; 4]) -> V {
    let (down, along) = (exact_difference(above, below), exact_difference(left, right));
    if EXACT { (down.0 + along.0) + (down.1 + along.1) } else { down.0 + along.0 }
}

impl Equations {
    pub(super) fn shape(&self) -> [usize; 2] {
        self.rows[0].segments.grid.shape
    }

    pub(super) fn len(&self) -> usize {
        self.rows[0].weights.len()
    }

    /// The five-point stand-in for `D' W D`, with a link for each row.
    pub(super) fn stiffness(&self) -> Stiffness<'_> {
        let (sizes, factors) = (
            self.rows.each_ref().map(|rows| &rows.weights[..]),
            self.rows.each_ref().map(|rows| rows.scale * rows.scale),
        );
        Stiffness { shape: self.shape(), sizes, factors, ground: &[] }
    }

    /// The same for the whole matrix, with its springs and without its held pixels.
    pub(super) fn grounded(&self) -> Stiffness<'_> {
        self.springs.as_ref().map_or(self.stiffness(), |springs| springs.grounded(self.stiffness()))
    }

    /// `out = scale D' W (targets - D x)`. The springs' pulls are added. Returns the weighted sum of squares of
    /// the bracket, and the largest size before it is scaled.
    pub(super) fn residual<W: Stored>(
        &self,
        x: &[f64],
        goal: Goal<'_>,
        scale: f64,
        out: &mut [W],
    ) -> Result<[f64; 2], Error> {
        let (targets, pulls) = match goal {
            Goal::Targets { slopes: [down, along], .. } => ([Some(&down[..]), Some(&along[..])], None),
            Goal::Pulls(pulls) => ([None; 2], Some(pulls)),
        };
        self.apply(
            x,
            targets,
            out,
            #[inline(always)]
            |first, fluxes, spare, out| {
                write_inflows::<f64, true>(fluxes, spare);
                if let Some(pulls) = pulls {
                    spare.iter_mut().zip(&pulls[first..]).for_each(|(value, pull)| *value += pull);
                }
                if let Some(springs) = &self.springs {
                    springs.add_pulls(first, x, goal.tie_scale(), spare);
                }
                out.iter_mut().zip(&*spare).for_each(|(out, value)| *out = W::from_f64(value * scale));
                [0.0, largest(spare)]
            },
        )
    }

    /// `out = -A x`, where `A` is `D' W D` and the springs. Returns the energy `x' A x`.
    pub(super) fn negated_product<V: Stored>(&self, x: &[V], out: &mut [V]) -> Result<f64, Error> {
        let [energy, _] = self.apply(
            x,
            [None; 2],
            out,
            #[inline(always)]
            |first, fluxes, spare, out| {
                write_inflows::<V, false>(fluxes, out);
                match &self.springs {
                    Some(springs) => [springs.resist(first, x, out, spare), 0.0],
                    None => [0.0; 2],
                }
            },
        )?;
        Ok(energy)
    }

    /// Calls `finish(first pixel, fluxes, spare, out)` on each row, for an energy and a size. Returns the
    /// weighted squares with those energies, and the largest size.
    fn apply<V: Stored, W: Send>(
        &self,
        x: &[V],
        targets: [Option<&[V]>; 2],
        out: &mut [W],
        finish: impl Fn(usize, [&[V]; 3], &mut [V], &mut [W]) -> [f64; 2] + Sync,
    ) -> Result<[f64; 2], Error> {
        let [height, width] = self.shape();
        let rows = (STRIP_BYTES / size_of::<V>() / width).max(STRIP_ROWS);
        let mut results = vec![[0.0; 2]; height.div_ceil(rows)];
        let strips = out.chunks_mut(rows * width).zip(&mut results).enumerate();
        threads::try_for_each(
            strips,
            16 * x.len(),
            || [const { Vec::new() }; 3],
            |[pulls, down, along], (index, (out, [squares, size]))| {
                let strip = index * rows..index * rows + out.len() / width;
                *squares = self.rows[0].flux(strip.clone(), x, targets[0], pulls, down)?
                    + self.rows[1].flux(strip, x, targets[1], pulls, along)?;
                pulls.resize(pulls.len().max(width), V::NIL);
                with_vectors(
                    #[inline(always)]
                    || {
                        for (y, (out, along)) in out.chunks_exact_mut(width).zip(along.chunks_exact(width)).enumerate()
                        {
                            let fluxes = [&down[y * width..], &down[(y + 1) * width..], along];
                            let [energy, most] = finish((index * rows + y) * width, fluxes, &mut pulls[..width], out);
                            (*squares, *size) = (*squares + energy, size.max(most));
                        }
                    },
                );
                Ok::<(), Error>(())
            },
        )?;
        Ok(results.iter().fold([0.0; 2], |all, strip| [all[0] + strip[0], all[1].max(strip[1])]))
    }
}

/// The inflows of a row of pixels, from the fluxes above it, below it and along it.
#[inline(always)]
fn write_inflows<V: Stored, const EXACT: bool>([above, below, along]: [&[V]; 3], out: &mut [V]) {
    let width = out.len();
    let (above, below, along) = (&above[..width], &below[..width], &along[..width]);
    out[0] = inflow::<V, EXACT>([above[0], below[0], along[width - 1], along[0]]);
    for x in 1..width {
        out[x] = inflow::<V, EXACT>([above[x], below[x], along[x - 1], along[x]]);
    }
}
