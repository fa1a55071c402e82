//! The strategies that ordinary calls take. All give the same bits, so only these tests notice if a fast one is lost.

use ndarray::{Array2, Array3, Axis};

use super::trace::record;
use crate::engine::simd::{Cpu, Width, on_every_level};
use crate::tensor::{self, Separable};
use crate::tests::Specialised;
use crate::{Boundary, Irregular, OperatorRef, Scheme};

fn operator(taps: usize, order: usize) -> OperatorRef<'static, f32> {
    f32::operator(taps, order, Scheme::Centered, true)
}

/// Checks that `work` takes exactly the `expected` strategies on each CPU that has compiled loops. In their names,
/// `WIDEST` and `USUAL` stand for that CPU's vectors.
#[track_caller]
fn takes(expected: &[&str], work: impl Fn()) {
    takes_from(Width::Bits128, expected, work);
}

/// The same, on the CPUs that have at least this width.
#[track_caller]
fn takes_from(least: Width, expected: &[&str], work: impl Fn()) {
    on_every_level(|level| {
        let Cpu { widest, usual } = Cpu::current();
        if widest >= usual.max(least) {
            let named =
                |name: &&str| name.replace("WIDEST", &format!("{widest:?}")).replace("USUAL", &format!("{usual:?}"));
            assert_eq!(record(&work), expected.iter().map(named).collect(), "{level}");
        }
    });
}

/// Whether `work` takes a strategy whose name holds `part`, on the CPU that `level` names if this one can stand in.
fn ever_takes(part: &str, level: &str, work: impl Fn()) -> Option<bool> {
    let found = std::cell::Cell::new(None);
    on_every_level(|name| {
        if name == level {
            found.set(Some(record(&work).iter().any(|strategy| strategy.contains(part))));
        }
    });
    found.get()
}

fn along(operator: OperatorRef<'static, f32>, shape: [usize; 2], axis: usize) -> impl Fn() {
    move || drop(operator.apply_axis(&Array2::zeros(shape), Axis(axis), 1.0).unwrap())
}

