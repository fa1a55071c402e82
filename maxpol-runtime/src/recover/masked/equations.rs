//! The normal equations under a mask, applied a strip at a time.

use super::rows::Rows;
use crate::base::Error;
use crate::engine::{threads, with_vectors};
use crate::recover::multigrid::Stiffness;

/// The pixels of a strip, whose buffers then stay in the second-level cache, and its fewest rows.
const STRIP_PIXELS: usize = 1 << 14;
const STRIP_ROWS: usize = 8;

pub(super) struct Equations(pub(super) [Rows; 2]);

/// `a - b`, and what rounding took from that (Knuth).
#[inline(always)]
fn exact_difference(a: f64, b: f64) -> (f64, f64) {
    let difference = a - b;
    let taken = a - difference;
    (difference, (a - (difference + taken)) + (taken - b))
}

/// What flows into a pixel from above and from the left, less what flows on.
///
/// If it is `EXACT`, its rounding is relative to itself. Fluxes inside a cluster of pixels then cancel
/// in its sum, however much larger they are than those that tie it to the rest.
#[inline(always)]
fn inflow<const EXACT: bool>([above, below, left, right]: [f64; 4]) -> f64 {
    let (down, along) = (exact_difference(above, below), exact_difference(left, right));
    if EXACT { (down.0 + along.0) + (down.1 + along.1) } else { down.0 + along.0 }
}

impl Equations {
    pub(super) fn shape(&self) -> [usize; 2] {
        self.0[0].segments.grid.shape
    }

    pub(super) fn len(&self) -> usize {
        self.0[0].weights.len()
    }

    /// The five-point stand-in for `D' W D`, with a link for each row.
    pub(super) fn stiffness(&self) -> Stiffness<'_> {
        let (sizes, factors) =
            (self.0.each_ref().map(|rows| &rows.weights[..]), self.0.each_ref().map(|rows| rows.scale * rows.scale));
        Stiffness { shape: self.shape(), sizes, factors }
    }

    /// `out = D' W (targets - D x)`. Returns the weighted sum of squares of the bracket.
    pub(super) fn residual(&self, x: &[f64], targets: &[Vec<f64>; 2], out: &mut [f64]) -> Result<f64, Error> {
        self.apply::<true>(x, [Some(&targets[0]), Some(&targets[1])], out)
    }

    /// `out = -D' W D x`. Returns the energy `x' D' W D x`.
    pub(super) fn negated_product(&self, x: &[f64], out: &mut [f64]) -> Result<f64, Error> {
        self.apply::<false>(x, [None; 2], out)
    }

    fn apply<const EXACT: bool>(&self, x: &[f64], targets: [Option<&[f64]>; 2], out: &mut [f64]) -> Result<f64, Error> {
        let [height, width] = self.shape();
        let rows = (STRIP_PIXELS / width).max(STRIP_ROWS);
        let mut squares = vec![0.0; height.div_ceil(rows)];
        let strips = out.chunks_mut(rows * width).zip(&mut squares).enumerate();
        threads::try_for_each(
            strips,
            16 * x.len(),
            || [const { Vec::new() }; 3],
            |[pulls, down, along], (index, (out, squares))| {
                let strip = index * rows..index * rows + out.len() / width;
                *squares = self.0[0].flux(strip.clone(), x, targets[0], pulls, down)?
                    + self.0[1].flux(strip, x, targets[1], pulls, along)?;
                with_vectors(
                    #[inline(always)]
                    || {
                        for (y, (out, along)) in out.chunks_exact_mut(width).zip(along.chunks_exact(width)).enumerate()
                        {
                            let (above, below) = (&down[y * width..][..width], &down[(y + 1) * width..][..width]);
                            out[0] = inflow::<EXACT>([above[0], below[0], along[width - 1], along[0]]);
                            for x in 1..width {
                                out[x] = inflow::<EXACT>([above[x], below[x], along[x - 1], along[x]]);
                            }
                        }
                    },
                );
                Ok::<(), Error>(())
            },
        )?;
        Ok(squares.iter().sum())
    }
}
