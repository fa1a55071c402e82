//! A multigrid level that is a lattice of pixels, whose groups are squares of four.
//!
//! It needs no indices, so its sweeps run on vectors and threads. Each goes over a strip of rows in one
//! pass, a few rows behind the sweep before it. Strips recompute what they need of their neighbours, so
//! no cut changes a bit. Single precision is enough for an approximate inverse with even weights.

use std::ops::Range;

use maxpol_core::__internal::{advise_huge_pages, threads, with_vectors};
use maxpol_core::Error;

use crate::vectors::Stored;

/// Rows in a strip: an even number.
const STRIP: usize = 64;
/// Rows are swept in blocks of this many pixels, from the first with a link to the last.
const BLOCK: usize = 32;
/// The stages of a pipeline. A second sweep over both colours would save one step in sixteen.
const STAGES: usize = 3;
/// The most that the links around one square may differ, as a ratio, for it to be a good group.
const EVEN_ENOUGH: f32 = 24.0;
/// A group's one value is a step where the error is a slope, and a step has twice the energy. Coarse
/// links are weakened by nearly that.
const COARSE_SHARE: f32 = 0.52;
/// A square reaches the ground through its own links, in series. This is their resistance, over that of one.
const INNER_RESISTANCE: f32 = 0.15;

/// The upper half of an `f32`. A sweep waits on memory, and needs no more than these eight bits.
#[derive(Clone, Copy, Default)]
struct Short(u16);

impl Short {
    #[inline(always)]
    fn new(value: f32) -> Self {
        Self((value.to_bits() >> 16) as u16)
    }

    #[inline(always)]
    fn get(self) -> f32 {
        f32::from_bits(u32::from(self.0) << 16)
    }
}

pub(super) struct Lattice {
    pub(super) shape: [usize; 2],
    /// The weight of each pixel's link to the one above, and then a row of zeros.
    up: Vec<Short>,
    /// That of its link to the one on its left, and then a zero.
    left: Vec<Short>,
    /// That of its link to the ground, and the step between rows of it. Without any, one row of zeros serves all.
    ground: Vec<Short>,
    ground_stride: usize,
    inverse_degrees: Vec<Short>,
    /// For each row, columns that hold all its linked pixels. They start at an even one.
    spans: Vec<Range<usize>>,
}

/// The last three rows of each stage of a pipeline, with a zero on either side, and those of the right side.
struct Rings {
    stages: [[Vec<f32>; 3]; STAGES],
    right: [Vec<f32>; STAGES],
    /// Alternately one and zero.
    colours: Vec<f32>,
}

impl Lattice {
    /// `fill(y, up, left)` writes a row of both weights. `ground` has a weight for every pixel, or none.
    pub(super) fn new(
        [height, width]: [usize; 2],
        ground: impl Iterator<Item = f32>,
        fill: impl Fn(usize, &mut [f32], &mut [f32]),
    ) -> Result<Self, Error> {
        let reserved = |count: usize| {
            let mut values = Vec::new();
            values.try_reserve_exact(count).map_err(|_| Error::TooLarge)?;
            advise_huge_pages(values.spare_capacity_mut());
            Ok::<Vec<Short>, Error>(values)
        };
        let (mut up, mut left, mut inverse_degrees) =
            (reserved((height + 1) * width)?, reserved(height * width + 1)?, reserved(height * width)?);
        let (mut row_up, mut row_left) = (vec![0.0; width], vec![0.0; width]);
        for y in 0..height {
            row_left.fill(0.0);
            fill(y, &mut row_up, &mut row_left);
            up.extend(row_up.iter().copied().map(Short::new));
            left.extend(row_left.iter().copied().map(Short::new));
        }
        up.resize((height + 1) * width, Short::default());
        left.push(Short::default());
        let mut ground: Vec<Short> = ground.map(Short::new).collect();
        let ground_stride = if ground.is_empty() { 0 } else { width };
        ground.resize(ground.len().max(width), Short::default());
        for y in 0..height {
            let (up, left, ground) = (&up[y * width..], &left[y * width..], &ground[y * ground_stride..][..width]);
            inverse_degrees.extend(up.iter().zip(&up[width..]).zip(left.iter().zip(&left[1..])).zip(ground).map(
                |(((up, down), (left, right)), ground)| {
                    let degree = (up.get() + down.get()) + (left.get() + right.get()) + ground.get();
                    Short::new(1.0 / if degree >= f32::MIN_POSITIVE { degree } else { f32::INFINITY })
                },
            ));
        }
        let span = |row: &[Short]| {
            let is_linked = |block: &[Short]| block.iter().fold(0, |any, inverse| any | inverse.0) != 0;
            let (first, last) = (row.chunks(BLOCK).position(is_linked), row.chunks(BLOCK).rposition(is_linked));
            first.zip(last).map_or(0..0, |(first, last)| first * BLOCK..width.min((last + 1) * BLOCK))
        };
        let spans = inverse_degrees.chunks_exact(width).map(span).collect();
        Ok(Self { shape: [height, width], up, left, ground, ground_stride, inverse_degrees, spans })
    }

