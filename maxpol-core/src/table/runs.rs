//! The rows of outputs that lie beside holes.

use std::collections::BTreeMap;

use super::band::{Band, Edges};
use super::holes::Rule;
use super::polynomial::{Fitter, noise_gain};
use crate::base::{Float, Scheme};
use crate::taps::{Form, Taps};

/// How many times noisier than on even samples a row may be.
const MAX_AMPLIFICATION: f64 = 100.0;

/// Finds them for a band that [stops at holes](super::Holes::Edge).
pub(crate) struct RunRows<'a, T> {
    band: Band<'a, T>,
    /// By the length of their window.
    fitters: BTreeMap<usize, Fitter>,
    /// The rows for short runs of even samples, by their length and the output's place.
    short: BTreeMap<(usize, usize), Vec<T>>,
    /// By the same keys, the noise gains that rows on uneven samples would have on even ones.
    even_gains: BTreeMap<(usize, usize), f64>,
    /// The last row on uneven samples.
    latest: Vec<T>,
}

impl<'a, T: Float> RunRows<'a, T> {
    pub(crate) fn new(band: Band<'a, T>) -> Self {
        Self { band, fitters: BTreeMap::new(), short: BTreeMap::new(), even_gains: BTreeMap::new(), latest: Vec::new() }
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
        // The run, as far as a window around the output can see it.
        is_there(own).then_some(())?;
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

    /// For an output at `place` in a window of `len` samples from `start`.
    fn taps(&mut self, output: usize, start: isize, [len, place]: [usize; 2]) -> Option<Taps<'_, T>> {
        let (band, order, is_whole) = (&self.band, self.band.stencil.order, len == self.band.taps());
        let fit = |fitter: &mut Fitter, times: &[f64], point: f64, degree: usize| match times {
            [_] => vec![T::UNIT],
            _ => fitter.taps(times, point, degree.min(len - 1)).iter().map(|&tap| T::from_f64(tap)).collect(),
        };
        let values = match (band.stencil.holes?, band.stencil.edges) {
            _ if is_whole && start == band.start(output) => return band.row(output),
            (Rule::Even { .. }, Edges::Ends { rows, .. }) if is_whole => rows.get(place * len..)?.get(..len)?,
            (Rule::Even { degree }, _) => self.short.entry((len, place)).or_insert_with(|| {
                let (times, point) = ((0..len).map(|k| k as f64), place as f64 + band.stencil.scheme.offset());
                let fitter = self.fitters.entry(len).or_insert_with(|| Fitter::binomial(len, order));
                fit(fitter, &times.collect::<Vec<_>>(), point, degree)
            }),
            (Rule::Uneven(refit), _) => {
                let count = band.len as isize;
                let time =
                    |at: isize| refit.times[at.rem_euclid(count) as usize] + refit.lap * at.div_euclid(count) as f64;
                let times: Vec<f64> = (start..).take(len).map(time).collect();
                let new = if refit.has_equal_weights { Fitter::uniform } else { Fitter::binomial };
                let fitter = self.fitters.entry(len).or_insert_with(|| new(len, order));
                let degree = if is_whole { refit.edge_degree } else { refit.edge_degree.min(refit.degree) };
                let gain = |row: &[T]| noise_gain(&row.iter().map(|&tap| tap.into()).collect::<Vec<_>>());
                let even = *self.even_gains.entry((len, place)).or_insert_with(|| {
                    gain(&fit(fitter, &(0..len).map(|k| k as f64).collect::<Vec<_>>(), place as f64, degree))
                });
                self.latest = fit(fitter, &times, times[place], degree);
                let on_unit_steps = (0..order).fold(gain(&self.latest), |gain, _| gain * refit.steps[output]);
                (on_unit_steps <= MAX_AMPLIFICATION * even).then_some(())?;
                &self.latest
            }
        };
        Some(Taps::new(values, Form::unfolded(order), band.scale))
    }
}

/// Keeps a rare `test` out of the loops that call it.
#[cold]
#[inline(never)]
fn seldom(test: &dyn Fn(isize) -> bool, position: isize) -> bool {
    test(position)
}
