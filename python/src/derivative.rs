//! Sums of terms, which are applied to arrays, transposed, or written out as matrices.

use maxpol::ndarray::{ArrayD, Axis, IxDyn};
use maxpol::num_complex::Complex;
use maxpol::tensor::{self, Components, Named, Product, Separable, Sum};
use maxpol::{Block, LinearMap, TableRef};
use numpy::{Complex32, Element, PyArrayDyn, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::factor::{Factor, Scalar};
use crate::systems::{Csr, to_python};
use crate::{invalid, work};

/// An axis, its whole length, and the first output and the end of a block of it.
type Part = (usize, usize, usize, usize);
/// The fields of a [`Term`], in their order.
type Given = (Vec<Py<Factor>>, usize, f64, Option<Held<f64, IxDyn>>, bool);

struct Term {
    factors: Vec<Py<Factor>>,
    /// Which array it reads.
    input: usize,
    weight: f64,
    coefficients: Option<ArrayD<f64>>,
    /// Whether those stand between its only factor and that one's adjoint, and not after its factors.
    is_diffusion: bool,
}

impl Term {
    /// Its factors, each with what `adapt` makes of its table.
    fn partial<'a, T: Scalar>(&'a self, adapt: fn(&TableRef<'a, T>) -> TableRef<'a, T>) -> PyResult<Separable<'a, T>> {
        let along = |factor: &'a Factor| {
            factor.table().map(|table| adapt(&table).along(factor.axis, T::from_f64(factor.spacing)))
        };
        self.factors
            .iter()
            .map(Py::get)
            .map(along)
            .reduce(|all, next| Ok(all?.and(next?)))
            .unwrap_or(Ok(Separable::new()))
    }

    /// `sum` with this term, as `diff` applies it. It has no coefficients.
    fn add_to<'a, T: Scalar>(&'a self, sum: Sum<'a, T>) -> PyResult<Sum<'a, T>> {
        Ok(sum.term(T::from_f64(self.weight), self.partial(TableRef::keep_len)?))
    }

    /// `sum` with this term, as a linear map.
    fn onto<'a>(&'a self, sum: Sum<'a, f64>) -> PyResult<Sum<'a, f64>> {
        Ok(match (&self.coefficients, &self.factors[..]) {
            (None, _) => sum.term(self.weight, self.partial(Clone::clone)?),
            (Some(field), [factor]) if self.is_diffusion => {
                let factor = factor.get();
                let product = Product::diffusion(factor.axis, factor.operator()?, field, factor.spacing);
                sum.product(self.weight, product.map_err(invalid)?)
            }
            (Some(field), _) => sum.product(self.weight, Product::new().then(self.partial(Clone::clone)?).times(field)),
        })
    }
}

/// For each output, the terms that are added.
#[pyclass(frozen, module = "maxpol._core")]
pub struct Derivative {
    sums: Vec<Vec<Term>>,
    /// The multiply-adds for each element.
    #[pyo3(get)]
    taps: usize,
}

type Arrays<'a, 'py> = &'a [Bound<'py, PyAny>];

