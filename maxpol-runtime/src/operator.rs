//! A derivative for a whole signal: an interior row and the rows for its ends.

use crate::band::{Edges, Stencil};
use crate::check::{Check, attempt};
use crate::row::Form;
use crate::{Boundary, Error, Float, Scheme};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Facts {
    order: usize,
    degree: usize,
    edge_degree: usize,
    scheme: Scheme,
    form: Form,
}

/// A derivative of `N` taps that covers a whole signal of any length, ends included.
///
/// The table is the operator's matrix for a signal of exactly `N` samples. A longer signal
/// repeats the interior row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operator<T, const N: usize> {
    rows: [[T; N]; N],
    facts: Facts,
}

/// An [`Operator`] whose table is borrowed, together with a [`Boundary`].
///
/// Functions that take `impl Into<OperatorRef>` accept `&operator` as well.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OperatorRef<'a, T> {
    rows: &'a [T],
    taps: usize,
    facts: Facts,
    boundary: Boundary<T>,
}

macro_rules! constructor {
    ($($t:ident)*) => {$(
        impl<const N: usize> Operator<$t, N> {
            /// Wraps the matrix for a signal of `N` samples. [`Scheme::Staggered`] has one output
            /// fewer, and ignores the last row. `maxpol!` and generated tables call this.
            ///
            /// # Errors
            /// If a row is not a valid kernel of `order`, a degree is outside `order..N`, `N` has
            /// the wrong parity for `scheme`, or the interior row is not mirror-symmetric.
            pub const fn new(
                rows: [[$t; N]; N],
                order: usize,
                degree: usize,
                edge_degree: usize,
                scheme: Scheme,
            ) -> Result<Self, Error> {
                let form =
                    attempt!(Check::<$t>::operator(rows.as_flattened(), N, order, [degree, edge_degree], scheme));
                Ok(Self { rows, facts: Facts { order, degree, edge_degree, scheme, form } })
            }
        }
    )*};
}
constructor!(f32 f64);

macro_rules! facts {
    () => {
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

        /// Half the number of taps, rounded down (the paper's `l`).
        pub const fn radius(&self) -> usize {
            self.taps().len() / 2
        }
    };
}

impl<T: Float, const N: usize> Operator<T, N> {
    /// The matrix for a signal of `N` samples. The last row is unused for [`Scheme::Staggered`].
    pub const fn rows(&self) -> &[[T; N]; N] {
        &self.rows
    }

    /// The interior row, earliest sample first.
    pub const fn taps(&self) -> &[T; N] {
        &self.rows[self.facts.scheme.lead(N)]
    }

    facts!();

    /// Borrows the operator, hiding its size from the type.
    pub const fn view(&self) -> OperatorRef<'_, T> {
        self.with_boundary(Boundary::OneSided)
    }

    /// The operator with another treatment of the ends.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> OperatorRef<'_, T> {
        OperatorRef { rows: self.rows.as_flattened(), taps: N, facts: self.facts, boundary }
    }

    pub(crate) const fn stencil(&self) -> Stencil<'_, T> {
        self.view().stencil()
    }
}

impl<'a, T: Float> OperatorRef<'a, T> {
    /// Borrows a square table, row after row, with one-sided ends.
    ///
    /// # Errors
    /// As [`Operator::new`](Operator#method.new), and if the table is not square.
    pub fn new(rows: &'a [T], order: usize, degree: usize, edge_degree: usize, scheme: Scheme) -> Result<Self, Error> {
        let taps = rows.len().isqrt();
        let form = T::check_operator(rows, taps, order, [degree, edge_degree], scheme)?;
        let facts = Facts { order, degree, edge_degree, scheme, form };
        Ok(Self { rows, taps, facts, boundary: Boundary::OneSided })
    }

    /// The interior row, earliest sample first.
    pub const fn taps(&self) -> &'a [T] {
        // The constructors rule out the empty arm; matching keeps a panic out of the binary.
        if let Some((_, rest)) = self.rows.split_at_checked(self.facts.scheme.lead(self.taps) * self.taps)
            && let Some((row, _)) = rest.split_at_checked(self.taps)
        {
            row
        } else {
            &[]
        }
    }

    facts!();

    /// The treatment of the ends.
    pub const fn boundary(&self) -> Boundary<T> {
        self.boundary
    }

    /// The operator with another treatment of the ends.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> Self {
        Self { boundary, ..*self }
    }

    pub(crate) const fn stencil(&self) -> Stencil<'a, T> {
        let edges = match self.boundary {
            Boundary::OneSided => Edges::OneSided(self.rows),
            padded => Edges::Padded(padded),
        };
        let Facts { form, order, scheme, .. } = self.facts;
        Stencil { interior: self.taps(), form, order, scheme, edges }
    }
}

impl<'a, T: Float, const N: usize> From<&'a Operator<T, N>> for OperatorRef<'a, T> {
    fn from(operator: &'a Operator<T, N>) -> Self {
        operator.view()
    }
}

impl<'a, T: Float> From<&OperatorRef<'a, T>> for OperatorRef<'a, T> {
    fn from(operator: &Self) -> Self {
        *operator
    }
}

/// An operator that owns a copy of its table, for plans that outlive their arguments.
#[cfg(feature = "recover")]
#[derive(Clone, Debug)]
pub(crate) struct OwnedOperator {
    rows: Vec<f64>,
    rest: OperatorRef<'static, f64>,
}

#[cfg(feature = "recover")]
impl OwnedOperator {
    pub(crate) fn new(operator: OperatorRef<'_, f64>) -> Self {
        Self { rows: operator.rows.to_vec(), rest: OperatorRef { rows: &[], ..operator } }
    }

    pub(crate) fn view(&self) -> OperatorRef<'_, f64> {
        OperatorRef { rows: &self.rows, ..self.rest }
    }

    /// The interior row around a closed loop, where even a staggered one has an output per sample.
    pub(crate) fn periodic(&self) -> OperatorRef<'_, f64> {
        let mut view = self.view().with_boundary(Boundary::Wrap);
        if view.facts.scheme == Scheme::Staggered {
            view.facts.scheme = Scheme::StaggeredForward;
        }
        view
    }
}
