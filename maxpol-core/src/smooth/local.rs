//! Windows of either family on uneven times.

use core::ops::Range;

use super::error::Error;
use super::series::{direction, quantile, require_pairs, require_room};
use crate::base::Scheme;
use crate::table::Irregular;
use crate::table::polynomial::{Fitter, noise_gain};
#[cfg(feature = "ndarray")]
use crate::table::{Holes, Refit};

const MAX_RADIUS: usize = 256;
/// A window's typical step is judged from at least this many on each side of its middle.
const NEIGHBOURS: usize = 4;
/// An amplification up to this is what any jitter brings, and is not looked into.
const ORDINARY: f64 = 2.0;
/// The most weights that are held at a time, while they are applied.
pub(super) const BLOCK_WEIGHTS: usize = 1 << 16;
/// The numbers that a fit holds for each time, beside the weights.
const ROOM: usize = 6;

/// A lowpass or fullband derivative on uneven times: each output is that of the polynomial that best
/// fits the window around it. The window slides inside at the ends.
///
/// The fit has binomial weights, by place in the window. On even times it is then the MaxPol operator
/// of the same keys, so results do not jump when the times begin to jitter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct LocalFit {
    order: usize,
    radius: usize,
    degree: Option<usize>,
    edge_degree: Option<usize>,
    equal_weights: bool,
    scheme: Scheme,
    at: Option<f64>,
    max_amplification: f64,
    period: Option<f64>,
    #[cfg(feature = "ndarray")]
    holes: Holes,
}

/// The results of a [`LocalFit`], with one entry for each output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted<V = Vec<f64>> {
    /// The derivatives, of which those whose window has a NaN, or does not fit, are NaN; or what else was asked for.
    pub values: V,
    /// The times at which they hold.
    pub times: Vec<f64>,
    /// Their standard deviations, for white noise of deviation one.
    pub noise_gains: Vec<f64>,
    /// The output whose noise gain most exceeds what even times would give it, and by what factor.
    /// `None` if no factor is above two.
    pub amplification: Option<(usize, f64)>,
}

impl Fitted<()> {
    pub(super) fn with<V>(self, values: V) -> Fitted<V> {
        Fitted { values, times: self.times, noise_gains: self.noise_gains, amplification: self.amplification }
    }
}

/// Takes an output's index, its window's start and its taps.
type VisitRow<'a> = dyn FnMut(usize, usize, &[f64]) -> Result<(), Error> + 'a;

/// The weights of consecutive outputs, and the samples that they read.
pub(super) struct Piece {
    pub(super) weights: Irregular<f64>,
    pub(super) outputs: Range<usize>,
    pub(super) samples: Range<usize>,
}

impl LocalFit {
    /// Derivative `order` from `2 * radius + 1` samples, fullband until a degree is set. The radius
    /// may be up to 256.
    pub const fn new(order: usize, radius: usize) -> Self {
        Self {
            order,
            radius,
            degree: None,
            edge_degree: None,
            equal_weights: false,
            scheme: Scheme::Centered,
            at: None,
            max_amplification: 100.0,
            period: None,
            #[cfg(feature = "ndarray")]
            holes: Holes::Spread,
        }
    }

    /// The degree of the polynomial; a lower one passes less noise.
    pub const fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The degree where the window has slid inside; by default the same.
    pub const fn edge_degree(self, degree: usize) -> Self {
        Self { edge_degree: Some(degree), ..self }
    }

    /// Weighs all samples alike, which on even times is the Savitzky-Golay filter.
    pub const fn savitzky_golay(self) -> Self {
        Self { equal_weights: true, ..self }
    }

    /// A staggered scheme has `2 * radius` samples in a window, and outputs midway between two times.
    pub const fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// Evaluates every window this many samples after its first, and slides none; `2 * radius` is
    /// causal. There is then an output for each sample, which any fraction moves towards the next.
    pub const fn at(self, position: f64) -> Self {
        Self { at: Some(position), ..self }
    }

    /// The largest [amplification](Fitted::amplification) that is no error. The default is 100.
    pub const fn max_amplification(self, factor: f64) -> Self {
        Self { max_amplification: factor, ..self }
    }

