//! Known heights and a prior in the normal equations.
//!
//! A prior is a spring from each pixel to a height at which it rests. A known pixel is held: it leaves the
//! unknowns, and to the preconditioner its links are springs on its neighbours.

use crate::recover::error::Error;
use crate::recover::multigrid::Stiffness;
use crate::recover::regions::Stretch;
use crate::recover::support::Cover;
use crate::recover::ties::{KNOWN, Ties};
use crate::vectors::{Stored, dot, zeroed};

/// The stiffness of a held pixel.
const HELD: f64 = -1.0;
/// A spring this many times stiffer than any link yields less than the iteration can resolve, so it holds.
const RIGID: f64 = 1e13;
/// A spring this stiff, against a link of one, leaves its pixel near its rest.
const FIRM: f64 = 100.0;
/// Springs that sum to less than this share of the lightest link barely bend a region, and a preconditioner
/// that knew of them would magnify rounding in its level.
const WEAK: f64 = 1e-3;

/// What fixes the level of a region.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Footing {
    Free,
    WeakSprings,
    Springs,
    Held,
}

pub(super) struct Springs {
    /// For each pixel of the window.
    stiffness: Vec<f64>,
    /// Counted from the region's offset, which keeps a common height from costing digits.
    rests: Vec<f64>,
    held: Vec<u32>,
    /// For each region.
    footings: Vec<Footing>,
    totals: Vec<f64>,
    offsets: Vec<f64>,
    /// The preconditioner's view: the links between pixels that can move, and each one's spring to the ground.
    links: [Vec<f32>; 2],
    ground: Vec<f64>,
}

impl Springs {
    /// `heaviest` is the caller's weight that the `links` count as one.
    pub(super) fn new(ties: &Ties, heaviest: f64, cover: Cover<'_>, links: Stiffness<'_>) -> Result<Self, Error> {
        let (len, count, [softest, stiffest]) = (cover.window.pixels.len(), cover.regions.count(), links.range());
        let (mut stiffness, mut rests, mut held) = (zeroed(len)?, zeroed(len)?, Vec::new());
        let (mut footings, mut totals) = (vec![Footing::Free; count], vec![0.0; count]);
        for stretch in &cover.regions.stretches {
            for (pixel, column) in cover.window.pixels_of(stretch).zip(stretch.columns.clone()) {
                let [height, weight] = ties.at([stretch.row, column]);
                rests[pixel] = height;
                if weight == KNOWN || weight / heaviest > RIGID * stiffest {
                    (stiffness[pixel], footings[stretch.region]) = (HELD, Footing::Held);
                    held.push(pixel as u32);
                } else if weight > 0.0 {
                    stiffness[pixel] = (weight / heaviest).max(f64::MIN_POSITIVE);
                    totals[stretch.region] += stiffness[pixel];
                }
            }
        }
        for (footing, &total) in footings.iter_mut().zip(&totals) {
            if *footing == Footing::Free && total > 0.0 {
                *footing = if total < WEAK * softest { Footing::WeakSprings } else { Footing::Springs };
            }
        }
        if footings.iter().all(|&footing| footing == Footing::Free) {
            return Err(Error::Untied);
        }
        let (offsets, ground, sizes) = (vec![0.0; count], zeroed(len)?, links.sizes.map(<[f32]>::to_vec));
        let mut springs = Self { stiffness, rests, held, footings, totals, offsets, links: sizes, ground };
        springs.take_offsets(cover);
        springs.write_ground(cover, links);
        Ok(springs)
    }

    /// A region's offset is the rest of its stiffest spring.
    fn take_offsets(&mut self, cover: Cover<'_>) {
        let mut stiffest = vec![0.0; self.offsets.len()];
        for (pixel, region) in cover.each_pixel() {
            let stiffness = if self.is_held(pixel) { f64::INFINITY } else { self.stiffness[pixel] };
            if stiffness > stiffest[region] {
                (stiffest[region], self.offsets[region]) = (stiffness, self.rests[pixel]);
            }
        }
        for (pixel, region) in cover.each_pixel().filter(|&(pixel, _)| self.stiffness[pixel] != 0.0) {
            self.rests[pixel] -= self.offsets[region];
        }
    }

    fn write_ground(&mut self, cover: Cover<'_>, links: Stiffness<'_>) {
        for (pixel, _) in cover.each_pixel().filter(|&(_, region)| self.footings[region] >= Footing::Springs) {
            self.ground[pixel] = self.stiffness[pixel].max(0.0);
        }
        for &pixel in &self.held {
            let at = [pixel as usize / links.shape[1], pixel as usize % links.shape[1]];
            for (other, holder, axis) in links.sides(at) {
                let weight = f64::from(std::mem::take(&mut self.links[axis][holder]).abs()) * links.factors[axis];
                self.ground[other] += if self.stiffness[other] == HELD { 0.0 } else { weight };
            }
        }
    }

