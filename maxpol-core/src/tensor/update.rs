//! A derivative and the arithmetic that uses it, in one pass.

use ndarray::{ArrayRef, Dimension};

use super::components::Components;
use super::plan::{Plan, require_count};
use super::sum::Sum;
use crate::base::{Error, Float, Sample};
use crate::engine::with_widest_vectors;

impl<T: Float> Sum<'_, T> {
    /// Sets each element of the `outputs` to `function(sum, inputs, outputs)`, where those are the values at its place.
    ///
    /// The sum is computed a strip at a time and handed over while it is in cache, so there is no temporary array, except
    /// for a [`Product`](super::Product) or a term that stops at holes. One step
    /// of the wave equation, which overwrites the oldest field with the next:
    ///
    /// ```
    /// # use maxpol_core::ndarray::Array2;
    /// # use maxpol_core::tensor::Sum;
    /// # use maxpol_core::{Operator, Scheme};
    /// # let second = Operator::<f64, 3>::new([[1.0, -2.0, 1.0]; 3], 2, 2, 2, Scheme::Centered)?;
    /// let u = Array2::from_shape_fn((4, 5), |(_, x)| (x * x) as f64);
    /// let (mut other, courant) = (u.clone(), Array2::from_elem((4, 5), 0.25));
    /// Sum::laplacian(&second, &[1.0; 2])?.update(&u, [&u, &courant], [&mut other], |laplacian, [u, c], [previous]| {
    ///     [2.0 * u - previous + c * laplacian]
    /// })?;
    /// assert_eq!(other[[1, 2]], 4.5);
    /// # Ok::<(), maxpol_core::Error>(())
    /// ```
    ///
    /// The function is called once for each place, in any order and on any thread. It is compiled for each instruction
    /// set, and vectorises if it is plain arithmetic. Mark a long one `#[inline(always)]`.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), and unless all inputs and outputs have that shape.
    pub fn update<S: Sample<T>, D: Dimension, const I: usize, const O: usize>(
        &self,
        array: &ArrayRef<S, D>,
        inputs: [&ArrayRef<T, D>; I],
        outputs: [&mut ArrayRef<T, D>; O],
        function: impl Fn(T, [T; I], [T; O]) -> [T; O] + Sync,
    ) -> Result<(), Error> {
        let plan = self.add_to(Plan::default(), (0, &array.view().into_dyn()), &[])?;
        run(
            plan,
            array,
            inputs,
            outputs,
            #[inline(always)]
            move |[sum], inputs, outputs| function(sum, inputs, outputs),
        )
    }

    /// Adds the sum to what `out` holds.
    ///
    /// # Errors
    /// As [`apply_into`](Self::apply_into).
    pub fn add_into<S: Sample<T>, D: Dimension>(
        &self,
        array: &ArrayRef<S, D>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        self.update(array, [], [out], |sum, [], [before]| [before + sum])
    }
}

impl<T: Float> Components<'_, T> {
    /// As [`Sum::update`], with the value of every component.
    ///
    /// # Errors
    /// As [`Sum::update`] for each component, and unless there are `K` of them.
    pub fn update<S: Sample<T>, D: Dimension, const K: usize, const I: usize, const O: usize>(
        &self,
        array: &ArrayRef<S, D>,
        inputs: [&ArrayRef<T, D>; I],
        outputs: [&mut ArrayRef<T, D>; O],
        function: impl Fn([T; K], [T; I], [T; O]) -> [T; O] + Sync,
    ) -> Result<(), Error> {
        require_count("components", K, self.sums.len())?;
        run(self.plan(&array.view().into_dyn())?, array, inputs, outputs, function)
    }
}

/// The plan has `K` sums.
fn run<T: Float, S: Sample<T>, D: Dimension, const K: usize, const I: usize, const O: usize>(
    plan: Plan<'_, T>,
    array: &ArrayRef<S, D>,
    inputs: [&ArrayRef<T, D>; I],
    outputs: [&mut ArrayRef<T, D>; O],
    function: impl Fn([T; K], [T; I], [T; O]) -> [T; O] + Sync,
) -> Result<(), Error> {
    let (inputs, mut outputs) =
        (inputs.map(|input| input.view().into_dyn()), outputs.map(|out| out.view_mut().into_dyn()));
    plan.update(vec![array.view().into_dyn()], &inputs, &mut outputs, &on_runs(function))
}

/// The function on runs of its arguments, as the engine calls it.
pub(super) fn on_runs<T: Float, const K: usize, const I: usize, const O: usize>(
    function: impl Fn([T; K], [T; I], [T; O]) -> [T; O] + Sync,
) -> impl Fn(&[&[T]], &mut [&mut [T]]) + Sync {
    const { assert!(O > 0, "an update needs an output") };
    move |reads, writes| {
        with_widest_vectors(
            #[inline(always)]
            || each_place(reads, writes, &function),
        );
    }
}

/// Slices of one length, in arrays of known size, leave the loop no bounds to check. Plain loops are sure to be inlined, and
/// so to have the CPU's vectors.
#[inline(always)]
fn each_place<T: Float, const K: usize, const I: usize, const O: usize>(
    reads: &[&[T]],
    writes: &mut [&mut [T]],
    function: &impl Fn([T; K], [T; I], [T; O]) -> [T; O],
) {
    let len = writes[0].len();
    let (sums, inputs) = (cut::<T, K>(reads, len), cut::<T, I>(&reads[K..], len));
    let mut outputs: [&mut [T]; O] = core::array::from_fn(|_| Default::default());
    for k in 0..O {
        outputs[k] = &mut core::mem::take(&mut writes[k])[..len];
    }
    for place in 0..len {
        let results = function(at(&sums, place), at(&inputs, place), at(&outputs, place));
        for k in 0..O {
            outputs[k][place] = results[k];
        }
    }
}

#[inline(always)]
fn cut<'a, T, const N: usize>(runs: &[&'a [T]], len: usize) -> [&'a [T]; N] {
    let mut cut: [&[T]; N] = [&[]; N];
    for k in 0..N {
        cut[k] = &runs[k][..len];
    }
    cut
}

#[inline(always)]
fn at<T: Float, const N: usize>(runs: &[impl AsRef<[T]>; N], place: usize) -> [T; N] {
    let mut values = [T::NIL; N];
    for k in 0..N {
        values[k] = runs[k].as_ref()[place];
    }
    values
}