    /// Makes the axis periodic: the first sample comes again this long after itself. The fit must be centered.
    pub const fn period(self, period: f64) -> Self {
        Self { period: Some(period), ..self }
    }

    /// The treatment of missing samples. To stop at them, the fit must be centered. The noise gains and the amplification
    /// that it reports remain those of a signal without holes.
    #[cfg(feature = "ndarray")]
    pub const fn holes(self, holes: Holes) -> Self {
        Self { holes, ..self }
    }

    fn stops_at_holes(&self) -> bool {
        #[cfg(feature = "ndarray")]
        return self.holes != Holes::Spread;
        #[cfg(not(feature = "ndarray"))]
        false
    }

    fn taps(&self) -> usize {
        2 * self.radius + usize::from(self.scheme == Scheme::Centered)
    }

    /// Those of the interior and of the edges.
    fn degrees(&self) -> [usize; 2] {
        let degree = self.degree.unwrap_or(self.taps() - 1);
        [degree, self.edge_degree.unwrap_or(degree)]
    }

    fn check(&self, len: usize) -> Result<(), Error> {
        let Self { order, radius, .. } = *self;
        if !(1..=MAX_RADIUS).contains(&radius) {
            return Err(Error::Radius { radius, max: MAX_RADIUS });
        }
        let max = self.taps() - 1;
        if order > max {
            Err(Error::Order { order, max })
        } else if let Some(degree) = self.degrees().into_iter().find(|degree| !(order..=max).contains(degree)) {
            Err(Error::Degree { degree, min: order, max })
        } else if let Some(position) = self.at.filter(|position| !position.is_finite()) {
            Err(Error::Position { position })
        } else if (self.period.is_some() || self.stops_at_holes())
            && (self.at.is_some() || self.scheme != Scheme::Centered)
        {
            Err(Error::OffCentre)
        } else if len <= max {
            Err(Error::TooFew { found: len, needed: max + 1 })
        } else {
            Ok(())
        }
    }

    /// Differentiates `values` at `times`, which strictly rise or strictly fall.
    ///
    /// # Errors
    /// If a setting is out of range, the slices differ in length or are shorter than a window, a time
    /// is out of order, or nearly equal times amplify noise beyond
    /// [`max_amplification`](Self::max_amplification).
    pub fn apply(&self, times: &[f64], values: &[f64]) -> Result<Fitted, Error> {
        require_pairs(times, values)?;
        require_room(times, ROOM)?;
        let mut results = vec![f64::NAN; self.output_len(times.len())];
        let fitted = self.for_each_piece(times, BLOCK_WEIGHTS, &mut |piece| {
            Ok(piece.weights.apply(&values[piece.samples], &mut results[piece.outputs])?)
        })?;
        Ok(fitted.with(results))
    }

    /// The weights alone, which then serve any number of signals, give a matrix, or join a `Separable`. After
    /// [`at`](Self::at) they have only the outputs whose window fits.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and if `at` lies outside the window.
    pub fn weights(&self, times: &[f64]) -> Result<Fitted<Irregular<f64>>, Error> {
        self.check(times.len())?;
        if let Some(position) = self.at.filter(|position| !(0.0..self.taps() as f64).contains(position)) {
            return Err(Error::Outside { position, taps: self.taps() });
        }
        let mut whole = None;
        let fitted = self.for_each_piece(times, usize::MAX, &mut |piece| {
            whole = Some(piece.weights);
            Ok(())
        })?;
        Ok(fitted.with(whole.ok_or(crate::base::Error::Internal)?))
    }

    /// The number of outputs for `len` samples.
    pub fn output_len(&self, len: usize) -> usize {
        if self.at.is_some() { len } else { self.scheme.output_len(len) }
    }

