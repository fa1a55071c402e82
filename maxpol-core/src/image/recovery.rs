//! Surface recovery on a small grid, from const tables.
//!
//! With `D` the staggered derivative of an axis, the eigenvectors of `D' D` turn the normal equations into one division
//! for each pair of modes. A solve is then six small matrix products, which run a row at a time.

use crate::base::constant::to_f64;
use crate::base::{Error, Float};

/// The tables of one axis of a [`Recovery`], which has `N` pixels and `SLOPES` slopes along it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modes<T, const N: usize, const SLOPES: usize> {
    /// The orthonormal eigenvectors of `D' D`, one in each row. The first is constant.
    pub heights: [[T; N]; N],
    /// For each, the weights on the slopes that give its share of the right-hand side.
    pub slopes: [[T; SLOPES]; N],
    /// The eigenvalues. The first is zero.
    pub eigenvalues: [T; N],
}

/// The least-squares surface of `H` by `W` pixels for given slopes, in a fixed time and with no allocator.
///
/// `gy` has `SH` rows and `gx` has `SW` columns. Those are `H` and `W` for slopes on the pixels, and one fewer for slopes
/// between them. `maxpol!(recovery, ...)` makes one. Keep it in a `static`, since the tables are large.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recovery<T, const H: usize, const W: usize, const SH: usize = H, const SW: usize = W> {
    y: Modes<T, H, SH>,
    x: Modes<T, W, SW>,
}

impl<T: Float, const N: usize, const SLOPES: usize> Modes<T, N, SLOPES> {
    const fn is_valid(&self) -> bool {
        let (mut is_valid, mut mode) = (N > 1 && (SLOPES == N || SLOPES + 1 == N), 0);
        while mode < N {
            let (mut size, mut weight, mut k) = (0.0, 0.0, 0);
            while k < N {
                size += to_f64(self.heights[mode][k]) * to_f64(self.heights[mode][k]);
                weight += if k < SLOPES { to_f64(self.slopes[mode][k]) } else { 0.0 };
                k += 1;
            }
            let value = to_f64(self.eigenvalues[mode]);
            is_valid &= (size - 1.0).abs() < 1e-5 && (weight + value).is_finite() && (value > 0.0) == (mode > 0);
            mode += 1;
        }
        is_valid
    }
}

impl<T: Float, const H: usize, const W: usize, const SH: usize, const SW: usize> Recovery<T, H, W, SH, SW> {
    /// Wraps the tables of both axes. `maxpol!` and generated tables call this.
    ///
    /// # Errors
    /// If a value is not finite, a mode is not of length one, or an eigenvalue has the wrong sign.
    pub const fn new(y: Modes<T, H, SH>, x: Modes<T, W, SW>) -> Result<Self, Error> {
        match (y.is_valid(), x.is_valid()) {
            (true, true) => Ok(Self { y, x }),
            (y_is_valid, _) => Err(Error::Modes { axis: y_is_valid as usize }),
        }
    }

    /// Writes the heights, with mean zero, whose derivatives are nearest to `gy` and `gx`. Beside its arguments it needs
    /// only a few rows of stack.
    ///
    /// # Errors
    /// If a slope is not finite, or a spacing is zero or not finite.
    pub fn solve(
        &self,
        gy: &[[T; W]; SH],
        gx: &[[T; SW]; H],
        heights: &mut [[T; W]; H],
        [dy, dx]: [T; 2],
    ) -> Result<(), Error> {
        // Steps are taken relative to `dy`, so that only their ratio can leave the scalar's range.
        T::scale_for(dy, 1).and(T::scale_for(dx, 1))?;
        let (ratio, Self { y, x }) = (dy / dx, self);
        T::scale_for(ratio, 4)?;
        require_finite(0, gy).and(require_finite(1, gx))?;
        for (i, row) in (0..H).zip(&mut *heights) {
            let (from_gy, from_gx) = (combine(&y.slopes[i], gy), combine(&y.heights[i], gx));
            let mut amplitudes = [T::NIL; W];
            // The constant is free, and stays zero.
            #[allow(clippy::needless_range_loop, reason = "it indexes four arrays")]
            for j in usize::from(i == 0)..W {
                let right = dot(&from_gy, &x.heights[j]) + dot(&from_gx, &x.slopes[j]) * ratio;
                amplitudes[j] = right / (y.eigenvalues[i] + x.eigenvalues[j] * ratio * ratio) * dy;
            }
            *row = combine(&amplitudes, &x.heights);
        }
        for column in 0..W {
            let mut amplitudes = [T::NIL; H];
            amplitudes.iter_mut().zip(&*heights).for_each(|(amplitude, row)| *amplitude = row[column]);
            let values = combine(&amplitudes, &y.heights);
            heights.iter_mut().zip(values).for_each(|(row, value)| row[column] = value);
        }
        Ok(())
    }
}

fn require_finite<T: Float, const W: usize>(axis: usize, slopes: &[[T; W]]) -> Result<(), Error> {
    // Only a finite value times zero is zero.
    match slopes.as_flattened().iter().position(|&slope| slope * T::NIL != T::NIL) {
        Some(index) => Err(Error::NonFiniteSlope { axis, pixel: [index / W, index % W] }),
        None => Ok(()),
    }
}

fn dot<T: Float, const N: usize>(a: &[T; N], b: &[T; N]) -> T {
    a.iter().zip(b).fold(T::NIL, |sum, (&a, &b)| sum + a * b)
}

/// `sum weights[k] rows[k]`.
#[inline(never)]
fn combine<T: Float, const N: usize, const W: usize>(weights: &[T; N], rows: &[[T; W]; N]) -> [T; W] {
    let mut sums = [T::NIL; W];
    for (&weight, row) in weights.iter().zip(rows) {
        sums.iter_mut().zip(row).for_each(|(sum, &value)| *sum = *sum + value * weight);
    }
    sums
}
