//! The passes over the tiles that find all that a rendering needs. Both methods share all but the last step.

use maxpol_core::OperatorRef;

use super::batches::{self, Batches, Read};
use super::cells::Cell;
use super::correct::{Correction, Loaded};
use super::error::{Error, MAX_CANVAS_PIXELS};
use super::findings::{Findings, Join};
use super::lattice::{Lattice, Reading};
use super::layout::{self, Layout, Overlap, shape_of};
use super::light::Light;
use super::render::{Changes, Survey};
use super::scale::{Domain, Exposure, Scale};
use super::seams::Evidence;
use super::splines::{self, Jump};
use super::tile::{Pixels, Place};
use super::tone::Tone;
use super::{exact, refine};
use crate::recover::Method;
use crate::room::require_room;

/// The bytes of tiles that are held at a time, unless the memory is set.
const HELD_BYTES: usize = 128 << 20;
/// What is kept of each overlap in each channel: the least, the most, and a limit on the total for large mosaics. The method
/// `seams` takes a quarter of the cells if it only measures the light.
const CELLS: [usize; 3] = [12, 600, 1 << 17];
const STEPS: [usize; 3] = [16, 4096, 1 << 19];

/// The options of a stitch that do not depend on the samples' type.
#[derive(Clone, Debug)]
pub(super) struct Settings<'a> {
    pub(super) recovery: &'a Method,
    pub(super) gradient: Option<OperatorRef<'a, f64>>,
    pub(super) method: Option<Join>,
    pub(super) domain: Option<Domain>,
    pub(super) estimates_flat: bool,
    pub(super) reach: usize,
    pub(super) rounds: bool,
    pub(super) dark_level: f64,
    pub(super) memory: Option<usize>,
}

/// What one pass reads of a tile, or in each channel of an overlap.
enum Seen {
    Tile { tones: Vec<Tone>, dead: Option<usize>, is_finite: bool },
    Overlap(Vec<Measured>),
}

struct Measured {
    cells: Vec<Cell>,
    evidence: Evidence,
    exposure: Exposure,
    readings: Vec<Reading>,
}

/// A pass's results. `tones` and `overlaps` have an entry for each channel of each.
#[derive(Default)]
struct Pass {
    tones: Vec<Vec<Tone>>,
    is_finite: Vec<bool>,
    dead_samples: usize,
    overlaps: Vec<Vec<Measured>>,
}

/// Reports a stage's progress as its share of the whole.
fn stage(progress: &mut dyn FnMut(f64), [from, to]: [f64; 2]) -> impl FnMut(f64) {
    move |done| progress(from + done * (to - from))
}