    /// The `links` of the whole mask, as the preconditioner should see them.
    pub(super) fn grounded<'a>(&'a self, links: Stiffness<'a>) -> Stiffness<'a> {
        Stiffness { sizes: [&self.links[0], &self.links[1]], ground: &self.ground, ..links }
    }

    /// A pixel's own spring, if the preconditioner sees it.
    pub(super) fn own_spring(&self, pixel: usize) -> f64 {
        self.ground[pixel].min(self.stiffness[pixel].max(0.0))
    }

    pub(super) fn is_tied(&self, pixel: usize) -> bool {
        self.stiffness[pixel] != 0.0
    }

    pub(super) fn is_held(&self, pixel: usize) -> bool {
        self.stiffness[pixel] == HELD
    }

    /// Whether the preconditioner sees what fixes this region's level.
    pub(super) fn is_grounded(&self, region: usize) -> bool {
        self.footings[region] >= Footing::Springs
    }

    /// For each region, whether a height or a prior fixes its level.
    pub(super) fn tied(&self) -> Vec<bool> {
        self.footings.iter().map(|&footing| footing != Footing::Free).collect()
    }

    /// What each region's heights are counted from, unless its level is free. The ties are taken `scale` times,
    /// here and below.
    pub(super) fn offset(&self, region: usize, scale: f64) -> Option<f64> {
        (self.footings[region] != Footing::Free).then(|| self.offsets[region] * scale)
    }

    /// Counts the caller's `heights` from the offsets, and makes them a start.
    pub(super) fn adopt(&self, cover: Cover<'_>, heights: &mut [f64], scale: f64) {
        cover.each_pixel().for_each(|(pixel, region)| heights[pixel] -= self.offsets[region] * scale);
        self.start_at_rests(heights, scale);
    }

    /// Puts the held pixels in their places, and those on firm springs at rest.
    pub(super) fn start_at_rests(&self, heights: &mut [f64], scale: f64) {
        for (height, (&stiffness, rest)) in heights.iter_mut().zip(self.stiffness.iter().zip(&self.rests)) {
            *height = if stiffness == HELD || stiffness > FIRM { rest * scale } else { *height };
        }
    }

    /// A `stretch`'s share of how far its region stands above the level at which the springs cancel.
    pub(super) fn excess(&self, cover: Cover<'_>, stretch: &Stretch, heights: &[f64], scale: f64) -> f64 {
        let total = self.totals[stretch.region];
        let share = |pixel: usize| self.stiffness[pixel] / total * (heights[pixel] - self.rests[pixel] * scale);
        match self.footings[stretch.region] {
            Footing::Free | Footing::Held => 0.0,
            Footing::WeakSprings | Footing::Springs => cover.window.pixels_of(stretch).map(share).sum(),
        }
    }

    /// Keeps a `change` from moving a held pixel, or the level of a region on weak springs (deflation).
    pub(super) fn constrain<V: Stored>(&self, cover: Cover<'_>, change: &mut [V]) {
        self.held.iter().for_each(|&pixel| change[pixel as usize] = V::NIL);
        if self.footings.contains(&Footing::WeakSprings) {
            let weak = || cover.each_pixel().filter(|&(_, region)| self.footings[region] == Footing::WeakSprings);
            let mut means = vec![0.0; self.totals.len()];
            for (pixel, region) in weak() {
                means[region] += self.stiffness[pixel] / self.totals[region] * change[pixel].into();
            }
            weak().for_each(|(pixel, region)| change[pixel] = change[pixel] - V::from_f64(means[region]));
        }
    }

    /// Adds the springs' pulls to those on the pixels from `first` on.
    #[inline(always)]
    pub(super) fn add_pulls(&self, first: usize, heights: &[f64], scale: f64, pulls: &mut [f64]) {
        let springs = self.stiffness[first..].iter().zip(&self.rests[first..]);
        for ((pull, height), (&stiffness, rest)) in pulls.iter_mut().zip(&heights[first..]).zip(springs) {
            *pull = if stiffness == HELD { 0.0 } else { *pull + stiffness * (rest * scale - height) };
        }
    }

    /// The same for a change `x` of the heights. Returns the energy in those springs. `spare` is scratch.
    #[inline(always)]
    pub(super) fn resist<V: Stored>(&self, first: usize, x: &[V], pulls: &mut [V], spare: &mut [V]) -> f64 {
        let pixels = x[first..].iter().zip(&self.stiffness[first..]);
        for ((pull, force), (&x, &stiffness)) in pulls.iter_mut().zip(&mut *spare).zip(pixels) {
            *force = V::from_f64(stiffness) * x;
            *pull = if stiffness == HELD { V::NIL } else { *pull - *force };
        }
        dot(spare, &x[first..][..spare.len()])
    }
}
