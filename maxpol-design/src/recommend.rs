//! Chooses a kernel for a recording.
//!
//! A smoothing spline stands for the true signal. A kernel's error is then what it does to that
//! signal, and what it passes of the noise.

use maxpol_runtime::smooth::{Smoother, Spline};

use crate::{Design, Error, Family, KernelDesign, Key, MAX_KERNEL_TAPS, Scalar};

/// Degrees up to this far above the order are tried.
const DEGREES: usize = 7;
/// The places in the recording at which a kernel is tried.
const MAX_PLACES: usize = 20_000;
/// A window covers at most one part in this many of the recording, so all see nearly the same signal.
const WINDOWS: usize = 8;
/// A longer kernel must lower the error to this share of a shorter one's.
const WORTH_MORE_TAPS: f64 = 0.99;

/// The best design for a recording; see [`Design::recommend`]. Errors are RMS values, in the unit of
/// the values per unit of time to the power of the order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recommendation {
    /// The keys that were given, with the family, radius and degree that were found.
    pub design: Design,
    /// The expected error, against the derivative at the point where the kernel is evaluated.
    pub error: f64,
    /// The part of it that comes from distorting the signal.
    pub distortion: f64,
    /// The size of the derivative itself.
    pub derivative: f64,
    /// How many samples a result lags the newest one.
    pub delay: f64,
    /// The time between samples that the design is for: the recording's typical step.
    pub step: f64,
    /// The largest radius that the search could take, unless the keys fixed the window.
    pub max_radius: Option<usize>,
    /// The estimate of the signal, with that of the noise.
    pub signal: Spline,
}

impl Recommendation {
    /// Whether the best window is the longest that the search could take, so a longer one may be better.
    pub fn is_at_largest_radius(&self) -> bool {
        self.max_radius.is_some() && self.max_radius == self.design.radius
    }
}

/// The estimated signal on an even grid.
struct Trial {
    signal: Spline,
    start: f64,
    step: f64,
    grid: Vec<f64>,
    /// Indices of the grid that are near a real sample.
    places: Vec<usize>,
    /// A fraction of a step, and the derivative that far after each place.
    wanted: (f64, Vec<f64>),
}

#[derive(Clone, Copy)]
struct Errors {
    total: f64,
    distortion: f64,
    derivative: f64,
    delay: f64,
}

