//! Both components of a three-tap smoothed gradient, such as Sobel's, in one loop.
//!
//! Four separate passes would spend most of their time on loads and stores. Here each pixel's window is loaded once for
//! both passes down the columns. Their results are shifted in registers for the passes along the line, so nothing is
//! stored but the outputs. Every value has the bits that the separate passes give.
//!
//! Each pair in this file is for `[gy, gx]`.

use crate::base::Float;
use crate::engine::formula::{Difference, Formula, Odd, Plain, Smooth, each};
use crate::engine::plan::thresholds::{CACHE_LINE_BYTES, MIN_SOBEL_VECTORS};
use crate::engine::simd::{MAX_LANES, Simd, Task, Width, Widths};
use crate::engine::view::{Patch, Ptr, PtrMut, View, ViewMut, Write};

/// Three taps for each component, and the scale of the one that differentiates.
#[derive(Clone, Copy)]
pub(crate) struct TapPair<T> {
    pub(crate) taps: [[T; 3]; 2],
    pub(crate) scale: T,
}

/// How the passes along a line treat one of its ends.
#[derive(Clone, Copy)]
pub(crate) enum LineEnd<T> {
    EdgeRows([[T; 3]; 2]),
    Padded([Padding<T>; 2]),
}

/// What stands one place past an end.
#[derive(Clone, Copy)]
pub(crate) enum Padding<T> {
    /// One of the line's first three columns, or from 3 on one of its last three.
    Column(usize),
    Constant(T),
}

/// `lines` whole lines of `width` pixels, none of them an image's first or last. `src` starts a line above them.
///
/// It is *valid* if `src` has `lines + 2` initialised lines in borrowed memory, both `dst` have `lines` of them, and
/// none of the three overlap.
pub(crate) struct Sobel<T> {
    /// The derivative and the smoother.
    pub(crate) down: TapPair<T>,
    /// The smoother and the derivative.
    pub(crate) along: TapPair<T>,
    pub(crate) ends: [LineEnd<T>; 2],
    pub(crate) lines: usize,
    pub(crate) width: usize,
    pub(crate) src: View<T>,
    pub(crate) dst: [ViewMut<T>; 2],
}

impl<T: Float> Task<T> for Sobel<T> {
    const WIDTHS: Widths = Widths::UsualAndWider;

    #[inline(always)]
    unsafe fn run<S: Simd<T>>(&self, simd: S) -> Option<()> {
        const UNSCALED: bool = false;
        const SCALED: bool = true;
        const { assert!(MIN_SOBEL_VECTORS >= 4, "the loop along a line relies on that") };
        let Self { down, along, .. } = *self;
        (self.width >= MIN_SOBEL_VECTORS * S::LANES).then_some(())?;
        // SAFETY: the caller vouches for the job, and its lines were just seen to hold four vectors.
        unsafe {
            // The multipliers bound this loop, and multiplying by one changes no bit.
            if [down.scale, along.scale] == [T::UNIT; 2] {
                self.write(Passes::<T, S, UNSCALED> { simd, down, along })
            } else {
                self.write(Passes::<T, S, SCALED> { simd, down, along })
            }
        }
    }
}

impl<T: Float> Sobel<T> {
    /// Takes the lines in groups, which have one for each lane, so that their ends fill a vector.
    ///
    /// # Safety
    /// The job is valid, and a line holds four vectors.
    #[inline(always)]
    unsafe fn write<S: Simd<T>, const SCALED: bool>(&self, passes: Passes<T, S, SCALED>) -> Option<()> {
        let Self { width, src, dst, ends, .. } = *self;
        // Adjacent lines are one long line. The ends between them get rubbish, and are written afterwards.
        let are_adjacent = [src.line_stride, dst[0].line_stride, dst[1].line_stride] == [width as isize; 3];
        for top in (0..self.lines).step_by(S::LANES) {
            let lines = S::LANES.min(self.lines - top);
            let (count, len) = if are_adjacent { (1, lines * width) } else { (lines, width) };
            // SAFETY: the group lies among the job's lines, and lines are joined only where nothing lies between them.
            unsafe {
                each!(line < count => {
                    let dst = [dst[0].at(top + line, 0), dst[1].at(top + line, 0)];
                    passes.interior(src.at(top + line, 0), src.line_stride, dst, len);
                });
                let samples = end_columns(src.at(top, 0).patch(src.line_stride, [lines + 2, width]), lines + 2, width);
                let outputs = [passes.end(&samples, ends[0], Side::First)?, passes.end(&samples, ends[1], Side::Last)?];
                each!(which < 2 => each!(line < lines => {
                    dst[which].at(top + line, 0).write(outputs[0][which][line]);
                    dst[which].at(top + line, 0).add(width - 1).write(outputs[1][which][line]);
                }));
            }
        }
        Some(())
    }
}

