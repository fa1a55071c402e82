//! `div(k grad u)`, in forms that are symmetric and damp every wavelength.

use ndarray::{ArrayD, ArrayRef, ArrayViewD, Axis, CowArray, Dimension, IxDyn, Slice};

use super::chain::Chain;
use super::element::zeros;
use super::plan::require_count;
use super::product::Product;
use super::separable::Separable;
use super::sum::Sum;
use crate::base::{Error, Float, Scheme};
use crate::table::{Boundary, KernelFacts, KernelRef, OperatorRef};
use crate::taps::{Form, LoopHandle};

impl<'a, T: Float> Sum<'a, T> {
    /// `div(k grad u)` for the field `k` of `coefficients`: a [`Product::diffusion`] for each axis.
    ///
    /// # Errors
    /// As that, and unless there is one spacing per axis.
    pub fn diffusion<D: Dimension>(
        first: impl Into<OperatorRef<'a, T>>,
        coefficients: &'a ArrayRef<T, D>,
        spacing: &[T],
    ) -> Result<Self, Error> {
        require_count("spacings", coefficients.ndim(), spacing.len())?;
        let (first, sum) = (first.into(), Self { spacings: Some(spacing.len()), ..Self::new() });
        spacing.iter().enumerate().try_fold(sum, |sum, (axis, &step)| {
            Ok(sum.product(T::UNIT, Product::diffusion(Axis(axis), first, coefficients, step)?))
        })
    }
}

impl<'a, T: Float> Product<'a, T> {
    /// `d/dx (k du/dx)` along `axis`, for the field `k` of `coefficients` on the samples. It is symmetric under the weights
    /// below, and where `k` is not negative it has no growing mode. The field has as many axes as the arrays, but any other than
    /// `axis` may have a length of one.
    ///
    /// | `first` | Walls | Weights |
    /// |---|---|---|
    /// | Centered, with `edges = sbp` | On the end samples, with no flux | Its [quadrature](OperatorRef::quadrature) `H` |
    /// | Staggered | Half a step beyond them: with no flux, or with [`Boundary::Negate`] at zero | Equal |
    /// | Either, with [`Boundary::Wrap`] | None | Equal |
    ///
    /// A centered `D` gives `-H^-1 D' H k D`, and higher differences that damp the chequerboard to which that is blind. For a
    /// constant `k`, the interior of a fullband `D` is then the second derivative of its radius.
    ///
    /// A staggered `G` gives `-G' k G`, with `k` interpolated to the faces of the cells. That takes fewer passes, but keeps
    /// its order at a wall only for fields that have the wall's symmetry.
    ///
    /// # Errors
    /// Unless `first` has order 1, is in that table, and fits that axis of `coefficients`.
    pub fn diffusion<D: Dimension>(
        axis: Axis,
        first: impl Into<OperatorRef<'a, T>>,
        coefficients: &'a ArrayRef<T, D>,
        spacing: T,
    ) -> Result<Self, Error> {
        let (first, coefficients, rank) = (first.into(), coefficients.view().into_dyn(), coefficients.ndim());
        first.require(1, None)?;
        (axis.0 < rank).then_some(()).ok_or(Error::Axis { axis: axis.0, ndim: rank })?;
        let flux = Flux { axis, coefficients, spacing };
        let chains = if first.scheme() == Scheme::Centered { flux.centered(first)? } else { flux.staggered(first)? };
        Ok(Self { chains: chains.into_iter().map(|chain| chain.of_rank(rank)).collect() })
    }
}

struct Flux<'a, T> {
    axis: Axis,
    coefficients: ArrayViewD<'a, T>,
    spacing: T,
}

impl<'a, T: Float> Flux<'a, T> {
    /// Zeros along the axis. Fields broadcast from the last one.
    fn line(&self, len: usize) -> Result<ArrayD<T>, Error> {
        let mut shape = vec![1; self.coefficients.ndim() - self.axis.0];
        shape[0] = len;
        zeros::<T, IxDyn>(&shape)
    }

