//! The exact method: one gradient field from the gradients of all tiles, and its recovery on every pixel.

use std::collections::HashMap;

use maxpol_core::{OperatorRef, Scheme};
use ndarray::{Array2, Axis, s};

use super::batches::Batches;
use super::correct::Correction;
use super::error::Error;
use super::layout::{Footprint, Group, Layout, depth, shape_of, within};
use super::scale::Scale;
use super::touching::exposure_step;
use crate::recover::Method;
use crate::room::require_room;

/// The most numbers that are held for each pixel of a tile, and for each of a group's canvas beside its results.
const TILE_ROOM: usize = 3;
const CANVAS_ROOM: usize = 8;

/// What must be added to the pasted tiles of one group, in each channel.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Changes {
    pub(super) hull: Footprint,
    pub(super) channels: Vec<Array2<f64>>,
}

/// The numbers that the method holds at most.
pub(super) fn room(layout: &Layout, channels: usize) -> usize {
    let area = |footprint: &Footprint| footprint[0].len().saturating_mul(footprint[1].len());
    let tiles = layout.rectangles.iter().map(area).fold(0, usize::saturating_add).saturating_mul(TILE_ROOM);
    let canvases = layout.groups().iter().map(|group| area(&group.hull)).fold(0, usize::saturating_add);
    tiles.saturating_add(canvases.saturating_mul(CANVAS_ROOM + channels))
}

/// The operators, and the tiles' values on each channel's scale.
pub(super) struct Problem<'a> {
    pub(super) method: &'a Method,
    /// It replaces the method's own operators for the tiles.
    pub(super) custom: Option<OperatorRef<'a, f64>>,
    pub(super) layout: &'a Layout,
    pub(super) corrections: &'a [Correction],
    pub(super) scales: &'a [Scale],
}

impl Problem<'_> {
    pub(super) fn solve(
        &self,
        group: &Group,
        batches: &mut Batches<'_, '_>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Changes, Error> {
        let (layout, shape) = (self.layout, shape_of(&group.hull));
        require_room(&shape)?;
        let mut covered = Array2::from_elem(shape, false);
        for [rows, columns] in group.tiles.iter().map(|&tile| within(&layout.rectangles[tile], &group.hull)) {
            covered.slice_mut(s![rows, columns]).fill(true);
        }
        let (plan, mut channels) = (self.method.planner(shape).mask(&covered).plan()?, Vec::new());
        require_room(&[shape[0], shape[1], CANVAS_ROOM + self.scales.len()])?;
        batches.hold(&group.tiles.iter().copied().collect(), layout)?;
        for (channel, (correction, scale)) in self.corrections.iter().zip(self.scales).enumerate() {
            let plane = |&tile: &usize| {
                let (loaded, fraction) = (&batches.held[&tile], layout.fractions[tile]);
                loaded
                    .placed(correction, channel, &loaded.whole(), fraction)
                    .mapv_into(|value| scale.forward(tile, value))
            };
            let planes: Vec<Array2<f64>> = group.tiles.iter().map(plane).collect();
            let mut pasted = Canvas::new(&group.hull, shape);
            for (&tile, plane) in group.tiles.iter().zip(&planes) {
                pasted.offer(&layout.rectangles[tile], plane, |depths| depths[0].min(depths[1]));
            }
            let pasted = pasted.values;
            let gradients = [self.gradient(group, &planes, &pasted, 0)?, self.gradient(group, &planes, &pasted, 1)?];
            drop(planes);
            // Only the change to the pasted image is solved for. It has mean zero, which restores the level, and it vanishes
            // when the tiles already agree.
            let mut report = |done: f64| {
                progress((channel as f64 + done) / self.scales.len() as f64);
                Ok(())
            };
            channels.push(plan.correction(gradients, pasted, &mut report)?);
        }
        Ok(Changes { hull: group.hull.clone(), channels })
    }

    /// Along one `axis` of a group's canvas.
    fn gradient(
        &self,
        group: &Group,
        planes: &[Array2<f64>],
        pasted: &Array2<f64>,
        axis: usize,
    ) -> Result<Array2<f64>, Error> {
        let Self { method, custom, layout, .. } = *self;
        let (scheme, radius) =
            (method.sampling().scheme(), custom.map_or(method.radius(), |operator| operator.radius()));
        let mut shape = shape_of(&group.hull);
        shape[axis] = scheme.output_len(shape[axis]);
        let mut canvas = Canvas::new(&group.hull, shape);
        for (&tile, plane) in group.tiles.iter().zip(planes) {
            let len = plane.len_of(Axis(axis));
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
            canvas.offer(&layout.rectangles[tile], &operator.apply_axis(plane, Axis(axis), 1.0)?, rank);
        }
        if scheme == Scheme::Staggered {
            let owner = |[y, x]: [usize; 2]| layout.owner(group, [group.hull[0].start + y, group.hull[1].start + x]);
            let taps = custom.unwrap_or(method.derivatives.fit(usize::MAX, false)).taps();
            bridge(&owner, pasted, axis, taps, &mut canvas.values);
        }
        Ok(canvas.values)
    }
}

