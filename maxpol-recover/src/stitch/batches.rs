//! Work on tiles of which only a few are in memory at a time.

use std::collections::{BTreeMap, BTreeSet};

use maxpol_core::__internal::{order_by, threads};

use super::correct::Loaded;
use super::error::Error;
use super::layout::{Layout, shape_of};
use super::tile::Pixels;

/// More tiles than this at a time would hardly save any reading.
const MOST_HELD: usize = 64;
/// About the multiply-adds that a job takes for each pixel of a tile.
const WORK: usize = 8;

/// Gives the pixels of the tiles with these indices, or `None` if the caller's function failed.
pub(super) type Read<'r, 'p> = dyn FnMut(&[usize]) -> Option<Vec<Pixels<'p>>> + 'r;

/// Lends `work` the caller's `read` as a [`Read`], and gives back the caller's own error if that fails.
pub(super) fn reading<'p, V, E: From<Error>>(
    mut read: impl FnMut(&[usize]) -> Result<Vec<Pixels<'p>>, E>,
    work: impl FnOnce(&mut Read<'_, 'p>) -> Result<V, Error>,
) -> Result<V, E> {
    let mut failure = None;
    let outcome = work(&mut |tiles| read(tiles).map_err(|error| failure = Some(error)).ok());
    failure.map_or(outcome.map_err(E::from), Err)
}

/// How many tiles fit in this many `bytes`, at `pixel` bytes for each pixel. It is at least two.
pub(super) fn capacity(layout: &Layout, pixel: usize, bytes: usize) -> usize {
    let largest = layout.rectangles.iter().map(|[rows, columns]| rows.len() * columns.len()).max().unwrap_or(1);
    (bytes / largest.saturating_mul(pixel)).clamp(2, MOST_HELD)
}

/// Reads these `tiles`, and checks that each has the shape that its place gave.
pub(super) fn load<'p>(
    read: &mut Read<'_, 'p>,
    tiles: &[usize],
    layout: &Layout,
    channels: usize,
) -> Result<Vec<Pixels<'p>>, Error> {
    let all = if tiles.is_empty() { Vec::new() } else { read(tiles).ok_or(maxpol_core::Error::Internal)? };
    for (index, &tile) in tiles.iter().enumerate() {
        let ([rows, columns], found) =
            (shape_of(&layout.rectangles[tile]), all.get(index).map_or([0; 3], |own| own.0.shape()));
        let expected = [rows, columns, channels];
        (found == expected).then_some(()).ok_or(Error::TileShape { tile, expected, found })?;
    }
    Ok(all)
}

/// The tiles that are in memory, and the way to the others.
pub(super) struct Batches<'r, 'p> {
    pub(super) read: &'r mut Read<'r, 'p>,
    pub(super) channels: usize,
    pub(super) capacity: usize,
    pub(super) held: BTreeMap<usize, Loaded<'p>>,
}

/// Takes a job's index and its two tiles.
type Job<'j, V> = dyn Fn(usize, [&Loaded<'_>; 2]) -> V + Sync + 'j;

impl<'p> Batches<'_, 'p> {
    /// Holds just these `tiles`.
    pub(super) fn hold(&mut self, tiles: &BTreeSet<usize>, layout: &Layout) -> Result<(), Error> {
        self.held.retain(|tile, _| tiles.contains(tile));
        let missing: Vec<usize> = tiles.iter().copied().filter(|tile| !self.held.contains_key(tile)).collect();
        let pixels = load(self.read, &missing, layout, self.channels)?;
        self.held.extend(missing.into_iter().zip(pixels).map(|(tile, pixels)| (tile, Loaded::new(pixels, None))));
        Ok(())
    }

    /// The result of a `job` on each of these `pairs` of tiles. A tile may be paired with itself.
    pub(super) fn run<V: Send>(
        &mut self,
        layout: &Layout,
        pairs: &[[usize; 2]],
        job: &Job<'_, V>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<V>, Error> {
        let mut results: Vec<Option<V>> = pairs.iter().map(|_| None).collect();
        let mut done = 0;
        for (tiles, jobs) in self.plan(layout, pairs) {
            self.hold(&tiles, layout)?;
            let areas =
                jobs.iter().map(|&index| shape_of(&layout.rectangles[pairs[index][0]]).iter().product::<usize>());
            let (held, mut found) = (&self.held, jobs.iter().map(|&index| (index, None)).collect::<Vec<_>>());
            threads::try_for_each(
                found.iter_mut(),
                WORK * areas.sum::<usize>(),
                || (),
                |(), (index, result)| {
                    *result = Some(job(*index, pairs[*index].map(|tile| &held[&tile])));
                    Ok::<(), Error>(())
                },
            )?;
            found.into_iter().for_each(|(index, result)| results[index] = result);
            done += jobs.len();
            progress(done as f64 / pairs.len() as f64);
        }
        Ok(results.into_iter().flatten().collect())
    }

    /// The tiles and the jobs of each batch. They sweep along bands of a few rows of tiles, so most tiles are read only once.
    fn plan(&self, layout: &Layout, pairs: &[[usize; 2]]) -> Vec<(BTreeSet<usize>, Vec<usize>)> {
        let tallest = layout.rectangles.iter().map(|[rows, _]| rows.len()).max().unwrap_or(1);
        let band = tallest.saturating_mul((self.capacity / 4).max(1));
        let middle = |index: usize, axis: usize| {
            pairs[index]
                .map(|tile| layout.rectangles[tile][axis].start / 2 + layout.rectangles[tile][axis].len() / 4)
                .iter()
                .sum::<usize>()
        };
        let key = |index: usize| (middle(index, 0) / band, middle(index, 1));
        let mut batches: Vec<(BTreeSet<usize>, Vec<usize>)> = Vec::new();
        for index in order_by(pairs.len(), &|a, b| key(a).cmp(&key(b))) {
            let own = BTreeSet::from(pairs[index]);
            match batches.last_mut() {
                Some((tiles, jobs)) if tiles.len() + own.difference(tiles).count() <= self.capacity => {
                    tiles.extend(own);
                    jobs.push(index);
                }
                _ => batches.push((own, vec![index])),
            }
        }
        batches
    }
}
