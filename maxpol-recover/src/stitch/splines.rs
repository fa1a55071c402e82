//! The method `seams`: a bilinear spline for each tile, which is added to it on the scale.
//!
//! The exact solve adds something that is smooth inside each tile, and jumps along each seam by as much as the tiles differ there.
//! So at a knot that several tiles share, the *jumps* between their splines follow from their readings alone. What is left is one
//! field on the lattice, common to all tiles, that makes the splines as flat as they can be. That is a recovery from gradients, on a
//! grid up to 4096 times smaller than the canvas.

use std::collections::BTreeMap;

use maxpol_core::{OperatorRef, Scheme};
use ndarray::{Array2, Axis, concatenate};

use super::batches::Batches;
use super::correct::{Correction, Loaded};
use super::error::Error;
use super::lattice::{Lattice, Patch, Reading};
use super::layout::{Footprint, Group, Layout, shape_of, within};
use super::network::{self, Tie};
use super::scale::Scale;
use super::touching::{BESIDE, exposure_step};
use crate::recover::Method;
use crate::room::require_room;

/// The numbers that are held for each knot of a group.
const KNOT_ROOM: usize = 16;

/// How far the second tile's spline must lie above the first's, at a knot.
pub(super) struct Jump {
    knot: [usize; 2],
    tie: Tie,
}

impl Jump {
    pub(super) fn of_overlap(tiles: [usize; 2], &Reading { knot, weight, means }: &Reading, scale: &Scale) -> Self {
        let difference = scale.forward(tiles[0], means[0]) - scale.forward(tiles[1], means[1]);
        Self { knot, tie: Tie { tiles, difference, weight } }
    }

    /// For each channel, the jumps between tiles that only touch. Each such seam has one, as in the exact method.
    pub(super) fn of_touching(
        batches: &mut Batches<'_, '_>,
        (layout, lattice): (&Layout, &Lattice),
        corrections: &[Correction],
        scales: &[Scale],
    ) -> Result<Vec<Vec<Self>>, Error> {
        let is_line = |(_, line): &(_, Footprint)| line[0].is_empty() != line[1].is_empty();
        let (pairs, lines): (Vec<[usize; 2]>, Vec<Footprint>) = layout.meetings().filter(is_line).unzip();
        let differences = |index: usize, loaded: [&Loaded<'_>; 2]| -> Vec<f64> {
            let (tiles, line) = (pairs[index], &lines[index]);
            let axis = usize::from(line[1].is_empty());
            let first = usize::from(layout.rectangles[tiles[0]][axis].start == line[axis].start);
            let strip = |side: usize, channel: usize| {
                let (tile, mut part) = (tiles[side], line.clone());
                let (own, reach) = (&layout.rectangles[tile], BESIDE as usize + 1);
                part[axis] = own[axis].start.max(line[axis].start.saturating_sub(reach))
                    ..own[axis].end.min(line[axis].end + reach);
                let values =
                    loaded[side].placed(&corrections[channel], channel, &within(&part, own), layout.fractions[tile]);
                values.mapv_into(|value| scales[channel].forward(tile, value))
            };
            let difference = |channel: usize| {
                let [before, after] = [first, 1 - first].map(|side| strip(side, channel));
                let last = before.len_of(Axis(axis)) - 1;
                let seam: Vec<_> =
                    (0..line[1 - axis].len()).map(|at| if axis == 0 { [last, at] } else { [at, last] }).collect();
                let pasted = concatenate(Axis(axis), &[before.view(), after.view()]).unwrap_or_default();
                exposure_step(&pasted, axis, &seam) * if first == 0 { -1.0 } else { 1.0 }
            };
            (0..scales.len()).map(difference).collect()
        };
        let found = batches.run(layout, &pairs, &differences, &mut |_| ())?;
        let mut jumps: Vec<Vec<Self>> = scales.iter().map(|_| Vec::new()).collect();
        for ((tiles, line), differences) in pairs.into_iter().zip(&lines).zip(found) {
            let [rows, columns] = lattice.knots(line);
            let knots = rows.flat_map(|y| columns.clone().map(move |x| [y, x]));
            for knot in knots.filter(|&knot| lattice.is_shared(tiles, knot)) {
                let jump =
                    |&difference: &f64| Self { knot, tie: Tie { tiles, difference, weight: lattice.pitch as f64 } };
                jumps.iter_mut().zip(&differences).for_each(|(jumps, difference)| jumps.push(jump(difference)));
            }
        }
        Ok(jumps)
    }
}

