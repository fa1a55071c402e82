//! A derivative for a whole signal: an interior row and the rows for its ends.

use core::fmt;

use super::band::{Edges, Stencil};
use super::boundary::Boundary;
use super::edge_rows;
#[cfg(feature = "ndarray")]
use super::holes::{Holes, Rule};
use crate::base::{Error, Float, Scheme};
use crate::taps::{Form, LoopHandle};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Facts {
    order: usize,
    degree: usize,
    edge_degree: usize,
    scheme: Scheme,
    form: Form,
    handle: LoopHandle,
    /// As in a [`Stencil`]. The interior row has this many zeros at each end, which no loop visits.
    margin: u8,
    #[cfg(feature = "ndarray")]
    holes: Holes,
    #[cfg(feature = "ndarray")]
    to_faces: bool,
}

impl Facts {
    #[inline(always)]
    const fn new(
        order: usize,
        [degree, edge_degree]: [usize; 2],
        scheme: Scheme,
        (form, handle): (Form, LoopHandle),
    ) -> Self {
        Self {
            order,
            degree,
            edge_degree,
            scheme,
            form,
            handle,
            margin: 0,
            #[cfg(feature = "ndarray")]
            holes: Holes::Spread,
            #[cfg(feature = "ndarray")]
            to_faces: false,
        }
    }
}

/// A second arrangement of the rows, which neither comparisons nor `Debug` need to see.
#[derive(Clone, Copy)]
struct Rearranged<C>(C);

impl<C> PartialEq for Rearranged<C> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<C> fmt::Debug for Rearranged<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// A derivative of `N` taps that covers a whole signal of any length, ends included.
///
/// The table is the operator's matrix for a signal of exactly `N` samples. A longer signal
/// repeats the interior row.
///
/// `maxpol!(operator, ...)` designs one, and `maxpol::tables` has the usual ones. This is the table of
/// `maxpol!(operator, order = 1, radius = 1)`:
///
/// ```
/// # use maxpol_core::{Boundary, Operator, Scheme};
/// let slope = Operator::<f64, 3>::new([[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]], 1, 2, 2, Scheme::Centered)?;
/// let (squares, mut out) = ([0.0, 1.0, 4.0, 9.0, 16.0], [0.0; 5]);
/// slope.apply(&squares, &mut out, 1.0)?;
/// assert_eq!(out, [0.0, 2.0, 4.0, 6.0, 8.0]);
///
/// // A boundary pads the signal, in place of the one-sided first and last rows.
/// slope.with_boundary(Boundary::Mirror).apply(&squares, &mut out, 1.0)?;
/// assert_eq!(out, [0.0, 2.0, 4.0, 6.0, 0.0]);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operator<T, const N: usize> {
    rows: [[T; N]; N],
    /// Only vectors gain from them, so they take no flash on a microcontroller.
    #[cfg(feature = "std")]
    columns: Rearranged<[[T; N]; N]>,
    facts: Facts,
}

/// An [`Operator`] whose table is borrowed, together with a [`Boundary`] for each end.
///
/// Functions that take `impl Into<OperatorRef>` accept `&operator` as well.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OperatorRef<'a, T> {
    taps: &'a [T],
    /// As in a [`Stencil`].
    shift: isize,
    /// The square table, or nothing for an operator that can only pad.
    rows: &'a [T],
    columns: Rearranged<&'a [T]>,
    /// Those of summation by parts, for as many samples as the table has rows; otherwise nothing.
    weights: &'a [T],
    facts: Facts,
    boundaries: [Boundary<T>; 2],
}

impl<T: Float, const N: usize> Operator<T, N> {
    /// `form` is what the check of this table gave, and `handle` a loop for it.
    pub(crate) const fn checked(
        rows: [[T; N]; N],
        order: usize,
        degrees: [usize; 2],
        scheme: Scheme,
        loops: (Form, LoopHandle),
    ) -> Self {
        Self {
            rows,
            #[cfg(feature = "std")]
            columns: {
                let mut arranged = rows;
                edge_rows::arrange(rows.as_flattened(), N, scheme, arranged.as_flattened_mut());
                Rearranged(arranged)
            },
            facts: Facts::new(order, degrees, scheme, loops),
        }
    }

    /// The same table, whose interior row has `margin` zeros at each end. `handle` is a loop for the taps between them.
    pub(super) const fn with_margin(self, margin: u8, handle: LoopHandle) -> Self {
        Self { facts: Facts { margin, handle, ..self.facts }, ..self }
    }

    /// The matrix for a signal of `N` samples. The last row is unused for [`Scheme::Staggered`].
    pub const fn rows(&self) -> &[[T; N]; N] {
        &self.rows
    }

