//! `--smooth`, and the warning that suggests it.

use maxpol::smooth::{Doubt, Smoother, Spline, noise_level};
use maxpol::{Boundary, doubt};

use super::args::{Args, Cutoff};
use crate::report::{Names, Remarks, Result, rough, usage};

pub struct Smoothing {
    pub smoother: Smoother,
    pub order: usize,
    pub is_automatic: bool,
    pub has_errors: bool,
    is_robust: bool,
}

impl Smoothing {
    pub fn new(args: &Args, Cutoff(cutoff): Cutoff) -> Result<Self> {
        let order = match args.order[..] {
            _ if args.order.len().max(args.axis.len()).max(args.spacing.len()) > 1 => {
                return Err(usage("--smooth works along one axis"));
            }
            _ if args.boundary()? != Boundary::OneSided => {
                return Err(usage("--smooth pads nothing; remove --boundary"));
            }
            _ if args.keys.scalar.as_deref().is_some_and(|scalar| scalar != "f64") => {
                return Err(usage("--smooth computes in f64; remove --scalar"));
            }
            [order @ ..=2] => order,
            _ => return Err(usage("--smooth gives orders 0 to 2; for a higher one, use --radius and --degree")),
        };
        let smoother = cutoff.map_or(Smoother::new(order), |cutoff| Smoother::new(order).cutoff(cutoff));
        let smoother = args.degree.map_or(smoother, |degree| smoother.degree(degree)).robust(args.robust);
        Ok(Self {
            smoother,
            order,
            is_automatic: cutoff.is_none(),
            has_errors: args.standard_error,
            is_robust: args.robust,
        })
    }

    /// Says what the fit found. `unit` is that of the times.
    pub fn report(&self, spline: &Spline, names: Names<'_>, unit: &str, remarks: &mut Remarks) {
        let (cutoff, degree, noise) = (rough(spline.cutoff()), spline.degree(), rough(spline.noise()));
        remarks.note("smoothing", match self.is_automatic {
            true => format!(
                "found noise of {noise} RMS, and a cutoff of {cutoff} cycles per {unit}; to fix that, pass --smooth {cutoff} --degree {degree}"
            ),
            false => format!("the cutoff of {cutoff} cycles per {unit} removes {noise} RMS"),
        });
        if self.is_robust {
            remarks.note("spikes", format!("{} spikes are left out", spline.spikes().len()));
        }
        if let Some(step) = spline.resolution() {
            remarks.note(
                "rounding",
                format!("the values move in steps of {}, whose rounding counts as noise", rough(step)),
            );
        }
        remarks.doubt(self.doubts(spline), names);
    }

    /// All but those about single samples, which were shown when the values were read.
    pub fn doubts(&self, spline: &Spline) -> impl Iterator<Item = Doubt> + use<> {
        let all = if self.has_errors { spline.doubts_with_errors() } else { spline.doubts() };
        all.into_iter().filter(|doubt| doubt.sample().is_none())
    }
}

/// Warns if noise makes up most of the power of `results`. `gain` is each one's noise gain.
pub fn warn_of_noise(
    times: &[f64],
    values: &[f64],
    results: &[f64],
    gain: impl Fn(usize) -> f64,
    remarks: &mut Remarks,
) {
    let doubt = noise_level(times, values).ok().and_then(|noise| doubt::of_derivative(noise, values, results, &gain));
    remarks.doubt(doubt, Names::default());
}