    pub(super) fn len(&self) -> usize {
        self.inverse_degrees.len()
    }

    /// For each axis, the weight of every pixel's link to the next.
    pub(super) fn onward_weights(&self) -> [Vec<f32>; 2] {
        [&self.up[self.shape[1]..], &self.left[1..]].map(|weights| weights.iter().map(|weight| weight.get()).collect())
    }

    /// The weight of every pixel's link to the ground, if any has one.
    pub(super) fn ground(&self) -> Vec<f64> {
        self.ground[..self.shape[0] * self.ground_stride].iter().map(|weight| weight.get().into()).collect()
    }

    /// The weight of a square's link to the ground.
    fn square_ground(&self, [top, left]: [usize; 2]) -> f32 {
        let ([height, width], mut sum, mut link) = (self.shape, 0.0, 0.0_f32);
        for at in (top..height.min(top + 2)).flat_map(|y| y * width + left..y * width + width.min(left + 2)) {
            sum += self.ground[at].get();
            link = [self.up[at], self.up[at + width], self.left[at], self.left[at + 1]]
                .iter()
                .fold(link, |link, weight| link.max(weight.get()));
        }
        if link > 0.0 { sum / (1.0 + INNER_RESISTANCE * sum / link) } else { sum }
    }

    /// Whether no pixel has links of very different weights, apart from missing ones.
    pub(super) fn is_even(&self) -> bool {
        let sides = self.up.iter().zip(&self.up[self.shape[1]..]).zip(self.left.iter().zip(&self.left[1..]));
        sides.zip(&self.inverse_degrees).fold(true, |all, (((&up, &down), (&left, &right)), inverse)| {
            let is_fair = |weight: Short| (weight.0 == 0) | (weight.get() * inverse.get() * EVEN_ENOUGH >= 1.0);
            all & is_fair(up) & is_fair(down) & is_fair(left) & is_fair(right)
        })
    }

    /// Whether the linked pixels of every square are joined inside it.
    pub(super) fn has_whole_squares(&self) -> bool {
        let [height, width] = self.shape;
        let is_whole = |(top, left): (usize, usize)| {
            let (mut pixels, mut links) = (0, 0);
            for (y, x) in (top..height.min(top + 2)).flat_map(|y| (left..width.min(left + 2)).map(move |x| (y, x))) {
                let at = y * width + x;
                pixels += usize::from(self.inverse_degrees[at].0 != 0);
                links += usize::from(y > top && self.up[at].0 != 0) + usize::from(x > left && self.left[at].0 != 0);
            }
            links + 1 >= pixels
        };
        (0..height).step_by(2).flat_map(|y| (0..width).step_by(2).map(move |x| (y, x))).all(is_whole)
    }

