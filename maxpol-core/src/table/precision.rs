//! A bound that exists for its compiler message.

use super::operator::OperatorRef;
use crate::base::Float;

/// `()` has it if the scalars of an operator and of its samples are one type. Either can still be inferred from the other.
#[diagnostic::on_unimplemented(
    message = "an operator of `{Table}` cannot be applied to samples of `{Samples}`",
    label = "this operator must be of `{Samples}`",
    note = "design it with `scalar = {Samples}`; `maxpol::tables` are `f64`, and `maxpol::tables::single` are `f32`"
)]
pub trait SamePrecision<Table, Samples> {
    fn same(operator: OperatorRef<'_, Table>) -> OperatorRef<'_, Samples>;
}

impl<T: Float> SamePrecision<T, T> for () {
    #[inline(always)]
    fn same(operator: OperatorRef<'_, T>) -> OperatorRef<'_, T> {
        operator
    }
}
