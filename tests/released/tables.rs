//! Kernels, operators and their views, on slices, arrays and as matrices.

use maxpol::ndarray::{Array2, Axis, Ix1, Ix2, arr1, arr2};
use maxpol::sprs::CsMat;
use maxpol::{Block, Boundary, Error, Float, Halo, Kernel, KernelRef, Operator, OperatorRef, Scheme, tables};

use crate::support::{Outcome, near, rounding};

const ROWS: [[f64; 3]; 3] = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
const SQUARES: [f64; 5] = [0.0, 1.0, 4.0, 9.0, 16.0];

const KERNEL: Kernel<f64, 3> = match Kernel::<f64, 3>::new(ROWS[2], 1, 2.0) {
    Ok(kernel) => kernel,
    Err(_) => panic!(),
};
static OPERATOR: Operator<f64, 3> = match Operator::<f64, 3>::new(ROWS, 1, 2, 2, Scheme::Centered) {
    Ok(operator) => operator,
    Err(_) => panic!(),
};

/// Taps weigh at most 4 and samples 16, at a spacing of at least a half.
fn bound<T: Float>() -> f64 {
    rounding::<T>(3, 128.0)
}

#[test]
fn kernel_accessors_are_const() -> Outcome {
    const VIEW: KernelRef<'static, f64> = KERNEL.view();
    const OWNED: (&[f64; 3], usize, f64, f64) = (KERNEL.taps(), KERNEL.order(), KERNEL.position(), KERNEL.delay());
    const BORROWED: (&[f64], usize, f64, f64) = (VIEW.taps(), VIEW.order(), VIEW.position(), VIEW.delay());
    const SINGLE: Result<Kernel<f32, 2>, Error> = Kernel::<f32, 2>::new([-1.0, 1.0], 1, 0.5);
    assert_eq!((OWNED, BORROWED), ((&ROWS[2], 1, 2.0, 0.0), (&ROWS[2][..], 1, 2.0, 0.0)));
    assert_eq!(SINGLE?.delay(), 0.5);
    assert_eq!((KernelRef::new(&ROWS[2], 1, 2.0)?, KernelRef::from(&KERNEL)), (VIEW, VIEW));
    assert_eq!(Kernel::try_from(VIEW), Ok(KERNEL));
    assert_eq!(Kernel::<f64, 4>::try_from(VIEW), Err(Error::InputLength { expected: 4, found: 3 }));
    assert_ne!(KernelRef::<f64>::new(&ROWS[1], 1, 1.0)?, VIEW);
    Ok(())
}

