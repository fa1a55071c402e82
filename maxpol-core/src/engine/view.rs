//! Pointers and strided views. With debug assertions, every access through them asserts its bounds.
//!
//! A [`Ptr`] remembers the slice or array that it came from, however far it is moved. A [`View`] adds two strides.
//! A loop cuts a [`Patch`] for each step, which is checked against that memory once. Each load is then checked against
//! the patch, at no cost where the loop is unrolled. In a release build all three are bare pointers and strides.

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;

use super::simd::{Simd, hint};
use crate::base::Float;

/// Marks memory that was borrowed for reading.
#[derive(Clone, Copy)]
pub(crate) struct Read;
/// Marks memory that was borrowed for writing.
#[derive(Clone, Copy)]
pub(crate) struct Write;

/// The addresses that a pointer may touch.
#[derive(Clone, Copy)]
struct Bounds {
    #[cfg(debug_assertions)]
    bytes: [usize; 2],
}

impl Bounds {
    #[inline(always)]
    fn new<T>(_memory: Range<*const T>) -> Self {
        Self {
            #[cfg(debug_assertions)]
            bytes: [_memory.start.addr(), _memory.end.addr()],
        }
    }

    /// Panics unless `lines` lines of `len` bytes, which start `stride` bytes apart, lie inside.
    #[cfg(debug_assertions)]
    #[inline(never)]
    #[track_caller]
    fn check(self, first: usize, stride: isize, lines: usize, len: usize) {
        let [start, end] = self.bytes;
        let last = first.wrapping_add_signed(stride.wrapping_mul(lines as isize - 1));
        let is_inside = |line: usize| start <= line && line <= end && len <= end - line;
        assert!(
            lines == 0 || len == 0 || (is_inside(first) && is_inside(last)),
            "out of bounds: {lines} lines of {len} bytes, {stride} apart, from byte {} of {}",
            first.wrapping_sub(start) as isize,
            end - start,
        );
    }
}

/// A raw pointer that knows its bounds. Moving it is safe, even outside them.
pub(crate) struct Ptr<T, Access = Read> {
    address: *const T,
    bounds: Bounds,
    access: PhantomData<Access>,
}

pub(crate) type PtrMut<T> = Ptr<T, Write>;

impl<T, A> Copy for Ptr<T, A> {}

impl<T, A> Clone for Ptr<T, A> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Ptr<T> {
    #[inline(always)]
    pub(crate) fn new(values: &[T]) -> Self {
        Self::from_raw(values.as_ptr(), 0..values.len() as isize)
    }
}

impl<T> PtrMut<T> {
    #[inline(always)]
    pub(crate) fn new_mut(values: &mut [T]) -> Self {
        Self::from_raw(values.as_mut_ptr(), 0..values.len() as isize)
    }

    /// Storage of any type, as room for values of `T`.
    #[inline(always)]
    pub(crate) fn scratch<S>(storage: &mut [MaybeUninit<S>]) -> Self {
        PtrMut::new_mut(storage).cast()
    }

    /// # Safety
    /// The place lies in memory that is still borrowed.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn write(self, value: T) {
        // SAFETY: the caller vouches for the place, and the type says that it was borrowed for writing.
        unsafe { self.checked(1).cast_mut().write(value) }
    }

    /// # Safety
    /// Both have `len` places in memory that is still borrowed, and they do not overlap.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn copy_from<A>(self, src: Ptr<T, A>, len: usize) {
        // SAFETY: the caller vouches for both ranges, and the type says that this one was borrowed for writing.
        unsafe { self.checked(len).cast_mut().copy_from_nonoverlapping(src.checked(len), len) }
    }

    /// # Safety
    /// `len` initialised values lie there, and nothing else touches them while the slice lives.
    #[cfg(feature = "ndarray")]
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn slice_mut<'a>(self, len: usize) -> &'a mut [T] {
        // SAFETY: the caller vouches for the values and for sole access to them.
        unsafe { core::slice::from_raw_parts_mut(self.checked(len).cast_mut(), len) }
    }
}

