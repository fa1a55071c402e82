//! What a table does where samples are missing.

/// The treatment of samples that are NaN or infinite.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holes {
    /// They spoil each output that reads them. A centered derivative of odd order does not read its own sample.
    #[default]
    Spread,
    /// Each unbroken run is a signal of its own, with one-sided edge rows beside a hole. A run that is shorter than the window
    /// takes the polynomial through all of it, up to the lower of the degree and the edge degree. A hole, and a run too short
    /// for the order, give NaN. So does a row that nearly equal times make over 100 times too noisy. The ends of the axis keep
    /// their boundaries, so a run can wrap.
    Edge,
    /// Each window stays where it is, and a polynomial is fitted to the samples that it has. That suits scattered dropouts,
    /// between which the runs are too short to smooth. The degree falls to what those samples allow. A hole gives NaN, and so does
    /// a window with too few samples for the order, or one that they make over 100 times too noisy.
    Fit,
}

/// How the rows beside holes are found.
#[derive(Clone, Copy, Debug)]
pub enum Rule<'a> {
    /// On even samples, with the table's degrees.
    Even {
        holes: Holes,
        degree: u16,
        edge_degree: u16,
    },
    Uneven(&'a Refit),
}

/// What weights for uneven coordinates were fitted from.
#[derive(Clone, Debug, PartialEq)]
pub struct Refit {
    pub(crate) holes: Holes,
    pub(crate) times: Vec<f64>,
    /// How far the times advance in one lap of a periodic axis.
    pub(crate) lap: f64,
    /// The typical step around each time, against which a row's noise is judged.
    pub(crate) steps: Vec<f64>,
    pub(crate) degree: usize,
    pub(crate) edge_degree: usize,
    pub(crate) has_equal_weights: bool,
}
