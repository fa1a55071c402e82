//! Floating-point results a piece of a row at a time. Of all the engine, this links only the tables' own loops.

use super::layout::{Image, ImageMut};
use crate::base::{Float, Sample};
use crate::engine::{self, Term, band_output};
use crate::table::Band;

/// The most values in a piece of a row, halo included.
const PIECE: usize = 192;
/// The most converted pixels that the windows down the columns hold at a time.
const GATHERED: usize = 384;

/// Row `y` of an image, after any pass along y.
struct Row<'a, S, T> {
    image: &'a Image<'a, S>,
    on_y: Option<&'a Band<'a, T>>,
    y: usize,
}

impl<S> Image<'_, S> {
    /// Each term has a pass along y, or one along x, or both in that order. Windows can have any length.
    #[inline(always)]
    pub(super) fn row_by_row<T: Float>(&self, terms: &[Term<'_, T>], outputs: &mut [&mut ImageMut<'_, T>]) -> Option<()>
    where
        S: Sample<T>,
    {
        let mut previous = None;
        for term in terms {
            let band = |axis| term.passes.iter().find(|pass| pass.axis == axis).map(|pass| &pass.part.band);
            let (out, adds) = (outputs.get_mut(term.output)?, previous.replace(term.output) == Some(term.output));
            let [staged, addend] = &mut [[T::NIL; PIECE]; 2];
            let gathered = &mut [T::NIL; GATHERED];
            for y in 0..out.shape[0] {
                let (row, mut x) = (Row { image: self, on_y: band(0), y }, 0);
                while x < out.shape[1] {
                    let piece =
                        out.pixels.get_mut(y * out.stride + x..)?.get_mut(..(PIECE / 2).min(out.shape[1] - x))?;
                    let dst = if adds { addend.get_mut(..piece.len())? } else { &mut *piece };
                    match band(1) {
                        Some(band) => row.filter(band, x, [staged, gathered], dst)?,
                        None => row.copy(x, gathered, dst)?,
                    }
                    if adds {
                        piece.iter_mut().zip(&*addend).for_each(|(sum, &value)| *sum = *sum + value);
                    }
                    x += PIECE / 2;
                }
            }
        }
        Some(())
    }
}

impl<S: Sample<T>, T: Float> Row<'_, S, T> {
    /// The value in column `x`, which was checked to exist.
    #[inline(never)]
    fn value(&self, x: usize) -> T {
        let missing = T::from_f64(f64::NAN);
        let pixel =
            |y: usize| self.image.pixels.get(y * self.image.stride + x).map_or(missing, |pixel| pixel.to_float());
        self.on_y.map_or_else(|| pixel(self.y), |band| band_output(band, self.y, &pixel).unwrap_or(missing))
    }

    /// The values from column `x` on. Those in the interior come from the table's own loop, on converted pixels.
    #[inline(never)]
    fn copy(&self, mut x: usize, gathered: &mut [T], dst: &mut [T]) -> Option<()> {
        let convert = |y: usize, x: usize, dst: &mut [T]| {
            let row = self.image.pixels.get(y * self.image.stride + x..)?;
            dst.iter_mut().zip(row).for_each(|(value, pixel)| *value = pixel.to_float());
            Some(())
        };
        let Some(band) = self.on_y else { return convert(self.y, x, dst) };
        let columns = gathered.len().checked_div(band.taps())?;
        if columns == 0 || !band.interior().contains(&self.y) {
            dst.iter_mut().zip(x..).for_each(|(value, x)| *value = self.value(x));
            return Some(());
        }
        for dst in dst.chunks_mut(columns) {
            for k in 0..band.taps() {
                convert(self.y - band.lead + k, x, gathered.get_mut(k * dst.len()..)?.get_mut(..dst.len())?)?;
            }
            interior(band, dst.len(), gathered, dst)?;
            x += dst.len();
        }
        Some(())
    }

    /// The outputs of `band` on this row, from `x` on.
    fn filter(&self, band: &Band<'_, T>, x: usize, [staged, gathered]: [&mut [T]; 2], dst: &mut [T]) -> Option<()> {
        let (first, end, inside) = (x.saturating_sub(band.lead), x + dst.len(), band.interior());
        let has_room = dst.len() + band.taps() <= staged.len();
        let staged = staged.get_mut(..if has_room { (dst.len() + band.taps()).min(band.len - first) } else { 0 })?;
        self.copy(first, gathered, staged)?;
        let sample = |x: usize| staged.get(x.wrapping_sub(first)).copied().unwrap_or_else(|| self.value(x));
        let mut output = x;
        while output < end {
            let dst = dst.get_mut(output - x..)?;
            if has_room && inside.contains(&output) {
                let count = inside.end.min(end) - output;
                interior(band, 1, staged.get(output - band.lead - first..)?, dst.get_mut(..count)?)?;
                output += count;
            } else {
                *dst.first_mut()? = band_output(band, output, &sample)?;
                output += 1;
            }
        }
        Some(())
    }
}

