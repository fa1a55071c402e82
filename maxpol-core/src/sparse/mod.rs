//! Sparse systems of equations. Every table, and each type in [`tensor`](crate::tensor), gives its matrix through `to_csr`.
//! [`Conditions`] then puts the boundary's equations into it.

pub(crate) mod conditions;
mod masked;
mod matrices;
mod rows;

pub use conditions::{Condition, Conditions, Face, Robin, Values};
