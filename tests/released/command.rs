//! Every subcommand, flag and flag value of the `maxpol` command in release 0.1.0.

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};

/// Values stay below 1000, and the least exact of them, from a least-squares solve or a root
/// search, keep half of their digits.
const BOUND: f64 = 1000.0 * 1.5e-8;

const SQUARES: &str = "y\n0\n1\n4\n9\n16\n";
const SLOPES: [f64; 5] = [0.0, 2.0, 4.0, 6.0, 8.0];

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.0.path().join(name), bytes).unwrap();
        self
    }

    fn put_npy(&self, name: &str, shape: &[usize], values: impl IntoIterator<Item = f64>) -> &Self {
        let shape: String = shape.iter().map(|len| format!("{len},")).collect();
        let header = format!("{:117}\n", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}"));
        let values: Vec<u8> = values.into_iter().flat_map(f64::to_le_bytes).collect();
        self.put(name, [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &values].concat())
    }

    fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_maxpol"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }

    #[track_caller]
    fn printed(&self, arguments: &str) -> String {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        assert!(status.success(), "{arguments}: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    #[track_caller]
    fn prints(&self, arguments: &str, parts: &[&str]) {
        let text = self.printed(arguments);
        assert!(parts.iter().all(|part| text.contains(part)), "{arguments}: {text}");
    }

    /// Runs with `-o out.npy`, and compares the values in that file.
    #[track_caller]
    fn writes(&self, arguments: &str, expected: &[f64]) {
        self.printed(&format!("{arguments} -o out.npy"));
        let bytes = self.get("out.npy");
        let (header, body) = bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
        let got: Vec<f64> = if String::from_utf8_lossy(header).contains("<f4") {
            body.chunks(4).map(|value| f32::from_le_bytes(value.try_into().unwrap()).into()).collect()
        } else {
            body.chunks(8).map(|value| f64::from_le_bytes(value.try_into().unwrap())).collect()
        };
        let close = |(a, b): (&f64, &f64)| (a - b).abs() <= BOUND || (a.is_nan() && b.is_nan());
        assert!(got.len() == expected.len() && got.iter().zip(expected).all(close), "{arguments}: {got:?}");
    }

    /// Runs with `--output name`, and looks for the mark of the format in that file.
    #[track_caller]
    fn saves(&self, arguments: &str, name: &str, mark: &str) -> String {
        self.printed(&format!("{arguments} --output {name}"));
        let text = String::from_utf8_lossy(&self.get(name)).into_owned();
        assert!(text.contains(mark), "{arguments}: no {mark:?} in {name}");
        text
    }
}

fn grid(shape: [usize; 2], function: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    (0..shape[0] * shape[1]).map(|index| function((index / shape[1]) as f64, (index % shape[1]) as f64)).collect()
}

/// Whether `got` has every field of `stored`, with the same value. It may have more.
fn extends(got: &Value, stored: &Value) -> bool {
    match (got, stored) {
        (_, Value::Object(fields)) => {
            fields.iter().all(|(name, value)| got.get(name).is_some_and(|got| extends(got, value)))
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| extends(a, b)),
        _ if stored.is_f64() => got.as_f64().zip(stored.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= BOUND / 1000.0),
        _ => got == stored,
    }
}

#[test]
fn help_version_and_exit_codes() {
    let folder = Folder::new();
    for flag in ["-h", "--help", "help"] {
        folder.prints(flag, &["design", "diff", "recover", "stitch", "plot"]);
    }
    for flag in ["-V", "--version"] {
        folder.prints(flag, &["maxpol ", env!("CARGO_PKG_VERSION")]);
    }
    folder.put("short.csv", "y\n1\n2\n");
    for (arguments, code) in [("diff short.csv", 1), ("design --radius 0", 2), ("design --no-such-flag", 2)] {
        let output = folder.command(arguments).output().unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(code), 0), "{arguments}");
    }
}

