//! Where the tiles lie on the canvas, and which one supplies each pixel.

use std::ops::Range;

use maxpol_core::__internal::order_by;

use super::error::{Error, MAX_CANVAS_PIXELS};
use super::tile::Place;

/// A part of a pixel that is only the rounding of a printed offset.
const NEGLIGIBLE: f64 = 1e-3;
/// The overlaps of each tile that are enough to estimate from.
const SAMPLED_OVERLAPS: usize = 12;
/// A canvas beyond the exact method's limit may be this many times as large as its tiles. Any emptier one comes from offsets
/// in a wrong unit.
const EMPTIEST: u64 = 64;
const MOST_PIXELS: u64 = 1 << 40;

/// Some rows and columns, of the canvas or of a tile.
pub(super) type Footprint = [Range<usize>; 2];

pub(super) fn shape_of(footprint: &Footprint) -> [usize; 2] {
    [footprint[0].len(), footprint[1].len()]
}

/// What two footprints share. It may be empty.
pub(super) fn shared(a: &Footprint, b: &Footprint) -> Footprint {
    [0, 1].map(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end))
}

/// A `part`, counted from the corner of the `whole` that holds it.
pub(super) fn within(part: &Footprint, whole: &Footprint) -> Footprint {
    [0, 1].map(|axis| part[axis].start - whole[axis].start..part[axis].end - whole[axis].start)
}

