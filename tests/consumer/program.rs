//! Uses tables from a build script and from a re-exported macro.
#![deny(warnings, missing_docs)]

include!(concat!(env!("OUT_DIR"), "/tables.rs"));

fn main() -> Result<(), maxpol_runtime::Error> {
    let mut out = [0.0; 4];
    D.apply(&[0.0, 1.0, 4.0, 9.0], &mut out, 1.0)?;
    println!("{out:?}\n{:?}\n{BARE:?} {BARE_FRACTION_BITS}", facade::CURVATURE.taps());
    let mut stream = facade::table!(kernel, order = 1, radius = 1, at = last).stream(1.0)?;
    println!("{:?}", [0.0, 1.0, 4.0].map(|x| stream.push(x))[2]);
    Ok(())
}
