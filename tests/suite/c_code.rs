//! Generated C functions, compiled as C99 and as C++ with every warning an error and undefined behaviour trapped, against Rust.

use std::fs;
use std::process::Command;

use maxpol::design::{BOUNDARY_NAMES, Design, Error, Kind, Scalar, Tables, Warning, parse_boundary};
use maxpol::stream::Process;
use maxpol::{Boundary, maxpol};

use crate::generated::output;
use crate::ready::motion;

/// A C program that prints a number on each line, with what Rust says each should be.
#[derive(Default)]
struct Program {
    headers: Vec<String>,
    main: String,
    /// A label, a value and a tolerance.
    expected: Vec<(String, f64, f64)>,
}

fn design(keys: &str) -> Design {
    let pairs = keys.split(',').map(|pair| pair.split_once('=').unwrap());
    pairs.fold(Design::new(), |design, (key, value)| design.set(key.trim().parse().unwrap(), value).unwrap())
}

fn c_type<T>() -> String {
    match std::any::type_name::<T>().split_at(1) {
        ("f", bits) => if bits == "32" { "float" } else { "double" }.to_owned(),
        (sign, bits) => format!("{}int{bits}_t", sign.replace('i', "")),
    }
}

fn array<T: Copy + Into<f64>>(values: &[T]) -> String {
    let literals: Vec<_> = values.iter().map(|&value| format!("({}){:?}", c_type::<T>(), value.into())).collect();
    format!("static const {} in[] = {{{}}};", c_type::<T>(), literals.join(", "))
}

impl Program {
    /// Gives the table's name.
    fn add(&mut self, kind: Kind, keys: &str, boundary: Boundary<f64>) -> String {
        let name = format!("T{}", self.headers.len());
        self.headers.push(Tables::new().add(&name, "", kind, &design(keys)).unwrap().to_c_code(boundary).unwrap());
        name
    }

    /// Both must be within `share` of the largest value.
    fn expect(&mut self, label: &str, values: Vec<f64>, share: f64) {
        let tolerance = share * values.iter().fold(0.0, |most, value| value.abs().max(most));
        self.expected.extend(values.into_iter().map(|value| (label.to_owned(), value, tolerance)));
    }

    /// It is reset once on the way.
    fn stream<P>(&mut self, kind: Kind, keys: &str, mut stream: P, samples: &[P::Input], share: f64)
    where
        P: Process<Input: Copy + Into<f64>, Output: Into<f64>>,
    {
        let (name, result, len) = (self.add(kind, keys, Boundary::OneSided), c_type::<P::Output>(), samples.len());
        self.main += &format!(
            "{{ {} static {name}_stream stream; {result} result; for (int i = 0; i < {len}; i++) {{ \
             if (i == 100) {{ {name}_reset(&stream); }} if ({name}_push(&stream, in[i], &result)) {{ show((double)result); }} }} }}\n",
            array(samples)
        );
        for part in [&samples[..100], &samples[100..]] {
            self.expect(keys, stream.feed(part.iter().copied()).map(Into::into).collect(), share);
            stream.reset();
        }
    }

    /// `apply` gives `None` where Rust refuses the length.
    fn operator<T: Copy + Into<f64>>(
        &mut self,
        (keys, boundary): (&str, Boundary<f64>),
        (samples, spacing): (&[T], f64),
        share: f64,
        apply: impl Fn(&[T]) -> Option<Vec<T>>,
    ) {
        let (name, own) = (self.add(Kind::Operator, keys, boundary), c_type::<T>());
        self.main += &format!("{{ {} {own} out[40];\n", array(samples));
        for len in [0, 1, 2, 3, 5, 6, 7, 9, 40] {
            let results = apply(&samples[..len]);
            self.main += &format!(
                "show({name}_apply(in, out, {len}, ({own}){spacing})); for (int i = 0; i != {}; i++) {{ show((double)out[i]); }}\n",
                results.as_ref().map_or(0, Vec::len)
            );
            let label = format!("{keys} with {boundary:?} on {len}");
            self.expect(&label, vec![f64::from(results.is_none())], 0.0);
            self.expected.extend(results.into_iter().flatten().map(|value| (label.clone(), value.into(), share)));
        }
        self.main += &format!("show({name}_apply(in, out, 40, 0)); show({name}_apply(out, out, 40, 1)); }}\n");
        self.expect(keys, vec![2.0, 3.0], 0.0);
    }

