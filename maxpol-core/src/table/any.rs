//! Any table, whichever kind it is: borrowed, and owned.

use super::band::Stencil;
use super::irregular::Irregular;
use super::kernel::{Facts, KernelRef};
use super::operator::{OperatorRef, OwnedOperator};
use crate::base::Float;

/// Any [`Table`](crate::Table), borrowed: an operator, a single kernel, or rows for uneven coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TableRef<'a, T>(Kind<OperatorRef<'a, T>, KernelRef<'a, T>, &'a Irregular<T>>);

/// A copy of any [`Table`](crate::Table), with its boundaries and its treatment of holes. Borrowing it again needs no check.
#[derive(Clone, Debug, PartialEq)]
pub struct OwnedTable<T>(Kind<OwnedOperator<T>, (Vec<T>, Facts), Irregular<T>>);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind<O, K, I> {
    Operator(O),
    Kernel { kernel: K, keeps_len: bool },
    Irregular(I),
}

impl<'a, T: Float> TableRef<'a, T> {
    /// The derivative order.
    pub fn order(&self) -> usize {
        self.stencil().order
    }

    /// The operator, if it is one.
    pub fn operator(&self) -> Option<OperatorRef<'a, T>> {
        if let Kind::Operator(operator) = self.0 { Some(operator) } else { None }
    }

    /// The single kernel, if it is one.
    pub fn kernel(&self) -> Option<KernelRef<'a, T>> {
        if let Kind::Kernel { kernel, .. } = self.0 { Some(kernel) } else { None }
    }

    /// The rows for uneven coordinates, if it has those.
    pub fn irregular(&self) -> Option<&'a Irregular<T>> {
        if let Kind::Irregular(rows) = self.0 { Some(rows) } else { None }
    }

    /// Gives a single kernel an output for each sample, which is NaN where its window does not fit. An output belongs to
    /// the sample at or before the kernel's point. That map has no matrix. Any other table stays as it is.
    #[must_use]
    pub fn keep_len(&self) -> Self {
        self.kernel().map_or(*self, |kernel| Self(Kind::Kernel { kernel, keeps_len: true }))
    }

    /// For a kernel that keeps the length, how many samples after its window's first the output lies.
    #[cfg(feature = "ndarray")]
    pub(crate) fn lead(&self) -> Option<isize> {
        let Kind::Kernel { kernel, keeps_len: true } = self.0 else { return None };
        // No axis is so long, and sums of such positions do not overflow.
        Some((kernel.position().floor() as isize).clamp(isize::MIN / 4, isize::MAX / 4))
    }

    pub(crate) fn stencil(&self) -> Stencil<'a, T> {
        match self.0 {
            Kind::Operator(operator) => operator.stencil(),
            Kind::Kernel { kernel, .. } => kernel.stencil(),
            Kind::Irregular(rows) => rows.stencil(),
        }
    }
}

impl<T: Float> OwnedTable<T> {
    /// Borrows it again.
    pub fn view(&self) -> TableRef<'_, T> {
        TableRef(match &self.0 {
            Kind::Operator(operator) => Kind::Operator(operator.view()),
            Kind::Kernel { kernel: (taps, facts), keeps_len } => {
                Kind::Kernel { kernel: KernelRef::checked(taps, *facts), keeps_len: *keeps_len }
            }
            Kind::Irregular(rows) => Kind::Irregular(rows),
        })
    }
}

impl<T: Float> From<TableRef<'_, T>> for OwnedTable<T> {
    fn from(table: TableRef<'_, T>) -> Self {
        Self(match table.0 {
            Kind::Operator(operator) => Kind::Operator(OwnedOperator::new(operator)),
            Kind::Kernel { kernel, keeps_len } => {
                Kind::Kernel { kernel: (kernel.taps().to_vec(), kernel.facts()), keeps_len }
            }
            Kind::Irregular(rows) => Kind::Irregular(rows.clone()),
        })
    }
}

impl<'a, T> From<OperatorRef<'a, T>> for TableRef<'a, T> {
    fn from(operator: OperatorRef<'a, T>) -> Self {
        Self(Kind::Operator(operator))
    }
}

impl<'a, T> From<KernelRef<'a, T>> for TableRef<'a, T> {
    fn from(kernel: KernelRef<'a, T>) -> Self {
        Self(Kind::Kernel { kernel, keeps_len: false })
    }
}

impl<'a, T> From<&'a Irregular<T>> for TableRef<'a, T> {
    fn from(rows: &'a Irregular<T>) -> Self {
        Self(Kind::Irregular(rows))
    }
}