/// An image in which each pixel keeps the best value that it was offered.
struct Canvas<'a> {
    hull: &'a Footprint,
    values: Array2<f64>,
    ranks: Array2<u32>,
}

impl<'a> Canvas<'a> {
    fn new(hull: &'a Footprint, shape: [usize; 2]) -> Self {
        Self { hull, values: Array2::from_elem(shape, f64::NAN), ranks: Array2::zeros(shape) }
    }

    /// Offers `values` from the rectangle's corner on, ranked by their depths along both axes.
    fn offer(&mut self, rectangle: &Footprint, values: &Array2<f64>, rank: impl Fn([usize; 2]) -> usize) {
        let ([top, left], (rows, columns)) = (within(rectangle, self.hull).map(|range| range.start), values.dim());
        for (y, offered) in values.outer_iter().enumerate() {
            let row = s![top + y, left..left + columns];
            ndarray::azip!((index x, kept in self.values.slice_mut(row), best in self.ranks.slice_mut(row), &value in offered) {
                let rank = 1 + rank([depth(y, rows), depth(x, columns)]) as u32;
                (*best, *kept) = if rank > *best { (rank, value) } else { (*best, *kept) };
            });
        }
    }
}

/// Where tiles only touch, neither holds the gradient across the seam, and those beside it are one-sided. The interior
/// `taps` give them from both tiles, less any difference in exposure. Without room for those, the seam has a plain step.
fn bridge(
    owner: &dyn Fn([usize; 2]) -> Option<usize>,
    pasted: &Array2<f64>,
    axis: usize,
    taps: &[f64],
    gradient: &mut Array2<f64>,
) {
    let mut seams: HashMap<_, Vec<([usize; 2], f64)>> = HashMap::new();
    let (columns, holes) = (gradient.ncols(), gradient.iter().enumerate().filter(|(_, value)| value.is_nan()));
    for (y, x) in holes.map(|(index, _)| (index / columns, index % columns)) {
        let (at, next) = ([y, x], [y + 1 - axis, x + axis]);
        let step = pasted[next] - pasted[at];
        if !step.is_nan() {
            seams.entry((owner(at), owner(next))).or_default().push((at, step));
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
            if (0..2 * reach).all(|k| owner(pixel(k)) == if k < reach { before } else { after }) {
                let line: Vec<f64> =
                    (0..2 * reach).map(|k| pasted[pixel(k)] - if k < reach { 0.0 } else { jump }).collect();
                for (start, window) in line.windows(taps.len()).enumerate() {
                    gradient[pixel(start + reach / 2)] = window.iter().zip(taps).map(|(value, tap)| value * tap).sum();
                }
            }
        }
    }
}
