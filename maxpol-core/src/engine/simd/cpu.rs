//! Which vectors this CPU has, as the planner sees it.

use crate::base::{HAS_VECTORS, Width};

/// The vector that every CPU of the target has.
pub(super) const BASELINE: Width = if HAS_VECTORS { Width::Bits128 } else { Width::Scalar };
/// The vector that nearly every CPU of the target has.
pub(super) const USUAL: Width = if cfg!(simd = "x86") { Width::Bits256 } else { BASELINE };

/// A description of a CPU. It proves nothing: [`dispatch`](super::dispatch::dispatch) checks each width again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cpu {
    pub(crate) widest: Width,
    /// The narrowest vector for which tables have compiled loops. Each further width would cost every user's build.
    pub(crate) usual: Width,
}

impl Cpu {
    #[inline(always)]
    pub(crate) fn current() -> Self {
        #[cfg(test)]
        if let Some(cpu) = PRETENDED.get() {
            return cpu;
        }
        #[cfg(simd = "x86")]
        let widest = super::x86::widest();
        #[cfg(not(simd = "x86"))]
        let widest = BASELINE;
        Self { widest, usual: USUAL }
    }

    /// The widest vector that has no more lanes of `T` than this.
    #[inline(always)]
    pub(crate) fn widest_within<T>(self, lanes: usize) -> Width {
        let fits = |width: Width| HAS_VECTORS && width <= self.widest && width.lanes::<T>() <= lanes;
        [Width::Bits512, Width::Bits256, Width::Bits128].into_iter().find(|&width| fits(width)).unwrap_or(Width::Scalar)
    }

    /// The same, if tables have compiled loops for it.
    #[inline(always)]
    pub(crate) fn compiled_within<T>(self, lanes: usize) -> Option<Width> {
        Some(self.widest_within::<T>(lanes)).filter(|&width| width >= self.usual)
    }

    /// The usual vector, if this CPU has it and it has no more lanes of `T` than this.
    #[inline(always)]
    pub(crate) fn usual_within<T>(self, lanes: usize) -> Option<Width> {
        (self.usual <= self.widest && self.usual.lanes::<T>() <= lanes).then_some(self.usual)
    }
}

/// The instruction set that the loops use on this CPU: `"avx512"`, `"avx2"`, `"sse2"`, `"neon"`,
/// `"simd128"` or `"scalar"`. Every level gives the same bits.
///
/// Without the `std` feature it is always `"scalar"`.
pub fn simd_level() -> &'static str {
    match Cpu::current().widest {
        Width::Bits512 => "avx512",
        Width::Bits256 => "avx2",
        Width::Bits128 if cfg!(simd = "neon") => "neon",
        Width::Bits128 if cfg!(simd = "wasm") => "simd128",
        Width::Bits128 => "sse2",
        Width::Scalar => "scalar",
    }
}

#[cfg(test)]
thread_local!(static PRETENDED: core::cell::Cell<Option<Cpu>> = const { core::cell::Cell::new(None) });

/// Calls `check`, with a name, as each kind of CPU that this one can stand in for. On x86 one of them runs the compiled
/// loops at 128 bits, as Arm and WebAssembly do, and AVX-512 is emulated where it is missing.
#[cfg(all(test, feature = "ndarray"))]
pub(crate) fn on_every_level(check: impl Fn(&str)) {
    use Width::{Bits128, Bits256, Bits512};
    let real = Cpu::current();
    let mut levels = vec![("the compiled loops at the baseline", Cpu { widest: BASELINE, usual: BASELINE })];
    if cfg!(simd = "x86") {
        levels.push(("sse2", Cpu { widest: Bits128, ..real }));
    }
    if real.widest >= Bits256 {
        levels.extend([("avx2", Cpu { widest: Bits256, ..real }), ("avx512", Cpu { widest: Bits512, ..real })]);
    }
    for (name, cpu) in levels {
        PRETENDED.set(Some(cpu));
        check(name);
    }
    PRETENDED.set(None);
}
