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
    /// The unit that GDAL states for the first band.
    pub band_unit: Option<String>,
}

const MODEL: u16 = 1024;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTION: u16 = 3075;
const LENGTH_UNIT: u16 = 3076;
const VERTICAL_SYSTEM: u16 = 4096;
const HEIGHT_UNIT: u16 = 4099;
/// Values of those keys.
const USER_DEFINED: u16 = 32767;
const MERCATOR: u16 = 7;

/// The codes of EPSG's vertical systems that are in feet, and in US survey feet. The others are in metres.
const IN_FEET: [u16; 9] = [5614, 5754, 6130, 6131, 6132, 8050, 8051, 8228, 8897];
const IN_US_FEET: [u16; 7] = [5702, 6358, 6359, 6360, 8052, 8053, 10919];
/// The codes of systems with a Mercator projection, from EPSG and then from ESRI and OSGeo.
const MERCATORS: [u16; 21] = [
    2934, 3000, 3001, 3002, 3349, 3388, 3395, 3752, 3785, 3832, 3857, 3994, 5329, 5330, 5331, 5641, 21100, 25700,
    41001, 53004, 54004,
];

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

    pub fn height_unit(&self) -> Option<String> {
        let of_system = || match self.key(VERTICAL_SYSTEM).filter(|&code| code != 0 && code != USER_DEFINED)? {
            code if IN_FEET.contains(&code) => Some("ft"),
            code if IN_US_FEET.contains(&code) => Some("US ft"),
            _ => Some("m"),
        };
        Some(Step::new(1.0, self.band_unit.as_deref().or(self.unit(HEIGHT_UNIT)).or_else(of_system)?)?.unit)
    }

    /// Beside a vertical system, GDAL leaves this to the projected system's code. Its name then shows the common ones.
    fn length_unit(&self) -> Option<&'static str> {
        let name = self.text.split(['+', '|']).next().unwrap_or_default();
        let marks = [("(ftUS)", "US ft"), ("(ft)", "ft"), ("(m)", "m"), ("UTM zone", "m"), ("National Grid", "m")];
        self.unit(LENGTH_UNIT).or_else(|| Some(marks.into_iter().find(|mark| name.contains(mark.0))?.1))
    }

    /// With a vertical system, the third pixel scale and tie point are the scale and offset of the heights. They are
    /// removed, since a result must not get them again.
    pub(super) fn take_calibration(&mut self) -> Option<[f64; 2]> {
        self.key(VERTICAL_SYSTEM)?;
        let scale = std::mem::replace(self.scale.get_mut(2).filter(|scale| scale.is_normal())?, 1.0);
        let offset =
            self.tie_points.get_mut(..6).map(|tie| std::mem::take(&mut tie[5]) - std::mem::take(&mut tie[2]) * scale);
        Some([scale, offset.filter(|offset| offset.is_finite()).unwrap_or(0.0)])
    }

    /// Removes the vertical system and the unit of the values.
    pub(super) fn forget_heights(&mut self) {
        self.band_unit = None;
        self.scale.iter_mut().skip(2).for_each(|scale| *scale = 0.0);
        let Some((&[version, major, minor, _], keys)) = self.keys.as_chunks().0.split_first() else { return };
        let kept: Vec<_> =
            keys.iter().copied().filter(|key| !(VERTICAL_SYSTEM..=HEIGHT_UNIT).contains(&key[0])).collect();
        self.keys = [&[version, major, minor, kept.len() as u16], kept.as_flattened()].concat();
    }

    /// Whether its rows and columns are not at right angles.
    pub fn is_sheared(&self) -> bool {
        let (true, [xx, xy, _, _, yx, yy, ..]) = (self.scale.len() < 2, &self.transformation[..]) else { return false };
        (xx * xy + yx * yy).abs() > 1e-4 * xy.hypot(*yy) * xx.hypot(*yx)
    }

    pub fn is_in_degrees(&self) -> bool {
        match self.key(MODEL) {
            Some(model @ (1 | 2)) => model == 2,
            _ => self.key(GEOGRAPHIC_SYSTEM).is_some() && self.key(PROJECTED_SYSTEM).is_none(),
        }
    }

    /// Its metres are true only at the equator.
    pub fn is_mercator(&self) -> bool {
        self.key(PROJECTED_SYSTEM).is_some_and(|code| MERCATORS.contains(&code))
            || self.key(PROJECTION) == Some(MERCATOR)
            || ["Mercator_Auxiliary_Sphere", "Pseudo-Mercator", "PROJECTION[\"Mercator"]
                .iter()
                .any(|name| self.text.contains(name))
    }

    /// The size of a pixel along y and along x.
    pub(super) fn steps(&self) -> [Option<Step>; 2] {
        let unit = if self.is_in_degrees() { "degree" } else { self.length_unit().unwrap_or("map unit") };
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