/// The interior row on each window of `src`. It is not inlined, so that both axes share it.
#[inline(never)]
fn interior<T: Float>(band: &Band<'_, T>, stride: usize, src: &[T], dst: &mut [T]) -> Option<()> {
    engine::compact_windows(band.interior_taps(), stride, src, dst)
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;
    use crate::base::Scheme;
    use crate::table::{Boundary, Operator};

    #[test]
    fn rows_have_the_bits_of_strips() {
        let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
        let first = Operator::<f32, 3>::new(rows, 1, 2, 2, Scheme::Centered).unwrap();
        let rows = [[0.3, 0.9, -0.1, -0.1], [-0.1, 0.6, 0.6, -0.1], [-0.1, -0.1, 0.9, 0.3], [0.0; 4]];
        let between = Operator::<f32, 4>::new(rows, 0, 0, 0, Scheme::Staggered).unwrap();
        let pixels: Vec<u16> = (0..6000_u32).map(|i| (i.wrapping_mul(0x9e37_79b9) >> 16) as u16).collect();
        use Boundary::*;
        let ends = [[OneSided; 2], [Wrap; 2], [Reflect, Constant(2.5)], [Mirror, OneSided], [Nearest; 2]];
        for (shape, [low, high]) in [[5, 4], [4, 3 * PIECE + 1], [2, 2]].into_iter().flat_map(|s| ends.map(|e| (s, e)))
        {
            let image = Image::new(&pixels, shape, shape[1] + 3).unwrap();
            let (first, between) = (first.with_boundaries(low, high), between.with_boundaries(low, high));
            let Ok(both) = image.both(between, first, [0.3, 0.7]) else { continue };
            let (reverse, single) =
                (image.both(first, between, [0.3, 0.7]).unwrap(), |axis| image.pass(axis, first, 0.3));
            let (on_y, on_x) = ([single(0).unwrap()], [single(1).unwrap()]);
            for (sum, fewer) in [(vec![&both[..]], [1, 0]), (vec![&reverse], [0, 1]), (vec![&on_y, &on_x], [0, 0])] {
                let terms: Vec<_> = sum.iter().map(|&passes| Term { input: 0, output: 0, passes }).collect();
                let [mut by_rows, mut by_strips] = [(); 2].map(|()| vec![-1.0_f32; pixels.len()]);
                let result = [shape[0] - fewer[0], shape[1] - fewer[1]];
                let view = |values| ImageMut::new(values, result, result[1] + 1).unwrap();
                image.row_by_row(&terms, &mut [&mut view(&mut by_rows)]).unwrap();
                assert!(image.in_strips(&terms, &mut [&mut view(&mut by_strips)]).is_ok());
                assert_eq!(by_rows, by_strips, "{shape:?} with {low:?} and {high:?}");
            }
        }
    }
}
