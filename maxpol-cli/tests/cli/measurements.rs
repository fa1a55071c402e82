//! Noise, wraps, codes, groups and repeats.

use std::fmt::Display;

use maxpol::ndarray::{Array1, Array2};
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};

use crate::support::{Folder, assert_near};

fn table<T: Display>(header: &str, rows: usize, row: impl FnMut(usize) -> T) -> Folder {
    let rows: String = (0..rows).map(row).map(|row| format!("{row}\n")).collect();
    let folder = Folder::new();
    folder.put("in.csv", format!("{header}\n{rows}"));
    folder
}

fn time(row: usize) -> f64 {
    (row as f64 + 0.1 * (row % 4) as f64) / 100.0
}

/// `sin(3t)` with noise of 0.05.
fn noisy() -> Folder {
    let mut noise = StandardNormal.sample_iter(rand_chacha::ChaCha8Rng::seed_from_u64(1));
    table("t,y", 800, |row| {
        format!("{},{}", time(row), (3.0 * time(row)).sin() + noise.next().map_or(0.0, |white: f64| 0.05 * white))
    })
}

#[test]
fn noise_is_pointed_out_and_smoothed() {
    let folder = noisy();
    assert!(folder.ok("diff in.csv --time t").err.contains("mostly noise"));
    assert!(!folder.ok("diff in.csv --time t --radius 9 --degree 1").err.contains("mostly noise"));
    let run = folder.ok("diff in.csv --time t --smooth auto --standard-error --plot p.svg");
    assert!(run.out.starts_with("t,d_y,se_d_y\n") && !run.err.contains("warning"), "{}", run.err);
    let results: Vec<f64> =
        run.out.lines().skip(1).map(|line| line.split(',').nth(1).unwrap().parse().unwrap()).collect();
    let is_covered = |(row, error): &(usize, f64)| {
        (results[*row] - 3.0 * (3.0 * time(*row)).cos()).abs() < 2.0 * error && *error < 0.5
    };
    assert!(run.last_column().into_iter().enumerate().filter(is_covered).count() > 720);
    assert!(std::fs::read_to_string(folder.path("p.svg")).unwrap().contains("<polygon"));
    // The flags that the note gives repeat the result, but for the cutoff's rounding to three digits.
    let flags = run.err.rsplit("pass ").next().unwrap();
    assert_near(&folder.ok(&format!("diff in.csv --time t {flags}")).last_column(), &results, 0.01);
    for flags in ["--radius 3", "--order 3", "--boundary wrap", "--degree 5"] {
        folder.fails(&format!("diff in.csv --smooth auto {flags}"), 2, &[]);
    }
}

#[test]
fn a_recording_gives_a_macro_line_and_a_table() {
    let (folder, design) = (noisy(), "design --from in.csv --time t --at last --scalar q15 --max-radius 30");
    let text = folder.ok(design).out;
    assert!(text.contains("expected      error of") && text.contains("lag           0 samples"), "{text}");
    let json: serde_json::Value = serde_json::from_str(&folder.ok(&format!("{design} --format json")).out).unwrap();
    assert!(text.ends_with(&format!("maxpol!(kernel, {})\n", json["design"].as_str().unwrap())));
    assert!(
        (json["recording"]["noise"].as_f64().unwrap() - 0.05).abs() < 0.005
            && json["taps"].as_array().unwrap().len() <= 61
    );
    assert!(folder.ok(&format!("{design} --format c")).out.contains("int16_t"));
    folder.fails("design --from in.csv", 2, &["--column"]);
    folder.fails("design --column y", 2, &["--from"]);
}

#[test]
fn wraps_and_codes_are_pointed_out_and_obeyed() {
    let diff = "diff in.csv --time t";
    for (flag, period, shift, step) in
        [("360", 360.0, 0.0, 7.0), ("360", 360.0, 180.0, -30.0), ("65536", 65536.0, 32768.0, 900.0)]
    {
        let folder = table("t,y", 40, |row| {
            format!("{row},{}", ((0.75 * period) + step * row as f64).rem_euclid(period) - shift)
        });
        assert!(folder.ok(diff).err.contains(&format!("--unwrap {flag}")), "{flag} {shift}");
        assert_near(&folder.ok(&format!("{diff} --unwrap {flag}")).last_column(), &[step; 40], 1e-9);
    }
    let radians = table("t,y", 40, |row| format!("{row},{}", (0.3 * row as f64).sin().atan2((0.3 * row as f64).cos())));
    assert!(radians.ok(diff).err.contains("--unwrap 2pi"));
    assert_near(&radians.ok(&format!("{diff} --unwrap 2pi")).last_column(), &[0.3; 40], 1e-13);

    for code in ["-9999", "-99.99", "999.9", "-32768", "9.9e37"] {
        let folder = table("t,y", 40, |row| if row == 9 { format!("9,{code}") } else { format!("{row},{}", row + 10) });
        assert!(folder.ok(diff).err.contains(&format!("--missing {code}")), "{code}");
        assert_near(&folder.ok(&format!("{diff} --missing 0,{code} --interpolate")).last_column(), &[1.0; 40], 1e-13);
    }
    for innocent in [|row| 980 + row, |row| 255 * (row / 20), |row| row * row] {
        let notes = table("t,y", 40, |row| format!("{row},{}", innocent(row))).ok(diff).err;
        assert!(!notes.contains("warning"), "{notes}");
    }
}

