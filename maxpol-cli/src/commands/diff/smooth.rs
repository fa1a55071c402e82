//! `--smooth`, and the warning that suggests it.

use maxpol::Boundary;
use maxpol::smooth::{Doubt, Smoother, Spline, noise_level};

use super::args::{Args, Cutoff};
use crate::report::{Remarks, Result, rough, usage};

/// With fewer results than this, noise cannot be told from signal.
const FEWEST_JUDGED: usize = 20;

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

    /// Says what the fit found. `place` names a time, and `unit` is theirs.
    pub fn report(&self, spline: &Spline, place: &dyn Fn(f64) -> String, unit: &str, remarks: &mut Remarks) {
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
        match if self.has_errors { spline.doubt_with_errors() } else { spline.doubt() } {
            Some(doubt @ Doubt::Spikes { .. }) => remarks.warn("spikes", format!("{doubt}; --robust leaves them out")),
            Some(doubt) => remarks.warn(
                "the fit",
                format!("{}; look at --plot, and give --smooth a cutoff of your own", doubt.describe(place)),
            ),
            None => {}
        }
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
    let Ok(noise) = noise_level(times, values) else { return };
    let (mut count, mut of_noise, mut of_all) = (0, 0.0, 0.0);
    for (index, result) in results.iter().enumerate().filter(|(_, result)| result.is_finite()) {
        (count, of_noise, of_all) = (count + 1, of_noise + (noise * gain(index)).powi(2), of_all + result * result);
    }
    // The rounding in the last digits of a polynomial is no reason to smooth.
    let is_rounding = || noise <= 1e-13 * values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    if count >= FEWEST_JUDGED && of_noise > 0.5 * of_all && !is_rounding() {
        let noise = rough(noise);
        remarks.warn(
            "noise",
            format!("this derivative is mostly noise, of about {noise} RMS in the values; try --smooth auto"),
        );
    }
}
