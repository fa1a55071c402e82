//! Boxes of strided memory, of any rank, and the borrowed arrays that they lie in.

use core::marker::PhantomData;
use core::ops::Range;

#[cfg(feature = "ndarray")]
use ndarray::ArrayRefD;

use crate::base::{Float, Sample, SampleType};
use crate::engine::view::{Ptr, PtrMut, Read, Write};

/// One axis of a box: the indices `first..first + len`, which lie `stride` apart.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Extent {
    pub(in crate::engine) first: isize,
    pub(in crate::engine) len: usize,
    pub(in crate::engine) stride: isize,
}

impl Extent {
    pub(in crate::engine) fn over(range: Range<isize>) -> Self {
        Self { first: range.start, len: range.len(), stride: 0 }
    }

    pub(in crate::engine) fn end(self) -> isize {
        self.first + self.len as isize
    }

    pub(in crate::engine) fn contains(self, other: Self) -> bool {
        self.first <= other.first && other.end() <= self.end()
    }
}

pub(crate) fn size(axes: &[Extent]) -> usize {
    axes.iter().map(|axis| axis.len).product()
}

/// Gives a box the strides of standard layout, and returns its size.
pub(crate) fn pack(axes: &mut [Extent]) -> usize {
    axes.iter_mut().rev().fold(1, |size, axis| {
        axis.stride = size as isize;
        size * axis.len
    })
}

/// How far into `axes` the box `window` starts, leaving out the axis `except`.
pub(crate) fn offset_of(axes: &[Extent], window: &[Extent], except: Option<usize>) -> isize {
    let offsets = axes.iter().zip(window).map(|(axis, window)| (window.first - axis.first) * axis.stride);
    offsets.enumerate().filter(|(axis, _)| Some(*axis) != except).map(|(_, offset)| offset).sum()
}

/// A box whose first element is at `start`. It is *valid* if all its elements lie in borrowed memory.
#[derive(Clone, Copy)]
pub(crate) struct Grid<'a, T, Access = Read> {
    pub(crate) start: Ptr<T, Access>,
    pub(crate) axes: &'a [Extent],
}

pub(crate) type GridMut<'a, T> = Grid<'a, T, Write>;

/// Where each sum of a job is written, by its index.
pub(crate) type Destinations<'f, 'a, T> = dyn Fn(usize) -> Option<GridMut<'a, T>> + 'f;

impl<'a, T, A> Grid<'a, T, A> {
    #[cfg(feature = "ndarray")]
    pub(crate) fn read_only(self) -> Grid<'a, T> {
        Grid { start: self.start.read_only(), axes: self.axes }
    }

    /// The first element of a box inside this one, to which it gives its strides.
    pub(crate) fn place(&self, window: &mut [Extent]) -> Ptr<T, A> {
        window.iter_mut().zip(self.axes).for_each(|(window, axis)| window.stride = axis.stride);
        self.start.offset(offset_of(self.axes, window, None))
    }
}

/// An array to read, of any sample type and strides. Its constructors borrow it, so its grid is valid.
pub(crate) struct Source<'a, T> {
    /// Its elements have the type that `sample` names.
    pub(in crate::engine) grid: Grid<'a, T>,
    pub(in crate::engine) sample: SampleType,
}

/// An array to write, of any strides. Its constructors borrow it, so its grid is valid and no two elements overlap.
pub(crate) struct Target<'a, T> {
    pub(in crate::engine) grid: GridMut<'a, T>,
    borrow: PhantomData<&'a mut T>,
}

impl<'a, T: Float> Source<'a, T> {
    /// An image whose lines start `stride` apart. `axes` is storage for the description.
    pub(crate) fn image<S: Sample<T>>(
        values: &'a [S],
        shape: [usize; 2],
        stride: usize,
        axes: &'a mut [Extent],
    ) -> Option<Self> {
        let axes = describe_image(values.len(), shape, stride, axes)?;
        Some(Self { grid: Grid { start: Ptr::new(values).cast(), axes }, sample: S::TYPE })
    }

