//! Fits a table to CMSIS-DSP's FIR filters.
//!
//! `arm_fir_q15` and `arm_fir_q31` sum exact products in 64 bits and shift the sum right by 15 or
//! 31, whatever the taps' scale. The first then saturates, and the second wraps.

use super::name::unused;
use super::{Entry, Kind, Table, Tables};
use crate::{Quantised, Scalar};

/// The table as a filter of consecutive samples that the library accepts.
pub(super) fn fit(entry: &Entry) -> Entry {
    let mut table = entry.table.clone();
    if table.kind == Kind::Taps {
        table.kind = Kind::Kernel;
        table.rows = vec![table.interior.spread(table.rows.concat())];
    }
    if let (Some(row), Some(_)) = (table.interior_row(), table.fixed) {
        // The filter is the interior row, and the others have scales that it does not share.
        let interior = table.rows.swap_remove(row);
        table = Table { kind: Kind::Kernel, rows: vec![interior], edges: None, row_bits: Vec::new(), ..table };
    }
    match table.scalar {
        Scalar::Q15 => {
            // Zeros on the earliest samples leave the delay as it was.
            let padding = table.taps().next_multiple_of(2).max(4) - table.taps();
            table.rows[0].splice(..0, vec![0.0; padding]);
        }
        // Taps too coarse to lose a bit stay as they are, and `input_limit` then says what is safe.
        Scalar::Q31 => {
            if let Ok(taps) = Quantised::<i32>::within(&table.interior, &|taps, _| {
                taps.iter().map(|tap| tap.unsigned_abs()).sum::<u64>() <= 1 << 31
            }) {
                table = Table::quantised(table.kind, table.scalar, &taps, table.interior);
            }
        }
        Scalar::F64 | Scalar::F32 => {}
    }
    Entry { name: entry.name.clone(), doc: entry.doc.clone(), table }
}

/// The length of row that the Helium code reads, which loads whole 128-bit vectors of taps.
pub(super) fn helium_len(table: &Table) -> usize {
    table.taps().next_multiple_of(match table.scalar {
        Scalar::F64 => 1,
        Scalar::F32 | Scalar::Q31 => 4,
        Scalar::Q15 => 8,
    })
}

/// The lines that say how to call the filter and read its output. `tables` are the whole header's.
pub(super) fn usage(Entry { name, table, .. }: &Entry, tables: &Tables) -> Vec<String> {
    let scalar = table.scalar;
    let taps = if table.edges.is_some() { format!("{name}[{name}_INTERIOR_ROW]") } else { name.clone() };
    let mut lines = vec![format!("/* For arm_fir_init_{scalar}: numTaps is {name}_LEN and pCoeffs is {taps}. */")];
    let Some((fraction_bits, ..)) = table.fixed else { return lines };
    let (shift, overflow) = if scalar == Scalar::Q15 { (15, "saturate") } else { (31, "WRAP") };
    let limit = input_limit(&table.rows[0], shift);
    let range = if limit == (1 << shift) - 1 {
        "No input can overflow the output, not even at full scale.".to_owned()
    } else {
        format!("Samples above this, or below minus this, can make the output {overflow}.")
    };
    let advice = if fraction_bits > shift {
        "it is negative, so the output has fraction bits"
    } else {
        "widen it before you multiply"
    };
    let free = |suffix| unused(format!("{name}{suffix}"), tables.names());
    lines.extend([
        format!("/* y is the output of arm_fir_{scalar} times two to this power; {advice}. */"),
        format!("#define {} {}", free("_POST_SHIFT"), i64::from(shift) - i64::from(fraction_bits)),
        format!("/* {range} */"),
        format!("#define {} {limit}", free("_MAX_INPUT")),
    ]);
    lines
}

/// A limit such that samples in `-limit - 1..=limit` keep the shifted sum in range.
///
/// The sum's magnitude is at most `weight * (limit + 1)`, and a positive sum stays below that,
/// because some tap is positive. The output holds sums from `-2^(2 shift)` to below `2^(2 shift)`.
fn input_limit(taps: &[f64], shift: u32) -> u64 {
    let weight: u64 = taps.iter().map(|tap| tap.abs() as u64).sum();
    (1 << (2 * shift)) / weight.max(1 << shift) - 1
}
