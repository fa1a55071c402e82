//! The loops that each table gets for itself.
//!
//! A constructor that runs at compile time leaves only its choice in the table, so a program holds
//! just the loops of the tables that it uses.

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
use crate::engine::plan::thresholds::{MAX_UNROLLED_TAPS, MIN_VERTICAL_TAPS, vectors_per_step};
use crate::engine::simd::{HAS_VECTORS, Simd, Task, Width, Widths, dispatch};
use crate::engine::taps::{Entry, Form, LoopHandle, Loops, Signature, VectorLoops};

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

/// The sets of loops for `N` taps of the formula `F`. Only those that a set names are compiled.
struct Compiled<T, F, const N: usize>(PhantomData<(T, F)>);

impl<T: Float, F: Formula, const N: usize> Compiled<T, F, N> {
    /// With vectors the general loop is as fast on a long table. Without, the table's own takes far less flash.
    const IS_WORTHWHILE: bool = N <= MAX_UNROLLED_TAPS || !HAS_VECTORS;
    const KERNEL_HANDLE: LoopHandle = LoopHandle(if Self::IS_WORTHWHILE { Some(&Self::KERNEL) } else { None });
    const OPERATOR_HANDLE: LoopHandle = LoopHandle(if Self::IS_WORTHWHILE { Some(&Self::OPERATOR) } else { None });

    const KERNEL: Loops = Loops {
        signature: Signature { is_single: T::IS_SINGLE, form: F::FORM, len: N },
        // Without vectors it takes about five times the flash of the strided loop.
        single_line: Self::entry_if::<SingleLine>(N <= MAX_UNROLLED_TAPS && (HAS_VECTORS || !cfg!(optimise_for_size))),
        strided: match vectors_per_step(N) {
            1 => entry::<Strided<1>, T, F, N>,
            2 => entry::<Strided<2>, T, F, N>,
            _ => entry::<Strided<4>, T, F, N>,
        },
        edge_rows: None,
        vector: if HAS_VECTORS { Some(&Self::VECTOR_KERNEL) } else { None },
    };

    const OPERATOR: Loops = Loops {
        edge_rows: Some(entry::<EdgeRows, T, F, N>),
        vector: if HAS_VECTORS { Some(&Self::VECTOR_OPERATOR) } else { None },
        ..Self::KERNEL
    };

    const VECTOR_KERNEL: VectorLoops = VectorLoops {
        horizontal: match vectors_per_step(N) {
            2 => entry::<Horizontal<2>, T, F, N>,
            _ => entry::<Horizontal<4>, T, F, N>,
        },
        vertical: Self::entry_if::<Vertical>(N >= MIN_VERTICAL_TAPS),
        vertical_whole_lines: Self::entry_if::<VerticalWholeLines>(N >= MIN_VERTICAL_TAPS && cfg!(simd = "x86")),
        #[cfg(feature = "std")]
        short_line: None,
        #[cfg(feature = "std")]
        laplacian: None,
    };

    const VECTOR_OPERATOR: VectorLoops = VectorLoops {
        #[cfg(feature = "std")]
        short_line: Some(entry::<ShortLine, T, F, N>),
        #[cfg(feature = "std")]
        laplacian: Self::entry_if::<LaplacianLoop>(matches!(F::FORM, Form::Even) && N % 2 == 1),
        ..Self::VECTOR_KERNEL
    };

    const fn entry_if<L: Unrolled<T>>(is_wanted: bool) -> Option<Entry> {
        if is_wanted { Some(entry::<L, T, F, N>) } else { None }
    }
}

/// The loops for a kernel of `N` taps.
pub(crate) const fn kernel_loops<T: Float, const N: usize>(form: Form) -> LoopHandle {
    with_formula!(form, F => Compiled::<T, F, N>::KERNEL_HANDLE)
}

/// The loops for an operator of `N` taps, whose interior is always folded.
pub(crate) const fn operator_loops<T: Float, const N: usize>(form: Form) -> LoopHandle {
    match form {
        Form::Odd => Compiled::<T, Odd, N>::OPERATOR_HANDLE,
        Form::Even => Compiled::<T, Even, N>::OPERATOR_HANDLE,
        Form::Smooth => Compiled::<T, Smooth, N>::OPERATOR_HANDLE,
        Form::Difference | Form::Plain => LoopHandle::NONE,
    }
}

const _: () = assert!(MAX_UNROLLED_TAPS == 17, "`any_length` lists the unrolled lengths");

/// Chooses among `$loops` for every unrolled length. Without vectors they would gain too little for their size.
macro_rules! any_length {
    ($loops:ident::<$T:ty>($taps:expr, $form:expr)) => {
        any_length!(@ $loops, $T, $taps, $form, 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17)
    };
    (@ $loops:ident, $T:ty, $taps:expr, $form:expr, $($n:literal)*) => {
        match $taps {
            $($n if const { HAS_VECTORS } => $loops::<$T, $n>($form),)*
            _ => LoopHandle::NONE,
        }
    };
}

/// The loops for a kernel that is made at run time.
pub(crate) fn run_time_kernel_loops<T: Float>(taps: usize, form: Form) -> LoopHandle {
    #[cfg(all(feature = "precompiled", not(test)))]
    return if T::IS_SINGLE { precompiled_single(taps, form) } else { precompiled_double(taps, form) };
    #[cfg(not(all(feature = "precompiled", not(test))))]
    any_length!(kernel_loops::<T>(taps, form))
}

/// The loops for an operator that is made at run time.
pub(crate) fn run_time_operator_loops<T: Float>(taps: usize, form: Form) -> LoopHandle {
    #[cfg(all(feature = "precompiled", not(test)))]
    return run_time_kernel_loops::<T>(taps, form);
    #[cfg(not(all(feature = "precompiled", not(test))))]
    any_length!(operator_loops::<T>(taps, form))
}

/// Not generic, so that these loops are compiled here. An operator's include those of a kernel.
macro_rules! precompiled {
    ($($name:ident: $T:ty),*) => {$(
        #[cfg(all(feature = "precompiled", not(test)))]
        #[inline(never)]
        fn $name(taps: usize, form: Form) -> LoopHandle {
            if form.is_folded() { any_length!(operator_loops::<$T>(taps, form)) } else { any_length!(kernel_loops::<$T>(taps, form)) }
        }
    )*};
}
precompiled!(precompiled_single: f32, precompiled_double: f64);
