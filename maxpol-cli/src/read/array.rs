//! Numbers from any file, with what is known about where they came from.

use std::fmt;

use maxpol::Float;
use maxpol::ndarray::{Array3, ArrayD, Axis, Ix3, Slice};

use super::about::About;
use super::bytes::reserved;
use crate::report::{Result, data, note};

/// The most values that are held in memory at once.
const MAX_VALUES: usize = 1 << 30;

/// The type in which a file stored its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    U8,
    U16,
    U32,
    I8,
    I16,
    I32,
    F32,
    /// Any other float, or a 64-bit integer.
    Other,
}

impl Depth {
    /// For the depths that a picture can have.
    pub fn full_scale(self) -> Option<f64> {
        self.range().filter(|_| matches!(self, Self::U8 | Self::U16)).map(|[_, full]| full)
    }

    /// For integers.
    pub fn range(self) -> Option<[f64; 2]> {
        Some(match self {
            Self::U8 => [0.0, u8::MAX.into()],
            Self::U16 => [0.0, u16::MAX.into()],
            Self::U32 => [0.0, u32::MAX.into()],
            Self::I8 => [i8::MIN.into(), i8::MAX.into()],
            Self::I16 => [i16::MIN.into(), i16::MAX.into()],
            Self::I32 => [i32::MIN.into(), i32::MAX.into()],
            Self::F32 | Self::Other => return None,
        })
    }

    /// Whether `f32` holds every value exactly.
    pub fn is_narrow(self) -> bool {
        !matches!(self, Self::U32 | Self::I32 | Self::Other)
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::U8 => "8-bit",
            Self::U16 => "16-bit",
            Self::U32 => "32-bit integer",
            Self::I8 => "signed 8-bit",
            Self::I16 => "signed 16-bit",
            Self::I32 => "signed 32-bit",
            Self::F32 => "32-bit float",
            Self::Other => "64-bit, half-float or scaled",
        })
    }
}

/// The narrower type is used wherever it is exact.
enum Values {
    Narrow(ArrayD<f32>),
    Wide(ArrayD<f64>),
}

/// Values on their way in.
pub(super) enum Filling {
    Narrow(Vec<f32>),
    Wide(Vec<f64>),
}

pub struct Array {
    values: Values,
    pub depth: Depth,
    pub about: About,
}

/// The number of values in `shape`. Readers call this before they allocate.
pub(super) fn checked_count(shape: &[usize]) -> Result<usize> {
    match shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len.max(1))) {
        Some(..=MAX_VALUES) => Ok(shape.iter().product()),
        _ => Err(data(format!(
            "the shape {shape:?} is past the limit of {MAX_VALUES} values in memory; more needs `diff` with a window, \
             from and to .npy or .tif"
        ))),
    }
}

pub(super) fn truncated(shape: &[usize], bytes: u64) -> crate::report::Failure {
    data(format!(
        "the header claims the shape {shape:?}, more than {bytes} bytes can hold; the file is truncated or damaged"
    ))
}

impl Filling {
    pub(super) fn new(shape: &[usize], depth: Depth) -> Result<Self> {
        let count = checked_count(shape)?;
        Ok(if depth.is_narrow() { Self::Narrow(reserved(count)?) } else { Self::Wide(reserved(count)?) })
    }

    pub(super) fn extend(&mut self, more: impl Iterator<Item = f64>) {
        match self {
            Self::Narrow(values) => values.extend(more.map(|value| value as f32)),
            Self::Wide(values) => values.extend(more),
        }
    }

    pub(super) fn finish(self, shape: &[usize], depth: Depth, about: About) -> Result<Array> {
        let values = match self {
            Self::Narrow(values) => ArrayD::from_shape_vec(shape, values).map(Values::Narrow),
            Self::Wide(values) => ArrayD::from_shape_vec(shape, values).map(Values::Wide),
        };
        Ok(Array {
            values: values.map_err(|_| data(format!("the data do not fill the shape {shape:?}")))?,
            depth,
            about,
        })
    }
}

impl Array {
    /// `values` are in C order.
    pub(super) fn new(shape: &[usize], depth: Depth, values: impl Iterator<Item = f64>) -> Result<Self> {
        let mut filling = Filling::new(shape, depth)?;
        filling.extend(values);
        filling.finish(shape, depth, About::default())
    }

    /// A picture of one to four channels. A single channel loses its axis.
    pub(super) fn picture(shape: [usize; 3], depth: Depth, values: impl Iterator<Item = f64>) -> Result<Self> {
        let (has_channels, has_alpha) = (shape[2] > 1, shape[2].is_multiple_of(2));
        let ndim = 2 + usize::from(has_channels);
        let about = About {
            is_picture: true,
            has_channels,
            has_alpha,
            axes: ['Y', 'X', 'S'][..ndim].to_vec(),
            ..About::default()
        };
        Ok(Self { about, ..Self::new(&shape[..ndim], depth, values)? })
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
        if self.about.has_alpha {
            note("the alpha channel is ignored");
            self.drop_alpha_quietly();
        }
    }

    pub fn drop_alpha_quietly(&mut self) {
        fn colours<V>(values: &mut ArrayD<V>) {
            let last = Axis(values.ndim() - 1);
            values.slice_axis_inplace(last, Slice::from(..-1));
            if values.len_of(last) == 1 {
                values.index_axis_inplace(last, 0);
            }
        }
        if self.about.has_alpha {
            let mut shape = self.shape().to_vec();
            self.about.drop_alpha(&mut shape);
            match &mut self.values {
                Values::Narrow(values) => colours(values),
                Values::Wide(values) => colours(values),
            }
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

    /// One image, as `(y, x, channel)`. Channels may have been on pages of their own.
    pub fn into_image<T: Float>(self) -> Result<Array3<T>> {
        let (shape, About { is_picture, has_channels, axes, .. }) = (self.shape().to_vec(), self.about.clone());
        let values = self.into_values();
        match shape[..] {
            [_, _] => values.insert_axis(Axis(2)).into_dimensionality::<Ix3>().map_err(data),
            [_, _, _] if axes.first() == Some(&'C') => {
                Ok(values.into_dimensionality::<Ix3>().map_err(data)?.permuted_axes([1, 2, 0]))
            }
            [_, _, (1..)] if has_channels || !is_picture => values.into_dimensionality::<Ix3>().map_err(data),
            _ => Err(data(format!("one image is needed, but this holds the shape {shape:?}"))),
        }
    }
}
