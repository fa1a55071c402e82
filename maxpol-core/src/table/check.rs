//! Validation of tables, usable in `const`.

use crate::base::{Error, Floats, Integers, Scheme, attempt};
use crate::taps::Form;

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

pub(crate) const fn kernel(taps: Floats<'_>, order: usize, position: f64) -> Result<Form, Error> {
    attempt!(placement(taps.len(), order, position));
    row(taps, 0, taps.len(), order)
}

/// Checks weights of any sum, and finds their symmetry.
pub(crate) const fn weights(taps: Floats<'_>) -> Result<Form, Error> {
    attempt!(placement(taps.len(), 0, 0.0));
    Ok(match attempt!(symmetry(taps, 0, taps.len())) {
        _ if taps.len() == 1 => Form::Plain,
        Symmetry { is_even: true, .. } => Form::Smooth,
        Symmetry { is_odd: true, .. } => Form::Odd,
        _ => Form::Plain,
    })
}

/// Checks every row that is used, and gives the form of the interior one.
pub(crate) const fn operator(
    rows: Floats<'_>,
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
        let form = attempt!(row(rows, index * taps, taps, order));
        if index == scheme.lead(taps) && form.is_folded() {
            interior = Ok(form);
        }
        index += 1;
    }
    interior
}

/// Checks a table with summation-by-parts edges, whose interior row has `taps` between its zeros, and gives that row's form.
pub(crate) const fn by_parts(rows: Floats<'_>, weights: Floats<'_>, taps: usize, order: usize) -> Result<Form, Error> {
    let (width, radius) = (weights.len(), taps / 2);
    if width != 4 * radius + 1 || taps.is_multiple_of(2) || radius > u8::MAX as usize || order == 0 {
        return Err(Error::ByPartsLayout);
    }
    let form = attempt!(operator(rows, width, order, by_parts_degrees(radius, order), Scheme::Centered));
    let mut k = 0;
    while k < width {
        let (weight, tap) = (weights.get(k), rows.get(2 * radius * width + k));
        let is_even = weight == weights.get(width - 1 - k) && (k != 2 * radius || weight == 1.0);
        if !(weight > 0.0 && weight.is_finite() && is_even && (k >= radius || tap == 0.0)) {
            return Err(Error::ByPartsLayout);
        }
        k += 1;
    }
    Ok(form)
}

/// The degrees of the interior and of the edge rows, with summation by parts.
pub(crate) const fn by_parts_degrees(radius: usize, order: usize) -> [usize; 2] {
    [2 * radius, radius.saturating_add(order) - 1]
}

/// Checks the row of an operator that can only pad, and gives its form.
pub(crate) const fn interior_row(taps: Floats<'_>, order: usize, degree: usize, scheme: Scheme) -> Result<Form, Error> {
    let (form, taps) = (attempt!(kernel(taps, order, 0.0)), taps.len());
    if !form.is_folded() || (taps % 2 == 1) != matches!(scheme, Scheme::Centered) {
        Err(Error::TableLayout { values: taps, taps, scheme })
    } else if degree < order || degree >= taps {
        Err(Error::Degree { degree, order, taps })
    } else {
        Ok(form)
    }
}

struct Symmetry {
    is_even: bool,
    is_odd: bool,
}

/// The symmetry of the `n` values from `first` on, which must be finite.
const fn symmetry(values: Floats<'_>, first: usize, n: usize) -> Result<Symmetry, Error> {
    let (mut is_even, mut is_odd, mut k) = (true, true, 0);
    while k < n {
        let (tap, mirror) = (values.get(first + k), values.get(first + n - 1 - k));
        if !tap.is_finite() {
            return Err(Error::NonFiniteTap { index: first + k });
        }
        (is_even, is_odd, k) = (is_even && tap == mirror, is_odd && tap == -mirror, k + 1);
    }
    Ok(Symmetry { is_even, is_odd })
}

/// Checks the sum of the `n` values from `first` on, on which the differencing forms rely, and gives their form.
const fn row(values: Floats<'_>, first: usize, n: usize, order: usize) -> Result<Form, Error> {
    let Symmetry { is_even: symmetric, is_odd: antisymmetric } = attempt!(symmetry(values, first, n));
    let (epsilon, smallest) = values.precision();
    let (mut sum, mut allowed, mut k) = (0.0_f64, 0.0_f64, 0);
    while k < n {
        let tap = values.get(first + k);
        // Averaging keeps the largest finite taps from overflowing.
        sum += tap / n as f64;
        allowed += tap.abs() * epsilon + smallest;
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
    } else if order > 0 && order.is_multiple_of(2) && symmetric {
        Form::Even
    } else {
        Form::unfolded(order)
    })
}

/// Refuses more fraction bits than q15 usually has.
pub(crate) const fn q15_bits(bits: u32) -> Result<(), Error> {
    if bits > 15 { Err(Error::FractionBits { bits, max: 15 }) } else { Ok(()) }
}

/// Checks the exact sum, and proves that no input overflows a 64-bit accumulator.
pub(crate) const fn integer_taps(taps: Integers<'_>, order: usize, fraction_bits: u32) -> Result<(), Error> {
    // Plain input meets the taps; the steps of a wrapping input meet their running sums.
    let (mut sum, mut on_samples, mut on_steps) = (0_i64, 0_u64, 0_u64);
    let mut k = 0;
    while k < taps.len() {
        sum += taps.get(k);
        on_samples += taps.get(k).unsigned_abs();
        on_steps = on_steps.saturating_add(sum.unsigned_abs());
        k += 1;
    }
    // Small q15 taps may have more bits, as long as a sum of 32 bits has room for their rounding term.
    let mut max = taps.bits() - 1;
    while max < 30 && (on_samples << 15) + (1 << max) < 1 << 31 {
        max += 1;
    }
    if fraction_bits > max {
        return Err(Error::FractionBits { bits: fraction_bits, max });
    }
    let one = 1_i64 << fraction_bits;
    if sum != if order == 0 { one } else { 0 } {
        return Err(Error::TapSum { sum: sum as f64 / one as f64, order });
    }
    // A wrapping smoother's output wraps too, so its sum may.
    let weight = if order > 0 && on_steps > on_samples { on_steps } else { on_samples };
    let max = (i64::MAX as u64 - one as u64) >> (taps.bits() - 1);
    if weight > max { Err(Error::Headroom { weight, max }) } else { Ok(()) }
}
