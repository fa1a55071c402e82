//! The loops that apply tables. Only they handle pointers, and whatever this module exports is safe.
//!
//! `plan` follows the common calls through it. Each module imports only from those below it:
//!
//! | Module | Job |
//! |---|---|
//! | `nd` | Cuts a large job into small ones, asks the planner about each, and runs what it is told |
//! | `embedded` | Streams and fixed point, which need no planner |
//! | `kernels` | The loops. They run a strategy, and never pick one. |
//! | `threads` | Shares work among the caller's pool |
//! | `plan` | Safe. Chooses a strategy for a job, and holds every threshold. |
//! | `job` | Safe. Descriptions of work, and what makes each valid. |
//! | `formula` | One output from one window |
//! | `view` | Pointers and strided views, which assert their bounds in debug builds |
//! | `pool` | Which threads those are |
//! | `simd` | A token for each instruction set, and the dispatch |
//! | `memory`, `complex` | Zeroed memory, and complex samples as pairs |
//!
//! | Term | Meaning |
//! |---|---|
//! | Taps | The weights of one window |
//! | Row | A row of an operator's matrix, and never of an image. *Edge rows* are the one-sided ones. |
//! | Band | An operator fitted to an axis: a banded matrix |
//! | Form | The symmetry of taps, which decides how they are summed |
//! | Line | Values along one axis, such as a row of pixels. The last axis is x, and is the contiguous one. |
//! | Column | One of the contiguous values that each sample of a line may have, such as a channel |
//! | Interior, end | The outputs whose centred windows lie inside the line, and those before or after them |
//! | Pass, term | A band along one axis of an array, and a product of those. A *stage* is what one pass hands to the next. |
//! | Halo | The further samples that a part of the outputs reads |
//! | Base | What a job adds its outputs to: the sum of the terms before it |
//! | Slab, strip | The part of an array that one thread takes at a time, and the part of that which stays in cache |
//! | Update | The caller's function on a strip of the sums. Its *operands* are the further arrays that it reads. |
//! | Rim | The lines near a slab's faces, which are *peeled* off before a fused loop takes the rest |
//! | Token | A value that proves that the CPU has an instruction set |
//!
//! A function gives `None` where its arguments do not fit together, which the front ends rule out.
//!
//! # What keeps it sound
//!
//! | Hazard | Guard |
//! |---|---|
//! | An instruction that the CPU lacks | Only a check of the CPU makes a token, and vectors come only from tokens |
//! | A loop compiled for other taps | `Taps::with_loops` compares the scalar, the length and the form |
//! | A loop in another loop's place | An `Entry` has the type of its job |
//! | A job that leaves its memory | The safe functions in `nd/array.rs` and `nd/slices.rs` borrow the memory and check the lengths. A `Band` cannot be changed once it is fitted. Each job's type says when it is valid, and each `SAFETY` comment says why it is. |
//! | A wrong plan | A loop checks what it needs, and gives `None`, which becomes `Error::Internal` |
//! | A mistake in any of that | With debug assertions, as in the tests, every access asserts its bounds: through `view.rs`, or the standard library's own check in `get_unchecked`. `maxpol-core/sanitise` runs the loops without those checks, under AddressSanitizer. |
//!
//! The bounds of a view with gaps are its first and last element, so tests put marks in the gaps.
#![allow(unsafe_code)]

/// Calls the generic, unsafe `$function` through one that is not generic. Its loops are then compiled once, in this
/// crate, and not again in each crate that uses it.
macro_rules! compiled_once {
    ($function:ident($job:ident: &$Job:ident<$T:ident> $(, $other:ident: $Other:ty)*) -> $Result:ty) => {{
        #[inline(never)]
        unsafe fn single(job: &$Job<'_, f32> $(, $other: $Other)*) -> $Result {
            // SAFETY: the block around the macro vouches for what `$function` needs.
            unsafe { $function(job $(, $other)*) }
        }
        #[inline(never)]
        unsafe fn double(job: &$Job<'_, f64> $(, $other: $Other)*) -> $Result {
            // SAFETY: as in `single`.
            unsafe { $function(job $(, $other)*) }
        }
        // `Float` is sealed, so the casts change only the name of the scalar.
        let job = core::ptr::from_ref::<$Job<'_, $T>>($job);
        if $T::IS_SINGLE { single(&*job.cast() $(, $other)*) } else { double(&*job.cast() $(, $other)*) }
    }};
}

#[cfg(feature = "num-complex")]
pub(crate) mod complex;
mod embedded;
mod formula;
mod job;
mod kernels;
#[cfg(feature = "std")]
mod memory;
mod nd;
mod plan;
#[cfg(feature = "rayon")]
mod pool;
mod simd;
#[cfg(all(test, feature = "ndarray"))]
mod tests;
#[cfg(feature = "std")]
pub mod threads;
mod view;

pub(crate) use embedded::{Ring, dot, fixed_lines, one_window};
pub(crate) use formula::{band_output, one_output};
pub(crate) use job::{ArrayJob, Combine, Extent, Pass, Source, Target, Term};
#[cfg(feature = "ndarray")]
pub(crate) use job::{List, SHORT_LIST, Update};
pub use kernels::run_time_loops;
pub(crate) use kernels::{kernel_loops, operator_loops};
#[cfg(feature = "std")]
pub use memory::{advise_huge_pages, has_room, zeroed};
#[cfg(feature = "ndarray")]
pub(crate) use nd::Workspace;
#[cfg(feature = "num-complex")]
pub(crate) use nd::dense;
pub use nd::windows;
pub(crate) use nd::{Failure, compact_windows, line, one_sided_line, transposed_line};
#[cfg(feature = "ndarray")]
pub(crate) use plan::{is_small, lines_per_update};
#[cfg(feature = "rayon")]
pub use pool::with_pool;
pub(crate) use simd::hint::rare;
#[cfg(all(test, feature = "ndarray"))]
pub(crate) use simd::on_every_level;
pub use simd::simd_level;
#[cfg(feature = "std")]
pub use simd::with_vectors;
#[cfg(feature = "ndarray")]
pub(crate) use simd::with_widest_vectors;
