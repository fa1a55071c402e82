//! An approximate inverse of the normal equations.
//!
//! Multigrid on the five-point Laplacian matches them in the interior. An exact solve on the [`Rim`]
//! removes the large and small eigenvalues of the edge rows.

use std::sync::OnceLock;

use maxpol_core::Scheme;

use super::equations::Equations;
use super::levels::Levels;
use super::rim::{Outcome, Rim};
use crate::recover::error::Error;
use crate::recover::multigrid::{Multigrid, Workspace};
use crate::vectors::Stored;

/// Beyond this radius, the iteration cannot do without a rim.
const SOLVABLE_RADIUS: usize = 5;

pub(super) struct Preconditioner {
    /// Absent for centered sampling, whose chequerboards a Laplacian cannot see.
    multigrid: Option<Multigrid>,
    /// Without lattices, for a mask whose cracks they step over. It is built when first needed.
    general: OnceLock<Result<Multigrid, maxpol_core::Error>>,
    rim: Option<Box<Rim>>,
}

/// A preconditioner with the scratch for one solve.
pub(super) struct InUse<'a> {
    source: &'a Preconditioner,
    multigrid: Option<(&'a Multigrid, Workspace)>,
}

impl Preconditioner {
    pub(super) fn new(equations: &Equations, is_weighted: bool, levels: &Levels) -> Result<Self, Error> {
        let grid = &equations.rows[0].segments.grid;
        let (centered, radius) = (grid.method.derivatives.scheme == Scheme::Centered, grid.method.radius());
        let rim = match Rim::factor(equations, is_weighted, levels)? {
            Outcome::Factored(rim) => Some(rim),
            Outcome::TooLarge if centered => return Err(Error::CenteredMask { pixels: levels.regions.pixels() }),
            Outcome::TooLarge if radius > SOLVABLE_RADIUS => return Err(Error::MaskedRadius { radius }),
            _ => None,
        };
        let multigrid =
            (!centered).then(|| Multigrid::new(equations.grounded(), !grid.periodic.contains(&true))).transpose()?;
        Ok(Self { multigrid, general: OnceLock::new(), rim })
    }

    /// Whether it has only lattices, and so only single precision to offer.
    pub(super) fn is_single(&self) -> bool {
        self.rim.is_none() && self.multigrid.as_ref().is_some_and(Multigrid::has_lattices)
    }

    pub(super) fn in_use(&self) -> Result<InUse<'_>, Error> {
        let multigrid = self.multigrid.as_ref().map(|multigrid| multigrid.workspace().map(|work| (multigrid, work)));
        Ok(InUse { source: self, multigrid: multigrid.transpose()? })
    }
}

impl InUse<'_> {
    /// Lattices are linear, and so nearly is the accurate solve under them.
    pub(super) fn is_nearly_linear(&self) -> bool {
        self.multigrid.as_ref().is_some_and(|(multigrid, _)| multigrid.has_lattices())
    }

    /// Gives up the lattices, if there are any.
    pub(super) fn generalise(&mut self, equations: &Equations) -> Result<(), Error> {
        if self.is_nearly_linear() {
            let general = self
                .source
                .general
                .get_or_init(|| Multigrid::new(equations.grounded(), false))
                .as_ref()
                .map_err(|error| *error)?;
            self.multigrid = Some((general, general.workspace()?));
        }
        Ok(())
    }

    /// `residual` ends as it was. `size` is its largest value.
    pub(super) fn apply<V: Stored>(&mut self, residual: &mut [V], size: f64, change: &mut [V]) {
        let mut inside = |right: &[V], x: &mut [V]| match &mut self.multigrid {
            Some((multigrid, work)) => multigrid.cycle(right, size, x, work),
            None => x.fill(V::NIL),
        };
        match &self.source.rim {
            Some(rim) if const { !V::IS_SINGLE } => rim.around(residual, change, inside),
            _ => inside(residual, change),
        }
    }
}