impl Trial {
    fn new(order: usize, times: &[f64], values: &[f64]) -> Result<Self, Error> {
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

    /// NaN if the window fits nowhere.
    fn errors(&mut self, kernel: &KernelDesign, taps: &[f64]) -> Errors {
        let (lead, scale) = (kernel.position().floor(), self.step.powi(-(kernel.order() as i32)));
        let fraction = kernel.position() - lead;
        if self.wanted.0 != fraction {
            let times: Vec<f64> =
                self.places.iter().map(|&place| self.start + (place as f64 + fraction) * self.step).collect();
            self.wanted = (fraction, self.signal.derivatives(&times));
        }
        let (mut count, mut distortion, mut derivative) = (0.0, 0.0, 0.0);
        for (&place, wanted) in self.places.iter().zip(&self.wanted.1) {
            let start = place as f64 - lead;
            let Some(window) =
                self.grid.get(start as usize..).and_then(|rest| rest.get(..taps.len())).filter(|_| start >= 0.0)
            else {
                continue;
            };
            let sum: f64 = taps.iter().zip(window).map(|(tap, value)| tap * (value - window[0])).sum();
            let wrong = (sum + if kernel.order() == 0 { window[0] } else { 0.0 }) * scale - wanted;
            if wrong.is_finite() {
                (count, distortion, derivative) =
                    (count + 1.0, distortion + wrong * wrong, derivative + wanted * wanted);
            }
        }
        let noise = self.signal.noise() * scale * taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
        let (distortion, derivative) = ((distortion / count).sqrt(), (derivative / count).sqrt());
        Errors { total: distortion.hypot(noise), distortion, derivative, delay: kernel.delay() }
    }
}

/// The taps on consecutive samples, as they are once rounded to `scalar`.
fn rounded_taps(kernel: &KernelDesign, scalar: Scalar) -> Result<Vec<f64>, Error> {
    fn fixed<Q: maxpol_runtime::Fixed>(kernel: &KernelDesign) -> Result<Vec<f64>, Error> {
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

impl Design {
    /// The kernel with the least RMS error on signals like this recording.
    ///
    /// It searches whichever of the family, the radius and the degree are not set, and keeps every
    /// other key. The radius goes up to `max_radius`, and to a sixteenth of the recording; the degree
    /// to 7 above the order, which is at most 2. Noise is taken to be white. The error includes the
    /// rounding of the taps, but not that of a fixed-point output.
    ///
    /// # Errors
    /// If the recording cannot be [smoothed](Smoother::fit) or is mostly gaps, or if no design that
    /// was tried is valid; the error is then that of the last one.
    pub fn recommend(&self, times: &[f64], values: &[f64], max_radius: usize) -> Result<Recommendation, Error> {
        let order = self.order.ok_or(Error::Missing { key: Key::Order })?;
        if !(1..=MAX_KERNEL_TAPS / 2).contains(&max_radius) {
            return Err(Error::invalid(Key::Radius, max_radius, format!("from 1 to {}", MAX_KERNEL_TAPS / 2)));
        }
        let mut trial = Trial::new(order, times, values)?;
        let needed = self.degree.unwrap_or(order) / 2 + 1;
        let max_radius = max_radius.min((trial.grid.len() / (2 * WINDOWS)).max(needed));
        let max_radius = Some(max_radius).filter(|_| self.radius.is_none() && self.nodes.is_none());
        // Beyond 16, steps of 6% change the error by well under 1%.
        let grow =
            |&radius: &usize| max_radius.filter(|&max| radius < max).map(|max| max.min(radius + radius / 16 + 1));
        let radii = std::iter::successors(Some(1), grow).map(|radius| max_radius.map_or(self.radius, |_| Some(radius)));

        let families = self.family.map_or(Family::ALL.to_vec(), |family| vec![family]);
        let degrees: Vec<Option<usize>> = match (self.degree, self.cutoff) {
            (None, None) => (order..=order + DEGREES).map(Some).collect(),
            (given, _) => vec![given],
        };
        let mut shapes: Vec<_> =
            degrees.iter().flat_map(|&degree| families.iter().map(move |&family| (family, degree))).collect();

        let mut best: Option<(Design, Errors)> = None;
        let mut refusal = Error::NoRoom { samples: trial.grid.len() };
        for radius in radii {
            shapes.retain(|&(family, degree)| {
                let design = Self { radius, degree, family: Some(family), ..self.clone() };
                let scalar = self.scalar.unwrap_or_default();
                let errors =
                    match design.kernel().and_then(|kernel| Ok(trial.errors(&kernel, &rounded_taps(&kernel, scalar)?)))
                    {
                        Ok(errors) => errors,
                        Err(error) => {
                            // The first refusal of a window says more than those of the higher degrees.
                            if degree == degrees[0] {
                                refusal = error;
                            }
                            return true;
                        }
                    };
                let least = best.as_ref().map_or(f64::INFINITY, |best| best.1.total);
                if errors.total < WORTH_MORE_TAPS * least {
                    best = Some((design, errors));
                }
                // A longer window of this shape would only distort more.
                errors.distortion < 2.0 * least
            });
        }
        let (design, Errors { total: error, distortion, derivative, delay }) = best.ok_or(refusal)?;
        Ok(Recommendation {
            design,
            error,
            distortion,
            derivative,
            delay,
            step: trial.step,
            max_radius,
            signal: trial.signal,
        })
    }
}