impl<T, A> Ptr<T, A> {
    /// A pointer that may touch the places at these `offsets` from `address`.
    #[inline(always)]
    pub(crate) fn from_raw(address: *const T, offsets: Range<isize>) -> Self {
        let bounds = Bounds::new(address.wrapping_offset(offsets.start)..address.wrapping_offset(offsets.end));
        Self { address, bounds, access: PhantomData }
    }

    /// The same place, with bounds of only `len` values from it.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn limit(self, len: usize) -> Self {
        Self::from_raw(self.checked(len), 0..len as isize)
    }

    #[inline(always)]
    pub(crate) fn offset(self, by: isize) -> Self {
        Self { address: self.address.wrapping_offset(by), ..self }
    }

    #[inline(always)]
    pub(crate) fn add(self, by: usize) -> Self {
        self.offset(by as isize)
    }

    #[inline(always)]
    pub(crate) fn cast<U>(self) -> Ptr<U, A> {
        Ptr { address: self.address.cast(), bounds: self.bounds, access: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn read_only(self) -> Ptr<T> {
        Ptr { address: self.address, bounds: self.bounds, access: PhantomData }
    }

    /// See [`hint::opaque`].
    #[inline(always)]
    pub(crate) fn opaque(self) -> Self {
        Self { address: hint::opaque(self.address), ..self }
    }

    /// See [`hint::prefetch`]. It may be out of bounds.
    #[inline(always)]
    pub(crate) fn prefetch(self, bytes_ahead: usize) {
        hint::prefetch(self.address.wrapping_byte_add(bytes_ahead));
    }

    /// How many values it lies past an address that is aligned to `count` of them.
    #[inline(always)]
    pub(crate) fn misalignment(self, count: usize) -> usize {
        self.address.addr() / size_of::<T>() % count
    }

    /// The raw pointer, for an access to `len` values.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn checked(self, len: usize) -> *const T {
        self.line(len).start
    }

    /// How many values it lies after `other`, which may be in other memory. That serves only to prefetch.
    #[cfg(feature = "ndarray")]
    pub(crate) fn distance_from(self, other: Ptr<T>) -> isize {
        self.address.addr().wrapping_sub(other.address.addr()) as isize / size_of::<T>() as isize
    }

    /// A patch of one line.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn line(self, len: usize) -> Patch<T, A> {
        self.patch(0, [1, len])
    }

    /// The patch of `[lines, len]` values from here, whose lines start `stride` apart.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn patch(self, stride: isize, _shape: [usize; 2]) -> Patch<T, A> {
        #[cfg(debug_assertions)]
        self.bounds.check(
            self.address.addr(),
            stride.wrapping_mul(size_of::<T>() as isize),
            _shape[0],
            _shape[1] * size_of::<T>(),
        );
        Patch {
            start: self.address,
            stride,
            #[cfg(debug_assertions)]
            shape: _shape,
            access: PhantomData,
        }
    }

    /// # Safety
    /// An initialised value lies there, in memory that is still borrowed.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn read(self) -> T
    where
        T: Copy,
    {
        // SAFETY: the caller vouches for the value.
        unsafe { self.checked(1).read() }
    }

    /// # Safety
    /// `len` initialised values lie there, and nothing writes them while the slice lives.
    #[inline(always)]
    #[track_caller]
    pub(crate) unsafe fn slice<'a>(self, len: usize) -> &'a [T] {
        // SAFETY: the caller vouches for the values, and that they stay as they are.
        unsafe { core::slice::from_raw_parts(self.checked(len), len) }
    }
}

/// What runs with scratch on the stack.
pub(crate) type Borrower<'a, S> = dyn Fn(&mut [MaybeUninit<S>]) -> Option<()> + 'a;

/// Lends `work` room for `N` values, aligned to a cache line where there are vectors. Every buffer of several pages comes from here.
///
/// This function must have no branch. Where one can return early, LLVM 22 sets its frame up late, and on x86-64 the loop that
/// probes a large frame then overwrites a register that is in use.
#[inline(never)]
pub(crate) fn with_stack<S, const N: usize>(work: &Borrower<'_, S>) -> Option<()> {
    #[cfg_attr(feature = "std", repr(align(64)))]
    struct Aligned<S, const N: usize>([MaybeUninit<S>; N]);
    work(&mut Aligned([const { MaybeUninit::uninit() }; N]).0)
}

