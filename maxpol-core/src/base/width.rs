//! The sizes of vectors.

/// Whether the loops use vectors at all. Without the `std` feature they do not.
pub(crate) const HAS_VECTORS: bool = !cfg!(simd = "none");

/// The size of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    Scalar,
    Bits128,
    Bits256,
    Bits512,
}

impl Width {
    /// How many values of `T` it holds.
    #[inline(always)]
    pub(crate) const fn lanes<T>(self) -> usize {
        match self {
            Self::Scalar => 1,
            _ => (8 << self as usize) / size_of::<T>(),
        }
    }
}
