//! Images held as slices, against the same pixels as arrays.

use maxpol::image::{Image, ImageMut};
use maxpol::ndarray::{Array2, Axis, s};
use maxpol::tensor::{self, Separable};
use maxpol::{Boundary, Error, Scheme, tables};
use proptest::prelude::*;

use crate::support::{BOUNDARIES, noise, operator, seeded};

const GAP: f64 = -7.0;

/// Runs `write` on two outputs with gaps between their rows, which it must leave alone.
fn outputs(
    shape: [usize; 2],
    write: impl FnOnce([&mut ImageMut<'_, f64>; 2]) -> Result<(), Error>,
) -> Vec<Array2<f64>> {
    let mut canvases = [0, 3].map(|gap| Array2::from_elem((shape[0], shape[1] + gap), GAP));
    let mut images = canvases.each_mut().map(|canvas| {
        let stride = canvas.ncols();
        ImageMut::new(canvas.as_slice_mut().unwrap(), shape, stride).unwrap()
    });
    write(images.each_mut()).unwrap();
    assert!(canvases[1].slice(s![.., shape[1]..]).iter().all(|&value| value == GAP));
    canvases.iter().map(|canvas| canvas.slice(s![.., ..shape[1]]).to_owned()).collect()
}

fn check(shape: [usize; 2], gap: usize, radius: usize, boundary: Boundary<f64>) {
    let tables = [0, 1, 2].map(|order| operator(order, radius, Scheme::Centered).table::<f64>().unwrap());
    let [smooth, first, second] = tables.each_ref().map(|table| table.view().unwrap().with_boundary(boundary));
    let frame = noise((shape[0], shape[1] + gap), 1).mapv(|x| (x * 128.0 + 128.0) as u8);
    let (floats, spacing) = (frame.mapv(f64::from), [0.5, -3.0]);
    let array = floats.slice(s![.., ..shape[1]]);
    macro_rules! check {
        ($($pixels:ident)*) => {$(
            // The last row needs no gap.
            let image = Image::new(&$pixels.as_slice().unwrap()[..frame.len() - gap], shape, shape[1] + gap).unwrap();
            let gradient = tensor::gradient(&array, first, &spacing).unwrap();
            assert!(outputs(shape, |out| image.gradient(out, first, spacing)) == gradient);
            assert!(outputs(shape, |[gy, gx]| image.along_y(gy, first, spacing[0]).and(image.along_x(gx, first, spacing[1]))) == gradient);
            let smoothed = tensor::smoothed_gradient(&array, first, smooth, &spacing).unwrap();
            assert!(outputs(shape, |out| image.smoothed_gradient(out, first, smooth, spacing)) == smoothed);
            let mixed = Separable::new().axis(Axis(0), first, spacing[0]).axis(Axis(1), second, spacing[1]).apply(&array).unwrap();
            let got = outputs(shape, |[a, b]| image.along_both(a, first, second, spacing).and(image.laplacian(b, second, spacing)));
            assert!(got == [mixed, tensor::laplacian(&array, second, &spacing).unwrap()]);
        )*};
    }
    check!(frame floats);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn images_have_the_bits_of_arrays(height in 1..90_usize, width in 1..700_usize, gap in 0..4_usize, radius in 1..7_usize, end in 0..8_usize) {
        let shape = [height, width].map(|len| if end == 0 { len.max(2 * radius + 1) } else { len });
        check(shape, gap, radius, BOUNDARIES.get(end).copied().unwrap_or(Boundary::Constant(5.0)));
    }
}

#[test]
fn windows_that_outgrow_the_stack_still_work() {
    let table = operator(1, 64, Scheme::Centered).table::<f64>().unwrap();
    let first = table.view().unwrap().with_boundary(Boundary::Wrap);
    let (frame, shape) = (noise((3, 4), 1).mapv(|x| (x * 900.0) as i16), [3, 4]);
    let (image, floats) = (Image::new(frame.as_slice().unwrap(), shape, 4).unwrap(), frame.mapv(f64::from));
    let mixed = Separable::new().axis(Axis(0), first, 1.0).axis(Axis(1), first, 1.0).apply(&floats).unwrap();
    assert_eq!(outputs(shape, |[_, out]| image.along_both(out, first, first, [1.0; 2]))[1], mixed);

    let first = table.view().unwrap().with_boundary(Boundary::Mirror);
    let (frame, shape) = (noise((130, 131), 1).mapv(|x| (x * 900.0) as i16), [130, 131]);
    let gradient = tensor::gradient(&frame.mapv(f64::from), first, &[1.0; 2]).unwrap();
    let image = Image::new(frame.as_slice().unwrap(), shape, 131).unwrap();
    assert!(outputs(shape, |out| image.gradient(out, first, [1.0; 2])) == gradient);
}

#[test]
fn bad_images_are_refused() {
    let error = |shape, stride| Image::new(&[0_u8; 10], shape, stride).unwrap_err().to_string();
    assert_eq!(error([2, 4], 3), "the row stride 3 must be at least the width, 4; it counts pixels, not bytes");
    assert_eq!(error([3, 3], 4), "10 pixels are too few for 3 rows of 3 that lie 4 apart");
    assert!(ImageMut::new(&mut [0.0; 4], [usize::MAX, 2], usize::MAX).is_err());

    let (image, mut pixels) = (Image::new(&[0_u8; 12], [3, 4], 4).unwrap(), [GAP; 12]);
    let mut out = ImageMut::new(&mut pixels, [3, 4], 4).unwrap();
    let staggered = image.along_x(&mut out, &tables::D1_R1_STAGGERED, 1.0);
    assert_eq!(staggered, Err(Error::ImageShape { expected: [3, 3], found: [3, 4] }));
    assert!(matches!(image.along_y(&mut out, &tables::D1_R2, 1.0), Err(Error::TooShort { len: 3, .. })));
    assert_eq!(image.laplacian(&mut out, &tables::D1_R1, [1.0; 2]), Err(Error::WrongOrder { expected: 2, found: 1 }));
    assert_eq!(pixels, [GAP; 12]);

    let empty = Image::new(&[0_u8; 0], [0, 4], 4).unwrap();
    assert_eq!(empty.along_x(&mut ImageMut::new(&mut [], [0, 4], 4).unwrap(), &tables::D1_R1, 1.0), Ok(()));
}