#[test]
fn an_image_along_x() {
    takes(&["Joined", "(Horizontal, WIDEST)", "Compiled(USUAL)"], along(operator(9, 1), [40, 200], 1));
    let mirrored = operator(9, 1).with_boundary(Boundary::Mirror);
    let buffered = ["Joined", "(Horizontal, WIDEST)", "Buffered { lines: 40, columns: 1 }", "(Strided, WIDEST)"];
    takes(&buffered, along(mirrored, [40, 200], 1));
    takes(&[r#"("PaddedLines", [37, 1])"#, "(Horizontal, WIDEST)"], along(mirrored, [30, 100], 1));
}

#[test]
fn an_image_along_y() {
    takes(&["ByOutputs", "(Vertical, WIDEST)", "InPlace", "(General, WIDEST)"], along(operator(9, 1), [40, 200], 0));
    takes(&["ByLines", "(Strided, WIDEST)", "InPlace", "(General, WIDEST)"], along(operator(3, 1), [40, 200], 0));
}

#[test]
fn lines_that_conflict_in_the_cache() {
    for (width, conflicts) in [(512, true), (520, false)] {
        let work = along(operator(9, 1), [20, width], 0);
        assert_ne!(ever_takes("VerticalWholeLines", "avx2", &work), Some(!conflicts));
        assert_ne!(ever_takes("VerticalWholeLines", "avx512", &work), Some(true));
    }
}

#[test]
fn long_windows() {
    let tiles = ["Tiles(Tile { lines: 24, blocks: 2 })", "(General, WIDEST)", "InPlace"];
    takes(&tiles, along(operator(37, 1), [60, 300], 0));
    takes(&["ByLines", "(General, WIDEST)", "General(WIDEST)"], along(operator(37, 1), [20, 100], 1));
}

#[test]
fn slices() {
    let line = |operator: OperatorRef<'static, f32>, len: usize| {
        move || operator.apply(&vec![0.0; len], &mut vec![0.0; len], 1.0).unwrap()
    };
    takes(&[r#"("ShortLine", USUAL)"#], line(operator(9, 1), 40));
    takes(&["(SingleLine, USUAL)"], || f32::kernel(7, 1, true).apply(&[0.0; 46], &mut [0.0; 40], 1.0).unwrap());
    takes(&["(Horizontal, WIDEST)", "Compiled(USUAL)"], line(operator(9, 1), 500));
    takes(&["(General, Scalar)", "Compiled(USUAL)"], line(operator(9, 1), 10));
    takes(&["(Horizontal, WIDEST)", "General(Scalar)"], line(operator(9, 1).with_columns(&[]), 500));
    takes(&["ByLines", "(Horizontal, WIDEST)", "ShortPadded"], line(operator(9, 1).with_boundary(Boundary::Wrap), 500));
}

#[test]
fn transposes_and_uneven_coordinates() {
    let transpose = || {
        Separable::new().axis(Axis(0), operator(9, 1), 1.0).apply_transpose(&Array2::zeros([40, 200])).unwrap();
    };
    takes(&["ByOutputs", "(Vertical, WIDEST)", "SparseRows(WIDEST)"], transpose);
    let times: Vec<f64> = (0..100).map(|k| f64::from(k * k)).collect();
    let weights = Irregular::<f32>::new(&times, 1, 2).unwrap();
    takes(&["Uneven"], || weights.apply(&[0.0; 100], &mut [0.0; 100]).unwrap());
}

#[test]
fn laplacians_run_in_one_loop() {
    // The other strategies are those of the rim.
    let rim = ["Joined", "(Horizontal, WIDEST)", "Compiled(USUAL)", "InPlace", "(General, WIDEST)"];
    let plane = || drop(tensor::laplacian(&Array2::zeros([40, 200]), operator(9, 2), &[1.0, 0.5]).unwrap());
    takes(&[&rim[..], &["(Laplacian, WIDEST)"]].concat(), plane);
    let volume = || drop(tensor::laplacian(&Array3::zeros([9, 9, 80]), operator(3, 2), &[1.0; 3]).unwrap());
    let padded = operator(9, 2).with_boundary(Boundary::Wrap);
    let periodic = || drop(tensor::laplacian(&Array2::zeros([40, 200]), padded, &[1.0; 2]).unwrap());
    let baseline = "the compiled loops at the baseline";
    assert_eq!(ever_takes("Laplacian", baseline, volume), Some(true));
    assert_eq!(ever_takes("Laplacian", baseline, periodic), Some(false));
}

#[test]
fn an_update_of_large_arrays_of_one_layout_takes_turns_with_its_laplacian() {
    let step = |shape: [usize; 2], gap: usize| {
        move || {
            let (u, mut out) = (Array2::<f32>::zeros(shape), Array2::zeros([shape[0], shape[1] + gap]));
            let laplacian = tensor::Sum::laplacian(operator(3, 2), &[1.0; 2]).unwrap();
            laplacian.add_into(&u, &mut out.slice_axis_mut(Axis(1), (gap..).into())).unwrap();
        }
    };
    let is_taken = |shape, gap| ever_takes("Interleaved", "the compiled loops at the baseline", step(shape, gap));
    assert_eq!(
        [is_taken([12, 12_000], 0), is_taken([12, 12_000], 1), is_taken([40, 200], 0)],
        [true, false, false].map(Some)
    );
}

#[test]
fn a_volume_is_cut_so_that_a_window_of_its_planes_stays_in_cache() {
    let lines = |taps, plane| super::laplacian_lines::<f32>(taps, plane);
    assert_eq!([lines(9, [80, 80]), lines(9, [300, 300]), lines(13, [300, 300])], [80, 34, 25]);
    assert!(9 * 34 * 300 * size_of::<f32>() <= super::thresholds::LAPLACIAN_WINDOW_BYTES);
    assert_eq!([lines(9, [90, 100_000]), lines(9, [0, 0])], [9, 0]);
}

#[test]
fn sobel_runs_in_one_loop_on_vectors_that_shift() {
    let gradient = |taps: usize| {
        let (first, smooth) = (operator(taps, 1), operator(taps, 0));
        move || drop(tensor::smoothed_gradient(&Array2::zeros([40, 200]), first, smooth, &[1.0; 2]).unwrap())
    };
    let rim = ["ByLines", "(Horizontal, WIDEST)", "Compiled(USUAL)", "InPlace", "(General, WIDEST)"];
    takes_from(Width::Bits256, &[&rim[..], &["(Sobel, WIDEST)"]].concat(), gradient(3));
    assert_eq!(ever_takes("Sobel", "the compiled loops at the baseline", gradient(3)), Some(false));
    assert_ne!(ever_takes("Sobel", "avx2", gradient(5)), Some(true));
}

#[test]
fn a_cpu_below_the_usual_takes_the_general_loop() {
    assert_ne!(ever_takes("(General, Bits128)", "sse2", along(operator(9, 1), [40, 200], 1)), Some(false));
}
