//! Slices: the faults that differentiation libraries are known for.

use maxpol::design::Design;
use maxpol::{Block, Boundary, Error, Kernel, Operator, OperatorRef, Scheme, maxpol, tables};

use crate::support::{BOUNDARIES, SCHEMES, distance, noise, operator};

fn apply(operator: OperatorRef<'_, f64>, signal: &[f64], spacing: f64) -> Vec<f64> {
    let mut out = vec![f64::NAN; operator.output_len(signal.len()).unwrap()];
    operator.apply(signal, &mut out, spacing).unwrap();
    out
}

#[test]
fn any_constant_gives_exactly_zero() {
    for (scheme, order) in SCHEMES.into_iter().flat_map(|scheme| (1..5).map(move |order| (scheme, order))) {
        let table = operator(order, 5, scheme).table::<f64>().unwrap();
        for value in [0.1, -1e17 / 3.0, f64::MAX] {
            for boundary in BOUNDARIES[..5].iter().copied().chain([Boundary::Constant(value)]) {
                let out = apply(table.view().unwrap().with_boundary(boundary), &[value; 70], 1e-3);
                assert!(out.iter().all(|&x| x == 0.0), "{scheme} {order} {boundary:?}");
            }
        }
    }
}

#[test]
fn polynomials_are_exact_at_each_schemes_positions() {
    for scheme in SCHEMES {
        for (order, spacing) in [(1, 0.25), (1, -0.5), (2, -0.5), (3, -0.5)] {
            let table = operator(order, 2, scheme).table::<f64>().unwrap();
            let cubes: Vec<f64> = (0..9).map(|i| (f64::from(i) * spacing).powi(3)).collect();
            let out = apply(table.view().unwrap(), &cubes, spacing);
            let truth =
                |i: usize| [3.0, 6.0, 6.0][order - 1] * ((i as f64 + scheme.offset()) * spacing).powi(3 - order as i32);
            // Samples to 64, taps' 1-norm to 48 and a scale to 8.
            let bound = 8.0 * f64::EPSILON * 64.0 * 48.0 * 8.0;
            assert!(distance(&out, &(0..out.len()).map(truth).collect::<Vec<_>>()) < bound);
        }
    }
}

#[test]
fn falling_bytes_have_slope_minus_one() {
    let signal = [5_u8, 4, 3, 2, 1].map(f64::from);
    assert_eq!(apply(tables::D1_R1.view(), &signal, 1.0), [-1.0; 5]);
}

#[test]
fn an_even_kernel_reports_its_half_sample_position() {
    let kernel = maxpol!(kernel, order = 1, radius = 1, scheme = staggered);
    let mut out = [0.0; 3];
    kernel.apply(&[0.0, 1.0, 4.0, 9.0], &mut out, 1.0).unwrap();
    assert_eq!((kernel.position(), out), (0.5, [1.0, 3.0, 5.0]));
}

#[test]
fn bad_lengths_and_spacings_are_errors_that_write_nothing() {
    let (d, mut out) = (tables::D2_R2, [7.0; 8]);
    let error = d.apply(&[0.0; 3], &mut out[..3], 1.0).unwrap_err();
    assert_eq!(error, Error::TooShort { len: 3, taps: 5, max_radius: 1 });
    assert_eq!(error.to_string(), "3 samples are too few for 5 taps; the largest radius that fits is 1");
    assert_eq!(d.apply(&[0.0; 9], &mut out, 1.0), Err(Error::OutputLength { expected: 9, found: 8 }));
    assert_eq!(d.apply(&[0.0; 7], &mut out, 1.0), Err(Error::OutputLength { expected: 7, found: 8 }));
    for spacing in [0.0, f64::NAN, f64::INFINITY, 1e-200, 1e200] {
        assert!(matches!(d.apply(&[0.0; 8], &mut out, spacing), Err(Error::Spacing { order: 2, .. })));
    }
    assert!(d.with_boundary(Boundary::Wrap).apply(&[], &mut [], 1.0).is_err());
    assert_eq!(d.halo(&Block::new(20, 15..21)), Err(Error::BlockRange { start: 15, end: 21, outputs: 20 }));
    let block = Block::new(20, 4..12);
    assert_eq!(d.apply_block(&[0.0; 8], &mut out, &block, 1.0), Err(Error::InputLength { expected: 12, found: 8 }));
    let affine = d.with_boundary(Boundary::Constant(2.0));
    assert_eq!(affine.apply_transpose(&[0.0; 8], &mut out, 1.0), Err(Error::AffineBoundary { value: 2.0 }));
    assert_eq!(affine.to_csr(8, 1.0), Err(Error::AffineBoundary { value: 2.0 }));
    assert_eq!(d.to_csr(usize::MAX / 4, 1.0), Err(Error::TooLarge));
    assert_eq!(out, [7.0; 8]);
}

