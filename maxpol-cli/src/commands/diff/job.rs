//! What is computed from an array: one partial derivative, or a quantity over several axes.

use maxpol::Float;
use maxpol::ndarray::{ArrayD, ArrayViewD, Axis, Zip};
use maxpol::tensor::{Components, Named, Separable};

use super::filter::Filter;
use super::quantity::Quantity;
use crate::report::{Result, usage, warn, with_flags};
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
            warn(with_flags(&warning));
        }
        Ok(Self { steps, quantity })
    }

    /// Whether it has several results, which are stacked on a new first axis.
    pub fn is_stacked(&self) -> bool {
        self.quantity == Some(Quantity::Gradient)
    }

    /// The linear map behind each result.
    pub fn maps<T: Float>(&self) -> Result<Vec<Components<'a, T>>> {
        let axes: Vec<_> = self.steps.iter().map(|&(_, axis, spacing)| (axis, T::from_f64(spacing))).collect();
        let Some(quantity) = self.quantity else {
            let mut partial = Separable::new();
            for (step, &(axis, spacing)) in self.steps.iter().zip(&axes) {
                partial = partial.and(step.0.rows(0.0)?.along(axis, spacing));
            }
            return Ok(vec![Components::new().component(partial)]);
        };
        // Every axis has the same derivative, and the same smoother if any.
        let filters = [self.steps[0].0].into_iter().chain(self.steps[0].0.across.as_deref());
        let named = if quantity == Quantity::Laplacian { Named::Laplacian } else { Named::Gradient };
        let map = named.of(&axes, &filters.map(|filter| filter.rows(0.0)).collect::<Result<Vec<_>>>()?)?;
        let each = map.sums().iter().map(|sum| Components::new().component(sum.clone()));
        Ok(if self.is_stacked() { each.collect() } else { vec![map] })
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

    pub fn axes(&self) -> Vec<Axis> {
        self.steps.iter().map(|step| step.1).collect()
    }

    /// The result of one of the [`maps`](Self::maps), or of a block of it. A result on a sample that is NaN in any `holes`
    /// is NaN too, though its window may skip that sample.
    pub fn apply<T: Float>(
        &self,
        map: &Components<'_, T>,
        input: &ArrayD<T>,
        holes: Option<ArrayViewD<'_, T>>,
    ) -> Result<ArrayD<T>> {
        let mut result = match self.quantity {
            Some(Quantity::Magnitude | Quantity::Slope) => map.magnitude(input)?,
            _ => map.apply(input)?.remove(0),
        };
        if self.quantity == Some(Quantity::Slope) {
            result.mapv_inplace(|rise| T::from_f64(rise.into().atan().to_degrees()));
        }
        if let Some(holes) = holes.filter(|_| self.steps.iter().all(|step| step.0.design.offset() == 0.0)) {
            Zip::from(&mut result).and(&holes).for_each(|result: &mut T, &sample: &T| {
                *result = if sample.into().is_nan() { sample } else { *result }
            });
        }
        Ok(result)
    }
}
