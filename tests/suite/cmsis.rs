//! Headers for CMSIS-DSP, run through a C model of its arithmetic.

use std::fs::{self, File};
use std::process::Command;

use maxpol::design::{At, BigRational, Design, Kind, Scalar, Scheme, Tables, TapOrder};
use num_traits::{Signed, ToPrimitive};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Compiles `program` beside `header`, for plain cores and for Helium, and gives what both print.
fn run(header: &str, program: &str, input: &[i128]) -> Vec<i128> {
    let folder = tempfile::tempdir().unwrap();
    let input: String = input.iter().map(|sample| format!("{sample}\n")).collect();
    for (name, text) in [("table.h", header), ("main.c", program), ("input", &input)] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let [plain, helium] = ["-U__ARM_FEATURE_MVE", "-D__ARM_FEATURE_MVE=3"].map(|core| {
        let flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", core, "main.c", "-o", "main"];
        assert!(Command::new("cc").args(flags).current_dir(&folder).status().unwrap().success(), "{header}");
        let input = File::open(folder.path().join("input")).unwrap();
        let output = Command::new(folder.path().join("main")).stdin(input).output().unwrap();
        assert!(output.status.success(), "{}: {header}", output.status);
        String::from_utf8(output.stdout).unwrap()
    });
    assert_eq!(plain, helium);
    plain.split_whitespace().map(|number| number.parse().unwrap()).collect()
}

fn header(kind: Kind, design: &Design) -> String {
    Tables::new().add("T", "", kind, design).unwrap().to_c(TapOrder::Cmsis)
}

/// Checks the model against exact sums, and says whether any full-scale input overflowed.
fn overflows(kind: Kind, design: &Design, scalar: Scalar) -> bool {
    let header = header(kind, &design.clone().scalar(scalar));
    let model = |input: &[i128]| run(&header, include_str!("cmsis.c"), input);
    let shift = if scalar == Scalar::Q15 { 15 } else { 31 };
    let (min, max) = (-1_i128 << shift, (1_i128 << shift) - 1);
    let kernel = design.kernel().unwrap();
    let nodes = kernel.nodes();
    let span = (nodes[nodes.len() - 1] - nodes[0] + 1) as usize;

    // An impulse of minus one gives back each tap, negated, latest first.
    let printed = model(&[vec![min], vec![0; span + 3]].concat());
    let [len, bits, post_shift, limit] = printed[..4] else { panic!("{header}") };
    let listed = header.split(['{', '}']).nth(1).unwrap().split(", ");
    let taps: Vec<i128> = listed.map(|tap| tap.parse().unwrap()).collect();
    assert!(taps.iter().rev().zip(&printed[4..]).all(|(tap, &output)| output == max.min(-tap)), "{header}");
    assert_eq!((taps.len() as i128, bits + post_shift), (len, shift));
    assert!(header.contains(&format!(" * {bits} fraction bits;")), "{header}");
    assert_eq!(taps.len(), if scalar == Scalar::Q15 { (span + span % 2).max(4) } else { span });

    // Counted back from the latest sample, so that padding on the wrong side would fail.
    let mut ideal = vec![BigRational::default(); taps.len()];
    for (node, exact) in nodes.iter().zip(kernel.exact()) {
        ideal[taps.len() - span + (node - nodes[0]) as usize] =
            exact * BigRational::from_integer((1_i64 << bits).into());
    }
    for (&tap, ideal) in taps.iter().zip(ideal) {
        let change = (BigRational::from_integer(tap.into()) - ideal).abs();
        assert!(change.to_f64().unwrap() < 1.0, "{header}");
    }
    assert_eq!(taps.iter().sum::<i128>(), i128::from(kernel.order() == 0) << bits);

    // Samples with the taps' signs, or the opposite ones, give the extreme sums.
    let extremes =
        |limit: i128| [1, -1].map(|sign| taps.iter().map(move |tap| if tap * sign > 0 { limit } else { !limit }));
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut input: Vec<i128> = extremes(limit).into_iter().flatten().collect();
    input.extend((0..200).map(|_| rng.random_range(!limit..=limit)));
    let safe = input.len();
    input.extend(extremes(max).into_iter().flatten());
    input.extend([vec![min; taps.len()], vec![max; taps.len()]].concat());
    input.extend((0..200).map(|_| rng.random_range(min..=max)));

    let history = [vec![0; taps.len() - 1], input.clone()].concat();
    let sum = |window: &[i128]| window.iter().zip(&taps).map(|(sample, tap)| sample * tap).sum::<i128>() >> shift;
    let exact: Vec<i128> = history.windows(taps.len()).map(sum).collect();
    let outputs = model(&input).split_off(4);
    assert_eq!(outputs[..safe], exact[..safe], "{header}");
    if scalar == Scalar::Q15 {
        assert_eq!(outputs, exact.iter().map(|&sum| sum.clamp(min, max)).collect::<Vec<_>>(), "{header}");
    }
    assert_eq!(outputs == exact, limit == max, "{header}");
    outputs != exact
}

