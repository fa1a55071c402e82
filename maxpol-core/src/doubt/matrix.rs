//! Tables that are read as a matrix, but hold more than one.

use super::kinds::Doubt;
use crate::base::median;

/// The lines that are looked at, the most columns of labels, and the fewest samples beside those.
const LINES: usize = 64;
const MOST_LABELS: usize = 3;
const FEWEST_SAMPLES: usize = 8;
/// The step from the labels to the samples is this many times any step among the samples.
const APART: f64 = 10.0;
/// A list of points has at most this many columns.
const MOST_FIELDS: usize = 16;

/// Whether a table of this `shape`, whose cell `[row, column]` is `cell` of that, has labels beside its samples, or lists the
/// points of a grid.
pub fn of_matrix(shape: [usize; 2], cell: &dyn Fn([usize; 2]) -> f64) -> Option<Doubt> {
    points_in_rows(shape, cell).or_else(|| labels(shape, cell, 1)).or_else(|| labels(shape, cell, 0))
}

fn labels(shape: [usize; 2], cell: &dyn Fn([usize; 2]) -> f64, axis: usize) -> Option<Doubt> {
    let (len, lines) = (shape[axis], shape[1 - axis]);
    let at = |line: usize, index: usize| cell(if axis == 0 { [index, line] } else { [line, index] });
    let step = |index: usize| {
        let sizes = (0..lines).step_by(lines / LINES + 1).map(|line| (at(line, index) - at(line, index - 1)).abs());
        median(sizes.filter(|size| size.is_finite()).collect()).unwrap_or(0.0)
    };
    let steps: Vec<f64> = (1..len).filter(|_| lines > 1).map(step).collect();
    let is_apart = |step: f64, samples: &[f64]| samples.iter().all(|&other| step > APART * other);
    (1..=MOST_LABELS).filter(|count| count + FEWEST_SAMPLES <= steps.len()).find_map(|count| {
        let (first, last) = (count - 1, steps.len() - count);
        let leading = is_apart(steps[first], &steps[count..]).then_some(0..count);
        let place = leading.or_else(|| is_apart(steps[last], &steps[..last]).then_some(len - count..len))?;
        Some(Doubt::Labels { axis, start: place.start, end: place.end })
    })
}

/// One coordinate holds still while another runs through its values, again and again.
fn points_in_rows([rows, columns]: [usize; 2], cell: &dyn Fn([usize; 2]) -> f64) -> Option<Doubt> {
    (columns > 2 && columns <= MOST_FIELDS && rows >= 3 * columns).then_some(())?;
    let is_grid = |&[slow, fast]: &[usize; 2]| {
        let step = |row: usize, column: usize| cell([row, column]) - cell([row - 1, column]);
        let (mut runs, way) = (1, step(1, fast));
        let goes_on = |row: usize| {
            let is_new = step(row, slow) != 0.0 && step(row, fast) * way <= 0.0;
            runs += usize::from(is_new);
            is_new || (step(row, slow) == 0.0 && step(row, fast) * way > 0.0)
        };
        (1..rows).all(goes_on) && runs >= 3 && rows >= 3 * runs
    };
    let pairs = (0..3).flat_map(|slow| (0..3).map(move |fast| [slow, fast]));
    pairs.into_iter().find(is_grid).map(|[a, b]| Doubt::PointsInRows { columns: [a.min(b), a.max(b)] })
}
