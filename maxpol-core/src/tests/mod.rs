//! Every loop, at every level that this CPU has, against one output at a time.

mod brief;

use ndarray::{Array1, ArrayD, Axis, IxDyn, ShapeBuilder, s};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::base::constant::typed;
use crate::engine::{band_output, on_every_level};
use crate::taps::LoopHandle;
use crate::tensor::{Components, Separable, Sum};
use crate::{Boundary, Float, Kernel, KernelRef, Operator, OperatorRef, Scheme};

const SCHEMES: [Scheme; 3] = [Scheme::Staggered, Scheme::StaggeredForward, Scheme::StaggeredBackward];

/// Values in -1..1 that use all their bits.
fn noise<T: Float>(seed: usize) -> impl FnMut() -> T {
    let mut state = seed as u64;
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        T::from_f64((state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0)
    }
}

/// Multiples of 1/64 with the sum that `order` needs and, if `folded`, its symmetry.
fn row<T: Float>(n: usize, order: usize, folded: bool, seed: usize) -> Vec<T> {
    let mut next = noise::<f64>(seed);
    let mut taps: Vec<f64> = (0..n).map(|_| (next() * 60.0).round() / 64.0).collect();
    for k in (0..n.div_ceil(2)).filter(|_| folded) {
        taps[n - 1 - k] = if order != 1 { taps[k] } else { -taps[k] * f64::from(k != n - 1 - k) };
    }
    let excess = taps.iter().sum::<f64>() - f64::from(order == 0);
    taps[n / 2] -= excess / 2.0;
    taps[(n - 1) / 2] -= excess / 2.0;
    taps.into_iter().map(T::from_f64).collect()
}

fn table<T: Float>(n: usize, order: usize, scheme: Scheme) -> Vec<T> {
    (0..n).flat_map(|index| row(n, order, index == scheme.lead(n), index)).collect()
}

/// An operator with the loop of a `const` table, for the lengths that have one here.
pub(crate) trait Specialised: Float {
    fn operator(n: usize, order: usize, scheme: Scheme, columns: bool) -> OperatorRef<'static, Self>;
    fn kernel(n: usize, order: usize, folded: bool) -> KernelRef<'static, Self>;
}

macro_rules! specialised {
    ($($t:ident: $($n:literal)*;)*) => {$(
        impl Specialised for $t {
            fn operator(n: usize, order: usize, scheme: Scheme, columns: bool) -> OperatorRef<'static, $t> {
                let rows = table::<$t>(n, order, scheme).leak();
                let view = match n {
                    $($n => {
                        let rows = rows.as_chunks::<$n>().0.try_into().unwrap();
                        Box::leak(Box::new(Operator::<$t, $n>::new(rows, order, order, order, scheme).unwrap())).view()
                    })*
                    _ => {
                        let form = crate::table::check::operator(typed(rows), n, order, [order; 2], scheme).unwrap();
                        let view = OperatorRef::checked(rows, order, [order; 2], scheme, (form, LoopHandle::NONE));
                        Box::leak(Box::new(crate::OwnedOperator::new(view))).view()
                    }
                };
                if columns { view } else { view.with_columns(&[]) }
            }

            fn kernel(n: usize, order: usize, folded: bool) -> KernelRef<'static, $t> {
                let taps = row::<$t>(n, order, folded, 9).leak();
                if n == 7 {
                    return Box::leak(Box::new(Kernel::<$t, 7>::new(taps[..].try_into().unwrap(), order, 0.0).unwrap())).view();
                }
                let form = crate::table::check::kernel(typed(taps), order, 0.0).unwrap();
                KernelRef::checked(taps, crate::table::KernelFacts::of_derivative(order, 0.0, form, LoopHandle::NONE))
            }
        }
    )*};
}
specialised!(f32: 3 4 5 6 9 11 37; f64: 2 3 7 12 17 19;);