#[test]
fn operator_accessors_are_const() -> Outcome {
    const VIEW: OperatorRef<'static, f64> = OPERATOR.view();
    const WRAPPED: [OperatorRef<'static, f64>; 2] =
        [OPERATOR.with_boundary(Boundary::Wrap), VIEW.with_boundary(Boundary::Wrap)];
    const SINGLE: Result<Operator<f32, 2>, Error> =
        Operator::<f32, 2>::new([[-1.0, 1.0], [0.0, 0.0]], 1, 1, 1, Scheme::Staggered);
    assert_eq!(const { (OPERATOR.rows(), OPERATOR.taps(), VIEW.taps()) }, (&ROWS, &ROWS[1], &ROWS[1][..]));
    assert_eq!(
        const { [OPERATOR.order(), OPERATOR.degree(), OPERATOR.edge_degree(), OPERATOR.radius()] },
        [1, 2, 2, 1]
    );
    assert_eq!(const { [VIEW.order(), VIEW.degree(), VIEW.edge_degree(), VIEW.radius()] }, [1, 2, 2, 1]);
    assert_eq!(const { [OPERATOR.scheme(), VIEW.scheme()] }, [Scheme::default(); 2]);
    assert_eq!(const { [VIEW.boundary(), WRAPPED[0].boundary()] }, [Boundary::default(), Boundary::Wrap]);
    assert_eq!((WRAPPED[0], SINGLE?), (WRAPPED[1], tables::single::D1_R1_STAGGERED));
    assert_eq!(OperatorRef::new(ROWS.as_flattened(), 1, 2, 2, Scheme::Centered)?, VIEW);
    assert_eq!([OperatorRef::from(&OPERATOR), OperatorRef::from(&VIEW)], [VIEW; 2]);
    assert_ne!(VIEW, WRAPPED[0]);
    Ok(())
}

/// Checks each product of `$table` against its matrix for five samples, at a spacing of a half.
macro_rules! check_products {
    ($table:expr, $matrix:expr) => {{
        let (table, matrix) = ($table, arr2::<f64, 5>(&$matrix) * 2.0);
        let (slopes, bound) = (matrix.dot(&arr1(&SQUARES)), bound::<f64>());
        let mut out = vec![0.0; table.output_len(5)?];
        table.apply(&SQUARES, &mut out, 0.5)?;
        near(&out, slopes.clone(), bound);

        let (values, mut back) = (&SQUARES[..out.len()], [0.0; 5]);
        table.apply_transpose(values, &mut back, 0.5)?;
        near(&back, matrix.t().dot(&arr1(values)), bound);

        near(&table.apply_axis::<Ix1>(&arr1(&SQUARES), Axis(0), 0.5)?, slopes.clone(), bound);
        let mut column = Array2::zeros((out.len(), 1));
        table.apply_axis_into(&arr2(&[SQUARES]).t(), &mut column, Axis(0), 0.5)?;
        near(&column, slopes.clone(), bound);
        table.apply_axis_into::<Ix2>(&arr2(&[SQUARES]).t(), &mut column.view_mut(), Axis(0), -0.5)?;
        near(&column, -slopes, bound);

        let sparse: CsMat<f64> = table.to_csr(5, 0.5)?;
        near(&sparse.to_dense(), matrix, bound);
    }};
}

#[test]
fn products() -> Outcome {
    let kernel = [[0.5, -2.0, 1.5, 0.0, 0.0], [0.0, 0.5, -2.0, 1.5, 0.0], [0.0, 0.0, 0.5, -2.0, 1.5]];
    let operator = [
        [-1.5, 2.0, -0.5, 0.0, 0.0],
        [-0.5, 0.0, 0.5, 0.0, 0.0],
        [0.0, -0.5, 0.0, 0.5, 0.0],
        [0.0, 0.0, -0.5, 0.0, 0.5],
        [0.0, 0.0, 0.5, -2.0, 1.5],
    ];
    check_products!(KERNEL, kernel);
    check_products!(KERNEL.view(), kernel);
    check_products!(OPERATOR, operator);
    check_products!(OPERATOR.view(), operator);
    Ok(())
}

#[test]
fn boundaries() -> Outcome {
    for (boundary, first, last) in [
        (Boundary::OneSided, 0.0, 8.0),
        (Boundary::Reflect, 0.5, 3.5),
        (Boundary::Mirror, 0.0, 0.0),
        (Boundary::Nearest, 0.5, 3.5),
        (Boundary::Wrap, -7.5, -4.5),
        (Boundary::Constant(3.0), -1.0, -3.0),
    ] {
        let mut out = [0.0; 5];
        OPERATOR.with_boundary(boundary).apply(&SQUARES, &mut out, 1.0)?;
        near(&out, [first, 2.0, 4.0, 6.0, last], bound::<f64>());
    }
    Ok(())
}

#[test]
fn schemes() {
    assert_eq!(const { (Scheme::Staggered.offset(), Scheme::Staggered.output_len(5)) }, (0.5, 4));
    for (scheme, name, offset) in [
        (Scheme::Centered, "centered", 0.0),
        (Scheme::StaggeredForward, "staggered_forward", 0.5),
        (Scheme::StaggeredBackward, "staggered_backward", -0.5),
    ] {
        assert_eq!((&*scheme.to_string(), scheme.offset(), scheme.output_len(5)), (name, offset, 5));
    }
    assert_eq!((Scheme::Staggered.to_string(), Scheme::default()), ("staggered".to_owned(), Scheme::Centered));
}

#[test]
fn blocks() -> Outcome {
    const BLOCK: Block = Block::new(5, 2..4);
    assert_eq!((const { BLOCK.axis_len() }, BLOCK.outputs()), (5, 2..4));
    let Halo { before, after, .. } = OPERATOR.halo(&BLOCK)?;
    let end = OPERATOR.view().halo(&Block::new(5, 4..5))?;
    assert_eq!([before, after, end.before, end.after], [1, 1, 2, 0]);
    let (mut owned, mut borrowed) = ([0.0; 2], [0.0; 2]);
    OPERATOR.apply_block(&SQUARES[1..], &mut owned, &BLOCK, 1.0)?;
    OPERATOR.view().apply_block(&SQUARES[1..], &mut borrowed, &BLOCK, 1.0)?;
    near(owned.iter().chain(&borrowed), [4.0, 6.0, 4.0, 6.0], bound::<f64>());
    Ok(())
}

#[test]
fn literals_take_the_tables_scalar() -> Outcome {
    let mut out = [Default::default(); 3];
    tables::single::D1_R1.apply(&[0.0, 1.0, 4.0], &mut out, 1.0)?;
    assert_eq!(size_of_val(&out), 12);
    near(&out, [0.0, 2.0, 4.0], bound::<f32>());

    // Each method call on a result needs its element type to be known already.
    let flat = tables::single::D1_R1.apply_axis(&Array2::zeros((3, 3)), Axis(1), 1.0)?;
    assert_eq!(flat[[0, 0]].abs().to_bits(), 0_u32);
    let mut into = Array2::ones((3, 3));
    OPERATOR.apply_axis_into(&Array2::default((3, 3)), &mut into, Axis(0), 1.0)?;
    assert_eq!(into[[2, 2]].abs().to_bits(), 0_u64);
    let parsed = Array2::from_elem((3, 3), "2".parse()?);
    near(&OPERATOR.view().apply_axis(&parsed, Axis(0), 1.0)?, [0.0; 9], bound::<f64>());
    let literals = arr1(&[0.0, 1.0, 4.0]);
    near(&tables::single::D1_R1.apply_axis(&literals, Axis(0), 1.0)?, [0.0, 2.0, 4.0], bound::<f32>());
    assert_eq!(size_of_val(&literals[0]), 4);
    Ok(())
}

#[test]
fn code_that_is_generic_over_the_scalar() -> Outcome {
    const fn borrow<T: Float, const N: usize>(operator: &Operator<T, N>) -> OperatorRef<'_, T> {
        operator.view()
    }
    fn check<T: Float, const N: usize>(operator: &Operator<T, N>) -> Outcome {
        let one = <T as Float>::from_f64(1.0);
        let (two, zero) = (one + one, T::default());
        assert!(-one < zero && (two * two - one) / one == T::from_f64(3.0));
        assert_eq!(format!("{two} {two:?}"), "2 2.0");
        let (signal, mut out) = (SQUARES.map(T::from_f64), [zero; 5]);
        operator.apply(&signal, &mut out, one)?;
        near(&out, [0.0, 2.0, 4.0, 6.0, 8.0], bound::<T>());
        near(&borrow(operator).apply_axis(&arr1(&signal), Axis(0), two)?, [0.0, 1.0, 2.0, 3.0, 4.0], bound::<T>());
        let kernel: Kernel<T, N> = KernelRef::new(operator.taps(), 1, 1.0)?.try_into()?;
        near(&kernel.apply_axis(&arr1(&signal), Axis(0), one)?, [2.0, 4.0, 6.0], bound::<T>());
        assert_eq!(operator.to_csr(5, one)?.nnz(), 12);
        let moved = *operator;
        assert_eq!(std::thread::spawn(move || moved.taps()[2].into()).join().ok(), Some(0.5_f64));
        Ok(())
    }
    check(&OPERATOR)?;
    check(&tables::single::D1_R1)
}

