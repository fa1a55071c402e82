//! Time columns.

use crate::support::{Folder, assert_near};

fn table(times: &str, values: &[f64]) -> Folder {
    let rows: String = times.split('|').zip(values).map(|(time, value)| format!("{time};{value}\n")).collect();
    let folder = Folder::new();
    folder.put("in.csv", format!("t;y\n{rows}"));
    folder
}

const DIFF: &str = "diff in.csv --radius 1 --time t";

#[test]
fn each_kind_of_time_sets_the_spacing() {
    for (times, flags, step) in [
        ("3|2.5|2", "", -0.5),
        ("1e-9|2e-9|3e-9", "", 1e-9),
        ("1700000000.000001|1700000000.000002|1700000000.000003", "", 1e-6),
        ("1700000000000000001|1700000000000000004|1700000000000000007", "", 3.0),
        ("19580329|19580405|19580412", "", 604_800.0),
        ("19580329|19580405|19580412", "--time-unit year", 7.0 / 365.25),
        ("20000101|20000103|20000105", "--time-format number", 2.0),
        ("2020-02-28|2020-02-29|2020-03-01", "--time-unit day", 1.0),
        ("2020-03-29T01:59:59.5+01:00|2020-03-29T03:00:00+02:00|2020-03-29 01:00:00.5Z", "", 0.5),
        ("30.12.2020 23:00|31.12.2020 23:00|01.01.2021 23:00", "--time-unit h", 24.0),
        ("1/13/2020 11:00 AM|1/13/2020 12:00 PM|1/13/2020 1:00 PM", "", 3600.0),
        ("01/02/2020|02/02/2020|03/02/2020", "--time-format dmy", 86400.0),
        ("31-Jan-2020|Feb 1, 2020|2 February 2020", "", 86400.0),
        ("1700000000|1700003600|1700007200", "--time-unit hour", 1.0),
        ("0|30|60", "--time-unit minute --time-format seconds", 0.5),
        ("23:59:59|24:00:01|24:00:03", "", 2.0),
    ] {
        let run = table(times, &[0.0, 1.0, 2.0]).ok(&format!("{DIFF} {flags}"));
        assert!(run.err.contains("uniform"), "{times}: {}", run.err);
        assert_near(&run.last_column(), &[1.0 / step; 3], 1e-12 / f64::abs(step));
    }
}

#[test]
fn irregular_times_are_used_or_refused_with_a_way_forward() {
    let run = table("0|1|3|4", &[0.0, 1.0, 9.0, 16.0]).ok(DIFF);
    assert!(run.err.contains("real coordinates"));
    assert_near(&run.last_column(), &[0.0, 2.0, 6.0, 8.0], 1e-14);

    let jittered = table("0|1.02|2|2.97|4", &[0.0, 1.0, 2.0, 3.0, 4.0]);
    jittered.fails(&format!("{DIFF} --degree 1"), 1, &["irregular", "--time-tolerance 0.032"]);
    assert_eq!(jittered.ok(&format!("{DIFF} --degree 1 --time-tolerance 0.032")).last_column(), [1.0; 5]);

    let gapped = table("0|1|2|5|6|7", &[0.0, 2.0, 4.0, 10.0, 12.0, 14.0]);
    assert_near(
        &gapped.ok(&format!("{DIFF} --degree 1")).last_column(),
        &[2.0, 2.0, f64::NAN, f64::NAN, 2.0, 2.0],
        0.0,
    );
    assert_eq!(gapped.ok(&format!("{DIFF} --degree 1 --interpolate")).last_column(), [2.0; 6]);
}

#[test]
fn the_time_column_moves_with_staggered_outputs() {
    for (times, expected) in [
        ("0.1|0.2|0.3", ["0.15", "0.25"]),
        (
            "1700000000000000000|1700000000000000001|1700000000000000002",
            ["1700000000000000000.5", "1700000000000000001.5"],
        ),
        ("20200101|20200102|20200103", ["2020-01-01T12:00:00", "2020-01-02T12:00:00"]),
    ] {
        let run = table(times, &[0.0, 1.0, 2.0]).ok(&format!("{DIFF} --scheme staggered"));
        assert_eq!(run.out.lines().skip(1).map(|line| line.split(',').next().unwrap()).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn bad_times_name_their_line() {
    for (times, words) in [
        ("0|1|1", &["line 4", "repeats", "line 3"][..]),
        ("0|2|1", &["line 4", "out of order"]),
        ("0||2", &["line 3", "missing"]),
        ("01/02/2020|02/02/2020|03/02/2020", &["line 2", "--time-format"]),
        ("2020-02-28|2020-02-30|2020-03-01", &["line 3", "not a valid date"]),
        ("13/02/20|14/02/20|15/02/20", &["two-digit year"]),
    ] {
        table(times, &[0.0, 1.0, 2.0]).fails(DIFF, 1, words);
    }
    table("43834|43841|43848", &[0.0, 1.0, 2.0]).fails(&format!("{DIFF} --time-unit day"), 1, &["no unit"]);
}
