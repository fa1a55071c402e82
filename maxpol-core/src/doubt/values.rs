//! Values that are no measurements, and jumps that are no motion.

use core::f64::consts::TAU;

use super::kinds::Doubt;
use crate::base::ranked;

/// The steps from which a signal's usual one is judged.
const SAMPLE: usize = 2000;
/// A jump is at least this many usual steps.
const JUMP: f64 = 10.0;

/// The chief doubt about a signal's values: a code for "missing", a wrap, a restart or a change of sign.
pub fn of_values(values: &[f64]) -> Option<Doubt> {
    code(values).or_else(|| wrap(values)).or_else(|| restart(values)).or_else(|| sign_change(values))
}

/// Each known value after the first: its index, that of the known one before, and the step from that.
fn steps(values: &[f64]) -> impl Iterator<Item = (usize, usize, f64)> {
    let known = || (0..values.len()).filter(|&index| values[index].is_finite());
    known().skip(1).zip(known()).map(|(index, before)| (index, before, (values[index] - values[before]).abs()))
}

/// The size that nine in ten of a sample of the steps stay within, of those that `size` accepts.
fn usual_step(values: &[f64], size: impl Fn(f64, f64) -> Option<f64>) -> f64 {
    let pairs = values.windows(2).step_by(values.len() / SAMPLE + 1);
    let mut sizes: Vec<f64> = pairs.filter_map(|pair| size(pair[0], pair[1])).filter(|size| size.is_finite()).collect();
    let rank = sizes.len() * 9 / 10;
    if sizes.is_empty() { 0.0 } else { ranked(&mut sizes, rank) }
}

/// Whether loggers and archives use this value for "missing".
pub fn is_code(value: f64) -> bool {
    const OTHERS: [f64; 12] = [
        -999.25,
        -6999.0,
        -7777.0,
        -8888.0,
        -888.0,
        -127.0,
        -32768.0,
        -32767.0,
        32767.0,
        65535.0,
        -2_147_483_648.0,
        2_147_483_647.0,
    ];
    if value.abs() < 9.0 {
        return false;
    }
    // Such as 99.9 or 9.999e30, as nearly as single precision holds them.
    let is_nines = || {
        let short_of_ten = 1.0 - value.abs() / 10_f64.powf(value.abs().log10().ceil());
        (2..=7).any(|nines| (short_of_ten - 0.1_f64.powi(nines)).abs() < 6e-8)
    };
    OTHERS.contains(&value) || value.abs() >= 9.9e19 || is_nines() || [1e8, 1e9, 1e10].contains(&(value.abs() + 1.0))
}

fn code(values: &[f64]) -> Option<Doubt> {
    let usual = usual_step(values, |a, b| (!is_code(a) && !is_code(b)).then(|| (a - b).abs()));
    let size = |index: usize| values[index].abs();
    // Among numbers that are all huge, none is a code.
    let stands_out = |index: usize, other: usize| {
        is_code(values[index]) && (size(index) < 9.9e19 || size(index) > 1e6 * size(other))
    };
    let mut jumps = steps(values)
        .filter(|&(index, before, step)| step > 5.0 * usual && step > 0.25 * size(index).max(size(before)));
    jumps.find_map(|(index, before, _)| {
        [(index, before), (before, index)]
            .into_iter()
            .find(|&(a, b)| stands_out(a, b))
            .map(|(index, _)| Doubt::Code { index, value: values[index] })
    })
}

fn wrap(values: &[f64]) -> Option<Doubt> {
    let known = || values.iter().copied().filter(|value| value.is_finite());
    let (low, high) = known().fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    // A square wave has nothing between its levels.
    known().find(|&value| low < value && value < high)?;
    let counters = [8, 10, 12, 14, 16, 24, 32, 64].map(|bits| f64::from(bits).exp2());
    let counters = counters.into_iter().filter(|_| known().all(|value| value.fract() == 0.0));
    let holds = |&period: &f64| {
        [0.0, period / 2.0].iter().any(|shift| low + shift >= -1e-3 * period && high + shift <= 1.001 * period)
    };
    let mut periods =
        [TAU, 360.0].into_iter().filter(holds).chain(counters.filter(holds)).filter(|period| high - low > period / 2.0);
    periods.find_map(|period| {
        let usual = usual_step(values, |a, b| Some((a - b).abs().min(period - (a - b).abs())));
        let is_wrap = |&(.., step): &(usize, usize, f64)| {
            step > period / 2.0 && period - step <= (2.0 * usual).max(0.01 * period)
        };
        steps(values).find(is_wrap).filter(|_| usual < 0.35 * period).map(|(index, ..)| Doubt::Wrap { index, period })
    })
}

fn restart(values: &[f64]) -> Option<Doubt> {
    // For the falls and for the rises: how many there are, their sum, and the largest with its index.
    let mut ways = [(0, 0.0, (0.0, 0)); 2];
    for (index, before, size) in steps(values).filter(|step| step.2 > 0.0) {
        let (count, sum, largest) = &mut ways[usize::from(values[index] > values[before])];
        (*count, *sum) = (*count + 1, *sum + size);
        *largest = if size > largest.0 { (size, index) } else { *largest };
    }
    let [(against, _, (size, index)), (along, sum, _)] = if ways[0].0 < ways[1].0 { ways } else { [ways[1], ways[0]] };
    (against > 0 && along >= 10 * against && size > JUMP * sum / f64::from(along))
        .then_some(Doubt::Restart { index, size })
}

fn sign_change(values: &[f64]) -> Option<Doubt> {
    let usual = usual_step(values, |a, b| Some((a.abs() - b.abs()).abs()));
    let sizes = values.iter().filter(|value| value.is_finite()).map(|value| value.abs());
    let (least, most) = sizes.fold((f64::MAX, 0.0_f64), |(least, most), size| (least.min(size), most.max(size)));
    // A square wave changes sign too, but its size stays within its noise.
    (usual > 0.0 && most - least > JUMP * usual).then_some(())?;
    let is_flip = |&(index, before, step): &(usize, usize, f64)| {
        index == before + 1 && step > 2.0 * JUMP * usual && (values[index] + values[before]).abs() < 2.0 * usual
    };
    // In a burst of noise the sizes jump too, and in a fast oscillation nearly every step is a change of sign.
    let is_alone = |&(index, _, step): &(usize, usize, f64)| {
        let around = &values[index.saturating_sub(4)..values.len().min(index + 4)];
        let flips = around.windows(2).filter(|pair| (pair[1] - pair[0]).abs() > step / JUMP).count();
        flips <= around.len() / 2 && !around.windows(2).any(|pair| (pair[1].abs() - pair[0].abs()).abs() > step / JUMP)
    };
    steps(values).filter(is_flip).find(is_alone).map(|(index, ..)| Doubt::SignChange { index })
}