    /// A view with gaps is no slice, and only its type vouches for its pointer and strides. So this
    /// and [`Target::view`] are all that the engine knows of `ndarray`. The axes are taken in this `order`.
    #[cfg(feature = "ndarray")]
    pub(crate) fn view<S: Sample<T>>(view: &'a ArrayRefD<S>, order: &[usize], axes: &'a mut [Extent]) -> Option<Self> {
        let axes = describe_view(view.shape(), view.strides(), order, axes)?;
        Some(Self { grid: Grid { start: Ptr::from_raw(view.as_ptr(), hull(axes)).cast(), axes }, sample: S::TYPE })
    }

    /// The array itself, if it holds floats.
    pub(in crate::engine) fn floats(&self) -> Option<Grid<'a, T>> {
        (self.sample == SampleType::Float).then_some(self.grid)
    }
}

impl<'a, T: Float> Target<'a, T> {
    /// As [`Source::image`].
    pub(crate) fn image(values: &'a mut [T], shape: [usize; 2], stride: usize, axes: &'a mut [Extent]) -> Option<Self> {
        let axes = describe_image(values.len(), shape, stride, axes)?;
        Some(Self { grid: Grid { start: PtrMut::new_mut(values), axes }, borrow: PhantomData })
    }

    /// As [`Source::view`].
    #[cfg(feature = "ndarray")]
    pub(crate) fn view(view: &'a mut ArrayRefD<T>, order: &[usize], axes: &'a mut [Extent]) -> Option<Self> {
        let axes = describe_view(view.shape(), view.strides(), order, axes)?;
        Some(Self { grid: Grid { start: Ptr::from_raw(view.as_mut_ptr(), hull(axes)), axes }, borrow: PhantomData })
    }
}

/// Describes a whole array in `axes`, from the length and the stride of each. An axis of one element gets the stride that
/// continues the next, so that it never breaks a contiguous run.
fn describe(each: impl Fn(usize) -> Option<(usize, isize)>, axes: &mut [Extent]) -> Option<&[Extent]> {
    let mut continued = 1;
    for (index, axis) in axes.iter_mut().enumerate().rev() {
        let (len, stride) = each(index)?;
        *axis = Extent { first: 0, len, stride: if len > 1 { stride } else { continued } };
        continued = axis.stride.wrapping_mul(len as isize);
    }
    Some(axes)
}

/// As [`describe`], if `order` names each axis once. An array of no axes gets one.
#[cfg(feature = "ndarray")]
fn describe_view<'a>(
    shape: &[usize],
    strides: &[isize],
    order: &[usize],
    axes: &'a mut [Extent],
) -> Option<&'a [Extent]> {
    (order.len() == shape.len() && (0..shape.len()).all(|axis| order.contains(&axis))).then_some(())?;
    let each =
        |index: usize| order.get(index).map_or(Some((1, 1)), |&axis| Some((*shape.get(axis)?, *strides.get(axis)?)));
    describe(each, axes.get_mut(..shape.len().max(1))?)
}

/// As [`describe`], for lines that start `stride` apart, without overlap, in a slice of `len`.
fn describe_image(len: usize, [height, width]: [usize; 2], stride: usize, axes: &mut [Extent]) -> Option<&[Extent]> {
    let fits = height == 0 || width == 0 || (height - 1).checked_mul(stride)?.checked_add(width)? <= len;
    let each = |axis: usize| Some(if axis == 0 { (height, stride as isize) } else { (width, 1) });
    describe(each, axes.get_mut(..2)?).filter(|_| fits && stride >= width)
}

/// The offsets from a box's first element between which all its elements lie.
#[cfg(feature = "ndarray")]
fn hull(axes: &[Extent]) -> Range<isize> {
    let reaches = axes.iter().map(|axis| axis.len.saturating_sub(1) as isize * axis.stride);
    let hull = reaches.fold(0..1, |hull, reach| hull.start + reach.min(0)..hull.end + reach.max(0));
    if axes.iter().any(|axis| axis.len == 0) { 0..0 } else { hull }
}
