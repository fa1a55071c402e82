//! Names what the loops depend on: the instruction set, and the optimisation level, which `cfg` does not show.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(dual_multiply, optimise_for_size, short_thumb_loop)");
    println!(r#"cargo::rustc-check-cfg=cfg(simd, values("x86", "neon", "wasm", "none"))"#);
    println!(r#"cargo::rustc-cfg=simd="{}""#, simd());
    if has_dual_multiply() {
        println!("cargo::rustc-cfg=dual_multiply");
    }
    if matches!(variable("OPT_LEVEL").as_str(), "s" | "z") {
        println!("cargo::rustc-cfg=optimise_for_size");
        if ["thumbv6m", "thumbv8m.base"].iter().any(|cpu| variable("TARGET").starts_with(cpu)) {
            println!("cargo::rustc-cfg=short_thumb_loop");
        }
    }
}

/// The family of vectors that every CPU of the target has.
fn simd() -> &'static str {
    let has = |feature: &str| variable("CARGO_CFG_TARGET_FEATURE").split(',').any(|enabled| enabled == feature);
    match variable("CARGO_CFG_TARGET_ARCH").as_str() {
        _ if env::var_os("CARGO_FEATURE_STD").is_none() => "none",
        "x86" | "x86_64" if has("sse2") => "x86",
        "aarch64" if has("neon") => "neon",
        "wasm32" if has("simd128") => "wasm",
        _ => "none",
    }
}

/// Whether this is a Cortex-M with the DSP extension. Stable Rust does not list that feature. It is an option on Armv8-M, where
/// only the flags tell.
fn has_dual_multiply() -> bool {
    let (target, flags) = (variable("TARGET"), variable("CARGO_ENCODED_RUSTFLAGS"));
    let is_named =
        ["+dsp", "=cortex-m33", "=cortex-m35p", "=cortex-m55", "=cortex-m85"].iter().any(|name| flags.contains(name));
    (target.starts_with("thumbv7em") || (target.starts_with("thumbv8m.main") && is_named)) && !flags.contains("-dsp")
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}