    /// Hands `visit` the outputs that have a window, with at most `most` weights at a time, or one row.
    pub(super) fn for_each_piece(
        &self,
        times: &[f64],
        most: usize,
        visit: &mut dyn FnMut(Piece) -> Result<(), Error>,
    ) -> Result<Fitted<()>, Error> {
        self.check(times.len())?;
        direction(times, false)?;
        require_room(times, ROOM)?;
        if self.period.is_none() && !self.stops_at_holes() {
            return self.plain_pieces(times, most, visit);
        }
        // A run or a window can cross any cut, so there is one piece.
        let lap = self.period.unwrap_or(0.0).copysign(times[1] - times[0]);
        let mut whole = |piece: Piece| {
            let weights = if self.period.is_some() { piece.weights.periodic() } else { piece.weights };
            #[cfg(feature = "ndarray")]
            let weights = weights.with_refit(self.stops_at_holes().then(|| {
                let ([degree, edge_degree], has_equal_weights) = (self.degrees(), self.equal_weights);
                let steps = (0..times.len()).map(|index| typical_step(times, index, NEIGHBOURS)).collect();
                Refit { holes: self.holes, times: times.to_vec(), lap, steps, degree, edge_degree, has_equal_weights }
            }));
            visit(Piece { weights, outputs: 0..times.len(), samples: 0..times.len() })
        };
        let Some(period) = self.period else { return self.plain_pieces(times, usize::MAX, &mut whole) };
        let (len, radius, span) = (times.len(), self.radius, (times[times.len() - 1] - times[0]).abs());
        if !(period > span && period.is_finite()) {
            return Err(Error::ShortPeriod { period, span });
        }
        // The times continue by one radius at each end, and only whole windows count.
        let before = times[len - radius..].iter().map(|time| time - lap);
        let around: Vec<f64> =
            before.chain(times.iter().copied()).chain(times[..radius].iter().map(|time| time + lap)).collect();
        let fitted =
            self.at(radius as f64).plain_pieces(&around, usize::MAX, &mut whole).map_err(|error| match error {
                Error::Crowded { index, factor } => Error::Crowded { index: index - radius, factor },
                other => other,
            })?;
        let amplification = fitted.amplification.map(|(index, factor)| (index - radius, factor));
        Ok(Fitted {
            values: (),
            times: times.to_vec(),
            noise_gains: fitted.noise_gains[radius..][..len].to_vec(),
            amplification,
        })
    }

    /// The same with no regard to a period or to holes, after the checks.
    fn plain_pieces(
        &self,
        times: &[f64],
        most: usize,
        visit: &mut dyn FnMut(Piece) -> Result<(), Error>,
    ) -> Result<Fitted<()>, Error> {
        let (len, taps) = (self.output_len(times.len()), self.taps());
        let offset = self.at.map_or(self.scheme.offset(), |position| position - position.floor());
        let points: Vec<f64> = (0..len).map(|output| time_at(times, output as f64 + offset)).collect();
        let (even_gains, per_piece) = (self.even_gains()?, (most / taps).clamp(1, len));
        let (mut noise_gains, mut worst) = (vec![f64::NAN; len], (0, ORDINARY));
        // The rows so far, and the first and the last of them, each as its output and its window's start.
        let (mut rows, mut first, mut last) = (Vec::new(), (0, 0), (0, 0));
        let mut flush = |rows: Vec<f64>, (output, start): (usize, usize), last: (usize, usize)| {
            let lead = if self.at.is_some() { 0 } else { (self.scheme.lead(taps) + start).saturating_sub(output) };
            let (outputs, samples) = (output..last.0 + 1, start..last.1 + taps);
            visit(Piece {
                weights: Irregular::checked(rows, self.order, [taps, lead], samples.len()),
                outputs,
                samples,
            })
        };
        self.for_each_row(times, &points, &mut |output, start, row| {
            noise_gains[output] = noise_gain(row);
            noise_gains[output].is_normal().then_some(()).ok_or(Error::Range)?;
            let even = even_gains[if self.at.is_some() { 0 } else { output - start }];
            let factor = |step: f64| (0..self.order).fold(noise_gains[output], |gain, _| gain * step.abs()) / even;
            // A gap makes the mean step too long, but it is quick and rules out nearly every row.
            let by_mean = factor((times[start + taps - 1] - times[start]) / (taps - 1) as f64);
            if by_mean > worst.1 {
                let factor = by_mean.min(factor(typical_step(times, start + taps / 2, self.radius.max(NEIGHBOURS))));
                worst = if factor > worst.1 { (output, factor) } else { worst };
            }
            if rows.len() == per_piece * taps {
                flush(core::mem::take(&mut rows), first, last)?;
            }
            if rows.is_empty() {
                rows.try_reserve_exact(per_piece.saturating_mul(taps)).map_err(|_| crate::base::Error::TooLarge)?;
                first = (output, start);
            }
            rows.extend_from_slice(row);
            last = (output, start);
            Ok(())
        })?;
        let amplification = Some(worst).filter(|worst| worst.1 > ORDINARY);
        if let Some((index, factor)) = amplification.filter(|worst| worst.1 > self.max_amplification) {
            return Err(Error::Crowded { index, factor });
        } else if !rows.is_empty() {
            flush(rows, first, last)?;
        }
        Ok(Fitted { values: (), times: points, noise_gains, amplification })
    }

