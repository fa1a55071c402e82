//! Sets of lowpass operators whose derivatives favour no direction.
//!
//! A derivative along one axis, smoothed across the others, is that of one smoothed field only if each order has the same
//! lowpass. MaxPol kernels of one radius nearly do if their degree rises with their order.

use crate::keys::EdgeDegree;
use crate::{Design, Error, Family, KernelDesign, Key, MAX_KERNEL_TAPS, Scheme};

/// The highest order of a set, unless `order` gives another.
const ORDER: usize = 2;
/// The first derivative's degree, unless a key gives another. The smoother is then binomial.
const DEGREE: usize = 2;
/// A radius reaches a cutoff if one of its degrees comes within this factor.
const REACHED: f64 = 1.1;

impl Design {
    /// The designs of a matched set of operators, for the orders from 0 up to `order`, which is 2 by default.
    ///
    /// `degree` or `cutoff` is that of the first derivative, and the degree is 2 by default. Given a `cutoff` and no `radius`,
    /// the radius is the smallest from 2 that reaches it. The edge rows are [calm](Self::edge_degree_auto), unless an
    /// `edge_degree` is given for the first derivative. With a `sigma`, they are a Gaussian and its derivatives.
    ///
    /// ```
    /// use maxpol_design::Design;
    ///
    /// let set = Design::new().radius(5).isotropic()?;
    /// assert_eq!(set[2].to_string(), "order = 2, radius = 5, degree = 3, edge_degree = auto");
    /// # Ok::<(), maxpol_design::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a key is meant for kernels, specifications or another family, or a cutoff has no design. The other keys are checked
    /// when each design is solved.
    pub fn isotropic(&self) -> Result<Vec<Self>, Error> {
        let remedy = "an isotropic set has MaxPol operators, of a `degree` or a `cutoff`, or Gaussian ones; remove it";
        let other_family = self
            .family
            .is_some_and(|family| !matches!(family, Family::MaxPol | Family::Gaussian))
            .then_some(Key::Family);
        let unsuited = [self.specification_key(), other_family, self.sums_by_parts().then_some(Key::Edges)];
        self.refuse(&Self::KERNEL_KEYS.into_iter().chain(unsuited.into_iter().flatten()).collect::<Vec<_>>(), remedy)?;
        let orders = self.order.unwrap_or(ORDER);
        if orders >= MAX_KERNEL_TAPS {
            return Err(Error::invalid(Key::Order, orders, "below the number of taps"));
        }
        let radius = match (self.radius, self.cutoff) {
            (None, Some(cutoff)) => Some(self.radius_reaching(cutoff)?),
            (None, None) if self.needs_radius() => {
                let degree = self.degree.unwrap_or(DEGREE).saturating_add(orders).saturating_sub(1);
                // A MaxPol set needs a tap to spare, or it would not smooth.
                let highest = Self { order: Some(orders), degree: Some(degree.saturating_add(1)), ..self.clone() };
                Some(highest.gaussian_radius(orders).unwrap_or(highest.least_radius(orders)))
            }
            (radius, _) => radius,
        };
        let degree = match (self.cutoff, radius) {
            (Some(_), Some(radius)) => self.first_derivative(radius)?.degree(),
            _ => self.degree.unwrap_or(DEGREE),
        };
        let centre = usize::from(self.scheme.unwrap_or_default() == Scheme::Centered);
        let fullband =
            radius.map_or(usize::MAX, |radius| radius.saturating_mul(2).saturating_add(centre).saturating_sub(1));
        // A degree that is given for the first derivative stays, so that a wrong one is refused.
        let in_step = |degree: usize, order: usize| match order {
            1 if self.degree.is_some() => degree,
            _ => degree.saturating_add(order).saturating_sub(1).min(fullband),
        };
        let member = |order: usize| Self {
            order: Some(order),
            radius,
            // The first derivative keeps the cutoff, and with it any warning that this is missed.
            cutoff: self.cutoff.filter(|_| order == 1),
            degree: (if self.sigma.is_some() { self.degree.is_some() } else { order != 1 || self.cutoff.is_none() })
                .then(|| in_step(degree, order)),
            edge_degree: Some(match self.edge_degree {
                Some(EdgeDegree::Given(degree)) => EdgeDegree::Given(in_step(degree, order)),
                _ => EdgeDegree::Auto,
            }),
            ..self.clone()
        };
        Ok((0..=orders).map(member).collect())
    }

    /// The interior of the set's first derivative at this radius.
    fn first_derivative(&self, radius: usize) -> Result<KernelDesign, Error> {
        let scheme = self.scheme.filter(|&scheme| scheme != Scheme::Centered).map(|_| Scheme::Staggered);
        Self { order: Some(1), radius: Some(radius), edge_degree: None, edges: None, scheme, ..self.clone() }.kernel()
    }

    fn radius_reaching(&self, wanted: f64) -> Result<usize, Error> {
        let reached = |design: &Self, radius| Ok::<_, Error>(design.first_derivative(radius)?.cutoff().unwrap_or(1.0));
        // At the lowest degree, the cutoff falls with the radius.
        let lowest = Self { cutoff: None, degree: Some(DEGREE), ..self.clone() };
        let (mut low, mut high) = (1, 2);
        reached(self, high)?;
        while high < MAX_KERNEL_TAPS / 2 && reached(&lowest, high)? > wanted * REACHED {
            (low, high) = (high, 2 * high);
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if reached(&lowest, middle)? > wanted * REACHED { &mut low } else { &mut high } = middle;
        }
        // A short window has few degrees, and their cutoffs lie far apart. Those near Nyquist are beyond any small radius.
        let near =
            |radius: &usize| reached(self, *radius).is_ok_and(|got| got * REACHED >= wanted && got <= wanted * REACHED);
        Ok((high..=16).find(near).unwrap_or(high))
    }
}
