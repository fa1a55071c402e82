//! Products of matrices that are thin, or already cut to the size of a cache.
//!
//! They need none of the packing that makes a general library slow to build. Unlike a derivative, a product
//! fuses its operations where the CPU can.

use core::ops::Range;

use super::level::{Task, on_any};
use super::row::each;
use super::vector::Vector;

/// A matrix in a slice.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    values: &'a [f64],
    shape: [usize; 2],
    steps: [usize; 2],
}

impl<'a> View<'a> {
    /// Its columns start `pitch` apart.
    pub(crate) fn new(values: &'a [f64], shape: [usize; 2], pitch: usize) -> Self {
        Self { values, shape, steps: [1, pitch] }
    }

    pub(crate) fn transposed(self) -> Self {
        let ([rows, columns], [down, along]) = (self.shape, self.steps);
        Self { values: self.values, shape: [columns, rows], steps: [along, down] }
    }

    pub(crate) fn rows(self, rows: Range<usize>) -> Self {
        let values = self.values.get(rows.start * self.steps[0]..).unwrap_or_default();
        Self { values, shape: [rows.len(), self.shape[1]], ..self }
    }

    pub(crate) fn columns(self, columns: Range<usize>) -> Self {
        self.transposed().rows(columns).transposed()
    }

    fn is_inside(&self) -> bool {
        let last = |axis: usize| (self.shape[axis] - 1).checked_mul(self.steps[axis]);
        self.shape.contains(&0)
            || last(0).zip(last(1)).and_then(|(a, b)| a.checked_add(b)).is_some_and(|last| last < self.values.len())
    }
}

/// `(out + factor * left * right) .* weights`, of which `out` and `weights` are optional.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a> {
    /// Its columns are contiguous.
    pub(crate) left: View<'a>,
    pub(crate) right: View<'a>,
    pub(crate) factor: f64,
    pub(crate) adds: bool,
    /// Laid out as `out` is.
    pub(crate) weights: Option<&'a [f64]>,
}

impl<'a> Product<'a> {
    pub(crate) fn new(left: View<'a>, right: View<'a>) -> Self {
        Self { left, right, factor: 1.0, adds: false, weights: None }
    }

    /// Into columns that start `pitch` apart.
    pub(crate) fn write(self, out: &mut [f64], pitch: usize) -> Option<()> {
        let Self { left, right, weights, .. } = self;
        let holds_result = |values| View::new(values, [left.shape[0], right.shape[1]], pitch).is_inside();
        let fits = left.steps[0] == 1 && left.shape[1] == right.shape[0] && left.is_inside() && right.is_inside();
        (fits && holds_result(out) && weights.is_none_or(holds_result)).then_some(())?;
        // SAFETY: every matrix lies inside its slice.
        unsafe { on_any(&Job { product: self, out: out.as_mut_ptr(), pitch }) };
        Some(())
    }
}

struct Job<'a> {
    product: Product<'a>,
    out: *mut f64,
    pitch: usize,
}

impl Job<'_> {
    /// `U` vectors of rows by `C` columns, summed in registers.
    #[inline(always)]
    unsafe fn block<V: Vector<f64>, const U: usize, const C: usize>(&self, row: usize, column: usize) {
        let Product { left, right, factor, adds, weights } = self.product;
        // SAFETY: the caller's promise that the CPU has `V`, and that the block lies inside the result.
        unsafe {
            let mut sums = [[V::splat(0.0); U]; C];
            for k in 0..left.shape[1] {
                let from = left.values.as_ptr().add(row + k * left.steps[1]);
                let by = right.values.as_ptr().add(k * right.steps[0] + column * right.steps[1]);
                for (c, sums) in sums.iter_mut().enumerate() {
                    let by = V::splat(*by.add(c * right.steps[1]));
                    each!(u < U => sums[u] = V::load(from.add(u * V::LANES)).mul_add(by, sums[u]));
                }
            }
            for (c, sums) in sums.iter().enumerate() {
                each!(u < U => {
                    let at = (column + c) * self.pitch + row + u * V::LANES;
                    let old = if adds { V::load(self.out.add(at)) } else { V::splat(0.0) };
                    let mut value = sums[u].mul_add(V::splat(factor), old);
                    if let Some(weights) = weights {
                        value = value * V::load(weights.as_ptr().add(at));
                    }
                    value.store(self.out.add(at));
                });
            }
        }
    }

    /// As many bands of `U` vectors as fit from `row` on. Returns the row after them.
    #[inline(always)]
    unsafe fn bands<V: Vector<f64>, const U: usize, const C: usize>(&self, mut row: usize) -> usize {
        let columns = self.product.right.shape[1];
        while row + U * V::LANES <= self.width() {
            let mut column = 0;
            // SAFETY: the caller's promise that the CPU has `V`. Each block ends inside the result.
            unsafe {
                while column + C <= columns {
                    self.block::<V, U, C>(row, column);
                    column += C;
                }
                while column + 2 <= columns {
                    self.block::<V, U, 2>(row, column);
                    column += 2;
                }
                if column < columns {
                    self.block::<V, U, 1>(row, column);
                }
            }
            row += U * V::LANES;
        }
        row
    }
}

