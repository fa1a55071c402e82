//! NEON, on 64-bit Arm.

use core::arch::aarch64::*;

use super::vector::vector;

#[derive(Clone, Copy)]
pub(crate) struct Neon(());

/// This module is compiled only where the target itself has NEON.
pub(super) const BASELINE: Neon = Neon(());

vector! {
    token: Neon,
    half: Neon,
    width: Bits128,
    vector: NeonVector(float32x4_t, float64x2_t),
    splat: [vdupq_n_f32, vdupq_n_f64],
    add: [vaddq_f32, vaddq_f64],
    sub: [vsubq_f32, vsubq_f64],
    mul: [vmulq_f32, vmulq_f64],
}
