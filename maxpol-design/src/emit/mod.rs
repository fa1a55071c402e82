//! Designs as Rust tokens, Rust source, C headers and shader source.

mod c;
mod c_names;
mod c_operator;
mod c_stream;
mod cmsis;
mod compute;
mod ends;
mod expansion;
mod layout;
mod name;
mod recovery;
mod rust;
mod shader;
mod stream;
mod table;
mod tracker;

pub use self::expansion::{Expansion, Parameters, Radius};
use self::stream::Readout;
pub use self::stream::Ready;
use self::table::Table;
use self::tracker::Tracker;
use crate::{Boundary, Design, Error, KernelDesign, TrackerDesign, Warning};

/// What a design becomes. These are the first argument of `maxpol!`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A bare array with one tap for each node, which needs no crate at all.
    Taps,
    /// A `Kernel`, or a `FixedKernel` for a fixed-point scalar.
    Kernel,
    /// An `Operator`; a `FixedOperator` for a fixed-point scalar; or an `SbpOperator` for `edges = sbp`.
    Operator,
    /// A `Ready` stream of an alpha-beta filter. Among the constants of C and of shaders it is its gains, in floating point.
    Tracker,
    /// A `Ready` stream of a kernel. Among the constants of C and of shaders it is that kernel.
    Stream,
}

/// The order of the taps in a C header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TapOrder {
    /// Tap 0 multiplies the earliest sample. For CMSIS-DSP, use [`Cmsis`](Self::Cmsis).
    #[default]
    EarliestFirst,
    /// Tap 0 multiplies the latest sample: the impulse response, as convolution routines take it.
    LatestFirst,
    /// Earliest sample first, and fitted to CMSIS-DSP's `arm_fir` functions: pass `<name>` as
    /// `pCoeffs` and `<name>_LEN` as `numTaps`.
    ///
    /// Zeros in front give q15 taps an even length of at least 4, and leave the delay unchanged. `arm_fir_q31` wraps, so q31 taps
    /// give up fraction bits until full-scale input is safe, unless that would change them by over 1%. Both come with three macros:
    ///
    /// | Macro | Meaning |
    /// |---|---|
    /// | `<name>_FRACTION_BITS` | Each tap is worth its value over two to this power |
    /// | `<name>_POST_SHIFT` | The left shift that the output still needs: 15 or 31, less the fraction bits |
    /// | `<name>_MAX_INPUT` | Samples from minus this less one, up to this, cannot overflow the output |
    ///
    /// Where a table has one of the last two names, the macro gains trailing underscores. An operator's filter is the row
    /// `<name>[<name>_INTERIOR_ROW]`, and in fixed point the header has only that row. Bare taps get a zero in each gap of their nodes.
    ///
    /// Where `__ARM_FEATURE_MVE` is defined, each row also ends in zeros up to a whole Helium vector: 8 taps in q15, and 4 in q31
    /// and `f32`. `<name>_LEN` does not count those. The `arm_fir_fast` functions have narrower accumulators, and are not covered.
    Cmsis,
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
    /// Kept as text, because tokens are neither `Send` nor `Sync`.
    runtime: String,
    entries: Vec<Entry>,
    trackers: Vec<Entry<Tracker>>,
}

#[derive(Clone, Debug)]
struct Entry<T = Table> {
    name: String,
    /// The lines of the comment that come before the table's figures.
    doc: Vec<String>,
    table: T,
}

impl Entry {
    fn comment(&self) -> impl Iterator<Item = String> {
        self.doc.iter().cloned().chain(self.table.figures())
    }
}

impl Default for Tables {
    fn default() -> Self {
        Self { runtime: "::maxpol_runtime".to_owned(), entries: Vec::new(), trackers: Vec::new() }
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
        name::check(name, self.names())?;
        let mut doc: Vec<String> = doc.lines().map(|line| line.replace(char::is_control, " ")).collect();
        doc.extend((!doc.is_empty()).then(String::new));
        doc.push(format!("Design: `{design}`."));
        let name = name.to_owned();
        match kind {
            Kind::Tracker => self.trackers.push(Entry { name, doc, table: Tracker::new(design)? }),
            _ => self.entries.push(Entry { name, doc, table: Table::new(kind, design)? }),
        }
        Ok(self)
    }

    fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.entries.iter().map(|entry| &*entry.name).chain(self.trackers.iter().map(|entry| &*entry.name))
    }

    /// The kernel that was added as `name`, or the interior row of that operator, with its figures.
    pub fn kernel(&self, name: &str) -> Option<&KernelDesign> {
        self.entries.iter().find(|entry| entry.name == name).map(|entry| &entry.table.interior)
    }

    /// The tracker that was added as `name`.
    pub fn tracker(&self, name: &str) -> Option<&TrackerDesign> {
        self.trackers.iter().find(|entry| entry.name == name).map(|entry| &entry.table.design)
    }

    /// Rust items, to be pulled in with `include!` or kept as a module.
    pub fn to_rust(&self) -> String {
        rust::source(self, &name::path(&self.runtime))
    }

    /// A standalone C99 header. An operator becomes its matrix for a signal of as many samples
    /// as there are taps. In fixed point, `<name>_FRACTION_BITS` is then an array, with a value for each row.
    /// With `edges = sbp` the signal has `4 * radius + 1` samples, and `<name>_WEIGHTS` their quadrature weights.
    pub fn to_c(&self, order: TapOrder) -> String {
        c::header(self, order, None)
    }

    /// The same header, earliest sample first, with functions. They do not allocate, compile as C99 and as C++, and in fixed
    /// point give the bits of the Rust ones.
    ///
    /// | Kind | Gives |
    /// |---|---|
    /// | Stream, tracker | `<name>_stream`, `<name>_reset(&stream)` and `<name>_push(&stream, sample, &result)` |
    /// | Operator | `<name>_apply(in, out, n, spacing)`, with this `boundary` |
    ///
    /// # Errors
    /// If C has taken a name, or an operator's scalar does not suit the boundary.
    pub fn to_c_code(&self, boundary: Boundary<f64>) -> Result<String, Error> {
        c_names::check_for_code(self)?;
        let operators = self.entries.iter().filter(|entry| entry.table.kind == Kind::Operator);
        let mut functions =
            operators.map(|entry| c_operator::function(entry, boundary)).collect::<Result<String, _>>()?;
        functions += &c_stream::functions(self)?;
        Ok(c::header(self, TapOrder::EarliestFirst, Some(&functions)))
    }

    /// The names that a C header can have, but that C++ or C's own library has taken. A build script should call this beside
    /// [`to_c`](Self::to_c), which refuses nothing.
    ///
    /// # Errors
    /// If C or `<stdint.h>` has taken a name, so that the header cannot compile.
    pub fn check_c_names(&self) -> Result<Vec<(&str, Warning)>, Error> {
        self.names().filter_map(|name| Some(c_names::check(name).transpose()?.map(|warning| (name, warning)))).collect()
    }

    /// A whole compute shader in WGSL, which applies the operator `name` along the middle axis of an array of the shape
    /// `[outer, length, inner]`. Its opening comment gives the bindings.
    ///
    /// # Errors
    /// Unless `name` is an operator in `f32`, and any constant of the `boundary` is a finite `f32`.
    pub fn to_wgsl_code(&self, name: &str, boundary: Boundary<f64>) -> Result<String, Error> {
        match self.entries.iter().find(|entry| entry.name == name && entry.table.kind == Kind::Operator) {
            Some(entry) => compute::shader(entry, boundary),
            None => Err(Error::Name {
                name: name.to_owned(),
                reason: "a compute shader needs an operator, and this is none",
            }),
        }
    }

    /// WGSL constants, laid out as in [`to_c`](Self::to_c), earliest sample first. Their digits round to the table's own
    /// `f32`, and fixed-point taps are `i32`.
    ///
    /// # Errors
    /// If a table's scalar is `f64`, or its name does not start with a capital letter or is otherwise reserved in shaders.
    pub fn to_wgsl(&self) -> Result<String, Error> {
        shader::source(self, shader::Language::Wgsl)
    }

    /// The same for GLSL from version 3.00 ES on, to be pasted after the `#version` line and any default precision.
    ///
    /// # Errors
    /// As [`to_wgsl`](Self::to_wgsl).
    pub fn to_glsl(&self) -> Result<String, Error> {
        shader::source(self, shader::Language::Glsl)
    }

    /// Each table's [warnings](crate::KernelDesign::warnings), with its name. They also stand in its comment. A build
    /// script should print them after `cargo::warning=`.
    pub fn warnings(&self) -> impl Iterator<Item = (&str, Warning)> {
        let entries = self.entries.iter();
        entries.flat_map(|entry| entry.table.interior.warnings().iter().map(|&warning| (entry.name.as_str(), warning)))
    }
}
