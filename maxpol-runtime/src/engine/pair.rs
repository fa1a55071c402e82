//! Both components of an image's smoothed gradient, such as Sobel's, in one loop.
//!
//! With short rows, four separate passes spend most of their time on loads and stores. Here each
//! pixel's window is loaded once for both passes down the columns. Their results wait in two line
//! buffers, and the passes along the line read those one line later, in the same loop, so that
//! reading and writing overlap. Every value has the bits that the separate passes give.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::grid::{Grid, Pass};
use super::hint::prefetch;
use super::level::{Task, on_best};
use super::row::{Difference, Formula, Odd, Plain, Smooth, each};
use super::run::Addend;
use super::sweep::{Sheets, Sweep};
use super::vector::{Vector, neighbour};
use crate::base::Float;
use crate::table::{Band, Edges, Form};

/// Longer rows spend their time on arithmetic, and gain little.
const LONGEST: usize = 7;
/// The most columns that are handled at a time, so that the buffers stay in the first-level cache.
const CHUNK: usize = 512;
/// The room on either side of a chunk, for its halo. It keeps the chunk aligned.
const MARGIN: usize = 16;

/// The vectors that go through the loop side by side.
const U: usize = 4;

/// One line of each pass down the columns: the derivative's, and the smoother's.
#[repr(align(64))]
struct Buffer<T>([[MaybeUninit<T>; CHUNK + 2 * MARGIN]; 2]);

/// The passes `[derivative, smoother]` down the columns, and those that follow each along the lines.
pub(super) struct Pair<'a, T> {
    down: [&'a Band<'a, T>; 2],
    along: [&'a Band<'a, T>; 2],
}

impl<'a, T: Float> Pair<'a, T> {
    /// The pair that the passes of two terms form, if they do, on whole axes of an image.
    pub(super) fn of(gy: &'a [Pass<'a, T>], gx: &'a [Pass<'a, T>]) -> Option<Self> {
        let ([first_y, smooth_x], [smooth_y, first_x]) = (gy, gx) else { return None };
        let taps = first_y.part.band.taps();
        let is = |pass: &Pass<'_, T>, axis: usize, form: Form| {
            let band = &pass.part.band;
            let is_whole = pass.part.first == 0 && pass.part.held == band.len && pass.part.outputs == (0..band.len);
            let is_operator = matches!(band.stencil.edges, Edges::Ends { .. }) && band.taps() == taps;
            pass.axis == axis
                && band.stencil.form == form
                && is_whole
                && is_operator
                && (form == Form::Odd || band.scale == T::UNIT)
        };
        let fits = is(first_y, 0, Form::Odd)
            && is(smooth_x, 1, Form::Smooth)
            && is(smooth_y, 0, Form::Smooth)
            && is(first_x, 1, Form::Odd);
        let [down, along] = [[first_y, smooth_y], [smooth_x, first_x]].map(|passes| passes.map(|pass| &pass.part.band));
        (fits && taps % 2 == 1 && taps <= LONGEST).then_some(Self { down, along })
    }

    pub(super) fn width(&self) -> usize {
        self.along[0].len
    }

    /// Computes `rows`, or returns `None` if none of them is interior or the image is too narrow.
    ///
    /// # Safety
    /// The grids have rank 2 and contiguous lines. `src` holds whole lines, and `dst` are the two
    /// outputs.
    pub(super) unsafe fn apply(&self, rows: Range<usize>, src: Grid<'_, T>, dst: [Grid<'_, T>; 2]) -> Option<()> {
        let (interior, held) = (self.down[0].interior(), *src.axes.first()?);
        let interior = rows.start.max(interior.start)..rows.end.min(interior.end);
        let sheets =
            |grid: Grid<'_, T>| Some(Sheets { start: grid.start, along: grid.axes.first()?.stride, across: 0 });
        let (src, dst) = (sheets(src)?, [sheets(dst[0])?, sheets(dst[1])?]);
        let down = [0, 1].map(|which| Sweep {
            band: self.down[which],
            outputs: rows.clone(),
            first: held.first,
            held: held.len,
            inner: self.along[0].len,
            lines: 1,
            streaming: false,
            src,
            dst: dst[which],
            addend: Addend::Nothing,
        });
        let job = Job { down, along: self.along, interior };
        let fits = !job.interior.is_empty() && job.width() >= LONGEST && job.down.iter().all(Sweep::is_covered);
        // SAFETY: the caller's promise, and the sweeps are covered.
        (fits && unsafe { on_best(&job) }).then_some(())
    }
}

struct Job<'a, T> {
    /// The passes down the columns. Their `dst` are the starts of the final outputs.
    down: [Sweep<'a, T>; 2],
    along: [&'a Band<'a, T>; 2],
    /// The interior ones among the rows.
    interior: Range<usize>,
}

