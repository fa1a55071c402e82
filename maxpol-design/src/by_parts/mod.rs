//! Edge rows that sum by parts, derived and proved in exact arithmetic.
//!
//! At radius `r`, each end has `2 r` edge rows, and weights `H` that are 1 beyond them. Only the square corner of those rows
//! is unknown: to its right, symmetry forces the interior's taps.
//!
//! - A first derivative is `H^-1 Q`, with `Q + Q' = diag(-1, 0, .., 0, 1)`, and is exact to degree `r`. That fixes `H`. Of the
//!   corners that are left, it takes the one of least norm.
//! - A second is `H^-1 (B - M)`, with `M` symmetric and `B` the outward slope at each end, and is exact to degree `r + 1`.
//!
//! Everything here is for the first end, on `4 r + 1` samples. The last is its mirror image.

mod matrix;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use self::matrix::{Matrix, whole};

/// The operator's matrix and weights for `4 r + 1` samples, given the `taps` of its interior. It is `None` if the proof fails.
pub(crate) fn derive(order: usize, taps: &[BigRational]) -> Option<(Vec<Vec<BigRational>>, Vec<BigRational>)> {
    let radius = taps.len() / 2;
    let (edge, width) = (2 * radius, 4 * radius + 1);
    let weights = weights(radius)?;
    // The edge rows of `Q` or `-M`, and of `B`.
    let (weighted, outward) = match order {
        1 => (first(radius, &weights)?, Matrix::from_fn([edge, width], |_, _| whole(0))),
        _ => second(radius, &weights)?,
    };
    let rows = (&weighted + &outward).scale_rows(|i| weights[i].recip());

    let mut interior = vec![BigRational::zero(); width];
    interior[radius..][..taps.len()].clone_from_slice(taps);
    // The rows beyond the corner are the interior's, so its columns there must be theirs, transposed.
    let sign = whole(if order == 1 { -1 } else { 1 });
    let continues = |i: usize, j: usize| {
        weighted[(i, j)] == &sign * (i + edge).checked_sub(j).map_or(whole(0), |k| interior[k].clone())
    };
    let is_exact = &rows * &powers(width, radius + order, 0) == powers(edge, radius + order, order);
    (is_exact && weights.iter().all(Signed::is_positive) && (0..edge).all(|i| (edge..width).all(|j| continues(i, j))))
        .then_some(())?;

    let mirrored = rows.0.iter().rev().map(|row| row.iter().rev().map(|tap| tap * &sign).collect());
    let weights = weights.iter().cloned().chain([whole(1)]).chain(weights.iter().rev().cloned()).collect();
    Some((rows.0.iter().cloned().chain([interior]).chain(mirrored).collect(), weights))
}

/// Derivative `order` of each of the first `count` powers, as a column over the first `len` samples.
fn powers(len: usize, count: usize, order: usize) -> Matrix {
    Matrix::from_fn([len, count], |x, power| match power.checked_sub(order) {
        Some(rest) => whole((rest as i64 + 1..=power as i64).product::<i64>() * (x as i64).pow(rest as u32)),
        None => whole(0),
    })
}

fn factorial(n: usize) -> i64 {
    (1..=n as i64).product()
}

/// The edge rows of `Q` without the antisymmetric part of its corner.
fn known_part_of_first(radius: usize) -> Matrix {
    Matrix::from_fn([2 * radius, 4 * radius + 1], |i, j| match j.saturating_sub(i) {
        0 if i + j == 0 => whole(-1) / whole(2),
        k if j >= 2 * radius && k <= radius => {
            let below = whole(k as i64 * factorial(radius - k) * factorial(radius + k));
            -whole(-1).pow(k as i32) * whole(factorial(radius).pow(2)) / below
        }
        _ => whole(0),
    })
}

/// Between two powers of degree up to `radius`, the unknown corner of `Q` cancels. What is left gives the moments of `H`.
fn weights(radius: usize) -> Option<Vec<BigRational>> {
    let (edge, count) = (2 * radius, radius + 1);
    let known =
        &powers(edge, count, 0).transposed() * &(&known_part_of_first(radius) * &powers(2 * edge + 1, count, 0));
    let moments = Matrix::from_fn([edge, 1], |power, _| {
        let (p, q) = (power.div_ceil(2), power / 2 + 1);
        (&known[(p, q)] + &known[(q, p)]) / whole(power as i64 + 1)
    });
    Some(powers(edge, edge, 0).transposed().solve(&moments)?.0.concat())
}