impl Derivative {
    /// The sums of one array, as `diff` applies them.
    fn map<T: Scalar>(&self) -> PyResult<Components<'_, T>> {
        self.sums.iter().try_fold(Components::new(), |components, terms| {
            Ok(components.component(terms.iter().try_fold(Sum::new(), |sum, term| term.add_to(sum))?))
        })
    }

    /// `None` unless there is one array, which holds `E`.
    fn of<E: tensor::Element<T, Value: Element> + Element, T: Scalar>(
        &self,
        arrays: Arrays<'_, '_>,
        outs: Arrays<'_, '_>,
        blocks: &[Part],
    ) -> Option<PyResult<()>> {
        let py = <&[_; 1]>::try_from(arrays).ok()?[0].cast::<PyArrayDyn<E>>().ok()?.py();
        let run = || {
            let (inputs, mut outputs) = borrow::<E, E::Value>(arrays, outs)?;
            let (array, mut outs): (_, Vec<_>) =
                (inputs[0].as_array(), outputs.iter_mut().map(|out| out.as_array_mut()).collect());
            let map = blocks.iter().fold(self.map::<T>()?, |map, &(axis, len, start, stop)| {
                map.in_block(Axis(axis), Block::new(len, start..stop))
            });
            work::brief(py, array.len().saturating_mul(self.taps), || map.forward_into(&array, &mut outs))?
                .map_err(invalid)
        };
        Some(run())
    }

    /// `None` unless it is one plain term on an array of `T`. The library then needs no plan for a small array.
    fn of_one_term<T: Scalar>(&self, arrays: Arrays<'_, '_>, outs: Arrays<'_, '_>) -> Option<PyResult<()>> {
        let ([terms], [array], [out]) = (&self.sums[..], arrays, outs) else { return None };
        let [term @ Term { weight: 1.0, .. }] = &terms[..] else { return None };
        let array = array.cast::<PyArrayDyn<T>>().ok()?;
        let run = || {
            let (input, mut output) = (arrays::read(array)?, arrays::write::<T>(out)?);
            arrays::require_apart(&input, &output)?;
            let (partial, values, mut out) =
                (term.partial(TableRef::keep_len)?, input.as_array(), output.as_array_mut());
            let size = values.len().saturating_mul(self.taps);
            work::brief(array.py(), size, || partial.apply_into(&values, &mut out))?.map_err(invalid)
        };
        Some(run())
    }

    /// For the components of a vector field, which are whole arrays of `T`.
    fn of_field<T: Scalar>(&self, arrays: Arrays<'_, '_>, outs: Arrays<'_, '_>) -> PyResult<()> {
        let (inputs, mut outputs) = borrow::<T, T>(arrays, outs)?;
        for (terms, out) in self.sums.iter().zip(&mut outputs) {
            for (index, term) in terms.iter().enumerate() {
                let (py, mut out) = (out.py(), out.as_array_mut());
                let (sum, array) = (term.add_to(Sum::new())?, inputs[term.input].as_array());
                let write =
                    || if index == 0 { sum.apply_into(&array, &mut out) } else { sum.add_into(&array, &mut out) };
                work::brief(py, array.len().saturating_mul(self.taps), write)?.map_err(invalid)?;
            }
        }
        Ok(())
    }

    fn to<T: Scalar>(&self, arrays: Arrays<'_, '_>, outs: Arrays<'_, '_>, blocks: &[Part]) -> PyResult<()>
    where
        Complex<T>: Element,
    {
        let done = (blocks.is_empty().then(|| self.of_one_term::<T>(arrays, outs)).flatten())
            .or_else(|| (arrays.len() > 1).then(|| self.of_field::<T>(arrays, outs)))
            .or_else(|| self.of::<T, T>(arrays, outs, blocks))
            .or_else(|| self.of::<Complex<T>, T>(arrays, outs, blocks))
            .or_else(|| self.of::<u8, T>(arrays, outs, blocks))
            .or_else(|| self.of::<u16, T>(arrays, outs, blocks))
            .or_else(|| self.of::<i16, T>(arrays, outs, blocks));
        done.unwrap_or_else(|| {
            Err(PyTypeError::new_err("the array must have the result's type, or uint8, uint16 or int16"))
        })
    }

    /// The linear map of one array, with any coefficients.
    fn components(&self) -> PyResult<Components<'_, f64>> {
        self.sums.iter().try_fold(Components::new(), |components, terms| {
            Ok(components.component(terms.iter().try_fold(Sum::new(), |sum, term| term.onto(sum))?))
        })
    }
}

type Borrows<'py, S, T> = (Vec<PyReadonlyArrayDyn<'py, S>>, Vec<PyReadwriteArrayDyn<'py, T>>);

fn borrow<'py, S: Element, T: Element>(arrays: Arrays<'_, 'py>, outs: Arrays<'_, 'py>) -> PyResult<Borrows<'py, S, T>> {
    let inputs: Vec<_> =
        arrays.iter().map(|array| arrays::read(array.cast::<PyArrayDyn<S>>()?)).collect::<PyResult<_>>()?;
    let write = |out| {
        let out = arrays::write(out)?;
        inputs.iter().try_for_each(|input| arrays::require_apart(input, &out)).map(|()| out)
    };
    let outputs = outs.iter().map(write).collect::<PyResult<_>>()?;
    Ok((inputs, outputs))
}

#[pymethods]
impl Derivative {
    #[new]
    fn new(py: Python<'_>, sums: Vec<Vec<Given>>) -> PyResult<Self> {
        let term = |(factors, input, weight, coefficients, is_diffusion): Given| {
            let coefficients = Held::read_optional(&coefficients, py)?.map(|field| field.as_array().to_owned());
            Ok(Term { factors, input, weight, coefficients, is_diffusion })
        };
        let sums: Vec<Vec<Term>> =
            sums.into_iter().map(|terms| terms.into_iter().map(term).collect()).collect::<PyResult<_>>()?;
        let taps = sums.iter().flatten().flat_map(|term| &term.factors).map(|factor| factor.get().taps()).sum();
        Ok(Self { sums, taps })
    }

