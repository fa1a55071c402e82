//! Validation of tables and spacings, usable in `const`.
//!
//! Float arithmetic in a `const fn` needs a concrete type, so a macro writes these checks once
//! for each scalar.

use core::marker::PhantomData;

use crate::row::Form;
use crate::{Error, Scheme};

/// `?` for a `const fn`.
macro_rules! attempt {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(error) => return Err(error),
        }
    };
}
pub(crate) use attempt;

pub(crate) struct Check<T>(PhantomData<T>);

/// The checks that every kernel shares, whatever its scalar.
pub(crate) const fn placement(taps: usize, order: usize, position: f64) -> Result<(), Error> {
    if order >= taps {
        Err(Error::Order { order, taps })
    } else if !position.is_finite() {
        Err(Error::Position { position })
    } else {
        Ok(())
    }
}

macro_rules! checks {
    ($t:ident) => {
        impl Check<$t> {
            /// `1 / spacing^order`.
            #[inline]
            pub(crate) const fn scale(spacing: $t, order: usize) -> Result<$t, Error> {
                let mut power: $t = 1.0;
                let mut left = order;
                while left > 0 {
                    power *= spacing;
                    left -= 1;
                }
                let scale = 1.0 / power;
                if spacing != 0.0 && spacing.is_finite() && power.is_normal() && scale.is_normal() {
                    Ok(scale)
                } else {
                    Err(Error::Spacing { spacing: spacing as f64, order })
                }
            }

            pub(crate) const fn kernel(taps: &[$t], order: usize, position: f64) -> Result<Form, Error> {
                attempt!(placement(taps.len(), order, position));
                Self::row(taps, order, 0)
            }

            /// Checks every row that is used, and gives the form of the interior one.
            pub(crate) const fn operator(
                rows: &[$t],
                taps: usize,
                order: usize,
                degrees: [usize; 2],
                scheme: Scheme,
            ) -> Result<Form, Error> {
                let layout = Error::TableLayout { values: rows.len(), taps, scheme };
                let odd = matches!(scheme, Scheme::Centered);
                if taps < 2 || (taps % 2 == 1) != odd || taps.saturating_mul(taps) != rows.len() {
                    return Err(layout);
                }
                attempt!(placement(taps, order, 0.0));
                let mut which = 0;
                while which < degrees.len() {
                    let degree = degrees[which];
                    if degree < order || degree >= taps {
                        return Err(Error::Degree { degree, order, taps });
                    }
                    which += 1;
                }
                let mut interior = Err(layout);
                let mut index = 0;
                while index < scheme.output_len(taps) {
                    let row = rows.split_at(index * taps).1.split_at(taps).0;
                    let form = attempt!(Self::row(row, order, index * taps));
                    if index == scheme.lead(taps) && form.is_folded() {
                        interior = Ok(form);
                    }
                    index += 1;
                }
                interior
            }

            /// Checks the sum, on which the differencing forms rely, and finds the symmetry.
            const fn row(taps: &[$t], order: usize, first_index: usize) -> Result<Form, Error> {
                let n = taps.len();
                let (mut sum, mut allowed) = (0.0_f64, 0.0_f64);
                let (mut symmetric, mut antisymmetric) = (true, true);
                let mut k = 0;
                while k < n {
                    let (tap, mirror) = (taps[k], taps[n - 1 - k]);
                    if !tap.is_finite() {
                        return Err(Error::NonFiniteTap { index: first_index + k });
                    }
                    symmetric &= tap == mirror;
                    antisymmetric &= tap == -mirror;
                    // Averaging keeps the largest finite taps from overflowing.
                    sum += tap as f64 / n as f64;
                    allowed += (tap.abs() * $t::EPSILON + $t::MIN_POSITIVE) as f64;
                    k += 1;
                }
                let wanted = if order == 0 { 1.0 / n as f64 } else { 0.0 };
                if (sum - wanted).abs() > allowed {
                    return Err(Error::TapSum { sum: sum * n as f64, order });
                }
                Ok(if order == 0 && symmetric && n > 1 {
                    Form::Smooth
                } else if order % 2 == 1 && antisymmetric {
                    Form::Odd
                } else if order > 0 && order % 2 == 0 && symmetric {
                    Form::Even
                } else {
                    Form::unfolded(order)
                })
            }
        }
    };
}

checks!(f32);
checks!(f64);

macro_rules! integer_checks {
    ($q:ident) => {
        impl Check<$q> {
            /// Checks the exact sum, and proves that no input overflows a 64-bit accumulator.
            pub(crate) const fn integer_taps(taps: &[$q], order: usize, fraction_bits: u32) -> Result<(), Error> {
                if fraction_bits >= $q::BITS {
                    return Err(Error::FractionBits { bits: fraction_bits, max: $q::BITS - 1 });
                }
                // Plain input meets the taps; the steps of a wrapping input meet their running sums.
                let (mut sum, mut on_samples, mut on_steps) = (0_i64, 0_u64, 0_u64);
                let mut k = 0;
                while k < taps.len() {
                    sum += taps[k] as i64;
                    on_samples += taps[k].unsigned_abs() as u64;
                    on_steps = on_steps.saturating_add(sum.unsigned_abs());
                    k += 1;
                }
                let one = 1_i64 << fraction_bits;
                if sum != if order == 0 { one } else { 0 } {
                    return Err(Error::TapSum { sum: sum as f64 / one as f64, order });
                }
                // A wrapping smoother's output wraps too, so its sum may.
                let weight = if order > 0 && on_steps > on_samples { on_steps } else { on_samples };
                let max = (i64::MAX as u64 - one as u64) >> ($q::BITS - 1);
                if weight > max { Err(Error::Headroom { weight, max }) } else { Ok(()) }
            }
        }
    };
}

integer_checks!(i16);
integer_checks!(i32);
