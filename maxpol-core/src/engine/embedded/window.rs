//! The output of a floating-point stream for one window.

use crate::base::Float;
use crate::engine::formula::{Formula, Odd, each, with_formula};
use crate::engine::simd::hint::rare;
use crate::table::Kernel;
use crate::taps::Form;

/// Whether this is a desktop or server CPU, which has vectors and predicts its branches.
const IS_LARGE_CPU: bool = cfg!(target_pointer_width = "64");

/// The output of each of `C` channels, for one window of frames that ends in `newest`.
#[inline(always)]
pub(crate) fn one_window<T: Float, const N: usize, const C: usize>(
    kernel: &Kernel<T, N>,
    scale: T,
    window: &[[T; C]; N],
    newest: [T; C],
) -> [T; C] {
    if N == 0 || C == 0 {
        return newest;
    }
    // SAFETY: a formula of `N > 0` taps and `C` sums asks only for `k < N` and `u < C`.
    let (tap, sample) = unsafe {
        let sample = |k: usize, u: usize| match window.get_unchecked(k).get_unchecked(u) {
            _ if k == N - 1 && !cfg!(optimise_for_size) => *newest.get_unchecked(u),
            // A vector load of samples that were only just stored would stall on store forwarding.
            sample if IS_LARGE_CPU && C == 1 => core::ptr::from_ref(sample).read_volatile(),
            sample => *sample,
        };
        (|k: usize| *kernel.taps().get_unchecked(k), sample)
    };
    // On a large CPU the jump to a form's code is a tenth of a short push, so the commonest comes first.
    if IS_LARGE_CPU {
        if kernel.form() == Form::Odd {
            return scaled(Odd::sum(N, tap, sample), scale);
        }
        rare();
    }
    let sums = with_formula!(kernel.form(), F => 'sum: {
        #[cfg(all(target_arch = "arm", target_abi = "eabihf", target_os = "none", not(optimise_for_size)))]
        if C == 1 && let Some(sum) = super::cortex_m4::sum(F::FORM, kernel.taps(), window.as_flattened()) {
            break 'sum [sum; C];
        }
        break 'sum F::sum(N, tap, sample);
    });
    scaled(sums, scale)
}

#[inline(always)]
fn scaled<T: Float, const C: usize>(mut sums: [T; C], scale: T) -> [T; C] {
    each!(u < C => sums[u] = sums[u] * scale);
    sums
}
