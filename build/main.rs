//! Generates `maxpol::tables`, the operators behind the ready-made recovery methods, and `maxpol::manual`.

mod manual;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use maxpol_design::{At, Design, KernelDesign, Kind, Scalar, Scheme, Tables};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=docs");
    let out = env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?;
    let out = Path::new(&out);
    fs::write(out.join("tables_f64.rs"), catalogue(Scalar::F64)?.to_rust())?;
    fs::write(out.join("tables_f32.rs"), catalogue(Scalar::F32)?.to_rust())?;
    if env::var_os("CARGO_FEATURE_RECOVER").is_some() {
        write_recovery(out)?;
    }
    Ok(manual::write(out)?)
}

fn catalogue(scalar: Scalar) -> Result<Tables, maxpol_design::Error> {
    let design = |order, radius| Design::new().order(order).radius(radius).scalar(scalar);
    let mut tables = Tables::new();
    tables.runtime_path("crate")?;
    for (order, what) in [(1, "First"), (2, "Second")] {
        for radius in [1, 2, 3, 5] {
            let doc = format!("{what} derivative on the samples, fullband, with {} taps.", 2 * radius + 1);
            tables.add(&format!("D{order}_R{radius}"), &doc, Kind::Operator, &design(order, radius))?;
        }
        let doc = format!("{what} derivative of noisy data, with 11 taps.");
        tables.add(&format!("D{order}_R5_LOWPASS"), &doc, Kind::Operator, &design(order, 5).degree(2))?;
        let doc = format!("{what} derivative at the newest of 11 noisy samples, for streams.");
        tables.add(&format!("D{order}_R5_CAUSAL"), &doc, Kind::Kernel, &design(order, 5).degree(2).at(At::Last))?;
    }
    for radius in [1, 3] {
        let staggered = design(1, radius).scheme(Scheme::Staggered);
        let doc = format!("First derivative halfway between the samples, fullband, with {} taps.", 2 * radius);
        tables.add(&format!("D1_R{radius}_STAGGERED"), &doc, Kind::Operator, &staggered)?;
    }
    let sobel = "The smoother `[1, 2, 1] / 4`. With `D1_R1` it makes the Sobel gradient.";
    tables.add("D0_R1_LOWPASS", sobel, Kind::Operator, &design(0, 1).degree(1))?;
    let smoother = "A smoother of 11 taps, the companion of the other lowpass tables.";
    tables.add("D0_R5_LOWPASS", smoother, Kind::Operator, &design(0, 5).degree(2))?;
    Ok(tables)
}

/// For each kind of operator, a private list of its square tables by rising radius. They are plain numbers, so that they
/// share the loops of the tables that are made at run time, and need none of their own.
fn write_recovery(out: &Path) -> Result<(), Box<dyn Error>> {
    let mut source = String::new();
    for (name, order, scheme) in [
        ("CENTERED", 1, Scheme::Centered),
        ("STAGGERED", 1, Scheme::Staggered),
        ("FORWARD", 1, Scheme::StaggeredForward),
        ("BACKWARD", 1, Scheme::StaggeredBackward),
        ("MIDPOINT", 0, Scheme::Staggered),
    ] {
        let mut tables = String::new();
        for radius in 1..=7 {
            let operator = Design::new().order(order).radius(radius).scheme(scheme).operator()?;
            let mut rows =
                operator.rows().iter().map(KernelDesign::taps::<f64>).collect::<Result<Vec<_>, _>>()?.concat();
            rows.resize(operator.width().pow(2), 0.0);
            tables += &format!("&{rows:?},");
        }
        source += &format!(
            "static {name}: Ladder = Ladder {{ order: {order}, scheme: Scheme::{scheme:?}, tables: [{tables}] }};\n"
        );
    }
    Ok(fs::write(out.join("recovery.rs"), source)?)
}