    fn fitter(&self) -> Fitter {
        // The weights make no difference to a polynomial that passes through every sample.
        match self.equal_weights || self.degrees() == [self.taps() - 1; 2] {
            true => Fitter::uniform(self.taps(), self.order),
            false => Fitter::binomial(self.taps(), self.order),
        }
    }

    /// Gives `visit` each output that has a window.
    fn for_each_row(&self, times: &[f64], points: &[f64], visit: &mut VisitRow<'_>) -> Result<(), Error> {
        let (taps, [degree, edge_degree]) = (self.taps(), self.degrees());
        let lead = self.at.map_or(self.scheme.lead(taps) as f64, f64::floor) as i128;
        let place = |output: usize| {
            let wanted = (output as i128).saturating_sub(lead);
            let start = wanted.clamp(0, (times.len() - taps) as i128);
            (start as usize, start != wanted)
        };
        if [degree, edge_degree] == [2 * self.radius; 2] && self.at.is_none() {
            // The fullband rows have a quicker formula, up to its own largest radius.
            match Irregular::<f64>::new(times, self.order, self.radius) {
                Ok(weights) => {
                    return weights
                        .rows()
                        .enumerate()
                        .try_for_each(|(output, row)| visit(output, place(output).0, row));
                }
                Err(crate::base::Error::Spacing { .. }) => return Err(Error::Range),
                Err(_) => {}
            }
        }
        let mut fitter = self.fitter();
        for (output, &point) in points.iter().enumerate() {
            let (start, has_slid) = place(output);
            if !(has_slid && self.at.is_some()) {
                let degree = if has_slid { edge_degree } else { degree };
                visit(output, start, fitter.taps(&times[start..start + taps], point, degree))?;
            }
        }
        Ok(())
    }

    /// The noise gain on a step of one, for each place that an output can have in its window.
    fn even_gains(&self) -> Result<Vec<f64>, Error> {
        let even: Vec<f64> = (0..self.taps()).map(|index| index as f64).collect();
        if let Some(position) = self.at {
            return Ok(vec![noise_gain(self.fitter().taps(&even, position, self.degrees()[0]))]);
        }
        let (points, mut gains): (Vec<f64>, _) =
            (even.iter().map(|time| time + self.scheme.offset()).collect(), Vec::new());
        self.for_each_row(&even, &points, &mut |_, _, row| {
            gains.push(noise_gain(row));
            Ok(())
        })?;
        Ok(gains)
    }
}

/// The time at a fractional index. The first and the last step continue outwards.
fn time_at(times: &[f64], index: f64) -> f64 {
    let nearest = (index as usize).min(times.len() - 1);
    let before = nearest.min(times.len() - 2);
    times[nearest] + (index - nearest as f64) * (times[before + 1] - times[before])
}

/// A step around sample `middle` that is neither a gap nor one between nearly equal times.
fn typical_step(times: &[f64], middle: usize, reach: usize) -> f64 {
    let around = &times[middle.saturating_sub(reach)..times.len().min(middle + reach + 1)];
    quantile(&mut around.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect::<Vec<_>>(), 0.65)
}