    pub(super) fn coarsen(&self) -> Result<Self, Error> {
        let [height, width] = self.shape;
        let tops = (0..if self.ground_stride == 0 { 0 } else { height }).step_by(2);
        let ground = tops.flat_map(|top| (0..width).step_by(2).map(move |left| self.square_ground([top, left])));
        Self::new(self.shape.map(|len| len.div_ceil(2)), ground, |y, up, left| {
            for (up, pair) in up.iter_mut().zip(self.up[2 * y * width..][..width].chunks(2)) {
                *up = COARSE_SHARE * pair.iter().map(|weight| weight.get()).sum::<f32>();
            }
            for row in self.left[..height * width].chunks_exact(width).skip(2 * y).take(2) {
                left.iter_mut()
                    .zip(row.iter().step_by(2))
                    .for_each(|(left, weight)| *left += COARSE_SHARE * weight.get());
            }
        })
    }

    /// Writes `result(x, value, residual, inverse degree)` along the span of row `y`, from the `rows` around
    /// it. `x` and `out` count from the span's start.
    #[inline(always)]
    fn along_row(
        &self,
        y: usize,
        rows: &[Vec<f32>; 3],
        right: &[f32],
        out: &mut [f32],
        result: impl Fn(usize, f32, f32, f32) -> f32,
    ) {
        let (first, len, width) = (self.spans[y].start, self.spans[y].len(), self.shape[1]);
        let (above, below, own) =
            (&rows[(y + 2) % 3][first + 1..][..len], &rows[(y + 1) % 3][first + 1..][..len], &rows[y % 3][first..]);
        let (before, after, own, start) = (&own[..len], &own[2..][..len], &own[1..][..len], y * width + first);
        let (up, down) = (&self.up[start..][..len], &self.up[start + width..][..len]);
        let (left, onward) = (&self.left[start..][..len], &self.left[start + 1..][..len]);
        let (right, inverse, out) = (&right[..len], &self.inverse_degrees[start..][..len], &mut out[..len]);
        let ground = &self.ground[y * self.ground_stride + first..][..len];
        for x in 0..len {
            let pull = |weight: Short, other: f32| weight.get() * (other - own[x]);
            let pulls = (pull(up[x], above[x]) + pull(down[x], below[x]))
                + (pull(left[x], before[x]) + pull(onward[x], after[x]));
            out[x] = result(x, own[x], right[x] - ground[x].get() * own[x] + pulls, inverse[x].get());
        }
    }

    /// Row `y` of a `stage`: a Gauss-Seidel step from the stage before, on one colour of a chequerboard.
    #[inline(always)]
    fn relax(&self, y: usize, stage: usize, Rings { stages, right, colours }: &mut Rings) {
        let ([.., before], [own, ..]) = stages.split_at_mut(stage) else { return };
        let (on, out) =
            (&colours[(y + stage) % 2..][..self.spans[y].len()], &mut own[y % 3][self.spans[y].start + 1..]);
        self.along_row(
            y,
            before,
            &right[y % STAGES],
            out,
            #[inline(always)]
            |x, own, residual, inverse| own + on[x] * inverse * residual,
        );
    }

    /// Where the span of row `y` lies among the pixels from row `top` on.
    fn pixels(&self, y: usize, top: usize) -> Range<usize> {
        let start = (y - top) * self.shape[1];
        start + self.spans[y].start..start + self.spans[y].end
    }

    /// Calls `visit(stage, y, rings, rows, strip)` for each row that each of the stages needs, one of the
    /// `strips` at a time. `right` is taken `scale` times.
    #[inline(always)]
    fn pipeline<V: Stored, W: Send>(
        &self,
        (right, scale): (&[V], f64),
        strips: impl Iterator<Item = W>,
        visit: impl Fn(usize, usize, &mut Rings, &Range<usize>, &mut W) + Sync,
    ) {
        let ([height, width], halo) = (self.shape, STAGES - 1);
        let rings = || Rings {
            stages: std::array::from_fn(|_| std::array::from_fn(|_| vec![0.0; width + 2])),
            right: std::array::from_fn(|_| vec![0.0; width]),
            colours: (0..width + 1).map(|x| f32::from(x % 2 == 0)).collect(),
        };
        let strip = |rings: &mut Rings, (index, mut out): (usize, W)| {
            let rows = index * STRIP..height.min((index + 1) * STRIP);
            with_vectors(
                #[inline(always)]
                || {
                    for lead in rows.start.saturating_sub(halo)..rows.end + halo {
                        let given = if lead < height { &right[self.pixels(lead, 0)] } else { &[] };
                        rings.right[lead % STAGES]
                            .iter_mut()
                            .zip(given)
                            .for_each(|(own, given)| *own = given.narrow(scale));
                        for stage in 0..=halo.min(lead) {
                            let y = lead - stage;
                            if y < height && y + halo - stage >= rows.start {
                                visit(stage, y, rings, &rows, &mut out);
                            }
                        }
                    }
                },
            );
            Ok::<(), std::convert::Infallible>(())
        };
        let Ok(()) = threads::try_for_each(strips.enumerate(), 16 * self.len(), rings, strip);
    }