#[test]
fn the_runtime_crate_has_the_same_items() {
    macro_rules! same {
        ($($name:ident $(<$($argument:tt),*>)?),*) => {$(assert_eq!(
            std::any::TypeId::of::<maxpol::$name $(<$($argument),*>)?>(),
            std::any::TypeId::of::<maxpol_runtime::$name $(<$($argument),*>)?>(),
        );)*};
    }
    same!(Block, Boundary<f64>, Error, FixedKernel<i16, 3>, FixedStream<i16, 3>, Halo, Irregular<f64>, Kernel<f64, 3>);
    same!(KernelRef<'static, f64>, Operator<f64, 3>, OperatorRef<'static, f64>, Scheme, Shape, Stream<f64, 3>);
    fn bounds<T: maxpol_runtime::Float, Q: maxpol_runtime::Fixed>(a: T, b: Q) -> (f64, i64) {
        (a.into(), b.into())
    }
    assert_eq!(bounds(1.0_f32, 2_i16), (1.0, 2));
    let _: maxpol_runtime::stream::Angle<f32> = maxpol::stream::Angle::<f32>::DEGREES;
    let _: maxpol_runtime::tensor::Separable<'_, f32> = maxpol::tensor::Separable::new();
    let _: maxpol_runtime::recover::Sampling = maxpol::recover::Sampling::Centered;
    let _: maxpol_runtime::stitch::Domain = maxpol::stitch::Domain::Log;
    let _: maxpol_runtime::ndarray::Axis = Axis(0);
    let _: maxpol_runtime::sprs::CsMat<f64> = CsMat::eye(1);
    let level: &'static str = maxpol::simd_level();
    assert!(["avx512", "avx2", "sse2", "neon", "simd128", "scalar"].contains(&level));
    assert_eq!(maxpol_runtime::simd_level(), level);
}
