//! Derivatives of measurements: noisy samples, on times that may be uneven.
//!
//! A [`Smoother`] takes any cutoff, or finds one, and works across gaps and repeated times. A
//! [`LocalFit`] carries a kernel's window to uneven times, so each result has a bounded reach and can
//! be causal.
//!
//! ```
//! use maxpol_core::smooth::{LocalFit, Smoother};
//!
//! let times: Vec<f64> = (0..400).map(|i| (i as f64 + 0.1 * (i % 7) as f64) / 100.0).collect();
//! let ripple = |i: usize| 0.01 * ((i * i) as f64).sin();
//! let values: Vec<f64> = times.iter().enumerate().map(|(i, time)| time.sin() + ripple(i)).collect();
//!
//! let spline = Smoother::new(1).fit(&times, &values)?;
//! let (slope, error) = (spline.derivatives(&[2.0])[0], spline.standard_errors(&[2.0])[0]);
//! assert!((slope - 2_f64.cos()).abs() < 3.0 * error && error < 0.01);
//!
//! let local = LocalFit::new(1, 30).degree(2).savitzky_golay().apply(&times, &values)?;
//! assert!((local.values[200] - times[200].cos()).abs() < 3.0 * 0.01 * local.noise_gains[200] + 0.01);
//! # Ok::<(), maxpol_core::smooth::Error>(())
//! ```

#[cfg(feature = "ndarray")]
mod arrays;
mod error;
mod grid;
mod local;
mod noise;
mod series;
mod spline;

#[cfg(feature = "ndarray")]
pub use self::arrays::unwrap_axis;
pub use self::error::Error;
pub use self::grid::EvenGrid;
pub use self::local::{Fitted, LocalFit};
pub use self::noise::noise_level;
pub use self::series::{average_repeats, bridge, log_times, unwrap};
pub use self::spline::{Smoother, Spline};
#[doc(no_inline)]
pub use crate::doubt::Doubt;
