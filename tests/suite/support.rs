//! References and data that several tests share.

use maxpol::design::{BigRational, Design, OperatorDesign};
use maxpol::ndarray::{Array, Array2, Dimension, ShapeBuilder};
use maxpol::recover::Sampling;
use maxpol::{Boundary, Scheme};
use num_traits::ToPrimitive;
use proptest::test_runner::{Config, RngSeed};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const SCHEMES: [Scheme; 4] =
    [Scheme::Centered, Scheme::Staggered, Scheme::StaggeredForward, Scheme::StaggeredBackward];

pub const BOUNDARIES: [Boundary<f64>; 7] = [
    Boundary::OneSided,
    Boundary::Reflect,
    Boundary::Mirror,
    Boundary::Nearest,
    Boundary::Wrap,
    Boundary::Constant(0.0),
    Boundary::Negate,
];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2017), failure_persistence: None, ..Config::default() }
}

/// Uniform in -1..1.
pub fn noise<D: Dimension>(shape: impl ShapeBuilder<Dim = D>, seed: u64) -> Array<f64, D> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array::from_shape_simple_fn(shape, || rng.random_range(-1.0..1.0))
}

pub fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

pub fn operator(order: usize, radius: usize, scheme: Scheme) -> OperatorDesign {
    Design::new().order(order).radius(radius).scheme(scheme).operator().unwrap()
}

