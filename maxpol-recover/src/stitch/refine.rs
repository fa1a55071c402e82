//! Corrects the tiles' offsets, so that their overlaps agree.

use maxpol_core::__internal::threads;

use super::batches::Batches;
use super::correct::{Correction, Loaded};
use super::error::Error;
use super::layout::{Layout, Overlap, shape_of, widened};
use super::network::{self, Tie};
use super::register::{Match, register};
use crate::room::require_room;

/// A match that misses the others by more than this, in pixels, is false.
const TOLERATED: f64 = 1.0;
/// Within this of a whole pixel, a tile is not worth resampling.
const WHOLE: f64 = 0.04;
/// How far the stage is trusted beside a match, as an inverse variance.
const STAGE: f64 = 1e-4;
/// The most numbers that a match holds for each pixel that it searches.
const MATCH_ROOM: usize = 24;

/// Each tile's new offset, or `None` where no overlap gave a match.
pub(super) fn offsets(
    batches: &mut Batches<'_, '_>,
    (layout, corrections): (&Layout, &[Correction]),
    given: &[[f64; 2]],
    reach: usize,
    progress: &mut dyn FnMut(f64),
) -> Result<Vec<Option<[f64; 2]>>, Error> {
    let overlaps = layout.overlaps();
    let around = |overlap: &Overlap, side: usize| {
        widened(&overlap.parts[side], reach + 1, shape_of(&layout.rectangles[overlap.tiles[side]]))
    };
    let searched =
        overlaps.iter().flat_map(|overlap| [0, 1].map(|side| shape_of(&around(overlap, side)).iter().product()));
    let most: usize = searched.max().unwrap_or(0);
    require_room(&[threads::available(most.saturating_mul(overlaps.len())), most, MATCH_ROOM])?;
    let matched = |index: usize, tiles: [&Loaded<'_>; 2]| {
        let (overlap, mut sums) =
            (&overlaps[index], [0, 1].map(|side| ndarray::Array2::zeros(shape_of(&around(&overlaps[index], side)))));
        for (side, channel) in (0..2).flat_map(|side| (0..corrections.len()).map(move |channel| (side, channel))) {
            sums[side] += &tiles[side].corrected(&corrections[channel], channel, &around(overlap, side));
        }
        let corner = |side: usize| overlap.parts[side].clone().map(|range| range.start.min(reach + 1));
        register([0, 1].map(|side| (sums[side].view(), corner(side))), shape_of(&overlap.place), reach)
    };
    let pairs: Vec<_> = overlaps.iter().map(|overlap| overlap.tiles).collect();
    let found = batches.run(layout, &pairs, &matched, progress)?;
    let mut matches: Vec<([usize; 2], Match)> =
        pairs.into_iter().zip(found).filter_map(|(tiles, found)| Some((tiles, found?))).collect();

    // Matches that disagree with the rest fade, on a scale that shrinks, and are then dropped.
    let ties = |matches: &[([usize; 2], Match)], axis: usize, moves: &[Vec<f64>; 2], scale: f64| -> Vec<Tie> {
        let tie = |(tiles, found): &([usize; 2], Match)| {
            let weight = found.weights[axis] / (1.0 + (miss(*tiles, found, moves) / scale).powi(2)).powi(2);
            Tie { tiles: *tiles, difference: found.shift[axis], weight }
        };
        matches.iter().map(tie).collect()
    };
    let (mut moves, mut scale) = ([(); 2].map(|()| vec![0.0; given.len()]), (2 * reach.min(1 << 20)) as f64);
    while scale > TOLERATED / 2.0 {
        moves = [0, 1].map(|axis| network::solve(given.len(), &ties(&matches, axis, &moves, scale), STAGE));
        scale *= 0.7;
    }
    matches.retain(|(tiles, found)| miss(*tiles, found, &moves) <= TOLERATED);
    moves = [0, 1].map(|axis| network::solve(given.len(), &ties(&matches, axis, &moves, f64::INFINITY), STAGE));

    // Each group of matched tiles stays where the stage had it on the whole, with its first tile on the pixels.
    let (groups, mut anchors) =
        (network::groups(given.len(), matches.iter().map(|found| found.0)), vec![None; given.len()]);
    let (mut offsets, mut is_matched) = (vec![None; given.len()], vec![false; given.len()]);
    matches.iter().flat_map(|found| found.0).for_each(|tile| is_matched[tile] = true);
    for &tile in layout.order.iter().filter(|&&tile| is_matched[tile]) {
        let anchor = *anchors[groups[tile]].get_or_insert(tile);
        offsets[tile] = Some([0, 1].map(|axis| {
            let moved = moves[axis][tile] - (moves[axis][anchor] - moves[axis][anchor].round());
            given[tile][axis] - layout.fractions[tile][axis]
                + if (moved - moved.round()).abs() < WHOLE { moved.round() } else { moved }
        }));
    }
    Ok(offsets)
}

/// How far a match is from these `moves`. A direction that it hardly fixes counts for less.
fn miss([a, b]: [usize; 2], found: &Match, moves: &[Vec<f64>; 2]) -> f64 {
    let along =
        |axis: usize| (found.shift[axis] - (moves[axis][b] - moves[axis][a])) * found.weights[axis].sqrt().min(1.0);
    along(0).hypot(along(1))
}