#[derive(Clone, Debug)]
struct Case {
    shape: Vec<usize>,
    taps: usize,
    scheme: Scheme,
    ends: [usize; 2],
    columns: bool,
    unit_spacing: bool,
    fortran: bool,
}

fn cases() -> impl Strategy<Value = Case> {
    let shapes = prop_oneof![
        (1..300_usize).prop_map(|len| vec![len]),
        (1..45_usize, 1..150_usize).prop_map(|(a, b)| vec![a, b]),
        (1..14_usize, 4..9_usize).prop_map(|(a, vectors)| vec![a, 16 * vectors]),
        (1..12_usize, 500..1100_usize).prop_map(|(a, b)| vec![a, b]),
        (1..20_usize, 1..40_usize, 1..5_usize).prop_map(|(a, b, c)| vec![a, b, c]),
        (1..12_usize, 1..12_usize, 20..80_usize).prop_map(|(a, b, c)| vec![a, b, c]),
    ];
    let taps = prop::sample::select(vec![2, 3, 3, 4, 5, 5, 6, 7, 7, 9, 11, 12, 17, 19, 20, 37]);
    let ends = prop_oneof![Just([0, 0]), Just([6, 6]), [0..6_usize, 0..6_usize]];
    (shapes, taps, 0..3_usize, ends, any::<[bool; 4]>()).prop_map(|(shape, taps, scheme, ends, flags)| {
        let scheme = if taps % 2 == 1 { Scheme::Centered } else { SCHEMES[scheme] };
        // Long windows fit only two axes in a quick test.
        let shape = shape[usize::from(taps > 12 && shape.len() > 2)..].iter();
        let shape = shape.map(|&len| len.max(if ends.contains(&0) { taps } else { 2 })).collect();
        Case { shape, taps, scheme, ends, columns: flags[0], unit_spacing: flags[1], fortran: flags[2] && flags[3] }
    })
}

impl Case {
    fn operator<T: Specialised>(&self, order: usize) -> OperatorRef<'static, T> {
        use Boundary::{Constant, Mirror, Nearest, Negate, OneSided, Reflect, Wrap};
        let [first, last] =
            self.ends.map(|end| [OneSided, Reflect, Mirror, Nearest, Constant(T::NIL), Negate, Wrap][end]);
        T::operator(self.taps, order.min(self.taps - 1), self.scheme, self.columns).with_boundaries(first, last)
    }

    fn spacing<T: Float>(&self) -> Vec<T> {
        (0..self.shape.len()).map(|axis| T::from_f64(if self.unit_spacing { 1.0 } else { 0.7 - axis as f64 })).collect()
    }

    fn input<T: Float>(&self, shape: &[usize]) -> ArrayD<T> {
        ArrayD::from_shape_simple_fn(IxDyn(shape).set_f(self.fortran), noise(1))
    }
}

fn along<T: Float>(array: &ArrayD<T>, axis: usize, len: usize, line: impl Fn(&[T]) -> Vec<T>) -> ArrayD<T> {
    let mut shape = array.shape().to_vec();
    shape[axis] = len;
    let mut out = ArrayD::default(shape);
    for (mut to, from) in out.lanes_mut(Axis(axis)).into_iter().zip(array.lanes(Axis(axis))) {
        to.assign(&Array1::from(line(&from.to_vec())));
    }
    out
}

fn one_by_one<T: Float>(array: &ArrayD<T>, axis: usize, operator: OperatorRef<'_, T>, spacing: T) -> ArrayD<T> {
    let band = operator.stencil().fit(array.shape()[axis], spacing).unwrap();
    let output = |line: &[T], output| band_output(&band, output, &|index| line[index]).unwrap();
    along(array, axis, band.outputs, |line| (0..band.outputs).map(|index| output(line, index)).collect())
}

#[track_caller]
fn assert_bits<T: Float>(got: &ArrayD<T>, expected: &ArrayD<T>, level: &str) {
    assert_eq!(got.shape(), expected.shape());
    let bits = |value: T| value.into().to_bits();
    let differs = |(index, got): &(IxDyn, &T)| bits(**got) != bits(expected[index]);
    assert_eq!(got.indexed_iter().find(differs), None, "at the level {level}");
}

