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
        ("20210304T180000Z|20210304T200000+0100|2021-03-04T20:00+00", "", 3600.0),
        ("Jul 2020|August 2020|2020-09", "--time-unit day", 31.0),
        ("2021030422|2021030423|2021030500", "", 3600.0),
        ("2021030423|2021030424|2021030501", "", 3600.0),
        ("202012|202101|202102", "--time-unit day", 31.0),
        ("2020365|2020366|2021001", "", 86400.0),
        ("20210304235958|20210304235959|20210305000000", "", 1.0),
        ("1700000000000|1700000000020|1700000000040", "--time-format milliseconds", 0.02),
        ("1700000000000000001|1700000000000000004|1700000000000000007", "--time-format nanoseconds", 3e-9),
        ("44259.25|44259.5|44259.75", "--time-format days --time-unit hour", 6.0),
        ("59:50|60:00|60:10", "--time-format %M:%S", 10.0),
        ("31/12/99|01/01/00|02/01/00", "--time-format %d/%m/%y", 86400.0),
        ("11PM.04Mar21|12AM.05Mar21|01AM.05Mar21", "--time-format %I%p.%d%b%y", 3600.0),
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
    assert_near(&jittered.ok(&format!("{DIFF} --degree 1 --column t")).last_column(), &[1.0; 5], 1e-14);
    jittered.fails(&format!("{DIFF} --boundary wrap"), 1, &["irregular", "--time-tolerance 0.032"]);
    assert_eq!(jittered.ok(&format!("{DIFF} --degree 1 --time-tolerance 0.032")).last_column(), [1.0; 5]);

    let gapped = table("0|1|2|5|6|7", &[0.0, 2.0, 4.0, 10.0, 12.0, 14.0]);
    assert_near(&gapped.ok(&format!("{DIFF} --degree 1")).last_column(), &[2.0; 6], 1e-14);
    let padded = gapped.ok(&format!("{DIFF} --boundary nearest")).last_column();
    assert_near(&padded, &[1.0, 2.0, f64::NAN, f64::NAN, 2.0, 1.0], 0.0);
    assert_eq!(gapped.ok(&format!("{DIFF} --degree 1 --interpolate")).last_column(), [2.0; 6]);
}

#[test]
fn the_time_column_moves_with_staggered_outputs() {
    for (times, expected) in [
        ("0.1|0.2|0.3", ["0.15", "0.25"]),
        ("0|1|5", ["0.5", "3"]),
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
        ("2021-03-04T18:00+99:99|2021-03-04T19:00Z|2021-03-04T20:00Z", &["line 2", "not a valid date"]),
        ("2016-12-31T23:59:58Z|2016-12-31T23:59:60Z|2017-01-01T00:00:01Z", &["line 3", "not a valid date"]),
    ] {
        table(times, &[0.0, 1.0, 2.0]).fails(DIFF, 1, words);
    }
    table("43834|43841|43848", &[0.0, 1.0, 2.0]).fails(&format!("{DIFF} --time-unit day"), 1, &["no unit"]);
}

#[test]
fn times_that_can_be_read_in_two_ways_name_the_flag() {
    for (times, words) in [
        ("00:10|00:20|00:30", "--time-format %M:%S"),
        ("202101|202102|202103", "--time-format %Y%m"),
        ("2021030401|2021030402|2021030403", "--time-format %Y%m%d%H"),
        ("125958|125959|130000", "--time-format %H%M%S"),
        ("2020.11|2020.12|2021.01", "--time-format %Y.%m"),
        ("1700000000000|1700000000020|1700000000040", "--time-format milliseconds"),
    ] {
        let notes = table(times, &[0.0, 1.0, 2.0]).ok(DIFF).err;
        assert!(notes.contains(words), "{times}: {notes}");
    }
    let no_year = table("Feb28|Mar01|Mar02", &[0.0, 1.0, 2.0]).ok(&format!("{DIFF} --time-format %b%d"));
    assert!(no_year.err.contains("leap year"));
    table("1|2|3", &[0.0, 1.0, 2.0]).fails(&format!("{DIFF} --time-format %!"), 2, &["--time-format"]);
}

#[test]
fn a_time_can_span_several_columns() {
    for (text, flags) in [
        ("d,c,y\n2021-03-04,23:00,0\n2021-03-05,00:00,1\n2021-03-05,01:00,2\n", "--time d --time c"),
        ("d,c,y\n3/24/2021,11:00 PM,0\n3/25/2021,12:00 AM,1\n3/25/2021,1:00 AM,2\n", "--time c --time d"),
        ("Y M D h y\n2020 12 31 23 0\n2021 1 1 0 1\n2021 1 1 1 2\n", "--time 1 --time 2 --time 3 --time 4"),
    ] {
        let run = Folder::new().put("in.csv", text).ok(&format!("diff in.csv --radius 1 --time-unit hour {flags}"));
        assert_eq!(run.last_column(), [1.0; 3], "{text}");
    }
}
