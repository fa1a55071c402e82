//! The design keys, and their builder.

use std::fmt;
use std::ops::{Bound, RangeBounds};

use crate::Scheme;

/// Declares an enum whose variants are spelt as words in the macro and on the command line.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

words! {
    /// The name of a design parameter. Each has a method of the same name on [`Design`].
    Key {
        /// [`Design::order`]
        Order = "order",
        /// [`Design::radius`]
        Radius = "radius",
        /// [`Design::degree`]
        Degree = "degree",
        /// [`Design::cutoff`]
        Cutoff = "cutoff",
        /// [`Design::scheme`]
        Scheme = "scheme",
        /// [`Design::shift`]
        Shift = "shift",
        /// [`Design::at`]
        At = "at",
        /// [`Design::nodes`]
        Nodes = "nodes",
        /// [`Design::edge_degree`]
        EdgeDegree = "edge_degree",
        /// [`Design::family`]
        Family = "family",
        /// [`Design::scalar`]
        Scalar = "scalar",
        /// [`Design::rate`]
        Rate = "rate",
        /// [`Design::bandwidth`]
        Bandwidth = "bandwidth",
        /// [`Design::max_lag`]
        MaxLag = "max_lag",
        /// [`Design::max_peak`]
        MaxPeak = "max_peak",
        /// [`Design::edges`]
        Edges = "edges",
        /// [`Design::lag_band`]
        LagBand = "lag_band",
        /// [`Design::max_error`]
        MaxError = "max_error",
        /// [`Design::reject`]
        Reject = "reject",
        /// [`Design::attenuation`]
        Attenuation = "attenuation",
        /// [`Design::sigma`]
        Sigma = "sigma",
        /// [`Design::period`]
        Period = "period",
        /// [`Design::output_bits`]
        OutputBits = "output_bits",
        /// [`Design::per_count`]
        PerCount = "per_count",
    }
}

words! {
    /// How an operator's edge rows are designed.
    #[derive(Default)]
    Edges {
        /// Each is exact to the `edge_degree`, on a window that has slid inside.
        #[default]
        Polynomial = "polynomial",
        /// They sum by parts, which gives up some order at the ends and keeps time stepping stable.
        Sbp = "sbp",
    }
}

words! {
    /// How a lowpass design spends the freedom that its degree leaves. Fullband, the first two agree.
    #[derive(Default)]
    Family {
        /// On a response that is as flat as possible at Nyquist, with no side lobes.
        #[default]
        MaxPol = "maxpol",
        /// On the least white noise, which brings side lobes.
        SavitzkyGolay = "savitzky_golay",
        /// On the least white noise within a specification, which takes the place of the degree.
        /// Any limit, such as [`bandwidth`](Design::bandwidth), implies it.
        LeastNoise = "least_noise",
        /// On a sampled Gaussian or its derivative, which never rings. [`sigma`](Design::sigma) implies it.
        Gaussian = "gaussian",
    }
}

words! {
    /// The number type of a generated table.
    #[derive(Default)]
    Scalar {
        /// `f64`
        #[default]
        F64 = "f64",
        /// `f32`
        F32 = "f32",
        /// `i16` with up to 15 fraction bits.
        Q15 = "q15",
        /// `i32` with up to 31 fraction bits.
        Q31 = "q31",
    }
}

/// Where a kernel is evaluated, in node coordinates. An `i32` converts into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum At {
    /// On the earliest sample.
    First,
    /// On the latest sample, which makes a stream causal.
    Last,
    /// At a numerator over a denominator.
    Ratio(i64, i64),
}

impl From<i32> for At {
    fn from(node: i32) -> Self {
        Self::Ratio(node.into(), 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EdgeDegree {
    Given(usize),
    Auto,
}

/// How much work a specification is worth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Effort {
    #[default]
    Full,
    /// It is one of many that are tried, so a refusal need not search for a cure.
    NoCure,
    /// Nor need the taps be the quietest.
    #[cfg_attr(not(feature = "recommend"), allow(dead_code))]
    Rough,
}

/// The parameters of a kernel, an operator or a tracker. Setting them never fails; [`kernel`](Self::kernel) and
/// [`operator`](Self::operator) check them together.
///
/// `Display` prints the keys as `maxpol!` takes them.
///
/// ```
/// # use maxpol_design::Design;
/// let design = Design::new().order(1).radius(5).degree(2);
/// assert_eq!(design.to_string(), "order = 1, radius = 5, degree = 2");
/// assert!(design.kernel()?.noise_gain() < 0.2);
/// # Ok::<(), maxpol_design::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Design {
    pub(crate) order: Option<usize>,
    pub(crate) radius: Option<usize>,
    pub(crate) degree: Option<usize>,
    pub(crate) cutoff: Option<f64>,
    pub(crate) scheme: Option<Scheme>,
    pub(crate) shift: Option<i32>,
    pub(crate) at: Option<At>,
    pub(crate) nodes: Option<Vec<i32>>,
    pub(crate) edge_degree: Option<EdgeDegree>,
    pub(crate) edges: Option<Edges>,
    pub(crate) family: Option<Family>,
    pub(crate) scalar: Option<Scalar>,
    pub(crate) rate: Option<f64>,
    pub(crate) bandwidth: Option<f64>,
    pub(crate) max_lag: Option<f64>,
    pub(crate) max_peak: Option<f64>,
    pub(crate) lag_band: Option<f64>,
    pub(crate) max_error: Option<f64>,
    /// Ranges, of which an open one ends at half the rate.
    pub(crate) reject: Option<Vec<(f64, Option<f64>)>>,
    pub(crate) attenuation: Option<f64>,
    pub(crate) sigma: Option<f64>,
    pub(crate) period: Option<u64>,
    pub(crate) output_bits: Option<u32>,
    pub(crate) per_count: Option<f64>,
    /// It counts only where there is no `radius`.
    pub(crate) has_auto_radius: bool,
    pub(crate) effort: Effort,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $t:ty,)*) => {$(
        $(#[$doc])*
        pub fn $name(self, $name: $t) -> Self {
            Self { $name: Some($name), ..self }
        }
    )*};
}

