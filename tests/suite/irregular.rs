//! Run-time weights, against the exact designer.

use maxpol::design::Design;
use maxpol::ndarray::{Array2, Axis};
use maxpol::{Block, Error, Irregular};
use proptest::prelude::*;

use crate::support::{distance, noise, seeded};

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn weights_match_exact_ones_under_a_huge_offset(
        gaps in prop::collection::vec(1..30, 13..20),
        radius in 1..7_usize,
        order in 0..5_usize,
        direction in prop::sample::select(vec![1.0_f64, -1.0]),
    ) {
        let nodes: Vec<i32> = gaps.iter().scan(0, |sum, gap| { *sum += gap; Some(*sum) }).collect();
        let times: Vec<f64> = nodes.iter().map(|&node| 1.7e15 + direction * f64::from(node)).collect();
        let (order, taps) = (order % (2 * radius + 1), 2 * radius + 1);
        for (index, row) in Irregular::<f64>::new(&times, order, radius).unwrap().rows().enumerate() {
            let window = nodes[index.saturating_sub(radius).min(nodes.len() - taps)..][..taps].to_vec();
            let exact = Design::new().order(order).nodes(window).at(nodes[index]).kernel().unwrap();
            let exact: Vec<f64> = exact.taps::<f64>().unwrap().iter().map(|tap| tap * direction.powi(order as i32)).collect();
            // Three roundings per factor, and cancellation of up to a few hundred at high order.
            let bound = 1000.0 * taps as f64 * f64::EPSILON * exact.iter().map(|tap| tap.abs()).sum::<f64>();
            prop_assert!(distance(row, &exact) <= bound);
        }
    }
}

#[test]
fn the_real_times_are_used_in_every_form() {
    let times = [0.0, 1.0, 3.0, 4.0, 4.5, 7.0];
    let slope = Irregular::<f64>::new(&times, 1, 1).unwrap();
    let squares = Array2::from_shape_fn((6, 20), |(i, lane)| times[i] * times[i] * lane as f64);
    let got = slope.apply_axis(&squares, Axis(0)).unwrap();
    assert!(distance(&got, &Array2::from_shape_fn((6, 20), |(i, lane)| 2.0 * times[i] * lane as f64)) < 1e-12);
    let across = slope.apply_axis(&squares.t().as_standard_layout(), Axis(1)).unwrap();
    assert_eq!(across.t(), got);

    let (matrix, x, mut out) = (slope.to_csr().unwrap().to_dense(), noise(6, 1), [0.0; 6]);
    slope.apply_transpose(x.as_slice().unwrap(), &mut out).unwrap();
    assert!(distance(&out, &matrix.t().dot(&x)) < 1e-14);
    slope.apply(x.as_slice().unwrap(), &mut out).unwrap();
    assert!(distance(&out, &matrix.dot(&x)) < 1e-14);
    let (block, mut part) = (Block::new(6, 3..6), [0.0; 3]);
    slope.apply_block(&x.to_vec()[3 - slope.halo(&block).unwrap().before..], &mut part, &block).unwrap();
    assert_eq!(part, out[3..]);
    assert_eq!(slope.apply(&[0.0; 5], &mut [0.0; 5]), Err(Error::InputLength { expected: 6, found: 5 }));
}

#[test]
fn unordered_coordinates_give_their_index() {
    for (times, bad) in [([0.0, 1.0, 1.0, 2.0], 2), ([3.0, 2.0, 1.0, 1.5], 3), ([0.0, f64::NAN, 2.0, 3.0], 1)] {
        assert!(matches!(Irregular::<f32>::new(&times, 1, 1), Err(Error::NotMonotonic { index, .. }) if index == bad));
    }
    assert!(matches!(Irregular::<f32>::new(&[0.0, 1e-30, 3e-30], 2, 1), Err(Error::Spacing { .. })));
    assert!(matches!(Irregular::<f64>::new(&[0.0, 1.0], 1, 1), Err(Error::TooShort { len: 2, taps: 3, .. })));
}