impl Task<f64> for Job<'_> {
    const BUNDLE: usize = 1;

    #[inline(always)]
    fn width(&self) -> usize {
        self.product.left.shape[0]
    }

    #[inline(always)]
    unsafe fn run<V: Vector<f64>>(&self) {
        // SAFETY: the caller's promise. A CPU that has a vector has its half.
        unsafe {
            // Only the widest vectors have the registers for twelve sums.
            let row = if const { V::REGISTERS > 16 } { self.bands::<V, 3, 4>(0) } else { self.bands::<V, 2, 4>(0) };
            let row = self.bands::<V, 1, 8>(row);
            let row = self.bands::<V::Half, 1, 8>(row);
            self.bands::<f64, 1, 8>(row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::level::on_every_level;
    use super::*;

    /// Small integers, so that every order of summing is exact.
    fn numbers(count: usize, seed: usize) -> Vec<f64> {
        (0..count).map(|index| ((index * index + 7 * seed * index + seed) % 19) as f64 - 9.0).collect()
    }

    #[test]
    fn products_match_their_definition_and_touch_nothing_else() {
        on_every_level(|level| {
            for [rows, depth, columns] in [[0, 2, 3], [1, 1, 1], [3, 0, 2], [7, 3, 11], [39, 2, 7], [13, 2, 0]] {
                let (pitch, adds) = (rows + 1, depth != 2);
                let (left, right) = (numbers(pitch * depth, 1), numbers(columns * depth, 2));
                let (old, weights) = (numbers(pitch * columns, 3), numbers(pitch * columns, 4));
                let views = (View::new(&left, [rows, depth], pitch), View::new(&right, [columns, depth], columns));
                let (product, mut out) = (Product::new(views.0, views.1.transposed()), old.clone());
                Product { factor: -2.0, adds, weights: Some(&weights), ..product }.write(&mut out, pitch).unwrap();
                for (at, (i, j)) in (0..old.len()).map(|at| (at, (at % pitch, at / pitch))) {
                    let sum: f64 = (0..depth).map(|k| left[i + k * pitch] * right[j + k * columns]).sum();
                    let expected = (if adds { old[at] } else { 0.0 } - 2.0 * sum) * weights[at];
                    assert_eq!(out[at], if i < rows { expected } else { old[at] }, "{level}");
                }
            }
        });
    }

    #[test]
    fn matrices_that_do_not_fit_are_refused() {
        let values = [1.0; 6];
        let (tall, wide) = (View::new(&values, [3, 2], 3), View::new(&values, [2, 3], 2));
        let write = |left, right, len| Product::new(left, right).write(&mut [0.0; 12][..len], 3);
        assert!(write(tall, wide, 9).is_some());
        for (left, right, len) in [
            (tall, wide, 8),
            (tall, tall, 9),
            (wide.transposed(), wide, 9),
            (tall.rows(1..4), wide, 9),
            (tall, wide.columns(0..4), 12),
        ] {
            assert!(write(left, right, len).is_none());
        }
        assert!(Product { weights: Some(&values), ..Product::new(tall, wide) }.write(&mut [0.0; 9], 3).is_none());
    }
}
