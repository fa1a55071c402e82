//! Penalised smoothing: the quintic spline that is nearest the samples, with a charge on the
//! integral of the square of one derivative.

mod basis;
mod doubts;
mod fit;
mod lanes;
mod record;
mod residuals;
mod roughness;
mod search;
mod spikes;
mod system;
mod triangle;

use std::borrow::Cow;

pub use self::fit::Spline;
use self::record::Record;
use super::error::Error;
use super::noise::noise_level;
use crate::doubt;
use crate::engine::threads;

const MAX_ORDER: usize = 2;
const MAX_DEGREE: usize = 4;
/// The most likely cutoff suits the signal. A derivative weighs the noise near it more, and gains from a
/// slightly lower one: on simulated tones, steps, peaks and decays, most from about this share of it.
const DERIVATIVE_CUTOFF: f64 = 0.92;
/// What a cutoff with a period of this many steps removes is noise, if it has this share of the level that
/// differences show. A resolved signal has far less.
const SHORTEST_PERIOD: f64 = 2.7;
const TOP_OF_BAND: f64 = 0.2;
/// The numbers that a fit may hold for each sample, which it does when it has a knot at each.
const ROOM: usize = 28;
/// Each refit can uncover smaller spikes.
const MAX_REFITS: usize = 8;

/// Smooths or differentiates noisy samples at any cutoff, in linear time.
///
/// The times may be uneven, have gaps and repeat. Where they are dense and even, the response to the
/// frequency `f` is `1 / (1 + (f / cutoff)^(2 * degree + 2))` times the ideal one.
///
/// ```
/// # use maxpol_core::smooth::Smoother;
/// let times = [0.0, 0.5, 1.5, 2.0, 3.0, 3.2, 4.0];
/// let spline = Smoother::new(1).cutoff(0.2).fit(&times, &times.map(|time| time * time))?;
/// assert!((spline.derivatives(&[2.5])[0] - 5.0).abs() < 1e-6);
/// # Ok::<(), maxpol_core::smooth::Error>(())
/// ```
///
/// The fit is a quintic spline, with a penalty on one of its derivatives. Where the sampling rate varies, the cutoff follows its
/// `(2 * degree + 2)`th root.
///
/// Restricted maximum likelihood picks an automatic cutoff and degree. Where another degree needs a much lower cutoff, cross-validation
/// decides between the two. Beyond 262,144 samples, cutoffs above a cycle in 128 samples are judged on an eighth of the record.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Smoother {
    order: usize,
    cutoff: Option<f64>,
    degree: Option<usize>,
    robust: bool,
}

impl Smoother {
    /// For derivative `order`, from 0 to 2. The cutoff and the degree are chosen from the data, by
    /// restricted maximum likelihood, unless they are set.
    pub const fn new(order: usize) -> Self {
        Self { order, cutoff: None, degree: None, robust: false }
    }

    /// The frequency at which the amplitude is halved, in cycles per unit of time.
    pub const fn cutoff(self, cutoff: f64) -> Self {
        Self { cutoff: Some(cutoff), ..self }
    }

    /// Polynomials up to this degree pass unchanged: 1 to 4, and at least the order. A higher one
    /// cuts off more sharply, and is noisier at the ends. With a given cutoff the default is 2.
    pub const fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// Leaves out [spikes](Spline::spikes), and fits again until no more show.
    ///
    /// A spike is one or two samples that lie five deviations from the fit, and stand out on both sides. At an end, a sample that lies far
    /// off the line through the next five is one too, so a step just there counts as a spike.
    pub const fn robust(self, robust: bool) -> Self {
        Self { robust, ..self }
    }