#[test]
fn design_as_json() {
    for (flags, stored) in [
        ("--operator --radius 1", serde_json::from_str(include_str!("design-v1.json")).unwrap()),
        ("", json!({"exact": ["1/12", "-2/3", "0", "2/3", "-1/12"]})),
        ("--order 0 --radius 1", json!({"exact": ["0", "1", "0"], "cutoff": null})),
        ("--order 0 --radius 1 --degree 1 --family maxpol", json!({"exact": ["1/4", "1/2", "1/4"]})),
        ("--order 0 --radius 1 --cutoff 0.3 --scalar f32", json!({"taps": [0.25, 0.5, 0.25], "scalar": "f32"})),
        (
            "--degree 1 --family savitzky-golay",
            json!({"taps": [-0.2, -0.1, 0.0, 0.1, 0.2], "family": "savitzky_golay"}),
        ),
        ("--radius 1 --scheme staggered --scalar f64", json!({"exact": ["-1", "1"], "at": "1/2"})),
        ("--operator --scheme staggered-forward", json!({"scheme": "staggered_forward"})),
        ("--operator --scheme staggered_backward", json!({"scheme": "staggered_backward"})),
        ("--operator --scheme centered --edge-degree 2", json!({"edge_degree": 2, "degree": 4})),
        ("--radius 1 --at first", json!({"exact": ["-3/2", "2", "-1/2"], "delay": 2.0})),
        ("--nodes -1,0 --order 0 --at -1/4", json!({"exact": ["1/4", "3/4"], "nodes": [-1, 0]})),
        ("--radius 1 --scalar q31", json!({"taps": [-1073741824, 0, 1073741824], "fraction_bits": 31})),
        (
            "--radius 1 --shift -1 --scalar q15",
            json!({"taps": [8192, -32768, 24576], "fraction_bits": 14, "tap_error": 0.0, "gain_error": 0.0}),
        ),
    ] {
        let got: Value =
            serde_json::from_str(&Folder::new().printed(&format!("design --format json {flags}"))).unwrap();
        assert!(extends(&got, &stored) && got["format"] == 1, "{flags}: {got}");
    }
}

#[test]
fn design_in_other_formats() {
    for (flags, parts) in [
        ("", &["-1/2", "maxpol!(kernel, order = 1, radius = 1)"][..]),
        ("--format text --at last", &["3/2"]),
        ("--format csv", &["node,tap,numerator,denominator,position", "0,-0.5,-1,2,1"]),
        ("--format rust", &["pub const DERIVATIVE: ::maxpol_runtime::Kernel<f64, 3>"]),
        ("--format rust --bare --name SLOPE", &["pub const SLOPE: [f64; 3]"]),
        ("--format c", &["DERIVATIVE[3] = {-0.5, 0.0, 0.5}", "#define DERIVATIVE_LEN 3"]),
        ("--format c --tap-order earliest-first", &["{-0.5, 0.0, 0.5}"]),
        ("--format c --tap-order latest-first", &["{0.5, 0.0, -0.5}"]),
        ("--format c --tap-order cmsis", &["-0.5, 0.0, 0.5}", "#define DERIVATIVE_LEN "]),
        ("--format c --tap-order cmsis --operator", &["#define DERIVATIVE_INTERIOR_ROW 1"]),
        ("--format c --tap-order cmsis --scalar q15", &["-16384, 0, 16384}", "#define DERIVATIVE_FRACTION_BITS 15"]),
    ] {
        Folder::new().prints(&format!("design --radius 1 {flags}"), parts);
    }
}

#[test]
fn diff_with_each_design_key_and_boundary() {
    let (folder, nan) = (Folder::new(), f64::NAN);
    folder.put("y.csv", SQUARES);
    for (flags, expected) in [
        ("", &SLOPES[..]),
        ("--order 2 --spacing 0.5", &[8.0; 5]),
        ("--degree 2 --family savitzky-golay --scalar f64", &SLOPES),
        ("--radius 1 --cutoff 1 --edge-degree 1", &[2.0, 2.0, 4.0, 6.0, 6.0]),
        ("--radius 1 --scheme staggered", &[1.0, 3.0, 5.0, 7.0]),
        ("--radius 1 --at last", &[nan, nan, 4.0, 6.0, 8.0]),
        ("--radius 1 --shift 1", &[0.0, 2.0, 4.0, nan, nan]),
        ("--nodes -1,1", &[nan, 2.0, 4.0, 6.0, nan]),
        ("--boundary one-sided", &SLOPES),
        ("--boundary one_sided", &SLOPES),
        ("--radius 1 --boundary reflect", &[0.5, 2.0, 4.0, 6.0, 3.5]),
        ("--radius 1 --boundary mirror", &[0.0, 2.0, 4.0, 6.0, 0.0]),
        ("--radius 1 --boundary nearest", &[0.5, 2.0, 4.0, 6.0, 3.5]),
        ("--radius 1 --boundary wrap", &[-7.5, 2.0, 4.0, 6.0, -4.5]),
        ("--radius 1 --boundary constant --constant -3", &[2.0, 2.0, 4.0, 6.0, -6.0]),
    ] {
        folder.writes(&format!("diff y.csv {flags}"), expected);
    }
}

