//! Sums of terms, which are applied to arrays, transposed, or written out as matrices.

use maxpol::Block;
use maxpol::Sample;
use maxpol::ndarray::{ArrayD, Axis, IxDyn};
use maxpol::tensor::{Components, Product, Separable, Sum};
use numpy::{Element, PyArrayDyn, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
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
    fn partial<T: Scalar>(&self, block: Option<Part>) -> PyResult<Separable<'_, T>> {
        let partial = self.factors.iter().try_fold(Separable::new(), |partial, factor| factor.get().onto(partial))?;
        Ok(block
            .into_iter()
            .fold(partial, |partial, (axis, len, start, stop)| partial.block(Axis(axis), Block::new(len, start..stop))))
    }

    fn onto<'a>(&'a self, sum: Sum<'a, f64>) -> PyResult<Sum<'a, f64>> {
        Ok(match (&self.coefficients, &self.factors[..]) {
            (None, _) => sum.term(self.weight, self.partial(None)?),
            (Some(field), [factor]) if self.is_diffusion => {
                let factor = factor.get();
                let product = Product::diffusion(factor.axis, factor.operator()?, field, factor.spacing);
                sum.product(self.weight, product.map_err(invalid)?)
            }
            (Some(field), _) => sum.product(self.weight, Product::new().then(self.partial(None)?).times(field)),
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
    /// `None` if the first array does not hold `S`. No term has coefficients.
    fn of<S: Sample<T> + Element, T: Scalar>(
        &self,
        arrays: Arrays<'_, '_>,
        outs: Arrays<'_, '_>,
        block: Option<Part>,
    ) -> Option<PyResult<()>> {
        let py = arrays.first()?.cast::<PyArrayDyn<S>>().ok()?.py();
        let run = || {
            let (inputs, mut outputs) = borrow::<S, T>(arrays, outs)?;
            let (array, mut outs): (_, Vec<_>) =
                (inputs[0].as_array(), outputs.iter_mut().map(|out| out.as_array_mut()).collect());
            let size = array.len().saturating_mul(self.taps);
            if inputs.len() == 1 {
                let mut components = Components::new();
                for terms in &self.sums {
                    let mut sum = Sum::new();
                    for term in terms {
                        sum = sum.term(T::from_f64(term.weight), term.partial(block)?);
                    }
                    components = components.component(sum);
                }
                return work::brief(py, size, || components.apply_into(&array, &mut outs))?.map_err(invalid);
            }
            for (terms, out) in self.sums.iter().zip(&mut outs) {
                for (index, term) in terms.iter().enumerate() {
                    let (sum, array) = (
                        Sum::new().term(T::from_f64(term.weight), term.partial(block)?),
                        inputs[term.input].as_array(),
                    );
                    let write = || if index == 0 { sum.apply_into(&array, out) } else { sum.add_into(&array, out) };
                    work::brief(py, size, write)?.map_err(invalid)?;
                }
            }
            Ok(())
        };
        Some(run())
    }

    /// `None` unless it is one plain term on an array of `T`. The library then needs no plan for a small array.
    fn of_one_term<T: Scalar>(
        &self,
        arrays: Arrays<'_, '_>,
        outs: Arrays<'_, '_>,
        block: Option<Part>,
    ) -> Option<PyResult<()>> {
        let ([terms], [array], [out]) = (&self.sums[..], arrays, outs) else { return None };
        let [term @ Term { weight: 1.0, .. }] = &terms[..] else { return None };
        let array = array.cast::<PyArrayDyn<T>>().ok()?;
        let run = || {
            let (partial, input, mut output) = (term.partial(block)?, arrays::read(array)?, arrays::write::<T>(out)?);
            arrays::require_apart(&input, &output)?;
            let (values, mut out) = (input.as_array(), output.as_array_mut());
            let size = values.len().saturating_mul(self.taps);
            work::brief(array.py(), size, || partial.apply_into(&values, &mut out))?.map_err(invalid)
        };
        Some(run())
    }

    fn to<T: Scalar>(&self, arrays: Arrays<'_, '_>, outs: Arrays<'_, '_>, block: Option<Part>) -> PyResult<()> {
        let done = (self.of_one_term::<T>(arrays, outs, block))
            .or_else(|| self.of::<T, T>(arrays, outs, block))
            .or_else(|| self.of::<u8, T>(arrays, outs, block))
            .or_else(|| self.of::<u16, T>(arrays, outs, block))
            .or_else(|| self.of::<i16, T>(arrays, outs, block));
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

    /// Writes each sum to its output. A single kernel that does not pad gives only the outputs whose windows fit.
    #[pyo3(signature = (arrays, outs, block = None))]
    fn apply<'py>(
        &self,
        arrays: Vec<Bound<'py, PyAny>>,
        outs: Vec<Bound<'py, PyAny>>,
        block: Option<Part>,
    ) -> PyResult<()> {
        if outs.first().is_some_and(|out| out.is_instance_of::<PyArrayDyn<f32>>()) {
            self.to::<f32>(&arrays, &outs, block)
        } else {
            self.to::<f64>(&arrays, &outs, block)
        }
    }

    /// As `apply` on one array of doubles, with the coefficients.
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
