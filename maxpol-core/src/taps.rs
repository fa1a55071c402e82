//! Taps, bound to the loops that were compiled for them.
//!
//! The engine fills in these types, and the tables hold them, so they lie below both. A table carries a [`LoopHandle`], and [`Taps::with_loops`] is the
//! only way from there to a loop. It compares the scalar, the length and the form, so safe code cannot run a loop on
//! taps that it was not compiled for.

use core::fmt;
use core::marker::PhantomData;

use crate::base::{Float, HAS_VECTORS, Width};

/// How taps are summed, which their order and symmetry decide. `formula` has the sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Antisymmetric.
    Odd,
    /// Symmetric, with sum zero.
    Even,
    /// Symmetric, with any sum.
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
pub(crate) struct Signature {
    pub(crate) is_single: bool,
    pub(crate) form: Form,
    pub(crate) len: usize,
}

/// The kinds of job that a compiled loop can take. The engine has a type for each.
pub(crate) mod job {
    #[derive(Clone, Copy)]
    pub(crate) enum Correlation {}
    #[derive(Clone, Copy)]
    pub(crate) enum LineEnds {}
    #[cfg(feature = "std")]
    #[derive(Clone, Copy)]
    pub(crate) enum Laplacian {}
}

/// The engine's one type for a kind of [`job`].
pub(crate) trait Job {
    type Kind;
}

/// A compiled loop for the kind `K` of [`job`]. The scalar is erased, so that tables need no bound on theirs.
#[derive(Clone, Copy)]
pub(crate) struct Entry<K>(unsafe fn(job: *const (), Width) -> Option<()>, PhantomData<K>);

#[allow(unsafe_code)]
impl<K> Entry<K> {
    /// # Safety
    /// `function` takes the address of a job of the kind `K`.
    pub(crate) const unsafe fn new(function: unsafe fn(*const (), Width) -> Option<()>) -> Self {
        Self(function, PhantomData)
    }

    /// Gives `None` if the loop cannot do the job.
    ///
    /// # Safety
    /// The job is valid, and this is one of the loops of its own [`Taps`].
    #[inline(always)]
    pub(crate) unsafe fn run(self, job: &impl Job<Kind = K>, width: Width) -> Option<()> {
        // SAFETY: the job has the loop's kind, and the caller vouches for its scalar, its taps and its memory.
        unsafe { self.0(core::ptr::from_ref(job).cast(), width) }
    }
}

/// The loops of one [`Signature`]. The engine's `kernels::compiled` makes them.
#[derive(Clone, Copy)]
pub(crate) struct Loops {
    pub(crate) signature: Signature,
    pub(crate) single_line: Option<Entry<job::Correlation>>,
    pub(crate) strided: Entry<job::Correlation>,
    pub(crate) edge_rows: Option<Entry<job::LineEnds>>,
    pub(crate) vector: Option<&'static VectorLoops>,
}

/// The loops that only a target with vectors has.
#[derive(Clone, Copy)]
pub(crate) struct VectorLoops {
    pub(crate) horizontal: Entry<job::Correlation>,
    pub(crate) vertical: Option<Entry<job::Correlation>>,
    pub(crate) vertical_whole_lines: Option<Entry<job::Correlation>>,
    #[cfg(feature = "std")]
    pub(crate) short_line: Option<Entry<job::LineEnds>>,
    #[cfg(feature = "std")]
    pub(crate) laplacian: Option<Entry<job::Laplacian>>,
}

/// A table's compiled loops, if it has any.
#[derive(Clone, Copy)]
pub struct LoopHandle(Option<&'static Loops>);

impl LoopHandle {
    /// For a table that takes the general loop.
    pub const NONE: Self = Self(None);

    /// # Safety
    /// Each of the loops was compiled for their signature.
    #[allow(unsafe_code)]
    pub(crate) const unsafe fn new(loops: Option<&'static Loops>) -> Self {
        Self(loops)
    }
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
pub struct Taps<'a, T> {
    values: &'a [T],
    form: Form,
    /// Their signature is that of `T`, `values` and `form`.
    loops: Option<&'static Loops>,
    scale: T,
}

impl<'a, T: Float> Taps<'a, T> {
    /// Taps for the general loop.
    #[inline(always)]
    pub fn new(values: &'a [T], form: Form, scale: T) -> Self {
        Self { values, form, loops: None, scale }
    }

    /// The same taps with these loops, if they were compiled for such taps. Otherwise nothing changes.
    #[inline(always)]
    pub fn with_loops(self, handle: LoopHandle) -> Self {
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
    pub fn values(&self) -> &'a [T] {
        self.values
    }

    #[inline(always)]
    #[allow(clippy::len_without_is_empty, reason = "a table always has taps")]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    pub fn form(&self) -> Form {
        self.form
    }

    #[inline(always)]
    pub fn scale(&self) -> T {
        self.scale
    }

    #[inline(always)]
    pub(crate) fn loops(&self) -> Option<&'static Loops> {
        self.loops
    }

    #[inline(always)]
    pub(crate) fn vector_loops(&self) -> Option<&'static VectorLoops> {
        self.loops.filter(|_| HAS_VECTORS)?.vector
    }
}