#[test]
fn diff_on_arrays_and_into_each_format() {
    let folder = Folder::new();
    folder.put("y.csv", SQUARES).put_npy("f.npy", &[3, 3], grid([3, 3], |y, x| x * x * y));
    folder.writes("diff f.npy --radius 1 --scalar f32", &grid([3, 3], |y, x| 2.0 * x * y));
    folder.writes("diff f.npy --radius 1 --axis -2", &grid([3, 3], |_, x| x * x));
    folder.writes("diff f.npy --radius 1 --axis 0,1 --order 1,2 --spacing 0.5,2", &[1.0; 9]);
    for (name, mark) in [("d.npy", "NUMPY"), ("d.tif", "II"), ("d.png", "PNG"), ("d.csv", ",")] {
        folder.saves("diff f.npy --radius 1", name, mark);
    }
    folder.writes("diff d.tif --radius 1", &grid([3, 3], |y, _| 2.0 * y));
    folder.prints("diff y.csv --plot p.svg", &["y"]);
    assert!(String::from_utf8(folder.get("p.svg")).unwrap().contains("<svg"));

    let input = fs::File::open(folder.0.path().join("y.csv")).unwrap();
    let printed = String::from_utf8(folder.command("diff -").stdin(input).output().unwrap().stdout).unwrap();
    let slopes: Vec<f64> = printed.lines().skip(1).map(|line| line.parse::<f64>().unwrap().round()).collect();
    assert_eq!(slopes, SLOPES);
}

#[test]
fn diff_on_columns_and_times() {
    let folder = Folder::new();
    let check = |table: &str, flags: &str, expected: &[f64]| {
        folder.put("t.csv", table).writes(&format!("diff t.csv --radius 1 {flags}"), expected);
    };
    check("a,b,c\n0,0,0\n1,2,3\n2,4,6\n", "--column b --column 3", &[2.0, 3.0].repeat(3));
    check("t,y\n0,0\n1,1\n3,9\n", "--time t", &[0.0, 2.0, 6.0]);
    check("t,y\n0,0\n1.01,1\n2,2\n", "--time t --time-tolerance 0.1", &[1.0; 3]);
    check("y\n0\nNaN\n2\n3\n", "--interpolate", &[1.0; 4]);
    check("t,y\n20200101,0\n20200102,1\n20200103,2\n", "--time t --time-format number", &[1.0; 3]);
    check("t,y\n1/2/2021,0\n2/2/2021,1\n3/2/2021,2\n", "--time t --time-format dmy --time-unit day", &[1.0; 3]);
    check("t,y\n2/1/2021,0\n2/2/2021,1\n2/3/2021,2\n", "--time t --time-format mdy --time-unit day", &[1.0; 3]);
    for (units, seconds) in [
        ("millisecond ms milliseconds", 0.001),
        ("second s sec seconds", 1.0),
        ("minute min minutes", 60.0),
        ("hour h hours", 3600.0),
        ("day d days", 86400.0),
        ("week w weeks", 7.0 * 86400.0),
        ("year y yr years", 365.25 * 86400.0),
    ] {
        let table = format!("t,y\n0,0\n{seconds},1\n{},2\n", 2.0 * seconds);
        for unit in units.split(' ') {
            check(&table, &format!("--time t --time-format seconds --time-unit {unit}"), &[1.0; 3]);
        }
    }
}

#[test]
fn reading_flags_of_diff_and_recover() {
    let folder = Folder::new();
    for (name, separator) in [("comma", ","), ("semicolon", ";"), ("tab", "\t"), ("space", " "), ("|", "|")] {
        folder.put("t.csv", "a,b\n0,0\n1,2\n2,4\n".replace(',', separator));
        folder.writes(&format!("diff t.csv --radius 1 --delimiter {name}"), &[1.0, 2.0].repeat(3));
    }
    folder.put("t.csv", "a;b\n0;x\n1,500;x\n3,000;x\n");
    for (mark, slope) in [("comma", 1.5), (",", 1.5), ("point", 1500.0), (".", 1500.0)] {
        folder.writes(&format!("diff t.csv --radius 1 --decimal {mark}"), &[slope; 3]);
    }
    folder.put("t.csv", b"title\n\xe6\n99\n0\n1\n2\n77\n");
    let lines = "--header 2 --first-line 4 --last-line 6 --encoding windows-1251";
    folder.writes(&format!("diff t.csv --radius 1 {lines} --column \u{436}"), &[1.0; 3]);
    folder.put("g.csv", "title\na;b\n9;9\n1,0;1,0\n1,0;1,0\n1,0;1,0\n9;9\n");
    let recover = format!("recover --gx g.csv --gy g.csv {lines} --delimiter semicolon --decimal comma");
    folder.writes(&recover, &grid([3, 2], |y, x| y + x - 1.5));
}

