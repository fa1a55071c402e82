//! Recovery where parts of a surface are barely tied together: by far unequal spacings, or by tiny weights.

use maxpol::design::BigRational;
use maxpol::ndarray::{Array2, Zip};
use maxpol::recover::{Error, Sampling, Surface, method};
use maxpol::{Boundary, Scheme};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{SAMPLINGS, dense, line, noise};

struct Problem {
    mask: Array2<bool>,
    weights: Array2<f64>,
    spacing: [f64; 2],
    radius: usize,
}

impl Problem {
    fn random(rng: &mut ChaCha8Rng, sizes: std::ops::Range<usize>) -> Self {
        let shape = [(); 2].map(|()| rng.random_range(sizes.clone()));
        let place = |(y, x): (usize, usize)| [y as f64 / shape[0] as f64 - 0.5, x as f64 / shape[1] as f64 - 0.5];
        let (kind, dropouts) = (rng.random_range(0..4), [0.0, 0.01, 0.2][rng.random_range(0..3)]);
        let mask = Array2::from_shape_fn(shape, |at| {
            let ([y, x], kept) = (place(at), !rng.random_bool(dropouts));
            kept && [true, y.hypot(x) < 0.5, x.abs() > 0.05 || y > 0.3, at.0 % 5 != 2 || x.abs() > 0.35][kind]
        });
        let (kind, lightest) = (rng.random_range(0..6), 10_f64.powf(-rng.random_range(0.0..18_f64).min(16.0)));
        let weights = Array2::from_shape_fn(shape, |at| {
            let ([y, x], any) = (place(at), rng.random::<f64>());
            let lightness = [
                0.0,
                f64::from(x.abs() < 0.15),
                f64::from((y.hypot(x) - 0.3).abs() < 0.08),
                any,
                f64::from(any < 0.1),
                x + 0.5,
            ];
            lightest.powf(lightness[kind])
        });
        let mut spacing = [1.0; 2];
        if kind == 0 || rng.random_bool(0.3) {
            spacing[rng.random_range(0..2)] = 10_f64.powf(rng.random_range(0.0..9_f64).min(8.0));
        }
        Self { mask, weights, spacing, radius: rng.random_range(1..=5) }
    }

    /// `None` for the errors that say that the problem is beyond double precision.
    fn solve(&self, sampling: Sampling, [gy, gx]: &[Array2<f64>; 2]) -> Option<Surface<f64>> {
        let method = method(sampling, self.radius).unwrap();
        let planner =
            method.planner(self.mask.dim().into()).spacing(self.spacing).mask(&self.mask).weights(&self.weights);
        match planner.plan().and_then(|plan| plan.solve(gy, gx)) {
            Err(error @ (Error::WeaklyTied { .. } | Error::NotConverged { .. })) => {
                assert!(self.contrast() > 1e6, "{error} at a contrast of {:e}", self.contrast());
                None
            }
            outcome => Some(outcome.unwrap()),
        }
    }

    /// The stiffest link over the weakest.
    fn contrast(&self) -> f64 {
        (self.spacing[0] * self.spacing[1]).powi(2) / self.weights.fold(1.0, |least: f64, &weight| least.min(weight))
    }

