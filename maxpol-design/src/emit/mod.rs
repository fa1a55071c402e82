//! Designs as source text.

mod c;
mod name;
mod rust;

use std::fmt::Debug;

use maxpol_runtime::{Fixed, Float};

use crate::{Design, Error, KernelDesign, Key, Scalar, Scheme};

/// What a design becomes. These are the first argument of `maxpol!`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A bare array with one tap for each node, which needs no crate at all.
    Taps,
    /// A `Kernel`, or a `FixedKernel` for a fixed-point scalar.
    Kernel,
    /// An `Operator`.
    Operator,
}

/// The order of the taps in a C header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TapOrder {
    /// Tap 0 multiplies the earliest sample. This is also how the `pCoeffs` array of CMSIS-DSP's
    /// FIR filters is laid out, which its manual calls time-reversed.
    #[default]
    EarliestFirst,
    /// Tap 0 multiplies the latest sample: the impulse response, as convolution routines take it.
    LatestFirst,
}

/// Named, documented constants, for a build script to write out. The same calls always give the
/// same text.
///
/// ```
/// use maxpol_design::{Design, Kind, Scalar, Tables};
///
/// let slope = Design::new().order(1).radius(5).degree(2).scalar(Scalar::F32);
/// let mut tables = Tables::new();
/// tables.add("SLOPE", "Velocity from position.", Kind::Kernel, &slope)?;
/// assert!(tables.to_rust().contains("pub const SLOPE: ::maxpol_runtime::Kernel<f32, 11>"));
/// # Ok::<(), maxpol_design::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tables {
    runtime: String,
    entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    name: String,
    /// The lines of the comment.
    doc: Vec<String>,
    table: Table,
}

/// A design with its numbers rounded and spelt out.
#[derive(Clone, Debug)]
struct Table {
    kind: Kind,
    scalar: Scalar,
    /// One row, or an operator's square.
    rows: Vec<Vec<String>>,
    interior: KernelDesign,
    /// An operator's scheme and edge degree.
    edges: Option<(Scheme, usize)>,
    /// Fraction bits, tap error and gain error.
    fixed: Option<(u32, f64, f64)>,
}

impl Default for Tables {
    fn default() -> Self {
        Self { runtime: "::maxpol_runtime".to_owned(), entries: Vec::new() }
    }
}

impl Tables {
    /// No tables yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the Rust source finds the runtime's types: `::maxpol_runtime` unless changed here,
    /// for instance to `::maxpol`.
    ///
    /// # Errors
    /// [`Error::Name`] if `path` is not a Rust path.
    pub fn runtime_path(&mut self, path: &str) -> Result<&mut Self, Error> {
        name::check_path(path)?;
        path.clone_into(&mut self.runtime);
        Ok(self)
    }

    /// Solves `design` and adds it as the constant `name`. Its comment is `doc`, followed by the
    /// design's keys and figures. Bare fixed-point taps come with `<name>_FRACTION_BITS`.
    ///
    /// # Errors
    /// If the design is refused, or `name` is taken or is not an identifier in both Rust and C.
    pub fn add(&mut self, name: &str, doc: &str, kind: Kind, design: &Design) -> Result<&mut Self, Error> {
        name::check(name, self.entries.iter().map(|entry| entry.name.as_str()))?;
        let table = Table::new(kind, design)?;
        let mut doc: Vec<String> = doc.lines().map(|line| line.replace(char::is_control, " ")).collect();
        doc.extend((!doc.is_empty()).then(String::new));
        doc.push(format!("Design: `{design}`."));
        doc.extend(table.figures());
        self.entries.push(Entry { name: name.to_owned(), doc, table });
        Ok(self)
    }

    /// Rust items, to be pulled in with `include!` or kept as a module.
    pub fn to_rust(&self) -> String {
        rust::source(&self.entries, &self.runtime)
    }