impl Settings<'_> {
    /// `frames` are the flat field and the dark frame, and `sample` is the bytes that a tile takes for each sample.
    pub(super) fn survey<'p>(
        &self,
        places: &[Place],
        [flat, dark]: [Option<Pixels<'_>>; 2],
        sample: usize,
        read: &mut Read<'_, 'p>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Survey, Error> {
        let given = Layout::new(places, self.rounds)?;
        let channels = places[0].shape[2];
        let method = self.choose(&given, channels)?;
        let largest =
            given.rectangles.iter().map(|rectangle| shape_of(rectangle).iter().product::<usize>()).max().unwrap_or(0);
        require_room(&[largest, channels.saturating_add(8)])?;
        let mut corrections = Correction::all(places, flat.as_ref(), dark.as_ref(), self.dark_level)?;
        // A tile with dead pixels is also held as doubles.
        let pixel = channels
            * (sample + if corrections.iter().any(Correction::has_dead_pixels) { size_of::<f64>() } else { 0 });
        let capacity = batches::capacity(&given, pixel, self.memory.map_or(HELD_BYTES, |bytes| bytes / 2));
        let capacity = if method == Join::Exact { places.len().max(2) } else { capacity };
        let batches = &mut Batches { read, channels, capacity, held: Default::default() };
        let refined = if self.reach == 0 { 0.0 } else { 0.5 };
        let measured = refined + (1.0 - refined) * if method == Join::Exact { 0.1 } else { 0.9 };

        let (places, unmatched) =
            self.refined(places, (&given, &corrections), batches, &mut stage(progress, [0.0, refined]))?;
        let layout = if self.reach == 0 { given } else { Layout::new(&places, self.rounds)? };
        let (overlaps, lattice) = (layout.overlaps(), (method == Join::Seams).then(|| Lattice::new(&layout)));
        let shape = self.common_shape(&places, &overlaps)?;
        let halfway = if self.estimates_flat { refined.midpoint(measured) } else { measured };
        let cells = shape.map_or(0, |_| share(CELLS, overlaps.len()));
        let cells = if method == Join::Seams && !self.estimates_flat { cells.min(CELLS[1] / 4) } else { cells };
        let scene = (&layout, &overlaps[..], lattice.as_ref());
        let mut pass = Pass::run(batches, scene, &corrections, cells, &mut stage(progress, [refined, halfway]))?;

        let (domains, mut unevenness, mut dark_level) = (self.domains(&pass.tones, channels), 0.0_f64, None);
        for (channel, shape) in (0..channels).zip(shape.into_iter().cycle()) {
            let own =
                overlaps.iter().zip(&pass.overlaps).map(|(overlap, all)| (overlap.tiles, &all[channel].cells[..]));
            let own: Vec<_> = own.collect();
            let Some(light) = Light::estimate(&own, places.len(), shape, domains[channel] == Domain::Log) else {
                continue;
            };
            unevenness = unevenness.max(light.unevenness(flat.is_none()));
            if self.estimates_flat {
                corrections[channel].evening = Some(light.gain());
                dark_level = dark_level.or(Cell::dark_level(own.iter().flat_map(|overlap| overlap.1)));
            }
        }
        if self.estimates_flat {
            drop(pass);
            pass = Pass::run(batches, scene, &corrections, 0, &mut stage(progress, [halfway, measured]))?;
        }
        let scale = |(channel, &domain): (usize, &Domain)| {
            let levels: Vec<f64> = pass.tones.iter().map(|tones| tones[channel].level).collect();
            Scale::new(
                domain,
                &layout,
                &levels,
                &pass.overlaps.iter().map(|all| &all[channel].exposure).collect::<Vec<_>>(),
            )
        };
        let scales: Vec<Scale> = domains.iter().enumerate().map(scale).collect();

        let groups = layout.groups();
        let changes = match &lattice {
            Some(lattice) => {
                let touching = Jump::of_touching(batches, (&layout, lattice), &corrections, &scales)?;
                batches.held.clear();
                let solve = |(channel, mut jumps): (usize, Vec<Jump>)| {
                    for (overlap, all) in overlaps.iter().zip(&pass.overlaps) {
                        jumps.extend(
                            all[channel]
                                .readings
                                .iter()
                                .map(|reading| Jump::of_overlap(overlap.tiles, reading, &scales[channel])),
                        );
                    }
                    splines::solve(&layout, lattice, &groups, &jumps)
                };
                Changes::Splines(lattice.pitch, touching.into_iter().enumerate().map(solve).collect::<Result<_, _>>()?)
            }
            None => {
                let (method, custom) = (self.recovery, self.gradient);
                let problem =
                    exact::Problem { method, custom, layout: &layout, corrections: &corrections, scales: &scales };
                let (mut all, mut of_tile, each) =
                    (Vec::new(), vec![0; places.len()], (1.0 - measured) / groups.len() as f64);
                for (index, group) in groups.iter().enumerate() {
                    let start = measured + each * index as f64;
                    all.push(problem.solve(group, batches, &mut stage(progress, [start, (start + each).min(1.0)]))?);
                    group.tiles.iter().for_each(|&tile| of_tile[tile] = index);
                }
                Changes::Exact(all, of_tile)
            }
        };
        progress(1.0);
        let seam = |(overlap, all): (&Overlap, &Vec<Measured>)| {
            Evidence::seam(overlap.tiles, all.iter().map(|own| own.evidence))
        };
        let findings = Findings {
            method,
            origin: layout.origin,
            seams: overlaps.iter().zip(&pass.overlaps).map(seam).collect(),
            dead_samples: pass.dead_samples,
            offsets: places.iter().map(|place| place.offset).collect(),
            unmatched,
            domains,
            unevenness,
            dark_level,
            is_refined: self.reach > 0,
            has_flat: flat.is_some(),
            estimates_flat: self.estimates_flat,
        };
        Ok(Survey { findings, layout, corrections, scales, changes, is_finite: pass.is_finite, capacity })
    }

    /// The method that was asked for, or else the exact one wherever that can run.
    fn choose(&self, layout: &Layout, channels: usize) -> Result<Join, Error> {
        let exact = || {
            let (shape, room) = (layout.shape.map(|len| len as u64), exact::room(layout, channels));
            if shape[0] * shape[1] > MAX_CANVAS_PIXELS as u64 {
                return Err(Error::BeyondExact { shape });
            } else if self.method.is_none() && self.memory.is_some_and(|bytes| room > bytes / size_of::<f64>()) {
                return Err(maxpol_core::Error::TooLarge.into());
            }
            Ok(require_room(&[room]).map(|()| Join::Exact)?)
        };
        match (self.method, self.gradient) {
            (Some(Join::Seams), Some(_)) => Err(Error::LowpassSeams),
            (Some(Join::Seams), None) => Ok(Join::Seams),
            (None, None) => Ok(exact().unwrap_or(Join::Seams)),
            _ => exact(),
        }
    }

    /// The places at their refined offsets, if those are wanted, and the tiles that matched nothing.
    fn refined(
        &self,
        places: &[Place],
        given: (&Layout, &[Correction]),
        batches: &mut Batches<'_, '_>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(Vec<Place>, Vec<usize>), Error> {
        if self.reach == 0 {
            return Ok((places.to_vec(), Vec::new()));
        }
        let start =
            |place: &Place| if self.rounds { place.offset.map(|value| (value + 0.5).floor()) } else { place.offset };
        let found =
            refine::offsets(batches, given, &places.iter().map(start).collect::<Vec<_>>(), self.reach, progress)?;
        let moved =
            places.iter().zip(&found).map(|(place, offset)| Place::new(place.shape, offset.unwrap_or(place.offset)));
        Ok((moved.collect(), (0..places.len()).filter(|&tile| found[tile].is_none()).collect()))
    }

    /// The shape of all tiles, if they have one, as an estimate of the light needs.
    fn common_shape(&self, places: &[Place], overlaps: &[Overlap]) -> Result<Option<[usize; 2]>, Error> {
        let shape = |tile: usize| [places[tile].shape[0], places[tile].shape[1]];
        match (0..places.len()).find(|&tile| shape(tile) != shape(0)) {
            Some(tile) if self.estimates_flat => {
                Err(Error::UnequalTiles { tile, expected: shape(0), found: shape(tile) })
            }
            None if self.estimates_flat && overlaps.is_empty() => Err(Error::NoOverlaps),
            unequal => Ok(unequal.is_none().then(|| shape(0))),
        }
    }

    /// Three channels are taken for colours, which must be treated alike.
    fn domains(&self, tones: &[Vec<Tone>], channels: usize) -> Vec<Domain> {
        let found = |channel: usize| {
            let alike = if channels == 3 { 0..3 } else { channel..channel + 1 };
            let is_dark = Tone::is_dark_field(tones.iter().flat_map(|tones| &tones[alike.clone()]).copied());
            if is_dark { Domain::Linear } else { Domain::Log }
        };
        (0..channels).map(|channel| self.domain.unwrap_or_else(|| found(channel))).collect()
    }
}

/// Each overlap's share of a limited total.
fn share([least, most, total]: [usize; 3], overlaps: usize) -> usize {
    (total / overlaps.max(1)).clamp(least, most)
}

impl Pass {
    /// Reads every tile and every overlap, with about this many `cells` for the light.
    fn run(
        batches: &mut Batches<'_, '_>,
        (layout, overlaps, lattice): (&Layout, &[Overlap], Option<&Lattice>),
        corrections: &[Correction],
        cells: usize,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self, Error> {
        let (count, channels) = (layout.order.len(), || corrections.iter().enumerate());
        let (is_sampled, steps) = (layout::sample(overlaps, count), share(STEPS, overlaps.len()));
        let see = |job: usize, tiles: [&Loaded<'_>; 2]| {
            let Some(index) = job.checked_sub(count) else {
                return Seen::Tile {
                    tones: channels().map(|(channel, correction)| Tone::new(tiles[0], correction, channel)).collect(),
                    dead: channels().map(|(channel, correction)| tiles[0].dead(correction, channel)).sum(),
                    is_finite: tiles[0].is_finite(),
                };
            };
            let overlap = &overlaps[index];
            let measure = |(channel, correction): (usize, &Correction)| {
                let fraction = |side: usize| layout.fractions[overlap.tiles[side]];
                let views =
                    [0, 1].map(|side| tiles[side].placed(correction, channel, &overlap.parts[side], fraction(side)));
                Measured {
                    cells: if is_sampled[index] && cells > 0 { Cell::all(overlap, &views, cells) } else { Vec::new() },
                    evidence: Evidence::new(&views),
                    exposure: Exposure::new(overlap.tiles, &views, if is_sampled[index] { steps } else { 0 }),
                    readings: lattice.map_or(Vec::new(), |lattice| lattice.readings(layout, overlap, &views)),
                }
            };
            Seen::Overlap(channels().map(measure).collect())
        };
        let pairs: Vec<_> =
            (0..count).map(|tile| [tile; 2]).chain(overlaps.iter().map(|overlap| overlap.tiles)).collect();
        let mut pass = Self::default();
        for (tile, seen) in batches.run(layout, &pairs, &see, progress)?.into_iter().enumerate() {
            match seen {
                Seen::Tile { tones, dead, is_finite } => {
                    pass.dead_samples += dead.ok_or(Error::EmptyTile { tile })?;
                    pass.tones.push(tones);
                    pass.is_finite.push(is_finite);
                }
                Seen::Overlap(measured) => pass.overlaps.push(measured),
            }
        }
        Ok(pass)
    }
}
