//! One solve: into the eigenvectors of every axis, a division, and back.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use maxpol_core::__internal::{FittedFace, zeros};
use maxpol_core::sparse::Conditions;
use maxpol_core::{Error::Internal, Float, Shape};
use ndarray::{Array, ArrayD, ArrayRef, ArrayViewD, ArrayViewMutD, Axis, AxisDescription, Dimension, IxDyn, Slice};

use super::error::{Error, Warning};
use super::line::Line;
use super::spectrum::Spectrum;
use crate::room::require_room;
use crate::transform::Direction;
use crate::vectors::{dot, largest_of_all};

/// An equation fitted to one shape. It is `Send + Sync`, and serves any number of sources.
pub struct Plan {
    shape: Vec<usize>,
    lines: Vec<Line>,
    faces: Vec<FittedFace<f64>>,
    spectrum: Spectrum,
    is_level_free: bool,
    /// The last solve's array of inner samples, which spares the next one its allocation.
    spare: Mutex<Option<ArrayD<f64>>>,
}

/// What a solve gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<T, D: Dimension> {
    /// With mean zero, if nothing fixes their level.
    pub values: Array<T, D>,
    /// The share of the source's 2-norm, with the conditions' values, that no solution fits and that was left out. Between
    /// closed walls that is its mean. [`Warning::for_residual`] says whether it matters.
    pub residual: f64,
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("shape", &self.shape).finish_non_exhaustive()
    }
}

impl Plan {
    pub(super) fn new(
        shape: &[usize],
        lines: Vec<Line>,
        faces: Vec<FittedFace<f64>>,
        shift: f64,
    ) -> Result<Self, Error> {
        require_room(shape)?;
        let spectrum =
            Spectrum::new(&lines.iter().map(|line| &line.eigenvalues).collect::<Vec<_>>(), shift).ok_or(Internal)?;
        let is_level_free = shift == 0.0 && lines.iter().all(|line| line.is_level_free);
        Ok(Self { shape: shape.to_vec(), lines, faces, spectrum, is_level_free, spare: Mutex::default() })
    }

    /// Any doubt about the equation itself.
    pub fn warning(&self) -> Option<Warning> {
        self.lines.iter().position(|line| line.has_closed_join).map(|axis| Warning::ClosedJoin { axis })
    }

    /// The solution for a `source`, which is not read on faces that have conditions. It is solved in `f64` for either scalar.
    ///
    /// # Errors
    /// If the source has another shape or is not finite, or the solution overflows.
    pub fn solve<T: Float, D: Dimension>(&self, source: &ArrayRef<T, D>) -> Result<Solution<T, D>, Error> {
        Shape::require(&self.shape, source.shape())?;
        let mut values = zeros::<T, D>(&self.shape)?;
        self.solve_into(source, &mut values).map(|residual| Solution { values, residual })
    }

