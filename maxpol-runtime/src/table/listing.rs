//! Rows of a matrix that follow no pattern.

use core::ops::Range;

use crate::base::Float;

/// The `(position, weight)` terms of every output outside `interior`.
#[derive(Debug)]
pub(crate) struct Listing<T> {
    pub(super) interior: Range<usize>,
    /// How far from its own index an output reads. Unless it wraps, one that is within a window of
    /// an end may read up to that end as well.
    pub(super) reach: usize,
    /// Whether positions outside the axis occur, and wrap around it.
    pub(super) wraps: bool,
    pub(super) starts: Vec<usize>,
    pub(super) terms: Vec<(isize, T)>,
    /// The same terms again, for each end whose outputs read rising positions.
    pub(crate) corners: Vec<DenseCorner<T>>,
}

impl<T: Float> Listing<T> {
    pub(crate) fn terms(&self, output: usize) -> &[(isize, T)] {
        let index = if output < self.interior.start { output } else { output - self.interior.len() };
        &self.terms[self.starts[index]..self.starts[index + 1]]
    }

    /// The terms of `outputs` as a matrix, if summing that gives the same bits.
    pub(super) fn corner(&self, outputs: Range<usize>) -> Option<DenseCorner<T>> {
        let rows = || outputs.clone().map(|output| self.terms(output));
        (!self.wraps && rows().all(|terms| terms.is_sorted_by(|a, b| a.0 < b.0))).then_some(())?;
        let positions = rows().filter_map(<[_]>::first).map(|term| term.0).min()?
            ..rows().filter_map(<[_]>::last).map(|term| term.0).max()? + 1;
        let column = |term: &(isize, T)| (term.0 - positions.start) as usize;
        let spans =
            rows().map(|terms| [terms.first().map_or(usize::MAX, column), terms.last().map_or(0, column)]).collect();
        let mut corner = DenseCorner { outputs: outputs.clone(), positions, spans, weights: Vec::new() };
        let pitch = corner.pitch();
        corner.weights.resize(pitch * corner.positions.len(), T::NIL);
        for (place, terms) in rows().enumerate() {
            for &(position, weight) in terms {
                corner.weights[(position - corner.positions.start) as usize * pitch + place] = weight;
            }
        }
        Some(corner)
    }
}

/// The weights with which `outputs` read `positions`, column by column.
#[derive(Debug)]
pub(crate) struct DenseCorner<T> {
    pub(crate) outputs: Range<usize>,
    pub(crate) positions: Range<isize>,
    /// The first and the last column in which each output has a weight.
    spans: Vec<[usize; 2]>,
    pub(crate) weights: Vec<T>,
}

impl<T> DenseCorner<T> {
    /// The lanes of the widest vector. Columns are padded with zeros to at least this length.
    pub(crate) const LANES: usize = 16;

    /// The columns outside which the outputs at these places have only zeros.
    #[inline]
    pub(crate) fn reads(&self, places: Range<usize>) -> Range<usize> {
        let hull = |hull: [usize; 2], span: &[usize; 2]| [hull[0].min(span[0]), hull[1].max(span[1])];
        let [first, last] = self.spans[places].iter().fold([usize::MAX, 0], hull);
        first..last + 1
    }

    pub(crate) fn pitch(&self) -> usize {
        self.outputs.len().max(Self::LANES)
    }
}
