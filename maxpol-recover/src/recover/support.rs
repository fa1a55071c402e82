//! Which pixels take part, and which neighbours a gradient joins.

use std::ops::Range;
use std::sync::Arc;

use maxpol_core::Scheme;
use ndarray::{Array2, ArrayRef2, ArrayView2, Zip, s};

use super::error::Error;
use super::regions::{Regions, Stretch};
use super::ties::Ties;
use crate::room::require_room;
use crate::vectors::zeroed;

/// Relative weights below this would underflow in the solver.
const LIGHTEST: f64 = 1e-30;

/// The caller's mask, weights and heights.
#[derive(Clone)]
pub(super) struct Support {
    mask: Array2<bool>,
    /// Scaled so that the largest is one.
    weights: Option<Array2<f32>>,
    /// For each axis, a further factor on the link from each pixel to the next.
    pub(super) link_weights: Option<[Array2<f32>; 2]>,
    /// The largest weight before that.
    pub(super) heaviest: f64,
    pub(super) ties: Option<Arc<Ties>>,
}

/// The smallest box around the valid pixels. Its slices are in the order of its pixels.
pub(super) struct Window {
    /// The shape of the whole surface, and the box's corner in that.
    pub(super) whole: [usize; 2],
    pub(super) origin: [usize; 2],
    pub(super) shape: [usize; 2],
    pub(super) pixels: Vec<bool>,
    /// For each axis, whether a pixel is joined to the next one along it.
    pub(super) links: [Vec<bool>; 2],
}

/// The valid pixels of a window, by region.
#[derive(Clone, Copy)]
pub(super) struct Cover<'a> {
    pub(super) window: &'a Window,
    pub(super) regions: &'a Regions,
}

impl<'a> Cover<'a> {
    /// Each valid pixel, and its region.
    pub(super) fn each_pixel(self) -> impl Iterator<Item = (usize, usize)> + use<'a> {
        let stretches = self.regions.stretches.iter();
        stretches.flat_map(move |stretch| self.window.pixels_of(stretch).map(move |pixel| (pixel, stretch.region)))
    }
}

impl Support {
    pub(super) fn full(shape: [usize; 2]) -> Self {
        Self { mask: Array2::from_elem(shape, true), weights: None, link_weights: None, heaviest: 1.0, ties: None }
    }

    /// `None` for a whole, unweighted rectangle.
    pub(super) fn new(
        shape: [usize; 2],
        mask: Option<&ArrayRef2<bool>>,
        weights: Option<&ArrayRef2<f64>>,
    ) -> Result<Option<Self>, Error> {
        for (what, found) in [("mask", mask.map(|mask| mask.dim())), ("weights", weights.map(|weights| weights.dim()))]
        {
            if let Some(found) = found.map(<[usize; 2]>::from).filter(|found| *found != shape) {
                return Err(Error::PixelShape { what, expected: shape, found });
            }
        }
        require_room(&shape)?;
        if weights.is_none() && mask.is_none_or(|mask| mask.iter().all(|&valid| valid)) {
            return Ok(None);
        }
        let mut support = Self::full(shape);
        if let Some(mask) = mask {
            support.mask.assign(mask);
        }
        if let Some(weights) = weights {
            let mut largest = f64::MIN_POSITIVE;
            for (at, &value) in weights.indexed_iter().filter(|(at, _)| support.mask[*at]) {
                if !(value >= 0.0 && value.is_finite()) {
                    return Err(Error::Weight { at: at.into(), value });
                }
                largest = largest.max(value);
            }
            support.mask.zip_mut_with(weights, |valid, weight| *valid &= weight / largest >= LIGHTEST);
            support.weights = Some(weights.mapv(|weight| (weight / largest) as f32));
            support.heaviest = largest;
        }
        Ok(Some(support))
    }

    pub(super) fn weights(&self) -> Option<&Array2<f32>> {
        self.weights.as_ref()
    }

