use maxpol_design::{Design, Kind, Scalar, Tables};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let slope = Design::new().order(1).radius(1);
    let mut tables = Tables::new();
    tables.add("D", "Slope of a whole signal.", Kind::Operator, &slope)?;
    tables.add("BARE", "Integer taps.", Kind::Taps, &slope.scalar(Scalar::Q15))?;
    std::fs::write(std::path::Path::new(&std::env::var("OUT_DIR")?).join("tables.rs"), tables.to_rust())?;
    Ok(())
}