    /// As [`solve`](Self::solve), into an array or view of any layout. Gives the [residual](Solution::residual).
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and if `out` has another shape. `out` is then as it was.
    pub fn solve_into<T: Float, D: Dimension>(
        &self,
        source: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<f64, Error> {
        self.run(source.view().into_dyn(), &self.faces, out.view_mut().into_dyn())
    }

    /// As [`solve_into`](Self::solve_into), with other values on the faces, as a wall that moves or warms needs.
    ///
    /// # Errors
    /// As that, and unless the `conditions` are the planned ones but for their values.
    pub fn solve_with<T: Float, D: Dimension>(
        &self,
        source: &ArrayRef<T, D>,
        conditions: &Conditions<'_, f64>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<f64, Error> {
        let faces = conditions.fit(&self.shape)?;
        let is_planned = |face: &FittedFace<f64>| {
            self.faces.iter().any(|own| (own.axis, own.index, &own.terms) == (face.axis, face.index, &face.terms))
        };
        (faces.len() == self.faces.len() && faces.iter().all(is_planned))
            .then_some(())
            .ok_or(Error::OtherConditions)?;
        self.run(source.view().into_dyn(), &faces, out.view_mut().into_dyn())
    }

    fn run<T: Float>(
        &self,
        source: ArrayViewD<'_, T>,
        faces: &[FittedFace<f64>],
        mut out: ArrayViewMutD<'_, T>,
    ) -> Result<f64, Error> {
        Shape::require(&self.shape, source.shape()).and(Shape::require(&self.shape, out.shape()))?;
        let source = source.slice_each_axis(|axis| self.inner(axis));
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let mut inner = spare().take().map_or_else(|| zeros::<f64, IxDyn>(source.shape()), Ok)?;
        inner.zip_mut_with(&source, |wide, &value| *wide = value.into());
        let (residual, mut whole) = self.solve_inner(&mut inner, faces)?;

        let solution = whole.as_mut().unwrap_or(&mut inner);
        let (largest, mean) = self.size_and_mean(solution.as_slice().ok_or(Internal)?);
        if !(T::from_f64(largest + mean.abs()).into().is_finite() && residual.is_finite()) {
            let hole = source.indexed_iter().find(|sample| !(*sample.1).into().is_finite());
            let whole = |at: IxDyn| {
                at.slice().iter().zip(&self.lines).map(|(index, line)| index + line.ends.inner.start).collect()
            };
            return Err(hole.map_or(Error::Overflow, |(at, _)| Error::Source { at: whole(at) }));
        }
        out.zip_mut_with(solution, |out, &value| *out = T::from_f64(value - mean));
        *spare() = Some(inner);
        Ok(residual)
    }

    fn inner(&self, axis: AxisDescription) -> Slice {
        self.lines[axis.axis.index()].ends.inner.clone().into()
    }

    /// The largest size among `values`, and the mean that is to be taken off them.
    fn size_and_mean(&self, values: &[f64]) -> (f64, f64) {
        let mean = || ndarray::aview1(values).sum() / values.len() as f64;
        (largest_of_all(values), if self.is_level_free { mean() } else { 0.0 })
    }

    /// Turns the source on the `inner` samples into the solution. Gives the residual, and the whole solution if that is larger.
    fn solve_inner(
        &self,
        inner: &mut ArrayD<f64>,
        faces: &[FittedFace<f64>],
    ) -> Result<(f64, Option<ArrayD<f64>>), Error> {
        for (axis, line) in self.lines.iter().enumerate() {
            line.ends
                .lift(Axis(axis), &|index| self.values(faces, [axis, index], 0), &mut inner.view_mut())
                .ok_or(Internal)?;
        }
        let strides: Vec<usize> = (1..=inner.ndim()).map(|next| inner.shape()[next..].iter().product()).collect();
        let values = inner.as_slice_mut().ok_or(Internal)?;
        let size = if self.spectrum.has_free_modes() { norm(values) } else { 0.0 };
        let axes = self.lines.iter().zip(strides);
        axes.clone().rev().try_for_each(|(line, stride)| line.basis.apply(values, stride, Direction::Forward))?;
        let left_out =
            self.spectrum.divide(values) * self.lines.iter().map(|line| line.basis.energy()).product::<f64>().sqrt();
        axes.clone().try_for_each(|(line, stride)| line.basis.apply(values, stride, Direction::Back))?;
        let whole = (!faces.is_empty()).then(|| self.with_faces(inner, faces)).transpose()?;
        Ok((if size == 0.0 { 0.0 } else { left_out / size }, whole))
    }

    /// Adds the faces, one axis after another. Each takes in those of the axes before it.
    fn with_faces(&self, inner: &ArrayD<f64>, faces: &[FittedFace<f64>]) -> Result<ArrayD<f64>, Error> {
        let mut whole = zeros::<f64, IxDyn>(&self.shape)?;
        whole.slice_each_axis_mut(|axis| self.inner(axis)).assign(inner);
        for (axis, line) in self.lines.iter().enumerate() {
            let mut part =
                whole.slice_each_axis_mut(|own| if own.axis.index() > axis { self.inner(own) } else { (..).into() });
            line.ends
                .extend(Axis(axis), &|index| self.values(faces, [axis, index], axis), &mut part)
                .ok_or(Internal)?;
        }
        for face in faces.iter().filter(|face| face.is_dirichlet) {
            for mut index in ndarray::indices(face.values.raw_dim()) {
                index[face.axis] = face.index;
                whole[&index] = FittedFace::known(faces, &index).ok_or(Internal)?;
            }
        }
        Ok(whole)
    }

    /// The values on the face at `index` of `axis`. They are cut to the inner samples on the other axes from `first` on.
    fn values<'f>(
        &self,
        faces: &'f [FittedFace<f64>],
        [axis, index]: [usize; 2],
        first: usize,
    ) -> Option<ArrayViewD<'f, f64>> {
        let face = faces.iter().find(|face| (face.axis, face.index) == (axis, index))?;
        let is_cut = |own: usize| own != axis && own >= first;
        Some(face.values.slice_each_axis(|own| if is_cut(own.axis.index()) { self.inner(own) } else { (..).into() }))
    }
}

/// The 2-norm, even where the squares leave the range.
fn norm(values: &[f64]) -> f64 {
    let squares = dot(values, values);
    if squares.is_normal() { squares.sqrt() } else { values.iter().fold(0.0, |norm, value| value.hypot(norm)) }
}
