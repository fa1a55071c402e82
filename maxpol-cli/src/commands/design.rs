//! `maxpol design`

use std::fmt::Write;

use maxpol::design::{
    At, Design, Figures, KernelDesign, Key, Kind, OperatorDesign, Tables, TapOrder, TrackerDesign, Warning,
};
use maxpol::{Fixed, Float};
use serde_json::{Value, json};

use super::code::Code;
use super::recommend::{Found, Source};
use crate::keys::Keys;
use crate::report::{Result, note, rough, short, usage, warn, with_flags};
use crate::write;

/// The version of the JSON layout. Fields may be added within a version, but none changes.
const JSON_FORMAT: u32 = 1;

/// Print a kernel, an operator or a tracker: exact fractions, figures, or source code
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol design --order 1 --radius 5 --degree 2 --at last
  maxpol design --radius 16 --rate 10000 --bandwidth 300 --max-lag 0.0005 --lag-band 100
  maxpol design --tracker --rate 10000 --bandwidth 300 --max-lag 0.0005 --lag-band 100
  maxpol design --radius 12 --rate 500 --bandwidth 25 --reject 49..51
  maxpol design --from log.csv --time t --column angle --at last --scalar q15 --max-radius 20
  maxpol design --radius 5 --degree 2 --scalar q15 --format c --name SLOPE > slope.h
  maxpol design --code --format c --radius 8 --bandwidth 0.03 --scalar q15 --period 4000 --output-bits 8 > speed.h")]
pub struct Args {
    /// Derivative order; 0 smooths or interpolates
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true)]
    order: usize,
    /// Exact on polynomials up to this degree; a lower one passes less noise [default: fullband]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    degree: Option<usize>,
    /// Design the edge rows as well, to cover a whole signal
    #[arg(long)]
    operator: bool,
    /// In place of a window: the recursive filter of least noise within the limits, for --order 1 or 0
    #[arg(long, conflicts_with_all = ["operator", "bare", "tap_order"])]
    tracker: bool,
    /// What to print
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// The constant's name in source code
    #[arg(long, default_value = "DERIVATIVE")]
    name: String,
    /// With --format rust: a bare array, which needs no crate
    #[arg(long, conflicts_with = "operator")]
    bare: bool,
    /// With --format c: the order of the taps [default: earliest-first]
    #[arg(long, value_enum, value_name = "ORDER")]
    tap_order: Option<Direction>,
    #[command(flatten)]
    code: Code,
    #[command(flatten)]
    keys: Keys,
    #[command(flatten)]
    source: Source,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
    Rust,
    C,
    Wgsl,
    Glsl,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Direction {
    /// Tap 0 multiplies the earliest sample
    EarliestFirst,
    /// Tap 0 multiplies the latest sample: the impulse response
    LatestFirst,
    /// Earliest first, padded and scaled for CMSIS-DSP's arm_fir; the header gives the shift that remains
    Cmsis,
}

/// A row's taps in the chosen scalar, as text.
struct Rounded {
    taps: Vec<String>,
    /// Fraction bits, tap error and gain error.
    fixed: Option<(u32, f64, f64)>,
}

