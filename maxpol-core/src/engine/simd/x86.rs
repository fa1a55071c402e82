//! SSE2, AVX2 and AVX-512.

#[cfg(target_arch = "x86")]
use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;
use core::sync::atomic::{AtomicU8, Ordering};

use super::vector::vector;
use crate::base::{Float, Width};

#[derive(Clone, Copy)]
pub(crate) struct Sse2(());
/// With FMA.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());
/// With VL, which gives the narrower vectors all 32 registers, and with AVX2.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

/// This module is compiled only where the target itself has SSE2.
pub(crate) const BASELINE: Sse2 = Sse2(());

/// A [`Width`] as a number, or zero until the CPU has been asked.
static WIDEST: AtomicU8 = AtomicU8::new(0);

#[cold]
fn ask_the_cpu() -> u8 {
    let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    // VBMI2 leaves out the first AVX-512 CPUs, which slow their clocks for such vectors.
    let widest = match is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512vbmi2") {
        _ if !has_avx2 => Width::Bits128,
        true => Width::Bits512,
        false => Width::Bits256,
    };
    WIDEST.store(widest as u8, Ordering::Relaxed);
    widest as u8
}

/// The widest vector of this CPU.
#[inline(always)]
pub(super) fn widest() -> Width {
    let known = WIDEST.load(Ordering::Relaxed);
    match if known == 0 { ask_the_cpu() } else { known } {
        widest if widest == Width::Bits512 as u8 => Width::Bits512,
        widest if widest == Width::Bits256 as u8 => Width::Bits256,
        _ => Width::Bits128,
    }
}

impl Avx2 {
    #[inline(always)]
    pub(super) fn detect() -> Option<Self> {
        (widest() >= Width::Bits256).then_some(Self(()))
    }

    /// Compiles `work` for this instruction set, as far as it is `#[inline(always)]`, and calls it.
    #[inline(always)]
    pub(super) fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the token proves that the CPU has AVX2 and FMA.
        unsafe { avx2(work) }
    }

    /// The four-byte words of `low` from `by` on, continued by those of `high`.
    #[inline(always)]
    fn shift_words(self, low: __m256, high: __m256, by: usize) -> __m256 {
        // SAFETY: the token proves that the CPU has AVX2.
        unsafe {
            // The second step shifts each half of a register on its own.
            let between = _mm256_permute2f128_ps::<0x21>(low, high);
            let (low, high, by) = if by < 4 { (low, between, by) } else { (between, high, by - 4) };
            let (first, second) = (_mm256_castps_si256(low), _mm256_castps_si256(high));
            match by {
                0 => low,
                1 => _mm256_castsi256_ps(_mm256_alignr_epi8::<4>(second, first)),
                2 => _mm256_castsi256_ps(_mm256_alignr_epi8::<8>(second, first)),
                3 => _mm256_castsi256_ps(_mm256_alignr_epi8::<12>(second, first)),
                _ => high,
            }
        }
    }
}

impl Avx512 {
    #[inline(always)]
    pub(super) fn detect() -> Option<Self> {
        (widest() == Width::Bits512).then_some(Self(()))
    }

    /// As [`Avx2::enable`].
    #[inline(always)]
    pub(super) fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512vl")]
        fn avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the token proves that the CPU has AVX-512 with VL.
        unsafe { avx512(work) }
    }

    /// As [`Avx2::shift_words`].
    #[inline(always)]
    fn shift_words(self, low: __m512, high: __m512, by: usize) -> __m512 {
        // SAFETY: the token proves that the CPU has AVX-512.
        unsafe {
            // For a constant `by` the indices fold to a constant, which can stay in a register.
            let words = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            _mm512_permutex2var_ps(low, _mm512_add_epi32(words, _mm512_set1_epi32(by.min(16) as i32)), high)
        }
    }
}

impl Sse2 {
    /// Transposes a square of `f32` in place, or one of `f64` in the first two vectors.
    #[inline(always)]
    pub(crate) fn transpose<T: Float>(self, lines: [Sse2Vector<T>; 4]) -> [Sse2Vector<T>; 4] {
        let [a, b, c, d] = [lines[0].0, lines[1].0, lines[2].0, lines[3].0];
        // SAFETY: the token proves that the CPU has SSE2.
        let [a, b, c, d] = unsafe {
            // Seen as pairs of `f32`, a square of `f64` needs only the second of the two steps.
            let [a, b, c, d] = match T::IS_SINGLE {
                true => [_mm_unpacklo_ps(a, b), _mm_unpacklo_ps(c, d), _mm_unpackhi_ps(a, b), _mm_unpackhi_ps(c, d)],
                false => [a, b, c, d],
            };
            [_mm_movelh_ps(a, b), _mm_movehl_ps(b, a), _mm_movelh_ps(c, d), _mm_movehl_ps(d, c)]
        };
        let scalar = lines[0].1;
        [Sse2Vector(a, scalar), Sse2Vector(b, scalar), Sse2Vector(c, scalar), Sse2Vector(d, scalar)]
    }
}

vector! {
    token: Sse2,
    half: Sse2,
    width: Bits128,
    vector: Sse2Vector(__m128, __m128d),
    splat: [_mm_set1_ps, _mm_set1_pd],
    add: [_mm_add_ps, _mm_add_pd],
    sub: [_mm_sub_ps, _mm_sub_pd],
    mul: [_mm_mul_ps, _mm_mul_pd],
}

vector! {
    token: Avx2,
    half: Sse2,
    width: Bits256,
    vector: Avx2Vector(__m256, __m256d),
    splat: [_mm256_set1_ps, _mm256_set1_pd],
    add: [_mm256_add_ps, _mm256_add_pd],
    sub: [_mm256_sub_ps, _mm256_sub_pd],
    mul: [_mm256_mul_ps, _mm256_mul_pd],
    multiply_subtract: [_mm256_fmsub_ps, _mm256_fmsub_pd],
    shift_words: shift_words,
}

vector! {
    token: Avx512,
    half: Avx2,
    width: Bits512,
    vector: Avx512Vector(__m512, __m512d),
    splat: [_mm512_set1_ps, _mm512_set1_pd],
    add: [_mm512_add_ps, _mm512_add_pd],
    sub: [_mm512_sub_ps, _mm512_sub_pd],
    mul: [_mm512_mul_ps, _mm512_mul_pd],
    multiply_subtract: [_mm512_fmsub_ps, _mm512_fmsub_pd],
    shift_words: shift_words,
}
