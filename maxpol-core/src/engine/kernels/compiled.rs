//! The loops that each table gets for itself.
//!
//! A constructor that runs at compile time leaves only its choice in the table, so a program holds
//! just the loops of the tables that it uses. They are compiled in the crate that holds the table.

use core::marker::PhantomData;

use super::edge_rows::EdgeRows;
use super::horizontal::{Horizontal, SingleLine, Strided};
#[cfg(feature = "std")]
use super::laplacian::LaplacianLoop;
use super::lines::Unrolled;
#[cfg(feature = "std")]
use super::short_line::ShortLine;
use super::vertical::{Vertical, VerticalWholeLines};
use crate::base::Float;
use crate::engine::formula::{Even, Formula, Odd, Smooth, with_formula};
use crate::engine::plan::thresholds::{MAX_RUN_TIME_TAPS, MAX_UNROLLED_TAPS, MIN_VERTICAL_TAPS, vectors_per_step};
use crate::engine::simd::{HAS_VECTORS, Simd, Task, Width, Widths, dispatch};
use crate::taps::{Entry, Form, Job, LoopHandle, Loops, Signature, VectorLoops};

/// The loop `L` on `N` taps of the formula `F`, with its job.
struct Call<'j, 'a, L: Unrolled<T>, T: Float, F, const N: usize>(&'j L::Job<'a>, PhantomData<F>);

impl<L: Unrolled<T>, T: Float, F: Formula, const N: usize> Task<T> for Call<'_, '_, L, T, F, N> {
    const WIDTHS: Widths = L::WIDTHS;

    #[inline(always)]
    unsafe fn run<S: Simd<T>>(&self, simd: S) -> Option<()> {
        // SAFETY: only `entry` makes a call, from a valid job with `N > 0` taps.
        unsafe { L::run::<S, F, N>(simd, self.0) }
    }
}

/// # Safety
/// `job` points to a valid `L::Job` that has `N` taps.
// A crate that instantiates such a function links to this crate's copy, if there is one.
#[cfg_attr(feature = "precompiled", inline(never))]
unsafe fn entry<L: Unrolled<T>, T: Float, F: Formula, const N: usize>(job: *const (), width: Width) -> Option<()> {
    (N > 0).then_some(())?;
    // SAFETY: the caller vouches for the job's type, its validity and its taps.
    unsafe { dispatch(width, &Call::<L, T, F, N>(&*job.cast(), PhantomData)) }
}

/// Whether this looks like a debug build. The crate that holds a table is then rarely optimised, so the table takes the
/// general loops, which are compiled here and follow this crate's own profile.
const IS_DEBUG: bool = cfg!(debug_assertions) && !cfg!(any(test, feature = "checked-loops"));

const HAS_RUN_TIME_LOOPS: bool =
    (cfg!(feature = "precompiled") || !IS_DEBUG) && (cfg!(debug_assertions) || !cfg!(feature = "general-loops"));

type EntryOf<L, T> = Entry<<<L as Unrolled<T>>::Job<'static> as Job>::Kind>;

/// The sets of loops for `N` taps of the formula `F`. Only those that a set names are compiled.
struct Compiled<T, F, const N: usize>(PhantomData<(T, F)>);

impl<T: Float, F: Formula, const N: usize> Compiled<T, F, N> {
    /// With vectors the general loop is as fast on a long table. Without, the table's own takes far less flash.
    const IS_WORTHWHILE: bool = (N <= MAX_UNROLLED_TAPS && !IS_DEBUG) || !HAS_VECTORS;
    /// Tables made at run time need the loops of every length, so they get only those that gain the most. Without vectors
    /// none gains enough for that size, and an even form of an even length is rare.
    const SUITS_RUN_TIME: bool = HAS_VECTORS && HAS_RUN_TIME_LOOPS && (N % 2 == 1 || !matches!(F::FORM, Form::Even));

    const KERNEL_HANDLE: LoopHandle = Self::handle(if Self::IS_WORTHWHILE { Some(&Self::KERNEL) } else { None });
    const OPERATOR_HANDLE: LoopHandle = Self::handle(if Self::IS_WORTHWHILE { Some(&Self::OPERATOR) } else { None });
    const RUN_TIME_HANDLE: LoopHandle = Self::handle(if Self::SUITS_RUN_TIME { Some(&Self::RUN_TIME) } else { None });

    const KERNEL: Loops = Loops {
        signature: Signature { is_single: T::IS_SINGLE, form: F::FORM, len: N },
        // Without vectors it takes about five times the flash of the strided loop.
        single_line: Self::entry_if::<SingleLine>(N <= MAX_UNROLLED_TAPS && (HAS_VECTORS || !cfg!(optimise_for_size))),
        strided: match vectors_per_step(N) {
            1 => Self::entry::<Strided<1>>(),
            2 => Self::entry::<Strided<2>>(),
            _ => Self::entry::<Strided<4>>(),
        },
        edge_rows: None,
        vector: if HAS_VECTORS { Some(&Self::VECTOR_KERNEL) } else { None },
    };