impl<T: Float> Task<T> for Job<'_, T> {
    const BUNDLE: usize = U;

    fn width(&self) -> usize {
        self.along[0].len
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        let (down, along) = (self.down[0].band, self.along);
        // SAFETY: the caller's promise. Multiplying by one changes no bit, so it can be left out.
        unsafe {
            match down.taps() {
                3 if down.scale == T::UNIT && along[1].scale == T::UNIT => self.all_lines::<V, 3, false>(),
                3 => self.all_lines::<V, 3, true>(),
                5 => self.all_lines::<V, 5, true>(),
                _ => self.all_lines::<V, LONGEST, true>(),
            }
        }
    }
}

/// The interior rows `[derivative, smoother]` of one axis, and the derivative's scale.
#[derive(Clone, Copy)]
struct Rows<T, const N: usize, const SCALED: bool>([[T; N]; 2], T);

impl<T: Float, const N: usize, const SCALED: bool> Rows<T, N, SCALED> {
    #[inline(always)]
    unsafe fn new(derivative: &Band<'_, T>, smoother: &Band<'_, T>) -> Self {
        // SAFETY: the caller saw that both have `N` taps.
        unsafe {
            Self(
                [*derivative.stencil.interior.as_ptr().cast(), *smoother.stencil.interior.as_ptr().cast()],
                derivative.scale,
            )
        }
    }

    /// The derivatives of `U` vectors of windows at `windows[0]`, and the smoothed values of those at
    /// `windows[1]`. With no `stride`, a window runs along its line.
    #[inline(always)]
    unsafe fn apply<V: Vector<T>, const U: usize>(&self, windows: [*const T; 2], stride: Option<isize>) -> [[V; U]; 2] {
        // SAFETY: the caller's promise that all the windows can be read.
        unsafe {
            let mut derivatives: [V; U] = Odd::sum(
                N,
                #[inline(always)]
                |k| V::splat(self.0[0][k]),
                #[inline(always)]
                |k, u| Self::sample::<V, U>(windows[0], stride, k, u),
            );
            let smoothed = Smooth::sum(
                N,
                #[inline(always)]
                |k| V::splat(self.0[1][k]),
                #[inline(always)]
                |k, u| Self::sample::<V, U>(windows[1], stride, k, u),
            );
            if SCALED {
                each!(u < U => derivatives[u] = derivatives[u] * V::splat(self.1));
            }
            [derivatives, smoothed]
        }
    }

    #[inline(always)]
    unsafe fn sample<V: Vector<T>, const U: usize>(windows: *const T, stride: Option<isize>, k: usize, u: usize) -> V {
        // SAFETY: the caller's promise.
        unsafe {
            match stride {
                Some(stride) => V::load(windows.offset(k as isize * stride).add(u * V::LANES)),
                None => neighbour::<T, V, U>(windows, N, k, u),
            }
        }
    }
}

/// What stands at a position just outside a chunk.
#[derive(Clone, Copy)]
enum Halo<T> {
    Column(usize),
    Constant(T),
}

/// A chunk of one line: its row, and its first column.
#[derive(Clone, Copy)]
struct Place {
    y: usize,
    x: usize,
}