    /// Staggered least squares, by elimination on integers with 400 bits after the point.
    fn reference(&self, gradients: &[Array2<f64>; 2]) -> Array2<f64> {
        const BITS: usize = 400;
        let fixed = |value: f64| (BigRational::from_float(value).unwrap() * (BigInt::from(1) << BITS)).to_integer();
        let (shape, n): ([usize; 2], _) = (self.mask.dim().into(), self.mask.len());
        // The normal equations, with the right side as a last column. A trace on the diagonal sets each mean to zero.
        let mut rows = vec![vec![BigInt::zero(); n + 1]; n];
        (0..n).for_each(|pixel| rows[pixel][pixel] = fixed(1e-60));
        for (axis, index) in (0..2).flat_map(|axis| (0..shape[1 - axis]).map(move |index| (axis, index))) {
            for run in line(shape, axis, index).split(|&at| !self.mask[at]).filter(|run| run.len() > 1) {
                let matrix = dense(1, self.radius.min(run.len() / 2), Scheme::Staggered, Boundary::OneSided, run.len());
                for (taps, ends) in matrix.outer_iter().zip(run.windows(2)) {
                    let weight = fixed(2.0 / (1.0 / self.weights[ends[0]] + 1.0 / self.weights[ends[1]]));
                    // On differences from the link's own pixel, so that no rounding lets a row see a constant.
                    let flat = |[y, x]: [usize; 2]| y * shape[1] + x;
                    let others = run.iter().zip(taps).filter(|(at, tap)| **tap != 0.0 && **at != ends[0]);
                    let mut terms: Vec<_> =
                        others.map(|(&at, tap)| (flat(at), fixed(tap / self.spacing[axis]))).collect();
                    terms.push((flat(ends[0]), -terms.iter().map(|term| &term.1).sum::<BigInt>()));
                    for (pixel, tap) in &terms {
                        let pull = (&weight * tap) >> BITS;
                        terms.iter().for_each(|(other, tap)| rows[*pixel][*other] += (&pull * tap) >> BITS);
                        rows[*pixel][n] += (&pull * fixed(gradients[axis][ends[0]])) >> BITS;
                    }
                }
            }
        }
        for pivot in 0..n {
            let (upper, lower) = rows.split_at_mut(pivot + 1);
            for (row, at) in lower.iter_mut().zip(pivot + 1..).filter(|(_, at)| !upper[pivot][*at].is_zero()) {
                let factor = (&upper[pivot][at] << BITS) / &upper[pivot][pivot];
                (at..=n).for_each(|column| row[column] -= (&factor * &upper[pivot][column]) >> BITS);
            }
        }
        let mut heights = vec![BigInt::zero(); n];
        for (pixel, row) in rows.iter().enumerate().rev() {
            let known: BigInt = (pixel + 1..n).map(|other| &row[other] * &heights[other]).sum();
            heights[pixel] = ((&row[n] << BITS) - known) / &row[pixel];
        }
        Array2::from_shape_fn(shape, |(y, x)| heights[y * shape[1] + x].to_f64().unwrap() / 2_f64.powi(BITS as i32))
    }
}

/// The largest error once each region is levelled, as a share of the largest height.
fn error(mut surface: Surface<f64>, truth: &Array2<f64>) -> f64 {
    let mut is_levelled = surface.heights().mapv(f64::is_nan);
    // Levelling a region moves just its own pixels.
    for (at, &height) in truth.indexed_iter() {
        if !is_levelled[at] {
            let before = surface.heights().clone();
            surface.set_height(at.into(), before[at] + 1.0 + before[at].abs()).unwrap();
            Zip::from(&mut is_levelled).and(&before).and(surface.heights()).for_each(|done, a, b| *done |= a != b);
            surface.set_height(at.into(), height).unwrap();
        }
    }
    let largest = |values: Array2<f64>| values.fold(0.0, |most: f64, value| most.max(value.abs()));
    largest(surface.heights() - truth) / largest(truth.clone())
}

/// Weights are held in single precision, and a solve that rounding stalls is accepted at 1e-7. Edge rows
/// magnify either by up to a hundred.
const BOUND: f64 = 1e-5;

#[test]
fn noisy_gradients_give_the_reference_or_an_error() {
    let (cases, mut refused) = (300, 0);
    for seed in 0..cases {
        let problem = Problem::random(&mut ChaCha8Rng::seed_from_u64(seed), 7..13);
        let (height, width) = problem.mask.dim();
        let gradients = [
            noise([height - 1, width], seed) / problem.spacing[0],
            noise([height, width - 1], !seed) / problem.spacing[1],
        ];
        match problem.solve(Sampling::Staggered, &gradients) {
            Some(surface) => {
                let error = error(surface, &problem.reference(&gradients));
                assert!(
                    error < BOUND,
                    "seed {seed}, radius {}, contrast {:e}: {error:e}",
                    problem.radius,
                    problem.contrast()
                );
            }
            None => refused += 1,
        }
    }
    assert!(4 * refused < cases, "{refused} of {cases} were refused");
}

