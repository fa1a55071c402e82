//! The rows of outputs that lie beside holes.

use std::collections::BTreeMap;

use super::band::{Band, Edges};
use super::holes::{Holes, Rule};
use super::polynomial::{Fitter, binomial_weights, noise_gain};
use crate::base::{Float, Scheme};
use crate::taps::{Form, Taps};

/// How many times noisier than on even samples a row may be.
const MAX_AMPLIFICATION: f64 = 100.0;
/// The most weights that are kept for patterns of holes that may come again.
const MOST_KEPT: usize = 1 << 18;

/// Finds them for a band that [stops at holes](super::Holes::Edge), or [fits around them](super::Holes::Fit).
pub(crate) struct RunRows<'a, T> {
    band: Band<'a, T>,
    fits_windows: bool,
    /// Whether a fit weighs all samples alike, as Savitzky-Golay does. It is found when it is first needed.
    has_equal_weights: Option<bool>,
    /// By the length of their window.
    fitters: BTreeMap<usize, Fitter>,
    /// The rows for short runs of even samples, by their length and the output's place.
    short: BTreeMap<(usize, usize), Vec<T>>,
    /// By the same keys, the noise gains that rows on uneven samples would have on even ones.
    even_gains: BTreeMap<(usize, usize), f64>,
    /// The rows for windows of even samples, by the places of their holes and then that of the output.
    patterns: BTreeMap<Vec<usize>, Option<Vec<T>>>,
    /// The last row on uneven samples.
    latest: Vec<T>,
}

impl<'a, T: Float> RunRows<'a, T> {
    pub(crate) fn new(band: Band<'a, T>) -> Self {
        let (holes, has_equal_weights) = match band.stencil.holes {
            Some(Rule::Even { holes, .. }) => (holes, None),
            Some(Rule::Uneven(refit)) => (refit.holes, Some(refit.has_equal_weights)),
            None => (Holes::Spread, None),
        };
        let (fitters, short, even_gains, patterns, latest) = Default::default();
        Self {
            band,
            fits_windows: holes == Holes::Fit,
            has_equal_weights,
            fitters,
            short,
            even_gains,
            patterns,
            latest,
        }
    }

    /// The position at which the window of `output` starts, and its taps, on a line whose sample `index` is there if
    /// `is_valid(index)`. Gives `None` if the output has no value.
    #[inline(always)]
    pub(crate) fn row(&mut self, output: usize, is_valid: impl Fn(usize) -> bool) -> Option<(isize, Taps<'_, T>)> {
        let band = &self.band;
        let (taps, own, [first, last]) = (band.taps() as isize, output as isize, band.stencil.boundaries());
        let is_padding_there = |position: isize| {
            !if position < 0 { first } else { last }.is_one_sided()
                && band.sources(position).all(|(sample, _)| is_valid(sample))
        };
        let is_there = |position: isize| {
            if (position as usize) < band.len {
                is_valid(position as usize)
            } else {
                seldom(&is_padding_there, position)
            }
        };
        is_there(own).then_some(())?;
        if self.fits_windows {
            (band.stencil.scheme != Scheme::Staggered || is_there(own + 1)).then_some(())?;
            let start = band.start(output);
            let holes = (0..band.taps()).filter(|&place| !is_there(start + place as isize)).collect();
            return Some((start, self.fitted(output, start, holes)?));
        }
        // The run, as far as a window around the output can see it.
        let (mut from, mut to) = (own, own + 1);
        while from > own + 1 - taps && is_there(from - 1) {
            from -= 1;
        }
        while to < (own + taps).min(from.max(own - band.lead as isize) + taps).max(own + 2) && is_there(to) {
            to += 1;
        }
        let start = (own - band.lead as isize).min(to - taps).max(from);
        let (len, place) = ((to - start).min(taps) as usize, (own - start) as usize);
        let is_between = band.stencil.scheme != Scheme::Staggered || own + 1 < to;
        (len > band.stencil.order && is_between).then_some(())?;
        Some((start, self.taps(output, start, [len, place])?))
    }

    /// A table does not name its family, so this is the one whose fit lies nearer its interior row.
    fn has_equal_weights(&mut self) -> bool {
        let (band, Some(Rule::Even { degree, .. })) = (self.band, self.band.stencil.holes) else {
            return self.has_equal_weights == Some(true);
        };
        *self.has_equal_weights.get_or_insert_with(|| {
            let (taps, point) = (band.stencil.interior, band.lead as f64 + band.stencil.scheme.offset());
            let distance = |new: fn(usize, usize) -> Fitter| -> f64 {
                let mut fitter = new(taps.len(), band.stencil.order);
                let row = fitter.taps(&even(taps.len()), point, usize::from(degree).min(taps.len() - 1));
                row.iter().zip(taps).map(|(fitted, &tap)| (fitted - tap.into()).abs()).sum()
            };
            usize::from(degree) + 1 < taps.len() && distance(Fitter::uniform) < distance(Fitter::binomial)
        })
    }

    /// The times of `len` samples from the position `start`.
    fn times(&self, start: isize, len: usize) -> Vec<f64> {
        let Some(Rule::Uneven(refit)) = self.band.stencil.holes else { return even(len) };
        let count = self.band.len as isize;
        let time = |at: isize| refit.times[at.rem_euclid(count) as usize] + refit.lap * at.div_euclid(count) as f64;
        (start..).take(len).map(time).collect()
    }

