//! A loop of its own for each table.
//!
//! A constructor that runs at compile time leaves only its choice in the table, so a program holds
//! just the loops of the tables that it uses.

use core::marker::PhantomData;

use super::level::{HAS_VECTORS, Task, on_best, on_one};
use super::row::{Difference, Even, Formula, Odd, Plain, Smooth};
use super::run::{BUNDLE, LONGEST_UNROLLED, Run};
use super::vector::Vector;
use crate::base::Float;
use crate::table::{Form, LoopHandle};

/// The most outputs for which setting up the full loop would show.
const SHORT: usize = 128;

/// A run whose row has `N` taps of the formula `F`. `ENDS` says whether it may have corners.
struct Specialised<'r, 'a, T, F, const N: usize, const ENDS: bool>(&'r Run<'a, T>, PhantomData<F>);

impl<T: Float, F: Formula, const N: usize, const ENDS: bool> Task<T> for Specialised<'_, '_, T, F, N, ENDS> {
    const BUNDLE: usize = BUNDLE;

    #[inline(always)]
    fn width(&self) -> usize {
        self.0.width
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        // SAFETY: the caller's promise.
        unsafe { self.0.execute::<V, F, N, BUNDLE, ENDS>() }
    }
}

/// The same for a run that is short.
struct Short<'r, 'a, T, F, const N: usize, const ENDS: bool>(&'r Run<'a, T>, PhantomData<F>);

impl<T: Float, F: Formula, const N: usize, const ENDS: bool> Task<T> for Short<'_, '_, T, F, N, ENDS> {
    const BUNDLE: usize = 2;

    #[inline(always)]
    fn width(&self) -> usize {
        self.0.width
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        // SAFETY: the caller's promise.
        unsafe { self.0.execute_line::<V, F, N, 2, ENDS>() }
    }
}

/// # Safety
/// `run` points to a valid `Run<T>` whose row has `N` taps of the formula `F`.
// A crate that instantiates such a function links to this crate's copy, if there is one.
#[cfg_attr(feature = "precompiled", inline(never))]
unsafe fn entry<T: Float, F: Formula, const N: usize, const ENDS: bool>(run: *const ()) {
    // SAFETY: the caller's promise.
    unsafe {
        let run = &*run.cast::<Run<'_, T>>();
        if const { !HAS_VECTORS } {
            // Neighbouring outputs share their loads, for about five times the flash.
            if const { !cfg!(optimise_for_size) && N <= LONGEST_UNROLLED } && run.is_one_line() && run.width >= BUNDLE {
                run.execute_line::<T, F, N, BUNDLE, ENDS>();
            } else if run.width > 0 {
                run.execute_compact::<F, N, ENDS>();
            }
        } else if ENDS && run.corners.is_some_and(|corners| !corners.suit_own_loop(N)) {
            run.apply_general();
        } else if const { N <= LONGEST_UNROLLED } && run.is_one_line() && run.width <= SHORT {
            if !on_one(&Short::<T, F, N, ENDS>(run, PhantomData)) {
                run.apply_general();
            }
        } else if !on_best(&Specialised::<T, F, N, ENDS>(run, PhantomData)) {
            run.apply_general();
        }
    }
}

/// The loop for `N` taps of this form. `OPERATOR` says whether the table has edge rows, and so is folded.
pub(crate) const fn own_loop<T: Float, const N: usize, const OPERATOR: bool>(form: Form) -> LoopHandle {
    LoopHandle(match form {
        Form::Odd => Some(entry::<T, Odd, N, OPERATOR>),
        Form::Even => Some(entry::<T, Even, N, OPERATOR>),
        Form::Smooth => Some(entry::<T, Smooth, N, OPERATOR>),
        _ if const { OPERATOR } => None,
        Form::Difference => Some(entry::<T, Difference, N, false>),
        Form::Plain => Some(entry::<T, Plain, N, false>),
    })
}

/// The loop for a table that is made at run time: one of the short ones, or else the general one.
/// Without vectors they would gain too little for their size.
pub(crate) fn short_loop<T: Float, const OPERATOR: bool>(taps: usize, form: Form) -> LoopHandle {
    #[cfg(all(feature = "precompiled", not(test)))]
    {
        #[inline(never)]
        fn precompiled(single: bool, taps: usize, form: Form) -> LoopHandle {
            if single { any_short::<f32, false>(taps, form) } else { any_short::<f64, false>(taps, form) }
        }
        precompiled(T::IS_SINGLE, taps, form)
    }
    #[cfg(not(all(feature = "precompiled", not(test))))]
    any_short::<T, OPERATOR>(taps, form)
}

fn any_short<T: Float, const OPERATOR: bool>(taps: usize, form: Form) -> LoopHandle {
    macro_rules! among {
        ($($n:literal)*) => {
            match taps {
                // Kernels share the loops of operators where they can.
                $($n if const { OPERATOR } || form.is_folded() => own_loop::<T, $n, true>(form),
                  $n if form == Form::Plain => LoopHandle(Some(entry::<T, Plain, $n, false>)),
                  $n => LoopHandle(Some(entry::<T, Difference, $n, false>)),)*
                _ => LoopHandle::GENERAL,
            }
        };
    }
    if const { HAS_VECTORS } { among!(2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17) } else { LoopHandle::GENERAL }
}
