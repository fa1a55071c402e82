//! Boxes of strided memory, of any rank: borrowing them, copying them, and sweeping one axis.

use core::marker::PhantomData;
use core::ops::Range;

use super::row::one_output;
use super::run::{Addend, STREAMING_BYTES};
use super::sweep::{Sheets, Sweep};
use super::transfer::{Steps, convert, copy};
use crate::base::{Float, Sample, SampleType};
use crate::table::Part;

/// Contiguous runs shorter than this are copied together before any loop sees them.
const SHORTEST_DIRECT: usize = 16;

/// One axis of a box: the indices `first..first + len`, which lie `stride` apart.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(super) first: isize,
    pub(super) len: usize,
    pub(super) stride: isize,
}

impl Extent {
    pub(super) fn over(range: Range<isize>) -> Self {
        Self { first: range.start, len: range.len(), stride: 0 }
    }

    pub(super) fn end(self) -> isize {
        self.first + self.len as isize
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.first <= other.first && other.end() <= self.end()
    }
}

pub(super) fn size(axes: &[Extent]) -> usize {
    axes.iter().map(|axis| axis.len).product()
}

/// Gives a box the strides of standard layout, and returns its size.
pub(super) fn pack(axes: &mut [Extent]) -> usize {
    axes.iter_mut().rev().fold(1, |size, axis| {
        axis.stride = size as isize;
        size * axis.len
    })
}

/// Describes a whole array in `axes`. An axis of one element gets the stride that continues the
/// next, so that it never breaks a contiguous run.
fn describe<'a>(shape: &[usize], strides: &[isize], axes: &'a mut [Extent]) -> Option<&'a [Extent]> {
    let (axes, mut continued) = (axes.get_mut(..shape.len())?, 1);
    for ((axis, &len), &stride) in axes.iter_mut().zip(shape).zip(strides).rev() {
        *axis = Extent { first: 0, len, stride: if len > 1 { stride } else { continued } };
        continued = axis.stride.wrapping_mul(len as isize);
    }
    Some(axes)
}

/// As [`describe`], for rows that lie `stride` apart, without overlap, in a slice of `len`.
fn describe_rows(len: usize, [height, width]: [usize; 2], stride: usize, axes: &mut [Extent]) -> Option<&[Extent]> {
    let fits = height == 0 || width == 0 || (height - 1).checked_mul(stride)?.checked_add(width)? <= len;
    describe(&[height, width], &[stride as isize, 1], axes).filter(|_| fits && stride >= width)
}

fn is_direct(axes: &[Extent]) -> bool {
    let mut run = 1;
    for axis in axes.iter().rev() {
        if axis.stride != run as isize {
            return run >= SHORTEST_DIRECT;
        }
        run *= axis.len;
    }
    true
}

/// An array to read, of any sample type and strides.
pub(crate) struct Source<'a, T> {
    start: *const T,
    sample: SampleType,
    pub(super) axes: &'a [Extent],
}

/// An array to write, of any strides.
pub(crate) struct Target<'a, T> {
    pub(super) grid: Grid<'a, T>,
    borrow: PhantomData<&'a mut T>,
}

impl<'a, T: Float> Source<'a, T> {
    /// `axes` is storage for the description.
    pub(crate) fn rows<S: Sample<T>>(
        values: &'a [S],
        shape: [usize; 2],
        stride: usize,
        axes: &'a mut [Extent],
    ) -> Option<Self> {
        Some(Self {
            start: values.as_ptr().cast(),
            sample: S::TYPE,
            axes: describe_rows(values.len(), shape, stride, axes)?,
        })
    }

    /// A view with gaps is no slice, and only its type vouches for its pointer and strides. So this
    /// and [`Target::view`] are all that the engine knows of `ndarray`.
    #[cfg(feature = "ndarray")]
    pub(crate) fn view<S: Sample<T>>(view: ndarray::ArrayViewD<'a, S>, axes: &'a mut [Extent]) -> Option<Self> {
        Some(Self { start: view.as_ptr().cast(), sample: S::TYPE, axes: describe(view.shape(), view.strides(), axes)? })
    }