    pub(super) fn without_ties(&self) -> Self {
        Self { ties: None, ..self.clone() }
    }

    /// Multiplies the weights by `factors` of at most one.
    pub(super) fn weigh_pixels(&mut self, factors: &Array2<f32>) {
        self.weights = Some(self.weights.take().map_or_else(|| factors.clone(), |weights| weights * factors));
    }

    /// Makes a hole of each pixel at which `valid` is false.
    pub(super) fn restrict<V>(&mut self, values: &ArrayRef2<V>, valid: impl Fn(&V) -> bool) {
        self.mask.zip_mut_with(values, |kept, value| *kept &= valid(value));
    }

    /// The valid pixels and their links. A missing gradient removes its pixel if it is sampled on
    /// one, and otherwise its link; a pixel that loses all its links in that way is a hole.
    pub(super) fn window(
        &self,
        scheme: Scheme,
        periodic: [bool; 2],
        gradients: Option<[ArrayView2<'_, f64>; 2]>,
    ) -> Result<Window, Error> {
        if u32::try_from(self.mask.len().saturating_mul(4)).is_err() {
            return Err(maxpol_core::Error::TooLarge.into());
        }
        require_room(self.mask.shape())?;
        let mut mask = self.mask.clone();
        for gradient in gradients.iter().flatten().filter(|_| scheme == Scheme::Centered) {
            mask.zip_mut_with(gradient, |valid, value| *valid &= value.is_finite());
        }
        let mut window = Window::around(&mask, periodic).ok_or(Error::Empty)?;
        if let Some(gradients) = gradients.filter(|_| scheme != Scheme::Centered) {
            window.cut_missing_links(gradients, scheme);
        }
        if window.pixels.contains(&true) { Ok(window) } else { Err(Error::Empty) }
    }
}

impl Window {
    fn around(mask: &Array2<bool>, periodic: [bool; 2]) -> Option<Self> {
        let (whole, all): ([usize; 2], _) = (mask.dim().into(), mask.as_slice()?);
        let ends =
            |row: &[bool]| Some([row.iter().position(|&valid| valid)?, row.iter().rposition(|&valid| valid)? + 1]);
        let rows = all.chunks_exact(whole[1].max(1)).enumerate().filter_map(|(y, row)| Some(([y, y + 1], ends(row)?)));
        let widen = |a: [usize; 2], b: [usize; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        let ([top, bottom], [left, right]) = rows.reduce(|a, b| (widen(a.0, b.0), widen(a.1, b.1)))?;
        let span = |axis: usize, start: usize, end: usize| {
            if periodic[axis] { (0, whole[axis]) } else { (start, end - start) }
        };
        let ((top, height), (left, width)) = (span(0, top, bottom), span(1, left, right));
        let (origin, shape) = ([top, left], [height, width]);
        let pixels = all
            .chunks_exact(whole[1])
            .skip(origin[0])
            .take(height)
            .map(|row| &row[origin[1]..][..width])
            .collect::<Vec<_>>()
            .concat();

        let both = |(a, b): (&bool, &bool)| a & b;
        let mut down: Vec<bool> = pixels.iter().zip(&pixels[width..]).map(both).collect();
        down.extend(pixels[down.len()..].iter().zip(&pixels).map(|ends| both(ends) && periodic[0] && height > 1));
        let mut onward: Vec<bool> = pixels.iter().zip(&pixels[1..]).map(both).chain([false]).collect();
        for (links, row) in onward.chunks_exact_mut(width).zip(pixels.chunks_exact(width)) {
            links[width - 1] = row[0] && row[width - 1] && periodic[1] && width > 1;
        }
        Some(Self { whole, origin, shape, pixels, links: [down, onward] })
    }

    fn cut_missing_links(&mut self, gradients: [ArrayView2<'_, f64>; 2], scheme: Scheme) {
        let (mut lost, mut kept) = (vec![false; self.pixels.len()], vec![false; self.pixels.len()]);
        let [height, width] = self.shape;
        for (axis, links) in self.links.iter_mut().enumerate() {
            for (at, link) in
                (0..height).flat_map(|y| (0..width).map(move |x| [y, x])).zip(links).filter(|(_, link)| **link)
            {
                let mut next = at;
                next[axis] = if at[axis] + 1 < self.shape[axis] { at[axis] + 1 } else { 0 };
                let [y, x] = if scheme == Scheme::StaggeredBackward { next } else { at };
                *link = gradients[axis][[self.origin[0] + y, self.origin[1] + x]].is_finite();
                let record = if *link { &mut kept } else { &mut lost };
                (record[at[0] * width + at[1]], record[next[0] * width + next[1]]) = (true, true);
            }
        }
        self.pixels.iter_mut().zip(kept.iter().zip(&lost)).for_each(|(valid, (kept, lost))| *valid &= *kept || !lost);
    }

    pub(super) fn regions(&self) -> Regions {
        Regions::new(self.origin, self.shape[1], &self.pixels, [&self.links[0], &self.links[1]])
    }

    /// Where a stretch lies among the box's pixels.
    pub(super) fn pixels_of(&self, stretch: &Stretch) -> Range<usize> {
        let start = (stretch.row - self.origin[0]) * self.shape[1] + stretch.columns.start - self.origin[1];
        start..start + stretch.columns.len()
    }

    /// The box's part of an array of the whole surface, which may lack its last row or column.
    pub(super) fn of<'a, V>(&self, array: ArrayView2<'a, V>) -> ArrayView2<'a, V> {
        let ([top, left], (height, width)) = (self.origin, array.dim());
        array.slice_move(s![
            top.min(height)..height.min(top + self.shape[0]),
            left.min(width)..width.min(left + self.shape[1])
        ])
    }

