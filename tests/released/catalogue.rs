//! Every table of `maxpol::tables`, in both precisions.

use maxpol::{Float, Kernel, Operator, Scheme, tables};

use crate::support::{near, rounding};

/// Taps that differentiate every power up to `degree` and are flat at Nyquist otherwise are unique.
fn check_row<T: Float>(taps: &[T], at: f64, order: usize, degree: usize) {
    let moment = |power: usize, sign: f64, expected: f64| {
        let terms = (0..).zip(taps).map(|(k, &tap)| tap.into() * sign.powi(k) * (f64::from(k) - at).powi(power as i32));
        let bound = rounding::<T>(taps.len(), terms.clone().map(f64::abs).sum());
        near(&[terms.sum::<f64>()], [expected], bound);
    };
    let factorial = (1..=order).product::<usize>() as f64;
    (0..=degree).for_each(|power| moment(power, 1.0, if power == order { factorial } else { 0.0 }));
    (0..taps.len() - 1 - degree).for_each(|power| moment(power, -1.0, 0.0));
}

fn check_operator<T: Float, const N: usize>(operator: &Operator<T, N>, order: usize, degree: usize) {
    let (scheme, outputs, offset) =
        if N % 2 == 1 { (Scheme::Centered, N, 0.0) } else { (Scheme::Staggered, N - 1, 0.5) };
    assert_eq!((operator.order(), operator.degree(), operator.edge_degree()), (order, degree, degree));
    assert_eq!(operator.scheme(), scheme);
    for (output, row) in operator.rows().iter().take(outputs).enumerate() {
        check_row(row, output as f64 + offset, order, degree);
    }
}

#[test]
fn operators() {
    macro_rules! check {
        ($($name:ident: $taps:literal, $order:literal, $degree:literal;)*) => {$(
            check_operator::<f64, $taps>(const { &tables::$name }, $order, $degree);
            check_operator::<f32, $taps>(const { &tables::single::$name }, $order, $degree);
        )*};
    }
    check! {
        D1_R1: 3, 1, 2; D1_R2: 5, 1, 4; D1_R3: 7, 1, 6; D1_R5: 11, 1, 10; D1_R5_LOWPASS: 11, 1, 2;
        D2_R1: 3, 2, 2; D2_R2: 5, 2, 4; D2_R3: 7, 2, 6; D2_R5: 11, 2, 10; D2_R5_LOWPASS: 11, 2, 2;
        D1_R1_STAGGERED: 2, 1, 1; D1_R3_STAGGERED: 6, 1, 5; D0_R1_LOWPASS: 3, 0, 1; D0_R5_LOWPASS: 11, 0, 2;
    }
}

#[test]
fn kernels() {
    const DOUBLE: [Kernel<f64, 11>; 2] = [tables::D1_R5_CAUSAL, tables::D2_R5_CAUSAL];
    const SINGLE: [Kernel<f32, 11>; 2] = [tables::single::D1_R5_CAUSAL, tables::single::D2_R5_CAUSAL];
    for (order, (double, single)) in (1..).zip(DOUBLE.iter().zip(&SINGLE)) {
        assert_eq!((double.order(), double.delay(), single.order(), single.delay()), (order, 0.0, order, 0.0));
        check_row(double.taps(), 10.0, order, 2);
        check_row(single.taps(), 10.0, order, 2);
    }
}