#[test]
fn q15_saturates_only_past_its_limit_and_q31_never_wraps() {
    let slope = || Design::new().order(1);
    for (kind, design, saturates) in [
        (Kind::Kernel, slope().radius(1), false),
        (Kind::Kernel, slope().radius(1).scheme(Scheme::Staggered), false),
        (Kind::Kernel, slope().radius(2), true),
        (Kind::Kernel, slope().radius(2).at(At::Last), true),
        (Kind::Kernel, slope().radius(3).scheme(Scheme::Staggered), true),
        (Kind::Kernel, slope().radius(5).degree(2), false),
        (Kind::Kernel, slope().order(2).radius(1), true),
        (Kind::Kernel, slope().order(0).radius(4).degree(3), true),
        (Kind::Kernel, slope().order(0).nodes([0]), false),
        (Kind::Taps, slope().nodes([-3, -1, 0, 2]), true),
    ] {
        assert_eq!(overflows(kind, &design, Scalar::Q15), saturates, "{design}");
        assert!(!overflows(kind, &design, Scalar::Q31), "{design}");
    }
}

#[test]
fn q31_gives_up_only_the_bits_that_it_must() {
    // The taps' magnitudes sum to 1, 3/2 and 32/3.
    let slope = Design::new().order(1).scalar(Scalar::Q31);
    for (design, bits) in
        [(slope.clone().radius(1), 31), (slope.clone().radius(2), 30), (slope.radius(2).at(At::Last), 27)]
    {
        assert!(header(Kind::Kernel, &design).contains(&format!("#define T_FRACTION_BITS {bits}\n")), "{design}");
    }
}

#[test]
fn q31_taps_with_no_bit_to_spare_state_their_safe_range() {
    // Extrapolating a line this far takes two whole-number taps whose magnitudes sum to 3e9.
    let far = Design::new().order(0).nodes([0, 1]).at(1_500_000_000);
    assert!(overflows(Kind::Kernel, &far, Scalar::Q31));
    assert!(header(Kind::Kernel, &far.scalar(Scalar::Q31)).contains("can make the output WRAP"));
}

#[test]
fn floats_and_operators_keep_their_taps() {
    let slope = Design::new().order(1).radius(1);
    let mut tables = Tables::new();
    tables.add("K", "", Kind::Kernel, &slope.clone().at(At::Last)).unwrap();
    let header = tables.add("D", "", Kind::Operator, &slope.scalar(Scalar::F32)).unwrap().to_c(TapOrder::Cmsis);
    let program = r#"#include "table.h"
        #include <stdio.h>
        int main(void) {
            for (int k = 0; k < K_LEN; k++) printf("%g ", 2 * K[k]);
            for (int k = 0; k < D_LEN; k++) printf("%g ", 2 * D[D_INTERIOR_ROW][k]);
        #ifdef __ARM_FEATURE_MVE
            return sizeof D[0] != 16 || D[D_INTERIOR_ROW][3] != 0;
        #endif
        }"#;
    assert_eq!(run(&header, program, &[]), [1, -4, 3, -1, 0, 1]);
    assert!(header.contains("pCoeffs is D[D_INTERIOR_ROW]") && !header.contains("POST_SHIFT"));
}

#[test]
fn macros_step_aside_for_tables_of_the_same_name() {
    let (mut tables, curve) = (Tables::new(), Design::new().order(2).radius(1).scalar(Scalar::Q15));
    for name in ["T", "T_POST_SHIFT", "T_POST_SHIFT_", "T_MAX_INPUT"] {
        tables.add(name, "", Kind::Kernel, &curve).unwrap();
    }
    let program = r#"#include "table.h"
        #include <stdio.h>
        int main(void) {
            printf("%d %d %d %d", T_POST_SHIFT__, T_MAX_INPUT_, T_POST_SHIFT[1], T_POST_SHIFT_POST_SHIFT);
        }"#;
    assert_eq!(run(&tables.to_c(TapOrder::Cmsis), program, &[]), [1, 16383, 16384, 1]);
}
