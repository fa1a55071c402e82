//! The exact designer, at run time. Start from [`Design`].

#[cfg(feature = "ndarray")]
mod filter;

#[cfg(feature = "ndarray")]
pub use filter::Filter;
#[doc(inline)]
pub use maxpol_design::*;
