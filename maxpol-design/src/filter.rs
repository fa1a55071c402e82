//! A design as it is applied to data: an operator, or else a single kernel.

#[cfg(feature = "recommend")]
use maxpol_core::smooth::LocalFit;
use maxpol_core::{Boundary, Float, KernelRef, OperatorRef};

use crate::warning::NOISY;
use crate::{Design, Error, KernelDesign, OperatorDesign, OperatorTable, Warning};

/// Rates that differ by less than this share count as the same.
pub(crate) const SAME_RATE: f64 = 0.05;

/// The operator that a design's keys describe, or the single kernel if they place its evaluation point.
///
/// ```
/// use maxpol_design::{At, Design};
/// use maxpol_core::Boundary;
///
/// let design = Design::new().order(1).radius(5);
/// assert!(design.clone().at(At::Last).filter()?.operator().is_none());
///
/// let fullband = design.filter()?;
/// assert!(fullband.edge_warning(Boundary::OneSided).is_some());
/// assert!(fullband.edge_warning(Boundary::Reflect).is_none());
/// # Ok::<(), maxpol_design::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FilterDesign(Rows);

#[derive(Clone, Debug)]
enum Rows {
    Kernel(KernelDesign),
    Operator(OperatorDesign),
}

impl Design {
    /// Solves for a [`kernel`](Self::kernel) if `at`, `shift`, `nodes` or `max_lag` is set, and otherwise for an
    /// [`operator`](Self::operator).
    ///
    /// # Errors
    /// As the one that it calls.
    pub fn filter(&self) -> Result<FilterDesign, Error> {
        let is_kernel = Self::KERNEL_KEYS.iter().any(|&key| self.text(key).is_some());
        Ok(FilterDesign(if is_kernel { Rows::Kernel(self.kernel()?) } else { Rows::Operator(self.operator()?) }))
    }
}

impl FilterDesign {
    /// The operator's interior row, or the single kernel.
    pub fn kernel(&self) -> &KernelDesign {
        match &self.0 {
            Rows::Kernel(kernel) => kernel,
            Rows::Operator(operator) => operator.interior(),
        }
    }

    /// `None` for a single kernel.
    pub fn operator(&self) -> Option<&OperatorDesign> {
        match &self.0 {
            Rows::Kernel(_) => None,
            Rows::Operator(operator) => Some(operator),
        }
    }

    /// How far each output lies after the sample with its index, in samples. A single kernel's output belongs to
    /// the sample at or before its evaluation point.
    pub fn offset(&self) -> f64 {
        match &self.0 {
            Rows::Kernel(kernel) => kernel.position() - kernel.position().floor(),
            Rows::Operator(operator) => operator.scheme().offset(),
        }
    }

    /// The number of outputs for `len` samples. A single kernel counts those whose window does not fit.
    pub fn output_len(&self, len: usize) -> usize {
        self.operator().map_or(len, |operator| operator.scheme().output_len(len))
    }

    /// Whether this is an operator, and each of its rows has the highest degree that its taps allow.
    pub fn is_fullband_operator(&self) -> bool {
        let highest = self.kernel().nodes().len() - 1;
        self.operator().is_some_and(|operator| self.kernel().degree().min(operator.edge_degree()) == highest)
    }

    /// Checks that the filter can be applied with this `boundary`.
    ///
    /// # Errors
    /// [`Error::PaddedKernel`] if it pads, and this is a single kernel whose point is outside its window, or neither on a
    /// sample nor midway between two.
    pub fn check_boundary(&self, boundary: Boundary<f64>) -> Result<(), Error> {
        let is_on_grid = || {
            let (position, span) = (self.kernel().position(), self.kernel().problem.span());
            (0.0..span as f64).contains(&position) && (2.0 * position).fract() == 0.0
        };
        if self.operator().is_some() || boundary == Boundary::OneSided || is_on_grid() {
            Ok(())
        } else {
            Err(Error::PaddedKernel)
        }
    }

    /// Checks that the filter can stop at holes.
    ///
    /// # Errors
    /// [`Error::NoRowsForHoles`] if it is a single kernel, or sums by parts.
    pub fn check_holes(&self) -> Result<(), Error> {
        self.operator().filter(|operator| operator.weights().is_none()).map(drop).ok_or(Error::NoRowsForHoles)
    }

