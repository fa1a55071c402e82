//! Generated source, compiled as its users would compile it.

use std::fs;
use std::path::Path;
use std::process::Command;

use maxpol::design::{At, Design, Error, Kind, Scalar, Scheme, Tables, TapOrder};

pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn slope() -> Design {
    Design::new().order(1).radius(2).at(At::Last)
}

fn tables() -> Result<Tables, Error> {
    let mut tables = Tables::new();
    tables
        .add("SLOPE", "Velocity. */ not code", Kind::Kernel, &slope().scalar(Scalar::F32))?
        .add("BARE", "", Kind::Taps, &slope())?
        .add("COUNTS", "Scaled.", Kind::Taps, &slope().scalar(Scalar::Q15))?
        .add("WIDE", "", Kind::Kernel, &slope().scalar(Scalar::Q31))?
        .add("D", "Whole signals.", Kind::Operator, &Design::new().order(1).radius(2).scheme(Scheme::Staggered))?;
    Ok(tables)
}

/// Source as the first release wrote it. It must compile, with the same meaning, in every later one.
mod stored {
    include!("../vectors/tables-v1.rs");
}

#[test]
fn stored_tables_still_compile_and_mean_the_same() {
    let exact = [0.25, -4.0 / 3.0, 3.0, -4.0, 25.0 / 12.0];
    assert_eq!((stored::BARE, stored::SLOPE.taps(), stored::SLOPE.delay()), (exact, &exact.map(|tap| tap as f32), 0.0));
    assert_eq!(stored::COUNTS[3] >> stored::COUNTS_FRACTION_BITS, -4);
    assert_eq!(stored::WIDE.taps()[2] >> stored::WIDE.fraction_bits(), 3);
    assert_eq!(stored::D, maxpol::maxpol!(operator, order = 1, radius = 2, scheme = staggered));
}

#[test]
fn output_is_deterministic() {
    let texts = || tables().map(|tables| (tables.to_rust(), tables.to_c(TapOrder::EarliestFirst))).unwrap();
    assert_eq!(texts(), std::thread::spawn(texts).join().unwrap());
}

#[test]
fn rust_source_has_doc_comments_and_a_line_for_each_row() {
    let text = tables().unwrap().to_rust();
    assert!(text.contains("\n/// Whole signals.\n///\n/// Design: `order = 1, radius = 2, scheme = staggered`.\n"));
    let rows = text.lines().skip_while(|line| !line.starts_with("pub const D:")).filter(|line| line.ends_with("f64],"));
    assert_eq!(rows.map(|row| row.matches("f64").count()).collect::<Vec<_>>(), [4; 4]);

    // The outermost taps are 1 / (radius * binomial(2 * radius, radius)), about 1e-61.
    let long = Tables::new().add("LONG", "", Kind::Taps, &Design::new().order(1).radius(100)).unwrap().to_rust();
    assert!(long.contains("e-61") && long.split_whitespace().all(|word| word.len() < 32), "{long}");
}

#[test]
fn names_must_be_identifiers_and_distinct() {
    for name in ["", "2x", "a-b", "fn", "double", "é", "X; evil()", "SLOPE", "COUNTS_FRACTION_BITS"] {
        assert!(matches!(tables().unwrap().add(name, "", Kind::Taps, &slope()), Err(Error::Name { .. })), "{name}");
    }
    assert!(Tables::new().runtime_path("a b").is_err());
}

