//! Where the tiles lie on the canvas, and which one supplies each pixel.

use std::ops::Range;

use maxpol_core::__internal::order_by;
use ndarray::{Array2, ArrayView2, s};

use super::error::{Error, MAX_CANVAS_PIXELS};
use super::shift::sampled;
use super::tile::Tile;

/// A part of a pixel that is only the rounding of a printed offset.
const NEGLIGIBLE: f64 = 1e-3;
/// The overlaps of each tile that are enough to estimate from.
const SAMPLED_OVERLAPS: usize = 12;

/// A tile's rows and columns on the canvas.
pub(super) type Footprint = [Range<usize>; 2];

pub(super) struct Layout {
    pub(super) shape: [usize; 2],
    pub(super) origin: [i64; 2],
    pub(super) rectangles: Vec<Footprint>,
    /// How far each tile truly lies after its rectangle, in parts of a pixel.
    pub(super) fractions: Vec<[f64; 2]>,
    /// The tiles by position, so that the order in which they were given settles no tie.
    pub(super) order: Vec<usize>,
}

/// The pixels that two tiles share.
#[derive(Clone)]
pub(super) struct Overlap {
    pub(super) tiles: [usize; 2],
    /// In each tile's own coordinates.
    parts: [Footprint; 2],
}

impl Overlap {
    pub(super) fn shape(&self) -> [usize; 2] {
        self.parts[0].clone().map(|range| range.len())
    }

    /// Where it starts in one of its tiles.
    pub(super) fn corner(&self, side: usize) -> [usize; 2] {
        self.parts[side].clone().map(|range| range.start)
    }

    /// Each tile's pixels within `reach` of the overlap, and where the overlap starts among those.
    pub(super) fn surroundings<'a>(
        &self,
        planes: &'a [Array2<f64>],
        reach: usize,
    ) -> [(ArrayView2<'a, f64>, [usize; 2]); 2] {
        [0, 1].map(|side| {
            let (plane, part) = (&planes[self.tiles[side]], &self.parts[side]);
            let [rows, columns] = [0, 1]
                .map(|axis| part[axis].start.saturating_sub(reach)..plane.shape()[axis].min(part[axis].end + reach));
            (plane.slice(s![rows, columns]), self.corner(side).map(|start| start.min(reach)))
        })
    }

    pub(super) fn views<'a>(&self, planes: &'a [Array2<f64>]) -> [ArrayView2<'a, f64>; 2] {
        [0, 1].map(|side| {
            let [rows, columns] = self.parts[side].clone();
            planes[self.tiles[side]].slice(s![rows, columns])
        })
    }
}

/// Enough of the `overlaps` of `tiles` to estimate from. Where many tiles lie on one spot, all would be too many.
pub(super) fn sample(overlaps: &[Overlap], tiles: usize) -> Vec<Overlap> {
    let mut taken = vec![0; tiles];
    let is_needed = |overlap: &&Overlap| {
        let is_needed = overlap.tiles.iter().any(|&tile| taken[tile] < SAMPLED_OVERLAPS);
        overlap.tiles.iter().for_each(|&tile| taken[tile] += usize::from(is_needed));
        is_needed
    };
    overlaps.iter().filter(is_needed).cloned().collect()
}

/// How far index `k` of `len` is from the nearer end.
pub(super) fn depth(k: usize, len: usize) -> usize {
    k.min(len - 1 - k)
}

