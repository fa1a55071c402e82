//! The arithmetic of a pair along one axis.

use crate::base::Float;
use crate::engine::neighbour::neighbour;
use crate::engine::row::{Formula, Odd, Smooth, each};
use crate::engine::vector::Vector;
use crate::table::Band;

/// The interior rows `[derivative, smoother]` of one axis, and the derivative's scale.
#[derive(Clone, Copy)]
pub(super) struct Rows<T, const N: usize, const SCALED: bool>([[T; N]; 2], pub(super) T);

impl<T: Float, const N: usize, const SCALED: bool> Rows<T, N, SCALED> {
    #[inline(always)]
    pub(super) unsafe fn new(derivative: &Band<'_, T>, smoother: &Band<'_, T>) -> Self {
        // SAFETY: the caller saw that both have `N` taps.
        unsafe {
            Self(
                [*derivative.stencil.interior.as_ptr().cast(), *smoother.stencil.interior.as_ptr().cast()],
                derivative.scale,
            )
        }
    }

    /// The derivatives of `U` vectors of windows at `windows[0]`, and the smoothed values of those at
    /// `windows[1]`. With no `stride`, a window runs along its line.
    #[inline(always)]
    pub(super) unsafe fn apply<V: Vector<T>, const U: usize>(
        &self,
        windows: [*const T; 2],
        stride: Option<isize>,
    ) -> [[V; U]; 2] {
        // SAFETY: the caller's promise that all the windows can be read.
        unsafe {
            let mut derivatives: [V; U] = Odd::sum(
                N,
                #[inline(always)]
                |k| V::splat(self.0[0][k]),
                #[inline(always)]
                |k, u| Self::sample::<V, U>(windows[0], stride, k, u),
            );
            let smoothed = Smooth::sum(
                N,
                #[inline(always)]
                |k| V::splat(self.0[1][k]),
                #[inline(always)]
                |k, u| Self::sample::<V, U>(windows[1], stride, k, u),
            );
            if SCALED {
                each!(u < U => derivatives[u] = derivatives[u] * V::splat(self.1));
            }
            [derivatives, smoothed]
        }
    }

    /// Both passes down the columns that start at `windows`.
    #[inline(always)]
    pub(super) unsafe fn columns<V: Vector<T>>(&self, windows: *const T, stride: isize) -> [V; 2] {
        // SAFETY: the caller's promise.
        let [[derivative], [smoothed]] = unsafe { self.apply([windows; 2], Some(stride)) };
        [derivative, smoothed]
    }

    /// The same for each column of a window along the line.
    #[inline(always)]
    pub(super) unsafe fn window<V: Vector<T>>(&self, windows: *const T, stride: isize) -> [[V; 2]; N] {
        // SAFETY: the caller's promise.
        unsafe {
            let mut columns = [self.columns(windows, stride); N];
            each!(k < N - 1 => columns[k + 1] = self.columns(windows.add(k + 1), stride));
            columns
        }
    }

    /// Both outputs, from the results of [`columns`](Self::columns) across their window.
    #[inline(always)]
    pub(super) fn outputs<V: Vector<T>>(&self, columns: [[V; 2]; N]) -> [V; 2] {
        // SAFETY: the columns prove that the CPU has `V`.
        unsafe {
            let [gy]: [V; 1] = Smooth::sum(
                N,
                #[inline(always)]
                |k| V::splat(self.0[1][k]),
                #[inline(always)]
                |k, _| columns[k][0],
            );
            let [gx]: [V; 1] = Odd::sum(
                N,
                #[inline(always)]
                |k| V::splat(self.0[0][k]),
                #[inline(always)]
                |k, _| columns[k][1],
            );
            [gy, if SCALED { gx * V::splat(self.1) } else { gx }]
        }
    }

    /// Writes those at `x`.
    #[inline(always)]
    pub(super) unsafe fn store<V: Vector<T>>(&self, columns: [[V; 2]; N], out: [*mut T; 2], x: usize) {
        let outputs = self.outputs(columns);
        // SAFETY: the caller's promise that the outputs can be written.
        each!(which < 2 => unsafe { outputs[which].store(out[which].add(x)) });
    }

    #[inline(always)]
    unsafe fn sample<V: Vector<T>, const U: usize>(windows: *const T, stride: Option<isize>, k: usize, u: usize) -> V {
        // SAFETY: the caller's promise.
        unsafe {
            match stride {
                Some(stride) => V::load(windows.offset(k as isize * stride).add(u * V::LANES)),
                None => neighbour::<T, V, U>(windows, N, k, u),
            }
        }
    }
}
