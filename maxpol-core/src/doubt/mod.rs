//! Signs that data mislead, so that a result is not what its user takes it for.
//!
//! A smoothed signal, a surface and a mosaic each carry their own `doubts`. A plain derivative scans nothing, so ask the
//! functions here about its data.
//!
//! ```
//! use maxpol_core::doubt::{self, Doubt};
//!
//! let heading: Vec<f64> = (0..100).map(|k| f64::from(7 * k % 360)).collect();
//! assert_eq!(doubt::of_values(&heading), Some(Doubt::Wrap { index: 52, period: 360.0 }));
//! ```

mod kinds;
mod matrix;
mod message;
mod times;
mod values;

pub use self::kinds::Doubt;
pub use self::matrix::of_matrix;
pub use self::message::Wording;
pub(crate) use self::times::decades;
pub use self::times::{of_derivative, of_times};
pub use self::values::{is_code, of_values};
