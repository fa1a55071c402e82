//! Whether the residuals of a fit are those that white noise would leave.

use core::f64::consts::PI;

/// The lags that are looked at. A sensor's own filter seldom reaches further without showing in these.
const LAGS: usize = 8;
/// A correlation that differs by less than this does not matter.
const SMALL: f64 = 0.1;
/// A fit that has more than this share of the samples as its degrees of freedom leaves nothing to judge.
const NEARLY_EXACT: f64 = 0.7;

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
            (product / self.squares - white_correlation(share, order, lag)).abs() > limit
        };
        share < NEARLY_EXACT && self.products.iter().zip(1..).any(differs)
    }
}

/// The correlation of residuals `lag` apart when the noise is white, for a fit with this `share` of the
/// samples as its degrees of freedom. Their spectrum is then one less the fit's response.
fn white_correlation(share: f64, order: usize, lag: usize) -> f64 {
    const POINTS: usize = 256;
    let angle = PI / (2 * order) as f64;
    let cutoff = PI * share * angle.sin() / angle;
    let (mut power, mut lagged) = (0.0, 0.0);
    for frequency in (0..POINTS).map(|point| PI * (point as f64 + 0.5) / POINTS as f64) {
        let left = 1.0 / (1.0 + (cutoff / frequency).powi(2 * order as i32));
        (power, lagged) = (power + left, lagged + left * (lag as f64 * frequency).cos());
    }
    lagged / power
}
