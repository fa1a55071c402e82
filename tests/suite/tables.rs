//! Any table is a map along an axis, also when it is owned, or made from a user's weights.

use maxpol::ndarray::{Array2, Array3, Axis, s};
use maxpol::stream::Counter;
use maxpol::tensor::Named;
use maxpol::{Boundary, Holes, Irregular, Kernel, KernelRef, OwnedTable, Table, maxpol, tables, tensor};
use proptest::prelude::*;

use crate::support::{distance, noise, seeded};

#[test]
fn an_owned_table_is_the_table_that_it_copies() {
    let times: Vec<f64> = (0..20).map(|k| f64::from(k * k + k)).collect();
    let (uneven, sbp) = (Irregular::new(&times, 1, 2).unwrap(), maxpol!(operator, order = 1, radius = 2, edges = sbp));
    let walls = tables::D1_R3.with_boundaries(Boundary::Mirror, Boundary::OneSided).with_holes(Holes::Edge);
    let (image, kernel) = (noise((20, 3), 1), tables::D1_R5_CAUSAL);
    let cases: [(&dyn Table<f64>, Array2<f64>); 4] = [
        (&uneven, uneven.apply_axis(&image, Axis(0)).unwrap()),
        (&sbp, sbp.apply_axis(&image, Axis(0), 1.0).unwrap()),
        (&walls, walls.apply_axis(&image, Axis(0), 1.0).unwrap()),
        (&kernel, kernel.apply_axis(&image, Axis(0), 1.0).unwrap()),
    ];
    for (table, expected) in cases {
        let owned = OwnedTable::from(table.as_table());
        assert_eq!(owned.view(), table.as_table());
        assert_eq!(owned.along(Axis(0), 1.0).apply(&image).unwrap(), expected);
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn weights_are_used_as_they_are(len in 1..20_usize, mirror in -1..2_i8, padded: bool, seed: u64) {
        let raw = noise(len, seed);
        let weights = (&raw + f64::from(mirror) * &raw.slice(s![..;-1])).to_vec();
        let (kernel, image) = (KernelRef::from_weights(&weights).unwrap(), noise((45, 37), seed / 2));
        for axis in [0, 1] {
            let lines = if axis == 0 { image.t() } else { image.view() };
            let (count, lead) = if padded { (lines.ncols(), (len - 1) / 2) } else { (lines.ncols() + 1 - len, 0) };
            let sample = |line, place: usize| place.checked_sub(lead).and_then(|place| lines.get([line, place])).unwrap_or(&0.5);
            let expected = Array2::from_shape_fn((lines.nrows(), count), |(line, start)| {
                weights.iter().enumerate().map(|(k, weight)| weight * sample(line, start + k)).sum::<f64>()
            });
            let map = match padded {
                true => kernel.with_boundary(Boundary::Constant(0.5)).unwrap().along(Axis(axis), 0.1),
                false => kernel.along(Axis(axis), 0.1),
            };
            let found = map.apply(&image).unwrap();
            let found = if axis == 0 { found.t() } else { found.view() };
            // Each of two sums rounds at most `2 len` times, and stays under `2 len`.
            prop_assert!(distance(found, &expected) <= (4 * len * len) as f64 * f64::EPSILON);
        }
    }
}

#[test]
fn weights_stream_wrap_and_refuse_what_is_not_finite() {
    const BLUR: Kernel<f32, 3> = match Kernel::from_weights([1.0, 2.0, 1.0]) {
        Ok(kernel) => kernel,
        Err(_) => panic!(),
    };
    assert!(BLUR.stream(0.5).unwrap().feed([1.0, 2.0, 4.0, 8.0]).eq([9.0, 18.0]));
    assert_eq!(BLUR.lag(), 1.0);
    // The counts are -2, -1, 1 and 3 on the newest one's turn.
    assert!(BLUR.stream(1.0).unwrap().wrapping(Counter::<u8>::FULL).feed([254, 255, 1, 3]).eq([-3.0, 4.0]));
    // Published taps of six digits, whose sum is not quite zero.
    assert!(Kernel::from_weights([0.232905, 0.002668, -0.471147, 0.002668, 0.232905]).is_ok());
    assert!(Kernel::from_weights([1.0, f64::NAN]).is_err() && KernelRef::<f32>::from_weights(&[]).is_err());
}

#[test]
fn padding_weights_on_two_axes_equals_padding_the_image_once() {
    let (blur, step) =
        (Kernel::from_weights([1.0, 2.0, 1.0]).unwrap(), Kernel::from_weights([-1.0, 0.0, 1.0]).unwrap());
    let (image, mut framed) = (noise((4, 5), 3).mapv(|value| (64.0 * value).round()), Array2::from_elem((6, 7), 9.0));
    framed.slice_mut(s![1..5, 1..6]).assign(&image);
    for [down, across] in [[blur, step], [step, blur], [blur, blur]] {
        let [y, x] = [&down, &across].map(|kernel| kernel.with_boundary(Boundary::Constant(9.0)).unwrap());
        let expected = down.along(Axis(0), 1.0).and(across.along(Axis(1), 1.0)).apply(&framed);
        assert_eq!(y.along(Axis(0), 1.0).and(x.along(Axis(1), 1.0)).apply(&image), expected);
    }
}

#[test]
fn a_named_derivative_can_leave_out_the_channels() {
    let image: Array3<f64> = noise((8, 9, 3), 5);
    let (axes, rows) = ([(Axis(0), 0.5), (Axis(1), 2.0)], [tables::D1_R2.as_table(), tables::D2_R2.as_table()]);
    for (channel, plane) in image.axis_iter(Axis(2)).enumerate() {
        let cases = [
            (Named::Gradient, tensor::gradient(&plane, &tables::D1_R2, &[0.5, 2.0]).unwrap()),
            (Named::Hessian, tensor::hessian(&plane, &tables::D1_R2, &tables::D2_R2, &[0.5, 2.0]).unwrap()),
            (Named::Laplacian, vec![tensor::laplacian(&plane, &tables::D2_R2, &[0.5, 2.0]).unwrap()]),
        ];
        for (named, expected) in cases {
            let results = named.of(&axes, &rows).unwrap().apply(&image).unwrap();
            assert_eq!(results.iter().map(|result| result.index_axis(Axis(2), channel)).collect::<Vec<_>>(), expected);
        }
    }
    assert!(Named::Hessian.of(&axes, &rows[..1]).is_err() && Named::Curl.of(&axes, &rows).is_err());
}
