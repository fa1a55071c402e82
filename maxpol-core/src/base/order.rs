//! Sorting and selection. The standard library's take tens of kilobytes for each closure, so these are shared.

#[cfg(feature = "ndarray")]
use std::cmp::Ordering;

/// The indices below `count` in the order that `compare` gives them. Equal ones keep theirs.
#[cfg(feature = "ndarray")]
pub fn order_by(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    order
}

/// The value that has `rank` of the others below it. They are reordered.
pub fn ranked(values: &mut [f64], rank: usize) -> f64 {
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The middle value, or the mean of the two middle ones.
pub fn median(mut values: Vec<f64>) -> Option<f64> {
    let len = values.len();
    let upper = (len > 0).then(|| ranked(&mut values, len / 2))?;
    let lower = values[..len / 2].iter().copied().reduce(f64::max).filter(|_| len.is_multiple_of(2));
    Some(lower.map_or(upper, |lower| upper.midpoint(lower)))
}
