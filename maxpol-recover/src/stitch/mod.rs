//! Seamless mosaics from tiles at known or nearly known offsets, joined in the gradient domain.
//!
//! Each tile is corrected and differentiated alone, so no stencil spans two exposures. The
//! gradients are assembled, the image is recovered from them, and each channel's level is
//! restored from the tiles.

mod assemble;
mod correct;
mod correlate;
mod error;
mod layout;
mod light;
mod mosaic;
mod network;
mod refine;
mod register;
mod scale;
mod seams;
mod shift;
mod survey;
mod tile;

use maxpol_core::__internal::{element_count, zeros};
use maxpol_core::{Boundary, Float, OperatorRef, Scheme};
use ndarray::{Array2, ArrayRef3, ArrayView3, Axis, s};

use self::correct::Correction;
pub use self::error::{Error, MAX_CANVAS_PIXELS};
use self::layout::Layout;
use self::light::Light;
pub use self::mosaic::Mosaic;
pub use self::scale::Domain;
use self::scale::Scale;
use self::seams::Evidence;
pub use self::seams::Seam;
use self::survey::Tails;
pub use self::tile::Tile;
use crate::recover::{Method, Sampling};
use crate::room::require_room;

/// The most numbers that are held for each pixel of a tile, and for each of a group's canvas.
const TILE_ROOM: usize = 3;
const CANVAS_ROOM: usize = 8;

/// The options of a stitch.
#[derive(Clone, Debug)]
#[must_use]
pub struct Stitcher<'a, T> {
    method: &'a Method,
    gradient: Option<OperatorRef<'a, f64>>,
    domain: Option<Domain>,
    estimates_flat: bool,
    reach: usize,
    rounds: bool,
    flat: Option<ArrayView3<'a, T>>,
    dark: Option<ArrayView3<'a, T>>,
}

impl<'a, T: Float> Stitcher<'a, T> {
    /// Differentiates and recovers with `method`, which should be staggered. A centered one
    /// works too, and leaves a faint chequerboard.
    pub fn new(method: &'a Method) -> Self {
        Self {
            method,
            gradient: None,
            domain: None,
            estimates_flat: false,
            reach: 0,
            rounds: false,
            flat: None,
            dark: None,
        }
    }

    /// Differentiates the tiles with this operator. A lowpass one trades detail for less noise.
    pub fn gradient(self, operator: impl Into<OperatorRef<'a, f64>>) -> Self {
        Self { gradient: Some(operator.into()), ..self }
    }

    /// Sets what the gradients are taken of. Unless it is set, bright objects on a dark ground are joined as
    /// [`Linear`](Domain::Linear), which keeps their intensities, and anything else as [`Log`](Domain::Log).
    pub fn domain(self, domain: Domain) -> Self {
        Self { domain: Some(domain), ..self }
    }

    /// Whether to estimate, from the overlaps, light that is uneven in the same way in every tile, and to remove
    /// it. The tiles must have one size. A steady trend in their exposures is taken for a tilt of the light.
    pub fn estimate_flat(self, estimates_flat: bool) -> Self {
        Self { estimates_flat, ..self }
    }

    /// Corrects the offsets, which may be wrong by up to `reach` pixels between neighbours. Zero turns that off.
    pub fn refine(self, reach: usize) -> Self {
        Self { reach: reach.min(MAX_CANVAS_PIXELS), ..self }
    }

    /// Whether to round each offset to the nearest pixel, halves upwards, so that no tile is resampled.
    pub fn round_offsets(self, rounds: bool) -> Self {
        Self { rounds, ..self }
    }

    /// Divides each tile by this image of an empty field, less the dark frame, with each channel
    /// scaled to mean one. A single channel serves for all.
    pub fn flat(self, flat: &'a ArrayRef3<T>) -> Self {
        Self { flat: Some(flat.view()), ..self }
    }

    /// Subtracts this frame, taken with no light, from each tile. A single channel serves for all.
    pub fn dark(self, dark: &'a ArrayRef3<T>) -> Self {
        Self { dark: Some(dark.view()), ..self }
    }

