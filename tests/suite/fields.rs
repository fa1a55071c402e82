//! Several fields in one pass have the bits of their derivatives apart.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use maxpol::ndarray::{Array2, ArrayD, Axis, IxDyn, ShapeBuilder, s};
use maxpol::tables::{D1_R2, D2_R2};
use maxpol::tensor::{Fields, Product, Separable, Sum};
use maxpol::{Boundary, Error, Holes, Table};
use proptest::prelude::*;

use crate::support::{BOUNDARIES, D1_R2_STAGGERED, noise, seeded};

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn on_a_staggered_grid_of_any_shape_and_layout(
        shape in prop_oneof![
            (5..3000_usize).prop_map(|len| vec![len]),
            (5..400_usize, 5..300_usize).prop_map(|(a, b)| vec![a, b]),
            (5..12_usize, 5..40_usize, 5..150_usize).prop_map(|(a, b, c)| vec![a, b, c]),
        ],
        layouts in prop_oneof![Just([false; 4]), any::<[bool; 4]>()],
        ends in 1..BOUNDARIES.len(),
        kind in 0..6_usize,
    ) {
        let (last, weights) = (shape.len() - 1, noise(IxDyn(&shape), 5));
        let along = |axis, table| Separable::new().axis(Axis(axis), table, 0.5);
        let third: Sum<'_, f64> = match kind {
            0 => Sum::laplacian(&D2_R2, &vec![2.0; shape.len()]).unwrap(),
            1 if last > 0 => along(0, D1_R2.view()).and(along(last, D1_R2.view())).into(),
            2 => Sum::new().product(2.0, Product::new().then(along(0, D1_R2.view())).times(&weights)),
            3 => along(last, D1_R2.with_holes(Holes::Edge)).into(),
            _ => along(last / 2, D2_R2.with_boundary(BOUNDARIES[ends])).into(),
        };
        let to_faces = D1_R2_STAGGERED.with_boundary(BOUNDARIES[ends]).to_faces().unwrap();
        let sums = [along(0, D1_R2_STAGGERED.view()).into(), along(last, to_faces).into(), third];
        let mut shapes = [(); 4].map(|()| shape.clone());
        shapes[0][0] += 1;
        shapes[1][last] -= usize::from(BOUNDARIES[ends] != Boundary::Wrap);
        let [a, b, c, mut out] = [0, 1, 2, 3].map(|k| noise(IxDyn(&shapes[k]).set_f(layouts[k]), k as u64));
        let [da, db, dc]: [ArrayD<f64>; 3] = [0, 1, 2].map(|k| sums[k].apply([&a, &b, &c][k]).unwrap());

        let mut step = Fields::new([2, 0, 1].map(|k| (k, sums[k].clone()))).prepare(&shape).unwrap();
        for _ in 0..2 {
            let expected = &out + &weights * (&da - &db) * &dc;
            step.update([&a, &b, &c], [&weights], [&mut out], |[dc, da, db], [w], [out]| [out + w * (da - db) * dc]).unwrap();
            prop_assert_eq!(&out, expected);
        }
    }
}

#[test]
fn arrays_that_do_not_fit_are_refused() {
    let fields = || Fields::new([(0, D1_R2.along(Axis(0), 1.0)), (1, D1_R2_STAGGERED.along(Axis(1), 1.0))]);
    assert!(matches!(fields().prepare(&[4, 9]), Err(Error::TooShort { .. })));
    let twice = Fields::new([(0, D1_R2.along(Axis(0), 1.0)), (0, D1_R2_STAGGERED.along(Axis(1), 1.0))]);
    assert!(matches!(twice.prepare(&[6, 9]), Err(Error::Shape { .. })));

    let (mut step, [own, wide]) =
        (fields().prepare(&[6, 9]).unwrap(), [9, 10].map(|len| Array2::<f64>::zeros((6, len))));
    let (mut out, sum) = (own.clone(), |[a, b]: [f64; 2], _: [f64; 1], _| [a + b]);
    assert!(matches!(step.update([&own], [&own], [&mut out], sum), Err(Error::Count { .. })));
    assert!(matches!(step.update([&own, &own], [&own], [&mut out], sum), Err(Error::Shape { .. })));
    assert!(matches!(step.update([&own, &wide], [&wide], [&mut out], sum), Err(Error::Shape { .. })));
    assert!(matches!(step.update([&own, &wide], [&own], [&mut wide.clone()], sum), Err(Error::Shape { .. })));
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[allow(unsafe_code)]
// SAFETY: each call goes on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller vouches for the layout.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller vouches for the layout.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from the system's allocator, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

#[test]
fn later_steps_on_one_thread_allocate_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let slope = |axis| Separable::new().axis(Axis(axis), D1_R2.with_boundary(Boundary::Wrap), 1.0);
    let sums = || [slope(0).into(), slope(0).and(slope(1)).into(), Sum::laplacian(&D2_R2, &[1.0; 2]).unwrap()];
    for (len, gap, kind) in [20, 400].into_iter().flat_map(|len| (0..6).map(move |k| (len, k / 3, k % 3))) {
        let (field, mut out) = (noise((len, len + gap), 1), Array2::zeros((len, len).set_f(gap > 0)));
        let field = field.slice(s![.., ..len]);
        let mut step = Fields::new([(0, sums()[kind].clone())]).prepare(&[len; 2]).unwrap();
        let mut count = || {
            let before = ALLOCATIONS.get();
            step.update([&field], [&field], [&mut out], |[slope], [u], _| [u + slope]).unwrap();
            ALLOCATIONS.get() - before
        };
        assert_eq!(pool.install(|| [count(), count()])[1], 0, "{len} samples, a gap of {gap}, sum {kind}");
    }
}
