//! Fixed-point streams of counts that wrap at any period.

use super::decimate::{Decimate, Decimator};
use super::process::{Process, own_methods};
use super::wrapping::Counter;
use crate::base::constant::to_i32;
use crate::base::{Error, Fixed, attempt};
use crate::engine::Ring;
use crate::table::FixedKernel;

/// A fixed-point stream of counts that wrap, from [`FixedStream::modulo`](super::FixedStream::modulo). It unwraps each
/// count once, as it arrives, and uses integer arithmetic only. `R` says what it gives for each.
///
/// - Alone it gives counts per sample. `in_units` gives an `i32` in your units, and `motion` the position, speed and acceleration
///   from one history. The position is an unwrapped `i64`. Both refuse units in which any motion could overflow a result.
/// - Each of those results has its kernel's `with_output_bits`, and is within three of the exact one.
/// - A stream's `wrapping` is for the whole range of the sample type, and for several channels. For one 16-bit counter,
///   `modulo(65_536)` is faster. For real units from a 32-bit counter, mask it to fewer bits.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Encoder<Q, const N: usize, R = Counts> {
    /// The low 32 bits of the unwrapped counts. It comes first, which saves each push an addition.
    ring: Ring<i32, N, 1>,
    pub(super) shaft: Shaft<Q, N>,
    readout: R,
}

/// What every readout sees beside the window.
#[derive(Clone, Copy, Debug)]
pub struct Shaft<Q, const N: usize> {
    pub(super) position: i64,
    /// The last count.
    newest: i32,
    /// The bits of a widened count that are its own. Where the period needs them, counts above the range of `Q` were cast.
    mask: i32,
    counter: Counter<i32>,
    pub(super) own: Bounded<Q, N>,
}

impl<Q: Fixed, const N: usize> Shaft<Q, N> {
    /// Moves to `count`, and gives the frame for the ring.
    #[inline(always)]
    fn take(&mut self, count: Q, is_first: bool) -> [i32; 1] {
        let (count, half) = (count.into() as i32 & self.mask, self.counter.period() / 2);
        let previous = core::mem::replace(&mut self.newest, count);
        let mut step = count.wrapping_sub(previous);
        if is_first {
            (self.position, step) = (0, count);
        } else if step.unsigned_abs() > half {
            step = self.counter.step(previous, count);
        }
        self.position = self.position.wrapping_add(step.into());
        [self.position as i32]
    }
}

/// What an [`Encoder`] gives for each count: [`Counts`], [`InUnits`](super::InUnits) or
/// [`WithMotion`](super::WithMotion). The trait is sealed.
pub trait Readout<Q, const N: usize>: Sealed {
    /// The result of a push.
    type Output;

    #[doc(hidden)]
    fn read(&self, shaft: &Shaft<Q, N>, window: &[[i32; 1]; N]) -> Self::Output;
}

pub trait Sealed {}

/// Results in counts per sample, as a [`FixedStream`](super::FixedStream) gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts;

/// A kernel, and the largest sum that counts of one period can give it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounded<Q, const N: usize> {
    pub(super) kernel: FixedKernel<Q, N>,
    pub(super) largest: u64,
    is_narrow: bool,
}

impl<Q: Fixed, const N: usize> Bounded<Q, N> {
    /// It leaves a sum of 64 bits room for a rounding term.
    const LIMIT: u64 = (1 << 63) - (1 << 31);

    pub(super) const fn new(kernel: &FixedKernel<Q, N>, period: u32) -> Result<Self, Error> {
        // By parts, each step between counts meets the sum of the taps before it.
        let (mut running, mut weight, mut k) = (0_i64, 0_u64, 0);
        while k + 1 < N {
            running += to_i32(kernel.taps()[k]) as i64;
            (weight, k) = (weight + running.unsigned_abs(), k + 1);
        }
        let largest = weight.saturating_mul(period as u64 / 2);
        if largest > Self::LIMIT {
            return Err(Error::Headroom { weight, max: Self::LIMIT / (period as u64 / 2 + 1) });
        }
        Ok(Self { kernel: *kernel, largest, is_narrow: largest + (1 << kernel.fraction_bits()) <= 1 << 31 })
    }

    #[inline(always)]
    pub(super) fn sum(&self, window: &[[i32; 1]; N]) -> i64 {
        self.kernel.sum_from_newest(window, self.is_narrow)
    }
}

impl<Q: Fixed, const N: usize> Encoder<Q, N> {
    pub(super) const fn start(kernel: &FixedKernel<Q, N>, period: u32) -> Result<Self, Error> {
        let (counter, range) = (attempt!(Counter::modulo(period)), 1 << (8 * size_of::<Q>()));
        let turn = (period as u64) << if kernel.order() == 0 { kernel.output_bits() } else { 0 };
        if turn > range || (period as u64 / 2) * (N as u64 + 1) >= 1 << 31 {
            return Err(Error::Period { period: period as f64 });
        }
        let own = attempt!(Bounded::new(kernel, period));
        let mask = if period as u64 > range / 2 { (range - 1) as i32 } else { -1 };
        Ok(Self { ring: Ring::new(0), shaft: Shaft { position: 0, newest: 0, mask, counter, own }, readout: Counts })
    }

