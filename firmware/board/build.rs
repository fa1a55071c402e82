//! Runs the estimator on the host, and hands its results and the memory map to the board.

use std::path::PathBuf;
use std::{env, fs};

use encoder::{Estimator, SAMPLES, count};

const MEMORY: &str = "MEMORY {
    FLASH : ORIGIN = 0x00000000, LENGTH = 256K
    RAM : ORIGIN = 0x20000000, LENGTH = 16K
}";

/// As much of `defmt.x` as logging needs. With all of it, some linkers keep `defmt`'s panic handler in every image.
const LOG: &str = "PROVIDE(_defmt_timestamp = __defmt_default_timestamp);
EXTERN(__defmt_default_timestamp);
SECTIONS { .defmt 1 (INFO) : { *(.defmt.*) } }";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut estimator = Estimator::START;
    let results: Vec<_> = (0..SAMPLES).map(|i| estimator.push(count(i))).collect();
    fs::write(out.join("host.rs"), format!("{results:?}"))?;
    fs::write(out.join("digest.rs"), encoder::digest()?.to_string())?;
    fs::write(out.join("memory.x"), MEMORY)?;
    fs::write(out.join("log.x"), LOG)?;
    println!(
        "cargo::rustc-link-search={}\ncargo::rustc-link-arg=-Tlink.x\ncargo::rustc-link-arg=-Tlog.x",
        out.display()
    );
    Ok(())
}
