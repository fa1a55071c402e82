//! Images held as a slice with a row stride, as cameras and frame buffers give them. Nothing here
//! allocates or needs a feature.
//!
//! Shapes are `[height, width]` and spacings `[dy, dx]`. The pixels may be [integers](crate::Sample), and
//! results have the bits that the `tensor` module gives. A call takes under 1024 values of
//! stack. With the `std` feature that is 16384, and a long window down the columns takes a further
//! 64 KiB. For integer results, see [`FixedOperator`](crate::FixedOperator).
//!
//! ```
//! # use maxpol_core::image::{Image, ImageMut};
//! # use maxpol_core::{Operator, Scheme};
//! # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
//! # let first = Operator::<f32, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
//! let frame: [u8; 8] = [5, 4, 3, 255, 0, 2, 4, 255]; // the last byte of each row is padding
//! let mut slope = [0.0; 6];
//! Image::new(&frame, [2, 3], 4)?.along_x(&mut ImageMut::new(&mut slope, [2, 3], 3)?, &first, 1.0)?;
//! assert_eq!(slope, [-1.0, -1.0, -1.0, 2.0, 2.0, 2.0]);
//! # Ok::<(), maxpol_core::Error>(())
//! ```

mod fixed;
mod float;
mod layout;
pub(crate) mod recovery;
mod rows;
mod three_taps;

pub use layout::{Image, ImageMut};
