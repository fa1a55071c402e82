//! A boundary for another scalar.

use super::boundary::Boundary;

impl<T> Boundary<T> {
    /// The same treatment of the ends, with `convert` applied to any constant.
    ///
    /// ```
    /// use maxpol_runtime::Boundary;
    ///
    /// assert_eq!(Boundary::Constant(0.5_f32).map(f64::from), Boundary::Constant(0.5_f64));
    /// assert_eq!(Boundary::<f32>::Wrap.map(f64::from), Boundary::Wrap);
    /// ```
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
}
