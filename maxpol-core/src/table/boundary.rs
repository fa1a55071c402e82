//! What an operator does where its window would leave the signal.

use crate::base::{Error, Float};

/// How outputs near the ends are computed. The padding modes that SciPy's `ndimage` has mean
/// the same here. They are drawn below for the samples `a b c d`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Boundary<T> {
    /// Slide the window inside and use the operator's edge rows. This keeps the full accuracy,
    /// and amplifies noise at large radii.
    #[default]
    OneSided,
    /// `c b a | a b c d | d c b`
    Reflect,
    /// `d c b | a b c d | c b a`
    Mirror,
    /// `a a a | a b c d | d d d`
    Nearest,
    /// `b c d | a b c d | a b c`. The period is the signal's length, so the last sample must not
    /// repeat the first.
    Wrap,
    /// `k k k | a b c d | k k k`
    Constant(T),
    /// `2a-c 2a-b | a b c d | 2d-c 2d-b`: the anti-reflective boundary, which continues the value and the slope. The
    /// signal must be as long as the window.
    Odd,
    /// `-c -b -a | a b c d | -d -c -b`: a wall half a step beyond each end, on which the signal is zero.
    Negate,
}

/// What padding does to the sample that it repeats.
#[derive(Clone, Copy)]
pub(crate) enum Turn {
    Negate,
    /// Reflects it through the sample at this end.
    Through(usize),
}

impl Turn {
    /// The padding for `value`, on an axis whose sample `index` is `sample(index)`.
    #[inline(always)]
    pub(crate) fn of<T: Float>(self, value: T, sample: impl Fn(usize) -> T) -> T {
        let Self::Through(end) = self else { return -value };
        let end = sample(end);
        end + (end - value)
    }
}

/// Checks that an axis of `len` samples has room for a window of `taps`, where these boundaries need one.
#[inline(always)]
pub(super) const fn check_axis<T>([first, last]: &[Boundary<T>; 2], len: usize, taps: usize) -> Result<(), Error> {
    if first.is_wrap() != last.is_wrap() {
        Err(Error::OneEndWraps)
    } else if len < if first.needs_a_window() || last.needs_a_window() { taps } else { 1 } {
        Err(Error::too_short(len, taps))
    } else if len > isize::MAX as usize - taps {
        // Positions are signed, and reach one window past either end.
        Err(Error::TooLarge)
    } else {
        Ok(())
    }
}

impl<T> Boundary<T> {
    /// The same treatment of the ends, with `convert` applied to any constant.
    ///
    /// ```
    /// use maxpol_core::Boundary;
    ///
    /// assert_eq!(Boundary::Constant(0.5_f32).map(f64::from), Boundary::Constant(0.5_f64));
    /// assert_eq!(Boundary::<f32>::Wrap.map(f64::from), Boundary::Wrap);
    /// ```
    #[inline(always)]
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Boundary<U> {
        match self {
            Self::OneSided => Boundary::OneSided,
            Self::Reflect => Boundary::Reflect,
            Self::Mirror => Boundary::Mirror,
            Self::Nearest => Boundary::Nearest,
            Self::Wrap => Boundary::Wrap,
            Self::Constant(constant) => Boundary::Constant(convert(constant)),
            Self::Odd => Boundary::Odd,
            Self::Negate => Boundary::Negate,
        }
    }

    pub(crate) const fn is_one_sided(&self) -> bool {
        matches!(self, Self::OneSided)
    }

    pub(crate) const fn is_wrap(&self) -> bool {
        matches!(self, Self::Wrap)
    }

    const fn needs_a_window(&self) -> bool {
        matches!(self, Self::OneSided | Self::Odd)
    }

    /// Whether its padding can differ from every sample, and from a constant.
    pub(crate) const fn turns(&self) -> bool {
        matches!(self, Self::Odd | Self::Negate)
    }

    /// What becomes of the [`source`](Self::source) of an `index` outside an axis of `len`.
    #[inline]
    pub(crate) fn turn(&self, index: isize, len: usize) -> Option<Turn> {
        match self {
            Self::Odd => Some(Turn::Through(if index < 0 { 0 } else { len - 1 })),
            // Past a short axis, each further reflection changes the sign again.
            Self::Negate => (index.checked_div_euclid(len as isize)? % 2 != 0).then_some(Turn::Negate),
            _ => None,
        }
    }

    /// The sample that stands in for `index` on an axis of `len`, or `None` for the constant.
    #[inline]
    pub(crate) fn source(&self, index: isize, len: usize) -> Option<usize> {
        if (index as usize) < len {
            return Some(index as usize);
        }
        let len = len as isize;
        let folded = match self {
            Self::OneSided | Self::Constant(_) => return None,
            Self::Nearest => index.max(0).min(len - 1),
            // One fold is the common case, and needs no division.
            Self::Wrap if index.unsigned_abs() < len as usize => index + len,
            Self::Wrap if index > 0 && index - len < len => index - len,
            Self::Reflect | Self::Negate | Self::Mirror | Self::Odd if index > -len && index - len < len - 1 => {
                let repeated = isize::from(matches!(self, Self::Reflect | Self::Negate));
                if index < 0 { -index - repeated } else { (len - 2 + repeated) - (index - len) }
            }
            Self::Wrap => index.checked_rem_euclid(len)?,
            Self::Reflect | Self::Negate => {
                let phase = index.checked_rem_euclid(len.saturating_mul(2))?;
                if phase < len { phase } else { (len - 1) - (phase - len) }
            }
            Self::Mirror | Self::Odd => {
                let last = len - 1;
                let phase = index.checked_rem_euclid(last.saturating_mul(2)).unwrap_or(0);
                if phase <= last { phase } else { last - (phase - last) }
            }
        };
        Some(folded as usize)
    }
}