/// The first three and the last three columns of a group's windows, each as a line of its own.
type EndColumns<T> = [[T; MAX_LANES + 2]; 6];

/// # Safety
/// The patch can be read, and has `lines` lines of `width >= 3` pixels.
#[inline(always)]
unsafe fn end_columns<T: Float>(patch: Patch<T>, lines: usize, width: usize) -> EndColumns<T> {
    let (columns, mut samples) = ([0, 1, 2, width - 3, width - 2, width - 1], [[T::NIL; MAX_LANES + 2]; 6]);
    each!(line < lines.min(MAX_LANES + 2) => each!(k < 6 => {
        // SAFETY: the caller vouches for the patch, and the line and the column lie in it.
        samples[k][line] = unsafe { patch.read_unvectorised(line, columns[k]) };
    }));
    samples
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    First,
    Last,
}

/// The arithmetic of all four passes.
#[derive(Clone, Copy)]
struct Passes<T, S, const SCALED: bool> {
    simd: S,
    down: TapPair<T>,
    along: TapPair<T>,
}

impl<T: Float, S: Simd<T>, const SCALED: bool> Passes<T, S, SCALED> {
    /// Whether the loop loads the middle column of each window, which is aligned as the outputs are. Narrower vectors
    /// seldom straddle cache lines, and load the left one, which takes fewer instructions to shift.
    const CENTRES_LOADS: bool = matches!(S::WIDTH, Width::Bits512);

    /// Writes `len` pixels of both outputs by the interior taps. The first and the last get rubbish.
    ///
    /// # Safety
    /// Three lines of `len` pixels, `stride` apart, can be read from `src`, and one can be written at each `dst`.
    /// `len` is at least four vectors.
    #[inline(always)]
    unsafe fn interior(&self, src: Ptr<T>, stride: isize, dst: [PtrMut<T>; 2], len: usize) {
        let (lanes, windows, out) = (S::LANES, src.patch(stride, [3, len]), [dst[0].line(len), dst[1].line(len)]);
        // SAFETY: the caller vouches for the patches. `x` starts in `1..=lanes`. The first loop needs four vectors from
        // `x` and leaves two, and the second keeps a vector and the pixel after it inside `len`.
        unsafe {
            self.store(out, 1, self.three_columns(windows, 0));
            // From here on the stores no longer straddle cache lines.
            let mut x = lanes - dst[0].misalignment(lanes);
            // The passes down the columns run two vectors ahead, so that the shifts do not wait for them.
            let (mut left, lag) = (self.down(windows, x - 1), usize::from(!Self::CENTRES_LOADS));
            let (mut own, mut next) = (self.down(windows, x - lag), self.down(windows, x - lag + lanes));
            while x + 4 * lanes <= len {
                let third = self.down(windows, x - lag + 2 * lanes);
                self.store(out, x, self.shifted(&mut left, own, next));
                let fourth = self.down(windows, x - lag + 3 * lanes);
                each!(line < (2 * size_of::<S::Vector>()).div_ceil(CACHE_LINE_BYTES) => {
                    src.add(x).offset(3 * stride).prefetch(line * CACHE_LINE_BYTES);
                });
                self.store(out, x + lanes, self.shifted(&mut left, next, third));
                (own, next, x) = (third, fourth, x + 2 * lanes);
            }
            self.store(out, x, self.shifted(&mut left, own, next));
            x += lanes;
            while x + 1 < len {
                x = x.min(len - lanes - 1);
                self.store(out, x, self.three_columns(windows, x - 1));
                x += lanes;
            }
        }
    }