    /// The array itself, if the loops can read it where it lies.
    pub(super) fn direct(&self) -> Option<Grid<'a, T>> {
        (self.sample == SampleType::Float && is_direct(self.axes))
            .then_some(Grid { start: self.start.cast_mut(), axes: self.axes })
    }

    /// Copies the box `window` to `dst`, as floats. Indices outside the array wrap around it.
    ///
    /// # Safety
    /// `dst` can be written with the strides of `window`.
    pub(super) unsafe fn gather(&self, dst: *mut T, window: &mut [Extent]) -> Option<()> {
        // SAFETY: each piece lies inside the array, whose elements have the type that `sample` names.
        wrapped_pieces(self.axes, self.axes, None, 0, dst, window, &mut |dst, window| unsafe {
            let offset = offset_of(self.axes, window, None);
            match self.sample {
                SampleType::Float => copy_box(self.start.offset(offset), self.axes, dst, window),
                SampleType::U8 => copy_box(self.start.cast::<u8>().offset(offset), self.axes, dst, window),
                SampleType::U16 => copy_box(self.start.cast::<u16>().offset(offset), self.axes, dst, window),
                SampleType::I16 => copy_box(self.start.cast::<i16>().offset(offset), self.axes, dst, window),
            }
            Some(())
        })
    }
}

impl<'a, T: Float> Target<'a, T> {
    /// As [`Source::rows`].
    pub(crate) fn rows(values: &'a mut [T], shape: [usize; 2], stride: usize, axes: &'a mut [Extent]) -> Option<Self> {
        let axes = describe_rows(values.len(), shape, stride, axes)?;
        Some(Self { grid: Grid { start: values.as_mut_ptr(), axes }, borrow: PhantomData })
    }

    /// As [`Source::view`].
    #[cfg(feature = "ndarray")]
    pub(crate) fn view(mut view: ndarray::ArrayViewMutD<'a, T>, axes: &'a mut [Extent]) -> Option<Self> {
        let start = view.as_mut_ptr();
        Some(Self { grid: Grid { start, axes: describe(view.shape(), view.strides(), axes)? }, borrow: PhantomData })
    }

    /// Whether the loops can write it where it lies.
    pub(super) fn is_direct(&self) -> bool {
        is_direct(self.grid.axes)
    }
}

/// A box of floats whose first element is at `start`.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a, T> {
    pub(super) start: *mut T,
    pub(super) axes: &'a [Extent],
}

impl<T: Float> Grid<'_, T> {
    /// The first element of a box inside this one, to which it gives its strides.
    pub(super) fn place(&self, window: &mut [Extent]) -> *mut T {
        window.iter_mut().zip(self.axes).for_each(|(window, axis)| window.stride = axis.stride);
        self.start.wrapping_offset(offset_of(self.axes, window, None))
    }
}

/// How far into `axes` the box `window` starts, leaving out the axis `except`.
fn offset_of(axes: &[Extent], window: &[Extent], except: Option<usize>) -> isize {
    let offsets = axes.iter().zip(window).map(|(axis, window)| (window.first - axis.first) * axis.stride);
    offsets.enumerate().filter(|(axis, _)| Some(*axis) != except).map(|(_, offset)| offset).sum()
}

/// Cuts `window` into pieces that lie inside `held`, and calls `visit` on each with its place in
/// `dst`. Indices that are not held wrap around the lengths of `periods`. The axes before `from`,
/// and `except`, are left alone.
fn wrapped_pieces<T>(
    held: &[Extent],
    periods: &[Extent],
    except: Option<usize>,
    from: usize,
    dst: *mut T,
    window: &mut [Extent],
    visit: &mut dyn FnMut(*mut T, &[Extent]) -> Option<()>,
) -> Option<()> {
    let mut axes = held.iter().zip(&*window).enumerate().skip(from);
    let Some((axis, (&within, &whole))) =
        axes.find(|(axis, (held, window))| Some(*axis) != except && !held.contains(**window))
    else {
        return visit(dst, window);
    };
    let mut done = 0;
    while done < whole.len {
        let index = whole.first + done as isize;
        let is_held = |index: &isize| (within.first..within.end()).contains(index);
        let first = Some(index)
            .filter(is_held)
            .or(index.checked_rem_euclid(periods.get(axis)?.len as isize))
            .filter(is_held)?;
        let len = (whole.len - done).min((within.end() - first) as usize);
        *window.get_mut(axis)? = Extent { first, len, ..whole };
        wrapped_pieces(
            held,
            periods,
            except,
            axis + 1,
            dst.wrapping_offset(done as isize * whole.stride),
            window,
            visit,
        )?;
        done += len;
    }
    *window.get_mut(axis)? = whole;
    Some(())
}