    /// Row `y` of the first stage: a step from zero on the first colour.
    #[inline(always)]
    fn start(&self, y: usize, Rings { stages, right, colours }: &mut Rings) {
        let pixels = right[y % STAGES].iter().zip(&self.inverse_degrees[self.pixels(y, 0)]).zip(&colours[y % 2..]);
        let out = &mut stages[0][y % 3][self.spans[y].start + 1..];
        out.iter_mut().zip(pixels).for_each(|(out, ((right, inverse), on))| *out = on * inverse.get() * right);
    }

    /// Sweeps from zero, and sums what is left of `right` over each square.
    pub(super) fn restrict<V: Stored>(&self, right: (&[V], f64), coarse: &mut [f32]) {
        let coarse_width = self.shape[1].div_ceil(2);
        self.pipeline(
            right,
            coarse.chunks_mut(STRIP / 2 * coarse_width),
            #[inline(always)]
            |stage, y, rings, rows, coarse| match stage {
                0 => self.start(y, rings),
                1 => self.relax(y, stage, rings),
                _ => {
                    let ([_, swept, [left, ..]], span) = (&mut rings.stages, &self.spans[y]);
                    self.along_row(
                        y,
                        swept,
                        &rings.right[y % STAGES],
                        left,
                        #[inline(always)]
                        |_, _, residual, _| residual,
                    );
                    let sums = &mut coarse[(y - rows.start) / 2 * coarse_width..][..coarse_width];
                    if y % 2 == 0 {
                        sums.fill(0.0);
                    }
                    // A spare zero, for an odd width.
                    left[span.len()] = 0.0;
                    sums[span.start / 2..span.end.div_ceil(2)]
                        .iter_mut()
                        .zip(left.as_chunks().0)
                        .for_each(|(sum, [a, b])| *sum += a + b);
                }
            },
        );
    }

    /// Sweeps from zero again, adds the `coarse` solution, and sweeps back.
    pub(super) fn extend<V: Stored>(&self, right: (&[V], f64), coarse: &[f32], x: &mut [V]) {
        let (coarse_width, back) = (self.shape[1].div_ceil(2), right.1.recip());
        self.pipeline(
            right,
            x.chunks_mut(STRIP * self.shape[1]),
            #[inline(always)]
            |stage, y, rings, rows, out| {
                let span = &self.spans[y];
                if stage == 0 {
                    // The step that follows overwrites the pixels of the second colour, so only the first matters.
                    self.start(y, rings);
                    let changes = &coarse[y / 2 * coarse_width..][span.start / 2..span.end.div_ceil(2)];
                    for (pair, change) in
                        rings.stages[0][y % 3][span.start + 1..].as_chunks_mut::<2>().0.iter_mut().zip(changes)
                    {
                        *pair = [pair[0] + change, pair[1] + change];
                    }
                    rings.stages[0][y % 3][span.end + 1] = 0.0;
                    return;
                }
                self.relax(y, stage, rings);
                if stage == 2 {
                    let last = &rings.stages[stage][y % 3][span.start + 1..];
                    out[self.pixels(y, rows.start)]
                        .iter_mut()
                        .zip(last)
                        .for_each(|(out, &value)| *out = V::widen(value, back));
                }
            },
        );
    }
}
