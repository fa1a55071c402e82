//! WebAssembly's `simd128`.
#![allow(clippy::useless_transmute, reason = "both scalars have one register type here")]

use core::arch::wasm32::*;

use super::vector::vector;

#[derive(Clone, Copy)]
pub(crate) struct Simd128(());

/// This module is compiled only where the target itself has `simd128`.
pub(super) const BASELINE: Simd128 = Simd128(());

vector! {
    token: Simd128,
    half: Simd128,
    width: Bits128,
    vector: WasmVector(v128, v128),
    splat: [f32x4_splat, f64x2_splat],
    add: [f32x4_add, f64x2_add],
    sub: [f32x4_sub, f64x2_sub],
    mul: [f32x4_mul, f64x2_mul],
}
