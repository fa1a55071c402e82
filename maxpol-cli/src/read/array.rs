//! Numbers from any file, with what is known about where they came from.

use std::fmt;

use maxpol::Float;
use maxpol::ndarray::{Array3, ArrayD, Axis, Ix3, Slice};

use crate::report::{Result, data, note};

/// The most values that one file may hold.
const MAX_VALUES: usize = 1 << 30;

/// The type in which a file stored its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    U8,
    U16,
    F32,
    /// Any other integer or float.
    Other,
}

impl Depth {
    pub fn full_scale(self) -> Option<f64> {
        match self {
            Self::U8 => Some(255.0),
            Self::U16 => Some(65535.0),
            _ => None,
        }
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::U8 => "8-bit",
            Self::U16 => "16-bit",
            Self::F32 => "32-bit float",
            Self::Other => "64-bit float, signed or wide-integer",
        })
    }
}

/// The narrower type is used wherever it is exact.
enum Values {
    Narrow(ArrayD<f32>),
    Wide(ArrayD<f64>),
}

pub struct Array {
    values: Values,
    pub depth: Depth,
    pub is_picture: bool,
    /// Whether the last axis holds channels.
    pub has_channels: bool,
    /// Whether the last of those is alpha.
    pub has_alpha: bool,
}

/// The number of values in `shape`. Readers call this before they allocate.
pub(super) fn checked_count(shape: &[usize]) -> Result<usize> {
    match shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len.max(1))) {
        Some(..=MAX_VALUES) => Ok(shape.iter().product()),
        _ => Err(data(format!("the header claims the shape {shape:?}, past the limit of {MAX_VALUES} values"))),
    }
}

pub(super) fn truncated(shape: &[usize], bytes: usize) -> crate::report::Failure {
    data(format!(
        "the header claims the shape {shape:?}, more than {bytes} bytes can hold; the file is truncated or damaged"
    ))
}

impl Array {
    /// `values` are in C order.
    pub(super) fn new(shape: &[usize], depth: Depth, values: impl Iterator<Item = f64>) -> Result<Self> {
        let values = match depth {
            Depth::Other => ArrayD::from_shape_vec(shape, values.collect()).map(Values::Wide),
            _ => ArrayD::from_shape_vec(shape, values.map(|value| value as f32).collect()).map(Values::Narrow),
        };
        let values = values.map_err(|_| data(format!("the data do not fill the shape {shape:?}")))?;
        Ok(Self { values, depth, is_picture: false, has_channels: false, has_alpha: false })
    }

    /// A picture whose last axis has one to four channels. A single channel loses that axis.
    pub(super) fn picture(shape: &[usize], depth: Depth, values: impl Iterator<Item = f64>) -> Result<Self> {
        let channels = shape[shape.len() - 1];
        let array = Self::new(&shape[..shape.len() - usize::from(channels == 1)], depth, values)?;
        Ok(Self { is_picture: true, has_channels: channels > 1, has_alpha: channels.is_multiple_of(2), ..array })
    }

    pub(super) fn transposed(self) -> Self {
        let values = match self.values {
            Values::Narrow(values) => Values::Narrow(values.reversed_axes()),
            Values::Wide(values) => Values::Wide(values.reversed_axes()),
        };
        Self { values, ..self }
    }

    pub fn shape(&self) -> &[usize] {
        match &self.values {
            Values::Narrow(values) => values.shape(),
            Values::Wide(values) => values.shape(),
        }
    }

    pub fn drop_alpha(&mut self) {
        fn colours<V>(values: &mut ArrayD<V>) -> bool {
            let last = Axis(values.ndim() - 1);
            values.slice_axis_inplace(last, Slice::from(..-1));
            let grey = values.len_of(last) == 1;
            if grey {
                values.index_axis_inplace(last, 0);
            }
            !grey
        }
        if std::mem::take(&mut self.has_alpha) {
            note("the alpha channel is ignored");
            self.has_channels = match &mut self.values {
                Values::Narrow(values) => colours(values),
                Values::Wide(values) => colours(values),
            };
        }
    }

    /// Turns each of these `codes` into NaN. A file of `f32` holds the nearest to each.
    pub fn mark_missing(&mut self, codes: &[f64]) {
        for &code in codes {
            match &mut self.values {
                Values::Narrow(values) => {
                    values.mapv_inplace(|value| if value == code as f32 { f32::NAN } else { value })
                }
                Values::Wide(values) => values.mapv_inplace(|value| if value == code { f64::NAN } else { value }),
            }
        }
    }

    pub fn into_values<T: Float>(self) -> ArrayD<T> {
        match self.values {
            Values::Narrow(values) => values.mapv_into_any(|value| T::from_f64(value.into())),
            Values::Wide(values) => values.mapv_into_any(T::from_f64),
        }
    }

    /// One image, as `(y, x, channel)`.
    pub fn into_image<T: Float>(self) -> Result<Array3<T>> {
        let (shape, is_stack) = (self.shape().to_vec(), self.is_picture && !self.has_channels);
        let values = self.into_values();
        match shape[..] {
            [_, _] => values.insert_axis(Axis(2)).into_dimensionality::<Ix3>().map_err(data),
            [_, _, (1..)] if !is_stack => values.into_dimensionality::<Ix3>().map_err(data),
            _ => Err(data(format!("one image is needed, but this holds the shape {shape:?}"))),
        }
    }
}
