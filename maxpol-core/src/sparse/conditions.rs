//! Dirichlet, Neumann and Robin conditions on the faces of a box.

use ndarray::{ArrayBase, ArrayRef, Axis, CowArray, Data, Dimension, IxDyn, arr0, indices};
use sprs::CsMat;

use super::rows::Rows;
use crate::base::{Error, Float, Scheme, Shape};
use crate::table::{Irregular, OperatorRef, Stencil};
use crate::tensor::{broadcast, require_count, slope_correction};

/// The samples with the first or the last index along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the type's text describes both")]
pub enum Face {
    First(Axis),
    Last(Axis),
}

/// What a condition equals: one number, or a reference to an array that broadcasts to the face. A face has the grid's shape
/// without its own axis.
#[derive(Clone, Debug)]
pub struct Values<'a, T>(CowArray<'a, T, IxDyn>);

impl<T: Float> From<T> for Values<'_, T> {
    fn from(value: T) -> Self {
        Self(arr0(value).into_dyn().into())
    }
}

impl<'a, T: Float, S: Data<Elem = T>, D: Dimension> From<&'a ArrayBase<S, D>> for Values<'a, T> {
    fn from(values: &'a ArrayBase<S, D>) -> Self {
        Self(values.view().into_dyn().into())
    }
}

/// The left side of a Robin condition: `value * u + slope * du/dn`, where `n` points out of the box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Robin<T> {
    /// The factor of `u`.
    pub value: T,
    /// The factor of its outward derivative.
    pub slope: T,
}

/// The equation on one face.
#[derive(Clone, Debug)]
pub struct Condition<'a, T> {
    factors: Robin<T>,
    values: Values<'a, T>,
}

impl<'a, T: Float> Condition<'a, T> {
    /// `u = values`.
    pub fn dirichlet(values: impl Into<Values<'a, T>>) -> Self {
        Self::robin(Robin { value: T::UNIT, slope: T::NIL }, values)
    }

    /// `du/dn = values`, where `n` points out of the box.
    pub fn neumann(values: impl Into<Values<'a, T>>) -> Self {
        Self::robin(Robin { value: T::NIL, slope: T::UNIT }, values)
    }

    /// `factors.value * u + factors.slope * du/dn = values`.
    pub fn robin(factors: Robin<T>, values: impl Into<Values<'a, T>>) -> Self {
        Self { factors, values: values.into() }
    }
}

