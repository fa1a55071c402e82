//! `maxpol!` with constants, generics and arithmetic, and as items, against its literal form.

use maxpol::design::{Design, Key};
use maxpol::{FixedKernel, Float, Kernel, Operator, maxpol};

const R: usize = 3;
type Real = f32;

mod settings {
    pub const RADIUS: usize = 2;
    pub type Real = f64;
}

/// The table of the literal form carries a compiled loop too, which equality does not see.
#[track_caller]
fn assert_same<V: PartialEq + std::fmt::Debug>(generic: V, literal: V) {
    assert_eq!(generic, literal);
    assert_eq!(format!("{generic:?}"), format!("{literal:?}"));
}

#[test]
fn constants_and_aliases_need_no_annotation() {
    assert_same(
        maxpol!(operator, order = 1, radius = R, scalar = Real),
        maxpol!(operator, order = 1, radius = 3, scalar = f32),
    );
    assert_eq!(
        maxpol!(taps, order = 1, radius = settings::RADIUS, scheme = staggered, scalar = settings::Real).len(),
        4
    );
    assert_eq!(
        maxpol!(taps, order = 1, radius = { R }, scalar = q15),
        maxpol!(taps, order = 1, radius = 3, scalar = q15)
    );
    assert_same(
        maxpol!(kernel, order = 0, nodes = [0, 1, 3], scalar = Real),
        maxpol!(kernel, order = 0, nodes = [0, 1, 3], scalar = f32),
    );
    const LONG: Kernel<f64, { 2 * (6 * R + 1) + 1 }> =
        maxpol!(kernel, order = 1, radius = 6 * R + 1, max_radius = 20, degree = 4);
    assert_same(LONG, maxpol!(kernel, order = 1, radius = 19, degree = 4));
}

struct Solver<T, const N: usize>(T);

impl<T: Float, const N: usize> Solver<T, N> {
    const SECOND: Operator<T, N> = maxpol!(operator, order = 2, radius = _, scalar = T);
    const RADIUS: usize = N / 2;
    const CAUSAL: Kernel<T, N> = maxpol!(kernel, order = 1, radius = Self::RADIUS, degree = 2, at = last, scalar = T);

    maxpol! {
        const SMOOTH: [T; N] = taps(order = 0, radius = N / 2, degree = 1, scalar = T);
    }
}

fn counts<const RADIUS: usize, const N: usize>() -> FixedKernel<i16, N> {
    maxpol!(kernel, order = 1, radius = RADIUS, bandwidth = 0.1, max_radius = 6, scalar = q15)
}

#[test]
fn generic_tables_have_the_bits_of_literal_ones() {
    assert_same(Solver::<f64, 3>::SECOND, maxpol!(operator, order = 2, radius = 1));
    assert_same(Solver::<f32, 33>::SECOND, maxpol!(operator, order = 2, radius = 16, scalar = f32));
    assert_same(Solver::<f32, 11>::CAUSAL, maxpol::tables::single::D1_R5_CAUSAL);
    assert_eq!(Solver::<f64, 3>::SMOOTH, [0.25, 0.5, 0.25]);
    assert_same(counts::<5, 11>(), maxpol!(kernel, order = 1, radius = 5, bandwidth = 0.1, scalar = q15));
}

mod items {
    use maxpol::maxpol;

    use super::{R, Real};

    maxpol! {
        /// A speed.
        pub const SPEED = kernel(order = 1, radius = 8, rate = 1000, bandwidth = 1000 / 20, max_lag = 3 / 1e3,);
        #[cfg(any())]
        pub const SPEED = taps(order = 1, radius = 1);
        pub(super) static SLOPE = operator(order = 1, radius = R + 1, scheme = staggered, scalar = Real);
    }
}

#[test]
fn items_get_their_types() {
    let speed: Kernel<f64, 17> = items::SPEED;
    assert_eq!(speed, maxpol!(kernel, order = 1, radius = 8, bandwidth = 0.05, max_lag = 3));
    assert_same(items::SLOPE, maxpol!(operator, order = 1, radius = 4, scheme = staggered, scalar = f32));

    macro_rules! forward {
        ($(#[$attribute:meta])* $visibility:vis $name:ident, $radius:expr) => {
            maxpol! { $(#[$attribute])* $visibility const $name = taps(order = 1, radius = $radius * 2); }
        };
    }
    forward!(BARE, 1);
    forward!(#[allow(dead_code)] pub SUM, 1 + 1);
    assert_eq!((BARE.len(), SUM.len()), (5, 9));
}

#[test]
fn arithmetic_is_exact() {
    assert_eq!(maxpol!(taps, order = 3 - 2, radius = (1 + 2) * 4 / 6), maxpol!(taps, order = 1, radius = 2));
    assert_eq!(maxpol!(taps, order = 0, radius = 2, at = 2 + 1 / 3), maxpol!(taps, order = 0, radius = 2, at = 7 / 3));
    assert_eq!(
        maxpol!(taps, order = 1, nodes = [-(1 + 1), 0, 2 * 2_i32]),
        maxpol!(taps, order = 1, nodes = [-2, 0, 4])
    );
    let set = |key, text: &str| Design::new().set(key, text).ok();
    assert_eq!(set(Key::Cutoff, "0.1 + 0.2"), Some(Design::new().cutoff(0.3)));
    assert_eq!(set(Key::Rate, "1/2e-3 - -1_0"), Some(Design::new().rate(510.0)));
    for text in ["7 / 2", "1 / 0", "1 2", "(1", "2 ** 2", "1e999999999 * 0", "1 - 2", "2 +", ".", &"(".repeat(100_000)]
    {
        assert_eq!(set(Key::Radius, text), None, "{text:.20}");
    }
}