/// Each tile's spline in one channel.
pub(super) fn solve(
    layout: &Layout,
    lattice: &Lattice,
    groups: &[Group],
    jumps: &[Jump],
) -> Result<Vec<Patch<f64>>, Error> {
    // A level for each tile comes first. It carries most of the jumps, and holds where tiles share a knot but no seam.
    let mut seams: BTreeMap<[usize; 2], [f64; 2]> = BTreeMap::new();
    for Jump { tie, .. } in jumps {
        let [sum, count] = seams.entry(tie.tiles).or_default();
        (*sum, *count) = (*sum + tie.difference, *count + 1.0);
    }
    let ties: Vec<Tie> =
        seams.into_iter().map(|(tiles, [sum, count])| Tie { tiles, difference: sum / count, weight: count }).collect();
    let levels = network::solve(layout.order.len(), &ties, 0.0);
    let spline = |(rectangle, &level): (&Footprint, &f64)| Patch::<f64>::new(&lattice.knots(rectangle)).map(|_| level);
    let mut splines: Vec<_> = layout.rectangles.iter().zip(&levels).map(spline).collect();

    let order = maxpol_core::__internal::order_by(jumps.len(), &|a, b| jumps[a].knot.cmp(&jumps[b].knot));
    for at_knot in order.chunk_by(|&a, &b| jumps[a].knot == jumps[b].knot) {
        let (knot, mut tiles) = (jumps[at_knot[0]].knot, Vec::new());
        let mut local = |tile: usize| {
            tiles.iter().position(|&own| own == tile).unwrap_or_else(|| {
                tiles.push(tile);
                tiles.len() - 1
            })
        };
        let most = at_knot.iter().map(|&index| jumps[index].tie.weight).fold(0.0, f64::max);
        let rest = |tie: &Tie| Tie {
            tiles: tie.tiles.map(&mut local),
            difference: tie.misfit(&levels),
            weight: (tie.weight / most).max(1e-4),
        };
        let ties: Vec<Tie> = at_knot.iter().map(|&index| &jumps[index].tie).map(rest).collect();
        tiles.iter().zip(network::solve(tiles.len(), &ties, 0.0)).for_each(|(&tile, jump)| splines[tile][knot] += jump);
    }
    for group in groups {
        flatten(lattice, group, &mut splines)?;
    }
    Ok(splines)
}

/// Adds the common field to the splines of a `group`. They then have mean zero over its pixels, which restores the level.
fn flatten(lattice: &Lattice, group: &Group, splines: &mut [Patch<f64>]) -> Result<(), Error> {
    let knots = lattice.knots(&group.hull);
    let shape = shape_of(&knots);
    require_room(&[shape[0], shape[1], KNOT_ROOM])?;
    let own = |at: [usize; 2]| [at[0] - knots[0].start, at[1] - knots[1].start];
    // The field's step along each link undoes the mean of the splines' steps, over the pixels of the two cells beside that.
    let gradient = |axis: usize| {
        let mut sums = Array2::from_elem([shape[0] + axis - 1, shape[1] - axis], [0.0; 2]);
        for &tile in &group.tiles {
            for ([y, x], &area) in lattice.areas[tile].iter().filter(|cell| *cell.1 > 0) {
                for [y, x] in [[y, x], [y + axis, x + 1 - axis]] {
                    let step = splines[tile][[y + 1 - axis, x + axis]] - splines[tile][[y, x]];
                    let [sum, total] = &mut sums[own([y, x])];
                    (*sum, *total) = (*sum - f64::from(area) * step, *total + f64::from(area));
                }
            }
        }
        sums.mapv(|[sum, total]| sum / total)
    };
    let method = Method::new(&[OperatorRef::new(&[-1.0, 1.0, -1.0, 1.0], 1, 1, 1, Scheme::Staggered)?])?;
    let field = method.solve::<f64>(&gradient(0), &gradient(1), [1.0; 2])?.into_heights();

    let (mut sum, mut total) = (0.0, 0.0);
    for &tile in &group.tiles {
        let Patch { corner, values } = &mut splines[tile];
        for ((y, x), value) in values.indexed_iter_mut() {
            let knot = [corner[0] + y, corner[1] + x];
            let area = lattice.area_around(tile, knot);
            *value = if area > 0.0 { *value + field[own(knot)] } else { 0.0 };
            (sum, total) = (sum + area * *value, total + area);
        }
    }
    group.tiles.iter().for_each(|&tile| splines[tile].values -= sum / total);
    Ok(())
}
