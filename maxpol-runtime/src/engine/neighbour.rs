//! The samples of windows that run along a line, from fewer loads than there are samples.

use super::vector::Vector;
use crate::base::Float;

/// Sample `k` of vector `u`, among `U` vectors of windows of `n` samples that follow one another.
///
/// # Safety
/// The CPU has `V`, and all those windows can be read.
#[inline(always)]
pub(super) unsafe fn neighbour<T: Float, V: Vector<T>, const U: usize>(
    windows: *const T,
    n: usize,
    k: usize,
    u: usize,
) -> V {
    // SAFETY: the caller's promise.
    unsafe {
        // The compiler loads each middle vector once.
        let middle = windows.add(n / 2 + u * V::LANES);
        if const { V::SHIFTS } && k < n / 2 && u > 0 {
            V::load(middle.sub(V::LANES)).shifted(V::load(middle), V::LANES - (n / 2 - k))
        } else if const { V::SHIFTS } && k > n / 2 && u + 1 < U {
            V::load(middle).shifted(V::load(middle.add(V::LANES)), k - n / 2)
        } else {
            V::load(windows.add(k + u * V::LANES))
        }
    }
}

/// The same for a vector that `NUDGES`, and `k < n / 2`. The samples just before the middle one share two loads.
///
/// # Safety
/// As [`neighbour`].
#[inline(always)]
pub(super) unsafe fn left_neighbour<T: Float, V: Vector<T>>(windows: *const T, n: usize, k: usize, u: usize) -> V {
    let (half, distance, middle) = (V::LANES / 2, n / 2 - k, n / 2 + u * V::LANES);
    // SAFETY: the caller's promise, and no load starts before the first window.
    unsafe {
        if distance < half && middle >= half {
            V::load(windows.add(middle - half)).nudged(V::load(windows.add(middle)), half - distance)
        } else {
            V::load(windows.add(middle - distance))
        }
    }
}
