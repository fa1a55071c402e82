//! One row of taps.

use super::band::{Edges, Stencil};
use super::boundary::Boundary;
use super::lag::Moments;
use super::operator::OperatorRef;
use crate::base::{Error, Float, Scheme};
use crate::engine::constant::typed;
use crate::engine::taps::{Form, LoopHandle, Taps};

/// One row of `N` taps that knows its derivative order and where it is evaluated.
///
/// A kernel gives an output only where its whole window fits: `len - N + 1` of them, output `i`
/// at sample `i + position()`. To cover the ends as well, use an [`Operator`](crate::Operator).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kernel<T, const N: usize> {
    taps: [T; N],
    order: usize,
    position: f64,
    form: Form,
    handle: LoopHandle,
}

/// A [`Kernel`] whose taps are borrowed, and whose length need not be known at compile time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KernelRef<'a, T> {
    taps: &'a [T],
    order: usize,
    position: f64,
    form: Form,
    handle: LoopHandle,
}

impl<T: Float, const N: usize> Kernel<T, N> {
    /// `form` is what the check of these taps gave, and `handle` a loop for it.
    pub(crate) const fn checked(taps: [T; N], order: usize, position: f64, form: Form, handle: LoopHandle) -> Self {
        Self { taps, order, position, form, handle }
    }

    /// The taps, earliest sample first.
    pub const fn taps(&self) -> &[T; N] {
        &self.taps
    }

    /// The derivative order (the paper's `n`); 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.order
    }

    /// Where the derivative is evaluated, in samples after the window's first.
    pub const fn position(&self) -> f64 {
        self.position
    }

    /// How many samples the evaluation point lies before the window's last sample. It is 0 for `at = last`, and is the
    /// [`lag`](Self::lag) only if the kernel is exact to a degree above its order.
    pub const fn delay(&self) -> f64 {
        self.view().delay()
    }

    /// How many samples the result trails the newest one on a slow signal: the group delay at zero frequency. A line fit
    /// lags by half its window, wherever it is evaluated.
    pub const fn lag(&self) -> f64 {
        self.view().lag()
    }

    /// Borrows the kernel, hiding its length from the type. The view keeps the kernel's own loop.
    pub const fn view(&self) -> KernelRef<'_, T> {
        KernelRef::checked(&self.taps, self.order, self.position, self.form, self.handle)
    }

    /// The kernel as an operator that pads; see [`KernelRef::with_boundary`], also for its errors.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> Result<OperatorRef<'_, T>, Error> {
        self.view().with_boundary(boundary)
    }

    pub(crate) const fn form(&self) -> Form {
        self.form
    }

    #[inline(always)]
    pub(crate) fn scaled_taps(&self, scale: T) -> Taps<'_, T> {
        Taps::new(&self.taps, self.form, scale).with_loops(self.handle)
    }
}

impl<'a, T: Float> KernelRef<'a, T> {
    /// As [`Kernel::checked`].
    pub(crate) const fn checked(taps: &'a [T], order: usize, position: f64, form: Form, handle: LoopHandle) -> Self {
        Self { taps, order, position, form, handle }
    }

    /// The taps, earliest sample first.
    pub const fn taps(&self) -> &'a [T] {
        self.taps
    }

    /// The derivative order (the paper's `n`); 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.order
    }

    /// Where the derivative is evaluated, in samples after the window's first.
    pub const fn position(&self) -> f64 {
        self.position
    }

    /// How many samples the evaluation point lies before the window's last sample. It is 0 for `at = last`, and is the
    /// [`lag`](Self::lag) only if the kernel is exact to a degree above its order.
    pub const fn delay(&self) -> f64 {
        (self.taps.len() - 1) as f64 - self.position
    }

    /// See [`Kernel::lag`].
    pub const fn lag(&self) -> f64 {
        let (taps, mut moments, mut k) = (typed(self.taps), Moments::new(self.order, self.position), 0);
        while k < taps.len() {
            moments.add(taps.get(k));
            k += 1;
        }
        moments.lag()
    }

    /// The kernel as an operator that pads, such as an upwind stencil on a periodic axis. Output `i` lies on sample `i`, or
    /// half a step after it if the kernel's point lies between two samples. A kernel does not know its degree, so the
    /// operator reports the order as that.
    ///
    /// ```
    /// # use maxpol_runtime::{Boundary, Kernel};
    /// let upwind = Kernel::<f64, 2>::new([-1.0, 1.0], 1, 1.0)?;
    /// let mut slope = [0.0; 3];
    /// upwind.with_boundary(Boundary::Wrap)?.apply(&[1.0, 2.0, 4.0], &mut slope, 1.0)?;
    /// assert_eq!(slope, [-3.0, 1.0, 2.0]);
    /// # Ok::<(), maxpol_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    /// For [`Boundary::OneSided`], and unless the point lies inside the window, on a sample or midway between two.
    pub const fn with_boundary(&self, boundary: Boundary<T>) -> Result<OperatorRef<'a, T>, Error> {
        let Self { taps, order, position, form, handle } = *self;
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
        let Self { taps, order, form, handle, .. } = *self;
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
        let KernelRef { taps, order, position, form, handle } = view;
        let taps = taps.try_into().map_err(|_| Error::InputLength { expected: N, found: taps.len() })?;
        Ok(Self { taps, order, position, form, handle })
    }
}
