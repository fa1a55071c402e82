//! What all maps of arrays have in common.

use ndarray::{Array, ArrayBase, ArrayRef, ArrayViewD, ArrayViewMutD, Axis, Data, DataMut, Dimension, IxDyn};

use super::adjoint::add_transposes;
use super::components::Components;
use super::element::{Element, Parts, Results, zeros, zeros_of};
use super::plan::require_count;
use super::product::Product;
use super::separable::Separable;
use super::sum::Sum;
use crate::base::{Error, Float, Shape};
use crate::table::{Block, Halo};

/// A linear map from one array to one or several: a [`Separable`], a [`Product`], a [`Sum`] or [`Components`].
///
/// Every map takes real, [integer and complex](Element) samples of any layout, with no copy. Each part of a complex result
/// has the bits that it would alone. To tables that stop at holes, a complex sample is one if either part is, and finding
/// those takes a copy.
///
/// One step of gradient descent on `|A u|^2`, for any map:
///
/// ```
/// # use maxpol_core::ndarray::{Array1, Axis, array};
/// # use maxpol_core::{Error, Kernel, LinearMap, Table};
/// fn descend(map: &impl LinearMap<f64>, u: &Array1<f64>) -> Result<Array1<f64>, Error> {
///     let step = map.norm_bound(u.shape())?.powi(-2);
///     Ok(u - step * map.adjoint(map.forward(u)?.as_ref())?)
/// }
/// let difference = Kernel::from_weights([-1.0, 1.0])?;
/// let level = descend(&difference.along(Axis(0), 1.0), &array![0.0, 4.0])?;
/// assert!((level[0] - 2.0).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
pub trait LinearMap<T: Float> {
    /// One `A` for each result: `[A; 1]`, or for [`Components`] a `Vec<A>`.
    type Each<A>: AsRef<[A]> + AsMut<[A]> + IntoIterator<Item = A> + TryFrom<Vec<A>>;

    /// The same map in the most general form.
    fn to_components(&self) -> Components<'_, T>;

    /// The shape of each result, for an input of `shape`.
    ///
    /// # Errors
    /// If an axis is missing, repeated or too short, a spacing or a weight is not usable, the terms of a sum differ in
    /// shape, a field does not broadcast, or a block does not match the input.
    fn output_shapes(&self, shape: &[usize]) -> Result<Vec<Vec<usize>>, Error> {
        self.to_components().output_shapes(shape)
    }

    /// The results, in standard layout.
    ///
    /// # Errors
    /// As [`output_shapes`](Self::output_shapes), and if complex samples are padded with a constant other than zero.
    fn forward<E: Element<T>, D: Dimension>(
        &self,
        array: &ArrayRef<E, D>,
    ) -> Result<Self::Each<Array<E::Value, D>>, Error> {
        let shapes = self.output_shapes(array.shape())?;
        let mut out = shapes.iter().map(|shape| zeros_of(shape)).collect::<Result<Vec<_>, _>>()?;
        self.forward_into(array, &mut out)?;
        out.try_into().map_err(|_| Error::Count { what: "components", expected: 1, found: shapes.len() })
    }

    /// As [`forward`](Self::forward), into one array or view for each result.
    ///
    /// # Errors
    /// As [`forward`](Self::forward), and if the outputs' number or shapes are wrong.
    fn forward_into<E: Element<T>, D: Dimension>(
        &self,
        array: &ArrayRef<E, D>,
        out: &mut [ArrayBase<impl DataMut<Elem = E::Value>, D>],
    ) -> Result<(), Error> {
        let out = out.iter_mut().map(|out| out.view_mut().into_dyn()).collect();
        forward(&self.to_components(), array.view().into_dyn(), out)
    }

