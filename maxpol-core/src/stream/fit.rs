//! A derivative of the weighted least-squares polynomial through one window, with no allocation.

use crate::base::Float;

/// The highest degree of a fit. The recurrence below loses accuracy as the degree rises.
pub(super) const MAX_FIT_DEGREE: usize = 6;

/// Derivative `order`, at 0, of the polynomial of `degree` that is nearest `values` at `nodes`.
/// The nodes span about 2, and `order <= degree <= MAX_FIT_DEGREE`.
///
/// The polynomials that are orthogonal under the weights follow from a three-term recurrence. Each
/// takes its share out of what the ones before have left, which keeps the fit stable.
pub(super) fn fitted_derivative<T: Float, const N: usize>(
    nodes: &[T; N],
    weights: &[T; N],
    mut values: [T; N],
    order: usize,
    degree: usize,
) -> T {
    // The current polynomial and the one before: at the nodes, and their derivatives at 0.
    let (mut current, mut previous) = ([T::UNIT; N], [T::NIL; N]);
    let (mut derivatives, mut previous_derivatives) = ([T::NIL; MAX_FIT_DEGREE + 1], [T::NIL; MAX_FIT_DEGREE + 1]);
    derivatives[0] = T::UNIT;
    let (mut result, mut previous_norm) = (T::NIL, T::UNIT);
    for left in (0..=degree).rev() {
        let (mut norm, mut moment, mut share) = (T::NIL, T::NIL, T::NIL);
        for k in 0..N {
            let weighted = weights[k] * current[k];
            let square = weighted * current[k];
            (norm, moment, share) = (norm + square, moment + square * nodes[k], share + weighted * values[k]);
        }
        let coefficient = share / norm;
        result = result + coefficient * derivatives.get(order).copied().unwrap_or(T::NIL);
        if left == 0 {
            break;
        }
        let (centre, ratio) = (moment / norm, norm / previous_norm);
        for k in 0..N {
            values[k] = values[k] - coefficient * current[k];
            (previous[k], current[k]) = (current[k], (nodes[k] - centre) * current[k] - ratio * previous[k]);
        }
        let mut lower = T::NIL;
        for (k, (current, previous)) in
            derivatives.iter_mut().zip(&mut previous_derivatives).take(order + 1).enumerate()
        {
            let next = T::from_count(k as i32) * lower - centre * *current - ratio * *previous;
            (lower, *previous, *current) = (*current, *current, next);
        }
        previous_norm = norm;
    }
    result
}