impl<T: Float> Job<'_, T> {
    /// Writes `count` columns of one pass down the columns, for a row that is not interior.
    #[inline(never)]
    unsafe fn edge_row(&self, which: usize, Place { y, x }: Place, count: usize, to: *mut T) {
        let sweep = &self.down[which];
        let (src, dst) = (Sheets { start: sweep.src.start.wrapping_add(x), ..sweep.src }, Sheets::dense(to, 1, count));
        // SAFETY: it is part of a covered sweep, which cannot fail, and the caller has room for it.
        unsafe { Sweep { outputs: y..y + 1, inner: count, src, dst, ..*sweep }.apply() };
    }

    #[inline(always)]
    unsafe fn all_lines<V: Vector<T>, const N: usize, const SCALED: bool>(&self) {
        let Self { down: [ref first, ref second], along, ref interior } = *self;
        let (rows, src, dst) = (first.outputs.clone(), first.src, [first.dst, second.dst]);
        let (width, radius, step) = (self.width(), N / 2, U * V::LANES);
        // Chunks have one width, and the last overlaps the one before it.
        let chunk = width.div_ceil(width.div_ceil(CHUNK)).next_multiple_of(2 * MARGIN).min(width);
        // For each end and each buffer: the edge rows of a one-sided end, or else its padding.
        let edge_rows = [0, width - radius].map(|output| {
            along.map(|band| band.row(output).filter(|_| !band.is_padded(output)).map(|row| row.taps.as_ptr()))
        });
        let has_halos = chunk < width || edge_rows.as_flattened().contains(&None);
        let padding: [[[Halo<T>; N]; 2]; 2] = [-(radius as isize), width as isize].map(|first| {
            along.map(|band| {
                core::array::from_fn(|k| {
                    band.source(first + k as isize).map_or(Halo::Constant(band.padding(first)), Halo::Column)
                })
            })
        });
        let mut buffers = [const { Buffer([[const { MaybeUninit::<T>::uninit() }; CHUNK + 2 * MARGIN]; 2]) }; 2];
        // SAFETY: the caller's promises. Chunks lie inside the line, and their halos inside the margins.
        unsafe {
            let rows_down = Rows::<T, N, SCALED>::new(first.band, second.band);
            let rows_along = Rows::<T, N, SCALED>::new(along[1], along[0]);
            let [mut filling, mut filled] = buffers.each_mut().map(|buffer| {
                buffer.0.each_mut().map(|line| {
                    line[..chunk + 2 * MARGIN].fill(MaybeUninit::new(T::NIL));
                    line.as_mut_ptr().add(MARGIN).cast::<T>()
                })
            });
            // The first turn writes rubbish, from empty buffers, to the chunk that the second turn
            // writes properly. The last turn fills a buffer that is not needed.
            let [mut next, mut current] = [Place { y: rows.start, x: 0 }; 2];
            for _ in 0..=rows.len() * width.div_ceil(chunk) {
                // An edge row runs as the nearest interior one, and is then replaced.
                let nearest = next.y.max(interior.start).min(interior.end - 1);
                let windows = src.at(0, (nearest - radius).wrapping_sub(first.first as usize)).cast_const();
                let (ahead, out) = (
                    windows.add(next.x),
                    [dst[0].at(0, current.y).add(current.x), dst[1].at(0, current.y).add(current.x)],
                );
                let mut j = 0;
                loop {
                    let columns: [[V; U]; 2] = rows_down.apply([ahead.add(j); 2], Some(src.along));
                    let [gx, gy]: [[V; U]; 2] =
                        rows_along.apply([filled[1].add(j).sub(radius), filled[0].add(j).sub(radius)], None);
                    each!(line < (U * size_of::<V>()).div_ceil(64) => prefetch(ahead.add(j).wrapping_offset(N as isize * src.along).wrapping_byte_add(64 * line)));
                    each!(which < 2 => each!(u < U => columns[which][u].store(filling[which].add(j + u * V::LANES))));
                    each!(u < U => gy[u].store(out[0].add(j + u * V::LANES)));
                    each!(u < U => gx[u].store(out[1].add(j + u * V::LANES)));
                    j += step;
                    if j + step > chunk {
                        if j == chunk {
                            break;
                        }
                        j = chunk - step;
                    }
                }
                if nearest != next.y {
                    each!(which < 2 => self.edge_row(which, next, chunk, filling[which]));
                }
                each!(end < 2 => each!(which < 2 => {
                    let is_end = |place: Place| if end == 0 { place.x == 0 } else { place.x + chunk == width };
                    let halo = if end == 0 { -(radius as isize) } else { chunk as isize };
                    if has_halos && (!is_end(next) || edge_rows[end][which].is_none()) {
                        each!(k < radius => {
                            let (x, slot) = (next.x as isize + halo + k as isize, filling[which].offset(halo).add(k));
                            // Another chunk's halo can pass the end as well, and its outputs there are replaced.
                            let inside = Halo::Column(x.max(0).min(width as isize - 1) as usize);
                            match if is_end(next) { padding[end][which][k] } else { inside } {
                                Halo::Column(x) if nearest != next.y => self.edge_row(which, Place { x, ..next }, 1, slot),
                                Halo::Column(x) => *slot = rows_down.apply::<T, 1>([windows.add(x); 2], Some(src.along))[which][0],
                                Halo::Constant(value) => *slot = value,
                            }
                        });
                    }
                    if let (true, Some(rows)) = (is_end(current), edge_rows[end][which]) {
                        let (window, first) = if end == 0 { (0, 0) } else { (chunk - N, chunk - radius) };
                        each!(output < radius => {
                            let (tap, sample) = (|k| *rows.add(output * N + k), |k, _| *filled[which].add(window + k));
                            let [sum]: [T; 1] = if which == 0 { Plain::sum(N, tap, sample) } else { Difference::sum(N, tap, sample) };
                            *out[which].add(first + output) = if SCALED && which == 1 { sum * rows_along.1 } else { sum };
                        });
                    }
                }));
                (filling, filled, current) = (filled, filling, next);
                if next.x + chunk < width {
                    next.x = (next.x + chunk).min(width - chunk);
                } else if next.y + 1 < rows.end {
                    next = Place { y: next.y + 1, x: 0 };
                }
            }
        }
    }
}
