//! Where a GeoTIFF lies.

use super::step::Step;

/// The tags as they were read, to be written again.
#[derive(Clone, Debug)]
pub struct Geography {
    pub scale: Vec<f64>,
    pub tie_points: Vec<f64>,
    pub transformation: Vec<f64>,
    pub keys: Vec<u16>,
    pub numbers: Vec<f64>,
    pub text: String,
}

const MODEL: u16 = 1024;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const PROJECTED_SYSTEM: u16 = 3072;
const LENGTH_UNIT: u16 = 3076;
const HEIGHT_UNIT: u16 = 4099;

impl Geography {
    fn key(&self, wanted: u16) -> Option<u16> {
        self.keys
            .as_chunks()
            .0
            .iter()
            .skip(1)
            .find_map(|&[key, place, _, value]| (key == wanted && place == 0).then_some(value))
    }

    fn unit(&self, key: u16) -> Option<&'static str> {
        ["m", "ft", "US ft"].get(usize::from(self.key(key)?).checked_sub(9001)?).copied()
    }

    pub fn height_unit(&self) -> Option<&'static str> {
        self.unit(HEIGHT_UNIT)
    }

    pub fn is_in_degrees(&self) -> bool {
        match self.key(MODEL) {
            Some(model @ (1 | 2)) => model == 2,
            _ => self.key(GEOGRAPHIC_SYSTEM).is_some() && self.key(PROJECTED_SYSTEM).is_none(),
        }
    }

    /// Its metres are true only at the equator.
    pub fn is_mercator(&self) -> bool {
        matches!(self.key(PROJECTED_SYSTEM), Some(3395 | 3785 | 3857))
    }

    /// The size of a pixel along y and along x.
    pub(super) fn steps(&self) -> [Option<Step>; 2] {
        let unit = if self.is_in_degrees() { "degree" } else { self.unit(LENGTH_UNIT).unwrap_or("map unit") };
        match (&self.scale[..], &self.transformation[..]) {
            ([x, y, ..], _) => [y, x].map(|size| Step::new(size.abs(), unit)),
            (_, [xx, xy, _, _, yx, yy, ..]) => [xy.hypot(*yy), xx.hypot(*yx)].map(|size| Step::new(size, unit)),
            _ => [None, None],
        }
    }

    /// For a result whose first pixel lies this many rows and columns after the input's.
    pub fn shift(&mut self, [rows, columns]: [f64; 2]) {
        for [column, row, ..] in self.tie_points.as_chunks_mut::<6>().0 {
            (*column, *row) = (*column - columns, *row - rows);
        }
        for [by_column, by_row, _, origin] in self.transformation.as_chunks_mut().0.iter_mut().take(3) {
            *origin += *by_column * columns + *by_row * rows;
        }
    }
}
