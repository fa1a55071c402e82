//! Making weights for uneven coordinates, and applying them to slices.

use super::lagrange::{Refusal, lagrange_rows};
use crate::base::{Error, Float, Sample};
use crate::table::{Band, Block, Halo, Irregular, Part};

const MAX_RADIUS: usize = 64;

impl<T: Float> Irregular<T> {
    /// Computes the weights for strictly rising or strictly falling `coordinates`. These are
    /// `f64` whatever the samples are, so that time stamps keep their precision.
    ///
    /// # Errors
    /// If a coordinate is out of order or not finite (the error gives its index), `radius` is
    /// outside `1..=64`, `order` exceeds `2 * radius`, there are too few coordinates, or their
    /// spacing puts the weights outside the range of `T`.
    pub fn new(coordinates: &[f64], order: usize, radius: usize) -> Result<Self, Error> {
        if !(1..=MAX_RADIUS).contains(&radius) {
            return Err(Error::Radius { radius, max: MAX_RADIUS });
        }
        let (len, taps) = (coordinates.len(), 2 * radius + 1);
        if order >= taps {
            return Err(Error::Order { order, taps });
        }
        check_monotonic(coordinates)?;
        if len < taps {
            return Err(Error::too_short(len, taps));
        }
        let rows = lagrange_rows(coordinates, order, taps).map_err(|refusal| match refusal {
            Refusal::Memory => Error::TooLarge,
            Refusal::Spacing(spacing) => Error::Spacing { spacing, order },
        })?;
        Ok(Self::checked(rows, order, [taps, radius], len))
    }

    /// Differentiates one signal.
    ///
    /// # Errors
    /// Unless `signal` has one value per coordinate, and `out` one for each of the [`rows`](Self::rows).
    pub fn apply(&self, signal: &[T], out: &mut [T]) -> Result<(), Error> {
        #[cfg(feature = "ndarray")]
        if self.stencil().stops_at_holes() {
            return self.stencil().apply_around_holes(signal, out, T::UNIT);
        }
        Part::whole(self.band(signal.len())?).apply_line(signal, out)
    }

    /// As [`apply`](Self::apply), into a new vector. The samples may be [integers](Sample).
    ///
    /// # Errors
    /// Unless `signal` has one value per coordinate.
    pub fn apply_to_vec<S: Sample<T>>(&self, signal: &[S]) -> Result<Vec<T>, Error> {
        self.stencil().fit_with_holes(signal.len(), T::UNIT)?.line_to_vec(signal)
    }

    /// Multiplies by the transpose of the matrix that [`apply`](Self::apply) stands for.
    ///
    /// # Errors
    /// As [`apply`](Self::apply).
    pub fn apply_transpose(&self, values: &[T], out: &mut [T]) -> Result<(), Error> {
        self.band(out.len())?.transpose_line(values, out)
    }

    /// How many samples `block` needs on either side of its own.
    ///
    /// # Errors
    /// If the block is empty or leaves the axis, or the axis is not as long as the coordinates.
    pub fn halo(&self, block: &Block) -> Result<Halo, Error> {
        block.halo(self.band(block.axis_len())?)
    }

    /// Computes the outputs of `block` from its samples and exactly its [`halo`](Self::halo).
    ///
    /// # Errors
    /// As [`halo`](Self::halo), and if a slice has another length.
    pub fn apply_block(&self, samples: &[T], out: &mut [T], block: &Block) -> Result<(), Error> {
        block.part(self.band(block.axis_len())?)?.apply_line(samples, out)
    }

    fn band(&self, len: usize) -> Result<Band<'_, T>, Error> {
        self.stencil().fit(len, T::UNIT)
    }
}

fn check_monotonic(coordinates: &[f64]) -> Result<(), Error> {
    let direction = if coordinates.get(1) > coordinates.first() { 1.0 } else { -1.0 };
    let continues = |previous: f64, value: f64| (value - previous) * direction > 0.0;
    // Without a branch this vectorises. Between finite ends, a monotonic list is finite.
    let pairs = coordinates.iter().zip(coordinates.iter().skip(1));
    let ends_are_finite = [coordinates.first(), coordinates.last()].iter().flatten().all(|end| end.is_finite());
    if ends_are_finite && pairs.fold(true, |all, (&previous, &value)| all & continues(previous, value)) {
        return Ok(());
    }
    let mut previous = f64::NAN;
    for (index, &value) in coordinates.iter().enumerate() {
        if !(value.is_finite() && (index == 0 || continues(previous, value))) {
            return Err(Error::NotMonotonic { index, value, previous });
        }
        previous = value;
    }
    Ok(())
}
