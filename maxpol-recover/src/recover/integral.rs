//! A field from its gradient, on a box of any number of axes.

use maxpol_core::__internal::{element_count, require_count, zeros};
use maxpol_core::Float;
use maxpol_core::doubt::Doubt;
use ndarray::{ArrayD, ArrayRef, ArrayView2, ArrayViewD, Axis, Dimension, Ix2, IxDyn};

use super::error::Error;
use super::method::Method;
use super::rectangle::Volume;
use super::surface::of_residual;
use super::units::{length_unit, value_unit};
use crate::room::require_room;
use crate::vectors::{largest_of_all, widen};

/// The options of an integration.
#[derive(Clone, Debug)]
#[must_use]
pub struct Integrator<'a> {
    method: &'a Method,
    spacing: &'a [f64],
    periodic: Vec<bool>,
}

/// The field whose gradient is nearest the given one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Integral<T> {
    /// With mean zero.
    pub values: ArrayD<T>,
    /// As [`Surface::residual`](super::Surface::residual).
    pub residual: f64,
}

impl<T> Integral<T> {
    /// Any reasons not to trust the field.
    pub fn doubts(&self) -> Vec<Doubt> {
        of_residual(self.residual, false).into_iter().collect()
    }
}

impl Method {
    /// Starts an integration on a box with this `spacing` along each axis.
    pub fn integrator<'a>(&'a self, spacing: &'a [f64]) -> Integrator<'a> {
        Integrator { method: self, spacing, periodic: vec![false; spacing.len()] }
    }
}

