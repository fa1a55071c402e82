//! Floating-point taps to integers over a power of two, which are exact on polynomials up to the order.
//!
//! Such taps are the `order`-th difference of a smoothing kernel, which is the difference of a ramp from zero to one.
//! Rounding that ramp keeps them exact, and its sum is their lag less half the order.

use super::limits::Limits;

/// The taps times `2^bits`, with a lag within the limit, and that lag times `2^(bits + 1)`.
pub(super) fn round(taps: &[f64], limits: &Limits, bits: u32) -> (Vec<i128>, i128) {
    let (one, order) = (1_i128 << bits, limits.order);
    let mut ramp = taps.to_vec();
    for integration in 0..=order {
        let mut sum = 0.0;
        for value in &mut ramp {
            sum += *value;
            *value = if integration < order { -sum } else { sum * one as f64 };
        }
        ramp.pop();
    }
    let ramp = if limits.is_symmetric { symmetric(&ramp, one) } else { with_lag(&ramp, limits, one) };
    let lag = 2 * ramp.iter().sum::<i128>() + order as i128 * one;
    let ramp = [&[0], &ramp[..], &[one]].concat();
    let mut taps: Vec<i128> = ramp.windows(2).map(|pair| pair[1] - pair[0]).collect();
    for _ in 0..order {
        taps = [&[0], &taps[..], &[0]].concat().windows(2).map(|pair| pair[0] - pair[1]).collect();
    }
    (taps, lag)
}

/// Mirrored places sum to `one`, which is even.
fn symmetric(ramp: &[f64], one: i128) -> Vec<i128> {
    ramp.iter().zip(ramp.iter().rev()).map(|(own, mirror)| one / 2 + ((own - mirror) / 2.0).round() as i128).collect()
}

/// Rounds down, and then raises the places with the largest remainders until the sum is right.
fn with_lag(ramp: &[f64], limits: &Limits, one: i128) -> Vec<i128> {
    let (sum, most) = (ramp.iter().sum::<f64>(), ((limits.lag - limits.order as f64 / 2.0) * one as f64).floor());
    // A lag that the search held at its limit is put exactly on it.
    let wanted = if sum > most - 1e-9 * one as f64 { most } else { sum.round() };
    let spread = (wanted - sum) / ramp.len() as f64;
    let mut rounded: Vec<i128> = ramp.iter().map(|value| (value + spread).floor() as i128).collect();
    let mut places: Vec<usize> = (0..ramp.len()).collect();
    let remainder = |place: usize| ramp[place] + spread - rounded[place] as f64;
    places.sort_by(|&a, &b| remainder(b).total_cmp(&remainder(a)));
    let (missing, count) = (wanted as i128 - rounded.iter().sum::<i128>(), ramp.len() as i128);
    for (rank, place) in (0..).zip(places) {
        rounded[place] += missing.div_euclid(count) + i128::from(rank < missing.rem_euclid(count));
    }
    rounded
}
