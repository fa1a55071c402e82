//! Whether the residuals of a fit are those that white noise would leave.

use core::f64::consts::{PI, TAU};

/// The lags that are looked at. A sensor's own filter seldom reaches further without showing in these.
const LAGS: usize = 8;
/// A correlation that differs by less than this does not matter.
const SMALL: f64 = 0.1;
/// A fit that has more than this share of the samples as its degrees of freedom leaves nothing to judge.
const NEARLY_EXACT: f64 = 0.7;

/// The least cosine between the correlations and a tone's. The lags must span most of its period, too.
const TONE_LIKENESS: f64 = 0.98;

/// Sums over the residuals, in the order of their times.
#[derive(Default)]
pub(super) struct Residuals {
    count: f64,
    pub(super) squares: f64,
    products: [f64; LAGS],
    recent: [f64; LAGS],
}

impl Residuals {
    #[inline]
    pub(super) fn add(&mut self, residual: f64) {
        (self.count, self.squares) = (self.count + 1.0, self.squares + residual * residual);
        self.products = core::array::from_fn(|lag| self.products[lag] + residual * self.recent[lag]);
        self.recent = core::array::from_fn(|lag| if lag == 0 { residual } else { self.recent[lag - 1] });
    }

    /// For a fit with these degrees of `freedom`, whose penalty is on derivative `order`.
    pub(super) fn are_correlated(&self, freedom: f64, order: usize) -> bool {
        // Three and a half standard deviations of one estimate keep false alarms under 1% for all lags.
        let (share, limit) = (freedom / self.count, SMALL.max(3.5 / self.count.sqrt()));
        let differs = |(product, lag): (&f64, usize)| {
            let [a, b] = [Signal::Broad, Signal::Resolved].map(|signal| white_correlation(share, order, lag, signal));
            !(a.min(b) - limit..=a.max(b) + limit).contains(&(product / self.squares))
        };
        share < NEARLY_EXACT && self.squares > 0.0 && self.products.iter().zip(1..).any(differs)
    }

    /// The cycles per sample of a tone, if the correlations are those of one on white noise.
    pub(super) fn tone(&self, freedom: f64, order: usize) -> Option<f64> {
        let white: [f64; LAGS] =
            core::array::from_fn(|lag| white_correlation(freedom / self.count, order, lag + 1, Signal::Broad));
        let excess: [f64; LAGS] = core::array::from_fn(|lag| self.products[lag] / self.squares - white[lag]);
        let dot = |a: &[f64; LAGS], b: &[f64; LAGS]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let likeness = |frequency: f64| {
            let tone = core::array::from_fn(|lag| (TAU * frequency * (lag + 1) as f64).cos() - white[lag]);
            (dot(&tone, &excess) / (dot(&tone, &tone) * dot(&excess, &excess)).sqrt(), frequency)
        };
        let best = (0..=500).map(|step| likeness(f64::from(step) / 1000.0)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (best.0 > TONE_LIKENESS && best.1 * LAGS as f64 >= 0.75).then_some(best.1)
    }
}

/// What a signal adds to the residuals of white noise.
#[derive(Clone, Copy)]
enum Signal {
    /// It fades past the cutoff as the penalty assumes. Their spectrum is then one less the fit's response.
    Broad,
    /// It ends below the cutoff, as a tone does. Their spectrum is the square of that.
    Resolved,
}

/// The correlation of residuals `lag` apart when the noise is white, for a fit with this `share` of the
/// samples as its degrees of freedom.
fn white_correlation(share: f64, order: usize, lag: usize, signal: Signal) -> f64 {
    const POINTS: usize = 256;
    let angle = PI / (2 * order) as f64;
    let cutoff = PI * share * angle.sin() / angle;
    let (mut power, mut lagged) = (0.0, 0.0);
    for frequency in (0..POINTS).map(|point| PI * (point as f64 + 0.5) / POINTS as f64) {
        let left = 1.0 / (1.0 + (cutoff / frequency).powi(2 * order as i32));
        let left = if matches!(signal, Signal::Resolved) { left * left } else { left };
        (power, lagged) = (power + left, lagged + left * (lag as f64 * frequency).cos());
    }
    lagged / power
}