    /// Multiplies one array of `values` for each result by the map's transpose, without building it.
    ///
    /// # Errors
    /// Unless `values` have the shapes of the results for some input. Also if the map is not linear in a whole array: if it
    /// pads with a constant other than zero or with NaN, stops at holes, or is a block.
    fn adjoint<E: Element<T>, D: Dimension>(
        &self,
        values: &[ArrayBase<impl Data<Elem = E>, D>],
    ) -> Result<Array<E::Value, D>, Error> {
        let mut out = zeros_of(&self.to_components().input_shape(values)?)?;
        self.adjoint_into(values, &mut out).map(|()| out)
    }

    /// As [`adjoint`](Self::adjoint), into an array or view.
    ///
    /// # Errors
    /// As [`adjoint`](Self::adjoint), for an input of the shape of `out`.
    fn adjoint_into<E: Element<T>, D: Dimension>(
        &self,
        values: &[ArrayBase<impl Data<Elem = E>, D>],
        out: &mut ArrayRef<E::Value, D>,
    ) -> Result<(), Error> {
        let values = values.iter().map(|array| array.view().into_dyn()).collect();
        adjoint(&self.to_components(), values, out.view_mut().into_dyn())
    }

    /// The sparse matrix from the flattened input of `shape` to the flattened results, one below the other. For an array
    /// with holes, see [`Components::to_csr_masked`].
    ///
    /// # Errors
    /// As [`adjoint`](Self::adjoint), and if it does not fit in memory.
    #[cfg(feature = "sprs")]
    fn matrix(&self, shape: &[usize]) -> Result<sprs::CsMat<T>, Error> {
        self.to_components().to_csr(shape)
    }

    /// A number that the 2-norm of that matrix cannot exceed; see [`Components::norm_bound`].
    ///
    /// # Errors
    /// As [`adjoint`](Self::adjoint).
    fn norm_bound(&self, shape: &[usize]) -> Result<f64, Error> {
        self.to_components().norm_bound(shape)
    }

    /// How many samples `block` of `axis` needs on either side of its own. [`Block::samples`] lists them.
    ///
    /// That is the whole axis for uneven rows that stop at holes, and for a [`Product`] whose rows are uneven or wrap.
    ///
    /// # Errors
    /// If the axis is too short, or the block is empty or reaches past the samples or the outputs of any result.
    fn halo(&self, Axis(axis): Axis, block: &Block) -> Result<Halo, Error> {
        Ok(block.halo_of(self.to_components().samples(axis, block)?))
    }

    /// The map from the samples of `block`, with exactly its [`halo`](Self::halo) around them, to its outputs. They have
    /// the bits of the whole. Call it again for a block of another axis.
    fn block(&self, Axis(axis): Axis, block: Block) -> Components<'_, T> {
        self.to_components().in_block(Axis(axis), block)
    }
}

impl<T: Float> Components<'_, T> {
    /// As [`LinearMap::block`], for a map that is no longer needed whole.
    pub fn in_block(mut self, Axis(axis): Axis, block: Block) -> Self {
        self.blocks.retain(|(other, _)| *other != axis);
        self.blocks.push((axis, block));
        self
    }

    /// The same map for arrays that have a last axis for the two parts of a complex number.
    fn on_parts(&self) -> Result<Components<'_, T>, Error> {
        let mut sums = Vec::new();
        for Sum { terms, products, .. } in &self.sums {
            terms.iter().try_for_each(|term| term.1.require_complex())?;
            let products = products.iter().map(|(weight, product)| Ok((*weight, product.on_parts()?)));
            sums.push(Sum { terms: terms.clone(), products: products.collect::<Result<_, Error>>()?, spacings: None });
        }
        Ok(Components { sums, spacings: None, blocks: self.blocks.clone() })
    }

    /// Checks the `results` of an input of `shape`. On a complex array's parts, the errors would name an axis too many.
    fn require_results<'s>(
        &self,
        shape: &[usize],
        results: impl ExactSizeIterator<Item = &'s [usize]>,
    ) -> Result<(), Error> {
        let shapes = self.output_shapes(shape)?;
        require_count("outputs", shapes.len(), results.len())?;
        shapes.iter().zip(results).try_for_each(|(expected, found)| Shape::require(expected, found))
    }

    fn stops_at_holes(&self) -> bool {
        let stops = |sum: &Sum<'_, T>| {
            sum.terms.iter().any(|term| term.1.stops_at_holes())
                || sum.products.iter().any(|term| term.1.stops_at_holes())
        };
        self.sums.iter().any(stops)
    }
}

