//! Derivatives along the axes of an array, with mirrored ends.

use libblur::{BlurImage, BlurImageMut, EdgeMode, FastBlurChannels, Scalar, ThreadingPolicy, filter_1d_exact};
use maxpol::ndarray::{Array, Array1, ArrayRef, ArrayView, ArrayViewD, ArrayViewMutD, Axis, Dimension, Ix1, Ix2, Ix3};
use maxpol::tensor::Separable;
use maxpol::{Boundary, Float};
use ndarray_ndimage::{BorderMode, correlate1d};

use crate::{Job, design, time};

fn axes(job: &Job) -> impl Iterator<Item = Axis> {
    (0..job.ndim).filter(|axis| job.axes >> axis & 1 == 1).map(Axis)
}

pub fn ours<T: Float>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    let table = design(job.radius).operator().unwrap().table::<T>().unwrap();
    let operator =
        table.view().unwrap().with_boundary(if job.one_sided { Boundary::OneSided } else { Boundary::Mirror });
    let one = T::from_f64(1.0);
    if job.ndim == 1 {
        return time(job.threads, job.repeats, || operator.apply(src, dst, one).unwrap());
    }
    let (src, mut dst) =
        (ArrayViewD::from_shape(job.shape(), src).unwrap(), ArrayViewMutD::from_shape(job.shape(), dst).unwrap());
    let axes: Vec<Axis> = axes(job).collect();
    time(job.threads, job.repeats, || {
        axes.iter()
            .fold(Separable::new(), |partial, &axis| partial.axis(axis, operator, one))
            .apply_into(&src, &mut dst)
            .unwrap();
    })
}

/// libblur filters both axes of an `f32` image in one call; an untouched axis gets the identity.
pub fn libblur<T: Float>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    let (height, width, channels) = match *job.shape() {
        [height, width] => (height, width, FastBlurChannels::Plane),
        [height, width, 3] => (height, width, FastBlurChannels::Channels3),
        _ => return f64::NAN,
    };
    if !job.single {
        return f64::NAN;
    }
    // SAFETY: `single` says that `T` is `f32`.
    let (src, dst) = unsafe { (src.align_to::<f32>().1, dst.align_to_mut::<f32>().1) };
    let taps = design(job.radius).kernel().unwrap().taps::<f32>().unwrap();
    // A column kernel of one tap gives wrong values.
    let [column, row] = [(1, &[0.0, 1.0, 0.0][..]), (2, &[1.0])]
        .map(|(bit, identity)| if job.axes & bit != 0 { &taps[..] } else { identity });
    let image = BlurImage::borrow(src, width as u32, height as u32, channels);
    let mut out = BlurImageMut::borrow(dst, width as u32, height as u32, channels);
    let filter = if channels == FastBlurChannels::Plane {
        filter_1d_exact::<f32, f32, 1>
    } else {
        filter_1d_exact::<f32, f32, 3>
    };
    let edges = EdgeMode::Reflect101.as_2d();
    time(1, job.repeats, || {
        filter(&image, &mut out, row, column, edges, Scalar::default(), ThreadingPolicy::Single).unwrap()
    })
}

/// Names the bounds that `correlate1d` keeps private.
pub trait Correlate: Float {
    fn correlate<D: Dimension>(array: &ArrayRef<Self, D>, taps: &Array1<Self>, axis: Axis) -> Array<Self, D>;
}

macro_rules! correlate {
    ($($t:ident)*) => {$(
        impl Correlate for $t {
            fn correlate<D: Dimension>(array: &ArrayRef<$t, D>, taps: &Array1<$t>, axis: Axis) -> Array<$t, D> {
                correlate1d(array, taps, axis, BorderMode::Mirror, 0)
            }
        }
    )*};
}
correlate!(f32 f64);

pub fn ndimage<T: Correlate>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
    fn fixed<T: Correlate, D: Dimension>(job: &Job, src: &[T], dst: &mut [T]) -> f64 {
        let src: ArrayView<'_, T, D> = ArrayViewD::from_shape(job.shape(), src).unwrap().into_dimensionality().unwrap();
        let taps = Array1::from(design(job.radius).kernel().unwrap().taps::<T>().unwrap());
        let (axes, mut result): (Vec<Axis>, _) = (axes(job).collect(), None);
        let seconds = time(1, job.repeats, || {
            let pass = |array: &ArrayRef<T, D>, axis| T::correlate(array, &taps, axis);
            result = Some(axes[1..].iter().fold(pass(&src, axes[0]), |array, &axis| pass(&array, axis)));
        });
        dst.iter_mut().zip(&result.unwrap()).for_each(|(out, value)| *out = *value);
        seconds
    }
    [fixed::<T, Ix1>, fixed::<T, Ix2>, fixed::<T, Ix3>][job.ndim - 1](job, src, dst)
}