impl Args {
    pub fn run(mut self) -> Result<()> {
        if matches!(self.format, Format::Wgsl | Format::Glsl) {
            self.keys.scalar.get_or_insert("f32".to_owned());
        }
        if self.tap_order.is_some() && self.format != Format::C {
            return Err(usage("--tap-order applies only to --format c; every other format runs earliest sample first"));
        }
        if self.code.is_wanted {
            if !matches!(self.format, Format::Rust | Format::C | Format::Wgsl) {
                return Err(usage("--code needs --format c, wgsl or rust"));
            }
            self.operator |= self.format == Format::Wgsl && !self.tracker;
        }
        if self.code.pads() && (!self.operator || self.format == Format::Rust) {
            return Err(usage("--boundary applies only to --operator, with --format c or wgsl"));
        }
        let _busy = crate::report::busy("designing");
        let kind = self.kind().0;
        let keys = || {
            // A tracker is live. It is judged at the newest sample, unless it is given a lag.
            let keys = self.keys.given(self.order, self.degree)?;
            let is_placed = keys.keys().any(|(key, _)| [Key::At, Key::MaxLag].contains(&key));
            Ok(if self.tracker && !is_placed { keys.at(At::Last) } else { keys })
        };
        let found = self.source.recommend(keys, kind)?;
        let design = match &found {
            Some(found) => self.keys.with_edges(found.design().clone())?,
            None if self.tracker => self.keys.with_edges(self.keys.given(self.order, self.degree)?)?,
            None => self.keys.design(self.order, self.degree)?,
        };
        let design = self.code.with_keys(design)?;
        if let Some(found) = found.as_ref().filter(|_| !matches!(self.format, Format::Text | Format::Json)) {
            found.text(self.order).lines().for_each(note);
        }
        // Every format accepts the same names and designs.
        let mut tables = Tables::new();
        tables.add(&self.name, "", kind, &design)?;
        let (kernel, tracker) = (tables.kernel(&self.name), tables.tracker(&self.name));
        let advice = kernel.map(KernelDesign::advice).or(tracker.map(TrackerDesign::advice));
        // A lag that a recording chose is no promise of the user's.
        let is_own = |warning: &&Warning| warning.key() != Some(Key::MaxLag) || self.keys.max_lag.is_some();
        advice.iter().flatten().filter(is_own).for_each(|warning| warn(with_flags(warning)));
        if self.format == Format::C {
            tables.check_c_names()?.iter().for_each(|(name, warning)| warn(format!("`{name}`: {warning}")));
        }
        let text = match self.format {
            Format::C if self.code.is_wanted => tables.to_c_code(self.code.boundary()?)?,
            Format::Wgsl if self.code.is_wanted => tables.to_wgsl_code(&self.name, self.code.boundary()?)?,
            Format::Rust => tables.to_rust(),
            Format::C => tables.to_c(match self.tap_order {
                None | Some(Direction::EarliestFirst) => TapOrder::EarliestFirst,
                Some(Direction::LatestFirst) => TapOrder::LatestFirst,
                Some(Direction::Cmsis) => TapOrder::Cmsis,
            }),
            Format::Wgsl => tables.to_wgsl()?,
            Format::Glsl => tables.to_glsl()?,
            _ => match (kernel, tracker) {
                (Some(kernel), _) => self.describe(&design, kernel, found.as_ref())?,
                (None, tracker) => {
                    tracker.map(|tracker| self.describe_tracker(&design, tracker, found.as_ref())).unwrap_or_default()
                }
            },
        };
        write::stdout(|out| out.write_all(text.as_bytes()))
    }

    /// With its name in the macro.
    fn kind(&self) -> (Kind, &'static str) {
        match self {
            Self { tracker: true, .. } => (Kind::Tracker, "tracker"),
            Self { operator: true, .. } => (Kind::Operator, "operator"),
            Self { bare: true, .. } => (Kind::Taps, "taps"),
            _ if self.code.is_wanted => (Kind::Stream, "stream"),
            _ => (Kind::Kernel, "kernel"),
        }
    }

    fn describe(&self, design: &Design, kernel: &KernelDesign, found: Option<&Found>) -> Result<String> {
        let operator = self.operator.then(|| design.operator()).transpose()?;
        Ok(match self.format {
            Format::Json => self.finish_json(self.json(kernel, operator.as_ref())?, design, kernel.figures(), found),
            Format::Csv => self.csv(operator.as_ref().map_or(std::slice::from_ref(kernel), OperatorDesign::rows))?,
            _ => self.finish_text(self.text(kernel, operator.as_ref())?, design, found),
        })
    }

    fn describe_tracker(&self, design: &Design, tracker: &TrackerDesign, found: Option<&Found>) -> String {
        let gains = tracker.gains();
        let ((b, a), alpha, beta) = (gains.transfer_function(), gains.alpha(), gains.beta());
        match self.format {
            Format::Json => {
                let fields = json!({ "family": "tracker", "alpha": alpha, "beta": beta, "b": b, "a": a });
                self.finish_json(fields, design, tracker.figures(), found)
            }
            Format::Csv => (0..3).fold("delay,b,a\n".to_owned(), |text, k| {
                text + &format!("{k},{},{}\n", b.get(k).unwrap_or(&0.0), a[k])
            }),
            _ => {
                let own = [
                    ("alpha", alpha.to_string()),
                    ("beta", beta.to_string()),
                    ("b", format!("{b:?}")),
                    ("a", format!("{a:?}")),
                ];
                self.finish_text(figures(&own, tracker.figures()), design, found)
            }
        }
    }

