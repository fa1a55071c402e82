//! The design for one axis, ready to apply.

use std::cell::OnceCell;

use maxpol::design::{Design, Family, FilterDesign, OperatorTable};
use maxpol::ndarray::{ArrayD, ArrayViewD, Axis, Slice, aview1};
use maxpol::tensor::Separable;
use maxpol::{Boundary, Float, Holes, OperatorRef};

use super::args::Args;
use super::quantity::Quantity;
use crate::report::{Result, note, usage, warn};

pub struct Filter {
    pub design: FilterDesign,
    /// Down a table. An array has one for each axis.
    pub spacing: f64,
    pub boundary: Boundary<f64>,
    pub holes: Holes,
    /// In an isotropic set, the smoother for the other axes.
    pub across: Option<Box<Filter>>,
    /// The operator's rows, rounded when first needed: a table may have many groups.
    table: OnceCell<Option<OperatorTable<f64>>>,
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
        let (boundary, holes) = (args.boundary()?, args.holes());
        let filter = |index: usize| {
            let order = args.quantity.map_or(*args.order.get(index).unwrap_or(&args.order[0]), Quantity::order);
            let set = args.isotropic.then(|| args.keys.isotropic(order, args.degree)).transpose()?;
            let design = match &set {
                Some(set) => set[order].filter()?,
                None => args.keys.design(order, args.degree)?.filter()?,
            };
            design.check_boundary(boundary)?;
            if holes == Holes::Edge {
                design.check_holes()?;
            }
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
                && kernel.family() != Family::LeastNoise;
            let new =
                |design, across| Self { design, spacing, boundary, holes, across, table: OnceCell::new(), is_default };
            let across = set.as_ref().map(|set| Design::filter(&set[0])).transpose()?;
            Ok(new(design, across.map(|smoother| Box::new(new(smoother, None)))))
        };
        let filters: Vec<Self> = (0..count).map(filter).collect::<Result<_>>()?;
        let doubts = filters.iter().map(|filter| filter.design.kernel().warnings()).find(|doubts| !doubts.is_empty());
        let edges = filters.iter().find_map(|filter| filter.design.edge_warning(boundary));
        for warning in doubts.into_iter().flatten().chain(&edges) {
            warn(format_args!("{warning:#}"));
        }
        Ok(filters)
    }

    /// The rows that a series needs. Padding makes up for any.
    pub fn fewest_samples(&self) -> usize {
        self.design.fewest_samples(self.boundary).max(if self.boundary == Boundary::OneSided { 1 } else { 2 })
    }

    /// How far from an output's own sample its window can reach, away from the ends, and how many edge rows an end has.
    pub fn reach(&self) -> usize {
        let (nodes, at) = (self.design.kernel().nodes(), self.design.kernel().position().floor() as i64);
        match self.design.operator() {
            Some(operator) if self.holes == Holes::Edge => operator.width() - 1,
            Some(operator) => operator.width() / 2,
            None => at.unsigned_abs().max(at.abs_diff(nodes[0].abs_diff(nodes[nodes.len() - 1]).into())) as usize,
        }
    }

    /// `None` for a single kernel that does not pad. Stopping at holes needs the edge rows with any boundary.
    pub fn table<T: Float>(&self) -> Result<Option<OperatorTable<T>>> {
        Ok(self.design.table(if self.holes == Holes::Edge { Boundary::OneSided } else { self.boundary })?)
    }

    /// The operator of that `table`, for samples from which `offset` was taken.
    pub fn operator<'t, T: Float>(&self, table: &'t OperatorTable<T>, offset: f64) -> Result<OperatorRef<'t, T>> {
        let boundary = self.boundary.map(|constant| T::from_f64(constant - offset));
        Ok(table.view()?.with_boundary(boundary).with_holes(self.holes))
    }

    /// Differentiates one signal, from which `offset` was taken.
    pub fn apply_line(&self, values: &[f64], offset: f64, spacing: f64) -> Result<Vec<f64>> {
        let table = match self.table.get() {
            Some(table) => table,
            None => self.table().map(|table| self.table.get_or_init(|| table))?,
        };
        let Some(table) = table else {
            return Ok(self.apply_kernel(&aview1(values).into_dyn(), Axis(0), spacing)?.into_iter().collect());
        };
        Ok(self.operator(table, offset)?.apply_to_vec(values, spacing)?)
    }

    /// A kernel's output keeps the input's length, with NaN where its window does not fit.
    fn apply_kernel<T: Float>(&self, array: &ArrayViewD<'_, T>, axis: Axis, spacing: f64) -> Result<ArrayD<T>> {
        let valid = self.design.kernel().table::<T>()?.view()?.apply_axis(array, axis, T::from_f64(spacing))?;
        let mut out = ArrayD::from_elem(array.raw_dim(), T::from_f64(f64::NAN));
        let len = array.len_of(axis) as isize;
        let shift = (self.design.kernel().position().floor() as isize).clamp(-len, len);
        let (start, end) = (shift.max(0), len.min(shift + valid.len_of(axis) as isize));
        if start < end {
            let part = valid.slice_axis(axis, Slice::from(start - shift..end - shift));
            out.slice_axis_mut(axis, Slice::from(start..end)).assign(&part);
        }
        Ok(out)
    }
}

/// Applies each filter along its axis, with its spacing.
pub fn apply<T: Float>(array: ArrayViewD<'_, T>, steps: &[(&Filter, Axis, f64)]) -> Result<ArrayD<T>> {
    let tables = steps.iter().filter_map(|(filter, ..)| filter.table::<T>().transpose());
    let tables = tables.collect::<Result<Vec<_>>>()?;
    if let ([], [(first, axis, spacing), rest @ ..]) = (&tables[..], steps) {
        let next = |array: ArrayD<T>, &(filter, axis, spacing): &(&Filter, Axis, f64)| {
            filter.apply_kernel(&array.view(), axis, spacing)
        };
        return rest.iter().try_fold(first.apply_kernel(&array, *axis, *spacing)?, next);
    }
    let mut partial = Separable::new();
    for (&(filter, axis, spacing), table) in steps.iter().zip(&tables) {
        partial = partial.axis(axis, filter.operator(table, 0.0)?, T::from_f64(spacing));
    }
    Ok(partial.apply(&array)?)
}
