//! The difference in exposure between tiles that only touch.

use maxpol_core::__internal::median;
use ndarray::Array2;

/// A seam is compared with this many lines on each side, and must stand out from them by this factor.
pub(super) const BESIDE: isize = 8;
const STANDS_OUT: f64 = 2.0;

/// By how much the median step after the pixels of a `seam` stands out from those of the lines beside it. It is zero
/// if the scene itself could have made that, or chance.
pub(super) fn exposure_step(pasted: &Array2<f64>, axis: usize, seam: &[[usize; 2]]) -> f64 {
    let steps = |offset: isize| {
        let step = |&(mut at): &[usize; 2]| {
            at[axis] = at[axis].checked_add_signed(offset)?;
            Some(pasted.get([at[0] + 1 - axis, at[1] + axis])? - pasted.get(at)?).filter(|step| !step.is_nan())
        };
        seam.iter().filter_map(step).collect::<Vec<f64>>()
    };
    let own = median(steps(0)).unwrap_or(0.0);
    let beside: Vec<f64> =
        (-BESIDE..=BESIDE).filter(|&offset| offset != 0).filter_map(|offset| median(steps(offset))).collect();
    let usual = median(beside.clone()).unwrap_or(0.0);
    // The standard error of a median is about twice the median deviation over the root of the count.
    let chance = 2.0 * median(steps(0).iter().map(|step| (step - own).abs()).collect()).unwrap_or(0.0)
        / (seam.len() as f64).sqrt();
    let scene = beside.iter().fold(chance, |most, other| most.max((other - usual).abs()));
    if (own - usual).abs() > STANDS_OUT * scene { own - usual } else { 0.0 }
}
