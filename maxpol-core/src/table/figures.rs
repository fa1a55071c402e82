//! What a kernel does to a signal and to noise, from its taps as they are stored.

use core::f64::consts::PI;

use super::fixed::FixedKernel;
use super::kernel::{Kernel, KernelRef};
use crate::base::constant::{to_f64, to_i32};
use crate::base::elementary::{cos_sin, hypot};
use crate::base::{Fixed, Float};

macro_rules! figures {
    ($(impl[$($generics:tt)*] $Kernel:ty;)*) => {$(
        impl<$($generics)*> $Kernel {
            /// How many samples the result trails the newest one on a slow signal: the group delay at zero frequency. A line
            /// fit lags by half its window, wherever it is evaluated. Weights that sum to zero and have no symmetry have no
            /// such figure.
            pub const fn lag(&self) -> f64 {
                if self.is_mirrored_weights() {
                    return self.delay();
                }
                // The moments of the order and of the next power, about the evaluation point.
                let (mut own, mut next, mut k) = (0.0, 0.0, 0);
                while k < self.taps().len() {
                    // Dividing by the factorial on the way keeps a high power in range.
                    let (x, mut term, mut power) = (k as f64 - self.position(), self.tap(k), 1);
                    while power <= self.order() {
                        (term, power) = (term * x / power as f64, power + 1);
                    }
                    (own, next, k) = (own + term, next + term * x / power as f64, k + 1);
                }
                self.delay() - next / own
            }

            /// The result's standard deviation for white noise of deviation one, at a spacing of one.
            pub const fn noise_gain(&self) -> f64 {
                let (mut norm, mut k) = (0.0, 0);
                while k < self.taps().len() {
                    (norm, k) = (hypot(norm, self.tap(k)), k + 1);
                }
                norm
            }

            /// The response at `frequency`, a fraction of Nyquist, as real and imaginary parts. With `w = pi * frequency`, the
            /// ideal is `(i w)^order`. The phase is that at the evaluation point; a live result is later by `w * delay()`.
            pub const fn response(&self, frequency: f64) -> (f64, f64) {
                let (mut re, mut im, mut k) = (0.0, 0.0, 0);
                while k < self.taps().len() {
                    let (cos, sin) = cos_sin(PI * frequency * (k as f64 - self.position()));
                    (re, im, k) = (re + self.tap(k) * cos, im + self.tap(k) * sin, k + 1);
                }
                (re, im)
            }

            /// The magnitude of the [`response`](Self::response).
            pub const fn magnitude(&self, frequency: f64) -> f64 {
                let (re, im) = self.response(frequency);
                hypot(re, im)
            }
        }
    )*};
}
figures! {
    impl[T: Float, const N: usize] Kernel<T, N>;
    impl[T: Float] KernelRef<'_, T>;
    impl[Q: Fixed, const N: usize] FixedKernel<Q, N>;
}

macro_rules! floats {
    ($(impl[$($generics:tt)*] $Kernel:ty;)*) => {$(
        impl<$($generics)*> $Kernel {
            const fn tap(&self, k: usize) -> f64 {
                to_f64(self.taps()[k])
            }

            const fn is_mirrored_weights(&self) -> bool {
                self.facts().has_any_sum && self.facts().form.is_folded()
            }
        }
    )*};
}
floats! {
    impl[T: Float, const N: usize] Kernel<T, N>;
    impl[T: Float] KernelRef<'_, T>;
}

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    const fn tap(&self, k: usize) -> f64 {
        to_i32(self.taps()[k]) as f64 / (1_u64 << self.fraction_bits()) as f64
    }

    const fn is_mirrored_weights(&self) -> bool {
        false
    }
}
