//! The designer at run time.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use maxpol::design::{
    self, At, BigRational, Design, Family, KernelDesign, KernelTable, Key, OperatorDesign, OperatorTable, Quantised,
    Scalar, Scheme,
};
use maxpol::{Fixed, Float, tables};

use crate::support::{Outcome, near, rounding};

fn slope() -> Design {
    Design::new().order(1).radius(1)
}

fn fractions(kernel: &KernelDesign) -> String {
    kernel.exact().iter().map(BigRational::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_key_has_a_setter_a_name_and_a_text() -> Outcome {
    let new = Design::default;
    for (key, name, text, design) in [
        (Key::Order, "order", "1", new().order(1_usize)),
        (Key::Radius, "radius", "2", new().radius(2_usize)),
        (Key::Degree, "degree", "3", new().degree(3_usize)),
        (Key::Cutoff, "cutoff", "0.5", new().cutoff(0.5_f64)),
        (Key::Scheme, "scheme", "staggered", new().scheme(Scheme::Staggered)),
        (Key::Shift, "shift", "-1", new().shift(-1_i32)),
        (Key::At, "at", "first", new().at(At::First)),
        (Key::At, "at", "last", new().at(At::Last)),
        (Key::At, "at", "5/2", new().at(At::Ratio(5_i64, 2_i64))),
        (Key::At, "at", "3", new().at(3)),
        (Key::Nodes, "nodes", "[-1, 0]", new().nodes(-1..1)),
        (Key::EdgeDegree, "edge_degree", "2", new().edge_degree(2_usize)),
        (Key::Family, "family", "maxpol", new().family(Family::MaxPol)),
        (Key::Family, "family", "savitzky_golay", new().family(Family::SavitzkyGolay)),
        (Key::Scalar, "scalar", "f64", new().scalar(Scalar::F64)),
        (Key::Scalar, "scalar", "f32", new().scalar(Scalar::F32)),
        (Key::Scalar, "scalar", "q15", new().scalar(Scalar::Q15)),
        (Key::Scalar, "scalar", "q31", new().scalar(Scalar::Q31)),
    ] {
        assert_eq!((name.parse::<Key>()?, &*key.to_string()), (key, name));
        assert_eq!((design.to_string(), Design::new().set(key, text)?), (format!("{name} = {text}"), design));
    }
    assert_eq!((Family::default(), Scalar::default(), At::from(3)), (Family::MaxPol, Scalar::F64, At::Ratio(3, 1)));
    Ok(())
}

#[test]
fn limits_never_fall() -> Outcome {
    const LIMITS: [usize; 4] =
        [design::MAX_KERNEL_TAPS, design::MAX_OPERATOR_TAPS, design::MAX_UNEVEN_LOWPASS_TAPS, design::MAX_NODE_SPAN];
    assert!(LIMITS.iter().zip([513, 129, 33, 4096]).all(|(&limit, released)| limit >= released));
    assert_eq!(fractions(&maxpol_design::Design::new().order(1).nodes([0, 4096]).kernel()?), "-1/4096 1/4096");
    Ok(())
}

#[test]
fn kernels() -> Outcome {
    let kernel: KernelDesign = Design::new().order(1).nodes(vec![-3, -1, 0, 2]).kernel()?;
    assert_eq!((&*fractions(&kernel), kernel.nodes()), ("1/15 -1 5/6 1/10", &[-3, -1, 0, 2][..]));
    assert_eq!((kernel.order(), kernel.degree(), kernel.family()), (1, 3, Family::MaxPol));
    assert_eq!((kernel.at(), kernel.position(), kernel.delay()), (BigRational::from_integer(0.into()), 3.0, 2.0));
    assert_eq!(kernel.taps::<f32>()?, [1.0 / 15.0, -1.0, 5.0 / 6.0, 0.1]);
    let table: KernelTable<f64> = kernel.table()?;
    assert_eq!(table.view()?.taps(), [1.0 / 15.0, 0.0, -1.0, 5.0 / 6.0, 0.0, 0.1]);
    Ok(())
}

#[test]
fn responses() -> Outcome {
    // The central difference responds with i sin w, and [1, 2, 1] / 4 with cos^2(w / 2).
    let kernel = slope().kernel()?;
    let (re, im) = kernel.response(0.25);
    let figures = [re, im, kernel.magnitude(0.5), kernel.noise_gain()];
    near(&figures, [0.0, FRAC_1_SQRT_2, 1.0, FRAC_1_SQRT_2], rounding::<f64>(3, 1.0));
    let cutoff = slope().order(0).degree(1).kernel()?.cutoff();
    // A root may be found to only half the digits.
    near(&cutoff, [2.0 * FRAC_1_SQRT_2.sqrt().acos() / PI], f64::EPSILON.sqrt());
    assert_eq!(slope().order(0).kernel()?.cutoff(), None);
    Ok(())
}

#[test]
fn operators() -> Outcome {
    let operator: OperatorDesign = slope().operator()?;
    assert_eq!(operator.rows().iter().map(fractions).collect::<Vec<_>>(), ["-3/2 2 -1/2", "-1/2 0 1/2", "1/2 -2 3/2"]);
    assert_eq!(fractions(operator.interior()), "-1/2 0 1/2");
    assert_eq!((operator.scheme(), operator.edge_degree()), (maxpol::Scheme::Centered, 2));
    near(&[operator.edge_noise_gain()], [6.5_f64.sqrt()], rounding::<f64>(3, 3.0));
    let table: OperatorTable<f32> = operator.table::<f32>()?;
    assert_eq!(table.view()?, tables::single::D1_R1.view());
    Ok(())
}

#[test]
fn code_that_is_generic_over_the_scalar() -> Outcome {
    fn float<T: Float>() -> Outcome {
        let (kernel, operator) = (slope().kernel()?, slope().operator()?.table::<T>()?);
        near(&kernel.taps::<T>()?, [-0.5, 0.0, 0.5], 0.0);
        assert_eq!(kernel.table::<T>()?.view()?.taps(), operator.view()?.taps());
        Ok(())
    }
    fn fixed<Q: Fixed>(bits: u32) -> Outcome {
        let halves: Quantised<Q> = slope().kernel()?.quantise::<Q>()?;
        assert!(halves.taps().iter().map(|&tap| tap.into()).eq([-1_i64 << (bits - 1), 0, 1 << (bits - 1)]));
        assert_eq!((halves.fraction_bits(), halves.tap_error(), halves.gain_error()), (bits, 0.0, 0.0));
        Ok(())
    }
    float::<f32>().and(float::<f64>()).and(fixed::<i16>(15)).and(fixed::<i32>(31))
}