/// Strided memory. Its element `(line, index)` is at `start + line * line_stride + index * stride`.
///
/// A job may have further columns, which always follow each element without a gap.
#[derive(Clone, Copy)]
pub(crate) struct View<T, Access = Read> {
    pub(crate) start: Ptr<T, Access>,
    pub(crate) line_stride: isize,
    pub(crate) stride: isize,
}

pub(crate) type ViewMut<T> = View<T, Write>;

impl<T, A> View<T, A> {
    /// Lines of `len` elements of `columns` values each, with no gaps.
    #[inline(always)]
    pub(crate) fn dense(start: Ptr<T, A>, len: usize, columns: usize) -> Self {
        Self { start, line_stride: (len * columns) as isize, stride: columns as isize }
    }

    #[inline(always)]
    pub(crate) fn at(self, line: usize, index: usize) -> Ptr<T, A> {
        self.start.offset(line as isize * self.line_stride + index as isize * self.stride)
    }

    /// The view whose first element is this one's `(line, index)`.
    #[inline(always)]
    pub(crate) fn from(self, line: usize, index: usize) -> Self {
        let (line_stride, stride) = (self.line_stride, self.stride);
        Self { start: self.at(line, index), line_stride, stride }
    }

    /// The view whose first column is this one's `column`.
    #[inline(always)]
    pub(crate) fn skip_columns(self, column: usize) -> Self {
        Self { start: self.start.add(column), ..self }
    }

    #[inline(always)]
    pub(crate) fn transposed(self) -> Self {
        Self { start: self.start, line_stride: self.stride, stride: self.line_stride }
    }

    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn read_only(self) -> View<T> {
        View { start: self.start.read_only(), line_stride: self.line_stride, stride: self.stride }
    }
}

/// A rectangle of contiguous lines whose bounds have been asserted: what one step of a loop reads or writes.
#[derive(Clone, Copy)]
pub(crate) struct Patch<T, Access = Read> {
    start: *const T,
    stride: isize,
    #[cfg(debug_assertions)]
    shape: [usize; 2],
    access: PhantomData<Access>,
}

impl<T, A> Patch<T, A> {
    /// The raw pointer, for an access to `len` values.
    #[inline(always)]
    fn checked(&self, line: usize, column: usize, _len: usize) -> *const T {
        #[cfg(debug_assertions)]
        assert!(line < self.shape[0] && column + _len <= self.shape[1], "out of bounds of the patch");
        self.start.wrapping_offset(line as isize * self.stride).wrapping_add(column)
    }

    /// # Safety
    /// The patch lies in initialised memory that is still borrowed, and the place lies in the patch.
    #[inline(always)]
    pub(crate) unsafe fn read(&self, line: usize, column: usize) -> T
    where
        T: Copy,
    {
        // SAFETY: the caller vouches for the patch, and for the place in it.
        unsafe { self.checked(line, column, 1).read() }
    }

    /// A read that stays a plain move, where the compiler would gather several and keep the vector units busy.
    ///
    /// # Safety
    /// As [`read`](Self::read).
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) unsafe fn read_unvectorised(&self, line: usize, column: usize) -> T
    where
        T: Copy,
    {
        // SAFETY: the caller vouches for the patch, and for the place in it.
        unsafe { self.checked(line, column, 1).read_volatile() }
    }
}

impl<T: Float, A> Patch<T, A> {
    /// # Safety
    /// As [`read`](Self::read), for a whole vector.
    #[inline(always)]
    pub(crate) unsafe fn load<S: Simd<T>>(&self, simd: S, line: usize, column: usize) -> S::Vector {
        // SAFETY: the caller vouches for the patch, and for `LANES` places in it.
        unsafe { simd.load(self.checked(line, column, S::LANES)) }
    }
}

impl<T: Float> Patch<T, Write> {
    /// # Safety
    /// The patch lies in memory that is still borrowed, and the whole vector lies in the patch.
    #[inline(always)]
    pub(crate) unsafe fn store<S: Simd<T>>(&self, simd: S, line: usize, column: usize, vector: S::Vector) {
        // SAFETY: the caller vouches for the patch, and for `LANES` places in it, which were borrowed for writing.
        unsafe { simd.store(vector, self.checked(line, column, S::LANES).cast_mut()) }
    }
}
