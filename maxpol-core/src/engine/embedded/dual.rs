//! Sums of q15 products, two at a time, as a Cortex-M with the DSP extension takes them. It loads words at any alignment.

use super::accumulator::Accumulator;
use crate::engine::formula::each;
use crate::engine::view::Ptr;

/// Whether `N` taps of `Q` gain from that.
pub(super) const fn suits<Q, const N: usize>() -> bool {
    cfg!(dual_multiply) && size_of::<Q>() == 2 && N >= 4
}

/// `start + sum taps[k] * samples[k + u]`, for each of `U` outputs side by side. They share most of their loads.
///
/// # Safety
/// `Q` and `S` are `i16`, and `N` is at least 2. There are `N` taps, and `N + U - 1` samples.
#[inline(always)]
pub(super) unsafe fn sums<A: Accumulator, Q, S, const N: usize, const U: usize>(
    start: A,
    taps: Ptr<Q>,
    samples: Ptr<S>,
) -> [A; U] {
    // SAFETY: no word starts after tap `N - 2`, or after sample `N + U - 3`.
    let (taps_at, samples_at) = unsafe {
        (
            |k: usize| taps.add(k).checked(2).cast::<u32>().read_unaligned(),
            |k: usize| samples.add(k).checked(2).cast::<u32>().read_unaligned(),
        )
    };
    let mut sums = [start; U];
    each!(pair < N / 2 => {
        let both = taps_at(2 * pair);
        each!(u < U => sums[u] = sums[u].add_dual(both, samples_at(2 * pair + u)));
    });
    if N % 2 == 1 {
        // The last tap goes with a zero in place of the one before it.
        let last = taps_at(N - 2) & if cfg!(target_endian = "little") { 0xffff_0000 } else { 0xffff };
        each!(u < U => sums[u] = sums[u].add_dual(last, samples_at(N - 2 + u)));
    }
    sums
}