    fn finish_text(&self, text: String, design: &Design, found: Option<&Found>) -> String {
        let found = found.map_or(String::new(), |found| format!("\n{}", found.text(self.order)));
        format!("{text}{found}\nmaxpol!({}, {design})\n", self.kind().1)
    }

    fn finish_json(&self, mut fields: Value, design: &Design, figures: Figures, found: Option<&Found>) -> String {
        for (name, value) in [
            ("format", json!(JSON_FORMAT)),
            ("design", json!(design.to_string())),
            ("order", json!(self.order)),
            ("scalar", json!(self.scalar())),
            ("cutoff", json!(figures.cutoff)),
            ("noise_gain", json!(figures.noise_gain)),
            ("lag", json!(figures.lag)),
            ("band_lag", json!(figures.band_lag)),
            ("peak_gain", json!(figures.peak_gain)),
            ("overshoot", json!(figures.overshoot)),
        ] {
            fields[name] = value;
        }
        if let Some(rate) = figures.rate {
            fields["rate"] = rate.into();
            fields["bandwidth"] = figures.cutoff.map(|cutoff| cutoff * rate / 2.0).into();
            fields["lag_time"] = (figures.lag / rate).into();
        }
        if let Some(found @ Found { best, .. }) = found {
            let (error, distortion, _) = found.expected();
            fields["recording"] = json!({
                "noise": best.signal.noise(), "step": best.step, "error": error, "distortion": distortion,
                "derivative": best.derivative, "max_radius": best.max_radius,
            });
            if let Some(tracker) = best.tracker.as_ref().filter(|_| !self.tracker) {
                fields["recording"]["tracker"] =
                    json!({ "design": tracker.design.to_string(), "error": tracker.error });
            }
        }
        format!("{fields:#}\n")
    }

    fn scalar(&self) -> &str {
        self.keys.scalar.as_deref().map_or("f64", str::trim)
    }

    fn round(&self, kernel: &KernelDesign) -> Result<Rounded> {
        fn float<T: Float>(kernel: &KernelDesign) -> Result<Rounded> {
            Ok(Rounded { taps: kernel.taps::<T>()?.iter().map(|tap| format!("{tap:?}")).collect(), fixed: None })
        }
        fn fixed<Q: Fixed>(kernel: &KernelDesign) -> Result<Rounded> {
            let q = kernel.quantise::<Q>()?;
            let taps = q.taps().iter().map(|tap| format!("{tap:?}")).collect();
            Ok(Rounded { taps, fixed: Some((q.fraction_bits(), q.tap_error(), q.gain_error())) })
        }
        match self.scalar() {
            "f32" => float::<f32>(kernel),
            "q15" => fixed::<i16>(kernel),
            "q31" => fixed::<i32>(kernel),
            _ => float::<f64>(kernel),
        }
    }

    fn text(&self, kernel: &KernelDesign, operator: Option<&OperatorDesign>) -> Result<String> {
        let (rounded, exact) = (self.round(kernel)?, fractions(kernel));
        let width = exact.iter().map(String::len).max().unwrap_or(0).max(5);
        let mut text = format!("node  {:>width$}  {}\n", "exact", self.scalar());
        for ((node, exact), tap) in kernel.nodes().iter().zip(&exact).zip(&rounded.taps) {
            let _ = writeln!(text, "{node:>4}  {exact:>width$}  {}{tap}", if tap.starts_with('-') { "" } else { " " });
        }
        let own = [
            ("evaluated at", format!("node {}", kernel.at())),
            ("degree", kernel.degree().to_string()),
            ("delay", format!("{} samples from that node to the newest", kernel.delay())),
        ];
        text += &format!("\n{}", figures(&own, kernel.figures()));
        if let Some((bits, taps, gain)) = rounded.fixed {
            let _ = writeln!(
                text,
                "fraction bits {bits}\nquantisation  changes the taps by {taps:.1e} and the gain by {gain:.1e}"
            );
        }
        if let Some(operator) = operator {
            let _ = writeln!(text, "\nrows, with noise gain up to {}:", short(operator.edge_noise_gain()));
            for row in operator.rows() {
                let _ = writeln!(text, "  at {:>5}:  {}", row.at().to_string(), fractions(row).join("  "));
            }
            if let Some(weights) = weights(operator) {
                let _ = writeln!(text, "weights:  {}", weights.join("  "));
            }
        }
        Ok(text)
    }