    fn centered(&self, first: OperatorRef<'a, T>) -> Result<Vec<Chain<'a, T>>, Error> {
        let mut weights = self.line(self.coefficients.len_of(self.axis))?;
        first.quadrature(weights.as_slice_mut().ok_or(Error::Internal)?, T::UNIT)?;
        let (slope, wraps) = (Separable::new().axis(self.axis, first, self.spacing), first.boundary().is_wrap());
        let divided = |factor: T| weights.mapv(|weight| -factor / weight);
        let flux = Chain::new().then(slope.clone()).times(self.coefficients.clone()).times(weights.clone());
        let mut chains = vec![flux.then_transpose(slope).times(divided(T::UNIT))];
        for (order, factor) in damping(first.radius()) {
            let factor = T::from_f64(factor) * T::scale_for(self.spacing, 2)?;
            let steps = || differences::<T>(self.axis, order, wraps);
            let flux = steps().fold(Chain::new(), Chain::then).times(self.at_middles(order, wraps)?);
            chains.push(steps().rev().fold(flux, Chain::then_transpose).times(divided(factor)));
        }
        Ok(chains)
    }

    /// The coefficient at the middle of each window of a difference of this `order`.
    fn at_middles(&self, order: usize, wraps: bool) -> Result<CowArray<'a, T, IxDyn>, Error> {
        let (len, margin) = (self.coefficients.len_of(self.axis), if wraps { 0 } else { order / 2 });
        let inner = self.coefficients.clone().slice_axis_move(self.axis, Slice::from(margin..len - margin));
        let halves = [T::from_f64(0.5); 2];
        Ok(if order.is_multiple_of(2) {
            inner.into()
        } else {
            kernel(self.axis, &halves, 0, wraps).apply(&inner)?.into()
        })
    }