/// Calls `visit` with the offset, in each of `layouts`, of every index of the axes of `window`
/// other than `except`.
#[inline(always)]
fn for_each_index<const K: usize>(
    window: &[Extent],
    except: Option<usize>,
    layouts: [&[Extent]; K],
    mut visit: impl FnMut([isize; K]) -> Option<()>,
) -> Option<()> {
    let axes = || window.iter().enumerate().rev().filter(|(axis, extent)| Some(*axis) != except && extent.len > 1);
    for mut count in 0..axes().map(|(_, extent)| extent.len).product() {
        let mut offsets = [0; K];
        for (axis, extent) in axes() {
            let index: usize = usize::checked_rem(count, extent.len)?;
            count = count.checked_div(extent.len)?;
            for (offset, layout) in offsets.iter_mut().zip(layouts) {
                *offset += index as isize * layout.get(axis)?.stride;
            }
        }
        visit(offsets)?;
    }
    Some(())
}

/// The last axes of a box, seen as one.
struct Merged<const K: usize> {
    len: usize,
    /// The stride in each layout.
    steps: [isize; K],
    /// The axes before this one are not part of it.
    from: usize,
}

impl<const K: usize> Merged<K> {
    /// Merges as many of the last of `axes` as are evenly spaced in every layout, skipping `except`.
    /// With `steps` given, that must be their spacing.
    #[inline(always)]
    fn new(
        window: &[Extent],
        axes: Range<usize>,
        except: Option<usize>,
        layouts: [&[Extent]; K],
        steps: Option<[isize; K]>,
    ) -> Self {
        let (mut len, mut steps, mut from) = (1, steps, axes.end);
        for axis in axes.rev() {
            let count = window.get(axis).map_or(1, |extent| extent.len);
            if count > 1 && Some(axis) != except {
                let strides = layouts.map(|layout| layout.get(axis).map_or(0, |extent| extent.stride));
                if strides != steps.get_or_insert(strides).map(|step| step * len as isize) {
                    break;
                }
                len *= count;
            }
            from = axis;
        }
        Self { len, steps: steps.unwrap_or([1; K]), from }
    }
}

/// Copies a box with the lengths of `window`, from the strides of `from` to those of `window`.
///
/// # Safety
/// Both boxes are valid memory, and do not overlap.
pub(super) unsafe fn copy_box<S: Sample<T>, T: Float>(src: *const S, from: &[Extent], dst: *mut T, window: &[Extent]) {
    let layouts = [from, window];
    let columns = Merged::new(window, 0..window.len(), None, layouts, None);
    // The rows go along the axis that is nearest to contiguous, which turns a transpose into blocks.
    let outer = from.iter().zip(window).take(columns.from).enumerate().filter(|(_, (_, to))| to.len > 1);
    let rows = outer.min_by_key(|(_, (from, to))| from.stride.unsigned_abs().min(to.stride.unsigned_abs()));
    let (count, row_steps) = rows.map_or((1, [0; 2]), |(_, (from, to))| (to.len, [from.stride, to.stride]));
    let [from_steps, to_steps] = [Steps([row_steps[0], columns.steps[0]]), Steps([row_steps[1], columns.steps[1]])];
    let outer = window.get(..columns.from).unwrap_or_default();
    for_each_index(outer, rows.map(|(axis, _)| axis), layouts, |[from, to]| {
        // SAFETY: the caller's promise. A `Float` sample is a `T`.
        unsafe {
            let (src, dst, shape) = (src.offset(from), dst.offset(to), [count, columns.len]);
            if S::TYPE == SampleType::Float && columns.steps != [1; 2] {
                copy(src.cast(), from_steps, dst, to_steps, shape);
            } else {
                convert(src, from_steps, dst, to_steps, shape);
            }
        }
        Some(())
    });
}