    /// Those of the interior and of the edges.
    fn degrees(&self) -> Option<[usize; 2]> {
        Some(match self.band.stencil.holes? {
            Rule::Even { degree, edge_degree, .. } => [degree.into(), edge_degree.into()],
            Rule::Uneven(refit) => [refit.degree, refit.edge_degree],
        })
    }

    /// For an output at `place` in a run of `len` samples from `start`.
    fn taps(&mut self, output: usize, start: isize, [len, place]: [usize; 2]) -> Option<Taps<'_, T>> {
        let (band, order, is_whole) = (self.band, self.band.stencil.order, len == self.band.taps());
        let values = match (band.stencil.holes?, band.stencil.edges) {
            _ if is_whole && start == band.start(output) => return band.row(output),
            (Rule::Even { .. }, Edges::Ends { rows, .. }) if is_whole => rows.get(place * len..)?.get(..len)?,
            (Rule::Even { .. }, _) => {
                if !self.short.contains_key(&(len, place)) {
                    let row = self.through(&even(len), place as f64 + band.stencil.scheme.offset())?;
                    self.short.insert((len, place), row);
                }
                &self.short[&(len, place)]
            }
            (Rule::Uneven(refit), _) => {
                if !self.even_gains.contains_key(&(len, place)) {
                    let row = self.through(&even(len), place as f64)?;
                    self.even_gains.insert((len, place), gain(&row));
                }
                let times = self.times(start, len);
                self.latest = self.through(&times, times[place])?;
                let on_unit_steps = (0..order).fold(gain(&self.latest), |gain, _| gain * refit.steps[output]);
                (on_unit_steps <= MAX_AMPLIFICATION * self.even_gains[&(len, place)]).then_some(())?;
                &self.latest
            }
        };
        Some(Taps::new(values, Form::unfolded(order), band.scale))
    }

    /// The row at `point` of the polynomial that fits a run with these `times`.
    fn through(&mut self, times: &[f64], point: f64) -> Option<Vec<T>> {
        let (len, [degree, edge_degree]) = (times.len(), self.degrees()?);
        let degree = if len == self.band.taps() { edge_degree } else { edge_degree.min(degree) };
        let new = if self.has_equal_weights() { Fitter::uniform } else { Fitter::binomial };
        let fitter = self.fitters.entry(len).or_insert_with(|| new(len, self.band.stencil.order));
        Some(if len == 1 { vec![T::UNIT] } else { rounded(fitter.taps(times, point, degree.min(len - 1))) })
    }

    /// For an output whose window, from `start`, lacks the samples at the places `holes`. Their taps are zero.
    fn fitted(&mut self, output: usize, start: isize, mut holes: Vec<usize>) -> Option<Taps<'_, T>> {
        let (band, place) = (self.band, (output as isize - start) as usize);
        let values = match band.stencil.holes? {
            _ if holes.is_empty() => return band.row(output),
            Rule::Even { .. } => {
                holes.push(place);
                if !self.patterns.contains_key(&holes) {
                    let row = self.around(output, start, &holes[..holes.len() - 1]);
                    if self.patterns.len() * band.taps() > MOST_KEPT {
                        self.patterns.clear();
                    }
                    self.patterns.insert(holes.clone(), row);
                }
                self.patterns[&holes].as_ref()?
            }
            Rule::Uneven(_) => {
                self.latest = self.around(output, start, &holes)?;
                &self.latest
            }
        };
        Some(Taps::new(values, Form::unfolded(band.stencil.order), band.scale))
    }

    fn around(&mut self, output: usize, start: isize, holes: &[usize]) -> Option<Vec<T>> {
        let (band, place, len) = (self.band, (output as isize - start) as usize, self.band.taps());
        let degree = self.degrees()?[usize::from(place != band.lead)].min(len - holes.len() - 1);
        (degree >= band.stencil.order).then_some(())?;
        let mut weights = if self.has_equal_weights() { vec![1.0; len] } else { binomial_weights(len) };
        holes.iter().for_each(|&hole| weights[hole] = 0.0);
        let (times, mut fitter) = (self.times(start, len), Fitter::new(&weights, band.stencil.order));
        let row = rounded(fitter.taps(&times, times[place] + band.stencil.scheme.offset(), degree));
        (gain(&row) <= MAX_AMPLIFICATION * gain(band.row(output)?.values())).then_some(row)
    }
}

fn even(len: usize) -> Vec<f64> {
    (0..len).map(|place| place as f64).collect()
}

fn rounded<T: Float>(row: &[f64]) -> Vec<T> {
    row.iter().map(|&tap| T::from_f64(tap)).collect()
}

fn gain<T: Float>(row: &[T]) -> f64 {
    noise_gain(&row.iter().map(|&tap| tap.into()).collect::<Vec<_>>())
}

/// Keeps a rare `test` out of the loops that call it.
#[cold]
#[inline(never)]
fn seldom(test: &dyn Fn(isize) -> bool, position: isize) -> bool {
    test(position)
}