    /// The interior row, earliest sample first.
    pub const fn taps(&self) -> &[T; N] {
        &self.rows[self.facts.scheme.lead(N)]
    }

    /// The derivative order (the paper's `n`); 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.facts.order
    }

    /// The highest polynomial degree on which interior outputs are exact (the paper's `P`).
    pub const fn degree(&self) -> usize {
        self.facts.degree
    }

    /// The highest polynomial degree on which the one-sided edge rows are exact.
    pub const fn edge_degree(&self) -> usize {
        self.facts.edge_degree
    }

    /// Where the outputs sit.
    pub const fn scheme(&self) -> Scheme {
        self.facts.scheme
    }

    /// Half the number of interior taps, rounded down (the paper's `l`).
    pub const fn radius(&self) -> usize {
        N / 2 - self.facts.margin as usize
    }

    /// Borrows the operator, hiding its size from the type. The view keeps the operator's own loop.
    #[inline(always)]
    pub const fn view(&self) -> OperatorRef<'_, T> {
        #[cfg(feature = "std")]
        let columns = Rearranged(self.columns.0.as_flattened());
        #[cfg(not(feature = "std"))]
        let columns = Rearranged(&[] as &[T]);
        OperatorRef { columns, ..OperatorRef::of_square(self.rows.as_flattened(), N, self.facts) }
    }

    /// The operator with another treatment of the ends.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> OperatorRef<'_, T> {
        self.view().with_boundary(boundary)
    }

    /// The operator with a treatment for each end; see [`OperatorRef::with_boundaries`].
    pub const fn with_boundaries(&self, first: Boundary<T>, last: Boundary<T>) -> OperatorRef<'_, T> {
        self.view().with_boundaries(first, last)
    }

    /// The operator with another treatment of missing samples; see [`OperatorRef::with_holes`].
    #[cfg(feature = "ndarray")]
    pub const fn with_holes(&self, holes: Holes) -> OperatorRef<'_, T> {
        self.view().with_holes(holes)
    }
}

impl<'a, T: Float> OperatorRef<'a, T> {
    /// As [`Operator::checked`].
    pub(crate) const fn checked(
        rows: &'a [T],
        order: usize,
        degrees: [usize; 2],
        scheme: Scheme,
        loops: (Form, LoopHandle),
    ) -> Self {
        Self::of_square(rows, rows.len().isqrt(), Facts::new(order, degrees, scheme, loops))
    }

    /// As [`Operator::with_margin`].
    pub(super) const fn with_margin(self, margin: u8, handle: LoopHandle) -> Self {
        Self::of_square(self.rows, self.taps.len(), Facts { margin, handle, ..self.facts })
    }

    #[inline(always)]
    const fn of_square(rows: &'a [T], width: usize, facts: Facts) -> Self {
        let margin = facts.margin as usize;
        // The checks of a table rule out the empty arm; matching keeps a panic out of the binary.
        let taps = if let Some((_, rest)) = rows.split_at_checked(facts.scheme.lead(width) * width + margin)
            && let Some((taps, _)) = rest.split_at_checked(width - 2 * margin)
        {
            taps
        } else {
            &[]
        };
        let boundaries = [Boundary::OneSided; 2];
        Self { taps, shift: 0, rows, columns: Rearranged(&[]), weights: &[], facts, boundaries }
    }

    /// An operator that can only pad, and whose window starts `lead` samples before its output. The rest is as in
    /// [`checked`](Self::checked).
    pub(crate) const fn without_edge_rows(
        taps: &'a [T],
        lead: usize,
        [order, degree]: [usize; 2],
        scheme: Scheme,
        loops: (Form, LoopHandle),
    ) -> Self {
        let facts = Facts::new(order, [degree, order], scheme, loops);
        let (shift, boundaries) = (lead as isize - scheme.lead(taps.len()) as isize, [Boundary::OneSided; 2]);
        Self { taps, shift, rows: &[], columns: Rearranged(&[]), weights: &[], facts, boundaries }
    }

