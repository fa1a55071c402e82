//! Ready-made tables in `f64`; [`single`] has the same ones in `f32`.
//!
//! A name gives the order and the radius: `D2_R3` is the second derivative of radius 3. A table
//! that a program does not use adds nothing to it. For any other design, use
//! [`maxpol!`](crate::maxpol).
//!
//! ```
//! let mut curvature = [0.0; 5];
//! maxpol::tables::D2_R1.apply(&[0.0, 1.0, 4.0, 9.0, 16.0], &mut curvature, 1.0)?;
//! assert_eq!(curvature, [2.0; 5]);
//! # Ok::<(), maxpol::Error>(())
//! ```

include!(concat!(env!("OUT_DIR"), "/tables_f64.rs"));

/// The same tables in `f32`.
pub mod single {
    include!(concat!(env!("OUT_DIR"), "/tables_f32.rs"));
}
