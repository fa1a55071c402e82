//! The q15 sum for a Cortex-M0 when flash matters most. Compiled from Rust, its loop needs more than
//! the eight registers that most instructions there can name.

use crate::engine::simd::hint::rare;

/// The last tap's offset must fit an instruction.
pub(super) const MAX_TAPS: usize = 128;

/// The sum of the products. Where that saturates a q15 output at any shift, a smaller one that does too.
///
/// It keeps the sum modulo 2^32, and the sum of the terms' upper halves, which says whether that wrapped.
///
/// # Safety
/// Both have `N` values, from 2 to [`MAX_TAPS`].
#[inline(always)]
pub(super) unsafe fn bounded_sum<const N: usize>(taps: *const i16, window: *const i16) -> i32 {
    const LIMIT: i32 = 3 << 13;
    let (negated, negated_coarse): (i32, i32);
    // Two products can reach 2^31 but not -2^31, hence the negation.
    // SAFETY: the offsets run from the last of the `N` values that the caller vouches for down to the first. Every
    // register that changes is declared.
    unsafe {
        core::arch::asm!(
            "movs r2, #{last}",
            ".if {odd}",
            "ldrsh r3, [r0, r2]", "ldrsh r4, [r1, r2]", "muls r3, r4, r3", "negs r3, r3", "subs r2, #2",
            ".else",
            "movs r3, #0",
            ".endif",
            "mov r12, r3", "asrs r3, r3, #16", "mov lr, r3",
            "2:",
            "ldrsh r3, [r0, r2]", "ldrsh r4, [r1, r2]", "muls r3, r4, r3", "subs r2, #2",
            "ldrsh r4, [r0, r2]", "ldrsh r5, [r1, r2]", "muls r4, r5, r4",
            "negs r3, r3", "subs r3, r3, r4",
            "add r12, r3", "asrs r3, r3, #16", "add lr, r3",
            "subs r2, #2", "bpl 2b",
            "mov r2, r12", "mov r3, lr",
            in("r0") taps, in("r1") window, out("r2") negated, out("r3") negated_coarse,
            out("r4") _, out("r5") _, out("r12") _, out("lr") _,
            last = const 2 * N.saturating_sub(1) % 256,
            odd = const N % 2,
            options(pure, readonly, nostack),
        );
    }
    // The coarse sum is short by under `N`, and 2^30 is enough to saturate.
    if !(-LIMIT..LIMIT).contains(&negated_coarse) {
        rare();
        return (!negated_coarse >> 31) ^ (LIMIT << 16);
    }
    -negated
}