    /// The interior row, earliest sample first.
    #[inline]
    pub const fn taps(&self) -> &'a [T] {
        self.taps
    }

    /// The derivative order (the paper's `n`); 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.facts.order
    }

    /// The highest polynomial degree on which interior outputs are exact (the paper's `P`).
    pub const fn degree(&self) -> usize {
        self.facts.degree
    }

    /// The highest polynomial degree on which the one-sided edge rows are exact.
    pub const fn edge_degree(&self) -> usize {
        self.facts.edge_degree
    }

    /// Where the outputs sit.
    pub const fn scheme(&self) -> Scheme {
        self.facts.scheme
    }

    /// Half the number of interior taps, rounded down (the paper's `l`).
    pub const fn radius(&self) -> usize {
        self.taps.len() / 2
    }

    /// The treatment of the ends; of the first one, if they differ.
    pub const fn boundary(&self) -> Boundary<T> {
        self.boundaries[0]
    }

    /// The treatments of the first end and the last.
    pub const fn boundaries(&self) -> [Boundary<T>; 2] {
        self.boundaries
    }

    /// The operator with another treatment of the ends.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> Self {
        self.with_boundaries(boundary, boundary)
    }

    /// The operator with one treatment at sample 0 and another at the last sample, as for a
    /// profile that starts on an axis of symmetry. Applying it fails if only one is
    /// [`Boundary::Wrap`].
    ///
    /// ```
    /// # use maxpol_core::{Boundary, Operator, Scheme};
    /// # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
    /// # let first = Operator::<f64, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
    /// let mut slope = [0.0; 4];
    /// first.with_boundaries(Boundary::Mirror, Boundary::OneSided).apply(&[0.0, 1.0, 8.0, 27.0], &mut slope, 1.0)?;
    /// assert_eq!(slope, [0.0, 4.0, 13.0, 25.0]);
    /// # Ok::<(), maxpol_core::Error>(())
    /// ```
    pub const fn with_boundaries(&self, first: Boundary<T>, last: Boundary<T>) -> Self {
        Self { boundaries: [first, last], ..*self }
    }

    /// The operator with another treatment of missing samples. It holds for slices, arrays and every named derivative.
    ///
    /// ```
    /// # use maxpol_core::{Holes, Operator, Scheme};
    /// # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
    /// # let first = Operator::<f64, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
    /// let slope = first.with_holes(Holes::Edge).apply_to_vec(&[0.0, 1.0, 4.0, f64::NAN, 16.0, 25.0], 1.0)?;
    /// assert_eq!(format!("{slope:.1?}"), "[0.0, 2.0, 4.0, NaN, 9.0, 9.0]");
    /// # Ok::<(), maxpol_core::Error>(())
    /// ```
    ///
    /// With [`Holes::Edge`] or [`Holes::Fit`] the rows depend on the data. The operator then has no transpose or norm, its matrix
    /// needs a mask, and its blocks need arrays. Applying it fails unless the operator has polynomial edge rows.
    #[cfg(feature = "ndarray")]
    pub const fn with_holes(&self, holes: Holes) -> Self {
        Self { facts: Facts { holes, ..self.facts }, ..*self }
    }

    /// Takes the samples for `n` cells, and gives an output on each of their `n + 1` faces: output `i` lies at `i - 1/2`. An
    /// axis that wraps has only `n` faces.
    ///
    /// ```
    /// # use maxpol_core::{Boundary, Operator, Scheme};
    /// # let staggered = Operator::<f64, 2>::new([[-1.0, 1.0]; 2], 1, 1, 1, Scheme::Staggered)?;
    /// let shear = staggered.with_boundary(Boundary::Negate).to_faces()?;
    /// assert_eq!(shear.apply_to_vec(&[1.0, 3.0, 2.0], 1.0)?, [2.0, 2.0, -1.0, -4.0]);
    /// # Ok::<(), maxpol_core::Error>(())
    /// ```
    ///
    /// Applying it fails unless both ends pad. The last face has no sample of its own, so no [`Block`](crate::Block) holds it.
    ///
    /// # Errors
    /// Unless the scheme is staggered, and the window lies evenly about its output.
    #[cfg(feature = "ndarray")]
    pub const fn to_faces(&self) -> Result<Self, Error> {
        if matches!(self.facts.scheme, Scheme::Centered) || self.shift != 0 || self.taps.len() % 2 == 1 {
            return Err(Error::WrongScheme { expected: Scheme::Staggered, found: Scheme::Centered });
        }
        let facts = Facts { scheme: Scheme::StaggeredBackward, to_faces: true, ..self.facts };
        Ok(Self { rows: &[], columns: Rearranged(&[]), facts, ..*self })
    }

    /// The operator with another copy of its edge rows in columns, or none.
    #[cfg(test)]
    pub(crate) fn with_columns(&self, columns: &'a [T]) -> Self {
        Self { columns: Rearranged(columns), ..*self }
    }

    /// The operator with the weights of its table.
    pub(super) const fn with_weights(&self, weights: &'a [T]) -> Self {
        Self { weights, ..*self }
    }

    pub(crate) const fn table_weights(&self) -> &'a [T] {
        self.weights
    }

    /// Fails unless the operator has this order and, if one is given, this scheme.
    pub(crate) fn require(&self, order: usize, scheme: Option<Scheme>) -> Result<(), Error> {
        match scheme {
            _ if self.order() != order => Err(Error::WrongOrder { expected: order, found: self.order() }),
            Some(expected) if expected != self.scheme() => Err(Error::WrongScheme { expected, found: self.scheme() }),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    #[doc(hidden)]
    pub const fn stencil(&self) -> Stencil<'a, T> {
        let Facts { form, handle, order, scheme, margin, .. } = self.facts;
        let edges = Edges::Ends { rows: self.rows, columns: self.columns.0, boundaries: self.boundaries };
        Stencil {
            shift: self.shift,
            margin: margin as usize,
            #[cfg(feature = "ndarray")]
            holes: match self.facts {
                Facts { holes: Holes::Spread, .. } => None,
                Facts { holes, degree, edge_degree, .. } => {
                    Some(Rule::Even { holes, degree: degree as u16, edge_degree: edge_degree as u16 })
                }
            },
            #[cfg(feature = "ndarray")]
            to_faces: self.facts.to_faces,
            ..Stencil::new(self.taps, (form, handle), order, scheme, edges)
        }
    }
}

