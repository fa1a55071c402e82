//! Taps, bound to the loops that were compiled for them.
//!
//! This is all that the tables know of the engine. A table carries a [`LoopHandle`], and [`Taps::with_loops`] is the
//! only way from there to a loop. It compares the scalar, the length and the form, so safe code cannot run a loop on
//! taps that it was not compiled for.

use core::fmt;

use super::simd::{HAS_VECTORS, Width};
use crate::base::Float;

/// How taps are summed, which their order and symmetry decide. `formula` has the sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Antisymmetric.
    Odd,
    /// Symmetric, with sum zero.
    Even,
    /// Symmetric, with sum one.
    Smooth,
    /// Sum zero.
    Difference,
    /// Anything.
    Plain,
}

impl Form {
    /// The form that assumes no symmetry.
    pub(crate) const fn unfolded(order: usize) -> Self {
        if order == 0 { Self::Plain } else { Self::Difference }
    }

    /// Whether mirrored samples share one product.
    pub(crate) const fn is_folded(self) -> bool {
        matches!(self, Self::Odd | Self::Even | Self::Smooth)
    }
}

/// What a set of loops was compiled for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Signature {
    pub(super) is_single: bool,
    pub(super) form: Form,
    pub(super) len: usize,
}

/// A compiled loop, which takes the address of its job. The scalar is erased, so that tables need no bound on theirs.
pub(super) type Entry = unsafe fn(job: *const (), Width) -> Option<()>;

/// The loops of one [`Signature`]. `kernels::compiled` makes them, and says which job each takes.
#[derive(Clone, Copy)]
pub(super) struct Loops {
    pub(super) signature: Signature,
    pub(super) single_line: Option<Entry>,
    pub(super) strided: Entry,
    pub(super) edge_rows: Option<Entry>,
    pub(super) vector: Option<&'static VectorLoops>,
}

/// The loops that only a target with vectors has.
#[derive(Clone, Copy)]
pub(super) struct VectorLoops {
    pub(super) horizontal: Entry,
    pub(super) vertical: Option<Entry>,
    pub(super) vertical_whole_lines: Option<Entry>,
    #[cfg(feature = "std")]
    pub(super) short_line: Option<Entry>,
    #[cfg(feature = "std")]
    pub(super) laplacian: Option<Entry>,
}

/// A table's compiled loops, if it has any.
#[derive(Clone, Copy)]
pub(crate) struct LoopHandle(pub(super) Option<&'static Loops>);

impl LoopHandle {
    /// For a table that takes the general loop.
    pub(crate) const NONE: Self = Self(None);
}

/// Every loop gives the same bits, so tables that differ only in theirs are equal.
impl PartialEq for LoopHandle {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for LoopHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "specialised" } else { "general" })
    }
}

/// Weights for a window, how to sum them, and the factor that accounts for the spacing.
#[derive(Clone, Copy)]
pub(crate) struct Taps<'a, T> {
    values: &'a [T],
    form: Form,
    /// Their signature is that of `T`, `values` and `form`.
    loops: Option<&'static Loops>,
    scale: T,
}

impl<'a, T: Float> Taps<'a, T> {
    /// Taps for the general loop.
    #[inline(always)]
    pub(crate) fn new(values: &'a [T], form: Form, scale: T) -> Self {
        Self { values, form, loops: None, scale }
    }

    /// The same taps with these loops, if they were compiled for such taps. Otherwise nothing changes.
    #[inline(always)]
    pub(crate) fn with_loops(self, handle: LoopHandle) -> Self {
        let signature = Signature { is_single: T::IS_SINGLE, form: self.form, len: self.values.len() };
        Self { loops: handle.0.filter(|loops| loops.signature == signature).or(self.loops), ..self }
    }

    /// The taps from last to first, if they are folded, so that reversal changes at most their sign.
    #[inline(always)]
    pub(crate) fn reversed(self) -> Option<Self> {
        let scale = if self.form == Form::Odd { -self.scale } else { self.scale };
        self.form.is_folded().then_some(Self { scale, ..self })
    }

    #[inline(always)]
    pub(crate) fn values(&self) -> &'a [T] {
        self.values
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    pub(crate) fn form(&self) -> Form {
        self.form
    }

    #[inline(always)]
    pub(crate) fn scale(&self) -> T {
        self.scale
    }

    #[inline(always)]
    pub(super) fn loops(&self) -> Option<&'static Loops> {
        self.loops
    }

    #[inline(always)]
    pub(super) fn vector_loops(&self) -> Option<&'static VectorLoops> {
        self.loops.filter(|_| HAS_VECTORS)?.vector
    }
}