    /// Fits `values` at `times`, which rise or fall. A value that is not finite counts as missing.
    ///
    /// # Errors
    /// If a setting is out of range, the slices differ in length, a time is out of order or not
    /// finite, or too few different times have a value: `degree + 2`, or six if the degree is open.
    pub fn fit(&self, times: &[f64], values: &[f64]) -> Result<Spline, Error> {
        let (mut spline, mut kept) = (self.fit_once(times, values)?, Cow::from(values));
        spline.find_spikes(times, values);
        for _ in (0..MAX_REFITS).filter(|_| self.robust) {
            let Some(spikes) = spline.new_spikes() else { break };
            kept = values.into();
            spikes.iter().for_each(|&spike| kept.to_mut()[spike] = f64::NAN);
            spline = self.fit_once(times, &kept)?.leaving_out(spikes);
            spline.find_spikes(times, values);
        }
        let doubts = [doubt::of_values(&kept), doubt::of_times(times, &kept), doubt::decades(times)];
        spline.of_recording = doubts.into_iter().flatten().collect();
        Ok(spline)
    }

    /// Beside a fast signal, the likelihood takes the noise for more of it, and gives a `free` fit. But unlike a signal, noise
    /// fills the top of the band. If it does, this is the fit that removes only that. Otherwise it is the free one, with no
    /// less noise than shows there.
    fn under_noise(&self, mut free: Spline, record: &Record, degree: usize, times: &[f64], values: &[f64]) -> Spline {
        let Ok(spline) = Spline::fit(record, self.order, degree, SHORTEST_PERIOD * record.median_step) else {
            return free;
        };
        let residuals: Vec<f64> =
            values.iter().zip(spline.values(times)).map(|(value, fitted)| value - fitted).collect();
        let (Ok(all), Ok(removed)) = (noise_level(times, values), noise_level(times, &residuals)) else { return free };
        let is_everywhere = spline.noise() < 2.0 * removed;
        if removed > TOP_OF_BAND * all && is_everywhere && !spline.has_correlated_noise() {
            return spline;
        }
        free.noise = free.noise.max(removed / record.value_scale.unit);
        free
    }

    fn fit_once(&self, times: &[f64], values: &[f64]) -> Result<Spline, Error> {
        let Self { order, cutoff, degree, .. } = *self;
        if order > MAX_ORDER {
            return Err(Error::Order { order, max: MAX_ORDER });
        }
        let (min, max) = (order.max(1), MAX_DEGREE);
        let degrees = match degree.or(cutoff.map(|_| 2)) {
            Some(degree) if !(min..=max).contains(&degree) => return Err(Error::Degree { degree, min, max }),
            Some(degree) => degree..=degree,
            None => min..=max,
        };
        if let Some(cutoff) = cutoff.filter(|cutoff| !(cutoff.is_finite() && *cutoff > 0.0)) {
            return Err(Error::Cutoff { cutoff });
        }
        super::series::require_room(times, ROOM)?;
        let record = Record::new(times, values, degrees.end() + 2)?;
        if let Some(cutoff) = cutoff {
            return Spline::fit(&record, order, *degrees.start(), 1.0 / (cutoff * record.time_scale.unit.abs()));
        }
        let mut fits: Vec<_> = search::candidates(&record, degrees.clone())
            .into_iter()
            .map(|choice| (choice, Err(Error::Range)))
            .collect();
        let Ok(()) = threads::try_for_each(
            fits.iter_mut(),
            100 * times.len(),
            || (),
            |(), (choice, fit)| {
                *fit = Spline::fit(
                    &record,
                    order,
                    choice.degree,
                    choice.period / if order > 0 { DERIVATIVE_CUTOFF } else { 1.0 },
                );
                Ok::<(), core::convert::Infallible>(())
            },
        );
        let better = |first: Result<Spline, Error>, second: Result<Spline, Error>| match (&first, &second) {
            (Ok(likeliest), Ok(lean)) if lean.beats(likeliest, record.samples) => second,
            _ => first,
        };
        let mut spline = fits.into_iter().map(|(_, fit)| fit).reduce(better).unwrap_or(Err(Error::Range))?;
        if spline.is_freer_than(&record, SHORTEST_PERIOD) {
            spline = self.under_noise(spline, &record, *degrees.end(), times, values);
        }
        spline.with_bias(record)
    }
}
