//! A solved operator: the matrix for a signal of exactly as many samples as there are taps.

use std::f64::consts::{FRAC_PI_2, PI};

use maxpol_core::__internal::Stored;
use maxpol_core::{Float, OperatorRef, Scheme};
use num_rational::{BigRational, Ratio};

use crate::portable::{Complex, power};
use crate::solve::{Problem, Taps};
use crate::spec::Limits;
use crate::warning::NOISY;
use crate::{Error, KernelDesign, by_parts};

/// Calm edge rows pass at most this many times the interior's noise.
const CALM: f64 = 1.5;

/// The exact interior and edge rows that cover a whole signal.
#[derive(Clone, Debug)]
pub struct OperatorDesign {
    interior: KernelDesign,
    rows: Vec<KernelDesign>,
    scheme: Scheme,
    edge_degree: usize,
    /// With summation by parts, one for each row.
    weights: Option<Taps>,
}

impl OperatorDesign {
    pub(crate) fn solve(interior: KernelDesign, scheme: Scheme, edge_degree: usize) -> Result<Self, Error> {
        let taps = interior.nodes().len();
        let mut rows: Vec<KernelDesign> = Vec::with_capacity(taps);
        for output in 0..scheme.output_len(taps) {
            let at = Ratio::new(2 * output as i128 + (2.0 * scheme.offset()) as i128, 2);
            let problem = Problem { at, degree: edge_degree, ..interior.problem.clone() };
            let opposite = Ratio::from(taps as i128 - 1) - at;
            let row = match rows.iter().find(|row| row.problem.at == opposite) {
                _ if at == interior.problem.at => interior.clone(),
                Some(mirror) => KernelDesign::new(mirror.taps.mirrored(problem.order), problem),
                None => KernelDesign::solve(problem)?,
            };
            rows.push(row);
        }
        Ok(Self { interior, rows, scheme, edge_degree, weights: None })
    }

    /// That of the interior. With a `max_error` it is the lowest at which the outermost row keeps that too, as far as the row
    /// stays free of a warning about its noise.
    pub(crate) fn default_edge_degree(interior: &KernelDesign, scheme: Scheme) -> Result<usize, Error> {
        let Some(&Limits { error: Some(allowed), band, .. }) =
            interior.specified.as_ref().map(|specified| &specified.limits)
        else {
            return Ok(interior.degree());
        };
        let at = Ratio::new(if scheme == Scheme::Staggered { 1 } else { -i128::from(scheme != Scheme::Centered) }, 2);
        let ideal = Complex::turn(interior.order() as f64 * FRAC_PI_2).times(power(band, interior.order()));
        let mut chosen = interior.degree();
        for degree in interior.degree()..interior.nodes().len() {
            let row = KernelDesign::solve(Problem { at, degree, ..interior.problem.clone() })?;
            if row.noise_gain() > NOISY * interior.noise_gain() {
                break;
            }
            let (re, im) = row.response(band / PI);
            chosen = degree;
            if (Complex { re, im } - ideal).size() <= allowed * ideal.size() {
                break;
            }
        }
        Ok(chosen)
    }

    /// The operator with [calm](crate::Design::edge_degree_auto) edge rows.
    pub(crate) fn calm(interior: KernelDesign, scheme: Scheme) -> Result<Self, Error> {
        let (taps, order) = (interior.nodes().len(), interior.order());
        // From the interior outwards, each row of the first end.
        let mut calm = vec![interior.clone()];
        for len in (order + 1..taps - 1).rev().step_by(2) {
            let (nodes, at) = ((0..len as i32).collect::<Vec<_>>(), Ratio::new(len as i128 - 1, 2));
            let degrees = (order..=calm[calm.len() - 1].degree().min(len - 1)).rev();
            let mut kernels = degrees.map(|degree| {
                KernelDesign::solve(Problem { nodes: nodes.clone(), at, degree, ..interior.problem.clone() })
            });
            match kernels
                .find(|kernel| !kernel.as_ref().is_ok_and(|kernel| kernel.noise_gain() > CALM * interior.noise_gain()))
            {
                Some(kernel) => calm.push(kernel?),
                None => break,
            }
        }
        let row = |output: usize| {
            let at = Ratio::new(2 * output as i128 + (2.0 * scheme.offset()) as i128, 2);
            let steps = (at - interior.problem.at).to_integer();
            let (own, kernel) = (calm.get(steps.unsigned_abs() as usize), &calm[calm.len() - 1]);
            let (degree, mut row) = (own.map_or(order, KernelDesign::degree), own.unwrap_or(kernel).taps.clone());
            row.numerators.resize(taps, 0.into());
            let problem = Problem { at, degree, ..interior.problem.clone() };
            if steps == 0 {
                interior.clone()
            } else {
                KernelDesign::new(if steps < 0 { row } else { row.mirrored(order) }, problem)
            }
        };
        let rows: Vec<_> = (0..scheme.output_len(taps)).map(row).collect();
        let edge_degree = rows.iter().map(KernelDesign::degree).min().unwrap_or(order);
        Ok(Self { interior, rows, scheme, edge_degree, weights: None })
    }

