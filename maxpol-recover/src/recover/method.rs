//! The operators that a recovery uses.

use maxpol_core::{Boundary, Operator, OperatorRef, OwnedOperator, Scheme};

use super::error::Error;
use super::sampling::{MAX_RADIUS, Sampling};

/// Fullband operators of one scheme and several radii.
///
/// Each axis, and each unbroken run of pixels under a mask, takes the largest operator that fits.
/// Where none does, it takes the difference of neighbours. Give every radius from 1 up to keep
/// the highest order everywhere, as `maxpol::recover::method` does.
#[derive(Clone, Debug)]
pub struct Method {
    sampling: Sampling,
    pub(crate) derivatives: Ladder,
    /// The interpolators of `Sampling::Resampled`.
    pub(crate) midpoints: Option<Ladder>,
}

impl Method {
    /// For gradients sampled where these first-derivative operators put their outputs.
    ///
    /// # Errors
    /// Unless there is an operator, and all are one-sided, fullband, of order 1, of one scheme and
    /// of radius at most [`MAX_RADIUS`].
    pub fn new(derivatives: &[OperatorRef<'_, f64>]) -> Result<Self, Error> {
        let scheme = derivatives.first().map(OperatorRef::scheme).unwrap_or_default();
        Ok(Self { sampling: scheme.into(), derivatives: Ladder::new(derivatives, 1, scheme)?, midpoints: None })
    }

    /// For [`Sampling::Resampled`], from staggered operators of order 1 and of order 0.
    ///
    /// # Errors
    /// As [`new`](Self::new), for both lists.
    pub fn resampled(derivatives: &[OperatorRef<'_, f64>], midpoints: &[OperatorRef<'_, f64>]) -> Result<Self, Error> {
        Ok(Self {
            sampling: Sampling::Resampled,
            derivatives: Ladder::new(derivatives, 1, Scheme::Staggered)?,
            midpoints: Some(Ladder::new(midpoints, 0, Scheme::Staggered)?),
        })
    }

    /// Where the gradients are expected to be sampled.
    pub fn sampling(&self) -> Sampling {
        self.sampling
    }

    /// The largest radius.
    pub fn radius(&self) -> usize {
        self.derivatives.largest().view().radius()
    }
}

/// Operators by rising size. The first has two taps.
#[derive(Clone, Debug)]
pub(crate) struct Ladder {
    rungs: Vec<OwnedOperator<f64>>,
    pub(crate) scheme: Scheme,
}

impl Ladder {
    fn new(operators: &[OperatorRef<'_, f64>], order: usize, scheme: Scheme) -> Result<Self, Error> {
        if operators.is_empty() {
            return Err(Error::Radius { radius: 0 });
        }
        // Two samples have one slope wherever it is taken, so a centered ladder can start here too.
        let pair = [if order == 0 { [0.5; 2] } else { [-1.0, 1.0] }; 2];
        let pair_scheme = if scheme == Scheme::Centered { Scheme::StaggeredForward } else { scheme };
        let mut rungs = vec![OwnedOperator::new(Operator::<f64, 2>::new(pair, order, 1, 1, pair_scheme)?.view())];
        for &operator in operators {
            let (degree, fullband) = (operator.degree().min(operator.edge_degree()), operator.taps().len() - 1);
            if operator.order() != order {
                return Err(Error::Order { expected: order, found: operator.order() });
            } else if operator.scheme() != scheme {
                return Err(Error::Scheme { expected: scheme, found: operator.scheme() });
            } else if degree != fullband {
                return Err(Error::Lowpass { degree, fullband });
            } else if operator.radius() > MAX_RADIUS {
                return Err(Error::Radius { radius: operator.radius() });
            } else if operator.boundaries() != [Boundary::OneSided; 2] {
                return Err(Error::Padded);
            }
            // It may have no edge rows, or wider ones.
            operator.output_len(operator.taps().len())?;
            let is_shorter = |rung: &OwnedOperator<f64>| rung.view().taps().len() <= operator.taps().len();
            rungs.insert(rungs.partition_point(is_shorter), OwnedOperator::new(operator));
        }
        Ok(Self { rungs, scheme })
    }

    pub(super) fn largest(&self) -> &OwnedOperator<f64> {
        &self.rungs[self.rungs.len() - 1]
    }

    /// The operator for `len` samples in a row, or in a closed loop. On one sample it is zero.
    pub(crate) fn fit(&self, len: usize, closed: bool) -> OperatorRef<'_, f64> {
        match self.rungs.iter().rfind(|rung| rung.view().taps().len() <= len) {
            _ if closed => self.largest().periodic(),
            Some(rung) => rung.view(),
            None => self.rungs[0].view().with_boundary(Boundary::Nearest),
        }
    }
}
