//! Streams that keep what is constant apart from what changes.

use core::fmt::Debug;

use super::input::Sealed;
use super::process::{Decimator, Process};
use crate::base::Error;

/// What a [`Ready`] stream does with each sample: one of the types in [`plan`](super::plan). The trait is sealed.
pub trait Plan: Clone + Debug + Sealed {
    /// One sample.
    type Input: Copy;
    /// One result.
    type Output;
    #[doc(hidden)]
    type State: Clone + Debug + Send + Sync;
    #[doc(hidden)]
    const EMPTY: Self::State;

    #[doc(hidden)]
    fn push(&self, state: &mut Self::State, sample: Self::Input) -> Option<Self::Output>;
    #[doc(hidden)]
    fn prime(&self, state: &mut Self::State, sample: Self::Input);
    #[doc(hidden)]
    fn reset(state: &mut Self::State);
}

/// The plan of a tracker, whose state holds both a position and a speed.
pub trait Tracks: Plan {
    #[doc(hidden)]
    fn read(&self, state: &Self::State, order: usize) -> Result<Option<Self::Output>, Error>;
}

/// Where a [`Ready`] stream finds its plan. `maxpol!` declares an empty type for it, whose plan is a constant. A plan that is
/// made at run time is its own recipe.
pub trait Recipe {
    /// The kind of plan.
    type Plan: Plan;

    /// The plan.
    fn plan(&self) -> &Self::Plan;
}

impl<P: Plan> Recipe for P {
    type Plan = Self;

    #[inline(always)]
    fn plan(&self) -> &Self {
        self
    }
}

/// A stream that is ready to push, from the kinds `stream` and `tracker` of `maxpol!`. Its taps, period and scale are then
/// constants, so they stay in flash, and only the history takes RAM.
///
/// ```
/// # use maxpol_core::stream::plan::{Counting, FixedTracker};
/// # use maxpol_core::stream::{AlphaBeta, Ready};
/// let plan = FixedTracker::<u16>::new(AlphaBeta::speed(0.25, 0.04)?, Counting::new().period(4000).output_bits(8))?;
/// let mut speed = Ready::new(plan);
/// assert_eq!([3990, 3997, 4].map(|count| speed.push(count)), [None, Some(7 << 8), Some(7 << 8)]);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Ready<R: Recipe> {
    state: <R::Plan as Plan>::State,
    recipe: R,
}

impl<R: Recipe> Ready<R> {
    /// An empty stream.
    pub const fn new(recipe: R) -> Self {
        Self { state: R::Plan::EMPTY, recipe }
    }

    /// Takes the next sample. The result is `None` until a window is full, and for a tracker's first sample.
    #[inline]
    pub fn push(&mut self, sample: <R::Plan as Plan>::Input) -> Option<<R::Plan as Plan>::Output> {
        self.recipe.plan().push(&mut self.state, sample)
    }

    /// Starts as if the signal had always been `sample`, so the next push has a result.
    pub fn prime(&mut self, sample: <R::Plan as Plan>::Input) {
        self.recipe.plan().prime(&mut self.state, sample);
    }

    /// Forgets all samples.
    pub fn reset(&mut self) {
        R::Plan::reset(&mut self.state);
    }

    /// This stream, giving only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// What it does with each sample.
    pub fn plan(&self) -> &R::Plan {
        self.recipe.plan()
    }
}

impl<R: Recipe<Plan: Tracks>> Ready<R> {
    /// A tracker's latest speed, whichever a push gives.
    ///
    /// # Errors
    /// If it is a tracker of the position, in fixed point, and the speed could overflow or be inexact in the same scale.
    pub fn speed(&self) -> Result<Option<<R::Plan as Plan>::Output>, Error> {
        self.plan().read(&self.state, 1)
    }

    /// A tracker's latest position, on the same turn as the newest sample. That of a tracker for the speed has no lag.
    ///
    /// # Errors
    /// As [`speed`](Self::speed), the other way round.
    pub fn position(&self) -> Result<Option<<R::Plan as Plan>::Output>, Error> {
        self.plan().read(&self.state, 0)
    }
}

impl<R: Recipe> Process for Ready<R> {
    type Input = <R::Plan as Plan>::Input;
    type Output = <R::Plan as Plan>::Output;

    #[inline]
    fn push(&mut self, sample: Self::Input) -> Option<Self::Output> {
        Self::push(self, sample)
    }

    fn reset(&mut self) {
        Self::reset(self);
    }
}