/// Conditions for the faces of a grid, which take the place of a system's equations there.
///
/// Where faces meet, Dirichlet conditions win, with the mean of their values; other conditions are added. A face with no
/// condition keeps its equations, as a periodic axis or an outflow needs. Building never fails; [`impose`](Self::impose)
/// checks all.
///
/// ```
/// # use maxpol_core::ndarray::{Array1, Axis};
/// # use maxpol_core::sparse::{Condition, Conditions, Face};
/// # use maxpol_core::{LinearMap, Operator, Scheme, Table};
/// # let first = Operator::<f64, 3>::new([[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]], 1, 2, 2, Scheme::Centered)?;
/// # let second = Operator::<f64, 3>::new([[1.0, -2.0, 1.0]; 3], 2, 2, 2, Scheme::Centered)?;
/// // u'' = 2 on four samples, with u = 0 on the first and a slope of 6 on the last. The operators have orders 1 and 2.
/// let (matrix, known) = Conditions::new(&first, &[1.0])
///     .on(Face::First(Axis(0)), Condition::dirichlet(0.0))
///     .on(Face::Last(Axis(0)), Condition::neumann(6.0))
///     .impose(&second.along(Axis(0), 1.0).matrix(&[4])?, &Array1::from_elem(4, 2.0))?;
/// let squares = Array1::from(vec![0.0, 1.0, 4.0, 9.0]);
/// assert_eq!(matrix.to_dense().dot(&squares).to_vec(), known.to_vec());
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Conditions<'a, T> {
    /// The first derivative along each axis, and its spacing.
    slopes: Vec<(Stencil<'a, T>, T)>,
    uneven: Vec<(usize, &'a Irregular<T>)>,
    faces: Vec<(Face, Condition<'a, T>)>,
}

impl<'a, T: Float> Conditions<'a, T> {
    /// No conditions yet. Outward derivatives are the outermost edge rows of `first`, with one spacing per axis. The
    /// fullband operator of the system's radius keeps its order. A [diffusion](crate::tensor::Sum::diffusion) needs its own,
    /// which sums by parts; that row then gets a small term more, which keeps the diffusion's order.
    pub fn new(first: impl Into<OperatorRef<'a, T>>, spacing: &[T]) -> Self {
        let first = first.into().with_boundary(crate::table::Boundary::OneSided).stencil();
        Self { slopes: spacing.iter().map(|&step| (first, step)).collect(), uneven: Vec::new(), faces: Vec::new() }
    }

    /// Takes the outward derivatives along `axis` from these first-order weights for uneven coordinates.
    pub fn irregular(mut self, axis: Axis, weights: &'a Irregular<T>) -> Self {
        self.uneven.push((axis.index(), weights));
        self
    }

    /// Sets the condition of a face.
    pub fn on(mut self, face: Face, condition: Condition<'a, T>) -> Self {
        self.faces.retain(|(other, _)| *other != face);
        self.faces.push((face, condition));
        self
    }

    /// Turns `matrix * u = source`, for a grid of the shape of `source`, into a system that has these conditions. Gives its
    /// matrix and its right-hand side, both in standard layout.
    ///
    /// Dirichlet values move to the right-hand side of the other equations, so they spoil no symmetry. The matrix depends only
    /// on the kinds of condition and their factors, so its factorisation serves any values.
    ///
    /// # Errors
    /// Unless `matrix` has one row and one column for each element, there is one spacing per axis, each
    /// condition is finite and fits its face, and the derivative that one needs is centered, has order 1 and fits.
    pub fn impose<D: Dimension>(
        &self,
        matrix: &CsMat<T>,
        source: &ArrayRef<T, D>,
    ) -> Result<(CsMat<T>, Vec<T>), Error> {
        let (shape, size) = (source.shape(), source.len());
        Shape::require(&[size; 2], &[matrix.rows(), matrix.cols()])?;
        let faces = self.fit(shape)?;
        let by_rows = matrix.is_csc().then(|| matrix.to_other_storage());
        let matrix = by_rows.as_ref().unwrap_or(matrix);

        let mut known: Vec<Option<T>> = Vec::new();
        known.try_reserve_exact(size).map_err(|_| Error::TooLarge)?;
        known.extend(indices(shape).into_iter().map(|index| FittedFace::known(&faces, &index)));
        let (mut rows, mut terms) = (Rows::with_capacity(size, size, matrix.nnz())?, Vec::new());
        let mut right = crate::engine::zeroed(size).ok_or(Error::TooLarge)?;
        for (place, ((index, &given), row)) in
            indices(shape).into_iter().zip(source).zip(matrix.outer_iterator()).enumerate()
        {
            let mut here = faces.iter().filter(|face| face.holds(&index)).peekable();
            if here.peek().is_none() {
                terms.extend(row.iter().map(|(column, &value)| (column, value)));
                right[place] = given;
            }
            for face in here {
                let stride: usize = shape[face.axis + 1..].iter().product();
                let first = place - face.index * stride;
                terms.extend(face.terms.iter().map(|&(sample, weight)| (first + sample * stride, weight)));
                right[place] = right[place] + face.value(&index);
            }
            terms.retain(|&(column, weight)| {
                known[column].inspect(|&value| right[place] = right[place] - weight * value).is_none()
            });
            if let Some(value) = known[place] {
                terms.clear();
                terms.push((place, T::UNIT));
                right[place] = value;
            }
            rows.push(&mut terms)?;
        }
        Ok((rows.finish()?, right))
    }

    /// Each condition, for a grid of `shape`.
    #[doc(hidden)]
    pub fn fit(&self, shape: &[usize]) -> Result<Vec<FittedFace<T>>, Error> {
        require_count("spacings", shape.len(), self.slopes.len())?;
        self.faces.iter().map(|(face, condition)| self.fit_face(*face, condition, shape)).collect()
    }

    fn fit_face(&self, face: Face, condition: &Condition<'_, T>, shape: &[usize]) -> Result<FittedFace<T>, Error> {
        let (Face::First(Axis(axis)) | Face::Last(Axis(axis))) = face;
        let (mut face_shape, Robin { value, slope }) = (shape.to_vec(), condition.factors);
        let len = if axis < shape.len() {
            face_shape.remove(axis)
        } else {
            return Err(Error::Axis { axis, ndim: shape.len() });
        };
        let (index, is_dirichlet) =
            (if let Face::First(_) = face { 0 } else { len.saturating_sub(1) }, slope == T::NIL);
        let values =
            broadcast(&condition.values.0, &face_shape)?.mapv(|given| if is_dirichlet { given / value } else { given });
        if !values.iter().chain([&value, &slope]).all(|&number| number.into().is_finite()) {
            return Err(Error::Condition { axis });
        }
        let mut terms = vec![(index, if is_dirichlet { T::UNIT } else { value })];
        if !is_dirichlet {
            let row = self.edge_row(axis, len, index)?;
            // Whichever way the coordinate runs, raising the outermost sample raises the outward derivative.
            let is_outward = row.iter().find(|term| term.0 == index).is_some_and(|term| term.1 > T::NIL);
            let factor = if is_outward { slope } else { -slope };
            terms.extend(row.iter().map(|&(sample, weight)| (sample, factor * weight)));
        }
        Ok(FittedFace { axis, index, is_dirichlet, terms, values: values.insert_axis(Axis(axis)) })
    }

    /// The first derivative at `index` of an axis of `len` samples.
    fn edge_row(&self, axis: usize, len: usize, index: usize) -> Result<Vec<(usize, T)>, Error> {
        let uneven = self.uneven.iter().rfind(|own| own.0 == axis).map(|own| (own.1.stencil(), T::UNIT));
        let (stencil, spacing) = uneven.unwrap_or(self.slopes[axis]);
        let band = stencil.fit(len, spacing)?;
        if stencil.order != 1 {
            return Err(Error::WrongOrder { expected: 1, found: stencil.order });
        } else if band.taps() % 2 == 0 || band.outputs != len || band.wraps() {
            return Err(Error::WrongScheme { expected: Scheme::Centered, found: Scheme::Staggered });
        }
        let mut row: Vec<_> = band.terms(index).collect();
        for (k, tap) in slope_correction(stencil.margin).enumerate().filter(|_| stencil.margin > 0) {
            let weight = T::from_f64(tap) * band.scale;
            row.push(if index == 0 { (k, weight) } else { (index - k, -weight) });
        }
        Ok(row)
    }
}

/// A condition that has been fitted to its face.
#[allow(missing_docs, reason = "it is public only for the Poisson solver")]
pub struct FittedFace<T> {
    pub axis: usize,
    pub index: usize,
    pub is_dirichlet: bool,
    /// The samples along the axis that its left side reads, each with its weight. One may come twice.
    pub terms: Vec<(usize, T)>,
    /// With a length of one along the axis. Those of a Dirichlet condition are divided by its factor.
    pub values: ndarray::ArrayD<T>,
}

impl<T: Float> FittedFace<T> {
    /// The mean of the Dirichlet values at `index`, if there are any.
    pub fn known(faces: &[Self], index: &IxDyn) -> Option<T> {
        let given = faces.iter().filter(|face| face.is_dirichlet && face.holds(index));
        let (sum, count) = given.fold((T::NIL, 0), |(sum, count), face| (sum + face.value(index), count + 1));
        (count > 0).then(|| sum / T::from_count(count))
    }

    fn holds(&self, index: &IxDyn) -> bool {
        index[self.axis] == self.index
    }

    fn value(&self, index: &IxDyn) -> T {
        let mut index = index.clone();
        index[self.axis] = 0;
        self.values[index]
    }
}
