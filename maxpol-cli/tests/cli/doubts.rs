//! Tables that mislead, and the flags that cure them.

use crate::support::{Folder, assert_near};

fn rows(heading: &str, row: impl Fn(f64) -> String) -> String {
    (0..40).map(|index| row(index.into()) + "\n").fold(heading.to_owned(), |text, row| text + &row)
}

#[test]
fn headings_of_instruments_are_read() {
    let markers = "Rate\tMarkers\n60\t2\nFrame#\tTime\tHeel\t\tToe\t\t\n\t\tX1\tY1\tX2\tY2\t\n\n";
    let limits: String = (0..15).map(|limit| format!("limit_{limit}    0.5    {limit}.25\n")).collect();
    let cases = [
        (
            rows(markers, |k| format!("{k}\t{}{}\t", k / 4.0, format!("\t{}", k / 2.0).repeat(4))),
            "--time Time --column Y2",
        ),
        (
            rows(&format!("{limits}\nstep no\tclock\tt\ty\n"), |k| {
                format!("1\t01/20/2024 10:15:{k:02}.5\t{k}\t{}", 2.0 * k)
            }),
            "--time t --column y",
        ),
        (rows("t,y,,\n", |k| format!("{k},{},7,8", 2.0 * k)), "--time t --column y"),
        (rows("t,y,,\n", |k| format!("{k},{},7,8", 2.0 * k)), "--header 1 --time t --column y"),
        (rows("Probe 3.1,500\n", |k| format!("{k},{}", 2.0 * k)), "--column 2"),
        (rows("2.4 GHz,500\n", |k| format!("{k},{}", 2.0 * k)), "--column 2"),
        (
            rows("t,y\n", |k| format!("{k},{}", if k == 9.0 { ".".to_owned() } else { (2.0 * k).to_string() })),
            "--time t --interpolate",
        ),
        (
            rows("t,y\n", |k| format!("{}0:00:{:02},{}", if k < 20.0 { "-" } else { "" }, (k - 20.0).abs(), 2.0 * k)),
            "--time t",
        ),
    ];
    for (text, flags) in cases {
        assert_near(
            &Folder::new().put("in.txt", &text).ok(&format!("diff in.txt {flags}")).last_column(),
            &[2.0; 40],
            1e-9,
        );
    }
}

#[test]
fn a_record_over_decades_is_differentiated_against_its_logarithm() {
    let text = rows("t,y\n", |k| format!("{},{}", (k / 4.0).exp(), 0.1 * (k / 4.0).powi(2)));
    let (folder, expected) = (Folder::new(), (0..40).map(|k| 0.05 * f64::from(k)).collect::<Vec<_>>());
    assert!(folder.put("in.csv", &text).ok("diff in.csv --time t --smooth auto").err.contains("--log-time"));
    for flags in ["", "--smooth auto"] {
        let run = folder.ok(&format!("diff in.csv --time t --log-time {flags}"));
        assert_near(&run.last_column(), &expected, 1e-7);
        assert!(!run.err.contains("warning"), "{}", run.err);
    }
    folder.put("in.csv", text.replacen("1,0", "0,0", 1)).fails(
        "diff in.csv --time t --log-time",
        1,
        &["line 2", "logarithm"],
    );
}

#[test]
fn windows_are_fitted_around_empty_cells() {
    let text = rows("t,y\n", |k| format!("{k},{}", if k % 3.0 == 1.0 { String::new() } else { (k * k).to_string() }));
    let slopes =
        Folder::new().put("in.csv", text).ok("diff in.csv --time t --radius 4 --degree 2 --holes fit").last_column();
    for (row, slope) in (0..).zip(slopes) {
        assert!(if row % 3 == 1 { slope.is_nan() } else { (slope - 2.0 * f64::from(row)).abs() < 1e-10 });
    }
}
