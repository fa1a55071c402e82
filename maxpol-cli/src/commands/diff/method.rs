//! The two ways to differentiate.

use super::filter::Filter;
use super::smooth::Smoothing;

pub enum Method {
    /// One filter for each axis.
    Windows(Vec<Filter>),
    Smooth(Smoothing),
}
