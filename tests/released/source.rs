//! Tables as Rust and C source. What the text declares is frozen, and its layout is not.

use maxpol::design::{At, Design, Kind, Scalar, Tables, TapOrder};

use crate::support::Outcome;

fn declares(text: &str, parts: &[&str]) {
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    parts.iter().for_each(|part| assert!(squeeze(text).contains(&squeeze(part)), "no `{part}` in {text}"));
}

#[test]
fn rust_and_c() -> Outcome {
    let slope = Design::new().order(1).radius(1);
    let mut tables = Tables::new();
    tables
        .add("BARE", "Counts.", Kind::Taps, &slope.clone().at(At::Last).scalar(Scalar::Q15))?
        .add("K", "", Kind::Kernel, &slope.clone().scalar(Scalar::F32))?
        .add("D", "", Kind::Operator, &slope)?;
    let rust: String = tables.to_rust();
    declares(&rust, &["/// Counts.", "pub const BARE: [i16; 3]", "pub const BARE_FRACTION_BITS: u32 = 14"]);
    declares(
        &rust,
        &["pub const K: ::maxpol_runtime::Kernel<f32, 3>", "pub const D: ::maxpol_runtime::Operator<f64, 3>"],
    );
    let c: String = tables.to_c(TapOrder::EarliestFirst);
    declares(&c, &["int16_t BARE[3] = {8192, -32768, 24576}", "#define BARE_LEN 3", "#define BARE_FRACTION_BITS 14"]);
    declares(&c, &["float K[3] = {-0.5f, 0.0f, 0.5f}", "double D[3][3]", "#define D_INTERIOR_ROW 1"]);
    declares(&tables.to_c(TapOrder::LatestFirst), &["int16_t BARE[3] = {24576, -32768, 8192}"]);
    assert_eq!(TapOrder::default(), TapOrder::EarliestFirst);
    for path in ["::maxpol", "crate", "self::a", "super::super::_b", "gen::async", "_"] {
        declares(&tables.runtime_path(path)?.to_rust(), &[&format!("pub const K: {path}::Kernel<f32, 3>")]);
    }
    Ok(())
}

#[test]
fn names_that_extend_another() -> Outcome {
    let (mut tables, slope) = (Tables::default(), Design::new().order(1).radius(1));
    for name in ["A", "a", "_A", "A_1", "A_SHIFT", "A_POST_SHIFT", "A_DELAY", "A_TAPS", "A_MAX_INPUT", "raw"] {
        declares(&tables.add(name, "", Kind::Taps, &slope)?.to_rust(), &[&format!("pub const {name}: [f64; 3]")]);
    }
    Ok(())
}