    /// A standalone C99 header. An operator becomes its matrix for a signal of as many samples
    /// as there are taps.
    pub fn to_c(&self, order: TapOrder) -> String {
        c::header(&self.entries, order)
    }
}

/// The expansion of `maxpol!`, with `runtime` as the path to the types.
///
/// # Errors
/// If the design is refused, or bare fixed-point taps would lose their scale.
pub fn macro_expression(kind: Kind, design: &Design, runtime: &str) -> Result<String, Error> {
    let table = Table::new(kind, design)?;
    match table.fixed {
        Some((bits, ..)) if kind == Kind::Taps && bits != if table.scalar == Scalar::Q15 { 15 } else { 31 } => {
            let allowed = format!(
                "f64 or f32 for these bare taps, which need a scale ({bits} fraction bits); `kernel` carries one"
            );
            Err(Error::invalid(Key::Scalar, table.scalar, allowed))
        }
        _ => Ok(rust::expression(&table, runtime)),
    }
}

fn spell(values: &[impl Debug]) -> Vec<String> {
    values.iter().map(|value| format!("{value:?}")).collect()
}

impl Table {
    fn new(kind: Kind, design: &Design) -> Result<Self, Error> {
        match design.scalar.unwrap_or_default() {
            scalar @ Scalar::F64 => Self::float::<f64>(kind, scalar, design),
            scalar @ Scalar::F32 => Self::float::<f32>(kind, scalar, design),
            scalar if kind == Kind::Operator => {
                Err(Error::invalid(Key::Scalar, scalar, "f64 or f32 for an operator; fixed point is for kernels"))
            }
            scalar @ Scalar::Q15 => Self::fixed::<i16>(kind, scalar, design),
            scalar @ Scalar::Q31 => Self::fixed::<i32>(kind, scalar, design),
        }
    }

    fn row<V: Debug + Clone + Default>(kind: Kind, scalar: Scalar, taps: Vec<V>, interior: KernelDesign) -> Self {
        let taps = if kind == Kind::Taps { taps } else { interior.spread(taps) };
        Self { kind, scalar, rows: vec![spell(&taps)], interior, edges: None, fixed: None }
    }

    fn float<T: Float>(kind: Kind, scalar: Scalar, design: &Design) -> Result<Self, Error> {
        if kind != Kind::Operator {
            let kernel = design.kernel()?;
            return Ok(Self::row(kind, scalar, kernel.taps::<T>()?, kernel));
        }
        let operator = design.operator()?;
        let interior = operator.interior().clone();
        let rows = operator.table::<T>()?.rows.chunks(interior.nodes().len()).map(spell).collect();
        Ok(Self { kind, scalar, rows, interior, edges: Some((operator.scheme(), operator.edge_degree())), fixed: None })
    }

    fn fixed<Q: Fixed>(kind: Kind, scalar: Scalar, design: &Design) -> Result<Self, Error> {
        let kernel = design.kernel()?;
        let taps = kernel.quantise::<Q>()?;
        let fixed = Some((taps.fraction_bits(), taps.tap_error(), taps.gain_error()));
        Ok(Self { fixed, ..Self::row(kind, scalar, taps.taps().to_vec(), kernel) })
    }

    fn taps(&self) -> usize {
        self.rows[0].len()
    }

    fn figures(&self) -> Vec<String> {
        let kernel = &self.interior;
        let cutoff = kernel.cutoff().map_or("no cutoff".to_owned(), |cutoff| format!("cutoff {cutoff:.3} of Nyquist"));
        let mut lines =
            vec![format!("Exact to degree {}; {cutoff}; noise gain {:.3e}.", kernel.degree(), kernel.noise_gain())];
        if self.edges.is_none() {
            lines.push(format!("Evaluated {} samples before the latest one.", kernel.delay()));
        }
        if let Some((bits, taps, gain)) = self.fixed {
            lines.push(format!(
                "{bits} fraction bits; quantisation changes the taps by {taps:.1e} and the gain by {gain:.1e}."
            ));
        }
        lines
    }
}
