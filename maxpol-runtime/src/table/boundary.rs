//! What an operator does where its window would leave the signal.

/// How outputs near the ends are computed. The padding modes mean what they mean in SciPy's
/// `ndimage`, and are drawn below for the samples `a b c d`.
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
}

impl<T> Boundary<T> {
    /// The same treatment of the ends, with `convert` applied to any constant.
    ///
    /// ```
    /// use maxpol_runtime::Boundary;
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
        }
    }

    pub(crate) const fn is_one_sided(&self) -> bool {
        matches!(self, Self::OneSided)
    }

    pub(crate) const fn is_wrap(&self) -> bool {
        matches!(self, Self::Wrap)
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
            Self::Reflect | Self::Mirror if index > -len && index - len < len - 1 => {
                let repeated = isize::from(matches!(self, Self::Reflect));
                if index < 0 { -index - repeated } else { (len - 2 + repeated) - (index - len) }
            }
            Self::Wrap => index.checked_rem_euclid(len)?,
            Self::Reflect => {
                let phase = index.checked_rem_euclid(len.saturating_mul(2))?;
                if phase < len { phase } else { (len - 1) - (phase - len) }
            }
            Self::Mirror => {
                let last = len - 1;
                let phase = index.checked_rem_euclid(last.saturating_mul(2)).unwrap_or(0);
                if phase <= last { phase } else { last - (phase - last) }
            }
        };
        Some(folded as usize)
    }
}