/// A bound that exists for its compiler message. `()` has it if the scalars of an operator and of its samples are one type, so either
/// can still be inferred from the other.
#[diagnostic::on_unimplemented(
    message = "an operator of `{Table}` cannot be applied to samples of `{Samples}`",
    label = "this operator must be of `{Samples}`",
    note = "design it with `scalar = {Samples}`; `maxpol::tables` are `f64`, and `maxpol::tables::single` are `f32`"
)]
pub trait SamePrecision<Table, Samples> {
    fn same(operator: OperatorRef<'_, Table>) -> OperatorRef<'_, Samples>;
}

impl<T: Float> SamePrecision<T, T> for () {
    #[inline(always)]
    fn same(operator: OperatorRef<'_, T>) -> OperatorRef<'_, T> {
        operator
    }
}

impl<'a, U: Float, T, const N: usize> From<&'a Operator<U, N>> for OperatorRef<'a, T>
where
    (): SamePrecision<U, T>,
{
    #[inline(always)]
    fn from(operator: &'a Operator<U, N>) -> Self {
        <()>::same(operator.view())
    }
}

impl<'a, U: Float, T> From<&OperatorRef<'a, U>> for OperatorRef<'a, T>
where
    (): SamePrecision<U, T>,
{
    fn from(operator: &OperatorRef<'a, U>) -> Self {
        <()>::same(*operator)
    }
}

/// A copy of an operator in storage `S`. It names no vector, so that the designer can own tables without turning on a
/// feature here, which an old resolver would pass on to firmware.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored<T, S> {
    taps: S,
    shift: isize,
    rows: S,
    columns: Rearranged<S>,
    weights: S,
    facts: Facts,
    boundaries: [Boundary<T>; 2],
}

impl<T: Float, S: AsRef<[T]> + AsMut<[T]> + for<'s> From<&'s [T]>> Stored<T, S> {
    /// Copies the operator, with its boundaries.
    pub fn new(operator: OperatorRef<'_, T>) -> Self {
        let OperatorRef { taps, shift, rows, weights, facts, boundaries, .. } = operator;
        let mut columns = S::from(rows);
        edge_rows::arrange(rows, rows.len().isqrt(), facts.scheme, columns.as_mut());
        let [taps, rows, weights] = [taps, rows, weights].map(S::from);
        Self { taps, shift, rows, columns: Rearranged(columns), weights, facts, boundaries }
    }

    /// Borrows it again.
    pub fn view(&self) -> OperatorRef<'_, T> {
        let Self { shift, facts, boundaries, .. } = *self;
        let [taps, rows, columns, weights] = [&self.taps, &self.rows, &self.columns.0, &self.weights].map(S::as_ref);
        OperatorRef { taps, shift, rows, columns: Rearranged(columns), weights, facts, boundaries }
    }
}

/// What an [`OwnedTable`](crate::OwnedTable) holds of an operator. Prefer that type, which takes any table.
#[cfg(feature = "std")]
#[derive(Clone, Debug, PartialEq)]
pub struct OwnedOperator<T>(Stored<T, Vec<T>>);

#[cfg(feature = "std")]
impl<T: Float> OwnedOperator<T> {
    /// Copies the operator, with its boundaries.
    pub fn new(operator: OperatorRef<'_, T>) -> Self {
        Self(Stored::new(operator))
    }

    /// Borrows it again.
    pub fn view(&self) -> OperatorRef<'_, T> {
        self.0.view()
    }

    /// The interior row around a closed loop, where even a staggered one has an output per sample.
    #[doc(hidden)]
    pub fn periodic(&self) -> OperatorRef<'_, T> {
        let mut view = self.view().with_boundary(Boundary::Wrap);
        if view.facts.scheme == Scheme::Staggered {
            view.facts.scheme = Scheme::StaggeredForward;
        }
        view
    }
}