fn check_axes<T: Specialised>(case: &Case) {
    let (x, spacing) = (case.input::<T>(&case.shape), case.spacing::<T>());
    for (axis, order) in (0..x.ndim()).flat_map(|axis| (0..3).map(move |order| (axis, order))) {
        let (operator, step) = (case.operator::<T>(order), spacing[axis]);
        let expected = one_by_one(&x, axis, operator, step);
        let values = case.input::<T>(expected.shape());
        let transposed = along(&values, axis, x.shape()[axis], |line| {
            let mut out = vec![T::NIL; x.shape()[axis]];
            operator.apply_transpose(line, &mut out, step).map(|()| out).unwrap()
        });
        let partial = Separable::new().axis(Axis(axis), operator, step);
        on_every_level(|level| {
            assert_bits(&partial.apply(&x).unwrap(), &expected, level);
            let mut out = ArrayD::default(expected.shape());
            operator.apply_axis_into(&x, &mut out, Axis(axis), step).unwrap();
            assert_bits(&out, &expected, level);
            assert_bits(&partial.apply_transpose(&values).unwrap(), &transposed, level);
            let lines = along(&x, axis, expected.shape()[axis], |line| {
                let mut out = vec![T::NIL; expected.shape()[axis]];
                operator.apply(line, &mut out, step).map(|()| out).unwrap()
            });
            assert_bits(&lines, &expected, level);
        });
    }
}

fn check_sums<T: Specialised>(case: &Case) {
    let (x, spacing) = (case.input::<T>(&case.shape), case.spacing::<T>());
    let [smooth, first, second] = [0, 1, 2].map(|order| case.operator::<T>(order));
    let smoothed = |own: usize| {
        (0..x.ndim())
            .fold(x.clone(), |x, axis| one_by_one(&x, axis, if axis == own { first } else { smooth }, spacing[axis]))
    };
    let (components, expected) =
        (Components::smoothed_gradient(first, smooth, &spacing).unwrap(), (0..x.ndim()).map(smoothed));
    let expected: Vec<_> = expected.collect();
    on_every_level(|level| {
        components
            .apply(&x)
            .unwrap()
            .iter()
            .zip(&expected)
            .for_each(|(got, expected)| assert_bits(got, expected, level));
    });
    if case.scheme == Scheme::Centered {
        let terms = (0..x.ndim()).map(|axis| one_by_one(&x, axis, second, spacing[axis]));
        let expected = terms
            .reduce(|sum, term| ndarray::Zip::from(&sum).and(&term).map_collect(|&sum, &term| sum + term))
            .unwrap();
        on_every_level(|level| {
            assert_bits(&Sum::laplacian(second, &spacing).unwrap().apply(&x).unwrap(), &expected, level)
        });
    }
}

/// Into outputs that start `offset` values into their buffers, with `gap` values after each line that must stay.
fn check_placed_pair<T: Specialised>(case: &Case, offset: usize, gap: usize) {
    let (x, spacing, [height, width]) =
        (case.input::<T>(&case.shape), case.spacing::<T>(), [0, 1].map(|k| case.shape[k]));
    let [smooth, first] = [0, 1].map(|order| case.operator::<T>(order));
    let (size, mark) = (height * (width + gap), T::from_f64(77.0));
    let place =
        |buffer: Array1<T>| buffer.slice_move(s![offset..offset + size]).into_shape_with_order([height, width + gap]);
    on_every_level(|level| {
        let mut whole = [(); 2].map(|()| place(Array1::from_elem(offset + size, mark)).unwrap());
        let mut out = whole.each_mut().map(|whole| whole.slice_mut(s![.., ..width]).into_dyn());
        crate::tensor::smoothed_gradient_into(&x, &mut out, first, smooth, &spacing).unwrap();
        for (whole, [down, along]) in whole.iter().zip([[first, smooth], [smooth, first]]) {
            let expected = one_by_one(&one_by_one(&x, 0, down, spacing[0]), 1, along, spacing[1]);
            assert_bits(&whole.slice(s![.., ..width]).into_dyn().to_owned(), &expected, level);
            assert!(whole.slice(s![.., width..]).iter().all(|&value| value == mark), "{level}");
        }
    });
}

