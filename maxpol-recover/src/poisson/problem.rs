//! What a caller says about an equation.

use maxpol_core::__internal::{Stencil, element_count, require_count};
use maxpol_core::sparse::Conditions;
use maxpol_core::{Irregular, OperatorRef};
use ndarray::Axis;

use super::error::Error;
use super::line::Line;
use super::plan::Plan;

/// The equation `laplacian(u) - shift * u = f`, with a table and walls for each axis.
///
/// | An axis has | Its part of the Laplacian is |
/// |---|---|
/// | A second derivative | That table, as [`laplacian`](maxpol_core::tensor::laplacian) applies it |
/// | A first derivative `G`, usually staggered | `-G' G`, the divergence of that gradient. A wall's own face counts half. |
///
/// An axis takes a fast transform if its table is symmetric and both ends are `Reflect`, `Negate`, `Mirror` or `Wrap` alike.
/// Any other takes dense eigenvectors, up to [`MAX_DENSE_LEN`](super::MAX_DENSE_LEN) samples. Building never fails;
/// [`prepare`](Self::prepare) checks all.
///
/// ```
/// # use maxpol_core::ndarray::array;
/// # use maxpol_core::{Boundary, Operator, Scheme};
/// # use maxpol_recover::poisson::Poisson;
/// # let second = Operator::<f64, 3>::new([[1.0, -2.0, 1.0]; 3], 2, 2, 2, Scheme::Centered)?;
/// // u'' - u = f around a ring of four samples. The operator has order 2.
/// let plan = Poisson::new(second.with_boundary(Boundary::Wrap), &[1.0]).shift(1.0).prepare(&[4])?;
/// let u = plan.solve(&array![-3.0_f64, 0.0, 3.0, 0.0])?.values;
/// assert!((u - array![1.0, 0.0, -1.0, 0.0]).iter().all(|error| error.abs() < 1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Poisson<'a> {
    every: Stencil<'a, f64>,
    spacing: Vec<f64>,
    /// The axes that have tables of their own. Uneven rows bring their own spacing.
    own: Vec<(usize, Stencil<'a, f64>, Option<f64>)>,
    shift: f64,
    conditions: Option<&'a Conditions<'a, f64>>,
}

impl<'a> Poisson<'a> {
    /// With this `operator`, and its boundaries, on every axis. There is one `spacing` for each.
    pub fn new(operator: impl Into<OperatorRef<'a, f64>>, spacing: &[f64]) -> Self {
        Self {
            every: operator.into().stencil(),
            spacing: spacing.to_vec(),
            own: Vec::new(),
            shift: 0.0,
            conditions: None,
        }
    }

    /// Gives `axis` another operator, or other boundaries.
    pub fn axis(mut self, axis: Axis, operator: impl Into<OperatorRef<'a, f64>>) -> Self {
        self.own.push((axis.index(), operator.into().stencil(), None));
        self
    }

    /// Gives `axis` these second-order weights for uneven coordinates, in place of its spacing.
    pub fn irregular(mut self, axis: Axis, weights: &'a Irregular<f64>) -> Self {
        self.own.push((axis.index(), weights.stencil(), Some(1.0)));
        self
    }

    /// By default 0. An implicit step of diffusion has a positive one, and Helmholtz's equation minus the square of its
    /// wavenumber.
    pub fn shift(self, shift: f64) -> Self {
        Self { shift, ..self }
    }

    /// Puts these conditions in place of the equations on their faces, as [`Conditions::impose`] does. Where faces meet,
    /// Dirichlet conditions win, and otherwise that of the later axis holds.
    pub fn faces(self, conditions: &'a Conditions<'a, f64>) -> Self {
        Self { conditions: Some(conditions), ..self }
    }

    /// Does the work that all sources of this `shape` share.
    ///
    /// # Errors
    /// Unless there is a usable spacing for each axis, every table and condition fits, and every end has a wall or a
    /// condition.
    pub fn prepare(&self, shape: &[usize]) -> Result<Plan, Error> {
        require_count("spacings", shape.len(), self.spacing.len())?;
        element_count::<f64>(shape)?;
        if let Some(axis) = self.own.iter().map(|own| own.0).chain([0]).find(|&axis| axis >= shape.len()) {
            return Err(maxpol_core::Error::Axis { axis, ndim: shape.len() }.into());
        } else if !self.shift.is_finite() {
            return Err(Error::Shift { shift: self.shift });
        }
        let faces = self.conditions.map_or(Ok(Vec::new()), |conditions| conditions.fit(shape))?;
        let line = |(axis, (&len, &step)): (usize, (&usize, &f64))| {
            let (stencil, step) = self
                .own
                .iter()
                .rfind(|own| own.0 == axis)
                .map_or((self.every, step), |own| (own.1, own.2.unwrap_or(step)));
            Line::new(axis, stencil.fit(len, step)?, step, &faces)
        };
        let lines = shape.iter().zip(&self.spacing).enumerate().map(line).collect::<Result<_, _>>()?;
        Plan::new(shape, lines, faces, self.shift)
    }
}