#[test]
fn groups_keep_their_rows_in_order() {
    let folder = table("site,t,y", 21, |row| {
        [format!("a,{row},{}", 2 * row), format!("b,{row},-{row}"), "c,0,0".to_owned()]
            [if row == 20 { 2 } else { row % 2 }]
        .clone()
    });
    let run = folder.ok("diff in.csv --time t --group site --radius 1");
    assert_near(&run.last_column(), &[[2.0, -1.0].repeat(10), vec![f64::NAN]].concat(), 0.0);
    assert!(run.err.contains("group `c`: 1 rows are too few"));
    assert_near(&folder.ok("diff in.csv --time t --group site --smooth auto").last_column(), &run.last_column(), 1e-12);
    let staggered = folder.ok("diff in.csv --time t --group site --radius 1 --scheme staggered").out;
    assert!(staggered.starts_with("site,t,d_y\na,1,2.0\nb,2,-1.0\n") && staggered.lines().count() == 20);
    assert!(folder.ok("diff in.csv --time t --last-line 21").err.contains("--group site"));
    folder.fails("diff in.csv --time t", 1, &["line 22", "--group"]);
}

#[test]
fn repeats_are_refused_or_averaged() {
    let folder = table("t,y", 20, |row| format!("{},{}", row / 2, 2 * row));
    folder.fails("diff in.csv --time t", 1, &["--repeats mean"]);
    for flags in ["--repeats mean", "--smooth 0.1"] {
        assert_near(&folder.ok(&format!("diff in.csv --time t {flags}")).last_column(), &[4.0; 20], 1e-12);
    }
}

#[test]
fn digits_beyond_a_float_are_kept() {
    let counts = table("y", 9, |row| u64::MAX - 3 * row as u64);
    assert_near(&counts.ok("diff in.csv").last_column(), &[-3.0; 9], 1e-13);
    assert_eq!(counts.ok("diff in.csv --order 0").last_column(), [2_f64.powi(64); 9]);
    let hertz = table("y", 9, |row| format!("10000000.00000000{row}"));
    assert_near(&hertz.ok("diff in.csv").last_column(), &[1e-9; 9], 1e-22);
}

#[test]
fn doubtful_results_are_never_silent() {
    let unnamed = table("Time (s),y", 9, |row| format!("{},{row}", row as f64 / 8.0));
    assert!(unnamed.ok("diff in.csv --column y").err.contains("--time 'Time (s)'"));
    table("y", 9, |row| ["1", "***"][row % 2]).fails("diff in.csv", 1, &["no result", "--interpolate"]);
    let close = table("t,y", 30, |row| format!("{},{row}", if row == 11 { 10.00001 } else { row as f64 }));
    assert!(close.ok("diff in.csv --time t").err.contains("nearly equal times around line 1"));
}

#[test]
fn long_windows_on_even_and_uneven_times() {
    for times in [|row| row as f64, |row| 100.0 * time(row)] {
        let folder = table("t,y", 600, |row| format!("{},{}", times(row), times(row).powi(2)));
        let expected: Vec<f64> = (0..600).map(|row| 2.0 * times(row)).collect();
        let got = folder.ok("diff in.csv --time t --radius 256 --degree 2 --family savitzky-golay").last_column();
        assert_near(&got, &expected, 1e-9);
    }
}

#[test]
fn arrays_take_codes_wraps_and_smoothing() {
    let folder = Folder::new();
    let mut angles = Array2::from_shape_fn([3, 40], |(_, x)| (300.0 + 7.0 * x as f64) % 360.0);
    angles[[1, 20]] = -9999.0;
    folder.put_npy("in.npy", angles.view().into_dyn());
    let notes = folder.ok("diff in.npy -o out.npy").err;
    assert!(notes.contains("--missing -9999") && notes.contains("--unwrap 360"), "{notes}");
    folder.ok("diff in.npy -o out.npy --missing -9999 --unwrap 360 --smooth 0.1");
    assert_near(&folder.npy("out.npy").0, &[7.0; 120], 1e-11);
    folder.fails("diff in.npy --smooth auto", 2, &["cutoff"]);
    folder.put_npy("in.npy", Array1::from_elem(9, f64::NAN).view().into_dyn()).fails("diff in.npy", 1, &["no result"]);
}
