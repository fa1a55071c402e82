//! Generates `maxpol::tables`, and the operators behind the ready-made recovery methods.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use maxpol_design::{At, Design, Kind, Scalar, Scheme, Tables};
use quote::{format_ident, quote};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let out = env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?;
    let out = Path::new(&out);
    fs::write(out.join("tables_f64.rs"), catalogue(Scalar::F64)?.to_rust())?;
    fs::write(out.join("tables_f32.rs"), catalogue(Scalar::F32)?.to_rust())?;
    if env::var_os("CARGO_FEATURE_RECOVER").is_some() {
        write_recovery(out)?;
    }
    Ok(())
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

/// For each kind of operator, a private list of its views by rising radius.
fn write_recovery(out: &Path) -> Result<(), Box<dyn Error>> {
    let (mut tables, mut lists) = (Tables::new(), Vec::new());
    tables.runtime_path("crate")?;
    for (name, order, scheme) in [
        ("CENTERED", 1, Scheme::Centered),
        ("STAGGERED", 1, Scheme::Staggered),
        ("FORWARD", 1, Scheme::StaggeredForward),
        ("BACKWARD", 1, Scheme::StaggeredBackward),
        ("MIDPOINT", 0, Scheme::Staggered),
    ] {
        let mut views = Vec::new();
        for radius in 1..=7 {
            let table = format_ident!("{name}_{radius}");
            let design = Design::new().order(order).radius(radius).scheme(scheme);
            tables.add(&table.to_string(), "", Kind::Operator, &design)?;
            views.push(quote!(tables::#table.view()));
        }
        let name = format_ident!("{name}");
        lists.push(quote!(static #name: [OperatorRef<'static, f64>; MAX_RADIUS] = [#(#views),*];));
    }
    fs::write(out.join("recovery_tables.rs"), tables.to_rust())?;
    let items = quote! {
        mod tables {
            include!(concat!(env!("OUT_DIR"), "/recovery_tables.rs"));
        }
        #(#lists)*
    };
    Ok(fs::write(out.join("recovery.rs"), items.to_string())?)
}
