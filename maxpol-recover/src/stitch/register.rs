//! Measures how far one tile lies from where the layout puts it beside another.

use ndarray::{Array2, ArrayView2, Zip, s};

use super::correlate::{Correlation, Sums, shared};
use super::shift::sampled;

/// Shading is what a box of this radius keeps, and it is removed.
const SHADING: usize = 8;
/// The pixels that count as one sample of noise, once they are smoothed.
const NOISE_AREA: f64 = 8.0;
/// The standard deviations by which a match must stand out from chance, and the least that is left of it then.
const CHANCE: f64 = 4.0;
const WEAKEST: f64 = 0.25;
/// The narrowest strip that is compared.
const NARROWEST: usize = 4;
/// Of peaks within this share of the best, as a repeating pattern gives, the nearest is taken.
const AS_GOOD: f64 = 0.9;
/// A match is ambiguous if a shift this many pixels from it correlates as well, to within noise and this much.
const RIDGE: isize = 5;
const RIDGE_TOLERANCE: f64 = 0.005;
/// No match is trusted to better than this, in pixels.
const FINEST: f64 = 0.02;

/// A correction to the second tile's place, and its inverse variance, for each axis.
pub(super) struct Match {
    pub(super) shift: [f64; 2],
    pub(super) weights: [f64; 2],
}

fn box_mean(image: ArrayView2<'_, f64>, radius: usize) -> Array2<f64> {
    let sums = Sums::new(image);
    Array2::from_shape_fn(image.dim(), |(y, x)| {
        let part = [(y, image.nrows()), (x, image.ncols())]
            .map(|(at, len)| at.saturating_sub(radius)..len.min(at + radius + 1));
        sums.over(&part) / (part[0].len() * part[1].len()) as f64
    })
}

/// The image without its shading or its finest noise, at a mean square of one. `None` if nothing is left.
fn detail(image: ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    let level = image.mean()?;
    let centred = &image - level;
    let detail = box_mean(centred.view(), 1) - box_mean(centred.view(), SHADING);
    let size = detail.pow2().mean()?.sqrt();
    (size.is_normal() && size > 1e-9 * level.abs()).then(|| detail / size)
}

