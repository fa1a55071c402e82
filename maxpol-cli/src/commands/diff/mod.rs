//! `maxpol diff`

mod args;
mod array;
mod axes;
mod filter;
mod job;
mod method;
mod quantity;
mod sampling;
mod series;
mod slabs;
mod smooth;
mod table;

use maxpol::Boundary;

pub use self::args::Args;
use self::args::{Named, Rows};
use self::filter::Filter;
use self::method::Method;
pub use self::series::even_times;
use self::smooth::Smoothing;
use crate::read::{self, Input, Spacing};
use crate::recording::Columns;
use crate::report::{Result, usage};
use crate::write::{Format, Output};

impl Args {
    pub fn run(mut self) -> Result<()> {
        let formats = [Format::Npy, Format::Tiff, Format::Csv, Format::Png];
        let output = self.output.as_deref().map_or(Ok(None), |path| Output::unless_stdout(path, &formats))?;
        let plot = self.plot.as_deref().map(|path| Output::new(path, &[Format::Svg])).transpose()?;
        let pads_with_constant = matches!(self.boundary()?, Boundary::Constant(_));
        if self.constant.is_some_and(|value| !pads_with_constant || !value.is_finite()) {
            return Err(usage("--constant needs --boundary constant, and a finite value"));
        }
        if !(0.0..0.5).contains(&self.rows.time_tolerance) {
            return Err(usage("--time-tolerance must be at least 0 and below 0.5"));
        }
        if self.memory.is_nan() || self.memory <= 0.0 {
            return Err(usage("--memory must be positive"));
        }
        let method = match self.smooth {
            Some(cutoff) => Method::Smooth(Smoothing::new(&self, cutoff)?),
            None => {
                let _busy = crate::report::busy("designing");
                Method::Windows(Filter::all(&self)?)
            }
        };
        if let Method::Windows(filters) = &method
            && filters[0].design.kernel().rate().is_some()
            && self.spacing.is_empty()
            && self.columns.time.is_empty()
        {
            self.spacing.push(Spacing(Some(filters[0].design.default_spacing())));
        }
        let name = read::name(&self.input);
        let (Columns { column, time, .. }, Rows { group, repeats, interpolate, .. }) = (&self.columns, &self.rows);
        let down_the_rows =
            self.quantity.is_none() && matches!(self.axis[..], [] | [Named::Index(0 | -2) | Named::Letter('Y')]);
        match read::input(&self.input, &if down_the_rows { self.reading.clone() } else { self.reading.for_matrix() })? {
            Input::Table(_) if self.spacing.contains(&Spacing(None)) => {
                Err(usage("a table states no spacing; give --spacing a number, or use --time"))
            }
            Input::Table(table) if down_the_rows => table::run(&self, &method, &table, &name, output, plot),
            _ if [column, time, group].iter().any(|names| !names.is_empty()) || repeats.is_some() || *interpolate => {
                Err(usage("--column, --time, --group, --repeats and --interpolate apply only down the rows of a table"))
            }
            other => array::run(&self, &method, other, output, plot),
        }
    }
}
