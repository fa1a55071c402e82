//! Every error variant with its fields' types, and the calls that give them.

use maxpol::design::{self, Design, Key, Scalar};
use maxpol::ndarray::{Array2, Axis};
use maxpol::recover::{self, Sampling};
use maxpol::stream::Counter;
use maxpol::tables::{D1_R1, D1_R1_STAGGERED, D2_R1};
use maxpol::tensor::{self, Separable};
use maxpol::{Block, Boundary, Error, FixedKernel, Irregular, Kernel, OperatorRef, Scheme, Shape, stitch};

/// Each error has a message of its own, and equals only itself.
fn distinct<E: std::error::Error + Clone + PartialEq + Send + Sync + 'static>(errors: &[E]) {
    for (index, error) in errors.iter().enumerate() {
        let boxed: Box<dyn std::error::Error + Send + Sync> = error.clone().into();
        assert!(boxed.downcast_ref() == Some(error) && !error.to_string().is_empty());
        assert!(errors[..index].iter().all(|other| other != error && other.to_string() != error.to_string()));
    }
}

const N: usize = 3;
const X: f64 = 2.5;

#[test]
fn runtime_errors_come_from_their_causes() {
    let (image, h, mut out) = (Array2::<f64>::zeros((3, 4)), [1.0; 2], [0.0; 3]);
    let twice = Separable::new().axis(Axis(0), &D1_R1, 1.0).axis(Axis(0), &D1_R1, 1.0);
    let (kernel, fixed) = (Kernel::<f64, 2>::new, FixedKernel::<i16, 2>::new);
    let cases = [
        (D1_R1.output_len(2).err(), Error::TooShort { len: 2_usize, taps: N, max_radius: 0_usize }),
        (
            D1_R1.apply_block(&[0.0; 2], &mut out[..1], &Block::new(9, 4..5), 1.0).err(),
            Error::InputLength { expected: N, found: 2_usize },
        ),
        (D1_R1.apply(&[0.0; 4], &mut out, 1.0).err(), Error::OutputLength { expected: 4_usize, found: N }),
        (D1_R1.apply(&[0.0; 3], &mut out, 0.0).err(), Error::Spacing { spacing: 0.0_f64, order: 1_usize }),
        (D1_R1.halo(&Block::new(3, 2..5)).err(), Error::BlockRange { start: 2_usize, end: 5_usize, outputs: N }),
        (D1_R1.with_boundary(Boundary::Constant(X)).to_csr(3, 1.0).err(), Error::AffineBoundary { value: X }),
        (kernel([0.0, f64::NAN], 1, 0.0).err(), Error::NonFiniteTap { index: 1_usize }),
        (kernel([1.0, 1.5], 1, 0.0).err(), Error::TapSum { sum: X, order: 1_usize }),
        (kernel([-1.0, 1.0], 3, 0.0).err(), Error::Order { order: N, taps: 2_usize }),
        (
            OperatorRef::new(&[-1.0, 1.0, 0.0, 0.0], 1, 3, 1, Scheme::Staggered).err(),
            Error::Degree { degree: N, order: 1_usize, taps: 2_usize },
        ),
        (kernel([-1.0, 1.0], 1, f64::INFINITY).err(), Error::Position { position: f64::INFINITY }),
        (
            OperatorRef::new(&[0.0; 4], 1, 1, 1, Scheme::Centered).err(),
            Error::TableLayout { values: 4_usize, taps: 2_usize, scheme: Scheme::Centered },
        ),
        (fixed([-1, 1], 1, 0.0, 16).err(), Error::FractionBits { bits: 16_u32, max: 15_u32 }),
        (Counter::<u8>::modulo(257).err(), Error::Period { period: 257.0_f64 }),
        (
            Irregular::<f64>::new(&[0.0, X, 1.0], 1, 1).err(),
            Error::NotMonotonic { index: 2_usize, value: 1.0_f64, previous: X },
        ),
        (D1_R1.apply_axis(&image, Axis(3), 1.0).err(), Error::Axis { axis: N, ndim: 2_usize }),
        (twice.apply(&image).err(), Error::RepeatedAxis { axis: 0_usize }),
        (tensor::gradient(&image, &D2_R1, &h).err(), Error::WrongOrder { expected: 1_usize, found: 2_usize }),
        (
            tensor::hessian(&image, &D1_R1_STAGGERED, &D2_R1, &h).err(),
            Error::WrongScheme { expected: Scheme::Centered, found: Scheme::Staggered },
        ),
    ];
    cases.iter().for_each(|&(got, expected)| assert_eq!(got, Some(expected)));
    assert!(matches!(tensor::gradient(&image, &D1_R1, &[1.0]), Err(Error::Count { expected: 2, found: 1, .. })));
    assert!(matches!(Irregular::<f64>::new(&[], 1, 0), Err(Error::Radius { radius: 0, max: 64.. })));

    let error = D1_R1.apply_axis_into(&image, &mut Array2::zeros((4, 3)), Axis(0), 1.0).unwrap_err();
    let Error::Shape { expected, found } = error else { panic!("{error}") };
    assert_eq!([expected, found].each_ref().map(Shape::lengths), [[3_usize, 4], [4, 3]]);
    assert_eq!(format!("{expected} {found:?}"), "[3, 4] [4, 3]");
    let others = [
        Error::Shape { expected, found },
        Error::Headroom { weight: 2_u64, max: 1_u64 },
        Error::Radius { radius: N, max: 2_usize },
        Error::TooLarge,
        Error::Count { what: "spacings", expected: N, found: 2_usize },
        Error::Angle { angle: X },
        Error::Internal,
    ];
    distinct(&[&cases.map(|case| case.1)[..], &others].concat());
}