    /// Both outputs at one end of a group, with a line in each lane.
    #[inline(always)]
    fn end(&self, samples: &EndColumns<T>, end: LineEnd<T>, side: Side) -> Option<[[T; MAX_LANES]; 2]> {
        let own = if side == Side::First { 0 } else { 3 };
        let columns =
            [self.down_end(&samples[own]), self.down_end(&samples[own + 1]), self.down_end(&samples[own + 2])];
        let [gy, gx] = match end {
            LineEnd::EdgeRows([smoother, derivative]) => [
                self.sum::<Plain>(smoother, [columns[0][0], columns[1][0], columns[2][0]]),
                self.scaled(
                    self.sum::<Difference>(derivative, [columns[0][1], columns[1][1], columns[2][1]]),
                    self.along,
                ),
            ],
            LineEnd::Padded(padding) => {
                let mut outside = columns[0];
                each!(which < 2 => outside[which] = match padding[which] {
                    Padding::Column(index) => self.down_end(samples.get(index)?)[which],
                    Padding::Constant(value) => self.simd.splat(value),
                });
                self.along(match side {
                    Side::First => [outside, columns[0], columns[1]],
                    Side::Last => [columns[1], columns[2], outside],
                })
            }
        };
        Some([self.simd.lanes(gy), self.simd.lanes(gx)])
    }

    #[inline(always)]
    fn down_end(&self, column: &[T; MAX_LANES + 2]) -> [S::Vector; 2] {
        // SAFETY: the array holds a vector of any width from each of its first three places.
        unsafe { self.down(Ptr::new(column).patch(1, [3, S::LANES]), 0) }
    }

    /// Both passes down the vector of columns from `x` on.
    ///
    /// # Safety
    /// The patch can be read, and has three lines with that vector.
    #[inline(always)]
    unsafe fn down(&self, windows: Patch<T>, x: usize) -> [S::Vector; 2] {
        // SAFETY: the caller vouches for these three vectors.
        let samples =
            unsafe { [windows.load(self.simd, 0, x), windows.load(self.simd, 1, x), windows.load(self.simd, 2, x)] };
        [
            self.scaled(self.sum::<Odd>(self.down.taps[0], samples), self.down),
            self.sum::<Smooth>(self.down.taps[1], samples),
        ]
    }

    /// The same from `x`, `x + 1` and `x + 2` on: a vector of windows along the line.
    ///
    /// # Safety
    /// As [`down`](Self::down), for all three.
    #[inline(always)]
    unsafe fn three_columns(&self, windows: Patch<T>, x: usize) -> [[S::Vector; 2]; 3] {
        // SAFETY: the caller vouches for these three places.
        unsafe { [self.down(windows, x), self.down(windows, x + 1), self.down(windows, x + 2)] }
    }

    /// [`three_columns`](Self::three_columns), from two neighbouring vectors. With centred loads, each call hands the
    /// next its `left` column.
    #[inline(always)]
    fn shifted(&self, left: &mut [S::Vector; 2], own: [S::Vector; 2], next: [S::Vector; 2]) -> [[S::Vector; 2]; 3] {
        if Self::CENTRES_LOADS {
            [core::mem::replace(left, self.shift(own, next, S::LANES - 1)), own, self.shift(own, next, 1)]
        } else {
            [own, self.shift(own, next, 1), self.shift(own, next, 2)]
        }
    }

    #[inline(always)]
    fn shift(&self, low: [S::Vector; 2], high: [S::Vector; 2], by: usize) -> [S::Vector; 2] {
        [self.simd.shift(low[0], high[0], by), self.simd.shift(low[1], high[1], by)]
    }

    /// Both passes along the line.
    #[inline(always)]
    fn along(&self, [left, middle, right]: [[S::Vector; 2]; 3]) -> [S::Vector; 2] {
        [
            self.sum::<Smooth>(self.along.taps[0], [left[0], middle[0], right[0]]),
            self.scaled(self.sum::<Odd>(self.along.taps[1], [left[1], middle[1], right[1]]), self.along),
        ]
    }

    /// # Safety
    /// Both patches can be written, and have a vector from `x` on.
    #[inline(always)]
    unsafe fn store(&self, out: [Patch<T, Write>; 2], x: usize, columns: [[S::Vector; 2]; 3]) {
        let outputs = self.along(columns);
        // SAFETY: the caller vouches for both vectors.
        each!(which < 2 => unsafe { out[which].store(self.simd, 0, x, outputs[which]) });
    }

    #[inline(always)]
    fn sum<F: Formula>(&self, taps: [T; 3], samples: [S::Vector; 3]) -> S::Vector {
        let [sum] = F::sum(
            3,
            #[inline(always)]
            |k| self.simd.splat(taps[k]),
            #[inline(always)]
            |k, _| samples[k],
        );
        sum
    }

    #[inline(always)]
    fn scaled(&self, derivative: S::Vector, pair: TapPair<T>) -> S::Vector {
        if SCALED { derivative * self.simd.splat(pair.scale) } else { derivative }
    }
}