fn check_kernel<T: Specialised>(n: usize, order: usize, folded: bool, len: usize, epsilon: f64) {
    let (kernel, signal): (_, Vec<T>) =
        (T::kernel(n, order, folded), std::iter::repeat_with(noise(2)).take(len + n).collect());
    // Samples are below 1, so each of the n + 3 roundings acts on at most twice the taps' 1-norm.
    let bound = (n + 3) as f64 * epsilon * 2.0 * kernel.taps().iter().map(|&tap| tap.into().abs()).sum::<f64>();
    let band = kernel.stencil().fit(signal.len(), -T::UNIT).unwrap();
    on_every_level(|level| {
        for (output, got) in kernel.apply_to_vec(&signal, -T::UNIT).unwrap().into_iter().enumerate() {
            let plain: f64 = kernel.taps().iter().zip(&signal[output..]).map(|(&tap, &x)| tap.into() * x.into()).sum();
            assert!((got.into() - plain * [1.0, -1.0][order % 2]).abs() <= bound, "{level}: {got} against {plain}");
            assert_eq!(Some(got), band_output(&band, output, &|index| signal[index]), "{level}");
        }
    });
}

/// Lines far apart take the loop for conflicting cache sets, and long windows take tiles.
#[test]
fn wide_lines_down_the_columns() {
    let shapes: [&[usize]; 4] = [&[41, 512], &[300, 333], &[40, 1029], &[2, 43, 256]];
    for (index, (shape, taps)) in
        shapes.into_iter().flat_map(|shape| [7, 11, 19, 37].map(|taps| (shape, taps))).enumerate()
    {
        let (shape, unit_spacing) = (shape.to_vec(), index % 3 == 0);
        let case =
            Case { shape, taps, scheme: Scheme::Centered, ends: [1, 2], columns: true, unit_spacing, fortran: false };
        if taps == 7 || taps == 19 {
            check_sums::<f64>(&case);
        } else {
            check_sums::<f32>(&case);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn single_axes_and_transposes(case in cases()) {
        check_axes::<f32>(&case);
        check_axes::<f64>(&case);
    }

    #[test]
    fn smoothed_gradients_and_laplacians(case in cases()) {
        check_sums::<f32>(&case);
        check_sums::<f64>(&case);
    }

    #[test]
    fn three_tap_pairs_anywhere_in_memory(
        case in cases(), height in 3..40_usize, width in 14..100_usize, offset in 0..16_usize, gap in 0..2_usize,
    ) {
        let case = Case { shape: vec![height, width], taps: 3, scheme: Scheme::Centered, fortran: false, ..case };
        check_placed_pair::<f32>(&case, offset, gap);
        check_placed_pair::<f64>(&case, offset, gap);
    }

    #[test]
    fn kernels_match_a_plain_sum(n in prop_oneof![Just(7), 3..24_usize], order in 0..3_usize, folded: bool, len in 0..400_usize) {
        check_kernel::<f32>(n, order, folded, len, f32::EPSILON.into());
        check_kernel::<f64>(n, order, folded, len, f64::EPSILON);
    }
}

#[test]
fn every_short_row_on_more_lines_than_one_batch() {
    for taps in 2..=19 {
        let scheme = if taps % 2 == 1 { Scheme::Centered } else { SCHEMES[taps % 3] };
        let (shape, ends, unit_spacing) = (vec![75, 90], [0, 0], taps % 3 == 0);
        let case = Case { shape, taps, scheme, ends, columns: true, unit_spacing, fortran: false };
        check_axes::<f32>(&case);
        check_axes::<f64>(&case);
    }
}