    /// Stitches tiles of any sizes, in any order, whether they overlap, touch or lie apart.
    ///
    /// # Errors
    /// If there is no tile, their channels differ, a flat or dark frame has another size, the
    /// canvas exceeds [`MAX_CANVAS_PIXELS`], or an operator does not suit.
    pub fn stitch(&self, tiles: &[Tile<'_, T>]) -> Result<Mosaic<T>, Error> {
        self.stitch_with_progress(tiles, |_| ())
    }

    /// As [`stitch`](Self::stitch), calling `progress` with the fraction done.
    ///
    /// # Errors
    /// As [`stitch`](Self::stitch).
    pub fn stitch_with_progress(
        &self,
        tiles: &[Tile<'_, T>],
        mut progress: impl FnMut(f64),
    ) -> Result<Mosaic<T>, Error> {
        self.check_operators()?;
        let given = Layout::new(tiles, self.rounds)?;
        let channels = tiles[0].pixels.len_of(Axis(2));
        let of_tiles = given.rectangles.iter().map(|[rows, columns]| rows.len() * columns.len());
        let tile_room = of_tiles.fold(0, usize::saturating_add).saturating_mul(TILE_ROOM);
        let image_room =
            element_count::<T>(&[given.shape[0], given.shape[1], channels])? * size_of::<T>() / size_of::<f64>();
        require_room(&[tile_room.saturating_add(image_room)])?;
        let corrections: Vec<Correction> = (0..channels)
            .map(|channel| Correction::new(tiles, self.flat, self.dark, channel))
            .collect::<Result<_, _>>()?;
        let (tiles, unmatched) = self.refined(tiles, &given, &corrections)?;
        let layout = Layout::new(&tiles, self.rounds)?;
        let (overlaps, domains) = (layout.overlaps(), self.domains(&tiles, &corrections)?);
        let shape_of = |tile: &Tile<'_, T>| [tile.pixels.dim().0, tile.pixels.dim().1];
        let unequal = tiles.iter().position(|tile| shape_of(tile) != shape_of(&tiles[0]));
        match unequal {
            Some(tile) if self.estimates_flat => {
                return Err(Error::UnequalTiles { tile, expected: shape_of(&tiles[0]), found: shape_of(&tiles[tile]) });
            }
            None if self.estimates_flat && overlaps.is_empty() => return Err(Error::NoOverlaps),
            _ => {}
        }

        let (groups, sampled) = (layout.groups(), layout::sample(&overlaps, tiles.len()));
        let mut image = zeros::<T, _>(&[layout.shape[0], layout.shape[1], channels])?;
        let plans = groups.iter().map(|(group, _)| {
            require_room(&group.shape)?;
            self.method.planner(group.shape).mask(&group.coverage()).plan()
        });
        let plans = plans.collect::<Result<Vec<_>, _>>()?;
        let canvases: usize = groups.iter().map(|(group, _)| group.shape[0] * group.shape[1]).sum();
        require_room(&[tile_room.saturating_add(canvases.saturating_mul(CANVAS_ROOM))])?;
        image.fill(T::from_f64(f64::NAN));
        let (mut evidence, mut dead_samples, mut unevenness) = (Evidence::new(&overlaps), 0, 0.0_f64);
        for (channel, (correction, &domain)) in corrections.iter().zip(&domains).enumerate() {
            let placed = || correction.planes(&tiles).map(|(planes, dead)| (layout.resample(planes), dead));
            let (mut planes, dead) = placed()?;
            dead_samples += dead;
            let light = unequal.is_none().then(|| Light::estimate(&sampled, &planes, domain == Domain::Log)).flatten();
            unevenness = light.iter().map(|light| light.unevenness(self.flat.is_none())).fold(unevenness, f64::max);
            let gain = light.filter(|_| self.estimates_flat).map(|light| light.gain());
            let even_out = |planes: &mut [Array2<f64>]| {
                gain.iter().for_each(|gain| planes.iter_mut().for_each(|plane| *plane *= gain))
            };
            even_out(&mut planes);
            evidence.add(&overlaps, &planes);
            let scale = Scale::new(domain, &layout, &overlaps, &planes);
            scale.equalise(&mut planes);
            planes.iter_mut().for_each(|plane| plane.mapv_inplace(|value| scale.forward(value)));
            let problem = |(group, _): &(Layout, _)| {
                let pasted = group.paste(&planes);
                Ok((assemble::gradients(group, &planes, &pasted, self.method, self.gradient)?, pasted))
            };
            let problems = groups.iter().map(problem).collect::<Result<Vec<_>, Error>>()?;
            drop(planes);

            // Only the change to the pasted image is solved for. It has mean zero, which restores
            // the level, and it vanishes when the tiles already agree.
            let mut changes = Vec::new();
            for (index, (plan, (gradients, pasted))) in plans.iter().zip(problems).enumerate() {
                let mut report = |done: f64| {
                    progress((channel as f64 + (index as f64 + done) / groups.len() as f64) / channels as f64);
                    Ok(())
                };
                changes.push(plan.correction(gradients, pasted, &mut report)?);
            }

            // Pasting again is cheaper in memory than keeping the image through the solve.
            let mut planes = placed()?.0;
            even_out(&mut planes);
            scale.equalise(&mut planes);
            for ((group, [rows, columns]), change) in groups.iter().zip(&changes) {
                let part = image.slice_mut(s![rows.clone(), columns.clone(), channel]);
                ndarray::azip!((out in part, &pasted in &group.paste(&planes), &change in change) {
                    *out = if pasted.is_nan() { *out } else { T::from_f64(scale.shift(pasted, change)) };
                });
            }
        }
        progress(1.0);
        let (seams, offsets) = (evidence.seams(&overlaps), tiles.iter().map(|tile| tile.offset).collect());
        Ok(Mosaic { image, origin: layout.origin, seams, dead_samples, offsets, unmatched, domains, unevenness })
    }

    /// The tiles at their refined offsets, if those are wanted, and the ones that matched nothing.
    fn refined<'t>(
        &self,
        tiles: &[Tile<'t, T>],
        layout: &Layout,
        corrections: &[Correction],
    ) -> Result<(Vec<Tile<'t, T>>, Vec<usize>), Error> {
        if self.reach == 0 {
            return Ok((tiles.to_vec(), Vec::new()));
        }
        let mut sums = corrections[0].planes(tiles)?.0;
        for correction in &corrections[1..] {
            sums.iter_mut().zip(correction.planes(tiles)?.0).for_each(|(sum, plane)| *sum += &plane);
        }
        let given: Vec<_> = tiles
            .iter()
            .map(|tile| if self.rounds { tile.offset.map(|value| (value + 0.5).floor()) } else { tile.offset })
            .collect();
        let found = refine::offsets(layout, &sums, &given, self.reach)?;
        let moved =
            tiles.iter().zip(&found).map(|(tile, offset)| Tile { offset: offset.unwrap_or(tile.offset), ..*tile });
        Ok((moved.collect(), (0..tiles.len()).filter(|&tile| found[tile].is_none()).collect()))
    }

    /// Three channels are taken for colours, which must be treated alike.
    fn domains(&self, tiles: &[Tile<'_, T>], corrections: &[Correction]) -> Result<Vec<Domain>, Error> {
        if let Some(domain) = self.domain {
            return Ok(vec![domain; corrections.len()]);
        }
        let mut tails: Vec<Tails> = corrections
            .iter()
            .map(|correction| Ok(Tails::new(&correction.planes(tiles)?.0)))
            .collect::<Result<_, Error>>()?;
        if let [red, green, blue] = tails[..] {
            tails.fill(red.join(green).join(blue));
        }
        Ok(tails.into_iter().map(|tails| if tails.is_dark_field() { Domain::Linear } else { Domain::Log }).collect())
    }

    fn check_operators(&self) -> Result<(), Error> {
        use crate::recover::Error::{Order, Padded, Scheme as WrongScheme};
        let sampling = self.method.sampling();
        if !matches!(sampling, Sampling::Staggered | Sampling::Centered) {
            return Err(Error::Sampling { sampling });
        }
        let expected: Scheme = sampling.scheme();
        match self.gradient {
            Some(operator) if operator.order() != 1 => Err(Order { expected: 1, found: operator.order() }.into()),
            Some(operator) if operator.scheme() != expected => {
                Err(WrongScheme { expected, found: operator.scheme() }.into())
            }
            Some(operator) if operator.boundaries() != [Boundary::OneSided; 2] => Err(Padded.into()),
            _ => Ok(()),
        }
    }
}