#[test]
fn the_c_header_compiles_alone_and_holds_the_same_values() {
    let kernel = slope().kernel().unwrap();
    let program = r#"#include "tables.h"
        #include "tables.h"
        #include <stdio.h>
        int main(void) {
            for (int k = 0; k < SLOPE_LEN; k++)
                printf("%.17g %.17g %d %ld %.17g\n", SLOPE[k], BARE[k], COUNTS[k], (long)WIDE[k], D[D_INTERIOR_ROW][k % D_LEN]);
            return COUNTS_FRACTION_BITS != 13;
        }"#;
    for order in [TapOrder::EarliestFirst, TapOrder::LatestFirst] {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("tables.h"), tables().unwrap().to_c(order)).unwrap();
        fs::write(folder.path().join("main.c"), program).unwrap();
        let flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", "-o", "main"];
        output(Command::new("cc").args(flags).current_dir(&folder));
        let printed = output(&mut Command::new(folder.path().join("main")));
        assert_eq!(printed.lines().count(), 5);
        for (line, text) in printed.lines().enumerate() {
            let (k, j) = if order == TapOrder::LatestFirst { (4 - line, 3 - line % 4) } else { (line, line % 4) };
            let expected = [
                kernel.taps::<f32>().unwrap()[k].into(),
                kernel.taps::<f64>().unwrap()[k],
                kernel.quantise::<i16>().unwrap().taps()[k].into(),
                kernel.quantise::<i32>().unwrap().taps()[k].into(),
                [1.0, -27.0, 27.0, -1.0][j] / 24.0,
            ];
            assert_eq!(text.split(' ').map(|value| value.parse().unwrap()).collect::<Vec<f64>>(), expected);
        }
    }
}

/// Builds and runs a separate workspace: a `no_std` library that renames and re-exports `maxpol`,
/// and a program that sees only that library, the runtime, and tables from its own build script.
/// A second program checks that today's source means what the stored source does, and a third is the guide's.
#[test]
fn other_crates_use_the_macro_and_a_build_script() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("consumer");
    let package = |name: &str| format!("[package]\nname = '{name}'\nedition = '2021'\n");
    let path = |name: &str| format!("path = '{}', default-features = false", root.join(name).display());
    let program = format!(
        "{}[workspace]\nmembers = ['guide']\n[dependencies]\nfacade.path = 'facade'\nmaxpol-runtime = {{ {} }}\n\
         [build-dependencies]\nmaxpol-design = {{ {} }}",
        package("consumer"),
        path("maxpol-runtime"),
        path("maxpol-design")
    );
    let facade = format!("{}[dependencies]\nrenamed = {{ package = 'maxpol', {} }}", package("facade"), path(""));
    let guide = format!(
        "{}[dependencies]\nmaxpol-runtime = {{ {} }}\n[build-dependencies]\nmaxpol-design = {{ {} }}",
        package("guide"),
        path("maxpol-runtime"),
        path("maxpol-design")
    );
    let sample = |file: &str| {
        let rest = include_str!("../../docs/guide.md").split_once(&format!("// {file}")).unwrap().1;
        rest.split_once("```").unwrap().0
    };
    for (name, text) in [
        ("guide/Cargo.toml", &*guide),
        ("guide/build.rs", sample("build.rs")),
        ("guide/src/main.rs", sample("src/main.rs")),
        ("Cargo.toml", &*program),
        ("Cargo.lock", &fs::read_to_string(root.join("Cargo.lock")).unwrap()),
        ("build.rs", include_str!("../consumer/build.rs")),
        ("src/main.rs", include_str!("../consumer/program.rs")),
        ("src/bin/compare/main.rs", include_str!("../consumer/compare.rs")),
        ("src/bin/compare/stored.rs", include_str!("../vectors/tables-v1.rs")),
        ("src/bin/compare/today.rs", &tables().unwrap().runtime_path("::maxpol").unwrap().to_rust()),
        ("facade/Cargo.toml", &facade),
        ("facade/src/lib.rs", include_str!("../consumer/facade.rs")),
    ] {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        fs::write(folder.join(name), text).unwrap();
    }
    let run = |package, program| {
        let arguments =
            ["run", "--offline", "--quiet", "--target-dir", "target", "--package", package, "--bin", program];
        output(Command::new(env!("CARGO")).args(arguments).current_dir(&folder))
    };
    assert_eq!(run("consumer", "compare"), "[true, true, true, true, true, true]\n");
    run("guide", "guide");
    assert_eq!(
        run("consumer", "consumer"),
        "[0.0, 2.0, 4.0, 6.0]\n[1.0, -2.0, 1.0]\n[-16384, 0, 16384] 15\nSome(4.0)\n"
    );
}