    /// An empty stream with another readout.
    pub(super) const fn with_readout<R>(&self, readout: R) -> Encoder<Q, N, R> {
        Encoder { ring: Ring::new(0), shaft: Shaft { position: 0, ..self.shaft }, readout }
    }
}

impl<Q: Fixed, const N: usize, R> Encoder<Q, N, R> {
    /// The counts in one turn.
    pub const fn period(&self) -> u32 {
        self.shaft.counter.period()
    }

    /// The newest count, unwrapped: the first one, and every step since.
    pub const fn position(&self) -> i64 {
        self.shaft.position
    }

    /// How many samples the kernel's evaluation point lies before the newest. For what a result really trails by, see
    /// [`FixedKernel::lag`].
    pub const fn delay(&self) -> f64 {
        self.shaft.own.kernel.delay()
    }

    /// Evaluates another kernel on the current window, once that is full. The result is in counts.
    ///
    /// # Errors
    /// As [`FixedStream::modulo`](super::FixedStream::modulo) for that kernel.
    pub fn read(&self, kernel: &FixedKernel<Q, N>) -> Result<Option<Q>, Error> {
        let shaft = Shaft { own: Encoder::start(kernel, self.period())?.shaft.own, ..self.shaft };
        Ok(self.ring.window().map(|window| Counts.read(&shaft, window)))
    }

    /// Fills the window as if the count had always been `count`, so the next push has a result.
    pub fn prime(&mut self, count: Q) {
        let is_first = true;
        self.ring.replace(&[self.shaft.take(count, is_first); N]);
    }

    /// Forgets all counts.
    pub fn reset(&mut self) {
        self.ring.reset();
    }
}

impl<Q: Fixed, const N: usize, R: Readout<Q, N>> Encoder<Q, N, R> {
    /// Takes the next count. The result is `None` until `N` have arrived.
    #[inline]
    pub fn push(&mut self, count: Q) -> Option<R::Output> {
        let frame = self.shaft.take(count, self.ring.is_empty());
        self.ring.push(
            frame,
            #[inline(always)]
            |window| self.readout.read(&self.shaft, window),
        )
    }

    /// [`Process::push_block`], with no import; see there for its errors.
    pub fn push_block<'o>(&mut self, counts: &[Q], out: &'o mut [R::Output]) -> Result<&'o mut [R::Output], Error> {
        Process::push_block(self, counts, out)
    }

    /// [`Process::feed`], with no import.
    pub fn feed(&mut self, counts: impl IntoIterator<Item = Q>) -> impl Iterator<Item = R::Output> {
        Process::feed(self, counts)
    }

    /// This stream, computing only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }
}

impl<Q: Fixed, const N: usize, R: Readout<Q, N>> Process for Encoder<Q, N, R> {
    own_methods!(Q => R::Output);
}

impl<Q: Fixed, const N: usize, R: Readout<Q, N>> Decimate for Encoder<Q, N, R> {
    type Sample = Q;
    type Output = R::Output;

    fn advance(&mut self, counts: &[Q]) {
        for &count in counts {
            self.ring.push(self.shaft.take(count, self.ring.is_empty()), |_| ());
        }
    }

    #[inline(always)]
    fn current(&self) -> Option<R::Output> {
        Some(self.readout.read(&self.shaft, self.ring.window()?))
    }

    fn clear(&mut self) {
        self.reset();
    }
}

impl<Q, const N: usize, R> super::input::Sealed for Encoder<Q, N, R> {}

impl Sealed for Counts {}

impl<Q: Fixed, const N: usize> Readout<Q, N> for Counts {
    type Output = Q;

    #[inline(always)]
    fn read(&self, shaft: &Shaft<Q, N>, window: &[[i32; 1]; N]) -> Q {
        let (Bounded { kernel, is_narrow, .. }, sum) = (&shaft.own, shaft.own.sum(window));
        if kernel.order() > 0 {
            return kernel.output(sum, *is_narrow);
        }
        // A smoothed count lies within a few turns of the newest, and a long division would take more flash than this.
        let turn = i64::from(shaft.counter.period()) << kernel.output_bits();
        let mut count = (i64::from(shaft.counter.step(0, shaft.newest)) << kernel.output_bits()) + kernel.rounded(sum);
        while !(0..turn).contains(&count) {
            count += if count < 0 { turn } else { -turn };
        }
        Q::truncate(count)
    }
}
