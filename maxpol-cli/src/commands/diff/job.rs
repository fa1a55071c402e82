//! What is computed from an array: one partial derivative, or a quantity over several axes.

use maxpol::Float;
use maxpol::design::OperatorTable;
use maxpol::ndarray::{ArrayD, ArrayViewD, Axis, Zip};
use maxpol::tensor::{Components, Separable, Sum};

use super::filter::{self, Filter};
use super::quantity::Quantity;
use crate::report::{Result, usage, warn};
use crate::write::Shading;

pub struct Job<'a> {
    /// The filter and the spacing for each axis.
    pub steps: Vec<(&'a Filter, Axis, f64)>,
    /// `None` applies the filters one after another.
    pub quantity: Option<Quantity>,
}

impl<'a> Job<'a> {
    pub fn new(filters: &'a [Filter], axes: &[(Axis, f64)], quantity: Option<Quantity>) -> Result<Self> {
        let steps: Vec<_> =
            filters.iter().cycle().zip(axes).map(|(filter, &(axis, spacing))| (filter, axis, spacing)).collect();
        if quantity.is_some()
            && filters.iter().any(|filter| filter.design.operator().is_none() || filter.design.offset() != 0.0)
        {
            return Err(usage(
                "--quantity needs all its terms on the pixels; remove --scheme, --at, --shift, --nodes and --max-lag",
            ));
        }
        if let Some(warning) = steps.iter().find_map(|(filter, _, spacing)| filter.design.rate_warning(*spacing)) {
            warn(format_args!("{warning:#}"));
        }
        Ok(Self { steps, quantity })
    }

    /// The jobs whose results are stacked on a new first axis, if there is one.
    pub fn components(&self) -> Option<Vec<Self>> {
        let component = |step: &(_, Axis, _)| Self { steps: self.term(step.1).collect(), quantity: None };
        (self.quantity == Some(Quantity::Gradient)).then(|| self.steps.iter().map(component).collect())
    }

    /// The steps of a quantity's term along `own`: its derivative, and any smoothers across it.
    fn term(&self, own: Axis) -> impl Iterator<Item = (&'a Filter, Axis, f64)> {
        self.steps.iter().filter_map(move |&(filter, axis, spacing)| {
            Some((if axis == own { filter } else { filter.across.as_deref()? }, axis, spacing))
        })
    }

    pub fn order(&self) -> usize {
        self.quantity
            .map_or_else(|| self.steps.iter().map(|step| step.0.design.kernel().order()).sum(), Quantity::order)
    }

    pub fn shading(&self) -> Shading {
        if matches!(self.quantity, Some(Quantity::Magnitude | Quantity::Slope)) {
            Shading::Size
        } else {
            Shading::for_order(self.order())
        }
    }

    pub fn filter(&self, axis: usize) -> Option<&'a Filter> {
        self.steps.iter().find(|step| step.1.0 == axis).map(|step| step.0)
    }

    pub fn output_shape(&self, shape: &[usize]) -> Vec<usize> {
        let len = |(axis, &len): (usize, &usize)| self.filter(axis).map_or(len, |filter| filter.design.output_len(len));
        shape.iter().enumerate().map(len).collect()
    }

    /// For any job without components. If it `keeps_holes`, a result on a sample with no data has none either,
    /// though its window may skip that sample.
    pub fn apply<T: Float>(&self, input: ArrayViewD<'_, T>, keeps_holes: bool) -> Result<ArrayD<T>> {
        let mut result = match self.quantity {
            Some(quantity) => {
                // Every axis has the same derivative, and the same smoother if any.
                let filter = self.steps[0].0;
                let tables = [filter]
                    .into_iter()
                    .chain(filter.across.as_deref())
                    .filter_map(|filter| filter.table().transpose());
                let tables: Vec<OperatorTable<T>> = tables.collect::<Result<_>>()?;
                let operators = tables.iter().map(|table| filter.operator(table, 0.0)).collect::<Result<Vec<_>>>()?;
                let terms = self.steps.iter().map(|&(_, own, _)| {
                    self.term(own).fold(Separable::new(), |term, (_, axis, spacing)| {
                        term.axis(axis, operators[usize::from(axis != own)], T::from_f64(spacing))
                    })
                });
                match quantity {
                    Quantity::Laplacian => {
                        terms.fold(Sum::new(), |sum, term| sum.term(T::from_f64(1.0), term)).apply(&input)?
                    }
                    _ => terms.fold(Components::new(), |all, term| all.component(term)).magnitude(&input)?,
                }
            }
            None => filter::apply(input.view(), &self.steps)?,
        };
        if self.quantity == Some(Quantity::Slope) {
            result.mapv_inplace(|rise| T::from_f64(rise.into().atan().to_degrees()));
        }
        if keeps_holes && self.steps.iter().all(|step| step.0.design.offset() == 0.0) {
            Zip::from(&mut result).and(&input).for_each(|result: &mut T, &sample: &T| {
                *result = if sample.into().is_nan() { sample } else { *result }
            });
        }
        Ok(result)
    }
}
