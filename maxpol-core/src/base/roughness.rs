//! What is left of a recording once its smooth signal is cancelled.

/// A difference of this many samples cancels a quintic, and so nearly all of a well-sampled signal.
pub(crate) const ROUGHNESS_WINDOW: usize = 7;

/// The size of the highest divided difference in every `stride`th window, scaled so that white noise keeps its deviation. It
/// is not finite where a value is missing or a time repeats.
pub(crate) fn roughness(times: &[f64], values: &[f64], stride: usize) -> impl Iterator<Item = f64> {
    let windows = times.windows(ROUGHNESS_WINDOW).zip(values.windows(ROUGHNESS_WINDOW)).step_by(stride);
    windows.map(|(times, values)| {
        let span = times[ROUGHNESS_WINDOW - 1] - times[0];
        let (mut sum, mut norm) = (0.0, 0.0);
        for (k, value) in values.iter().enumerate() {
            let others = (0..ROUGHNESS_WINDOW).filter(|&other| other != k);
            let gaps: f64 = others.map(|other| (times[k] - times[other]) / span).product();
            (sum, norm) = (sum + (value - values[0]) / gaps, norm + 1.0 / (gaps * gaps));
        }
        (sum / norm.sqrt()).abs()
    })
}
