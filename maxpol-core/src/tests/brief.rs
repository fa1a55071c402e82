//! One pass through each kind of loop, on small arrays, for `maxpol-core/sanitise`. Every level must agree.

use std::cell::OnceCell;
use std::fmt::Debug;

use ndarray::{Array, Array2, Array3, Axis, ShapeBuilder, s};

use super::{Specialised, noise};
use crate::engine::on_every_level;
use crate::tensor::{Components, Separable, Sum};
use crate::{Boundary, FixedKernel, Irregular, Kernel, Scheme};

fn agree<V: PartialEq + Debug>(work: impl Fn() -> V) {
    let first = OnceCell::new();
    on_every_level(|level| {
        if let Err(later) = first.set(work()) {
            assert_eq!(Some(&later), first.get(), "{level}");
        }
    });
}

fn values<T, D: ndarray::Dimension>(array: Array<T, D>) -> Vec<T> {
    array.into_raw_vec_and_offset().0
}

#[test]
fn lines_of_any_length() {
    for (taps, scheme) in
        [(3, Scheme::Centered), (6, Scheme::StaggeredBackward), (9, Scheme::Centered), (37, Scheme::Centered)]
    {
        for (order, extra) in [(0, 0), (2, 21), (1, 133)] {
            let operator = f32::operator(taps, order, scheme, true);
            let line: Vec<f32> = std::iter::repeat_with(noise(1)).take(taps + extra).collect();
            agree(|| operator.apply_to_vec(&line, 0.5).unwrap());
        }
    }
    let line: Vec<f64> = std::iter::repeat_with(noise(1)).take(45).collect();
    let operator = f64::operator(7, 1, Scheme::Centered, true);
    agree(|| {
        let mut out = vec![0.0; line.len()];
        operator.apply_transpose(&line, &mut out, 1.0).unwrap();
        let padded = operator.with_boundaries(Boundary::Mirror, Boundary::Constant(2.0));
        (out, padded.apply_to_vec(&line, 1.0).unwrap(), f64::kernel(7, 1, false).apply_to_vec(&line, 1.0).unwrap())
    });
}

#[test]
fn axes_of_any_layout() {
    let image = Array2::<f64>::from_shape_simple_fn((11, 67), noise(2));
    for (axis, boundary) in [(0, Boundary::OneSided), (1, Boundary::OneSided), (1, Boundary::Wrap)] {
        let operator = f64::operator(7, 1, Scheme::Centered, true).with_boundary(boundary);
        let partial = Separable::new().axis(Axis(axis), operator, 2.0);
        agree(|| values(partial.apply(&image).unwrap()));
        agree(|| values(partial.apply_transpose(&image.slice(s![..8, ..18])).unwrap()));
    }
    let first = f64::operator(3, 1, Scheme::Centered, true);
    let mixed = Separable::new().axis(Axis(0), first, 1.0).axis(Axis(1), first, 1.0);
    agree(|| values(mixed.apply(&image.slice(s![..;-1, ..36;2]).t()).unwrap()));
    agree(|| values(mixed.apply(&Array3::<f64>::from_shape_simple_fn((4, 9, 3).f(), noise(3))).unwrap()));
}

#[test]
fn rows_far_apart() {
    let mut wide = Array2::<f64>::zeros((25, 256));
    let mut image = wide.slice_mut(s![.., 1..68]);
    image.assign(&Array2::from_shape_simple_fn((25, 67), noise(8)));
    for (taps, rows) in [(7, 11), (19, 25)] {
        let operator = f64::operator(taps, 1, Scheme::Centered, true).with_boundary(Boundary::Mirror);
        agree(|| values(operator.apply_axis(&image.slice(s![..rows, ..]), Axis(0), 0.5).unwrap()));
    }
}

#[test]
fn outputs_that_lie_just_past_their_samples() {
    let (mut wide, operator) = (Array2::<f64>::zeros((26, 256)), f64::operator(7, 1, Scheme::Centered, true));
    let image = Array2::from_shape_simple_fn((13, 67), noise(9));
    let [down, along] = [0, 1].map(|axis| Separable::new().axis(Axis(axis), operator, 0.5));
    let sum = Sum::new().term(1.0, along.clone()).term(1.0, down.clone());
    for (sum, first) in [(Sum::from(down), 3), (sum, 6)] {
        let (mut src, mut dst) = wide.multi_slice_mut((s![..13, 1..68], s![13.., first..first + 67]));
        src.assign(&image);
        sum.apply_into(&src, &mut dst).unwrap();
        assert_eq!(dst, sum.apply(&image).unwrap());
    }
}

#[test]
fn sums_in_one_loop() {
    let [smooth, first, second] = [0, 1, 2].map(|order| f64::operator(3, order, Scheme::Centered, true));
    let (image, volume) = (
        Array2::<f64>::from_shape_simple_fn((7, 37), noise(4)),
        Array3::<f64>::from_shape_simple_fn((4, 4, 35), noise(5)),
    );
    agree(|| values(Sum::laplacian(second, &[1.0, 2.0]).unwrap().apply(&image).unwrap()));
    agree(|| values(Sum::laplacian(second, &[1.0; 3]).unwrap().apply(&volume).unwrap()));
    let (sobel, bytes) =
        (Components::smoothed_gradient(first, smooth, &[1.0; 2]).unwrap(), image.mapv(|value| (value * 200.0) as u8));
    agree(|| sobel.apply(&image).unwrap().into_iter().map(values).collect::<Vec<_>>());
    agree(|| sobel.apply(&bytes).unwrap().into_iter().map(values).collect::<Vec<_>>());
    agree(|| values(sobel.magnitude(&bytes).unwrap()));
}

#[test]
fn streams_integers_and_uneven_times() {
    let signal: Vec<f32> = std::iter::repeat_with(noise(6)).take(50).collect();
    let kernel = Kernel::<f32, 5>::new([0.25, -0.5, 0.0, 0.5, -0.25], 1, 2.0).unwrap();
    agree(|| {
        let (mut stream, mut out) = (kernel.stream(1.0).unwrap(), [0.0; 43]);
        let mut all: Vec<f32> = signal[..7].iter().filter_map(|&sample| stream.push(sample)).collect();
        all.extend(&*stream.push_block(&signal[7..], &mut out).unwrap());
        assert_eq!(all, kernel.apply_to_vec(&signal, 1.0).unwrap());
        all
    });

    let counts: Vec<i16> = signal.iter().map(|sample| (sample * 3e4) as i16).collect();
    let (kernel, mut out) = (FixedKernel::<i16, 3>::new([-1 << 14, 0, 1 << 14], 1, 1.0, 15).unwrap(), [0; 48]);
    kernel.apply(&counts, &mut out).unwrap();
    let mut stream = kernel.stream();
    assert!(counts.iter().filter_map(|&count| stream.push(count)).eq(out));

    let times: Vec<f64> = (0..50).map(|k| f64::from(k * k + k)).collect();
    agree(|| Irregular::<f32>::new(&times, 1, 2).unwrap().apply_to_vec(&signal).unwrap());
}