    const OPERATOR: Loops = Loops {
        edge_rows: Some(Self::entry::<EdgeRows>()),
        vector: if HAS_VECTORS { Some(&Self::VECTOR_OPERATOR) } else { None },
        ..Self::KERNEL
    };

    /// An operator's loops, without those for one short line.
    const RUN_TIME: Loops = Loops { single_line: None, vector: Some(&Self::VECTOR_RUN_TIME), ..Self::OPERATOR };

    const VECTOR_KERNEL: VectorLoops = VectorLoops {
        horizontal: match vectors_per_step(N) {
            2 => Self::entry::<Horizontal<2>>(),
            _ => Self::entry::<Horizontal<4>>(),
        },
        vertical: Self::entry_if::<Vertical>(N >= MIN_VERTICAL_TAPS),
        vertical_whole_lines: Self::entry_if::<VerticalWholeLines>(N >= MIN_VERTICAL_TAPS && cfg!(simd = "x86")),
        #[cfg(feature = "std")]
        short_line: None,
        #[cfg(feature = "std")]
        laplacian: None,
    };

    const VECTOR_RUN_TIME: VectorLoops = VectorLoops {
        #[cfg(feature = "std")]
        laplacian: Self::entry_if::<LaplacianLoop>(matches!(F::FORM, Form::Even) && N % 2 == 1),
        ..Self::VECTOR_KERNEL
    };

    const VECTOR_OPERATOR: VectorLoops = VectorLoops {
        #[cfg(feature = "std")]
        short_line: Some(Self::entry::<ShortLine>()),
        ..Self::VECTOR_RUN_TIME
    };

    /// `loops` is one of the sets above.
    const fn handle(loops: Option<&'static Loops>) -> LoopHandle {
        // SAFETY: each set has the signature of `T`, `F` and `N`, and only entries for those.
        unsafe { LoopHandle::new(loops) }
    }

    const fn entry<L: Unrolled<T>>() -> EntryOf<L, T> {
        // SAFETY: that function takes the job of `L`.
        unsafe { Entry::new(entry::<L, T, F, N>) }
    }

    const fn entry_if<L: Unrolled<T>>(is_wanted: bool) -> Option<EntryOf<L, T>> {
        if is_wanted { Some(Self::entry::<L>()) } else { None }
    }
}

/// The `$HANDLE` of a folded `$form`. Any other takes the general loop.
macro_rules! if_folded {
    ($form:expr, $T:ty, $N:expr, $HANDLE:ident) => {
        match $form {
            Form::Odd => Compiled::<$T, Odd, $N>::$HANDLE,
            Form::Even => Compiled::<$T, Even, $N>::$HANDLE,
            Form::Smooth => Compiled::<$T, Smooth, $N>::$HANDLE,
            Form::Difference | Form::Plain => LoopHandle::NONE,
        }
    };
}

/// The loops for a kernel of `N` taps.
pub(crate) const fn kernel_loops<T: Float, const N: usize>(form: Form) -> LoopHandle {
    with_formula!(form, F => Compiled::<T, F, N>::KERNEL_HANDLE)
}

/// The loops for an operator of `N` taps, whose interior is always folded.
pub(crate) const fn operator_loops<T: Float, const N: usize>(form: Form) -> LoopHandle {
    if_folded!(form, T, N, OPERATOR_HANDLE)
}

/// The loops for a kernel or an operator that is made at run time.
pub fn run_time_loops<T: Float>(taps: usize, form: Form) -> LoopHandle {
    #[cfg(all(feature = "precompiled", not(test)))]
    return precompiled(T::IS_SINGLE, taps, form);
    #[cfg(not(all(feature = "precompiled", not(test))))]
    any_length::<T>(taps, form)
}

/// Not generic, so that these loops are compiled here.
#[cfg(all(feature = "precompiled", not(test)))]
#[inline(never)]
fn precompiled(is_single: bool, taps: usize, form: Form) -> LoopHandle {
    if is_single { any_length::<f32>(taps, form) } else { any_length::<f64>(taps, form) }
}

fn any_length<T: Float>(taps: usize, form: Form) -> LoopHandle {
    const { assert!(MAX_RUN_TIME_TAPS == 11, "these are the lengths up to it") };
    macro_rules! among {
        ($($n:literal)*) => {
            match taps {
                $($n => if_folded!(form, T, $n, RUN_TIME_HANDLE),)*
                _ => LoopHandle::NONE,
            }
        };
    }
    among!(2 3 4 5 6 7 8 9 10 11)
}
