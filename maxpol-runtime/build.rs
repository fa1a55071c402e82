//! Lets the loops follow the optimisation level and the instruction set, which `cfg` does not show.

fn main() {
    println!("cargo::rerun-if-changed=build.rs\ncargo::rustc-check-cfg=cfg(optimise_for_size, short_thumb_loop)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "s" || level == "z") {
        println!("cargo::rustc-cfg=optimise_for_size");
        if std::env::var("TARGET")
            .is_ok_and(|target| target.starts_with("thumbv6m") || target.starts_with("thumbv8m.base"))
        {
            println!("cargo::rustc-cfg=short_thumb_loop");
        }
    }
}
