//! Fullband weights for uneven coordinates: the derivatives of Lagrange polynomials.

use crate::base::Float;
use crate::engine::{advise_huge_pages, with_vectors};

/// Windows that are handled side by side. The compiler turns each operation on them into vectors.
const BATCH: usize = 8;

pub(super) enum Refusal {
    Memory,
    /// The weights of a window with this mean spacing leave the scalar's range.
    Spacing(f64),
}

/// A row of `taps` weights for each of at least that many strictly monotonic coordinates.
pub(super) fn lagrange_rows<T: Float>(coordinates: &[f64], order: usize, taps: usize) -> Result<Vec<T>, Refusal> {
    let mut rows = Vec::new();
    rows.try_reserve_exact(coordinates.len().saturating_mul(taps)).map_err(|_| Refusal::Memory)?;
    advise_huge_pages(rows.spare_capacity_mut());
    let weights = Weights { coordinates, taps };
    let done = with_vectors(
        #[inline(always)]
        || match (taps, order) {
            // Known sizes keep the shortest window's arithmetic in registers.
            (3, 1) => weights.all_rows(&mut rows, 3, 1, &mut [[0.0; BATCH]; 1]),
            _ => weights.all_rows(&mut rows, taps, order, &mut vec![[0.0; BATCH]; order]),
        },
    );
    done.map(|()| rows).map_err(Refusal::Spacing)
}

struct Weights<'a> {
    coordinates: &'a [f64],
    taps: usize,
}

type Lanes = [f64; BATCH];

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; BATCH];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

impl Weights<'_> {
    #[inline(always)]
    fn all_rows<T: Float>(
        &self,
        rows: &mut Vec<T>,
        taps: usize,
        order: usize,
        derivatives: &mut [Lanes],
    ) -> Result<(), f64> {
        let (len, radius) = (self.coordinates.len(), taps / 2);
        let (mut shortest, mut longest) = ([f64::INFINITY; BATCH], [0.0; BATCH]);
        let (mut nodes, mut output) = (vec![0.0; taps + BATCH - 1], 0);
        while output < len {
            // Only interior outputs have the same place in their windows, and can share a batch.
            // The spare lanes of a short batch hold no window, and are ignored.
            let start = output.saturating_sub(radius).min(len - taps);
            let count = if output - start == radius { BATCH.min(len - radius - output) } else { 1 };
            let windows = if count == BATCH {
                &self.coordinates[start..][..taps + BATCH - 1]
            } else {
                nodes[..taps + count - 1].copy_from_slice(&self.coordinates[start..][..taps + count - 1]);
                &nodes[..taps + BATCH - 1]
            };
            if rows.len() < (output + count) * taps {
                rows.resize(len.min(output + 64 * BATCH) * taps, T::NIL);
            }
            let batch = &mut rows[output * taps..][..count * taps];
            let sizes = match count {
                BATCH => write_rows(windows, taps, radius, order, derivatives, &mut batch[..BATCH * taps]),
                _ => write_rows(windows, taps, output - start, order, derivatives, batch),
            };
            let spans = lanes(|lane| {
                if lane < count { windows[lane + taps - 1] - windows[lane] } else { windows[taps - 1] - windows[0] }
                    .abs()
            });
            shortest = lanes(|lane| if spans[lane] < shortest[lane] { spans[lane] } else { shortest[lane] });
            longest = lanes(|lane| if spans[lane] > longest[lane] { spans[lane] } else { longest[lane] });
            let largest = if T::IS_SINGLE { f32::MAX.into() } else { f64::MAX };
            if !sizes.iter().fold(true, |all, &size| all & (size <= largest)) {
                let overflows = |row: &[T]| row.iter().any(|&weight| !weight.into().is_finite());
                if let Some(lane) = batch.chunks_exact(taps).position(overflows) {
                    return Err(self.spacing(spans[lane]));
                }
            }
            output += count;
        }
        let mut spacings = shortest.into_iter().chain(longest).map(|span| self.spacing(span));
        spacings.find(|&spacing| T::scale_for(T::from_f64(spacing), order).is_err()).map_or(Ok(()), Err)
    }

    fn spacing(&self, span: f64) -> f64 {
        span.copysign(self.coordinates[1] - self.coordinates[0]) / (self.taps - 1) as f64
    }
}

/// Writes the rows of as many consecutive windows as `rows` holds, each taken at its node `own`.
/// Returns the sum of the sizes of each row's other weights.
///
/// The linear factors of a Lagrange polynomial are multiplied in one at a time by Leibniz's rule.
/// Only differences of coordinates appear, so a large common offset costs no accuracy.
#[inline(always)]
fn write_rows<T: Float>(
    windows: &[f64],
    taps: usize,
    own: usize,
    order: usize,
    derivatives: &mut [Lanes],
    rows: &mut [T],
) -> Lanes {
    let node = |node: usize| {
        let nodes = &windows[node..][..BATCH];
        lanes(|lane| nodes[lane])
    };
    let mut store = |node: usize, weights: Lanes| {
        rows.chunks_exact_mut(taps).zip(weights).for_each(|(row, weight)| row[node] = T::from_f64(weight));
    };
    // A row sums to one or to zero, which settles the weight of its own node.
    let (at, mut own_weights, mut sizes) = (node(own), [if order == 0 { 1.0 } else { 0.0 }; BATCH], [0.0; BATCH]);
    for index in 0..if order > 0 { taps } else { 0 } {
        if index == own {
            continue;
        }
        let peak = node(index);
        derivatives.fill([0.0; BATCH]);
        derivatives[0] = [1.0; BATCH];
        for root in 0..taps {
            if root == index || root == own {
                continue;
            }
            let root = node(root);
            let (value, gap) = (lanes(|lane| at[lane] - root[lane]), lanes(|lane| peak[lane] - root[lane]));
            for k in (1..order).rev() {
                let (higher, lower) = (derivatives[k], derivatives[k - 1]);
                derivatives[k] = lanes(|lane| (higher[lane] * value[lane] + lower[lane] * k as f64) / gap[lane]);
            }
            let lowest = derivatives[0];
            derivatives[0] = lanes(|lane| lowest[lane] * (value[lane] / gap[lane]));
        }
        // The factor that vanishes at `own` comes last, and only raises the order by one.
        let highest = derivatives[order - 1];
        let weights = lanes(|lane| highest[lane] * order as f64 / (peak[lane] - at[lane]));
        own_weights = lanes(|lane| own_weights[lane] - weights[lane]);
        sizes = lanes(|lane| sizes[lane] + weights[lane].abs());
        store(index, weights);
    }
    store(own, own_weights);
    sizes
}
