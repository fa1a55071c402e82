//! One row of taps.

use super::band::{Edges, Stencil};
use super::boundary::Boundary;
use super::operator::OperatorRef;
use crate::base::{Error, Float, Scheme};
use crate::taps::{Form, LoopHandle, Taps};

/// What a kernel knows beside its taps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Facts {
    pub(crate) order: usize,
    pub(crate) position: f64,
    /// What the check of the taps gave.
    pub(crate) form: Form,
    pub(crate) handle: LoopHandle,
    /// Whether the taps are a user's weights, which have any sum.
    pub(crate) has_any_sum: bool,
}

impl Facts {
    pub(crate) const fn of_derivative(order: usize, position: f64, form: Form, handle: LoopHandle) -> Self {
        Self { order, position, form, handle, has_any_sum: false }
    }

    pub(crate) const fn of_weights(taps: usize, form: Form, handle: LoopHandle) -> Self {
        Self { order: 0, position: (taps - 1) as f64 / 2.0, form, handle, has_any_sum: true }
    }
}

/// One row of `N` taps that knows its derivative order and where it is evaluated.
///
/// A kernel gives an output only where its whole window fits: `len - N + 1` of them, output `i`
/// at sample `i + position()`. To cover the ends as well, use an [`Operator`](crate::Operator).
///
/// `maxpol!(kernel, ...)` designs one. It can also be made from taps that you have, or from any [weights](Self::from_weights):
///
/// ```
/// # use maxpol_core::Kernel;
/// // A first derivative, evaluated at the second of its three samples.
/// let slope = Kernel::<f64, 3>::new([-0.5, 0.0, 0.5], 1, 1.0)?;
/// let mut out = [0.0; 3];
/// slope.apply(&[0.0, 1.0, 4.0, 9.0, 16.0], &mut out, 1.0)?;
/// assert_eq!(out, [2.0, 4.0, 6.0]);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kernel<T, const N: usize> {
    taps: [T; N],
    facts: Facts,
}

/// A [`Kernel`] whose taps are borrowed, and whose length need not be known at compile time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KernelRef<'a, T> {
    taps: &'a [T],
    facts: Facts,
}

impl<T: Float, const N: usize> Kernel<T, N> {
    pub(crate) const fn checked(taps: [T; N], facts: Facts) -> Self {
        Self { taps, facts }
    }

    /// The taps, earliest sample first.
    pub const fn taps(&self) -> &[T; N] {
        &self.taps
    }

    /// The derivative order (the paper's `n`); 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.facts.order
    }

    /// Where the derivative is evaluated, in samples after the window's first.
    pub const fn position(&self) -> f64 {
        self.facts.position
    }

    /// How many samples the evaluation point lies before the window's last sample. It is 0 for `at = last`, and is the
    /// [`lag`](Self::lag) only if the kernel is exact to a degree above its order.
    pub const fn delay(&self) -> f64 {
        self.view().delay()
    }

    /// Borrows the kernel, hiding its length from the type. The view keeps the kernel's own loop.
    pub const fn view(&self) -> KernelRef<'_, T> {
        KernelRef::checked(&self.taps, self.facts)
    }

    /// The kernel as an operator that pads; see [`KernelRef::with_boundary`], also for its errors.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> Result<OperatorRef<'_, T>, Error> {
        self.view().with_boundary(boundary)
    }

    pub(crate) const fn facts(&self) -> Facts {
        self.facts
    }

    /// For a stream that only pushes, whose program then need not hold them.
    pub(crate) const fn without_loops(&self) -> Self {
        Self { facts: Facts { handle: LoopHandle::NONE, ..self.facts }, ..*self }
    }

    pub(crate) const fn form(&self) -> Form {
        self.facts.form
    }

    #[inline(always)]
    pub(crate) fn scaled_taps(&self, scale: T) -> Taps<'_, T> {
        Taps::new(&self.taps, self.facts.form, scale).with_loops(self.facts.handle)
    }
}

impl<'a, T: Float> KernelRef<'a, T> {
    pub(crate) const fn checked(taps: &'a [T], facts: Facts) -> Self {
        Self { taps, facts }
    }

    pub(super) const fn facts(&self) -> Facts {
        self.facts
    }

    /// The taps, earliest sample first.
    pub const fn taps(&self) -> &'a [T] {
        self.taps
    }

    /// The derivative order (the paper's `n`); 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.facts.order
    }

    /// Where the derivative is evaluated, in samples after the window's first.
    pub const fn position(&self) -> f64 {
        self.facts.position
    }

    /// How many samples the evaluation point lies before the window's last sample. It is 0 for `at = last`, and is the
    /// [`lag`](Self::lag) only if the kernel is exact to a degree above its order.
    pub const fn delay(&self) -> f64 {
        (self.taps.len() - 1) as f64 - self.facts.position
    }

    /// The kernel as an operator that pads, such as an upwind stencil on a periodic axis. Output `i` lies on sample `i`, or
    /// half a step after it if the kernel's point lies between two samples. A kernel does not know its degree, so the
    /// operator reports the order as that.
    ///
    /// ```
    /// # use maxpol_core::{Boundary, Kernel};
    /// let upwind = Kernel::<f64, 2>::new([-1.0, 1.0], 1, 1.0)?;
    /// let mut slope = [0.0; 3];
    /// upwind.with_boundary(Boundary::Wrap)?.apply(&[1.0, 2.0, 4.0], &mut slope, 1.0)?;
    /// assert_eq!(slope, [-3.0, 1.0, 2.0]);
    /// # Ok::<(), maxpol_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// For [`Boundary::OneSided`], and unless the point lies inside the window, on a sample or midway between two.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> Result<OperatorRef<'a, T>, Error> {
        let Self { taps, facts: Facts { order, position, form, handle, .. } } = *self;
        let lead = position as usize;
        let scheme = if position == lead as f64 { Scheme::Centered } else { Scheme::StaggeredForward };
        if boundary.is_one_sided() {
            return Err(Error::NoEdgeRows);
        } else if lead >= taps.len() || position != lead as f64 + scheme.offset() {
            return Err(Error::OffGrid { position, taps: taps.len() });
        }
        Ok(OperatorRef::without_edge_rows(taps, lead, [order; 2], scheme, (form, handle)).with_boundary(boundary))
    }

    #[inline]
    pub(crate) const fn stencil(&self) -> Stencil<'a, T> {
        let Self { taps, facts: Facts { order, form, handle, .. } } = *self;
        Stencil::new(taps, (form, handle), order, Scheme::Centered, Edges::Dropped)
    }
}

impl<'a, T: Float, const N: usize> From<&'a Kernel<T, N>> for KernelRef<'a, T> {
    fn from(kernel: &'a Kernel<T, N>) -> Self {
        kernel.view()
    }
}

/// Copies the taps, for instance to stream a kernel that was designed at run time.
impl<T: Float, const N: usize> TryFrom<KernelRef<'_, T>> for Kernel<T, N> {
    type Error = Error;

    fn try_from(view: KernelRef<'_, T>) -> Result<Self, Error> {
        let KernelRef { taps, facts } = view;
        let taps = taps.try_into().map_err(|_| Error::InputLength { expected: N, found: taps.len() })?;
        Ok(Self { taps, facts })
    }
}