/// `known` with the corner of least norm added that makes it take each power to `wanted`. That corner is `sign` times its
/// transpose.
fn complete(known: &Matrix, wanted: &Matrix, sign: i64) -> Option<Matrix> {
    let ([edge, width], count) = (known.shape(), wanted.shape()[1]);
    let basis = powers(edge, count, 0);
    let pseudoinverse = (&basis.transposed() * &basis).solve(&basis.transposed())?;
    let on_powers = &(wanted - &(known * &powers(width, count, 0))) * &pseudoinverse;
    let transposed = on_powers.transposed();
    let on_the_rest = &transposed - &(&(&transposed * &basis) * &pseudoinverse);
    Some(known + &(&on_powers + &on_the_rest.scale_rows(|_| whole(sign))).resized([edge, width]))
}

/// The edge rows of `Q`.
fn first(radius: usize, weights: &[BigRational]) -> Option<Matrix> {
    let edge = 2 * radius;
    let rows =
        complete(&known_part_of_first(radius), &powers(edge, radius + 1, 1).scale_rows(|i| weights[i].clone()), -1)?;
    let corner = rows.resized([edge; 2]);
    (&corner + &corner.transposed() == Matrix::from_fn([edge; 2], |i, j| whole(-i64::from(i + j == 0)))).then_some(rows)
}

/// The differences of this `order` on `len` samples, one in each row.
fn differences(order: usize, len: usize) -> Matrix {
    Matrix::from_fn([len - order, len], |i, j| match j.checked_sub(i).filter(|&k| k <= order) {
        Some(k) => whole((-1_i64).pow(k as u32) * factorial(order) / (factorial(k) * factorial(order - k))),
        None => whole(0),
    })
}

/// The interior's `M` on `len` samples: a sum of squares of all the differences that fit, up to the order `radius`.
fn squared_differences(radius: usize, len: usize) -> Matrix {
    (1..=radius).fold(Matrix::from_fn([len; 2], |_, _| whole(0)), |sum, order| {
        let (rows, factor) =
            (differences(order, len), whole(2 * factorial(order - 1).pow(2)) / whole(factorial(2 * order)));
        &sum + &(&rows.transposed() * &rows).scale_rows(|_| factor.clone())
    })
}

/// The edge rows of `-M`, and of `B`.
fn second(radius: usize, weights: &[BigRational]) -> Option<(Matrix, Matrix)> {
    let (edge, width, count) = (2 * radius, 4 * radius + 1, radius + 2);
    let slope = powers(count, count, 0).transposed().solve(&powers(1, count, 1).transposed())?;
    let outward = slope.transposed().resized([edge, width]).scale_rows(|_| whole(-1));
    // At radius 1 the corner is fixed by fewer powers than it is exact on.
    let (fixing, interior) = (count.min(edge), squared_differences(radius, width).resized([edge, width]));
    let curvatures = powers(edge, fixing, 2).scale_rows(|i| weights[i].clone());
    let least = complete(&interior, &(&(&outward * &powers(width, fixing, 0)) - &curvatures), 1)?;

    // On any signal, `M` is this block at each end, plus the squares of the differences that lie in neither. So it has no
    // negative eigenvalue if the block has none.
    let block = |rows: &Matrix| &squared_differences(radius, edge + 1) + &(rows - &interior).resized([edge + 1; 2]);
    let mut rows = least.clone();
    if count < edge {
        // These directions change no power. Taking all of this from the block would make it singular. Half of it brings the
        // spectral radius down to the interior's.
        let free = differences(count, edge);
        let most = (&free * &block(&least).resized([edge; 2]).solve(&free.transposed())?).solve(&free)?;
        let half = (&free.transposed() * &most).scale_rows(|_| BigRational::one() / whole(2));
        rows = &least - &half.resized([edge, width]);
    }
    block(&rows).is_positive_semidefinite().then(|| (rows.scale_rows(|_| whole(-1)), outward))
}