    /// `interior` is fullband and centered, and has order 1 or 2.
    pub(crate) fn by_parts(interior: KernelDesign) -> Result<Self, Error> {
        let (order, radius) = (interior.order(), interior.nodes().len() / 2);
        let (matrix, weights) = by_parts::derive(order, &interior.exact()).ok_or(Error::Unproved { order, radius })?;
        let (edge_degree, nodes): (_, Vec<i32>) = (radius + order - 1, (0..matrix.len() as i32).collect());
        let row = |(taps, at): (&Vec<BigRational>, i128)| {
            let degree = if at as usize == 2 * radius { interior.degree() } else { edge_degree };
            let problem = Problem { nodes: nodes.clone(), at: at.into(), degree, ..interior.problem.clone() };
            KernelDesign::new(Taps::from_ratios(taps), problem)
        };
        let (rows, weights) = (matrix.iter().zip(0..).map(row).collect(), Some(Taps::from_ratios(&weights)));
        Ok(Self { interior, rows, scheme: Scheme::Centered, edge_degree, weights })
    }

    /// The row that is used away from the ends.
    pub fn interior(&self) -> &KernelDesign {
        &self.interior
    }

    /// The row of each output, for a signal of exactly [`width`](Self::width) samples.
    pub fn rows(&self) -> &[KernelDesign] {
        &self.rows
    }

    /// The samples that an edge row reads: as many as there are taps, or `4 * radius + 1` with summation by parts.
    pub fn width(&self) -> usize {
        self.rows[0].nodes().len()
    }

    /// With summation by parts, the quadrature weight of each of those samples, at a spacing of one.
    pub fn weights(&self) -> Option<Vec<BigRational>> {
        self.weights.as_ref().map(Taps::reduced)
    }

    /// Where the outputs sit.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The degree of the edge rows; the lowest, if they differ.
    pub fn edge_degree(&self) -> usize {
        self.edge_degree
    }

    /// The largest [noise gain](KernelDesign::noise_gain) of any row.
    pub fn edge_noise_gain(&self) -> f64 {
        self.rows.iter().map(KernelDesign::noise_gain).fold(0.0, f64::max)
    }

    /// The operator as the runtime applies it, each tap rounded once to the nearest `T`.
    ///
    /// # Errors
    /// [`Error::Overflow`] if a tap is too large for `T`.
    pub fn table<T: Float>(&self) -> Result<OperatorTable<T>, Error> {
        let (rows, order, degree) = (self.square::<T>()?, self.interior.order(), self.interior.degree());
        Ok(match self.rounded_weights()? {
            Some(weights) => OperatorTable::new(OperatorRef::sbp(&rows, &weights, order)),
            None => OperatorTable::new(OperatorRef::new(&rows, order, degree, self.edge_degree, self.scheme)),
        })
    }

    /// The rounded rows, one after the other. A staggered operator ends with a row of zeros.
    pub(crate) fn square<T: Float>(&self) -> Result<Vec<T>, Error> {
        let mut rows = self.rows.iter().map(KernelDesign::taps).collect::<Result<Vec<_>, _>>()?.concat();
        rows.resize(self.width() * self.width(), T::default());
        Ok(rows)
    }

    /// The rounded weights of summation by parts.
    pub(crate) fn rounded_weights<T: Float>(&self) -> Result<Option<Vec<T>>, Error> {
        self.weights.as_ref().map(Taps::rounded).transpose()
    }
}

/// A rounded operator that owns its rows. `OwnedTable` can also hold any other table.
#[derive(Clone, Debug, PartialEq)]
pub struct OperatorTable<T>(Result<Stored<T, Vec<T>>, maxpol_core::Error>);

impl<T: Float> OperatorTable<T> {
    pub(crate) fn new(checked: Result<OperatorRef<'_, T>, maxpol_core::Error>) -> Self {
        Self(checked.map(Stored::new))
    }

    /// Borrows the table for the runtime's loops.
    ///
    /// # Errors
    /// If the runtime's own check of the table failed, which no design is known to cause.
    pub fn view(&self) -> Result<OperatorRef<'_, T>, maxpol_core::Error> {
        self.0.as_ref().map(Stored::view).map_err(Clone::clone)
    }
}
