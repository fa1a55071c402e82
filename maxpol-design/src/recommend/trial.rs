//! A kernel's error on a recording.
//!
//! A smoothing spline stands for the true signal. A kernel's error is then what it does to that
//! signal, and what it passes of the noise.

use maxpol_core::smooth::{Smoother, Spline};
use maxpol_core::stream::plan::Tracker;
use maxpol_core::stream::{AlphaBeta, Ready};

use crate::{Design, Error, KernelDesign, Scalar};

/// The places in the recording at which a kernel is tried.
const MAX_PLACES: usize = 20_000;

/// The estimated signal on an even grid.
pub(super) struct Trial {
    pub(super) signal: Spline,
    start: f64,
    pub(super) step: f64,
    pub(super) grid: Vec<f64>,
    /// Indices of the grid that are near a real sample.
    places: Vec<usize>,
    /// A fraction of a step, and the derivative that far after each place.
    wanted: (f64, Vec<f64>),
}

#[derive(Clone, Copy)]
pub(super) struct Errors {
    pub(super) total: f64,
    pub(super) distortion: f64,
    pub(super) derivative: f64,
}

impl Trial {
    pub(super) fn new(order: usize, times: &[f64], values: &[f64]) -> Result<Self, Error> {
        let signal = Smoother::new(order).fit(times, values).map_err(Error::Recording)?;
        let mut known: Vec<f64> =
            times.iter().zip(values).filter(|pair| pair.1.is_finite()).map(|pair| *pair.0).collect();
        known.dedup();
        let (start, span) = (known[0], known[known.len() - 1] - known[0]);
        let mut steps: Vec<f64> = known.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()));
        // The mean of the steps that are not gaps, which averages out the jitter.
        let median = steps[steps.len() / 2];
        steps.retain(|step| step / median < 1.75);
        let step = steps.iter().sum::<f64>() / steps.len() as f64;
        let last = (span / step + 1e-6).floor();
        if last > 10.0 * known.len() as f64 {
            return Err(Error::Sparse { samples: known.len(), steps: last });
        }
        let grid: Vec<f64> = (0..=last as usize).map(|index| start + index as f64 * step).collect();
        let places =
            known.iter().step_by(known.len() / MAX_PLACES + 1).map(|time| ((time - start) / step).round() as usize);
        Ok(Self {
            grid: signal.values(&grid),
            signal,
            start,
            step,
            places: places.collect(),
            wanted: (f64::NAN, Vec::new()),
        })
    }

    /// The errors of the design's kernel, once its taps are rounded. They are NaN if the window fits nowhere.
    pub(super) fn run(&mut self, design: &Design) -> Result<Errors, Error> {
        let kernel = design.kernel()?;
        Ok(self.errors(&kernel, &rounded_taps(&kernel, design.scalar.unwrap_or_default())?))
    }

    /// The errors of a tracker, against the derivative `delay` samples before the newest.
    pub(super) fn run_tracker(&mut self, gains: AlphaBeta, delay: f64) -> Errors {
        let mut tracker = Ready::new(Tracker::<f64>::new(gains));
        let results: Vec<_> = self.grid.iter().map(|&value| tracker.push(value)).collect();
        // The signal has no noise, so it starts the tracker at the right speed, and all trackers are judged on all of it.
        let first = delay.ceil().max(1.0);
        let result = |_: &[f64], start: usize| *results.get(start + first as usize)?;
        self.compare(gains.order(), first - delay, gains.noise_gain(), &result)
    }

    fn errors(&mut self, kernel: &KernelDesign, taps: &[f64]) -> Errors {
        let result = |grid: &[f64], start: usize| {
            let window = grid.get(start..)?.get(..taps.len())?;
            let sum: f64 = taps.iter().zip(window).map(|(tap, value)| tap * (value - window[0])).sum();
            Some(sum + if kernel.order() == 0 { window[0] } else { 0.0 })
        };
        self.compare(kernel.order(), kernel.position(), taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt(), &result)
    }

    /// `result` gives that for a start on the grid, if there is one. It belongs `position` samples after that.
    fn compare(
        &mut self,
        order: usize,
        position: f64,
        noise_gain: f64,
        result: &dyn Fn(&[f64], usize) -> Option<f64>,
    ) -> Errors {
        let (lead, scale) = (position.floor(), self.step.powi(-(order as i32)));
        let fraction = position - lead;
        if self.wanted.0 != fraction {
            let times: Vec<f64> =
                self.places.iter().map(|&place| self.start + (place as f64 + fraction) * self.step).collect();
            self.wanted = (fraction, self.signal.derivatives(&times));
        }
        let (mut count, mut distortion, mut derivative) = (0.0, 0.0, 0.0);
        for (&place, wanted) in self.places.iter().zip(&self.wanted.1) {
            let start = place as f64 - lead;
            let Some(result) = result(&self.grid, start as usize).filter(|_| start >= 0.0) else { continue };
            let wrong = result * scale - wanted;
            if wrong.is_finite() {
                (count, distortion, derivative) =
                    (count + 1.0, distortion + wrong * wrong, derivative + wanted * wanted);
            }
        }
        let noise = self.signal.noise() * scale * noise_gain;
        let (distortion, derivative) = ((distortion / count).sqrt(), (derivative / count).sqrt());
        Errors { total: distortion.hypot(noise), distortion, derivative }
    }
}

/// The taps on consecutive samples, as they are once rounded to `scalar`.
fn rounded_taps(kernel: &KernelDesign, scalar: Scalar) -> Result<Vec<f64>, Error> {
    fn fixed<Q: maxpol_core::Fixed>(kernel: &KernelDesign) -> Result<Vec<f64>, Error> {
        let table = kernel.quantise::<Q>()?;
        Ok(table.taps().iter().map(|&tap| tap.into() as f64 / f64::from(table.fraction_bits()).exp2()).collect())
    }
    Ok(kernel.spread(match scalar {
        Scalar::F64 => kernel.taps()?,
        Scalar::F32 => kernel.taps::<f32>()?.into_iter().map(f64::from).collect(),
        Scalar::Q15 => fixed::<i16>(kernel)?,
        Scalar::Q31 => fixed::<i32>(kernel)?,
    }))
}