impl Layout {
    pub(super) fn new<T>(tiles: &[Tile<'_, T>], rounds: bool) -> Result<Self, Error> {
        let expected = tiles.first().ok_or(Error::NoTiles)?.pixels.dim().2;
        let (mut low, mut high, mut corners) = ([i64::MAX; 2], [i64::MIN; 2], Vec::new());
        let by_place = |a: &[f64; 2], b: &[f64; 2]| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]));
        let usable =
            tiles.iter().map(|tile| tile.offset).filter(|offset| offset.iter().all(|value| value.abs() <= 1e15));
        // The canvas shares the pixels of one tile, so a fraction that all have in common moves none.
        let common = usable
            .min_by(by_place)
            .filter(|_| !rounds)
            .map_or([0.0; 2], |offset| offset.map(|value| value - (value + 0.5).floor()));
        let mut fractions = Vec::new();
        for (tile, Tile { pixels, offset }) in tiles.iter().enumerate() {
            if pixels.is_empty() {
                return Err(Error::EmptyTile { tile });
            } else if pixels.dim().2 != expected {
                return Err(Error::Channels { tile, expected, found: pixels.dim().2 });
            } else if !offset.iter().all(|value| value.abs() <= 1e15) {
                return Err(Error::Offset { tile, offset: *offset });
            }
            let corner = [0, 1].map(|axis| (offset[axis] - common[axis] + 0.5).floor() as i64);
            let fraction = [0, 1].map(|axis| offset[axis] - common[axis] - corner[axis] as f64);
            fractions.push(fraction.map(|fraction| if rounds || fraction.abs() < NEGLIGIBLE { 0.0 } else { fraction }));
            for axis in 0..2 {
                low[axis] = low[axis].min(corner[axis]);
                high[axis] = high[axis].max(corner[axis].saturating_add(pixels.shape()[axis] as i64));
            }
            let shape = [0, 1].map(|axis| high[axis].abs_diff(low[axis]));
            if shape[0].saturating_mul(shape[1]) > MAX_CANVAS_PIXELS as u64 {
                return Err(Error::Canvas { tile, shape });
            }
            corners.push(corner);
        }
        let rectangle = |(corner, tile): (&[i64; 2], &Tile<'_, T>)| {
            [0, 1].map(|axis| {
                let start = (corner[axis] - low[axis]) as usize;
                start..start + tile.pixels.shape()[axis]
            })
        };
        let key = |tile: usize| (corners[tile], tiles[tile].pixels.dim());
        let order = order_by(tiles.len(), &|a, b| key(a).cmp(&key(b)));
        Ok(Self {
            shape: [0, 1].map(|axis| (high[axis] - low[axis]) as usize),
            origin: low,
            rectangles: corners.iter().zip(tiles).map(rectangle).collect(),
            fractions,
            order,
        })
    }

    /// Puts each tile's samples on the pixels of its rectangle.
    pub(super) fn resample(&self, planes: Vec<Array2<f64>>) -> Vec<Array2<f64>> {
        let moved = |(plane, &fraction): (Array2<f64>, &[f64; 2])| {
            if fraction == [0.0; 2] { plane } else { sampled(plane.view(), fraction.map(|part| -part)) }
        };
        planes.into_iter().zip(&self.fractions).map(moved).collect()
    }

    pub(super) fn coverage(&self) -> Array2<bool> {
        let mut covered = Array2::from_elem(self.shape, false);
        for [rows, columns] in self.order.iter().map(|&tile| self.rectangles[tile].clone()) {
            covered.slice_mut(s![rows, columns]).fill(true);
        }
        covered
    }

    /// A layout for each group of tiles that overlap or touch, on a canvas that just holds those, and its place on
    /// this one. Its `order` has only those tiles.
    pub(super) fn groups(&self) -> Vec<(Self, Footprint)> {
        let (count, rectangles) = (self.rectangles.len(), &self.rectangles);
        let meet = |&[a, b]: &[usize; 2]| {
            (0..2).all(|axis| {
                rectangles[a][axis].start <= rectangles[b][axis].end
                    && rectangles[b][axis].start <= rectangles[a][axis].end
            })
        };
        let labels = super::network::groups(count, (0..count).flat_map(|a| (0..a).map(move |b| [a, b])).filter(meet));
        let mut members = vec![Vec::new(); count];
        self.order.iter().for_each(|&tile| members[labels[tile]].push(tile));
        let group = |order: Vec<usize>| {
            let hull = |axis: usize| {
                let ranges = order.iter().map(|&tile| rectangles[tile][axis].clone());
                ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
            };
            let place = [0, 1].map(hull);
            let within = |own: &Footprint| {
                [0, 1].map(|axis| {
                    own[axis].start.saturating_sub(place[axis].start)..own[axis].end.saturating_sub(place[axis].start)
                })
            };
            let (shape, origin) = (
                place.clone().map(|range| range.len()),
                [0, 1].map(|axis| self.origin[axis] + place[axis].start as i64),
            );
            (
                Self {
                    shape,
                    origin,
                    rectangles: rectangles.iter().map(within).collect(),
                    fractions: Vec::new(),
                    order,
                },
                place,
            )
        };
        members.into_iter().filter(|tiles| !tiles.is_empty()).map(group).collect()
    }

    pub(super) fn overlaps(&self) -> Vec<Overlap> {
        let pairs = self.order.iter().enumerate().flat_map(|(k, &i)| self.order[k + 1..].iter().map(move |&j| [i, j]));
        let overlap = |tiles: [usize; 2]| {
            let [a, b] = tiles.map(|tile| &self.rectangles[tile]);
            let shared = [0, 1].map(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end));
            let within = |own: &Footprint| {
                [0, 1].map(|axis| shared[axis].start - own[axis].start..shared[axis].end - own[axis].start)
            };
            shared.iter().all(|range| !range.is_empty()).then(|| Overlap { tiles, parts: [within(a), within(b)] })
        };
        pairs.filter_map(overlap).collect()
    }

    /// The tile in which a covered pixel lies deepest.
    pub(super) fn owner(&self, [y, x]: [usize; 2]) -> Option<usize> {
        let inside = |tile: &&usize| self.rectangles[**tile][0].contains(&y) && self.rectangles[**tile][1].contains(&x);
        self.order.iter().rev().filter(inside).copied().max_by_key(|&tile| {
            let [rows, columns] = &self.rectangles[tile];
            depth(y - rows.start, rows.len()).min(depth(x - columns.start, columns.len()))
        })
    }

    /// Each pixel from its owner, and NaN where there is none.
    pub(super) fn paste(&self, planes: &[Array2<f64>]) -> Array2<f64> {
        let mut canvas = Canvas::new(self.shape);
        for &tile in &self.order {
            canvas.offer(&self.rectangles[tile], &planes[tile], |depths| depths[0].min(depths[1]));
        }
        canvas.values
    }
}