#[test]
fn recover_from_gradients() {
    let folder = Folder::new();
    let plane = |level: f64| grid([5, 5], |y, x| y + 2.0 * x + level);
    folder.put_npy("gy.npy", &[5, 5], [1.0; 25]).put_npy("gx.npy", &[5, 5], [2.0; 25]);
    folder.put_npy("mask.npy", &[5, 5], grid([5, 5], |y, _| y)).put_npy("w.npy", &[5, 5], plane(1.0));
    let recover = "recover --gx gx.npy --gy gy.npy";
    for scheme in
        ["resampled", "centered", "staggered-forward", "staggered_forward", "staggered-backward", "staggered_backward"]
    {
        folder.writes(&format!("{recover} --scheme {scheme} --radius 1"), &plane(-6.0));
    }
    for (flags, expected) in [
        ("--mean -4", plane(-10.0)),
        ("--height 0,0,1.5", plane(1.5)),
        ("--weights w.npy", plane(-6.0)),
        ("--spacing 2", grid([5, 5], |y, x| 2.0 * y + 4.0 * x - 12.0)),
        ("--spacing 2,-1", grid([5, 5], |y, x| 2.0 * y - 2.0 * x)),
        ("--mask mask.npy", grid([5, 5], |y, x| if y == 0.0 { f64::NAN } else { y + 2.0 * x - 6.5 })),
        // No part of a constant slope is periodic.
        ("--periodic", vec![0.0; 25]),
    ] {
        folder.writes(&format!("{recover} {flags}"), &expected);
    }
    for (name, mark) in [("z.tif", "II"), ("z.png", "PNG"), ("z.csv", ","), ("z.ply", "element vertex 25")] {
        folder.saves(recover, name, mark);
    }
    folder.put_npy("gy.npy", &[4, 5], [1.0; 20]).put_npy("gx.npy", &[5, 4], [2.0; 20]);
    folder.writes(&format!("{recover} --scheme staggered"), &plane(-6.0));
}

#[test]
fn recover_from_normals() {
    let folder = Folder::new();
    folder.put_npy("n.npy", &[3, 3, 3], [-2.0 / 3.0, 1.0 / 3.0, 2.0 / 3.0].repeat(9));
    for (flags, gy, gx) in [
        ("", 0.5, 1.0),
        ("--convention opengl", 0.5, 1.0),
        ("--convention directx", -0.5, 1.0),
        ("--flip-red", 0.5, -1.0),
    ] {
        let expected = grid([3, 3], |y, x| gy * (y - 1.0) + gx * (x - 1.0));
        folder.writes(&format!("recover --normals n.npy {flags}"), &expected);
    }
}

#[test]
fn stitch() {
    let folder = Folder::new();
    let (scene, gain) = (|y: f64, x: f64| 50.0 + y + 2.0 * x, |y: f64| if y < 4.0 { 0.75 } else { 1.25 });
    for (name, left) in [("a.npy", 0.0), ("b.npy", 4.0)] {
        folder.put_npy(name, &[8, 8], grid([8, 8], |y, x| scene(y, x + left) * gain(y) + 4.0));
    }
    folder.put_npy("flat.npy", &[8, 8], grid([8, 8], |y, _| 100.0 * gain(y) + 4.0)).put_npy(
        "dark.npy",
        &[8, 8],
        [4.0; 64],
    );
    folder.put("tiles.txt", "dim = 2\na.npy; ; (0, 0)\nb.npy; ; (4, 0)\n");
    for flags in ["", "--domain log --radius 1", "--domain linear --radius 2 --degree 1"] {
        folder.writes(&format!("stitch tiles.txt --flat flat.npy --dark dark.npy {flags}"), &grid([8, 12], scene));
    }
    folder.saves("stitch tiles.txt", "mosaic.tif", "II");
}

#[test]
fn plot() {
    let folder = Folder::new();
    let response = "plot response --order 1 --radius 3 --degree 2,4";
    folder.saves(response, "p.svg", "Savitzky-Golay, degree 4");
    assert!(!folder.saves(&format!("{response} --no-compare"), "p.svg", "MaxPol, degree 2").contains("Savitzky"));
    for flags in ["--cutoff 0.3", "--scheme staggered", "--shift -1", "--at last", "--nodes -1,0,2", "--scalar f32"] {
        folder.saves(&format!("plot response --family maxpol {flags}"), "p.svg", "MaxPol, degree");
    }
    let eigenvalues = "plot eigenvalues --size 16 --order 2 --radius 3 --scheme staggered-forward --edge-degree 2";
    folder.saves(&format!("{eigenvalues} --degree 3 --family maxpol --scalar f64"), "p.svg", "16 samples");
    folder.printed(&format!("{eigenvalues} --cutoff 0.5 -o short.svg"));
    assert!(String::from_utf8(folder.get("short.svg")).unwrap().contains("<circle"));
}