/// A `part` with `reach` more pixels on each side, as far as an image of this `shape` goes.
pub(super) fn widened(part: &Footprint, reach: usize, shape: [usize; 2]) -> Footprint {
    [0, 1].map(|axis| part[axis].start.saturating_sub(reach)..shape[axis].min(part[axis].end + reach))
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Layout {
    pub(super) shape: [usize; 2],
    pub(super) origin: [i64; 2],
    pub(super) rectangles: Vec<Footprint>,
    /// How far each tile truly lies after its rectangle, in parts of a pixel.
    pub(super) fractions: Vec<[f64; 2]>,
    /// The tiles by position, so that the order in which they were given settles no tie.
    pub(super) order: Vec<usize>,
    /// For each tile, the others that overlap it, each with whether it comes earlier in that order.
    rivals: Vec<Vec<(usize, bool)>>,
}

/// The pixels that two tiles share.
#[derive(Clone)]
pub(super) struct Overlap {
    pub(super) tiles: [usize; 2],
    /// On the canvas, and in each tile's own coordinates.
    pub(super) place: Footprint,
    pub(super) parts: [Footprint; 2],
}

/// Tiles that overlap or touch, in the layout's order, and the part of the canvas that just holds them.
pub(super) struct Group {
    pub(super) tiles: Vec<usize>,
    pub(super) hull: Footprint,
}

/// Which of the `overlaps` of `tiles` are enough to estimate from. Where many tiles lie on one spot, all would be too many.
pub(super) fn sample(overlaps: &[Overlap], tiles: usize) -> Vec<bool> {
    let mut taken = vec![0; tiles];
    let is_needed = |overlap: &Overlap| {
        let is_needed = overlap.tiles.iter().any(|&tile| taken[tile] < SAMPLED_OVERLAPS);
        overlap.tiles.iter().for_each(|&tile| taken[tile] += usize::from(is_needed));
        is_needed
    };
    overlaps.iter().map(is_needed).collect()
}

/// How far index `k` of `len` is from the nearer end.
pub(super) fn depth(k: usize, len: usize) -> usize {
    k.min(len - 1 - k)
}

impl Layout {
    pub(super) fn new(places: &[Place], rounds: bool) -> Result<Self, Error> {
        let expected = places.first().ok_or(Error::NoTiles)?.shape[2];
        let (mut low, mut high, mut corners) = ([i64::MAX; 2], [i64::MIN; 2], Vec::new());
        let by_place = |a: &[f64; 2], b: &[f64; 2]| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]));
        let usable =
            places.iter().map(|place| place.offset).filter(|offset| offset.iter().all(|value| value.abs() <= 1e15));
        // The canvas shares the pixels of one tile, so a fraction that all have in common moves none.
        let common = usable
            .min_by(by_place)
            .filter(|_| !rounds)
            .map_or([0.0; 2], |offset| offset.map(|value| value - (value + 0.5).floor()));
        let areas = places.iter().map(|place| (place.shape[0] as u64).saturating_mul(place.shape[1] as u64));
        let most =
            areas.fold(0, u64::saturating_add).saturating_mul(EMPTIEST).clamp(MAX_CANVAS_PIXELS as u64, MOST_PIXELS);
        let mut fractions = Vec::new();
        for (tile, &Place { shape: own, offset }) in places.iter().enumerate() {
            if own.contains(&0) {
                return Err(Error::EmptyTile { tile });
            } else if own[2] != expected {
                return Err(Error::Channels { tile, expected, found: own[2] });
            } else if !offset.iter().all(|value| value.abs() <= 1e15) {
                return Err(Error::Offset { tile, offset });
            }
            let corner = [0, 1].map(|axis| (offset[axis] - common[axis] + 0.5).floor() as i64);
            let fraction = [0, 1].map(|axis| offset[axis] - common[axis] - corner[axis] as f64);
            fractions.push(fraction.map(|fraction| if rounds || fraction.abs() < NEGLIGIBLE { 0.0 } else { fraction }));
            for axis in 0..2 {
                low[axis] = low[axis].min(corner[axis]);
                high[axis] = high[axis].max(corner[axis].saturating_add_unsigned(own[axis] as u64));
            }
            let shape = [0, 1].map(|axis| high[axis].abs_diff(low[axis]));
            if shape[0].saturating_mul(shape[1]) > most || shape.iter().any(|&len| len > i32::MAX as u64) {
                return Err(Error::Canvas { tile, shape });
            }
            corners.push(corner);
        }
        let rectangle = |(corner, place): (&[i64; 2], &Place)| {
            [0, 1].map(|axis| {
                let start = (corner[axis] - low[axis]) as usize;
                start..start + place.shape[axis]
            })
        };
        let key = |tile: usize| (corners[tile], places[tile].shape);
        let mut layout = Self {
            shape: [0, 1].map(|axis| (high[axis] - low[axis]) as usize),
            origin: low,
            rectangles: corners.iter().zip(places).map(rectangle).collect(),
            fractions,
            order: order_by(places.len(), &|a, b| key(a).cmp(&key(b))),
            rivals: vec![Vec::new(); places.len()],
        };
        for Overlap { tiles: [earlier, later], .. } in layout.overlaps() {
            layout.rivals[earlier].push((later, false));
            layout.rivals[later].push((earlier, true));
        }
        Ok(layout)
    }

    /// The pairs of tiles that overlap or touch, with what they share. Both the pairs and their tiles follow the layout's order.
    pub(super) fn meetings(&self) -> impl Iterator<Item = ([usize; 2], Footprint)> {
        let pairs = self.order.iter().enumerate().flat_map(move |(rank, &own)| {
            let is_level = move |&&other: &&usize| self.rectangles[other][0].start <= self.rectangles[own][0].end;
            self.order[rank + 1..].iter().take_while(is_level).map(move |&other| [own, other])
        });
        let parts = pairs.map(|[a, b]| ([a, b], shared(&self.rectangles[a], &self.rectangles[b])));
        parts.filter(|(_, part)| part.iter().all(|range| range.start <= range.end))
    }

    pub(super) fn overlaps(&self) -> Vec<Overlap> {
        let overlap = |(tiles, place): ([usize; 2], Footprint)| Overlap {
            tiles,
            parts: tiles.map(|tile| within(&place, &self.rectangles[tile])),
            place,
        };
        self.meetings().filter(|(_, part)| !shape_of(part).contains(&0)).map(overlap).collect()
    }

    pub(super) fn groups(&self) -> Vec<Group> {
        let count = self.rectangles.len();
        let labels = super::network::groups(count, self.meetings().map(|(tiles, _)| tiles));
        let mut members = vec![Vec::new(); count];
        self.order.iter().for_each(|&tile| members[labels[tile]].push(tile));
        let group = |tiles: Vec<usize>| {
            let hull = [0, 1].map(|axis| {
                let ranges = tiles.iter().map(|&tile| self.rectangles[tile][axis].clone());
                ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
            });
            Group { tiles, hull }
        };
        members.into_iter().filter(|tiles| !tiles.is_empty()).map(group).collect()
    }

    /// How deep in a tile a pixel of the canvas lies, or `None` if it lies outside.
    pub(super) fn depth_in(&self, tile: usize, [y, x]: [usize; 2]) -> Option<usize> {
        let [rows, columns] = &self.rectangles[tile];
        let is_inside = rows.contains(&y) && columns.contains(&x);
        is_inside.then(|| depth(y - rows.start, rows.len()).min(depth(x - columns.start, columns.len())))
    }

    /// The tile among a `group`'s in which a pixel lies deepest. That one *owns* the pixel, and supplies it to the mosaic.
    pub(super) fn owner(&self, group: &Group, at: [usize; 2]) -> Option<usize> {
        let depths = group.tiles.iter().rev().filter_map(|&tile| Some((self.depth_in(tile, at)?, tile)));
        depths.max_by_key(|&(depth, _)| depth).map(|(_, tile)| tile)
    }

    /// The runs of pixels that a tile owns in one of its rows, `y`, on the canvas.
    pub(super) fn owned(&self, tile: usize, y: usize) -> Vec<Range<usize>> {
        // Along a row, a tile's depth rises from each end to its depth down the columns.
        let profile = |tile: usize| {
            let [rows, columns] = &self.rectangles[tile];
            rows.contains(&y)
                .then(|| [columns.start, columns.end - 1, depth(y - rows.start, rows.len())].map(|at| at as i64))
        };
        let (mut runs, [first, last, top]) =
            (vec![self.rectangles[tile][1].clone()], profile(tile).unwrap_or_default());
        for &(rival, is_earlier) in &self.rivals[tile] {
            let Some([start, end, height]) = profile(rival) else { continue };
            // The rival wins where its depth is at least `lead` more than one of this tile's three limits.
            let lead = i64::from(!is_earlier);
            let near_first = (first >= start + lead)
                .then(|| first..(first + height - lead).min((end + first - lead).div_euclid(2)) + 1);
            let near_last = (last + lead <= end)
                .then(|| (last - height + lead).max((start + last + lead + 1).div_euclid(2))..last + 1);
            let on_top = (height >= top + lead).then(|| start + top + lead..end - top - lead + 1);
            for lost in [near_first, near_last, on_top].into_iter().flatten().filter(|lost| !lost.is_empty()) {
                let [from, to] = [lost.start, lost.end].map(|at| at as usize);
                let left = runs.iter().flat_map(|run| [run.start..run.end.min(from), run.start.max(to)..run.end]);
                runs = left.filter(|run| !run.is_empty()).collect();
            }
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_pile_of_tiles_is_sampled_in_proportion_to_its_height_and_stays_joined() {
        let count = 200;
        let overlaps = Layout::new(&vec![Place::new([4, 4, 1], [0.0; 2]); count], false).unwrap().overlaps();
        let sampled = overlaps.iter().zip(sample(&overlaps, count)).filter(|pair| pair.1).map(|pair| pair.0.tiles);
        assert_eq!(overlaps.len(), count * (count - 1) / 2);
        assert!(sampled.clone().count() <= SAMPLED_OVERLAPS * count);
        assert_eq!(crate::stitch::network::groups(count, sampled), vec![0; count]);
    }

    #[test]
    fn each_group_gets_a_canvas_of_its_own_size() {
        // The last tile joins the first two, which do not meet.
        let places = [[0.0, 0.0], [0.0, 8.0], [5000.0, 5000.0], [1.0, 4.0]].map(|offset| Place::new([4, 4, 1], offset));
        let hulls: Vec<_> = Layout::new(&places, false).unwrap().groups().into_iter().map(|group| group.hull).collect();
        assert_eq!(hulls, [[0..5, 0..12], [5000..5004, 5000..5004]]);
    }

    #[test]
    fn the_runs_of_a_tile_are_the_pixels_that_lie_deepest_in_it() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let mut pair = |end: usize| [(); 2].map(|()| random.random_range(1..end));
            let places = [(); 5]
                .map(|()| (pair(20), pair(12)))
                .map(|([y, x], at)| Place::new([y, x, 1], at.map(|at| at as f64)));
            let layout = Layout::new(&places, false).unwrap();
            for group in layout.groups() {
                for (tile, y) in
                    group.tiles.iter().flat_map(|&tile| layout.rectangles[tile][0].clone().map(move |y| (tile, y)))
                {
                    let expected =
                        layout.rectangles[tile][1].clone().filter(|&x| layout.owner(&group, [y, x]) == Some(tile));
                    assert!(layout.owned(tile, y).into_iter().flatten().eq(expected));
                }
            }
        }
    }
}
