//! Checks a design's keys against each other and against the limits, and solves it.

use num_rational::Ratio;

use crate::keys::EdgeDegree;
use crate::solve::Problem;
use crate::{
    At, Design, Edges, Error, Family, KernelDesign, Key, MAX_GAUSSIAN_DEGREE, MAX_KERNEL_TAPS, MAX_NODE_SPAN,
    MAX_SBP_RADIUS, MAX_UNEVEN_LOWPASS_TAPS, OperatorDesign, Scalar, Scheme, Warning, cutoff, spec,
};

impl Design {
    /// The keys that place the evaluation point, which only a kernel allows.
    pub(crate) const KERNEL_KEYS: [Key; 4] = [Key::Shift, Key::At, Key::Nodes, Key::MaxLag];

    /// The limits of a specification.
    pub(crate) const LIMIT_KEYS: [Key; 7] =
        [Key::Bandwidth, Key::MaxLag, Key::MaxPeak, Key::LagBand, Key::MaxError, Key::Reject, Key::Attenuation];

    /// The first key that makes this a specification, if it is one.
    pub(crate) fn specification_key(&self) -> Option<Key> {
        let limit = Self::LIMIT_KEYS.into_iter().find(|&key| self.text(key).is_some());
        limit.or((self.family == Some(Family::LeastNoise)).then_some(Key::Family))
    }

    /// The family that the keys name or imply.
    pub(crate) fn implied_family(&self) -> Family {
        match self.family {
            _ if self.specification_key().is_some() => Family::LeastNoise,
            None if self.sigma.is_some() => Family::Gaussian,
            family => family.unwrap_or_default(),
        }
    }

    /// Whether a key moves the evaluation point.
    pub(crate) fn is_placed(&self) -> bool {
        self.at.is_some() || self.shift.is_some()
    }

    /// The `max_lag` in samples, if no other key bounds the lag across the band.
    pub(crate) fn bare_lag(&self) -> Option<f64> {
        self.max_lag
            .filter(|_| self.lag_band.is_none() && self.max_error.is_none())
            .map(|lag| lag * self.rate.unwrap_or(1.0))
    }

    pub(crate) fn check_rate(&self) -> Result<(), Error> {
        match self.rate.filter(|rate| !(rate.is_normal() && *rate > 0.0)) {
            Some(rate) => Err(Error::invalid(Key::Rate, rate, Key::Rate.form())),
            None => Ok(()),
        }
    }

    /// Solves for one row of taps.
    ///
    /// # Errors
    /// If a key is missing, out of range, in conflict with another or meant for operators, or if
    /// the equations are singular on the given nodes, or if a specification cannot be met.
    pub fn kernel(&self) -> Result<KernelDesign, Error> {
        self.refuse(
            &[Key::EdgeDegree, Key::Edges],
            "only an operator has edge rows; remove it, or design an operator",
        )?;
        if let Some(scheme @ (Scheme::StaggeredForward | Scheme::StaggeredBackward)) = self.scheme {
            return Err(Error::invalid(Key::Scheme, scheme, "centered or staggered for a kernel"));
        }
        self.interior(MAX_KERNEL_TAPS)
    }

    /// Solves for the interior and edge rows that cover a whole signal.
    ///
    /// # Errors
    /// If a key is missing, out of range, in conflict with another or meant for kernels.
    pub fn operator(&self) -> Result<OperatorDesign, Error> {
        self.operator_within(MAX_KERNEL_TAPS)
    }

    pub(crate) fn operator_within(&self, max_taps: usize) -> Result<OperatorDesign, Error> {
        let remedy = "an operator places its own windows by `radius` and `scheme`; remove it, or design a kernel";
        self.refuse(&Self::KERNEL_KEYS, remedy)?;
        if self.sums_by_parts() {
            self.check_by_parts()?;
            return OperatorDesign::by_parts(self.interior(max_taps)?);
        }
        let interior = self.interior(max_taps)?;
        let edge_degree = match self.edge_degree {
            Some(EdgeDegree::Auto) => return OperatorDesign::calm(interior, self.scheme.unwrap_or_default()),
            Some(EdgeDegree::Given(degree)) => check_degree(Key::EdgeDegree, degree, &interior.problem)?,
            None => OperatorDesign::default_edge_degree(&interior, self.scheme.unwrap_or_default())?,
        };
        OperatorDesign::solve(interior, self.scheme.unwrap_or_default(), edge_degree)
    }

    pub(crate) fn sums_by_parts(&self) -> bool {
        self.edges == Some(Edges::Sbp)
    }

