//! Three taps down the columns and three along the rows, as in the Sobel pair, for a CPU with no vectors.
//!
//! So short a window leaves the tables' own loops little to do, and most of their time goes to staging pixels. Here each
//! column's result stays in a register until its last use.

use super::layout::{Image, ImageMut};
use crate::base::{Error, Float, Sample};
use crate::engine;
use crate::table::{Band, Boundary, OperatorRef};
use crate::taps::Taps;

/// Whether the operator has three taps and one-sided ends.
#[inline(always)]
pub(super) fn suits<T: Float>(operator: OperatorRef<'_, T>) -> bool {
    let is_one_sided = matches!(operator.boundaries(), [Boundary::OneSided, Boundary::OneSided]);
    is_one_sided && operator.stencil().width() == 3
}

#[inline(always)]
fn weigh<T: Float>(row: &Taps<'_, T>, window: [T; 3]) -> Option<T> {
    let row = Taps::new(row.values().first_chunk::<3>()?, row.form(), row.scale());
    Some(engine::one_output(&row, |k| {
        if k == 0 {
            window[0]
        } else if k == 1 {
            window[1]
        } else {
            window[2]
        }
    }))
}

impl<S> Image<'_, S> {
    /// Writes the smoothed gradient, for two operators that [`suits`] accepts.
    #[inline(always)]
    pub(super) fn three_by_three<T: Float>(
        &self,
        [first, smooth]: [OperatorRef<'_, T>; 2],
        spacing: [T; 2],
        [gy, gx]: [&mut ImageMut<'_, T>; 2],
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        let terms = [(self.both(first, smooth, spacing)?, gy), (self.both(smooth, first, spacing)?, gx)];
        if let Some((_, out)) = terms.iter().find(|(_, out)| out.shape != self.shape) {
            return Err(Error::ImageShape { expected: self.shape, found: out.shape });
        }
        for ([on_y, on_x], out) in terms {
            self.slide(&on_y.part.band, &on_x.part.band, out).ok_or(Error::Internal)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn slide<T: Float>(&self, on_y: &Band<'_, T>, on_x: &Band<'_, T>, out: &mut ImageMut<'_, T>) -> Option<()>
    where
        S: Sample<T>,
    {
        let [height, width] = self.shape;
        let [first, middle, last] = [on_x.row(0)?, on_x.row(1)?, on_x.row(width.checked_sub(1)?)?];
        for y in 0..height {
            let (down, top) = (on_y.row(y)?, on_y.start(y) as usize);
            let line = |k: usize| self.pixels.get((top + k) * self.stride..)?.get(..width);
            let results = out.pixels.get_mut(y * out.stride..)?.get_mut(..width)?;
            let mut window = [T::NIL; 3];
            for (x, ((a, b), c)) in line(0)?.iter().zip(line(1)?).zip(line(2)?).enumerate() {
                window = [window[1], window[2], weigh(&down, [a.to_float(), b.to_float(), c.to_float()])?];
                if x >= 2 {
                    *results.get_mut(x - 1)? = weigh(&middle, window)?;
                }
                if x == 2 {
                    *results.first_mut()? = weigh(&first, window)?;
                }
            }
            *results.last_mut()? = weigh(&last, window)?;
        }
        Some(())
    }
}
