//! What is computed from an array: one partial derivative, or a quantity over several axes.

use maxpol::Float;
use maxpol::ndarray::{ArrayD, ArrayViewD, Axis, Zip};
use maxpol::tensor::{Components, Sum};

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
        (self.quantity == Some(Quantity::Gradient))
            .then(|| self.steps.iter().map(|&step| Self { steps: vec![step], quantity: None }).collect())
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
        let Filter { design, boundary, .. } = self.steps[0].0;
        let table = self.quantity.map(|_| design.table::<T>(*boundary)).transpose()?.flatten();
        let mut result = match (self.quantity, table) {
            (Some(quantity), Some(table)) => {
                let operator = table.view()?;
                let terms = self.steps.iter().map(|&(_, axis, spacing)| {
                    maxpol::tensor::Separable::new().axis(axis, operator, T::from_f64(spacing))
                });
                match quantity {
                    Quantity::Laplacian => {
                        terms.fold(Sum::new(), |sum, term| sum.term(T::from_f64(1.0), term)).apply(&input)?
                    }
                    _ => terms.fold(Components::new(), |all, term| all.component(term)).magnitude(&input)?,
                }
            }
            _ => filter::apply(input.view(), &self.steps)?,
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