/// An image in which each pixel keeps the best value that it was offered.
pub(super) struct Canvas {
    pub(super) values: Array2<f64>,
    ranks: Array2<u32>,
}

impl Canvas {
    pub(super) fn new(shape: [usize; 2]) -> Self {
        Self { values: Array2::from_elem(shape, f64::NAN), ranks: Array2::zeros(shape) }
    }

    /// Offers `values` from the rectangle's corner on, ranked by their depths along both axes.
    pub(super) fn offer(
        &mut self,
        [rows, columns]: &Footprint,
        values: &Array2<f64>,
        rank: impl Fn([usize; 2]) -> usize,
    ) {
        for ((y, x), &value) in values.indexed_iter() {
            let rank = 1 + rank([depth(y, values.nrows()), depth(x, values.ncols())]) as u32;
            let at = [rows.start + y, columns.start + x];
            if rank > self.ranks[at] {
                (self.ranks[at], self.values[at]) = (rank, value);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array3;

    use super::*;

    #[test]
    fn a_pile_of_tiles_is_sampled_in_proportion_to_its_height_and_stays_joined() {
        let (pixels, count) = (Array3::<f32>::ones([4, 4, 1]), 200);
        let overlaps = Layout::new(&vec![Tile::new(&pixels, [0.0; 2]); count], false).unwrap().overlaps();
        let sampled = sample(&overlaps, count);
        assert_eq!(overlaps.len(), count * (count - 1) / 2);
        assert!(sampled.len() <= SAMPLED_OVERLAPS * count);
        assert_eq!(crate::stitch::network::groups(count, sampled.iter().map(|overlap| overlap.tiles)), vec![0; count]);
    }

    #[test]
    fn each_group_gets_a_canvas_of_its_own_size() {
        let pixels = Array3::<f32>::ones([4, 4, 1]);
        // The last tile joins the first two, which do not meet.
        let tiles = [[0.0, 0.0], [0.0, 8.0], [5000.0, 5000.0], [1.0, 4.0]].map(|offset| Tile::new(&pixels, offset));
        let groups = Layout::new(&tiles, false).unwrap().groups();
        let places: Vec<_> = groups.into_iter().map(|(group, place)| (group.shape, place)).collect();
        assert_eq!(places, [([5, 12], [0..5, 0..12]), ([4, 4], [5000..5004, 5000..5004])]);
    }
}