/// The largest difference. NaN on either side makes it NaN, so that it fails any bound.
pub fn distance<'a>(a: impl IntoIterator<Item = &'a f64>, b: impl IntoIterator<Item = &'a f64>) -> f64 {
    let (a, b): (Vec<_>, Vec<_>) = (a.into_iter().collect(), b.into_iter().collect());
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (*a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The fullband matrix, from one kernel design per output and from padding walked step by step.
/// It shares no index arithmetic with the runtime.
pub fn dense(order: usize, radius: usize, scheme: Scheme, boundary: Boundary<f64>, len: usize) -> Array2<f64> {
    let taps = 2 * radius as i64 + i64::from(scheme == Scheme::Centered);
    let n = len as i64;
    let mut matrix = Array2::zeros((len - usize::from(scheme == Scheme::Staggered), len));
    for (output, mut row) in matrix.outer_iter_mut().enumerate() {
        let twice = 2 * output as i64 + (2.0 * scheme.offset()) as i64;
        let mut first = (twice - (taps - 1)) / 2;
        if boundary == Boundary::OneSided {
            first = first.clamp(0, n - taps);
        }
        let nodes = (first..first + taps).map(|node| node as i32);
        let kernel = Design::new().order(order).nodes(nodes).at(maxpol::design::At::Ratio(twice, 2)).kernel().unwrap();
        for (mut index, tap) in (first..).zip(kernel.exact()) {
            let mut sign = 1.0;
            while !(0..n).contains(&index) && !matches!(boundary, Boundary::Constant(_)) {
                sign *= if boundary == Boundary::Negate { -1.0 } else { 1.0 };
                index = match (boundary, index < 0) {
                    (Boundary::Mirror, _) if n == 1 => 0,
                    (Boundary::Mirror, true) => -index,
                    (Boundary::Mirror, false) => 2 * n - 2 - index,
                    (Boundary::Reflect | Boundary::Negate, true) => -1 - index,
                    (Boundary::Reflect | Boundary::Negate, false) => 2 * n - 1 - index,
                    (Boundary::Wrap, _) => index - n * index.signum(),
                    _ => index.clamp(0, n - 1),
                };
            }
            if (0..n).contains(&index) {
                row[index as usize] += sign * tap.to_f64().unwrap();
            }
        }
    }
    matrix
}

/// `sin((w x)^2 + (w y)^2)` on 128 x 128 points of the square from -1 to 1.
pub struct ZonePlate(pub f64);

impl ZonePlate {
    pub const SIZE: usize = 128;
    pub const STEP: f64 = 2.0 / 127.0;

    pub fn coordinate(index: usize, offset: f64) -> f64 {
        -1.0 + (index as f64 + offset) * Self::STEP
    }

    /// Derivative `order` along x, at the outputs of `scheme`. Transpose it for y.
    pub fn derivative(&self, order: usize, scheme: Scheme) -> Array2<f64> {
        let a = (self.0 * std::f64::consts::PI).powi(2);
        Array2::from_shape_fn((Self::SIZE, scheme.output_len(Self::SIZE)), |(row, column)| {
            let (y, x) = (Self::coordinate(row, 0.0), Self::coordinate(column, scheme.offset()));
            let ((sin, cos), g) = ((a * (x * x + y * y)).sin_cos(), 2.0 * a * x);
            match order {
                0 => sin,
                1 => g * cos,
                3 => -6.0 * a * g * sin - g.powi(3) * cos,
                4 => (g.powi(4) - 12.0 * a * a) * sin - 12.0 * a * g * g * cos,
                _ => unreachable!(),
            }
        })
    }

    pub fn surface(&self) -> Array2<f64> {
        self.derivative(0, Scheme::Centered)
    }
}

/// The relative 2-norm error over the pixels that `keep` selects.
pub fn relative_error(got: &Array2<f64>, truth: &Array2<f64>, keep: impl Fn(usize, usize) -> bool) -> f64 {
    let kept = || truth.indexed_iter().filter(|((row, column), _)| keep(*row, *column));
    let error: f64 = kept().map(|(index, value)| (got[index] - value).powi(2)).sum();
    (error / kept().map(|(_, value)| value * value).sum::<f64>()).sqrt()
}

pub const SAMPLINGS: [Sampling; 5] = [
    Sampling::Resampled,
    Sampling::Centered,
    Sampling::Staggered,
    Sampling::StaggeredForward,
    Sampling::StaggeredBackward,
];

impl ZonePlate {
    /// `[gy, gx]`, where `sampling` expects them.
    pub fn gradients(&self, sampling: Sampling) -> [Array2<f64>; 2] {
        let gx = self.derivative(1, sampling.scheme());
        [gx.t().to_owned(), gx]
    }
}

/// A least-squares problem on pixels, built equation by equation and solved by dense QR.
pub struct Equations {
    shape: [usize; 2],
    rows: Vec<(Vec<(usize, f64)>, f64)>,
}

impl Equations {
    pub fn new(shape: [usize; 2]) -> Self {
        Self { shape, rows: Vec::new() }
    }

    /// `matrix * z[pixels] = values`, each row with its weight.
    pub fn add(&mut self, pixels: &[[usize; 2]], matrix: &Array2<f64>, values: &[f64], weight: impl Fn(usize) -> f64) {
        assert_eq!(matrix.dim(), (values.len(), pixels.len()));
        for (index, (row, value)) in matrix.outer_iter().zip(values).enumerate() {
            let root = weight(index).sqrt();
            let terms = pixels.iter().zip(row).map(|([y, x], tap)| (y * self.shape[1] + x, tap * root));
            self.rows.push((terms.collect(), value * root));
        }
    }

    /// The slopes along each unbroken run of the `mask`, for a spacing of one.
    pub fn add_runs(
        &mut self,
        sampling: Sampling,
        radius: usize,
        mask: &Array2<bool>,
        gradients: &[Array2<f64>; 2],
        weights: &Array2<f64>,
    ) {
        let shape = self.shape;
        for (axis, index) in (0..2).flat_map(|axis| (0..shape[1 - axis]).map(move |index| (axis, index))) {
            for run in line(shape, axis, index).split(|&at| !mask[at]).filter(|run| run.len() > 1) {
                let (len, read) = (run.len(), |pixels: &[[usize; 2]]| {
                    pixels.iter().map(|&at| gradients[axis][at]).collect::<Vec<_>>()
                });
                let staggered = |order| dense(order, radius.min(len / 2), Scheme::Staggered, Boundary::OneSided, len);
                let variances: maxpol::ndarray::Array1<f64> = run.iter().map(|&at| 1.0 / weights[at]).collect();
                let between = |row: usize| 2.0 / (variances[row] + variances[row + 1]);
                match sampling {
                    Sampling::Centered => {
                        let matrix = match len {
                            2 => dense(1, 1, Scheme::StaggeredForward, Boundary::OneSided, 2),
                            _ => dense(1, radius.min((len - 1) / 2), Scheme::Centered, Boundary::OneSided, len),
                        };
                        self.add(run, &matrix, &read(run), |row| 1.0 / variances[row]);
                    }
                    Sampling::Resampled => {
                        let (values, shares) =
                            (staggered(0).dot(&maxpol::ndarray::arr1(&read(run))), staggered(0).pow2());
                        self.add(run, &staggered(1), &values.to_vec(), |row| {
                            shares.row(row).sum() / shares.row(row).dot(&variances)
                        });
                    }
                    Sampling::StaggeredBackward => self.add(run, &staggered(1), &read(&run[1..]), between),
                    _ => self.add(run, &staggered(1), &read(&run[..len - 1]), between),
                }
            }
        }
    }

    /// Takes a pixel out of the rows so far, and fixes its height. No later row may use it.
    pub fn hold(&mut self, [y, x]: [usize; 2], height: f64) {
        for (terms, value) in &mut self.rows {
            *value -=
                terms.extract_if(.., |term| term.0 == y * self.shape[1] + x).map(|term| term.1 * height).sum::<f64>();
        }
        self.add(&[[y, x]], &Array2::ones((1, 1)), &[height], |_| 1.0);
    }

    pub fn zero_mean(&mut self, pixels: &[[usize; 2]]) {
        self.add(pixels, &Array2::ones((1, pixels.len())), &[0.0], |_| 1.0);
    }

    /// The solution, and the norm of its residual over that of the right side.
    pub fn solve(&self) -> (Array2<f64>, f64) {
        use faer::linalg::solvers::SolveLstsq;
        let mut matrix = faer::Mat::<f64>::zeros(self.rows.len(), self.shape[0] * self.shape[1]);
        for (row, (terms, _)) in self.rows.iter().enumerate() {
            terms.iter().for_each(|&(column, tap)| matrix[(row, column)] += tap);
        }
        let right = faer::Mat::from_fn(self.rows.len(), 1, |row, _| self.rows[row].1);
        let z = matrix.qr().solve_lstsq(&right);
        let residual = (&matrix * &z - &right).norm_l2() / right.norm_l2().max(f64::MIN_POSITIVE);
        (Array2::from_shape_fn(self.shape, |(y, x)| z[(y * self.shape[1] + x, 0)]), residual)
    }
}

/// The pixels of one column (axis 0) or row (axis 1).
pub fn line(shape: [usize; 2], axis: usize, index: usize) -> Vec<[usize; 2]> {
    (0..shape[axis]).map(|k| if axis == 0 { [k, index] } else { [index, k] }).collect()
}

maxpol::maxpol! {
    pub static D1_R2_STAGGERED = operator(order = 1, radius = 2, scheme = staggered);
}