    fn check_by_parts(&self) -> Result<(), Error> {
        let remedy = "`edges = sbp` has a fullband interior and fixes the degree of its edge rows; remove one of them";
        self.refuse(&[Key::Degree, Key::Cutoff, Key::EdgeDegree, Key::Sigma], remedy)?;
        self.refuse(self.specification_key().as_slice(), remedy)?;
        let refuse = |key: Key, allowed: &str| {
            Err(Error::invalid(key, self.text(key).unwrap_or_default(), format!("{allowed} with `edges = sbp`")))
        };
        if self.order.is_some_and(|order| !(1..=2).contains(&order)) {
            refuse(Key::Order, "1 or 2")
        } else if self.radius.is_some_and(|radius| !(1..=MAX_SBP_RADIUS).contains(&radius)) {
            refuse(Key::Radius, &format!("from 1 to {MAX_SBP_RADIUS}"))
        } else if self.scheme.unwrap_or_default() != Scheme::Centered {
            refuse(Key::Scheme, "centered")
        } else if matches!(self.scalar, Some(Scalar::Q15 | Scalar::Q31)) {
            refuse(Key::Scalar, "f64 or f32")
        } else {
            Ok(())
        }
    }

    pub(crate) fn refuse(&self, keys: &[Key], remedy: &'static str) -> Result<(), Error> {
        match keys.iter().find(|&&key| self.text(key).is_some()) {
            Some(&key) => Err(Error::NotApplicable { key, remedy }),
            None => Ok(()),
        }
    }

    pub(crate) fn refuse_stream_keys(&self) -> Result<(), Error> {
        let remedy =
            "it is for the kinds `stream` and `tracker` in generated code; remove it, or generate one of those";
        self.refuse(&[Key::Period, Key::OutputBits, Key::PerCount], remedy)
    }

    pub(crate) fn interior(&self, max_taps: usize) -> Result<KernelDesign, Error> {
        use Key::{At, Cutoff, Degree, Nodes, Radius, Scheme, Shift, Sigma};
        self.refuse_stream_keys()?;
        for (key, other) in
            [(Cutoff, Degree), (At, Shift), (Nodes, Radius), (Scheme, Nodes), (Shift, Nodes), (Cutoff, Sigma)]
        {
            if self.text(key).is_some() && self.text(other).is_some() {
                return Err(Error::Conflict { key, other });
            }
        }
        if let Some(other) = self.specification_key() {
            let other_family = self.family.is_some_and(|family| family != Family::LeastNoise).then_some(Key::Family);
            if let Some(key) =
                [Degree, Cutoff, Nodes, Sigma].into_iter().find(|&key| self.text(key).is_some()).or(other_family)
            {
                return Err(Error::Conflict { key, other });
            }
        }
        self.check_rate()?;
        let (order, family) = (self.order.ok_or(Error::Missing { key: Key::Order })?, self.implied_family());
        self.check_gaussian(family)?;
        if self.needs_radius() {
            return self.clone().radius(self.shortest_radius(max_taps / 2)?).interior(max_taps);
        }
        let nodes = self.checked_nodes(max_taps)?;
        let taps = nodes.len();
        if order >= taps {
            let size = if self.nodes.is_some() { "more `nodes`" } else { "a larger `radius`" };
            let allowed = format!("at most {} with {taps} taps; a higher order needs {size}", taps - 1);
            return Err(Error::invalid(Key::Order, order, allowed));
        }
        let at = self.point(&nodes)?;
        let mut problem = Problem { nodes, at, order, degree: taps - 1, family, sigma: self.sigma.unwrap_or(0.0) };
        if family == Family::Gaussian {
            // Symmetry gives one degree more.
            let is_centred = problem.is_consecutive()
                && at * 2 == Ratio::from(i128::from(problem.nodes[0]) + i128::from(problem.nodes[taps - 1]));
            problem.degree = (order + usize::from(is_centred)).min(taps - 1);
        }
        if let Some(degree) = self.degree {
            problem.degree = check_degree(Key::Degree, degree, &problem)?;
        }
        let lowpass = problem.degree < taps - 1 || self.cutoff.is_some();
        if lowpass && taps > MAX_UNEVEN_LOWPASS_TAPS && !problem.is_consecutive() {
            let allowed = format!("at most {MAX_UNEVEN_LOWPASS_TAPS} for a lowpass design with gaps between them");
            return Err(Error::invalid(Key::Nodes, format!("{taps} nodes"), allowed));
        }
        let warning = far_point(self, &problem).or(self.cut_gaussian(order));
        let kernel = match self.cutoff {
            Some(wanted) if wanted > 0.0 && wanted <= 1.0 => cutoff::nearest(&problem, wanted),
            Some(cutoff) => Err(Error::invalid(Key::Cutoff, cutoff, Key::Cutoff.form())),
            None if family == Family::LeastNoise => spec::solve(self, problem),
            None => KernelDesign::solve(problem),
        };
        Ok(kernel?.with_warning(warning).with_rate(self.rate))
    }