#[test]
fn a_nan_reaches_only_the_windows_that_hold_it() {
    for place in [0, 3, 40, 79] {
        let mut signal = noise(80, 1).to_vec();
        signal[place] = f64::NAN;
        for (output, value) in apply(tables::D2_R3.view(), &signal, 1.0).iter().enumerate() {
            let start = output.saturating_sub(3).min(73);
            assert_eq!(value.is_nan(), (start..start + 7).contains(&place), "{place} {output}");
        }
    }
}

#[test]
fn padding_modes_match_scipy() {
    // scipy.ndimage.correlate1d([1, 4, 2, 8], [1, -8, 0, 8, -1], mode=..., cval=3)
    for (boundary, twelve_times) in [
        (Boundary::Reflect, [26.0, 1.0, 25.0, 50.0]),
        (Boundary::Mirror, [0.0, 4.0, 31.0, 0.0]),
        (Boundary::Nearest, [23.0, 1.0, 25.0, 44.0]),
        (Boundary::Wrap, [-32.0, 8.0, 32.0, -8.0]),
        (Boundary::Constant(3.0), [9.0, 3.0, 30.0, 9.0]),
    ] {
        let out = apply(tables::D1_R2.with_boundary(boundary), &[1.0, 4.0, 2.0, 8.0], 1.0 / 12.0);
        assert!(distance(&out, &twelve_times) < 1e-13, "{boundary:?} {out:?}");
    }
}

#[test]
fn a_period_does_not_repeat_its_first_sample() {
    let step = std::f64::consts::TAU / 64.0;
    let (sin, cos): (Vec<f64>, Vec<f64>) = (0..64).map(|i| (f64::from(i) * step).sin_cos()).unzip();
    // The truncation error of 7 taps is step^6 / 140.
    assert!(distance(&apply(tables::D1_R3.with_boundary(Boundary::Wrap), &sin, step), &cos) < step.powi(6) / 139.0);
}

#[test]
fn kernels_have_transposes_and_matrices_too() {
    let first = Design::new().order(1).radius(3);
    for design in [first.clone(), first.clone().shift(2), first.order(0).degree(2).scheme(Scheme::Staggered)] {
        let table = design.kernel().unwrap().table::<f64>().unwrap();
        let kernel = table.view().unwrap();
        for len in [7, 14, 15, 40] {
            let matrix = kernel.to_csr(len, 0.5).unwrap().to_dense();
            let (x, y) = (noise(len, 1), noise(matrix.nrows(), 2));
            let (mut forward, mut back) = (y.to_vec(), x.to_vec());
            kernel.apply(x.as_slice().unwrap(), &mut forward, 0.5).unwrap();
            kernel.apply_transpose(y.as_slice().unwrap(), &mut back, 0.5).unwrap();
            assert!(distance(&forward, &matrix.dot(&x)) < 1e-13 && distance(&back, &matrix.t().dot(&y)) < 1e-13);
        }
    }
}

#[test]
fn constructors_refuse_inconsistent_tables() {
    assert!(matches!(Kernel::<f64, 2>::new([1.0, 1.0], 1, 0.5), Err(Error::TapSum { sum: 2.0, order: 1 })));
    assert_eq!(Kernel::<f32, 2>::new([1.0, f32::NAN], 1, 0.5), Err(Error::NonFiniteTap { index: 1 }));
    assert_eq!(Kernel::<f32, 0>::new([], 0, 0.0), Err(Error::Order { order: 0, taps: 0 }));
    assert!(matches!(
        Operator::<f64, 2>::new([[-1.0, 1.0]; 2], 1, 1, 1, Scheme::Centered),
        Err(Error::TableLayout { .. })
    ));
    assert!(matches!(OperatorRef::new(&[0.0; 10], 1, 1, 1, Scheme::Centered), Err(Error::TableLayout { .. })));
}
