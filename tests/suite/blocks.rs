//! Every linear map takes blocks, holes, integers and complex samples through the same calls.

use maxpol::design::{Design, Filter};
use maxpol::ndarray::{ArrayD, Axis, IxDyn, Slice, Zip};
use maxpol::num_complex::Complex;
use maxpol::tensor::{Components, Named, Product, Separable, Sum};
use maxpol::{Block, Boundary, Error, Holes, Irregular, LinearMap, Table, tables};
use proptest::prelude::*;

use crate::support::{BOUNDARIES, SCHEMES, noise, seeded};

/// NaNs are equal, whatever their payload.
fn bits(array: &ArrayD<f64>) -> ArrayD<Option<u64>> {
    array.mapv(|value| (!value.is_nan()).then(|| value.to_bits()))
}

/// Cuts both axes every `steps` outputs, and compares each block with the whole.
fn check_blocks(map: &impl LinearMap<f64>, array: &ArrayD<f64>, steps: [usize; 2]) {
    let whole: Vec<_> = map.forward(array).unwrap().into_iter().collect();
    let blocks = |axis: usize| {
        let outputs = whole.iter().map(|result| result.shape()[axis]).min().unwrap();
        let block = move |start| Block::new(array.shape()[axis], start..outputs.min(start + steps[axis]));
        (0..outputs).step_by(steps[axis]).map(block)
    };
    let read = |array: &ArrayD<f64>, axis, block: &Block| {
        array.select(axis, &block.samples(map.halo(axis, block).unwrap()).flatten().collect::<Vec<_>>())
    };
    for (y, x) in blocks(0).flat_map(|y| blocks(1).map(move |x| (y.clone(), x))) {
        let samples = read(&read(array, Axis(0), &y), Axis(1), &x);
        let part = map.block(Axis(0), y.clone()).in_block(Axis(1), x.clone()).forward(&samples).unwrap();
        for (part, whole) in part.iter().zip(&whole) {
            let expected = whole.slice_each_axis(|axis| Slice::from([&y, &x][axis.axis.0].outputs()));
            assert_eq!(bits(part), bits(&expected.to_owned()), "{y:?} {x:?}");
        }
    }
}

/// Each part of a complex result, and the result for integers, has the bits that it would as a real array.
fn check_elements(map: &impl LinearMap<f64>, real: &ArrayD<f64>) {
    let of = |array: &ArrayD<f64>| map.forward(array).unwrap().into_iter().map(|out| bits(&out)).collect::<Vec<_>>();
    let imaginary = noise(real.raw_dim(), 9);
    let complex = map.forward(&Zip::from(real).and(&imaginary).map_collect(|&re, &im| Complex::new(re, im))).unwrap();
    let parts =
        |part: fn(Complex<f64>) -> f64| complex.as_ref().iter().map(|out| bits(&out.mapv(part))).collect::<Vec<_>>();
    assert_eq!((parts(|value| value.re), parts(|value| value.im)), (of(real), of(&(imaginary + 0.0 * real))));

    let counts = real.mapv(|value| (1000.0 * value) as i16);
    let results = map.forward(&counts).unwrap().into_iter().map(|out| bits(&out));
    assert_eq!(results.collect::<Vec<_>>(), of(&counts.mapv(f64::from)));
}