impl Design {
    /// A design with no key set. It needs `order`, and `radius` or `nodes`.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The derivative order (the paper's `n`); 0 smooths or interpolates.
        order: usize,
        /// Gives `2 * radius + 1` taps when centered and `2 * radius` when staggered (the paper's `l`).
        radius: usize,
        /// The highest polynomial degree on which the result is exact (the paper's `P`). A lower
        /// one passes less noise. The default, one below the number of taps, is fullband.
        degree: usize,
        /// In place of `degree`: picks the degree whose cutoff is nearest this fraction of Nyquist, among those that do
        /// not amplify noise.
        cutoff: f64,
        /// Whether outputs lie on the samples, which is the default, or between them.
        scheme: Scheme,
        /// Evaluates a kernel this many samples before its window's centre (the paper's `s`).
        shift: i32,
        /// The kind of an operator's edge rows. Summation by parts takes a fullband, centered design of order 1 or 2, at a
        /// radius up to 4.
        edges: Edges,
        /// By default MaxPol, or for a specification the least noise.
        family: Family,
        /// The number type that [`Tables`](crate::Tables) writes; by default `f64`.
        scalar: Scalar,
        /// The samples per unit of time, which gives `bandwidth`, `max_lag` and the printed figures their units; by
        /// default 1. It does not scale the taps.
        rate: f64,
        /// Part of a specification, in place of `degree`: the gain stays above 71% of the ideal up to this many cycles per
        /// unit of time, and on the way there above that of a first-order lowpass. By default there is no such limit.
        bandwidth: f64,
        /// Part of a specification: the most [lag](crate::KernelDesign::lag), in the unit of time. The default is the
        /// delay of the evaluation point, which is half the window unless `at` or `shift` moves it.
        max_lag: f64,
        /// Part of a specification: the most [gain](crate::KernelDesign::peak_gain) at any frequency, as a multiple of
        /// the ideal; by default 1.1.
        max_peak: f64,
        /// Part of a specification: `max_lag` holds for every frequency up to this one, such as a loop's crossover. Without
        /// it, that holds only for a slow signal.
        lag_band: f64,
        /// Part of a specification: the largest relative error of the response up to the `bandwidth`, in gain and phase
        /// together. The ideal is delayed by `max_lag`, or else to the evaluation point.
        max_error: f64,
        /// By how many decibels the frequencies of [`reject`](Self::reject) lie under the ideal gain; by default 40.
        attenuation: f64,
        /// The standard deviation of a Gaussian, in samples. The taps are corrected to be exact to their order, or to any
        /// higher `degree`.
        sigma: f64,
        /// For a generated stream or tracker: its samples are counts from 0 to `period - 1`, which move by less than half of that
        /// from one to the next. They are `u16` up to a period of 65,536, and `u32` beyond.
        period: u64,
        /// For a generated stream or tracker in fixed point: the fraction bits of its results, which are `i32`; by default none.
        output_bits: u32,
        /// For a generated stream or tracker: the distance or angle of one count. Results then come in that unit and in the unit
        /// of time of `rate`. Without this key they are in counts and samples.
        per_count: f64,
    }

    /// Part of a specification: adds frequencies to suppress, in cycles per unit of time. Give `50.0..=50.0` for one,
    /// `49.0..51.0` for a band with both its ends, or `120.0..` for all up to half the rate.
    pub fn reject(mut self, frequencies: impl RangeBounds<f64>) -> Self {
        let end = |bound: Bound<&f64>| {
            if let Bound::Included(&end) | Bound::Excluded(&end) = bound { Some(end) } else { None }
        };
        self.reject
            .get_or_insert_default()
            .push((end(frequencies.start_bound()).unwrap_or(0.0), end(frequencies.end_bound())));
        self
    }

    /// `radius = auto`: the smallest that meets the other keys. For a specification that is the shortest kernel, and a longer
    /// one passes less noise. For a Gaussian it is `4 + order / 2` times `sigma`, which is also its default.
    pub fn radius_auto(self) -> Self {
        Self { radius: None, has_auto_radius: true, ..self }
    }

    /// The degree of an operator's edge rows; by default that of its interior.
    pub fn edge_degree(self, edge_degree: usize) -> Self {
        Self { edge_degree: Some(EdgeDegree::Given(edge_degree)), ..self }
    }

    /// `edge_degree = auto`: calm edge rows, which pass at most 1.5 times the interior's noise. Each keeps its point in the
    /// middle of a shorter window, at the highest degree that allows. The outermost repeat the nearest such row, and so are
    /// exact only to the order.
    pub fn edge_degree_auto(self) -> Self {
        Self { edge_degree: Some(EdgeDegree::Auto), ..self }
    }

    /// In place of `shift`: where a kernel is evaluated. Without `nodes`, the samples have the
    /// coordinates 0, 1, 2 and so on. With `nodes`, the default is 0.
    pub fn at(self, at: impl Into<At>) -> Self {
        Self { at: Some(at.into()), ..self }
    }

    /// In place of `radius`: the coordinates of a kernel's samples, in increasing order.
    pub fn nodes(self, nodes: impl IntoIterator<Item = i32>) -> Self {
        // One node past the limit is enough to refuse an endless list.
        Self { nodes: Some(nodes.into_iter().take(crate::MAX_KERNEL_TAPS + 1).collect()), ..self }
    }
}
