//! A solved operator: the matrix for a signal of exactly as many samples as there are taps.

use maxpol_runtime::{Float, OperatorRef};
use num_rational::Ratio;

use crate::solve::Problem;
use crate::{Error, KernelDesign, Scheme};

/// The exact interior and edge rows that cover a whole signal.
#[derive(Clone, Debug)]
pub struct OperatorDesign {
    interior: KernelDesign,
    rows: Vec<KernelDesign>,
    scheme: Scheme,
    edge_degree: usize,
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
        Ok(Self { interior, rows, scheme, edge_degree })
    }

    /// The row that is used away from the ends.
    pub fn interior(&self) -> &KernelDesign {
        &self.interior
    }

    /// The row of each output, for a signal of exactly as many samples as there are taps.
    pub fn rows(&self) -> &[KernelDesign] {
        &self.rows
    }

    /// Where the outputs sit.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The degree of the edge rows.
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
        let taps = self.interior.nodes().len();
        let mut rows = self.rows.iter().map(KernelDesign::taps).collect::<Result<Vec<_>, _>>()?.concat();
        rows.resize(taps * taps, T::default());
        let (order, degree) = (self.interior.order(), self.interior.degree());
        let mut columns = rows.clone();
        OperatorRef::write_columns(&rows, self.scheme, &mut columns);
        Ok(OperatorTable { rows, columns, order, degree, edge_degree: self.edge_degree, scheme: self.scheme })
    }
}

/// A rounded operator that owns its rows.
#[derive(Clone, Debug, PartialEq)]
pub struct OperatorTable<T> {
    pub(crate) rows: Vec<T>,
    /// The edge rows again, as the runtime's vector loops read them.
    columns: Vec<T>,
    order: usize,
    degree: usize,
    edge_degree: usize,
    scheme: Scheme,
}

impl<T: Float> OperatorTable<T> {
    /// Borrows the table for the runtime's loops.
    ///
    /// # Errors
    /// If the runtime's own check of the table fails, which no design is known to cause.
    pub fn view(&self) -> Result<OperatorRef<'_, T>, maxpol_runtime::Error> {
        let operator = OperatorRef::new(&self.rows, self.order, self.degree, self.edge_degree, self.scheme)?;
        Ok(operator.with_columns(&self.columns))
    }
}