    /// Writes each sum, or its `blocks`, to its output. A single kernel gives NaN where its window does not fit.
    #[pyo3(signature = (arrays, outs, blocks = Vec::new()))]
    fn apply<'py>(
        &self,
        arrays: Vec<Bound<'py, PyAny>>,
        outs: Vec<Bound<'py, PyAny>>,
        blocks: Vec<Part>,
    ) -> PyResult<()> {
        let is_single = |out: &Bound<'_, PyAny>| {
            out.is_instance_of::<PyArrayDyn<f32>>() || out.is_instance_of::<PyArrayDyn<Complex32>>()
        };
        match outs.first().is_some_and(is_single) {
            true => self.to::<f32>(&arrays, &outs, &blocks),
            false => self.to::<f64>(&arrays, &outs, &blocks),
        }
    }

    /// The start and the end of each run of samples that a block reads.
    fn samples(&self, block: Part) -> PyResult<Vec<(usize, usize)>> {
        let (axis, block) = (Axis(block.0), Block::new(block.1, block.2..block.3));
        let halo = self.map::<f64>()?.halo(axis, &block).map_err(invalid)?;
        Ok(block.samples(halo).map(|run| (run.start, run.end)).collect())
    }

    /// As `apply` on one array of doubles, with the coefficients. A single kernel gives only the outputs whose windows fit.
    fn forward<'py>(&self, array: Bound<'py, PyAny>, outs: Vec<Bound<'py, PyAny>>) -> PyResult<()> {
        let (py, components, (inputs, mut outputs)) =
            (array.py(), self.components()?, borrow::<f64, f64>(&[array], &outs)?);
        let (array, mut outs): (_, Vec<_>) =
            (inputs[0].as_array(), outputs.iter_mut().map(|out| out.as_array_mut()).collect());
        work::brief(py, array.len().saturating_mul(self.taps), || components.apply_into(&array, &mut outs))?
            .map_err(invalid)
    }

    /// The transpose of `forward`.
    fn adjoint<'py>(&self, values: Vec<Bound<'py, PyAny>>, out: Bound<'py, PyAny>) -> PyResult<()> {
        let (py, components, (inputs, mut outputs)) =
            (out.py(), self.components()?, borrow::<f64, f64>(&values, &[out])?);
        let (values, mut out): (Vec<_>, _) =
            (inputs.iter().map(|input| input.as_array()).collect(), outputs[0].as_array_mut());
        work::brief(py, out.len().saturating_mul(self.taps), || components.apply_transpose_into(&values, &mut out))?
            .map_err(invalid)
    }

    fn shapes(&self, shape: Vec<usize>) -> PyResult<Vec<Vec<usize>>> {
        self.components()?.output_shapes(&shape).map_err(invalid)
    }

    fn norm_bound(this: Py<Self>, py: Python<'_>, shape: Vec<usize>) -> PyResult<f64> {
        work::lengthy(py, move |worker| {
            let components = this.get().components()?;
            worker.run(|_| components.norm_bound(&shape)).map_err(invalid)
        })
    }

    /// The matrix for arrays of `shape` in C order, which have a hole wherever any `valid` is false.
    fn matrix<'py>(
        this: Py<Self>,
        py: Python<'py>,
        shape: Vec<usize>,
        valid: Option<Held<bool, IxDyn>>,
    ) -> PyResult<Csr<'py>> {
        let matrix = work::lengthy(py, move |worker| {
            let (components, borrowed) = (this.get().components()?, Held::read_optional(&valid, worker.py)?);
            let valid = borrowed.as_ref().map(|valid| valid.as_array());
            worker
                .run(|_| valid.map_or_else(|| components.to_csr(&shape), |valid| components.to_csr_masked(&valid)))
                .map_err(invalid)
        })?;
        Ok(to_python(py, matrix))
    }
}

/// Which array a term reads, its weight, and its order along each axis.
type NamedTerm = (usize, f64, Vec<usize>);

/// The terms of each component of a named derivative over this many `axes`, and whether they must be centered.
#[pyfunction]
pub fn named(name: &str, axes: usize) -> PyResult<(Vec<Vec<NamedTerm>>, bool)> {
    let named = match name {
        "gradient" => Named::Gradient,
        "laplacian" => Named::Laplacian,
        "hessian" => Named::Hessian,
        "divergence" => Named::Divergence,
        "curl" => Named::Curl,
        _ => return Err(invalid(format!("no derivative is named `{name}`"))),
    };
    let sums = named.terms(axes).map_err(|_| invalid(format!("a {name} needs 2 or 3 axes, not {axes}")))?;
    let parts =
        |terms: Vec<tensor::Term>| terms.into_iter().map(|term| (term.field, term.weight, term.orders)).collect();
    Ok((sums.into_iter().map(parts).collect(), named.needs_centered()))
}
