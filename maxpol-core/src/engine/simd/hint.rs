//! Hints to the compiler and the CPU. None changes a result.

/// Marks the branch that calls it as seldom taken.
#[cold]
#[inline(always)]
pub(crate) fn rare() {}

/// The same address, which the compiler can no longer relate to any other.
///
/// A loop that passes its addresses through this is left as it was written. Otherwise LLVM spends
/// most of a build on rewriting the dozens of offsets in each, and on unrolling them again.
/// On a CPU with few registers it also keeps old samples that it then has to spill.
#[inline(always)]
pub(crate) fn opaque<T>(address: *const T) -> *const T {
    #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "arm"), not(miri)))]
    #[allow(clippy::pointers_in_nomem_asm_block, reason = "the block is empty")]
    // SAFETY: the assembly has no instructions, so it hands the address back and touches nothing.
    let address = unsafe {
        let mut address = address;
        core::arch::asm!("/* {0} */", inout(reg) address, options(nomem, nostack, preserves_flags));
        address
    };
    address
}

/// Hints that the cache line at `address` will be needed soon. Any address is allowed.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch reads nothing and cannot fault.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}
