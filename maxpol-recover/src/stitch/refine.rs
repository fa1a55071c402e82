//! Corrects the tiles' offsets, so that their overlaps agree.

use std::convert::Infallible;

use maxpol_core::__internal::threads;
use maxpol_core::Error;
use ndarray::Array2;

use super::layout::{Layout, Overlap};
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

/// Each tile's new offset, or `None` where no overlap gave a match. `planes` are in the `layout`'s whole pixels.
pub(super) fn offsets(
    layout: &Layout,
    planes: &[Array2<f64>],
    given: &[[f64; 2]],
    reach: usize,
) -> Result<Vec<Option<[f64; 2]>>, Error> {
    let mut found: Vec<_> = layout.overlaps().into_iter().map(|overlap| (overlap, None)).collect();
    let work = found.iter().map(|(overlap, _)| 1000 * overlap.shape().iter().product::<usize>()).sum();
    let searched =
        |(overlap, _): &(Overlap, _)| overlap.surroundings(planes, reach).map(|side| side.0.len()).into_iter().max();
    require_room(&[threads::available(work), found.iter().filter_map(searched).max().unwrap_or(0), MATCH_ROOM])?;
    let Ok(()) = threads::try_for_each(
        found.iter_mut(),
        work,
        || (),
        |(), (overlap, found)| {
            *found = register(overlap, planes, reach);
            Ok::<(), Infallible>(())
        },
    );
    let mut matches: Vec<([usize; 2], Match)> =
        found.into_iter().filter_map(|(overlap, found)| Some((overlap.tiles, found?))).collect();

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
    let mut offsets = vec![None; given.len()];
    for &tile in layout.order.iter().filter(|&&tile| matches.iter().any(|found| found.0.contains(&tile))) {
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
