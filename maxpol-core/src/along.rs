//! What all tables have in common.

#[cfg(feature = "ndarray")]
use ndarray::Axis;

use crate::base::Float;
use crate::table::{
    Irregular, Kernel, KernelRef, Operator, OperatorRef, OwnedOperator, OwnedTable, SbpOperator, TableRef,
};
#[cfg(feature = "ndarray")]
use crate::tensor::Separable;

/// A derivative along one axis: a kernel, an operator, or rows for uneven coordinates.
///
/// ```
/// # #[cfg(feature = "ndarray")] {
/// use maxpol_core::ndarray::{Axis, array};
/// use maxpol_core::{Irregular, Kernel, Table};
///
/// fn first_output(table: &impl Table<f64>) -> f64 {
///     table.along(Axis(0), 1.0).apply(&array![0.0, 2.0, 6.0]).unwrap()[0]
/// }
/// assert_eq!(first_output(&Kernel::from_weights([1.0, 2.0, 1.0]).unwrap()), 10.0);
/// assert_eq!(first_output(&Irregular::new(&[0.0, 1.0, 3.0], 1, 1).unwrap()).round(), 2.0);
/// # }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a table of `{T}`",
    note = "design it as a `kernel` or an `operator` with `scalar = {T}`; `maxpol::tables` are `f64`, and `maxpol::tables::single` `f32`",
    note = "`Kernel::from_weights` makes a table of a bare array"
)]
pub trait Table<T: Float> {
    /// Borrows the table, and hides its kind and its size from the type. `OwnedTable::from` copies that.
    fn as_table(&self) -> TableRef<'_, T>;

    /// The table as a linear map along `axis`, whose samples lie `spacing` apart. For uneven coordinates the spacing is
    /// their unit, usually 1.
    #[cfg(feature = "ndarray")]
    fn along(&self, axis: Axis, spacing: T) -> Separable<'_, T> {
        self.as_table().along(axis, spacing)
    }
}

macro_rules! tables {
    ($(impl<$($N:ident)?> $Type:ty => |$table:ident| $view:expr;)*) => {$(
        impl<T: Float $(, const $N: usize)?> Table<T> for $Type {
            fn as_table(&self) -> TableRef<'_, T> {
                let $table = self;
                TableRef::from($view)
            }
        }
    )*};
}
tables! {
    impl<N> Kernel<T, N> => |table| table.view();
    impl<N> Operator<T, N> => |table| table.view();
    impl<N> SbpOperator<T, N> => |table| table.view();
    impl<> OwnedOperator<T> => |table| table.view();
    impl<> OwnedTable<T> => |table| table.view();
    impl<> KernelRef<'_, T> => |table| *table;
    impl<> OperatorRef<'_, T> => |table| *table;
    impl<> TableRef<'_, T> => |table| *table;
    impl<> Irregular<T> => |table| table;
}

impl<T: Float, R: Table<T> + ?Sized> Table<T> for &R {
    fn as_table(&self) -> TableRef<'_, T> {
        R::as_table(self)
    }
}

macro_rules! views {
    ($($View:ident),*) => {$(
        #[cfg(feature = "ndarray")]
        impl<'a, T: Float> $View<'a, T> {
            /// As [`Table::along`]. The map borrows the rows and not this view, which may be a temporary.
            pub fn along(&self, axis: Axis, spacing: T) -> Separable<'a, T> {
                Separable::new().table(axis, TableRef::from(*self), spacing)
            }
        }
    )*};
}
views!(KernelRef, OperatorRef, TableRef);
