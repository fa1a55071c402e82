//! Shapes that no memory could hold, and the promise of the same bits everywhere.

use maxpol::ndarray::{Array2, Axis, arr0, s};
use maxpol::recover::{self, Camera, Encoding, KeepSteps, NormalMap, Sampling};
use maxpol::stitch::{Stitcher, Tile};
use maxpol::tables::D1_R1;
use maxpol::tensor::{self, Separable};
use maxpol::{Block, Error, Scheme};

use crate::support::{noise, operator};

#[test]
fn a_shape_that_can_be_addressed_but_not_allocated_is_an_error() {
    // An array of these has 2^59 bytes, which is more than any CPU can map.
    const SIDE: usize = 1 << 28;
    let (value, valid) = (arr0(0.5), arr0(true));
    let (image, mask) = (value.broadcast((SIDE, SIDE)).unwrap(), valid.broadcast((SIDE, SIDE)).unwrap());
    let (normals, deep) = (value.broadcast((SIDE, SIDE, 3)).unwrap(), value.broadcast((16, 16, SIDE << 20)).unwrap());
    let (method, map) = (recover::method(Sampling::Staggered, 2).unwrap(), NormalMap::new(Encoding::Unit));
    let camera = Camera::new([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]).unwrap();
    let said = |error: Option<&dyn std::error::Error>| error.map(ToString::to_string);
    macro_rules! refused {
        ($($call:expr),* $(,)?) => {$(
            let error = $call.err();
            assert_eq!(said(error.as_ref().map(|error| error as _)), said(Some(&Error::TooLarge)), stringify!($call));
        )*};
    }
    refused!(
        D1_R1.apply_axis(&image, Axis(0), 1.0),
        Separable::new().axis(Axis(1), &D1_R1, 1.0).apply_transpose(&image),
        tensor::gradient(&image, &D1_R1, &[1.0; 2]),
        tensor::gradient_magnitude(&image, &D1_R1, &[1.0; 2]),
        D1_R1.to_csr(SIDE * SIDE, 1.0),
        recover::surface(&image, &image, [1.0; 2]),
        method.planner([SIDE; 2]).mask(&mask).plan(),
        method.planner([SIDE; 2]).weights(&image).plan(),
        KeepSteps::new().solve_gradients(&image, &image),
        KeepSteps::new().solve_normals(&normals, None),
        map.gradients(&normals),
        map.normals(&normals),
        camera.gradients(&normals),
        Stitcher::new(&method).stitch(&[Tile::new(&deep, [0.0; 2])]),
    );
}

#[test]
fn a_block_of_an_axis_with_no_operator_holds_just_its_own_samples() {
    let (image, partial) = (noise((6, 9), 1), Separable::new().axis(Axis(1), &D1_R1, 1.0));
    let (whole, rows) = (partial.apply(&image).unwrap(), |range| partial.clone().block(Axis(0), Block::new(6, range)));
    assert_eq!(rows(2..5).apply(&image.slice(s![2..5, ..])).unwrap(), whole.slice(s![2..5, ..]));
    assert!(rows(2..5).apply(&image).is_err());
    assert_eq!(rows(1..7).apply(&image), Err(Error::BlockRange { start: 1, end: 7, outputs: 6 }));
}

/// `libm` is the same code on every platform. A C library's sine differs from it at some of these angles.
#[test]
fn a_direction_has_the_same_sine_and_powers_on_every_platform() {
    let tables = [0, 1, 2, 3].map(|order| operator(order, 2, Scheme::Centered).table::<f64>().unwrap());
    let operators = tables.each_ref().map(|table| table.view().unwrap());
    // At the middle, the third derivative along y is exactly one, and the other three terms are zero.
    let cubic = Array2::from_shape_fn((5, 5), |(y, _)| [-1.0, 0.0, 0.0, 0.0, 1.0][y]);
    for angle in (0..2000).map(|step| f64::from(step) * 0.37) {
        let (got, sin) = (tensor::directional(&cubic, &operators, angle, &[1.0; 2]).unwrap()[[2, 2]], libm::sin(angle));
        assert_eq!(got, sin * sin * sin, "{angle}");
    }
}
