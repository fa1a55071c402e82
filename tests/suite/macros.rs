//! `maxpol!` and the catalogue, against the designer at run time.

use maxpol::design::{At, Design, Family};
use maxpol::{FixedKernel, Kernel, Operator, Scheme, maxpol, tables};

const TAPS: [f64; 5] = maxpol!(taps, order = 1, radius = 2);
const SLOPE: Kernel<f32, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, at = last, scalar = f32);
static D: Operator<f64, 6> = maxpol!(operator, order = 1, radius = 3, scheme = staggered_backward, edge_degree = 3,);

#[test]
fn tables_equal_the_designers() {
    assert_eq!(TAPS, [1.0 / 12.0, -2.0 / 3.0, 0.0, 2.0 / 3.0, -1.0 / 12.0]);
    let first = Design::new().order(1);
    let slope = first.clone().radius(5).degree(2).at(At::Last).kernel().unwrap();
    assert_eq!(SLOPE.view(), slope.table::<f32>().unwrap().view().unwrap());
    let backward = first.clone().radius(3).scheme(Scheme::StaggeredBackward).edge_degree(3).operator().unwrap();
    assert_eq!(D.view(), backward.table::<f64>().unwrap().view().unwrap());
    let fitted = first.radius(7).cutoff(0.3).shift(-2).family(Family::SavitzkyGolay).kernel().unwrap();
    let taps = maxpol!(taps, order = 1, radius = 7, cutoff = 0.3, shift = -2, family = savitzky_golay);
    assert_eq!(taps[..], fitted.taps::<f64>().unwrap());
}

#[test]
fn nodes_give_one_tap_each_and_a_kernel_over_their_span() {
    assert_eq!(maxpol!(taps, order = 1, nodes = [-3, -1, 0, 2]), [1.0 / 15.0, -1.0, 5.0 / 6.0, 0.1]);
    let kernel = maxpol!(kernel, order = 1, nodes = [-3, -1, 0, 2]);
    assert_eq!((kernel.taps(), kernel.position()), (&[1.0 / 15.0, 0.0, -1.0, 5.0 / 6.0, 0.0, 0.1], 3.0));
    assert_eq!(maxpol!(taps, order = 0, radius = 2, at = 5 / 2), maxpol!(taps, order = 0, radius = 2, at = 2.5));
}

#[test]
fn values_pass_through_other_macros() {
    macro_rules! forward {
        ($kind:ident, $order:expr, $shift:expr, $scalar:ty, [$($node:literal),*]) => {
            (maxpol!($kind, order = $order, radius = 1_usize, shift = $shift, scalar = $scalar),
             maxpol!($kind, order = $order, nodes = [$($node),*], scalar = $scalar))
        };
    }
    assert_eq!(forward!(taps, 1, -1, f32, [-2, -1, 0]), ([0.5_f32, -2.0, 1.5], [0.5_f32, -2.0, 1.5]));
}

#[test]
fn fixed_point_scalars_and_the_largest_sizes_expand() {
    const HALVES: [i16; 3] = maxpol!(taps, order = 1, radius = 1, scalar = q15);
    const CURVE: FixedKernel<i32, 3> = maxpol!(kernel, order = 2, radius = 1, scalar = q31);
    static LONG: Kernel<f64, 513> = maxpol!(kernel, order = 0, radius = 256, degree = 8);
    static WIDE: Operator<f64, 129> = maxpol!(operator, order = 1, radius = 64, edge_degree = 4);
    assert_eq!(HALVES, [-16384, 0, 16384]);
    assert_eq!(CURVE.taps().map(|tap| tap >> CURVE.fraction_bits()), [1, -2, 1]);
    assert_eq!((LONG.delay(), WIDE.taps()[65]), (256.0, 64.0 / 65.0));
}

#[test]
fn the_catalogue_holds_what_its_names_say() {
    assert_eq!(tables::D1_R2.taps(), &TAPS);
    assert_eq!(tables::D2_R1.taps(), &[1.0, -2.0, 1.0]);
    assert_eq!(tables::D1_R1_STAGGERED.taps(), &[-1.0, 1.0]);
    assert_eq!(tables::single::D0_R1_LOWPASS.taps(), &[0.25, 0.5, 0.25]);
    assert_eq!(tables::single::D1_R5_CAUSAL, SLOPE);
}

#[test]
fn keys_read_the_constants_of_their_block() {
    maxpol! {
        const SPEED = kernel(order = 1, radius = TAPS / 2, rate = LOOP_HZ, bandwidth = LOOP_HZ / 40, max_lag = 3.0 * TICK, reject = [MAINS - 1..MAINS + 1]);
        const TICK: f64 = 1.0 / LOOP_HZ as f64;
        const LOOP_HZ: u32 = 500;
        const MAINS: u32 = LOOP_HZ / 9;
        const TAPS: usize = 17;
        static NAME: &str = "speed";
        const PAD = recovery(shape = [TAPS, 3], radius = 1);
    }
    let literal =
        maxpol!(kernel, order = 1, radius = 8, rate = 500, bandwidth = 12.5, max_lag = 0.006, reject = [54..56]);
    let _: maxpol::Recovery<f64, 17, 3> = PAD;
    assert_eq!((SPEED, NAME), (literal, "speed"));
}

#[test]
#[forbid(unused_imports)]
fn a_forwarded_expression_keeps_its_precedence() {
    const A: usize = 3;
    macro_rules! radii {
        ($n:expr) => {{
            maxpol! {
                const HALF = taps(order = 1, radius = $n.div_ceil(2));
                const REST = taps(order = 1, radius = $n % 4);
                const NESTED = taps(order = 1, radius = usize::div_ceil($n * 2, 5));
                const CAST = taps(order = 1, radius = ($n as u8 / 5) as usize);
            }
            [HALF.len(), REST.len(), NESTED.len(), CAST.len()].map(|taps| taps / 2)
        }};
    }
    assert_eq!(radii!(A + 2), [3, 1, 2, 1]);
    assert_eq!(maxpol!(taps, order = 1, radius = A).len(), 7);
}
