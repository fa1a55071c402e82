//! Every kind, key and spelling that `maxpol!` takes. Taps are rounded once, so they compare equal.

use maxpol::{FixedKernel, Kernel, Operator, Scheme, maxpol};

const CENTRAL: [f64; 3] = [-0.5, 0.0, 0.5];
const BACKWARD: [f64; 3] = [0.5, -2.0, 1.5];
const FORWARD: [f64; 3] = [-1.5, 2.0, -0.5];

#[test]
fn kinds_and_scalars_are_constants() {
    const DOUBLE: [f64; 3] = maxpol!(taps, order = 1, radius = 1, scalar = f64);
    const SINGLE: [f32; 3] = maxpol!(taps, order = 1, radius = 1, scalar = f32);
    const SHORT: [i16; 3] = maxpol!(taps, order = 1, radius = 1, scalar = q15);
    const LONG: [i32; 3] = maxpol!(taps, order = 1, radius = 1, scalar = q31);
    assert_eq!((DOUBLE, SINGLE.map(f64::from)), (CENTRAL, CENTRAL));
    assert_eq!((SHORT, LONG), ([-1 << 14, 0, 1 << 14], [-1 << 30, 0, 1 << 30]));

    static KERNEL: Kernel<f64, 3> = maxpol!(kernel, order = 1, radius = 1);
    static NARROW: Kernel<f32, 3> = maxpol!(kernel, order = 2, radius = 1, scalar = f32);
    static Q15: FixedKernel<i16, 3> = maxpol!(kernel, order = 1, radius = 1, at = last, scalar = q15);
    static Q31: FixedKernel<i32, 3> = maxpol!(kernel, order = 1, radius = 1, scalar = q31);
    assert_eq!((KERNEL.taps(), NARROW.taps()), (&CENTRAL, &[1.0, -2.0, 1.0]));
    assert_eq!((Q15.taps(), Q15.fraction_bits()), (&[8192, -32768, 24576], 14));
    assert_eq!((Q31.taps(), Q31.fraction_bits()), (&LONG, 31));

    const fn operator() -> Operator<f64, 3> {
        maxpol!(operator, order = 1, radius = 1)
    }
    let borrowed: &'static Operator<f32, 3> = &maxpol!(operator, order = 1, radius = 1, scalar = f32);
    assert_eq!((operator().rows(), borrowed.taps()), (&[FORWARD, CENTRAL, BACKWARD], &[-0.5, 0.0, 0.5]));
}

#[test]
fn keys() {
    assert_eq!(maxpol!(taps, order = 0, radius = 1, degree = 1, family = maxpol), [0.25, 0.5, 0.25]);
    assert_eq!(maxpol!(taps, order = 0, radius = 1, cutoff = 0.3), [0.25, 0.5, 0.25]);
    assert_eq!(maxpol!(taps, order = 1, radius = 2, degree = 1, family = savitzky_golay), [-0.2, -0.1, 0.0, 0.1, 0.2]);
    assert_eq!(maxpol!(taps, order = 1, radius = 1, shift = 1), FORWARD);
    assert_eq!(maxpol!(taps, order = 1, radius = 1, shift = -1), BACKWARD);
    assert_eq!(maxpol!(taps, order = 1, radius = 1, at = first), FORWARD);
    assert_eq!(maxpol!(taps, order = 1, radius = 1, at = last), BACKWARD);
    assert_eq!(maxpol!(taps, order = 1, radius = 1, at = 2), BACKWARD);
    assert_eq!(maxpol!(taps, order = 0, nodes = [-1, 0], at = -1 / 4), [0.25, 0.75]);
    assert_eq!(maxpol!(taps, order = 0, nodes = [-1, 0], at = -0.25), [0.25, 0.75]);
    assert_eq!(maxpol!(kernel, order = 1, nodes = [-1, 1]).taps(), &CENTRAL);
    assert_eq!(maxpol!(operator, order = 1, radius = 1, edge_degree = 1).rows(), &[CENTRAL; 3]);
    let schemes = [
        maxpol!(operator, order = 1, radius = 1, scheme = centered).scheme(),
        maxpol!(operator, order = 1, radius = 1, scheme = staggered).scheme(),
        maxpol!(operator, order = 1, radius = 1, scheme = staggered_forward).scheme(),
        maxpol!(operator, order = 1, radius = 1, scheme = staggered_backward).scheme(),
    ];
    assert_eq!(schemes, [Scheme::Centered, Scheme::Staggered, Scheme::StaggeredForward, Scheme::StaggeredBackward]);
}

#[test]
#[rustfmt::skip]
fn spellings() {
    assert_eq!(maxpol![taps, radius = 1_usize, order = 1u8,], CENTRAL);
    assert_eq!(maxpol! { , taps,, order = 1,, radius = 0_1,, }, CENTRAL);
    assert_eq!(maxpol!(taps, order = +1, radius = 1, shift=-1i32), BACKWARD);
    assert_eq!(maxpol!(taps, order = 0, nodes = [0i8, 1_i64,], at = 25e-2_f32), [0.75, 0.25]);
    assert_eq!(maxpol!(taps, order = 0, nodes = [0, 1], at = -1i32/-4), [0.75, 0.25]);
    assert_eq!(maxpol!(taps, order = 0, nodes = [0, 1], at = .25), [0.75, 0.25]);
    assert_eq!(maxpol!(taps, order = 0, nodes = [0, 1], at = 1.), [0.0, 1.0]);
    assert_eq!(maxpol!(taps, order = 0, nodes = 0), [1.0]);
    assert_eq!(maxpol!(taps, order = 0, radius = 1, degree = 0, family = savitzky-golay), [1.0 / 3.0; 3]);
    assert_eq!(maxpol!(operator, order = 1, radius = 1, scheme = staggered-forward).scheme(), Scheme::StaggeredForward);
}

#[test]
fn fragments_of_other_macros() {
    macro_rules! values {
        ($kind:expr, $key:path, $at:expr, $scalar:ty, $nodes:expr) => {
            maxpol!($kind, $key = 0, at = $at, scalar = $scalar, nodes = $nodes)
        };
    }
    macro_rules! parts {
        ($kind:ident, $pair:meta, $other:expr, $top:literal, $bottom:tt, $($node:expr),*) => {
            maxpol!($kind, $pair, $other, at = $top / $bottom, nodes = [$($node),*])
        };
    }
    assert_eq!(values!(taps, order, -1 / 4, f32, [-1, 0]), [0.25_f32, 0.75]);
    assert_eq!(parts!(taps, order = 0, degree = 1, -1, 4, -1, 0), [0.25, 0.75]);
}

#[test]
fn expansions_ignore_the_callers_names() {
    #[allow(dead_code, non_snake_case)]
    fn shadowed() -> [f64; 3] {
        struct Kernel;
        struct Result;
        fn Ok() {}
        fn Err() {}
        mod core {}
        *maxpol!(kernel, order = 1, radius = 1).taps()
    }
    assert_eq!(shadowed(), CENTRAL);
}