    fn run(&self) {
        let folder = tempfile::tempdir().unwrap();
        let mut source =
            "#include <stdio.h>\nstatic void show(double value) { printf(\"%.17g\\n\", value); }\n".to_owned();
        for (index, header) in self.headers.iter().enumerate() {
            fs::write(folder.path().join(format!("{index}.h")), header).unwrap();
            source += &format!("#include \"{index}.h\"\n");
        }
        fs::write(folder.path().join("main.c"), format!("{source}int main(void) {{\n{}return 0;\n}}\n", self.main))
            .unwrap();
        // The tests need only a C compiler. CI has both.
        let has_cpp = Command::new("c++").arg("--version").output().is_ok();
        for (compiler, language) in
            [("cc", "-xc -std=c99"), ("c++", "-xc++ -std=c++11")].into_iter().take(1 + usize::from(has_cpp))
        {
            let flags = "-Wall -Wextra -Wconversion -Wshadow -pedantic -Werror -fsanitize=undefined,float-cast-overflow \
                         -fsanitize-undefined-trap-on-error main.c -o main";
            output(Command::new(compiler).args(language.split(' ').chain(flags.split(' '))).current_dir(&folder));
            let printed = output(&mut Command::new(folder.path().join("main")));
            for (line, (label, value, tolerance)) in printed.lines().zip(&self.expected) {
                assert!((line.parse::<f64>().unwrap() - value).abs() <= *tolerance, "{label}: {line} for {value}");
            }
            assert_eq!(printed.lines().count(), self.expected.len());
        }
    }
}

#[test]
fn streams_and_trackers_are_those_of_rust() {
    let mut program = Program::default();
    // Counts past the period, and steps of exactly half of it, come last.
    let counts = |period: u64| {
        let own = motion(period, period).into_iter().map(move |count| count.rem_euclid(period as i64) as u32);
        own.chain([0, period / 2, 0, period - 1, period, period + 7, u32::MAX.into()].map(|count| count as u32))
    };
    let short = |period| counts(period).map(|count| count as u16).collect::<Vec<_>>();
    let long = |period| counts(period).collect::<Vec<_>>();
    let words: Vec<i32> = counts(1 << 32).map(|count| count as i32).chain([i32::MIN, i32::MAX].repeat(9)).collect();
    let halves: Vec<i16> = words.iter().map(|word| (word >> 16) as i16).collect();
    let doubles: Vec<f64> = halves.iter().map(|&half| f64::from(half) / 64.0).collect();
    let singles: Vec<f32> = doubles.iter().map(|&value| value as f32).collect();
    macro_rules! both {
        ($samples:expr, $share:expr; [$($window:tt)*], [$($limits:tt)*], $($keys:tt)*) => {
            let stream = maxpol!(stream, $($window)*, $($keys)*);
            program.stream(Kind::Stream, stringify!($($window)*, $($keys)*), stream, &$samples, $share);
            let tracker = maxpol!(tracker, $($limits)*, $($keys)*);
            program.stream(Kind::Tracker, stringify!($($limits)*, $($keys)*), tracker, &$samples, $share);
        };
    }
    both!(short(65_536), 0.0; [radius = 16, bandwidth = 0.03], [bandwidth = 0.03], order = 1, period = 65_536, output_bits = 8, scalar = q15);
    both!(short(4000), 0.0; [radius = 2, at = last], [bandwidth = 0.3], order = 1, period = 4000, scalar = q15);
    both!(short(359), 0.0; [radius = 3, degree = 1], [bandwidth = 0.01, max_lag = 9], order = 0, period = 359, output_bits = 9, scalar = q15);
    both!(short(4000), 0.0; [radius = 4, degree = 2], [bandwidth = 50], order = 1, rate = 1000, period = 4000, output_bits = 12,
        per_count = -2 * pi / 4000, scalar = q15);
    both!(long(1_000_003), 0.0; [radius = 2], [bandwidth = 0.1], order = 0, period = 1_000_003, per_count = 0.37, scalar = q31);
    both!(long(1 << 32), 0.0; [radius = 2], [bandwidth = 0.1], order = 1, period = 4_294_967_296, per_count = 0.1, scalar = q31);
    both!(halves, 0.0; [radius = 3, at = last], [bandwidth = 0.1], order = 1, output_bits = 3, scalar = q15);
    both!(words, 0.0; [radius = 2, at = last], [bandwidth = 0.2], order = 1, output_bits = 2, scalar = q31);
    // A result gathers a few dozen roundings.
    both!(singles, 1e-5; [radius = 3, degree = 2], [bandwidth = 5], order = 1, rate = 100, per_count = 3, scalar = f32);
    both!(doubles, 1e-14; [radius = 3, degree = 2], [bandwidth = 0.05, max_lag = 2], order = 0);
    both!(short(4000)[..600], 1e-5; [radius = 3, degree = 1], [bandwidth = 0.05], order = 0, period = 4000, scalar = f32);
    program.run();
}

