//! A design with its numbers rounded, ready for any language.

use maxpol_core::{Fixed, Float};

use super::{Kind, Readout};
use crate::{Design, Error, KernelDesign, Quantised, Scalar, Scheme};

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub(super) kind: Kind,
    pub(super) scalar: Scalar,
    /// One row, or an operator's square. An `f64` holds a value of any scalar exactly.
    pub(super) rows: Vec<Vec<f64>>,
    pub(super) interior: KernelDesign,
    /// An operator's scheme and edge degree.
    pub(super) edges: Option<(Scheme, usize)>,
    /// Fraction bits, tap error and gain error.
    pub(super) fixed: Option<(u32, f64, f64)>,
    /// The fraction bits of each row of a fixed-point operator. `fixed` has the interior's.
    pub(super) row_bits: Vec<u32>,
    /// The quadrature weight of each row of an operator that sums by parts.
    pub(super) weights: Option<Vec<f64>>,
    /// Only the kernel of a stream has one.
    pub(super) readout: Option<Readout>,
}

impl Table {
    pub(super) fn new(kind: Kind, design: &Design) -> Result<Self, Error> {
        match design.scalar.unwrap_or_default() {
            _ if kind == Kind::Stream => Self::of_stream(design),
            scalar @ Scalar::F64 => Self::float::<f64>(kind, scalar, design),
            scalar @ Scalar::F32 => Self::float::<f32>(kind, scalar, design),
            scalar @ Scalar::Q15 => Self::fixed::<i16>(kind, scalar, design),
            scalar @ Scalar::Q31 => Self::fixed::<i32>(kind, scalar, design),
        }
    }

    fn row(kind: Kind, scalar: Scalar, taps: Vec<f64>, interior: KernelDesign) -> Self {
        let taps = if kind == Kind::Taps { taps } else { interior.spread(taps) };
        Self {
            kind,
            scalar,
            rows: vec![taps],
            interior,
            edges: None,
            fixed: None,
            row_bits: Vec::new(),
            weights: None,
            readout: None,
        }
    }

    fn float<T: Float>(kind: Kind, scalar: Scalar, design: &Design) -> Result<Self, Error> {
        let widen = |taps: &[T]| taps.iter().map(|&tap| tap.into()).collect();
        if kind != Kind::Operator {
            let kernel = design.kernel()?;
            return Ok(Self::row(kind, scalar, widen(&kernel.taps()?), kernel));
        }
        let operator = design.operator_within(crate::MAX_OPERATOR_TAPS)?;
        let interior = operator.interior().clone();
        let rows = operator.square::<T>()?.chunks(operator.width()).map(widen).collect();
        Ok(Self {
            kind,
            scalar,
            rows,
            interior,
            edges: Some((operator.scheme(), operator.edge_degree())),
            fixed: None,
            row_bits: Vec::new(),
            weights: operator.rounded_weights()?.as_deref().map(widen),
            readout: None,
        })
    }

    fn fixed<Q: Fixed>(kind: Kind, scalar: Scalar, design: &Design) -> Result<Self, Error> {
        if kind != Kind::Operator {
            let kernel = design.kernel()?;
            return Ok(Self::quantised(kind, scalar, &kernel.quantise::<Q>()?, kernel));
        }
        let operator = design.operator_within(crate::MAX_OPERATOR_TAPS)?;
        let (interior, edges) = (operator.interior().clone(), Some((operator.scheme(), operator.edge_degree())));
        let (taps, mut table) =
            (interior.nodes().len(), Self::quantised(kind, scalar, &interior.quantise::<Q>()?, interior));
        let rows = operator.rows().iter().map(KernelDesign::quantise::<Q>).collect::<Result<Vec<_>, _>>()?;
        table.rows = rows.iter().map(|row| row.taps().iter().map(|&tap| tap.into() as f64).collect()).collect();
        table.rows.resize(taps, vec![0.0; taps]);
        Ok(Self { edges, row_bits: rows.iter().map(Quantised::fraction_bits).collect(), ..table })
    }

    pub(super) fn quantised<Q: Fixed>(kind: Kind, scalar: Scalar, taps: &Quantised<Q>, kernel: KernelDesign) -> Self {
        let fixed = Some((taps.fraction_bits(), taps.tap_error(), taps.gain_error()));
        let taps = taps.taps().iter().map(|&tap| tap.into() as f64).collect();
        Self { fixed, ..Self::row(kind, scalar, taps, kernel) }
    }

    /// The fraction bits of each row of a fixed-point operator, as a list.
    pub(super) fn row_bits_text(&self) -> Option<String> {
        (!self.row_bits.is_empty()).then(|| self.row_bits.iter().map(u32::to_string).collect::<Vec<_>>().join(", "))
    }

    pub(super) fn taps(&self) -> usize {
        self.rows[0].len()
    }

    /// Any quadrature weights, as a bare array.
    pub(super) fn weights_table(&self) -> Option<Self> {
        Some(Self::row(Kind::Taps, self.scalar, self.weights.clone()?, self.interior.clone()))
    }

    /// The index of an operator's interior row.
    pub(super) fn interior_row(&self) -> Option<usize> {
        let (scheme, _) = self.edges?;
        Some((self.interior.position() - scheme.offset()) as usize + (self.taps() - self.interior.nodes().len()) / 2)
    }

    pub(super) fn figures(&self) -> Vec<String> {
        let kernel = &self.interior;
        let mut lines = kernel.figures().lines(&format!("Exact to degree {}", kernel.degree())).to_vec();
        if self.edges.is_none() {
            lines.push(format!("Evaluated {} samples before the latest one.", kernel.delay()));
        }
        if let (Some(_), Some((_, degree))) = (&self.weights, self.edges) {
            lines.push(format!("The edge rows sum by parts under the weights, and are exact to degree {degree}."));
        }
        if let Some((bits, taps, gain)) = self.fixed {
            lines.push(format!(
                "{bits} fraction bits; quantisation changes the taps by {taps:.1e} and the gain by {gain:.1e}."
            ));
        }
        lines.extend(self.row_bits_text().map(|bits| format!("The rows have {bits} fraction bits.")));
        lines.extend(self.readout.map(|readout| readout.text(kernel.order())));
        lines.extend(kernel.warnings().iter().map(|warning| format!("Warning: {warning}.")));
        lines
    }
}
