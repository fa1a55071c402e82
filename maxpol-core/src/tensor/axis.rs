//! One table along one axis, in one call. Each is short for [`Table::along`](crate::Table::along) and a method of its map.

use ndarray::{Array, ArrayRef, Axis, Dimension};

use super::separable::Separable;
use crate::base::{Error, Float};
use crate::table::{Irregular, Kernel, KernelRef, Operator, OperatorRef};

macro_rules! along_one_axis {
    ($(impl<$($N:ident)?> $Type:ty => |$table:ident| $view:expr;)*) => {$(
        impl<T: Float $(, const $N: usize)?> $Type {
            /// Short for `along(axis, spacing).apply(array)`.
            ///
            /// # Errors
            /// If the axis is missing or too short, or the spacing is zero or not finite.
            pub fn apply_axis<D: Dimension>(
                &self,
                array: &ArrayRef<T, D>,
                axis: Axis,
                spacing: T,
            ) -> Result<Array<T, D>, Error> {
                let $table = self;
                Separable::new().table(axis, $view.into(), spacing).apply(array)
            }

            /// Short for `along(axis, spacing).apply_into(array, out)`.
            ///
            /// # Errors
            /// As [`apply_axis`](Self::apply_axis), and if `out` has the wrong shape.
            pub fn apply_axis_into<D: Dimension>(
                &self,
                array: &ArrayRef<T, D>,
                out: &mut ArrayRef<T, D>,
                axis: Axis,
                spacing: T,
            ) -> Result<(), Error> {
                let $table = self;
                Separable::new().table(axis, $view.into(), spacing).apply_into(array, out)
            }
        }
    )*};
}
along_one_axis! {
    impl<N> Operator<T, N> => |table| table.view();
    impl<N> Kernel<T, N> => |table| table.view();
    impl<> OperatorRef<'_, T> => |table| *table;
    impl<> KernelRef<'_, T> => |table| *table;
}

impl<T: Float> Irregular<T> {
    /// Differentiates any array or view along `axis`.
    ///
    /// # Errors
    /// If the axis is missing, or does not have one sample per coordinate.
    pub fn apply_axis<D: Dimension>(&self, array: &ArrayRef<T, D>, axis: Axis) -> Result<Array<T, D>, Error> {
        Separable::new().irregular(axis, self).apply(array)
    }

    /// As [`apply_axis`](Self::apply_axis), into an array or view of any layout.
    ///
    /// # Errors
    /// As [`apply_axis`](Self::apply_axis), and if `out` has the wrong shape.
    pub fn apply_axis_into<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
        axis: Axis,
    ) -> Result<(), Error> {
        Separable::new().irregular(axis, self).apply_into(array, out)
    }
}