    /// The values of the valid pixels, with zero elsewhere and for any that are not finite.
    pub(super) fn gather<V: Copy>(&self, whole: &ArrayRef2<V>, convert: impl Fn(V) -> f64) -> Result<Vec<f64>, Error> {
        let mut values = zeroed(self.pixels.len())?;
        let rows = values.chunks_exact_mut(self.shape[1]).zip(self.pixels.chunks_exact(self.shape[1]));
        for ((values, pixels), row) in rows.zip(self.of(whole.view()).rows()) {
            Zip::from(values).and(pixels).and(row).for_each(|value, &valid, &given| {
                *value = Some(convert(given)).filter(|given| valid && given.is_finite()).unwrap_or(0.0);
            });
        }
        Ok(values)
    }

    /// The whole surface from the box's `heights`, with NaN in the holes. Each region is moved by its `offset`,
    /// or else to a mean of zero.
    pub(super) fn surface(
        &self,
        regions: &Regions,
        heights: &[f64],
        offset: impl Fn(usize) -> Option<f64>,
    ) -> Result<Array2<f64>, Error> {
        let part = |stretch: &Stretch| &heights[self.pixels_of(stretch)];
        let means = regions.means(|stretch| ndarray::aview1(part(stretch)).sum());
        let offsets: Vec<f64> =
            means.iter().enumerate().map(|(region, mean)| offset(region).unwrap_or(-mean)).collect();
        let (mut whole, mut done) = (zeroed(self.whole[0] * self.whole[1])?, 0);
        for stretch in &regions.stretches {
            let start = stretch.row * self.whole[1] + stretch.columns.start;
            whole[done..start].fill(f64::NAN);
            done = start + stretch.columns.len();
            whole[start..done]
                .iter_mut()
                .zip(part(stretch))
                .for_each(|(to, height)| *to = height + offsets[stretch.region]);
        }
        whole[done..].fill(f64::NAN);
        Ok(Array2::from_shape_vec(self.whole, whole).map_err(|_| maxpol_core::Error::Internal)?)
    }
}