fn forward<T: Float, E: Element<T>>(
    map: &Components<'_, T>,
    array: ArrayViewD<'_, E>,
    out: Vec<ArrayViewMutD<'_, E::Value>>,
) -> Result<(), Error> {
    if E::IS_COMPLEX {
        map.require_results(array.shape(), out.iter().map(|out| out.shape()))?;
    }
    let out = out.into_iter().map(E::Value::parts_mut).collect::<Option<Vec<_>>>();
    let (parts, mut out) = E::parts(array).zip(out).ok_or(Error::TooLarge)?;
    match E::IS_COMPLEX {
        false => map.apply_into(&parts, &mut out),
        true if map.stops_at_holes() => map.on_parts()?.apply_into(&with_whole_holes::<T, E>(parts)?, &mut out),
        true => map.on_parts()?.apply_into(&parts, &mut out),
    }
}

/// The `parts` of complex samples, with both NaN where either is a hole.
fn with_whole_holes<T: Float, E: Parts<T>>(parts: ArrayViewD<'_, E::Part>) -> Result<Array<T, IxDyn>, Error> {
    use crate::base::SampleSealed;

    let mut copy = zeros::<T, IxDyn>(parts.shape())?;
    copy.zip_mut_with(&parts, |copy, part| *copy = part.to_float());
    for pair in copy.as_slice_mut().ok_or(Error::Internal)?.chunks_exact_mut(2) {
        if pair.iter().any(|&part| !part.into().is_finite()) {
            pair.fill(T::from_f64(f64::NAN));
        }
    }
    Ok(copy)
}

fn adjoint<T: Float, E: Element<T>>(
    map: &Components<'_, T>,
    values: Vec<ArrayViewD<'_, E>>,
    out: ArrayViewMutD<'_, E::Value>,
) -> Result<(), Error> {
    map.require_linear(out.ndim()).and(require_count("components", map.sums.len(), values.len()))?;
    let on_parts = match E::IS_COMPLEX {
        true => Some(map.require_results(out.shape(), values.iter().map(|array| array.shape())).and(map.on_parts())?),
        false => None,
    };
    let values = values.into_iter().map(E::parts).collect::<Option<Vec<_>>>();
    let (values, mut out) = values.zip(E::Value::parts_mut(out)).ok_or(Error::TooLarge)?;
    let values: Vec<_> = values.iter().map(|array| &**array).collect();
    match on_parts {
        Some(map) => add_transposes(&map.sums, &values, &mut out),
        None => add_transposes(&map.sums, &values, &mut out),
    }
}

impl<T: Float> LinearMap<T> for Separable<'_, T> {
    type Each<A> = [A; 1];

    fn to_components(&self) -> Components<'_, T> {
        Components::new().component(self.clone())
    }
}

impl<T: Float> LinearMap<T> for Product<'_, T> {
    type Each<A> = [A; 1];

    fn to_components(&self) -> Components<'_, T> {
        let chains = self.chains.iter().map(|chain| chain.borrowed()).collect();
        Components::new().component(Sum::new().product(T::UNIT, Product { chains }))
    }
}

impl<T: Float> LinearMap<T> for Sum<'_, T> {
    type Each<A> = [A; 1];

    fn to_components(&self) -> Components<'_, T> {
        Components::new().component(self.borrowed())
    }
}

impl<T: Float> LinearMap<T> for Components<'_, T> {
    type Each<A> = Vec<A>;

    fn to_components(&self) -> Components<'_, T> {
        let sums = self.sums.iter().map(Sum::borrowed).collect();
        Components { sums, spacings: self.spacings, blocks: self.blocks.clone() }
    }
}