    /// The operator that the filter is with this `boundary`, which its view has. Where that pads, no edge row is rounded, so
    /// none can overflow. It is `None` for a single kernel that does not pad, which has outputs only where its window fits.
    ///
    /// # Errors
    /// As [`check_boundary`](Self::check_boundary), and if a tap is too large for `T`.
    pub fn table<T: Float>(&self, boundary: Boundary<f64>) -> Result<Option<OperatorTable<T>>, Error> {
        self.check_boundary(boundary)?;
        if boundary == Boundary::OneSided {
            return self.operator().map(OperatorDesign::table).transpose();
        }
        let (kernel, boundary) = (self.kernel(), boundary.map(T::from_f64));
        let (taps, order) = (kernel.spread(kernel.taps()?), kernel.order());
        Ok(Some(OperatorTable::new(match self.operator() {
            Some(operator) => OperatorRef::padded(&taps, order, kernel.degree(), operator.scheme(), boundary),
            None => KernelRef::new(&taps, order, kernel.position()).and_then(|row| row.with_boundary(boundary)),
        })))
    }

    /// The samples that a signal needs with this `boundary`. Most padding makes up for any.
    pub fn fewest_samples(&self, boundary: Boundary<f64>) -> usize {
        match (boundary, self.operator()) {
            (Boundary::OneSided, Some(operator)) => operator.width(),
            (Boundary::OneSided | Boundary::Odd, _) => self.kernel().problem.span(),
            _ => 1,
        }
    }

    /// A warning, if this `boundary` uses edge rows that pass much more noise than the interior.
    pub fn edge_warning(&self, boundary: Boundary<f64>) -> Option<Warning> {
        let operator = self.operator().filter(|_| boundary == Boundary::OneSided)?;
        let factor = operator.edge_noise_gain() / self.kernel().noise_gain();
        let edge_degree = Some(self.kernel().order() + 1).filter(|&lower| lower < operator.edge_degree());
        (factor > NOISY).then_some(Warning::NoisyEdges { factor, edge_degree })
    }

    /// The spacing of the samples where nothing else gives one: one over the design's `rate`, or else 1.
    pub fn default_spacing(&self) -> f64 {
        self.kernel().rate().map_or(1.0, f64::recip)
    }

    /// A warning, if this is a specification and samples at this `spacing` miss its rate by over 5%. Its bandwidth and
    /// lag are then not the ones that its keys name.
    pub fn rate_warning(&self, spacing: f64) -> Option<Warning> {
        let (designed, found) = (self.kernel().rate().unwrap_or(1.0), spacing.abs().recip());
        let differs = found.is_finite() && (found / designed - 1.0).abs() > SAME_RATE;
        (self.kernel().specified.is_some() && differs).then_some(Warning::OtherRate { designed, found })
    }

    /// The same window, family and degrees for uneven times. Nearly equal times are no error to it: ask
    /// [`Warning::for_fit`] about its results.
    ///
    /// ```
    /// use maxpol_design::{Design, Warning};
    /// use maxpol_core::Boundary;
    ///
    /// let fit = Design::new().order(1).radius(1).filter()?.local_fit(Boundary::OneSided)?;
    /// let fitted = fit.apply(&[0.0, 1.0, 3.0], &[0.0, 1.0, 9.0])?;
    /// assert!((fitted.values[2] - 6.0).abs() < 1e-12 && Warning::for_fit(&fitted).is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NeedsEvenTimes`] if the `boundary` pads, the nodes skip samples or there is only one, or this is a
    /// specification or a Gaussian, or sums by parts.
    #[cfg(feature = "recommend")]
    pub fn local_fit(&self, boundary: Boundary<f64>) -> Result<LocalFit, Error> {
        use crate::{Family, Scheme};

        let (kernel, taps) = (self.kernel(), self.kernel().nodes().len());
        if boundary != Boundary::OneSided {
            return Err(Error::NeedsEvenTimes { reason: "a `boundary` that pads" });
        } else if kernel.specified.is_some() {
            return Err(Error::NeedsEvenTimes { reason: "a specification" });
        } else if kernel.family() == Family::Gaussian {
            return Err(Error::NeedsEvenTimes { reason: "a Gaussian" });
        } else if self.operator().is_some_and(|operator| operator.weights().is_some()) {
            return Err(Error::NeedsEvenTimes { reason: "`edges = sbp`" });
        } else if taps < 2 || !kernel.problem.is_consecutive() {
            return Err(Error::NeedsEvenTimes { reason: "a single node, or `nodes` that skip samples" });
        }
        let fit = LocalFit::new(kernel.order(), taps / 2).degree(kernel.degree()).max_amplification(f64::INFINITY);
        let fit = if kernel.family() == Family::SavitzkyGolay { fit.savitzky_golay() } else { fit };
        Ok(match self.operator() {
            Some(operator) => fit.scheme(operator.scheme()).edge_degree(operator.edge_degree()),
            None => fit.scheme(if taps % 2 == 1 { Scheme::Centered } else { Scheme::Staggered }).at(kernel.position()),
        })
    }
}