/// Even a run of two pixels is exact for a quadratic, so it is the solution under any mask and weights.
#[test]
fn a_quadratic_comes_back_or_is_refused() {
    let (cases, mut refused) = (30, 0);
    for seed in 0..cases {
        let mut problem = Problem::random(&mut ChaCha8Rng::seed_from_u64(seed), 30..90);
        let sampling = SAMPLINGS[seed as usize % 5];
        // Centered rows on two pixels are of first order.
        let bend = if sampling == Sampling::Centered { 0.0 } else { 1.0 };
        problem.radius = problem.radius.min(if sampling == Sampling::Centered { 3 } else { 5 });
        let (shape, scheme): ([usize; 2], _) = (problem.mask.dim().into(), sampling.scheme());
        let truth = Array2::from_shape_fn(shape, |(y, x)| (y as f64, x as f64))
            .mapv(|(y, x)| bend * (y * y - 2.0 * x * x) + x * y + 30.0 * x);
        let gy = Array2::from_shape_fn([scheme.output_len(shape[0]), shape[1]], |(y, x)| {
            2.0 * bend * (y as f64 + scheme.offset()) + x as f64
        });
        let gx = Array2::from_shape_fn([shape[0], scheme.output_len(shape[1])], |(y, x)| {
            30.0 + y as f64 - 4.0 * bend * (x as f64 + scheme.offset())
        });
        match problem.solve(sampling, &[gy / problem.spacing[0], gx / problem.spacing[1]]) {
            Some(surface) => {
                let error = error(surface, &truth);
                assert!(
                    error < BOUND,
                    "seed {seed}, {sampling} {}, contrast {:e}: {error:e}",
                    problem.radius,
                    problem.contrast()
                );
            }
            None => refused += 1,
        }
    }
    assert!(4 * refused < cases, "{refused} of {cases} were refused");
}

#[test]
fn a_cubic_survives_thin_pixels_and_a_light_band() {
    let shape = [50, 81];
    let place = |f: fn(f64, f64) -> f64| Array2::from_shape_fn(shape, |(y, x)| f(y as f64 / 40.0, x as f64 / 40.0));
    let truth = place(|y, x| x.powi(3) - x * y + 2.0 * y * y);
    let (gy, gx) = (place(|y, x| (4.0 * y - x) / 40.0), place(|y, x| (3.0 * x * x - y) / 40.0));
    let band = |weight: f64| Array2::from_shape_fn(shape, |(y, _)| if (20..30).contains(&y) { weight } else { 1.0 });
    for (spacing, weight) in [([1.0, 1e5], 1.0), ([1e8, 1.0], 1.0), ([1.0; 2], 1e-6), ([1.0; 2], 1e-16)] {
        let mut mask = Array2::from_elem(shape, true);
        mask[[33, 17]] = false;
        let problem = Problem { mask, weights: band(weight), spacing, radius: 3 };
        let surface = problem.solve(Sampling::Resampled, &[&gy / spacing[0], &gx / spacing[1]]);
        let error = surface.map(|surface| error(surface, &truth));
        assert!(error.is_some_and(|error| error < 1e-6), "{spacing:?} {weight:e}: {error:?}");
    }
    // A whole rectangle is never refused.
    for (radius, spacing) in [(2, [1.0, 1e8]), (3, [1e7, 1.0]), (5, [1e-8, 1.0])] {
        let surface =
            method(Sampling::Resampled, radius).unwrap().solve(&(&gy / spacing[0]), &(&gx / spacing[1]), spacing);
        assert!(error(surface.unwrap(), &truth) < 1e-9, "{spacing:?}");
    }
}
