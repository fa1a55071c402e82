//! One gradient field from the gradients of all tiles.

use std::collections::HashMap;

use maxpol_core::__internal::median;
use maxpol_core::{OperatorRef, Scheme};
use ndarray::{Array2, Axis};

use super::error::Error;
use super::layout::{Canvas, Layout};
use crate::recover::Method;

/// A seam is compared with this many lines on each side, and must stand out from them by this factor.
const BESIDE: isize = 8;
const STANDS_OUT: f64 = 2.0;

/// `[gy, gx]` on the canvas. `custom` replaces the method's own operators for the tiles.
pub(super) fn gradients(
    layout: &Layout,
    planes: &[Array2<f64>],
    pasted: &Array2<f64>,
    method: &Method,
    custom: Option<OperatorRef<'_, f64>>,
) -> Result<[Array2<f64>; 2], Error> {
    let (scheme, radius) = (method.sampling().scheme(), custom.map_or(method.radius(), |operator| operator.radius()));
    let along = |axis: usize| -> Result<Array2<f64>, Error> {
        let mut shape = layout.shape;
        shape[axis] = scheme.output_len(shape[axis]);
        let mut canvas = Canvas::new(shape);
        for &tile in &layout.order {
            let len = planes[tile].len_of(Axis(axis));
            let operator = match custom {
                Some(operator) if len < operator.taps().len() => {
                    return Err(Error::SmallTile { tile, len, taps: operator.taps().len() });
                }
                Some(operator) => operator,
                None => method.derivatives.fit(len, false),
            };
            // An interior row beats any edge row, and after that the deepest place wins.
            let interior = radius - usize::from(scheme == Scheme::Staggered);
            let rank = |depths: [usize; 2]| (depths[axis].min(interior) << 16) + depths[0].min(depths[1]);
            canvas.offer(&layout.rectangles[tile], &operator.apply_axis(&planes[tile], Axis(axis), 1.0)?, rank);
        }
        if scheme == Scheme::Staggered {
            bridge(
                layout,
                pasted,
                axis,
                custom.unwrap_or(method.derivatives.fit(usize::MAX, false)).taps(),
                &mut canvas.values,
            );
        }
        Ok(canvas.values)
    };
    Ok([along(0)?, along(1)?])
}

/// Where tiles only touch, neither holds the gradient across the seam, and those beside it are one-sided. The interior
/// `taps` give them from both tiles, less any difference in exposure. Without room for those, the seam has a plain step.
fn bridge(layout: &Layout, pasted: &Array2<f64>, axis: usize, taps: &[f64], gradient: &mut Array2<f64>) {
    let mut seams: HashMap<_, Vec<([usize; 2], f64)>> = HashMap::new();
    for ((y, x), _) in gradient.indexed_iter().filter(|(_, value)| value.is_nan()) {
        let (at, next) = ([y, x], [y + 1 - axis, x + axis]);
        let step = pasted[next] - pasted[at];
        if !step.is_nan() {
            seams.entry((layout.owner(at), layout.owner(next))).or_default().push((at, step));
        }
    }
    let (mut seams, reach) = (seams.into_iter().collect::<Vec<_>>(), taps.len() - 1);
    seams.sort_unstable_by_key(|seam| seam.1[0].0);
    for ((before, after), steps) in seams {
        let jump = exposure_step(pasted, axis, &steps.iter().map(|step| step.0).collect::<Vec<_>>());
        for (at, step) in steps {
            gradient[at] = step - jump;
            // The windows that cross the seam hold `reach` pixels on each side.
            let Some(first) = (at[axis] + 1).checked_sub(reach) else { continue };
            let pixel = |k: usize| if axis == 0 { [first + k, at[1]] } else { [at[0], first + k] };
            if (0..2 * reach).all(|k| layout.owner(pixel(k)) == if k < reach { before } else { after }) {
                let line: Vec<f64> =
                    (0..2 * reach).map(|k| pasted[pixel(k)] - if k < reach { 0.0 } else { jump }).collect();
                for (start, window) in line.windows(taps.len()).enumerate() {
                    gradient[pixel(start + reach / 2)] = window.iter().zip(taps).map(|(value, tap)| value * tap).sum();
                }
            }
        }
    }
}

/// By how much the median step after the pixels of a `seam` stands out from those of the lines beside it. It is zero
/// if the scene itself could have made that, or chance.
fn exposure_step(pasted: &Array2<f64>, axis: usize, seam: &[[usize; 2]]) -> f64 {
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
