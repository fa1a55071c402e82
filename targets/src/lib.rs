//! Hashes of the engine's results, for each kind of loop. `targets/run` compares them between targets.

use std::fmt::Write;

use maxpol::ndarray::{Array, ArrayD, Axis, Dimension, IxDyn, ShapeBuilder};
use maxpol::tensor::{self, Components, Separable};
use maxpol::{Boundary, Error, Float, Irregular, Kernel, OperatorRef, maxpol};

const SHAPES: [&[usize]; 7] = [&[39], &[301], &[40, 67], &[45, 512], &[70, 300], &[39, 41, 3], &[38, 39, 70]];

/// The tables of one scalar.
struct Tables<T: 'static> {
    /// Every formula, with and without vectors at the ends, unrolled and not, centered and staggered.
    operators: [OperatorRef<'static, T>; 8],
    sobel: [OperatorRef<'static, T>; 2],
    causal: Kernel<T, 7>,
}

macro_rules! tables {
    ($scalar:ident) => {
        const {
            Tables {
                operators: [
                    maxpol!(operator, order = 2, radius = 1, scalar = $scalar).view(),
                    maxpol!(operator, order = 2, radius = 4, scalar = $scalar).view(),
                    maxpol!(operator, order = 1, radius = 2, scalar = $scalar).view(),
                    maxpol!(operator, order = 1, radius = 8, scalar = $scalar).view(),
                    maxpol!(operator, order = 1, radius = 18, degree = 4, scalar = $scalar).view(),
                    maxpol!(operator, order = 0, radius = 5, degree = 2, scalar = $scalar).view(),
                    maxpol!(operator, order = 1, radius = 3, scheme = staggered, scalar = $scalar).view(),
                    maxpol!(operator, order = 1, radius = 5, scheme = staggered_forward, scalar = $scalar).view(),
                ],
                sobel: [
                    maxpol!(operator, order = 1, radius = 1, scalar = $scalar).view(),
                    maxpol!(operator, order = 0, radius = 1, degree = 1, scalar = $scalar).view(),
                ],
                causal: maxpol!(kernel, order = 1, radius = 3, degree = 2, at = last, scalar = $scalar),
            }
        }
    };
}

/// Values in -1..1 that use all their bits.
fn noise<T: Float>(shape: &[usize], fortran: bool) -> ArrayD<T> {
    let mut state = 1_u64;
    ArrayD::from_shape_simple_fn(IxDyn(shape).set_f(fortran), || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        T::from_f64((state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0)
    })
}

/// A line for each result: its name and its hash.
#[derive(Default)]
struct Report(String);

impl Report {
    fn add<T: Float, D: Dimension>(&mut self, name: std::fmt::Arguments<'_>, results: &[Array<T, D>]) {
        let bits = results.iter().flatten().map(|&value| value.into().to_bits());
        let hash = bits.fold(1_u64, |hash, word| (hash ^ word).wrapping_mul(0x0100_0000_01b3).rotate_left(29));
        writeln!(self.0, "{}, {name}: {hash:016x}", size_of::<T>() * 8).expect("a string takes any text");
    }

    fn add_all<T: Float>(&mut self, tables: &Tables<T>) -> Result<(), Error> {
        for (shape, fortran) in SHAPES.into_iter().flat_map(|shape| [(shape, false), (shape, true)]) {
            let array = noise::<T>(shape, fortran);
            let name = format!("{shape:?}, {}", if fortran { "F" } else { "C" });
            for boundary in [Boundary::OneSided, Boundary::Mirror, Boundary::Wrap] {
                self.add_operators(&format!("{name}, {boundary:?}"), &array, tables, boundary)?;
            }
            self.add_others(&name, &array, tables)?;
        }
        Ok(())
    }

    fn add_operators<T: Float>(
        &mut self,
        name: &str,
        array: &ArrayD<T>,
        tables: &Tables<T>,
        boundary: Boundary<T>,
    ) -> Result<(), Error> {
        let spacing: Vec<T> = (0..array.ndim()).map(|axis| T::from_f64(0.7 + axis as f64)).collect();
        let fits = |operator: &OperatorRef<'_, T>, axis: usize| array.shape()[axis] >= operator.taps().len();
        for (index, operator) in tables.operators.map(|operator| operator.with_boundary(boundary)).iter().enumerate() {
            for axis in (0..array.ndim()).filter(|&axis| fits(operator, axis)) {
                let partial = Separable::new().axis(Axis(axis), operator, spacing[axis]);
                let forward = partial.apply(array)?;
                let results = [partial.apply_transpose(&forward)?, forward];
                self.add(format_args!("{name}, operator {index} along {axis}"), &results);
            }
            if operator.order() == 2 && (0..array.ndim()).all(|axis| fits(operator, axis)) {
                self.add(format_args!("{name}, Laplacian {index}"), &[tensor::laplacian(array, operator, &spacing)?]);
            }
        }
        let [first, smooth] = tables.sobel.map(|operator| operator.with_boundary(boundary));
        let sobel = Components::smoothed_gradient(first, smooth, &spacing)?;
        let bytes = array.mapv(|value| (value.into() * 127.0 + 128.0) as u8);
        self.add(format_args!("{name}, Sobel"), &sobel.apply(array)?);
        self.add(format_args!("{name}, magnitude of bytes"), &[sobel.magnitude(&bytes)?]);
        Ok(())
    }

    fn add_others<T: Float>(&mut self, name: &str, array: &ArrayD<T>, tables: &Tables<T>) -> Result<(), Error> {
        let (spacing, samples) = (T::from_f64(0.3), array.iter().copied().take(500).collect::<Vec<T>>());
        self.add(format_args!("{name}, kernel"), &[tables.causal.apply_axis(array, Axis(0), spacing)?]);
        let times: Vec<f64> = (0..array.shape()[0]).map(|k| k as f64 + 0.1 * (k % 7) as f64).collect();
        self.add(format_args!("{name}, uneven"), &[Irregular::new(&times, 1, 2)?.apply_axis(array, Axis(0))?]);

        let (mut stream, mut out) = (maxpol::Stream::new(&tables.causal, spacing)?, samples.clone());
        let mut all: Vec<T> = stream.feed(samples[..9].iter().copied()).collect();
        all.extend(&*stream.push_block(&samples[9..], &mut out[9..])?);
        for operator in tables.operators {
            operator.apply(&samples, &mut out[..operator.output_len(samples.len())?], spacing)?;
            all.extend(&out);
        }
        self.add(format_args!("{name}, stream and slices"), &[Array::from(all)]);
        Ok(())
    }
}

/// The instruction set on its first line, and then the hashes.
///
/// # Panics
/// If the library refuses a call, which it should not.
pub fn report() -> String {
    let mut report = Report(format!("{}\n", maxpol::simd_level()));
    report.add_all::<f32>(&tables!(f32)).expect("every call is valid");
    report.add_all::<f64>(&tables!(f64)).expect("every call is valid");
    report.0
}

/// [`report`] for a WebAssembly host: its address, with a zero byte after it.
#[unsafe(no_mangle)]
pub extern "C" fn report_address() -> *const u8 {
    (report() + "\0").leak().as_ptr()
}
