//! Seamless mosaics from tiles at known offsets, joined in the gradient domain.
//!
//! Each tile is corrected and differentiated alone, so no stencil spans two exposures. The
//! gradients are assembled, the image is recovered from them, and each channel's level is
//! restored from the tiles.

mod assemble;
mod correct;
mod error;
mod layout;
mod scale;
mod seams;
mod tile;

use ndarray::{Array3, ArrayRef3, ArrayView3, Axis};

use self::correct::Correction;
pub use self::error::{Error, MAX_CANVAS_PIXELS};
use self::layout::Layout;
pub use self::scale::Domain;
use self::scale::Scale;
use self::seams::Evidence;
pub use self::seams::Seam;
pub use self::tile::Tile;
use crate::base::{Float, Scheme};
use crate::recover::{Method, Sampling};
use crate::table::{Boundary, OperatorRef};

/// A stitched image, with what was noticed on the way.
#[derive(Clone, Debug)]
pub struct Mosaic<T> {
    image: Array3<T>,
    origin: [i64; 2],
    seams: Vec<Seam>,
    dead_samples: usize,
}

impl<T> Mosaic<T> {
    /// The image, `(y, x, channel)`, in the tiles' units. It is NaN where no tile reaches.
    pub fn image(&self) -> &Array3<T> {
        &self.image
    }

    /// The image, without a copy.
    pub fn into_image(self) -> Array3<T> {
        self.image
    }

    /// The offset `[y, x]` of the image's first pixel.
    pub fn origin(&self) -> [i64; 2] {
        self.origin
    }

    /// Every pair of tiles that overlap.
    pub fn seams(&self) -> &[Seam] {
        &self.seams
    }

    /// How many tile samples were filled in from their neighbours, because they were not finite
    /// or the flat field had no response there.
    pub fn dead_samples(&self) -> usize {
        self.dead_samples
    }
}

/// The options of a stitch.
#[derive(Clone, Debug)]
#[must_use]
pub struct Stitcher<'a, T> {
    method: &'a Method,
    gradient: Option<OperatorRef<'a, f64>>,
    domain: Domain,
    flat: Option<ArrayView3<'a, T>>,
    dark: Option<ArrayView3<'a, T>>,
}

impl<'a, T: Float> Stitcher<'a, T> {
    /// Differentiates and recovers with `method`, which should be staggered. A centered one
    /// works too, and leaves a faint chequerboard.
    pub fn new(method: &'a Method) -> Self {
        Self { method, gradient: None, domain: Domain::default(), flat: None, dark: None }
    }

    /// Differentiates the tiles with this operator. A lowpass one trades detail for less noise.
    pub fn gradient(self, operator: impl Into<OperatorRef<'a, f64>>) -> Self {
        Self { gradient: Some(operator.into()), ..self }
    }

    /// Sets what the gradients are taken of.
    pub fn domain(self, domain: Domain) -> Self {
        Self { domain, ..self }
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
        let layout = Layout::new(tiles)?;
        let channels = tiles[0].pixels.len_of(Axis(2));
        let corrections: Vec<Correction> = (0..channels)
            .map(|channel| Correction::new(tiles, self.flat, self.dark, channel))
            .collect::<Result<_, _>>()?;
        let plan = self.method.planner(layout.shape).mask(&layout.coverage()).plan()?;
        let mut image = crate::tensor::zeros::<T, _>(&[layout.shape[0], layout.shape[1], channels])?;
        let overlaps = layout.overlaps();
        let (mut evidence, mut dead_samples) = (Evidence::new(&overlaps), 0);
        for (channel, correction) in corrections.iter().enumerate() {
            let (mut planes, dead) = correction.planes(tiles)?;
            dead_samples += dead;
            evidence.add(&overlaps, &planes);
            let scale = Scale::new(self.domain, &layout, &overlaps, &planes);
            scale.equalise(&mut planes);
            planes.iter_mut().for_each(|plane| plane.mapv_inplace(|value| scale.forward(value)));
            let pasted = layout.paste(&planes);
            let gradients = assemble::gradients(&layout, &planes, &pasted, self.method, self.gradient)?;
            drop(planes);

            // Only the change to the pasted image is solved for. It has mean zero, which restores
            // the level, and it vanishes when the tiles already agree.
            let mut report = |done: f64| {
                progress((channel as f64 + done) / channels as f64);
                Ok(())
            };
            let change = plan.correction(gradients, pasted, &mut report)?;

            // Pasting again is cheaper in memory than keeping the image through the solve.
            let mut planes = correction.planes(tiles)?.0;
            scale.equalise(&mut planes);
            ndarray::azip!((out in image.index_axis_mut(Axis(2), channel), &pasted in &layout.paste(&planes), &change in &change) {
                *out = T::from_f64(scale.shift(pasted, change));
            });
        }
        progress(1.0);
        Ok(Mosaic { image, origin: layout.origin, seams: evidence.seams(&overlaps), dead_samples })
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
