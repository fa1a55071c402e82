//! Each NumPy, SciPy and findiff row of `docs/migrating.md`, against what `vectors/migrating.py` got from that tool.

use std::collections::HashMap;
use std::sync::LazyLock;

use maxpol::ndarray::{Array1, Array2, Array3, Axis, s};
use maxpol::tables::{D0_R1_LOWPASS, D1_R1, D1_R1_STAGGERED, D1_R2, D1_R3, D2_R1, D2_R2};
use maxpol::tensor::{self, Separable};
use maxpol::{Boundary, Irregular, Operator, maxpol};

use crate::support::distance;

const H: f64 = 0.5;
/// Samples are at most 1, and a row's 1-norm under 100. findiff and SciPy solve for their taps in floating
/// point, with condition numbers of up to 1e3.
const BOUND: f64 = 1e5 * f64::EPSILON;

fn theirs(name: &str) -> &'static [f64] {
    static ALL: LazyLock<HashMap<String, Vec<f64>>> =
        LazyLock::new(|| serde_json::from_str(include_str!("../vectors/migrating.json")).unwrap());
    &ALL[name]
}

fn image() -> Array2<f64> {
    Array2::from_shape_vec((7, 8), theirs("a").to_vec()).unwrap()
}

#[track_caller]
fn same<'a>(ours: impl IntoIterator<Item = &'a f64>, name: &str) {
    assert!(distance(ours, theirs(name)) < BOUND, "{name}");
}

#[test]
fn numpy() {
    let y = theirs("y");
    same(tensor::gradient(&image(), &D1_R1, &[H, H]).unwrap().iter().flatten(), "gradient");
    same(&Irregular::new(theirs("x"), 1, 1).unwrap().apply_to_vec(y).unwrap(), "uneven gradient");
    same(&D1_R1_STAGGERED.apply_to_vec(y, H).unwrap(), "diff");
}

#[test]
fn savitzky_golay() {
    const D: Operator<f64, 11> = maxpol!(operator, order = 1, radius = 5, degree = 3, family = savitzky_golay);
    same(&D.apply_to_vec(theirs("y"), H).unwrap(), "savgol_filter");
    same(&maxpol!(taps, order = 1, radius = 5, degree = 3, family = savitzky_golay), "savgol_coeffs");
}

#[test]
fn correlate1d() {
    use Boundary::{Constant, Mirror, Nearest, Reflect, Wrap};
    const EVEN: Operator<f64, 4> = maxpol!(operator, order = 1, radius = 2, scheme = staggered_backward);
    let modes =
        [("reflect", Reflect), ("mirror", Mirror), ("nearest", Nearest), ("wrap", Wrap), ("constant", Constant(3.0))];
    for (mode, boundary) in modes {
        for (taps, operator) in [("odd", D1_R2.view()), ("even", EVEN.view())] {
            let ours = operator.with_boundary(boundary).apply_axis(&image().slice(s![..2, ..]), Axis(1), 1.0).unwrap();
            same(&ours, &format!("{taps} {mode}"));
        }
    }
}

#[test]
fn sobel_and_laplace() {
    let [first, smooth, second] =
        [D1_R1.view(), D0_R1_LOWPASS.view(), D2_R1.view()].map(|d| d.with_boundary(Boundary::Reflect));
    let volume = Array3::from_shape_vec((3, 4, 5), theirs("v").to_vec()).unwrap();
    for (array, divisor) in [(image().into_dyn(), 8.0), (volume.clone().into_dyn(), 32.0)] {
        let ours = tensor::smoothed_gradient(&array, first, smooth, &vec![1.0; array.ndim()]).unwrap();
        let scaled: Vec<f64> = ours.iter().flatten().map(|value| value * divisor).collect();
        same(&scaled, &format!("sobel {}", array.ndim()));
    }
    same(&tensor::laplacian(&volume, second, &[1.0; 3]).unwrap(), "laplace");
}

#[test]
fn findiff() {
    // The samples at which the two differ.
    let differing = |ours: Vec<f64>, name: &str| -> Vec<usize> {
        (0..ours.len()).filter(|&k| (ours[k] - theirs(name)[k]).abs() > BOUND).collect()
    };
    let y = theirs("y");
    same(&D1_R1.apply_axis(&Array1::from(y.to_vec()), Axis(0), H).unwrap(), "Diff 1");
    assert_eq!(differing(D1_R2.apply_to_vec(y, H).unwrap(), "Diff 2"), [1, 12]);
    assert_eq!(differing(D1_R3.apply_to_vec(y, H).unwrap(), "Diff 3"), [1, 2, 11, 12]);
    assert_eq!(differing(D2_R2.apply_to_vec(y, H).unwrap(), "second"), [0, 1, 12, 13]);

    same(&Separable::new().axis(Axis(0), &D1_R1, H).axis(Axis(1), &D1_R1, 2.0 * H).apply(&image()).unwrap(), "product");
    same(&Separable::new().axis(Axis(1), &D1_R1, H).to_csr(&[3, 4]).unwrap().to_dense(), "matrix");
    same(&D1_R2.with_boundary(Boundary::Wrap).apply_axis(&image(), Axis(0), H).unwrap(), "periodic");
}
