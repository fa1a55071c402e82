//! Making operators, and applying them to slices.

#[cfg(feature = "std")]
use crate::base::Sample;
use crate::base::constant::typed;
use crate::base::{Error, Float, Scheme, attempt};
use crate::engine;
use crate::table::{Block, Boundary, Halo, Operator, OperatorRef, Part, check};

impl<const N: usize> Operator<f32, N> {
    /// Wraps the matrix for a signal of `N` samples. [`Scheme::Staggered`] has one output fewer,
    /// and ignores the last row. `maxpol!` and generated tables call this.
    ///
    /// # Errors
    /// If a row is not a valid kernel of `order`, a degree is outside `order..N`, `N` has the wrong
    /// parity for `scheme`, or the interior row is not mirror-symmetric.
    pub const fn new(
        rows: [[f32; N]; N],
        order: usize,
        degree: usize,
        edge_degree: usize,
        scheme: Scheme,
    ) -> Result<Self, Error> {
        Self::from_rows(rows, order, [degree, edge_degree], scheme)
    }
}

impl<const N: usize> Operator<f64, N> {
    /// The same for `f64`.
    ///
    /// # Errors
    /// As for `f32`.
    pub const fn new(
        rows: [[f64; N]; N],
        order: usize,
        degree: usize,
        edge_degree: usize,
        scheme: Scheme,
    ) -> Result<Self, Error> {
        Self::from_rows(rows, order, [degree, edge_degree], scheme)
    }
}

impl<T: Float, const N: usize> Operator<T, N> {
    pub(super) const fn from_rows(
        rows: [[T; N]; N],
        order: usize,
        degrees: [usize; 2],
        scheme: Scheme,
    ) -> Result<Self, Error> {
        let form = attempt!(check::operator(typed(rows.as_flattened()), N, order, degrees, scheme));
        Ok(Self::checked(rows, order, degrees, scheme, (form, engine::operator_loops::<T, N>(form))))
    }

    /// The number of outputs for `len` samples.
    ///
    /// # Errors
    /// [`Error::TooShort`] if the taps do not fit.
    pub fn output_len(&self, len: usize) -> Result<usize, Error> {
        self.view().output_len(len)
    }

    /// Differentiates samples that lie `spacing` apart, without allocating. A negative spacing is
    /// a descending axis.
    ///
    /// # Errors
    /// If the signal is too short, `out` is not [`output_len`](Self::output_len) long, or the
    /// spacing is zero or not finite.
    #[inline]
    pub fn apply(&self, signal: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        self.view().apply_one_sided(signal, out, spacing)
    }

    /// As [`apply`](Self::apply), into a new vector. The samples may be [integers](Sample).
    ///
    /// # Errors
    /// If the signal is too short, or the spacing is zero or not finite.
    #[cfg(feature = "std")]
    pub fn apply_to_vec<S: Sample<T>>(&self, signal: &[S], spacing: T) -> Result<Vec<T>, Error> {
        self.view().apply_to_vec(signal, spacing)
    }

    /// Multiplies by the transpose of the matrix that [`apply`](Self::apply) stands for. `out` has
    /// a signal's length, and `values` the matching number of outputs.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and for padding with a non-zero constant.
    pub fn apply_transpose(&self, values: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        self.view().apply_transpose(values, out, spacing)
    }

    /// How many samples `block` needs on either side of its own.
    ///
    /// # Errors
    /// If the axis is too short, or the block is empty or leaves the axis.
    pub fn halo(&self, block: &Block) -> Result<Halo, Error> {
        self.view().halo(block)
    }

    /// Computes the outputs of `block` from `samples`: the block's own, with exactly its
    /// [`halo`](Self::halo) around them.
    ///
    /// # Errors
    /// As [`halo`](Self::halo) and [`apply`](Self::apply), and if `samples` has another length.
    pub fn apply_block(&self, samples: &[T], out: &mut [T], block: &Block, spacing: T) -> Result<(), Error> {
        self.view().apply_block(samples, out, block, spacing)
    }
}

impl<'a, T: Float> OperatorRef<'a, T> {
    /// Borrows a square table, row after row, with one-sided ends. Up to 11 taps get unrolled loops.
    ///
    /// # Errors
    /// As [`Operator::new`](Operator#method.new), and if the table is not square.
    pub fn new(rows: &'a [T], order: usize, degree: usize, edge_degree: usize, scheme: Scheme) -> Result<Self, Error> {
        let (taps, degrees) = (rows.len().isqrt(), [degree, edge_degree]);
        let form = check::operator(typed(rows), taps, order, degrees, scheme)?;
        Ok(Self::checked(rows, order, degrees, scheme, (form, engine::run_time_loops::<T>(taps, form))))
    }

    /// Borrows only the interior row, for a `boundary` that pads. Edge rows grow quickly with the radius, and can overflow
    /// a scalar that holds this row.
    ///
    /// # Errors
    /// As [`new`](Self::new) for that row. Applying the operator fails at a one-sided end.
    pub fn padded(
        taps: &'a [T],
        order: usize,
        degree: usize,
        scheme: Scheme,
        boundary: Boundary<T>,
    ) -> Result<Self, Error> {
        let form = check::interior_row(typed(taps), order, degree, scheme)?;
        let loops = (form, engine::run_time_loops::<T>(taps.len(), form));
        Ok(Self::without_edge_rows(taps, scheme.lead(taps.len()), [order, degree], scheme, loops)
            .with_boundary(boundary))
    }

    /// See [`Operator::output_len`], also for its errors.
    pub fn output_len(&self, len: usize) -> Result<usize, Error> {
        Ok(self.stencil().fit_with_holes(len, T::UNIT)?.outputs)
    }

    /// See [`Operator::apply`], also for its errors.
    #[inline]
    pub fn apply(&self, signal: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        #[cfg(feature = "ndarray")]
        if self.stencil().stops_at_holes() {
            return self.stencil().apply_around_holes(signal, out, spacing);
        }
        if matches!(self.boundaries(), [Boundary::OneSided, Boundary::OneSided]) {
            return self.apply_one_sided(signal, out, spacing);
        }
        Part::whole(self.stencil().fit(signal.len(), spacing)?).apply_line(signal, out)
    }

    #[inline(always)]
    fn apply_one_sided(&self, signal: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        let band = self.with_boundary(Boundary::OneSided).stencil().fit(signal.len(), spacing)?;
        Error::require_output(band.outputs, out.len())?;
        engine::one_sided_line(band, signal, out).ok_or(Error::Internal)
    }

    /// See [`Operator::apply_to_vec`], also for its errors.
    #[cfg(feature = "std")]
    pub fn apply_to_vec<S: Sample<T>>(&self, signal: &[S], spacing: T) -> Result<Vec<T>, Error> {
        self.stencil().fit_with_holes(signal.len(), spacing)?.line_to_vec(signal)
    }

    /// See [`Operator::apply_transpose`], also for its errors.
    pub fn apply_transpose(&self, values: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        self.stencil().fit(out.len(), spacing)?.transpose_line(values, out)
    }

    /// See [`Operator::halo`], also for its errors.
    pub fn halo(&self, block: &Block) -> Result<Halo, Error> {
        block.halo(self.stencil().fit(block.axis_len(), T::UNIT)?)
    }

    /// See [`Operator::apply_block`], also for its errors.
    pub fn apply_block(&self, samples: &[T], out: &mut [T], block: &Block, spacing: T) -> Result<(), Error> {
        block.part(self.stencil().fit(block.axis_len(), spacing)?)?.apply_line(samples, out)
    }
}