fn filter(design: Design) -> Filter {
    Filter::new(design.filter().unwrap())
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn any_split_of_any_map_has_the_bits_of_the_whole(
        (radius, scheme, ends) in (1..4_usize, 0..SCHEMES.len(), 0..BOUNDARIES.len()),
        (height, width, steps) in (8..40_usize, 8..20_usize, [2..15_usize, 3..15]),
        (has_holes, seed) in (any::<bool>(), any::<u64>()),
    ) {
        let (holes, boundary) = (if has_holes { Holes::Edge } else { Holes::Spread }, BOUNDARIES[ends]);
        let array = noise(IxDyn(&[height, width]), seed).mapv(|value| if has_holes && value > 0.8 { f64::NAN } else { value });
        let first = filter(Design::new().order(1).radius(radius).scheme(SCHEMES[scheme]));
        let smooth = filter(Design::new().order(0).radius(2).degree(1));
        let second = filter(Design::new().order(2).radius(radius));
        let [first, smooth, second] = [&first, &smooth, &second].map(|filter| filter.rows(boundary, holes).unwrap());
        let axes = [(Axis(0), 0.5), (Axis(1), 3.0)];

        let partial = smooth.along(Axis(0), 1.0).and(first.along(Axis(1), 0.5));
        let sum = Sum::from(second.along(Axis(0), 2.0)).term(0.3, smooth.along(Axis(1), 1.0)).term(2.0, Separable::new());
        let gradient = Named::Gradient.of(&axes, &[first, smooth]).unwrap();
        check_blocks(&partial, &array, steps);
        check_blocks(&sum, &array, steps);
        check_blocks(&gradient, &array, steps);
        let field = noise(IxDyn(&[height, 1]), seed / 2);
        let product = Product::new().then(second.along(Axis(0), 1.0)).times(&field).then(partial.clone());
        check_blocks(&product, &array, steps);
        if !matches!(boundary, Boundary::Constant(_)) {
            check_elements(&partial, &array);
            check_elements(&sum, &array);
            check_elements(&gradient, &array);
            check_elements(&product, &array);
        }
    }

    #[test]
    fn a_kernel_that_keeps_the_length_is_nan_where_it_does_not_fit(at in -9..10_i32, steps in [1..9_usize, 2..5], seed: u64) {
        let (array, causal) = (noise(IxDyn(&[12, 4]), seed), filter(Design::new().order(1).radius(2).at(at)));
        let rows = causal.rows(Boundary::OneSided, Holes::Spread).unwrap();
        let (valid, map) = (rows.along(Axis(0), 1.0).apply(&array).unwrap(), rows.keep_len().along(Axis(0), 1.0));
        let expected = ArrayD::from_shape_fn(array.raw_dim(), |index| {
            let window = usize::try_from(index[0] as i32 - at).ok();
            window.and_then(|window| valid.get([window, index[1]].as_slice())).copied().unwrap_or(f64::NAN)
        });
        prop_assert_eq!(bits(&map.apply(&array).unwrap()), bits(&expected));
        check_blocks(&map, &array, steps);
        check_elements(&map, &array);
        prop_assert!(map.matrix(array.shape()).is_err());
    }
}

#[test]
fn uneven_rows_and_a_diffusion_split_too() {
    let (array, field) = (noise(IxDyn(&[90, 9]), 1), noise(IxDyn(&[90, 9]), 2));
    let times: Vec<f64> = (0..90).map(|k| f64::from(k * k + 5 * k)).collect();
    let uneven = Irregular::new(&times, 1, 2).unwrap();
    let sbp = maxpol::maxpol!(operator, order = 1, radius = 2, edges = sbp);
    let map = Components::new().component(uneven.along(Axis(0), 1.0));
    let map = map.component(Sum::diffusion(&sbp, &field, &[0.5, 2.0]).unwrap());
    check_blocks(&map, &array, [7, 4]);
    check_elements(&map, &array);
}

#[test]
fn a_complex_adjoint_is_that_of_each_part() {
    let map = Components::gradient(&tables::D1_R2, &[0.5, 2.0]).unwrap();
    let [re, im] = [1, 3].map(|seed| [seed, seed + 1].map(|seed| noise((7, 8), seed)));
    let values = [0, 1].map(|k| Zip::from(&re[k]).and(&im[k]).map_collect(|&re, &im| Complex::new(re, im)));
    let adjoint = map.adjoint(&values).unwrap();
    assert_eq!(adjoint.mapv(|value| value.re), map.apply_transpose(&re).unwrap());
    assert_eq!(adjoint.mapv(|value| value.im), map.apply_transpose(&im).unwrap());
}

#[test]
fn a_block_must_hold_exactly_its_samples_and_has_no_adjoint() {
    let (map, block) = (tables::D1_R2.along(Axis(0), 1.0), Block::new(20, 8..11));
    let part = LinearMap::block(&map, Axis(0), block);
    assert_eq!(part.forward(&noise(6, 0)), Err(Error::InputLength { expected: 7, found: 6 }));
    assert!(part.adjoint(&[noise(3, 0)]).is_err() && part.matrix(&[7]).is_err() && part.norm_bound(&[7]).is_err());
    assert!(matches!(map.halo(Axis(0), &Block::new(20, 15..21)), Err(Error::BlockRange { .. })));
}