    fn check_gaussian(&self, family: Family) -> Result<(), Error> {
        match self.sigma {
            None if family == Family::Gaussian => return Err(Error::Missing { key: Key::Sigma }),
            None => return Ok(()),
            Some(_) if family != Family::Gaussian => {
                return Err(Error::Conflict { key: Key::Sigma, other: Key::Family });
            }
            Some(sigma) if !(0.1..=1000.0).contains(&sigma) => {
                return Err(Error::invalid(Key::Sigma, sigma, Key::Sigma.form()));
            }
            Some(_) => {}
        }
        let edge_degree = if let Some(EdgeDegree::Given(degree)) = self.edge_degree { Some(degree) } else { None };
        for (key, degree) in [(Key::Order, self.order), (Key::Degree, self.degree), (Key::EdgeDegree, edge_degree)] {
            if let Some(degree) = degree.filter(|&degree| degree > MAX_GAUSSIAN_DEGREE) {
                return Err(Error::invalid(key, degree, format!("at most {MAX_GAUSSIAN_DEGREE} for a Gaussian")));
            }
        }
        Ok(())
    }

    fn checked_nodes(&self, max_taps: usize) -> Result<Vec<i32>, Error> {
        let Some(nodes) = &self.nodes else {
            let radius = self.radius.ok_or(Error::Missing { key: Key::Radius })?;
            if !(1..=max_taps / 2).contains(&radius) {
                return Err(Error::invalid(Key::Radius, radius, format!("from 1 to {}", max_taps / 2)));
            }
            let centre = i32::from(self.scheme.unwrap_or_default() == Scheme::Centered);
            return Ok((0..2 * radius as i32 + centre).collect());
        };
        if nodes.is_empty() || nodes.len() > max_taps {
            let given = if nodes.is_empty() { "[]" } else { "too long" };
            return Err(Error::invalid(Key::Nodes, given, format!("a list of 1 to {max_taps} nodes")));
        }
        if let Some(pair) = nodes.windows(2).find(|pair| pair[0] >= pair[1]) {
            let given = format!("[.., {}, {}, ..]", pair[0], pair[1]);
            return Err(Error::invalid(Key::Nodes, given, "distinct and increasing"));
        }
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        if first.abs_diff(last) as usize > MAX_NODE_SPAN {
            let allowed = format!("at most {MAX_NODE_SPAN} from first to last");
            return Err(Error::invalid(Key::Nodes, format!("[{first}, .., {last}]"), allowed));
        }
        Ok(nodes.clone())
    }

    fn point(&self, nodes: &[i32]) -> Result<Ratio<i128>, Error> {
        let (first, last) = (i128::from(nodes[0]), i128::from(nodes[nodes.len() - 1]));
        Ok(match self.at {
            Some(At::First) => first.into(),
            Some(At::Last) => last.into(),
            Some(at @ At::Ratio(_, 0)) => {
                return Err(Error::invalid(Key::At, at, "a ratio with a non-zero denominator"));
            }
            Some(At::Ratio(numerator, denominator)) => Ratio::new(numerator.into(), denominator.into()),
            None if self.nodes.is_some() => 0.into(),
            None => Ratio::new(last, 2) - i128::from(self.shift.unwrap_or(0)),
        })
    }
}

fn check_degree(key: Key, degree: usize, problem: &Problem) -> Result<usize, Error> {
    let (order, taps) = (problem.order, problem.nodes.len());
    if (order..taps).contains(&degree) {
        return Ok(degree);
    }
    Err(Error::invalid(key, degree, format!("from {order} (the order) to {} (fullband for {taps} taps)", taps - 1)))
}

/// A warning, if the point lies further outside the window than one sample and than half its length.
fn far_point(design: &Design, problem: &Problem) -> Option<Warning> {
    let (first, last) = (problem.nodes[0], problem.nodes[problem.nodes.len() - 1]);
    let (at, reach) = (*problem.at.numer() as f64 / *problem.at.denom() as f64, f64::from(first.abs_diff(last)) / 2.0);
    let distance = (f64::from(first) - at).max(at - f64::from(last));
    let key = if design.shift.is_some() { Key::Shift } else { Key::At };
    (distance > reach.max(1.0)).then_some(Warning::FarPoint { key, distance, first, last })
}
