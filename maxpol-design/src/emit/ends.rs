//! Where the windows of an operator lie, for the C function and the compute shader.

use super::Table;
use crate::{Boundary, Error, Scalar, Scheme};

pub(super) struct Ends {
    pub(super) boundary: Boundary<f64>,
    /// The samples in a row of the table.
    pub(super) taps: usize,
    /// The interior row, whose window starts this many samples before its output.
    pub(super) lead: usize,
    /// The zeros at each end of the interior row, where the edge rows are wider.
    pub(super) zeros: usize,
    /// The fewest samples on an axis.
    pub(super) least: usize,
    /// The number of outputs for `n` samples, in both languages.
    pub(super) outputs: &'static str,
}

impl Ends {
    pub(super) fn new(table: &Table, boundary: Boundary<f64>) -> Result<Self, Error> {
        let (scalar, taps) = (table.scalar, table.taps());
        let holds = |constant: f64| match scalar {
            Scalar::F64 => constant.is_finite(),
            Scalar::F32 => (constant as f32).is_finite(),
            Scalar::Q15 => f64::from(constant as i16) == constant,
            Scalar::Q31 => f64::from(constant as i32) == constant,
        };
        match boundary {
            Boundary::Constant(constant) if !holds(constant) => return Err(Error::Padding { constant, scalar }),
            Boundary::Odd | Boundary::Negate if table.fixed.is_some() => {
                return Err(maxpol_core::Error::OddInFixedPoint.into());
            }
            _ => {}
        }
        Ok(Self {
            boundary,
            taps,
            lead: table.interior_row().unwrap_or_default(),
            zeros: (taps - table.interior.nodes().len()) / 2,
            least: if matches!(boundary, Boundary::OneSided | Boundary::Odd) { taps } else { 1 },
            outputs: if matches!(table.edges, Some((Scheme::Staggered, _))) { "n - 1" } else { "n" },
        })
    }

    /// For a boundary that repeats the signal: the period, and the sample at a phase `j` from `n` on. The period is zero for one
    /// mirrored sample.
    pub(super) fn folding(&self) -> Option<[&'static str; 2]> {
        match self.boundary {
            Boundary::Wrap => Some(["n", "j"]),
            Boundary::Reflect | Boundary::Negate => Some(["2 * n", "period - 1 - j"]),
            Boundary::Mirror | Boundary::Odd => Some(["2 * n - 2", "period - j"]),
            _ => None,
        }
    }

    /// A sentence for the comment.
    pub(super) fn text(&self) -> String {
        let padding = match self.boundary {
            Boundary::OneSided => return "Outputs near the ends use the edge rows.".to_owned(),
            Boundary::Constant(constant) => &format!("{constant}"),
            Boundary::Nearest => "the nearest sample",
            Boundary::Wrap => "the samples from the other end",
            Boundary::Reflect => "a reflection that repeats the last sample",
            Boundary::Negate => "a reflection that repeats the last sample, with the opposite sign",
            Boundary::Mirror => "a reflection about the last sample",
            _ => "an odd reflection about the last sample",
        };
        format!("Each end is padded with {padding}.")
    }
}