/// Takes each tile's pixels around an overlap of this `size`, and where the overlap starts among those. Gives `None` if they show
/// nothing that both tiles agree on within `reach` pixels, or if the match is ambiguous.
pub(super) fn register(sides: [(ArrayView2<'_, f64>, [usize; 2]); 2], size: [usize; 2], reach: usize) -> Option<Match> {
    let [(first, first_corner), (second, second_corner)] = sides;
    let reach = [0, 1].map(|axis| reach.min(first.shape()[axis].max(second.shape()[axis])) as isize + 1);
    let nominal = [0, 1].map(|axis| first_corner[axis] as isize - second_corner[axis] as isize);
    let images = [detail(first)?, detail(second)?];
    let correlation = Correlation::new(
        [images[0].view(), images[1].view()],
        [0, 1].map(|axis| (nominal[axis].abs() + reach[axis]) as usize),
    );

    let shift_of = |(y, x): (usize, usize)| [y as isize - reach[0], x as isize - reach[1]];
    let placed = |shift: [isize; 2]| [nominal[0] + shift[0], nominal[1] + shift[1]];
    let scores = Array2::from_shape_fn(reach.map(|reach| 2 * reach as usize + 1), |at| {
        let (value, [rows, columns]) = correlation.at(placed(shift_of(at)));
        let is_large = rows.min(columns) >= NARROWEST && 8 * rows * columns >= size[0] * size[1];
        if is_large { [value, value - CHANCE * (NOISE_AREA / (rows * columns) as f64).sqrt()] } else { [f64::NAN; 2] }
    });
    // A peak has all its neighbours, and none is higher.
    let windows = scores.windows([3, 3]).into_iter().zip(ndarray::indices([scores.nrows() - 2, scores.ncols() - 2]));
    let peaks = windows.filter(|(around, _)| around.iter().all(|score| score[0] <= around[[1, 1]][0]));
    let peaks: Vec<_> = peaks.map(|(around, (y, x))| (around[[1, 1]][1], shift_of((y + 1, x + 1)))).collect();
    let best = scores.iter().map(|score| score[1]).fold(WEAKEST / AS_GOOD, f64::max);
    let whole = peaks
        .into_iter()
        .filter(|peak| peak.0 >= AS_GOOD * best)
        .map(|peak| peak.1)
        .min_by_key(|[y, x]| y * y + x * x)?;
    // Along stripes every shift is as good, and only noise makes a peak.
    let score_at = |shift: [isize; 2]| scores.get([0, 1].map(|axis| (shift[axis] + reach[axis]) as usize)).copied();
    let [top, margined] = score_at(whole)?;
    let doubt = RIDGE_TOLERANCE + (1.0 - top * top) * (top - margined) / 2.0;
    let mut ring = (-RIDGE..=RIDGE).flat_map(|k| [[k, RIDGE], [k, -RIDGE], [RIDGE, k], [-RIDGE, k]]);
    if ring.any(|[y, x]| score_at([whole[0] + y, whole[1] + x]).is_some_and(|score| score[0] > top - doubt)) {
        return None;
    }

    let parts = shared([first.dim().into(), second.dim().into()], placed(whole));
    let [a, b] = [(first, &parts[0]), (second, &parts[1])]
        .map(|(image, [rows, columns])| image.slice_move(s![rows.clone(), columns.clone()]));
    let Match { shift, weights } = fraction(detail(a)?, detail(b)?)?;
    Some(Match { shift: [0, 1].map(|axis| whole[axis] as f64 + shift[axis]), weights })
}

/// All but two rows and two columns, from this corner.
fn inner(image: &Array2<f64>, [top, left]: [usize; 2]) -> ArrayView2<'_, f64> {
    image.slice(s![top..top + image.nrows() - 2, left..left + image.ncols() - 2])
}

/// Newton steps on the part of a pixel that is left. Products of the two images' slopes hold no noise on average.
fn fraction(first: Array2<f64>, second: Array2<f64>) -> Option<Match> {
    let slopes = |image: &Array2<f64>| {
        [(&inner(image, [2, 1]) - &inner(image, [0, 1])) / 2.0, (&inner(image, [1, 2]) - &inner(image, [1, 0])) / 2.0]
    };
    let dot = |a: &Array2<f64>, b: &Array2<f64>| Zip::from(a).and(b).fold(0.0, |sum, a, b| sum + a * b);
    let (own, mut found) = (slopes(&first), Match { shift: [0.0; 2], weights: [0.0; 2] });
    for _ in 0..4 {
        let moved = sampled(second.view(), found.shift.map(|shift| -shift));
        let (theirs, misfit) = (slopes(&moved), &inner(&moved, [1, 1]) - &inner(&first, [1, 1]));
        let (yy, xx, yx) = (
            dot(&own[0], &theirs[0]),
            dot(&own[1], &theirs[1]),
            dot(&own[0], &theirs[1]).midpoint(dot(&own[1], &theirs[0])),
        );
        // A straight edge fixes only one direction, and this leaves the other where it is.
        let [yy, xx] = [yy, xx].map(|own| own.max(0.0) + 1e-6 * (yy + xx));
        let (determinant, [y, x]) = (yy * xx - yx * yx, own.each_ref().map(|slope| dot(slope, &misfit)));
        found.shift =
            [found.shift[0] + (xx * y - yx * x) / determinant, found.shift[1] + (yy * x - yx * y) / determinant];
        if !(determinant > 0.0 && found.shift.iter().all(|shift| shift.abs() <= 1.0)) {
            return None;
        }
        let noise = NOISE_AREA * misfit.pow2().mean()?;
        found.weights = [xx, yy].map(|other| (noise * other / determinant + FINEST * FINEST).recip());
    }
    Some(found)
}