#[test]
fn operators_are_those_of_rust_at_every_boundary() {
    let mut program = Program::default();
    let words: Vec<i32> = motion(1 << 32, 1)[280..320].iter().map(|&count| count as i32).collect();
    let halves: Vec<i16> = words.iter().map(|word| (word >> 16) as i16).collect();
    let doubles: Vec<f64> = words.iter().map(|&word| f64::from(word) / 1e9).collect();
    for name in BOUNDARY_NAMES {
        let (boundary, whole) = (parse_boundary(name, -3.0).unwrap(), parse_boundary(name, -3).unwrap());
        for keys in [
            "order = 2, radius = 3",
            "order = 1, radius = 1, scheme = staggered",
            "order = 0, radius = 3, scheme = staggered_backward",
        ] {
            let table = design(keys).operator().unwrap().table::<f64>().unwrap();
            let operator = table.view().unwrap().with_boundary(boundary);
            // Samples of 2 meet taps of up to 200, over a spacing squared of a quarter.
            program.operator((keys, boundary), (&doubles, 0.5), 1e-11, |samples| {
                let mut out = vec![0.0; operator.output_len(samples.len()).ok()?];
                operator.apply(samples, &mut out, 0.5).ok().map(|()| out)
            });
        }
        macro_rules! fixed {
            ($samples:ident, $($keys:tt)*) => {
                let operator = maxpol!(operator, $($keys)*).with_boundary(whole);
                program.operator((stringify!($($keys)*), boundary), (&$samples, 1.0), 0.0, |samples| {
                    let mut out = vec![0; operator.output_len(samples.len()).ok()?];
                    operator.apply(samples, &mut out).ok().map(|()| out)
                });
            };
        }
        if !matches!(boundary, Boundary::Odd | Boundary::Negate) {
            fixed!(halves, order = 1, radius = 2, scalar = q15);
            fixed!(words, order = 1, radius = 3, scheme = staggered_forward, scalar = q31);
        }
    }
    program.operator(("order = 1, radius = 2, edges = sbp", Boundary::OneSided), (&doubles, 0.5), 1e-13, |samples| {
        let mut out = vec![0.0; samples.len()];
        maxpol!(operator, order = 1, radius = 2, edges = sbp).apply(samples, &mut out, 0.5).ok().map(|()| out)
    });
    program.run();
}

#[test]
fn taken_names_and_boundaries_that_do_not_fit_are_refused() {
    let slope = Design::new().order(1).radius(1).scalar(Scalar::Q15);
    let with = |names: &[&str]| {
        let mut tables = Tables::new();
        for name in names {
            tables.add(name, "", Kind::Operator, &slope).unwrap();
        }
        tables
    };
    for names in [&["uint8_t"][..], &["INT16_MAX"], &["UINT_FAST8_MAX"], &["_Bool"], &["size_t"], &["D", "D_apply"]] {
        assert!(matches!(with(names).to_c_code(Boundary::OneSided), Err(Error::Name { .. })), "{names:?}");
    }
    let tables = with(&["class", "INTERVAL_MAX", "sin", "speed_t"]);
    let warnings = tables.check_c_names().unwrap();
    assert!(matches!(warnings[..], [("class", Warning::TakenName { owner: "C++", .. }), ("sin", _)]));
    for boundary in [Boundary::Odd, Boundary::Negate, Boundary::Constant(0.5), Boundary::Constant(40_000.0)] {
        assert!(tables.to_c_code(boundary).is_err());
    }
}
