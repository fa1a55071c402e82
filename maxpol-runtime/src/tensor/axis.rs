//! One table along one axis.

use ndarray::{Array, ArrayRef, Axis, Dimension};

use super::separable::Separable;
use crate::base::{Error, Float};
use crate::table::{Irregular, Kernel, KernelRef, Operator, OperatorRef};

impl<T: Float, const N: usize> Operator<T, N> {
    /// Differentiates any array or view along `axis`. The result has standard layout.
    ///
    /// # Errors
    /// If the axis is missing or too short, or the spacing is zero or not finite.
    pub fn apply_axis<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        axis: Axis,
        spacing: T,
    ) -> Result<Array<T, D>, Error> {
        Separable::new().axis(axis, self, spacing).apply(array)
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
        spacing: T,
    ) -> Result<(), Error> {
        Separable::new().stencil(axis, self.view().stencil(), spacing).apply_into(array, out)
    }
}

impl<T: Float> OperatorRef<'_, T> {
    /// See [`Operator::apply_axis`], also for its errors.
    pub fn apply_axis<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        axis: Axis,
        spacing: T,
    ) -> Result<Array<T, D>, Error> {
        Separable::new().axis(axis, self, spacing).apply(array)
    }

    /// See [`Operator::apply_axis_into`], also for its errors.
    pub fn apply_axis_into<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
        axis: Axis,
        spacing: T,
    ) -> Result<(), Error> {
        Separable::new().stencil(axis, self.stencil(), spacing).apply_into(array, out)
    }
}

impl<T: Float, const N: usize> Kernel<T, N> {
    /// See [`Operator::apply_axis`], also for its errors.
    pub fn apply_axis<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        axis: Axis,
        spacing: T,
    ) -> Result<Array<T, D>, Error> {
        Separable::new().stencil(axis, self.view().stencil(), spacing).apply(array)
    }

    /// See [`Operator::apply_axis_into`], also for its errors.
    pub fn apply_axis_into<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
        axis: Axis,
        spacing: T,
    ) -> Result<(), Error> {
        Separable::new().stencil(axis, self.view().stencil(), spacing).apply_into(array, out)
    }
}

impl<T: Float> KernelRef<'_, T> {
    /// See [`Operator::apply_axis`], also for its errors.
    pub fn apply_axis<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        axis: Axis,
        spacing: T,
    ) -> Result<Array<T, D>, Error> {
        Separable::new().stencil(axis, self.stencil(), spacing).apply(array)
    }

    /// See [`Operator::apply_axis_into`], also for its errors.
    pub fn apply_axis_into<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
        axis: Axis,
        spacing: T,
    ) -> Result<(), Error> {
        Separable::new().stencil(axis, self.stencil(), spacing).apply_into(array, out)
    }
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
        Separable::new().stencil(axis, self.stencil(), T::UNIT).apply_into(array, out)
    }
}