/// A band along one axis of an array. Index 0 of the input is the part's first held sample, and
/// index 0 of the result its first output.
#[derive(Clone, Debug)]
pub(crate) struct Pass<'a, T> {
    pub(crate) axis: usize,
    pub(crate) part: Part<'a, T>,
}

impl<T: Float> Pass<'_, T> {
    /// Makes passes that run in this order equal to padding their input once: each pads with what
    /// the ones before it make of its constant.
    pub(crate) fn chain(passes: &mut [Self]) {
        let mut rest = passes;
        while let Some((last, earlier)) = rest.split_last_mut() {
            let filtered = |constant| {
                earlier.iter().fold(constant, |value, pass| match pass.part.band.stencil.order {
                    0 if pass.part.band.interior_row().form.is_folded() => {
                        one_output(&pass.part.band.interior_row(), |_| value)
                    }
                    0 => value,
                    _ => T::NIL,
                })
            };
            last.part.band = last.part.band.map_padding(filtered);
            rest = earlier;
        }
    }

    fn outputs(&self, extent: Extent) -> Range<usize> {
        let start = self.part.outputs.start + extent.first as usize;
        start..start + extent.len
    }

    /// The indices that these outputs read.
    pub(super) fn inputs(&self, outputs: Extent) -> Extent {
        if outputs.len == self.part.outputs.len() {
            return Extent::over(0..self.part.held as isize);
        }
        let positions = self.part.band.inputs(&self.outputs(outputs));
        Extent::over(positions.start - self.part.first..positions.end - self.part.first)
    }

    /// Computes the box `window` at `dst`, added to `addend`. On the other axes,
    /// indices that `src` does not hold wrap around the lengths of `periods`.
    ///
    /// # Safety
    /// The grids and `dst` are valid memory of one rank, a base holds `window`, `src` holds the
    /// windows of any arms, and `dst` overlaps
    /// neither grid.
    pub(super) unsafe fn apply(
        &self,
        src: Grid<'_, T>,
        periods: &[Extent],
        dst: *mut T,
        window: &mut [Extent],
        addend: Addend<'_, Grid<'_, T>, T>,
    ) -> Option<()> {
        let base = addend.base();
        let (axis, streaming) = (self.axis, size(periods) >= STREAMING_BYTES / size_of::<T>());
        wrapped_pieces(src.axes, periods, Some(axis), 0, dst, window, &mut |dst, window| {
            let layouts = [src.axes, window, base.map_or(window, |base| base.axes)];
            let inner = Merged::new(window, axis + 1..window.len(), None, layouts, Some([1; 3]));
            let lines = Merged::new(window, 0..inner.from, Some(axis), layouts, None);
            let starts = [
                src.start.wrapping_offset(offset_of(src.axes, window, Some(axis))),
                dst,
                base.map_or(dst, |base| base.start.wrapping_offset(offset_of(base.axes, window, None))),
            ];
            let extents = [*layouts[0].get(axis)?, *layouts[1].get(axis)?, *layouts[2].get(axis)?];
            for_each_index(window.get(..lines.from)?, Some(axis), layouts, |offsets| {
                let sheets = |k: usize| Sheets {
                    start: starts[k].wrapping_offset(offsets[k]),
                    along: extents[k].stride,
                    across: lines.steps[k],
                };
                let sweep = Sweep {
                    band: &self.part.band,
                    outputs: self.outputs(extents[1]),
                    first: self.part.first + extents[0].first,
                    held: extents[0].len,
                    inner: inner.len,
                    lines: lines.len,
                    streaming,
                    src: sheets(0),
                    dst: sheets(1),
                    addend: addend.map(|_| sheets(2)),
                };
                // SAFETY: `src` holds the piece on the other axes, and the sweep is covered on this one.
                if sweep.is_covered() { unsafe { sweep.apply() } } else { None }
            })
        })
    }
}
