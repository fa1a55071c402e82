//! Where the designer meets the runtime: a design as a table for any ends and holes.

use std::any::Any;
use std::ops::Deref;
use std::sync::OnceLock;

use maxpol_design::{Error, FilterDesign, Warning};

use crate::{Boundary, Float, Holes, OwnedTable, Table, TableRef};

/// A [`FilterDesign`] with its tables, each of which is rounded when it is first needed.
///
/// ```
/// use maxpol::design::{At, Design, Filter};
/// use maxpol::ndarray::{Axis, array};
/// use maxpol::{Boundary, Holes};
///
/// let causal = Filter::new(Design::new().order(1).radius(1).at(At::Last).filter()?);
/// let rows = causal.rows::<f64>(Boundary::OneSided, Holes::Spread)?;
/// let slopes = rows.keep_len().along(Axis(0), 1.0).apply(&array![0.0, 1.0, 4.0, 9.0])?;
/// assert_eq!(format!("{slopes}"), "[NaN, NaN, 4, 6]");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Filter {
    design: FilterDesign,
    single: Rounded<f32>,
    double: Rounded<f64>,
    edge_warning: OnceLock<Option<Warning>>,
}

/// Edge rows grow quickly with the radius, and can overflow a scalar that holds the interior. So padding has its own table.
#[derive(Clone, Debug, Default)]
struct Rounded<T> {
    one_sided: OnceLock<Result<OwnedTable<T>, Error>>,
    padded: OnceLock<Result<OwnedTable<T>, Error>>,
}

fn needs_edge_rows(boundary: Boundary<f64>, holes: Holes) -> bool {
    boundary == Boundary::OneSided || holes != Holes::Spread
}

impl Filter {
    /// Nothing is rounded yet.
    pub fn new(design: FilterDesign) -> Self {
        Self { design, single: Rounded::default(), double: Rounded::default(), edge_warning: OnceLock::new() }
    }

    /// Checks that the design suits these ends and holes, and gives any warning about the edge rows that they use.
    ///
    /// # Errors
    /// As [`FilterDesign::check_boundary`] and [`FilterDesign::check_holes`].
    pub fn check(&self, boundary: Boundary<f64>, holes: Holes) -> Result<Option<Warning>, Error> {
        self.require(boundary, holes)?;
        let warning = || *self.edge_warning.get_or_init(|| self.design.edge_warning(Boundary::OneSided));
        Ok(needs_edge_rows(boundary, holes).then(warning).flatten())
    }

    /// The table for even samples with these ends and holes. It is an operator, unless the design is a single kernel and
    /// nothing pads. For uneven samples, see [`FilterDesign::local_fit`].
    ///
    /// # Errors
    /// As [`check`](Self::check), and if a tap is too large for `T`.
    pub fn rows<T: Float>(&self, boundary: Boundary<f64>, holes: Holes) -> Result<TableRef<'_, T>, Error> {
        self.require(boundary, holes)?;
        let scalars: [&dyn Any; 2] = [&self.single, &self.double];
        let rounded: &Rounded<T> =
            scalars.into_iter().find_map(<dyn Any>::downcast_ref).ok_or(crate::Error::Internal)?;
        let table = match needs_edge_rows(boundary, holes) {
            true => rounded.one_sided.get_or_init(|| self.round(Boundary::OneSided)),
            false => rounded.padded.get_or_init(|| self.round(boundary)),
        };
        let table = table.as_ref().map_err(Error::clone)?.view();
        Ok(table
            .operator()
            .map_or(table, |rows| rows.with_boundary(boundary.map(T::from_f64)).with_holes(holes).into()))
    }

    fn require(&self, boundary: Boundary<f64>, holes: Holes) -> Result<(), Error> {
        self.design.check_boundary(boundary)?;
        if holes == Holes::Spread { Ok(()) } else { self.design.check_holes() }
    }

    fn round<T: Float>(&self, boundary: Boundary<f64>) -> Result<OwnedTable<T>, Error> {
        Ok(match self.design.table(boundary)? {
            Some(table) => table.view()?.as_table().into(),
            None => self.design.kernel().table()?.view()?.as_table().into(),
        })
    }
}

impl Deref for Filter {
    type Target = FilterDesign;

    fn deref(&self) -> &FilterDesign {
        &self.design
    }
}
