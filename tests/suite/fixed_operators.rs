//! Fixed-point operators against dense matrices.

use maxpol::design::{Design, Kind, Scalar, Tables, TapOrder};
use maxpol::image::{Image, ImageMut};
use maxpol::ndarray::{Array2, s};
use maxpol::{Boundary, Error, Fixed, FixedOperator, Integer, Scheme, maxpol};

use crate::support::{dense, noise};

maxpol! {
    const SLOPE = operator(order = 1, radius = 2, scalar = q15);
}

/// Each tap is within one unit of its row's last place, and the output within a half. `limits` are those of `O`.
fn assert_near_dense<Q: Fixed, S, O, const N: usize>(
    operator: FixedOperator<Q, N>,
    pixel: fn(f64) -> S,
    limits: [f64; 2],
) where
    S: Integer,
    O: Integer + Default,
{
    use Boundary::*;
    let (pixels, order, scheme) = (noise([N + 6, N + 9], 5).mapv(pixel), operator.order(), operator.scheme());
    let gain = f64::from(1 << operator.output_bits());
    let bits = operator.fraction_bits()[..scheme.output_len(N)].iter().min().unwrap();
    for boundary in [OneSided, Reflect, Mirror, Nearest, Wrap, Constant(-77), Constant(1 << 24)] {
        for shape in [[N + 6, N + 8], [N, N], [2, 3]].into_iter().filter(|shape| shape[0] >= N || boundary != OneSided)
        {
            let constant = if let Constant(value) = boundary { f64::from(value) } else { 0.0 };
            let values = pixels.slice(s![..shape[0], ..shape[1]]).mapv(|pixel| f64::from(pixel.into()) - constant);
            let [on_y, on_x] = shape.map(|len| dense(order, N / 2, scheme, boundary.map(f64::from), len));
            let largest = values.fold(0.0, |largest: f64, value| largest.max(value.abs()));
            let tolerance = 0.5 + gain * N as f64 * largest / 2_f64.powi((*bits).into());
            let (image, operator) =
                (Image::new(pixels.as_slice().unwrap(), shape, N + 9).unwrap(), operator.with_boundary(boundary));
            for (axis, expected) in [on_y.dot(&values), values.dot(&on_x.t())].into_iter().enumerate() {
                let (height, width) = expected.dim();
                let mut out = Array2::<O>::default([height, width + 1]);
                let mut view = ImageMut::new(out.as_slice_mut().unwrap(), [height, width], width + 1).unwrap();
                if axis == 0 { operator.along_y(&image, &mut view) } else { operator.along_x(&image, &mut view) }
                    .unwrap();
                for (place, expected) in expected.indexed_iter() {
                    let expected =
                        (gain * (expected + if order == 0 { constant } else { 0.0 })).clamp(limits[0], limits[1]);
                    assert!(
                        (f64::from(out[place].into()) - expected).abs() <= tolerance,
                        "{boundary:?} at {place:?} on {axis}"
                    );
                }
                assert!(out.column(width).iter().all(|&gap| gap.into() == 0));
            }
        }
    }
}

#[test]
fn images_agree_with_dense_matrices_and_saturate() -> Result<(), Error> {
    let (halves, words) = ([-32_768.0, 32_767.0], [i32::MIN, i32::MAX].map(f64::from));
    assert_near_dense::<_, i16, i16, 5>(SLOPE, |value| (value * 1e5) as i16, halves);
    assert_near_dense::<_, u8, i16, 5>(SLOPE.with_output_bits(4)?, |value| (value * 400.0) as u8, halves);
    assert_near_dense::<_, u16, i32, 7>(
        maxpol!(operator, order = 2, radius = 3, scalar = q15),
        |value| (value * 2e5) as u16,
        words,
    );
    let midpoints = maxpol!(operator, order = 0, radius = 2, scheme = staggered, scalar = q15);
    assert_near_dense::<_, u16, u16, 4>(midpoints, |value| (value * 2e5) as u16, [0.0, 65_535.0]);
    let backward = maxpol!(operator, order = 1, radius = 3, scheme = staggered_backward, scalar = q31);
    assert_near_dense::<_, i32, i32, 6>(backward, |value| (value * 4e9) as i32, words);
    Ok(())
}

#[test]
fn the_interior_has_the_bits_of_the_kernel() -> Result<(), Error> {
    let signal = noise(200, 1).mapv(|value| (value * 1e5) as i16).to_vec();
    let (mut whole, mut interior) = ([0_i16; 200], [0; 196]);
    SLOPE.with_output_bits(1)?.apply(&signal, &mut whole)?;
    maxpol!(kernel, order = 1, radius = 2, scalar = q15).with_output_bits(1)?.apply(&signal, &mut interior)?;
    assert_eq!(whole[2..198], interior);
    assert_eq!(maxpol!(operator, order = 1, radius = _, max_radius = 3, scalar = q15), SLOPE);
    Ok(())
}

#[test]
fn bad_calls_leave_the_outputs_alone() -> Result<(), Error> {
    let (image, [mut gy, mut gx]) = (Image::new(&[1_u8; 30], [5, 6], 6)?, [[9_i16; 30]; 2]);
    let out = [&mut ImageMut::new(&mut gy, [5, 6], 6)?, &mut ImageMut::new(&mut gx, [5, 5], 6)?];
    assert_eq!(SLOPE.gradient(&image, out), Err(Error::ImageShape { expected: [5, 6], found: [5, 5] }));
    assert!(matches!(SLOPE.apply(&[1_u8; 4], &mut gy[..4]), Err(Error::TooShort { .. })));
    assert_eq!(
        SLOPE.with_boundaries(Boundary::Wrap, Boundary::Mirror).apply(&[1_u8; 30], &mut gy),
        Err(Error::OneEndWraps)
    );
    assert_eq!((gy, gx), ([9; 30], [9; 30]));
    assert!(matches!(SLOPE.with_output_bits(14), Err(Error::FractionBits { .. })));
    let unbalanced = FixedOperator::<i16, 2>::new([[-1, 2], [0, 0]], 1, [0; 2], Scheme::Staggered);
    assert!(matches!(unbalanced, Err(Error::TapSum { .. })));
    Ok(())
}

#[test]
fn headers_give_each_row_its_scale() -> Result<(), maxpol::design::Error> {
    let mut tables = Tables::new();
    tables.add("D", "", Kind::Operator, &Design::new().order(1).radius(1).scalar(Scalar::Q15))?;
    assert!(tables.to_c(TapOrder::EarliestFirst).contains("D_FRACTION_BITS[] = {13, 15, 14};"));
    assert!(tables.to_wgsl()?.contains("D_FRACTION_BITS = array<i32, 3>(13, 15, 14);"));
    assert!(tables.to_c(TapOrder::Cmsis).contains("D[4] = {0, -16384, 0, 16384};"));
    Ok(())
}

/// Source as it was first written for these tables. It must compile, with the same meaning, in every later release.
mod stored {
    include!("../vectors/fixed-operator-v1.rs");
}

#[test]
fn a_stored_operator_means_the_same() {
    assert_eq!(stored::SLOPE, SLOPE);
}
