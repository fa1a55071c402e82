//! The design for one axis, ready to apply.

use std::cell::OnceCell;

use maxpol::design::{Family, KernelDesign, OperatorDesign, OperatorTable};
use maxpol::ndarray::{ArrayD, ArrayViewD, Axis, Slice, aview1};
use maxpol::smooth::LocalFit;
use maxpol::tensor::Separable;
use maxpol::{Boundary, Float, Scheme};

use super::quantity::Quantity;
use super::{Args, BoundaryMode};
use crate::report::{Result, note, short, usage, warn};

/// Edge rows get a warning when they amplify noise this many times more than the interior.
const NOISY_EDGES: f64 = 20.0;

pub struct Filter {
    /// The interior row, or the only one.
    pub kernel: KernelDesign,
    /// Absent when the keys place the evaluation point.
    pub operator: Option<OperatorDesign>,
    /// Down a table. An array has one for each axis.
    pub spacing: f64,
    pub(super) boundary: BoundaryMode,
    constant: f64,
    /// The operator's rows, rounded when first needed: a table may have many groups.
    table: OnceCell<OperatorTable<f64>>,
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
        if args.boundary != BoundaryMode::OneSided && args.keys.needs_kernel() {
            return Err(usage("--boundary does not combine with --at, --shift or --nodes"));
        }
        let filter = |index: usize| {
            let design = args.keys.design(
                args.quantity.map_or(*args.order.get(index).unwrap_or(&args.order[0]), Quantity::order),
                args.degree,
            )?;
            let operator = (!args.keys.needs_kernel()).then(|| design.operator()).transpose()?;
            let kernel =
                operator.as_ref().map_or_else(|| design.kernel(), |operator| Ok(operator.interior().clone()))?;
            if let Some(wanted) = &args.keys.cutoff {
                let got = kernel.cutoff().unwrap_or(1.0);
                note(format!(
                    "the nearest to a cutoff of {wanted} at this radius is {got:.3}, with degree {}",
                    kernel.degree()
                ));
            }
            let spacing = args.spacing.get(index).or(args.spacing.first()).and_then(|spacing| spacing.0).unwrap_or(1.0);
            let is_default = kernel.order() > 0 && args.degree.is_none() && args.keys.cutoff.is_none();
            let (boundary, constant) = (args.boundary, args.constant.unwrap_or(0.0));
            Ok(Self { kernel, operator, spacing, boundary, constant, table: OnceCell::new(), is_default })
        };
        let filters: Vec<Self> = (0..count).map(filter).collect::<Result<_>>()?;
        if let Some(warning) = filters.iter().find_map(Self::edge_warning) {
            warn(warning);
        }
        Ok(filters)
    }

    fn edge_warning(&self) -> Option<String> {
        let operator = self.operator.as_ref().filter(|_| self.boundary == BoundaryMode::OneSided)?;
        let (ratio, order) = (operator.edge_noise_gain() / self.kernel.noise_gain(), self.kernel.order());
        let lower =
            if operator.edge_degree() > order + 1 { format!("--edge-degree {} or ", order + 1) } else { String::new() };
        (ratio > NOISY_EDGES).then(|| {
            let ratio = short(ratio.round());
            format!("the rows at the ends amplify noise {ratio} times more than the interior; on noisy data, use {lower}--boundary reflect")
        })
    }

    /// How far each output lies after the sample with its index, in samples.
    pub fn offset(&self) -> f64 {
        match &self.operator {
            Some(operator) => operator.scheme().offset(),
            None => self.kernel.position() - self.kernel.position().floor(),
        }
    }

    /// The same design for uneven times, unless it pads or skips samples.
    pub fn on_uneven_times(&self) -> Option<LocalFit> {
        let (kernel, taps) = (&self.kernel, self.kernel.nodes().len());
        let is_consecutive = kernel.nodes().windows(2).all(|pair| pair[0] + 1 == pair[1]);
        let fit = LocalFit::new(kernel.order(), taps / 2).degree(kernel.degree()).max_amplification(f64::INFINITY);
        let fit = if kernel.family() == Family::SavitzkyGolay { fit.savitzky_golay() } else { fit };
        let fit = match &self.operator {
            Some(operator) => fit.scheme(operator.scheme()).edge_degree(operator.edge_degree()),
            None => fit.scheme(if taps % 2 == 1 { Scheme::Centered } else { Scheme::Staggered }).at(kernel.position()),
        };
        (is_consecutive && taps > 1 && self.boundary == BoundaryMode::OneSided).then_some(fit)
    }

    /// The rows that a series needs. Padding makes up for any.
    pub fn fewest_samples(&self) -> usize {
        let nodes = self.kernel.nodes();
        if self.boundary == BoundaryMode::OneSided { nodes[0].abs_diff(nodes[nodes.len() - 1]) as usize + 1 } else { 2 }
    }

    /// How far from an output's own sample its window can reach, away from the ends.
    pub fn reach(&self) -> usize {
        let (nodes, at) = (self.kernel.nodes(), self.kernel.position().floor() as i64);
        match self.operator {
            Some(_) => nodes.len() / 2,
            None => at.unsigned_abs().max(at.abs_diff(nodes[0].abs_diff(nodes[nodes.len() - 1]).into())) as usize,
        }
    }

    pub fn is_fullband_operator(&self) -> bool {
        let lowest = self.operator.as_ref().map(|operator| self.kernel.degree().min(operator.edge_degree()));
        lowest == Some(self.kernel.nodes().len() - 1)
    }

    /// For samples from which `offset` was taken.
    pub fn boundary<T: Float>(&self, offset: f64) -> Boundary<T> {
        match self.boundary {
            BoundaryMode::OneSided => Boundary::OneSided,
            BoundaryMode::Reflect => Boundary::Reflect,
            BoundaryMode::Mirror => Boundary::Mirror,
            BoundaryMode::Nearest => Boundary::Nearest,
            BoundaryMode::Wrap => Boundary::Wrap,
            BoundaryMode::Constant => Boundary::Constant(T::from_f64(self.constant - offset)),
        }
    }

    /// Differentiates one signal, from which `offset` was taken.
    pub fn apply_line(&self, values: &[f64], offset: f64, spacing: f64) -> Result<Vec<f64>> {
        let table = match (&self.operator, self.table.get()) {
            (None, _) => {
                return Ok(self.apply_kernel(&aview1(values).into_dyn(), Axis(0), spacing)?.into_iter().collect());
            }
            (_, Some(table)) => table,
            (Some(operator), None) => operator.table().map(|table| self.table.get_or_init(|| table))?,
        };
        Ok(table.view()?.with_boundary(self.boundary(offset)).apply_to_vec(values, spacing)?)
    }

    /// A kernel's output keeps the input's length, with NaN where its window does not fit.
    fn apply_kernel<T: Float>(&self, array: &ArrayViewD<'_, T>, axis: Axis, spacing: f64) -> Result<ArrayD<T>> {
        let valid = self.kernel.table::<T>()?.view()?.apply_axis(array, axis, T::from_f64(spacing))?;
        let mut out = ArrayD::from_elem(array.raw_dim(), T::from_f64(f64::NAN));
        let len = array.len_of(axis) as isize;
        let shift = (self.kernel.position().floor() as isize).clamp(-len, len);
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
    let operators = steps.iter().filter_map(|(filter, ..)| filter.operator.as_ref());
    let tables = operators.map(OperatorDesign::table::<T>).collect::<std::result::Result<Vec<_>, _>>()?;
    if let ([], [(first, axis, spacing), rest @ ..]) = (&tables[..], steps) {
        let next = |array: ArrayD<T>, &(filter, axis, spacing): &(&Filter, Axis, f64)| {
            filter.apply_kernel(&array.view(), axis, spacing)
        };
        return rest.iter().try_fold(first.apply_kernel(&array, *axis, *spacing)?, next);
    }
    let mut partial = Separable::new();
    for (&(filter, axis, spacing), table) in steps.iter().zip(&tables) {
        partial = partial.axis(axis, table.view()?.with_boundary(filter.boundary(0.0)), T::from_f64(spacing));
    }
    Ok(partial.apply(&array)?)
}
