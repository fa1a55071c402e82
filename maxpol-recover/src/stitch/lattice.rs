//! The knots of the method `seams`: which of them each tile needs, and what a seam says at each.
//!
//! All tiles share one square lattice on the canvas. A *cell* is the square that has a knot as its first corner.

use std::ops::Range;

use ndarray::Array2;

use super::layout::{Footprint, Layout, Overlap, depth, shape_of};

/// The cells across a usual tile, and the least and the most pixels across one cell.
const CELLS_ACROSS: usize = 16;
const PITCHES: [usize; 2] = [2, 64];

/// A value for each cell or knot of a rectangle on the lattice.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Patch<V> {
    pub(super) corner: [usize; 2],
    pub(super) values: Array2<V>,
}

impl<V: Clone + Default> Patch<V> {
    pub(super) fn new(place: &Footprint) -> Self {
        Self { corner: [place[0].start, place[1].start], values: Array2::from_elem(shape_of(place), V::default()) }
    }
}

impl<V> Patch<V> {
    fn own(&self, at: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|axis| at[axis].wrapping_sub(self.corner[axis]))
    }

    pub(super) fn get(&self, at: [usize; 2]) -> Option<&V> {
        self.values.get(self.own(at))
    }

    /// Each value, after its place on the lattice.
    pub(super) fn iter(&self) -> impl Iterator<Item = ([usize; 2], &V)> {
        self.values.indexed_iter().map(|((y, x), value)| ([self.corner[0] + y, self.corner[1] + x], value))
    }

    pub(super) fn map<W>(&self, change: impl Fn(&V) -> W) -> Patch<W> {
        Patch { corner: self.corner, values: self.values.map(change) }
    }
}

impl<V> std::ops::Index<[usize; 2]> for Patch<V> {
    type Output = V;

    fn index(&self, at: [usize; 2]) -> &V {
        &self.values[self.own(at)]
    }
}

impl<V> std::ops::IndexMut<[usize; 2]> for Patch<V> {
    fn index_mut(&mut self, at: [usize; 2]) -> &mut V {
        let own = self.own(at);
        &mut self.values[own]
    }
}

/// What two tiles show around one knot.
pub(super) struct Reading {
    pub(super) knot: [usize; 2],
    pub(super) weight: f64,
    /// Each tile's mean value.
    pub(super) means: [f64; 2],
}

pub(super) struct Lattice {
    /// The pixels from one knot to the next.
    pub(super) pitch: usize,
    /// For each tile, how many pixels of each cell it owns.
    pub(super) areas: Vec<Patch<u16>>,
}

/// A run of pixels, cut where it enters another cell. Each piece comes after the index of its cell.
pub(super) fn pieces(run: Range<usize>, pitch: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let cells = run.start / pitch..run.end.div_ceil(pitch);
    cells.map(move |cell| (cell, run.start.max(cell * pitch)..run.end.min((cell + 1) * pitch)))
}

impl Lattice {
    pub(super) fn new(layout: &Layout) -> Self {
        let mut sides: Vec<usize> =
            layout.rectangles.iter().map(|[rows, columns]| rows.len().min(columns.len())).collect();
        sides.sort_unstable();
        let pitch = (sides[sides.len() / 2] / CELLS_ACROSS).clamp(PITCHES[0], PITCHES[1]);
        let areas = |(tile, rectangle): (usize, &Footprint)| {
            let mut areas = Patch::new(&rectangle.clone().map(|range| range.start / pitch..range.end.div_ceil(pitch)));
            for y in rectangle[0].clone() {
                for (cell, piece) in layout.owned(tile, y).into_iter().flat_map(|run| pieces(run, pitch)) {
                    areas[[y / pitch, cell]] += piece.len() as u16;
                }
            }
            areas
        };
        Self { pitch, areas: layout.rectangles.iter().enumerate().map(areas).collect() }
    }

    /// The knots at the corners of the cells that a `footprint` reaches.
    pub(super) fn knots(&self, footprint: &Footprint) -> Footprint {
        footprint.clone().map(|range| range.start / self.pitch..range.end.div_ceil(self.pitch) + 1)
    }

    /// How many pixels a tile owns in a cell.
    pub(super) fn area(&self, tile: usize, cell: [usize; 2]) -> f64 {
        self.areas[tile].get(cell).map_or(0.0, |&area| area.into())
    }

    /// How many it owns in the four cells around a knot.
    pub(super) fn area_around(&self, tile: usize, [y, x]: [usize; 2]) -> f64 {
        let cells = [y.wrapping_sub(1), y].map(|y| [x.wrapping_sub(1), x].map(|x| self.area(tile, [y, x])));
        cells.as_flattened().iter().sum()
    }

    /// The readings at the knots that both tiles of an `overlap` need. A pixel counts for more the nearer it lies to the knot, and
    /// the deeper in both tiles, which it does on the seam. The `views` are in standard layout.
    pub(super) fn readings(&self, layout: &Layout, overlap: &Overlap, views: &[Array2<f64>; 2]) -> Vec<Reading> {
        let mut sums = Patch::<[f64; 3]>::new(&self.knots(&overlap.place));
        let depths = |axis: usize| -> Vec<f64> {
            let own = |side: usize, at: usize| {
                depth(overlap.parts[side][axis].start + at, layout.rectangles[overlap.tiles[side]][axis].len())
            };
            (0..overlap.place[axis].len()).map(|at| (own(0, at).min(own(1, at)) + 1) as f64).collect()
        };
        let ([rows, columns], per_pitch) = (overlap.place.clone(), (self.pitch as f64).recip());
        let ([downs, alongs], [a, b]) =
            ([0, 1].map(depths), views.each_ref().map(|view| view.as_slice().unwrap_or_default()));
        for ((y, down), (a, b)) in rows.zip(downs).zip(a.chunks_exact(columns.len()).zip(b.chunks_exact(columns.len())))
        {
            for (cell, piece) in pieces(columns.clone(), self.pitch) {
                // The sums of the weight and of each tile's values: plain, and by the distance from the cell's first column.
                let (mut plain, mut moments, own) =
                    ([0.0; 3], [0.0; 3], piece.start - columns.start..piece.end - columns.start);
                let mut distance = (piece.start % self.pitch) as f64 + 0.5;
                for ((a, b), along) in a[own.clone()].iter().zip(&b[own.clone()]).zip(&alongs[own]) {
                    let weight = down * along;
                    for (k, term) in [weight, weight * a, weight * b].into_iter().enumerate() {
                        (plain[k], moments[k]) = (plain[k] + term, moments[k] + term * distance);
                    }
                    distance += 1.0;
                }
                let (row, lower) = (y / self.pitch, ((y % self.pitch) as f64 + 0.5) * per_pitch);
                for (row, share) in [(row, 1.0 - lower), (row + 1, lower)] {
                    for k in 0..3 {
                        sums[[row, cell]][k] += share * (plain[k] - moments[k] * per_pitch);
                        sums[[row, cell + 1]][k] += share * moments[k] * per_pitch;
                    }
                }
            }
        }
        let needed = sums.iter().filter(|&(knot, _)| self.is_shared(overlap.tiles, knot));
        needed.map(|(knot, &[weight, a, b])| Reading { knot, weight, means: [a / weight, b / weight] }).collect()
    }

    /// Whether both `tiles` own pixels beside a knot.
    pub(super) fn is_shared(&self, tiles: [usize; 2], knot: [usize; 2]) -> bool {
        tiles.iter().all(|&tile| self.area_around(tile, knot) > 0.0)
    }
}