impl Integrator<'_> {
    /// As [`Planner::periodic`](super::Planner::periodic), on every axis.
    pub fn periodic(self, periodic: bool) -> Self {
        Self { periodic: vec![periodic; self.spacing.len()], ..self }
    }

    /// The same with a flag for each axis.
    pub fn periodic_axes(self, periodic: &[bool]) -> Self {
        Self { periodic: periodic.to_vec(), ..self }
    }

    /// The least-squares field for a gradient whose `components` are in axis order. It is solved directly, in
    /// `f64` for either scalar.
    ///
    /// # Errors
    /// Unless there is a component, a usable spacing and any flag for each axis, and the shapes suit the sampling. A
    /// component that is not finite is an error too, except on two axes, where it makes a hole.
    pub fn solve<T: Float, D: Dimension>(&self, components: &[&ArrayRef<T, D>]) -> Result<Integral<T>, Error> {
        let wide =
            components.iter().map(|component| widen(component.view().into_dyn())).collect::<Result<Vec<_>, _>>()?;
        let Integral { values, residual } = self.solve_wide(wide.iter().map(|wide| wide.view()).collect())?;
        if values.iter().any(|&value| T::from_f64(value).into().is_infinite()) || !residual.is_finite() {
            return Err(Error::Overflow);
        }
        require_room(&[if size_of::<T>() < size_of::<f64>() { values.len() } else { 0 }])?;
        Ok(Integral { values: values.mapv_into_any(T::from_f64), residual })
    }

    fn solve_wide(&self, components: Vec<ArrayViewD<'_, f64>>) -> Result<Integral<f64>, Error> {
        let shape = self.field_shape(&components)?;
        for (axis, component) in components.iter().enumerate().filter(|_| shape.len() != 2) {
            if component.as_slice_memory_order().is_some_and(|values| largest_of_all(values).is_finite()) {
                continue;
            } else if let Some((at, _)) = component.indexed_iter().find(|sample| !sample.1.is_finite()) {
                return Err(Error::Hole { axis, at: at.slice().to_vec() });
            }
        }
        match &components[..] {
            [along] => {
                // A line is a surface of one row.
                let across = zeros::<f64, Ix2>(&[self.gradients_along(0, 1), shape[0]])?;
                let row = self.on_plane([across.view(), plane(&along.view().insert_axis(Axis(0)))?], [0; 2])?;
                Ok(Integral { values: row.values.remove_axis(Axis(0)), ..row })
            }
            [gy, gx] => self.on_plane([plane(gy)?, plane(gx)?], [0, 1]),
            _ => self.in_volume(&components, &shape),
        }
    }

    fn gradients_along(&self, axis: usize, len: usize) -> usize {
        self.method.sampling().gradients_along(len, self.periodic[axis])
    }

    fn field_shape(&self, components: &[ArrayViewD<'_, f64>]) -> Result<Vec<usize>, Error> {
        let (count, spacings) = (components.len(), self.spacing.len());
        let axes = components.iter().map(|component| component.ndim()).find(|&axes| axes != count).unwrap_or(count);
        if count == 0 || axes != count || spacings != count {
            return Err(Error::Axes { components: count, spacings, axes });
        }
        require_count("periodic flags", count, self.periodic.len())?;
        let mut shape = components[0].shape().to_vec();
        // A staggered component is one shorter along its own axis.
        shape[0] += 1 - self.gradients_along(0, 1);
        for (axis, component) in components.iter().enumerate() {
            let mut expected = shape.clone();
            expected[axis] = self.gradients_along(axis, shape[axis]);
            if component.shape() != expected {
                let (sampling, found) = (self.method.sampling(), component.shape().to_vec());
                return Err(Error::ComponentShape { sampling, axis, expected, found });
            }
        }
        if element_count::<f64>(&shape)? == 0 { Err(Error::Empty) } else { Ok(shape) }
    }

    /// The plane's axes have the spacings and the flags of these `axes`.
    fn on_plane(&self, [gy, gx]: [ArrayView2<'_, f64>; 2], axes: [usize; 2]) -> Result<Integral<f64>, Error> {
        let planner = self.method.planner([gx.nrows(), gy.ncols()]).spacing(axes.map(|axis| self.spacing[axis]));
        let planner = planner.periodic_axes(axes.map(|axis| self.periodic[axis]));
        let surface = planner.plan()?.solve(&gy, &gx)?;
        Ok(Integral { residual: surface.residual(), values: surface.into_heights().into_dyn() })
    }

    fn in_volume(&self, components: &[ArrayViewD<'_, f64>], shape: &[usize]) -> Result<Integral<f64>, Error> {
        let (unit, order) = (length_unit(self.spacing)?, Volume::axis_order(shape));
        // Each component may have to be copied.
        require_room(&[shape.len(), shape.iter().product()])?;
        let factor = value_unit(components.iter().flat_map(|component| component.iter().copied()));
        let permuted: Vec<_> = order.iter().map(|&axis| components[axis].view().permuted_axes(&order[..])).collect();
        let mut gradient = permuted.into_iter().map(widen).collect::<Result<Vec<_>, _>>()?;
        if factor != 1.0 {
            gradient.iter_mut().for_each(|component| component.mapv_inplace(|slope| slope / factor));
        }
        let slices: Option<Vec<&[f64]>> = gradient.iter().map(|component| component.as_slice()).collect();
        let axes: Vec<_> =
            order.iter().map(|&axis| (shape[axis], self.spacing[axis] / unit, self.periodic[axis])).collect();
        let volume = Volume::new(self.method, &axes)?;
        let (mut values, residual) = volume.solve(&slices.ok_or(maxpol_core::Error::Internal)?)?;
        values.iter_mut().for_each(|value| *value = *value * factor * unit);

        let lens: Vec<usize> = axes.iter().map(|axis| axis.0).collect();
        let mut back = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &axis)| back[axis] = place);
        let values =
            ArrayD::from_shape_vec(IxDyn(&lens), values).map_err(|_| maxpol_core::Error::Internal)?.permuted_axes(back);
        let values = if values.is_standard_layout() { values } else { widen(values.view())?.into_owned() };
        Ok(Integral { values, residual })
    }
}

fn plane<'a>(component: &ArrayViewD<'a, f64>) -> Result<ArrayView2<'a, f64>, maxpol_core::Error> {
    component.clone().into_dimensionality().map_err(|_| maxpol_core::Error::Internal)
}
