//! The design for one axis, ready to apply.

use maxpol::design::{self, Design, Family};
use maxpol::ndarray::{Axis, aview1};
use maxpol::{Boundary, Float, Holes, TableRef};

use super::args::Args;
use super::quantity::Quantity;
use crate::report::{Result, note, usage, warn, with_flags};

pub struct Filter {
    pub design: design::Filter,
    /// Down a table. An array has one for each axis.
    pub spacing: f64,
    pub boundary: Boundary<f64>,
    pub holes: Holes,
    /// In an isotropic set, the smoother for the other axes.
    pub across: Option<Box<Filter>>,
    /// Whether the user chose no degree for a derivative, and so gets a fullband one.
    pub is_default: bool,
}

impl Filter {
    /// One filter for each axis that was named.
    pub fn all(args: &Args) -> Result<Vec<Self>> {
        let count = args.axis.len().max(1);
        for (flag, given) in
            [("--order", args.order.len()), ("--spacing", if args.quantity.is_some() { 1 } else { args.spacing.len() })]
        {
            if given > 1 && given != count {
                return Err(usage(format!("{flag} has {given} values, so --axis must name {given} axes")));
            }
        }
        if args.keys.scalar.as_deref().is_some_and(|scalar| scalar.starts_with('q')) {
            return Err(usage("diff computes in f64 or f32; fixed point is for `maxpol design`"));
        }
        let (boundary, holes, mut edges) = (args.boundary()?, args.holes(), None);
        let filter = |index: usize| {
            let order = args.quantity.map_or(*args.order.get(index).unwrap_or(&args.order[0]), Quantity::order);
            let set = args.isotropic.then(|| args.keys.isotropic(order, args.degree)).transpose()?;
            let design = design::Filter::new(match &set {
                Some(set) => set[order].filter()?,
                None => args.keys.design(order, args.degree)?.filter()?,
            });
            edges = edges.or(design.check(boundary, holes)?);
            if let Some(wanted) = &args.keys.cutoff {
                let first = set.as_ref().map(|set| set[1].filter()).transpose()?;
                let kernel = first.as_ref().unwrap_or(&design).kernel();
                let (got, degree) = (kernel.cutoff().unwrap_or(1.0), kernel.degree());
                let radius =
                    first.as_ref().map_or("this radius".to_owned(), |_| format!("radius {}", kernel.nodes().len() / 2));
                note(format!("the nearest to a cutoff of {wanted} at {radius} is {got:.3}, with degree {degree}"));
            }
            let kernel = design.kernel();
            let spacing = args
                .spacing
                .get(index)
                .or(args.spacing.first())
                .and_then(|spacing| spacing.0)
                .unwrap_or(design.default_spacing());
            let is_default = kernel.order() > 0
                && args.degree.is_none()
                && args.keys.cutoff.is_none()
                && !matches!(kernel.family(), Family::LeastNoise | Family::Gaussian);
            let new = |design, across| Self { design, spacing, boundary, holes, across, is_default };
            let across = set.as_ref().map(|set| Design::filter(&set[0])).transpose()?;
            Ok(new(design, across.map(|smoother| Box::new(new(design::Filter::new(smoother), None)))))
        };
        let filters: Vec<Self> = (0..count).map(filter).collect::<Result<_>>()?;
        let doubts = filters.iter().map(|filter| filter.design.kernel().advice()).find(|doubts| !doubts.is_empty());
        doubts.into_iter().flatten().chain(edges).for_each(|warning| warn(with_flags(&warning)));
        Ok(filters)
    }

    /// The rows that a series needs. Padding makes up for any.
    pub fn fewest_samples(&self) -> usize {
        self.design.fewest_samples(self.boundary).max(if self.boundary == Boundary::OneSided { 1 } else { 2 })
    }

    /// The table for samples from which `offset` was taken.
    pub fn rows<T: Float>(&self, offset: f64) -> Result<TableRef<'_, T>> {
        Ok(self.design.rows(self.boundary.map(|constant| constant - offset), self.holes)?.keep_len())
    }

    /// Differentiates one such signal.
    pub fn apply_line(&self, values: &[f64], offset: f64, spacing: f64) -> Result<Vec<f64>> {
        Ok(self.rows(offset)?.along(Axis(0), spacing).apply(&aview1(values))?.into_raw_vec_and_offset().0)
    }
}