    fn json(&self, kernel: &KernelDesign, operator: Option<&OperatorDesign>) -> Result<Value> {
        let row = |row: &KernelDesign| -> Result<Value> {
            let Rounded { taps, fixed } = self.round(row)?;
            let taps: Vec<Value> = taps.iter().map(|tap| tap.parse().unwrap_or_default()).collect();
            let mut fields = json!({
                "taps": taps, "exact": fractions(row), "at": row.at().to_string(), "degree": row.degree(),
                "noise_gain": row.noise_gain(),
            });
            if let Some((bits, taps, gain)) = fixed {
                (fields["fraction_bits"], fields["tap_error"], fields["gain_error"]) =
                    (bits.into(), taps.into(), gain.into());
            }
            Ok(fields)
        };
        let mut fields = row(kernel)?;
        (fields["family"], fields["nodes"], fields["delay"]) =
            (json!(kernel.family().to_string()), json!(kernel.nodes()), json!(kernel.delay()));
        if let Some(operator) = operator {
            fields["scheme"] = operator.scheme().to_string().into();
            fields["edge_degree"] = operator.edge_degree().into();
            fields["rows"] = operator.rows().iter().map(row).collect::<Result<Value>>()?;
            if let Some(weights) = weights(operator) {
                fields["weights"] = weights.into();
            }
        }
        Ok(fields)
    }

    /// A spreadsheet would read `1/12` as a date, so a fraction takes two columns.
    fn csv(&self, rows: &[KernelDesign]) -> Result<String> {
        let mut text = String::new();
        for row in rows {
            let Rounded { taps, fixed } = self.round(row)?;
            if text.is_empty() {
                text = format!("node,tap,numerator,denominator,position{}\n", fixed.map_or("", |_| ",fraction_bits"));
            }
            let bits = fixed.map_or(String::new(), |(bits, ..)| format!(",{bits}"));
            let position = row.position() + f64::from(row.nodes()[0]);
            for ((node, tap), exact) in row.nodes().iter().zip(taps).zip(row.exact()) {
                let _ = writeln!(text, "{node},{tap},{},{},{position}{bits}", exact.numer(), exact.denom());
            }
        }
        Ok(text)
    }
}

/// A line for each of a design's `own` facts and for each figure, in the user's units too if there is a rate.
fn figures(own: &[(&str, String)], figures: Figures) -> String {
    let with_rate = |text: &dyn Fn(f64) -> String| figures.rate.map_or(String::new(), text);
    let cutoff = figures.cutoff.map_or("none".to_owned(), |cutoff| {
        let in_units = with_rate(&|rate| format!(", or {} cycles per unit of time", short(cutoff * rate / 2.0)));
        format!("{cutoff:.4} of Nyquist{in_units}")
    });
    let lag = |lag: f64| {
        format!("{} samples{}", short(lag), with_rate(&|rate| format!(", or {} in time", short(lag / rate))))
    };
    let lines = [
        ("cutoff", cutoff),
        ("noise gain", short(figures.noise_gain)),
        ("lag", lag(figures.lag)),
        ("lag in band", format!("up to {}", lag(figures.band_lag))),
        ("peak gain", format!("{} times the ideal", short(figures.peak_gain))),
        ("overshoot", format!("{}% on a step in the result", rough(100.0 * figures.overshoot))),
    ];
    own.iter().chain(&lines).map(|(name, value)| format!("{name:<14}{value}\n")).collect()
}

fn fractions(kernel: &KernelDesign) -> Vec<String> {
    kernel.exact().iter().map(ToString::to_string).collect()
}

fn weights(operator: &OperatorDesign) -> Option<Vec<String>> {
    Some(operator.weights()?.iter().map(ToString::to_string).collect())
}
