//! One row of taps, with what is known about it.

use core::fmt;

/// How a row is summed, which its order and symmetry decide.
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

    pub(crate) const fn is_folded(self) -> bool {
        matches!(self, Self::Odd | Self::Even | Self::Smooth)
    }
}

/// The loop that was compiled for a table's scalar, length and form. Tables only carry it: the
/// engine makes it and calls it.
#[derive(Clone, Copy)]
pub(crate) struct LoopHandle(pub(crate) Option<unsafe fn(*const ())>);

impl LoopHandle {
    /// Stands for the loop that takes any row.
    pub(crate) const GENERAL: Self = Self(None);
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

/// Taps, how to sum them, and the factor that accounts for the spacing. There is at least one tap.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row<'a, T> {
    pub(crate) taps: &'a [T],
    pub(crate) form: Form,
    pub(crate) handle: LoopHandle,
    pub(crate) scale: T,
}
