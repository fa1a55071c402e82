//! What each type implements, and what a user's own types may leave unbounded.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use maxpol::design::{self, KernelTable, OperatorTable, Quantised};
use maxpol::recover::{self, Surface};
use maxpol::stitch::{self, Mosaic, Stitcher, Tile};
use maxpol::stream::{self, Angle, Counter, Linear};
use maxpol::tensor::Separable;
use maxpol::{
    Block, Boundary, Error, Fixed, FixedKernel, FixedStream, Float, Halo, Irregular, Kernel, KernelRef, Operator,
    OperatorRef, Scheme, Shape, Stream, maxpol, tables,
};

/// Compiles only if each type has these traits, is `Debug`, and can be shared among threads.
macro_rules! implement {
    ([$($bound:path),*] $($type:ty),+) => {{
        const fn check<X: Debug + Send + Sync + Unpin $(+ $bound)*>() {}
        $(check::<$type>();)+
    }};
}

const _: () = {
    implement!([Copy, Eq, Hash, Default, Display] Scheme, recover::Sampling, design::Family, design::Scalar);
    implement!([Copy, Eq, Hash, Display, std::str::FromStr] design::Key);
    implement!([Copy, Eq, Display] Shape, design::At);
    implement!([Copy, Eq, Default] recover::Convention, stitch::Domain, design::TapOrder);
    implement!([Copy, Eq] Halo, Linear, Counter<u8>, recover::Encoding, recover::NormalMap, design::Kind);
    implement!([Copy, PartialEq] stitch::Seam);
    implement!([Copy, PartialEq, std::error::Error] Error);
    implement!([Clone, Eq] Block);
    implement!([Clone, PartialEq, Default, Display] design::Design);
    implement!([Clone, Default] design::Tables);
    implement!([Clone, UnwindSafe, RefUnwindSafe] design::Tables, design::KernelDesign, design::OperatorDesign);
    implement!([Clone] recover::Method, recover::Planner<'_>, Stream<f32, 3, Counter<u16>>, Stream<f64, 3, Angle<f64>>);
    implement!([] recover::Plan);
    implement!([UnwindSafe, RefUnwindSafe] Kernel<f64, 3>, KernelRef<'_, f64>, Operator<f64, 3>, OperatorRef<'_, f64>);
    implement!([UnwindSafe, RefUnwindSafe] Stream<f32, 3>, FixedStream<i16, 3>, Irregular<f64>, Separable<'_, f64>);
    generic::<f32, i16, 3>();
};

const fn generic<T: Float + Unpin, Q: Fixed + Unpin, const N: usize>() {
    implement!([Copy, PartialEq] Kernel<T, N>, KernelRef<'_, T>, Operator<T, N>, OperatorRef<'_, T>, Angle<T>);
    implement!([Copy, PartialEq] FixedKernel<Q, N>);
    implement!([Copy, PartialEq, Default] Boundary<T>);
    implement!([Copy] Tile<'_, T>);
    implement!([Clone, PartialEq] Irregular<T>, KernelTable<T>, OperatorTable<T>, Quantised<Q>);
    implement!([Clone, Default] Separable<'_, T>);
    implement!([Clone] Stream<T, N>, FixedStream<Q, N>, stream::FixedStream<Q, N>, Surface<T>, Mosaic<T>, Stitcher<'_, T>);
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Plain<'a, T, Q, const N: usize> {
    operator: Operator<T, N>,
    kernel: Kernel<T, N>,
    fixed: FixedKernel<Q, N>,
    views: (OperatorRef<'a, T>, KernelRef<'a, T>),
    boundary: Boundary<T>,
    inputs: Option<(Angle<T>, Counter<Q>)>,
}

#[derive(Clone, Debug)]
struct Owned<'a, T, Q, const N: usize> {
    partial: Separable<'a, T>,
    stream: FixedStream<Q, N>,
    designed: Option<(Irregular<T>, KernelTable<T>, OperatorTable<T>, Quantised<Q>)>,
    results: Option<(Surface<T>, Mosaic<T>)>,
    stitching: Option<(Tile<'a, T>, Stitcher<'a, T>)>,
}

/// Compiles only while the views and `Separable` are covariant.
fn shorten<'a, T, Q>(pair: (Plain<'static, T, Q, 3>, Separable<'static, T>)) -> (Plain<'a, T, Q, 3>, Separable<'a, T>) {
    pair
}

#[test]
fn structs_hold_tables_with_no_bounds() {
    static KERNEL: Kernel<f64, 3> = maxpol!(kernel, order = 1, radius = 1);
    let fixed = maxpol!(kernel, order = 1, radius = 1, scalar = q15);
    let views = (tables::D1_R1.view(), KERNEL.view());
    let plain = Plain { operator: tables::D1_R1, kernel: KERNEL, fixed, views, boundary: Boundary::Wrap, inputs: None };
    let owned =
        Owned { partial: Separable::new(), stream: fixed.stream(), designed: None, results: None, stitching: None };
    let (copy, partial) = shorten((plain, owned.clone().partial));
    assert_eq!(copy, plain);
    assert_ne!(Plain { operator: tables::D2_R1, ..plain }, plain);
    assert!(format!("{plain:?}").contains("boundary: Wrap"));
    assert_eq!((partial.output_shape(&[2]), owned.stream.delay()), (Ok(vec![2]), 1.0));
    assert!(owned.designed.is_none() && owned.results.is_none() && owned.stitching.is_none());
}

#[test]
fn accessors_that_need_no_bounds() {
    fn parts<T>(mosaic: Mosaic<T>) -> ([i64; 2], usize, usize, usize, usize) {
        (mosaic.origin(), mosaic.seams().len(), mosaic.dead_samples(), mosaic.image().len(), mosaic.into_image().len())
    }
    fn tile<T>(pixels: &maxpol::ndarray::Array3<T>) -> Tile<'_, T> {
        Tile::new(pixels, [1.0, 2.0])
    }
    let method = recover::method(recover::Sampling::Staggered, 1).unwrap();
    let mosaic = Stitcher::<f64>::new(&method).stitch(&[tile(&maxpol::ndarray::Array3::ones((3, 3, 1)))]);
    assert_eq!(mosaic.map(parts), Ok(([1, 2], 0, 0, 9, 9)));
}