#[test]
fn recovery_errors() {
    use recover::Error as E;
    distinct(&[
        E::GradientShapes { sampling: Sampling::Centered, expected: [[N; 2]; 2], found: [[N + 1; 2]; 2] },
        E::PixelShape { what: "mask", expected: [N; 2], found: [N + 1; 2] },
        E::Order { expected: N, found: N + 1 },
        E::Lowpass { degree: N, fullband: N + 1 },
        E::Scheme { expected: Scheme::Centered, found: Scheme::Staggered },
        E::Padded,
        E::Radius { radius: N },
        E::Empty,
        E::Weight { at: [N; 2], value: X },
        E::CenteredMask { pixels: N },
        E::NotConverged { steps: N, error: X },
        E::Overflow,
        E::NoSuchPixel { at: [N; 2] },
        E::Height { value: X },
        E::Channels { channels: N },
        E::Encoding { at: [N; 2], value: X },
        E::Operator(Error::TooLarge),
    ]);
    assert_eq!(E::from(Error::TooLarge), E::Operator(Error::TooLarge));
    assert_eq!(recover::method(Sampling::Centered, 0).err(), Some(E::Radius { radius: 0 }));
    assert_eq!(recover::Method::new(&[D2_R1.view()]).err(), Some(E::Order { expected: 1, found: 2 }));
}

#[test]
fn stitching_errors() {
    use stitch::Error as E;
    let errors = [
        E::EmptyTile { tile: N },
        E::Channels { tile: N, expected: N, found: N + 1 },
        E::Offset { tile: N, offset: [X; 2] },
        E::FlatShape { tile: N, expected: [N; 3], found: [N + 1; 3] },
        E::DarkShape { tile: N, expected: [N; 3], found: [N + 1; 3] },
        E::Canvas { tile: N, shape: [1_u64; 2] },
        E::SmallTile { tile: N, len: N, taps: N + 1 },
        E::NoTiles,
        E::DeadFlat { channel: N },
        E::Sampling { sampling: Sampling::Resampled },
        E::Recover(recover::Error::Empty),
    ];
    distinct(&errors);
    assert_eq!(errors.each_ref().map(E::tile)[..], [&[Some(N); 7][..], &[None; 4]].concat());
    assert_eq!(E::from(recover::Error::Empty), errors[10]);
    assert_eq!(E::from(Error::TooLarge), E::Recover(recover::Error::Operator(Error::TooLarge)));
    let method = recover::method(Sampling::Staggered, 1).unwrap();
    assert_eq!(stitch::Stitcher::<f64>::new(&method).stitch(&[]).err(), Some(E::NoTiles));
}

#[test]
fn design_errors() {
    use design::Error as E;
    let (errors, keys): (Vec<E>, Vec<Option<Key>>) = [
        (E::UnknownKey { name: String::from("x") }, None),
        (E::Missing { key: Key::Order }, Some(Key::Order)),
        (E::Conflict { key: Key::Cutoff, other: Key::Degree }, Some(Key::Cutoff)),
        (E::Invalid { key: Key::At, given: String::from("x"), allowed: String::from("y") }, Some(Key::At)),
        (E::NotApplicable { key: Key::Shift, remedy: "remove it" }, Some(Key::Shift)),
        (E::Singular { degree: N }, Some(Key::Nodes)),
        (E::Overflow { scalar: Scalar::F32, log2: 200_i64 }, Some(Key::Scalar)),
        (E::Quantisation { scalar: Scalar::Q15, error: X, limit: X }, Some(Key::Scalar)),
        (E::Name { name: String::from("x"), reason: "it is taken" }, None),
        (E::Table(Error::TooLarge), None),
    ]
    .into_iter()
    .unzip();
    distinct(&errors);
    assert_eq!(errors.iter().map(E::key).collect::<Vec<_>>(), keys);
    assert_eq!("x".parse::<Key>().as_ref(), Err(&errors[0]));
    assert_eq!(Design::new().radius(1).kernel().err().as_ref(), Some(&errors[1]));
    assert_eq!(Design::new().cutoff(0.5).degree(1).operator().err().as_ref(), Some(&errors[2]));
    assert_eq!(E::from(Error::TooLarge), errors[9]);
}