    fn staggered(&self, first: OperatorRef<'a, T>) -> Result<Vec<Chain<'a, T>>, Error> {
        let [start, end] = first.boundaries().map(|end| if end.is_one_sided() { Boundary::Reflect } else { end });
        if ![start, end].iter().all(|end| matches!(end, Boundary::Reflect | Boundary::Negate | Boundary::Wrap)) {
            return Err(Error::DiffusionWall);
        }
        let slope = Separable::new().axis(self.axis, first.with_boundaries(start, end).to_faces()?, self.spacing);
        let on_faces = self.on_faces(first.taps(), if start.is_wrap() { start } else { Boundary::Reflect })?;
        let mut weights = self.line(on_faces.len_of(self.axis))?;
        let last = weights.len() - 1;
        // Half of the cell around a wall's own face lies outside.
        for (face, weight) in weights.iter_mut().enumerate() {
            *weight = T::from_f64(if !start.is_wrap() && (face == 0 || face == last) { -0.5 } else { -1.0 });
        }
        Ok(vec![Chain::new().then(slope.clone()).times(on_faces).times(weights).then_transpose(slope)])
    }

    /// The coefficients on the faces, at the order of these first-derivative `taps`. Beside a jump that would overshoot and
    /// could change their sign, so a face that lands far from the mean of its two cells takes that mean.
    fn on_faces(&self, taps: &[T], ends: Boundary<T>) -> Result<ArrayD<T>, Error> {
        let interpolate = |weights: &[T]| {
            let plain = (Form::Plain, LoopHandle::NONE);
            let row =
                OperatorRef::without_edge_rows(weights, weights.len() / 2, [0; 2], Scheme::StaggeredBackward, plain);
            Separable::new().axis(self.axis, row.with_boundary(ends).to_faces()?, T::UNIT).apply(&self.coefficients)
        };
        // The slope of `x f(x)` at zero is `f(0)`.
        let (middle, half) = ((taps.len() - 1) as f64 / 2.0, T::from_f64(0.5));
        let weights: Vec<T> = taps.iter().zip(0..).map(|(&tap, k)| tap * T::from_f64(f64::from(k) - middle)).collect();
        let mut faces = interpolate(&weights)?;
        faces.zip_mut_with(&interpolate(&[half; 2])?, |face, &mean| {
            let is_near = (*face - mean).into().abs() <= mean.into().abs() / 2.0;
            *face = if is_near { *face } else { mean };
        });
        Ok(faces)
    }
}

/// Each order of difference `E` from `radius + 1` to `2 radius`, with the factor that `E' E` takes.
///
/// The response of `E' E` is that power of `s = 4 sin^2(w / 2)`. The square of the fullband first derivative is a polynomial
/// in `s`, whose terms up to `radius` are minus the second derivative. These factors, all positive, cancel the others.
fn damping(radius: usize) -> impl Iterator<Item = (usize, f64)> {
    // The derivative is `sin w` times this series in `s`, and `sin^2 w` is `s - s^2 / 4`.
    let mut series = vec![1.0; radius];
    (1..radius).for_each(|m| series[m] = series[m - 1] * m as f64 / (4 * m + 2) as f64);
    let square =
        move |power: usize| -> f64 { (0..=power).filter_map(|m| Some(series.get(m)? * series.get(power - m)?)).sum() };
    (radius + 1..=2 * radius).map(move |order| (order, square(order - 2) / 4.0 - square(order - 1)))
}

/// What a condition adds to the first edge row of a first derivative that sums by parts, from the first sample on.
///
/// The damping leaves a thin layer at each face, of the order of the solution's error, and the slope across that layer is an
/// order worse. This multiple of the next difference cancels its leading term. Each factor is the one for which a half line with
/// the condition in place of its first equation has no error of flux, when the true solution is `x^(radius + 1)`.
#[cfg(feature = "sprs")]
pub(crate) fn slope_correction(radius: usize) -> impl Iterator<Item = f64> {
    const FACTORS: [f64; 5] = [0.0, -0.5, 0.270_181_781_92, -0.164_502_553_59, 0.121_130_897_3];
    let (order, factor) = (radius + 1, FACTORS.get(radius).copied().unwrap_or(0.0));
    let first = if order.is_multiple_of(2) { factor } else { -factor };
    (0..=order).scan(first, move |tap, k| Some(core::mem::replace(tap, -*tap * (order - k) as f64 / (k + 1) as f64)))
}

/// The steps that make up an undivided difference of this `order`.
fn differences<'a, T: Float>(
    axis: Axis,
    order: usize,
    wraps: bool,
) -> impl DoubleEndedIterator<Item = Separable<'a, T>> {
    let most = T::DIFFERENCES.len() - 1;
    (0..order)
        .step_by(most)
        .map(move |done| most.min(order - done))
        .map(move |own| kernel(axis, T::DIFFERENCES[own], own, wraps))
}

/// Symmetric or antisymmetric `taps` on every window that fits, or around a loop. An even window's middle lies after its output.
fn kernel<T: Float>(axis: Axis, taps: &[T], order: usize, wraps: bool) -> Separable<'_, T> {
    let form = if order == 0 { Form::Smooth } else { [Form::Even, Form::Odd][order % 2] };
    if wraps {
        let scheme = if taps.len() % 2 == 1 { Scheme::Centered } else { Scheme::StaggeredForward };
        let row =
            OperatorRef::without_edge_rows(taps, scheme.lead(taps.len()), [order; 2], scheme, (form, LoopHandle::NONE));
        return Separable::new().axis(axis, row.with_boundary(Boundary::Wrap), T::UNIT);
    }
    let facts = KernelFacts::of_derivative(order, (taps.len() - 1) as f64 / 2.0, form, LoopHandle::NONE);
    Separable::new().kernel(axis, KernelRef::checked(taps, facts), T::UNIT)
}
