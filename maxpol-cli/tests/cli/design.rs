//! `maxpol design` and `maxpol plot`.

use serde_json::{Value, json};

use crate::support::Folder;

#[test]
fn text_shows_fractions_figures_and_the_macro() {
    let out = Folder::new().ok("design --radius 2 --degree 2 --at last --scalar f32").out;
    for part in [
        "5/8",
        "cutoff",
        "noise gain",
        "delay         0 samples",
        "maxpol!(kernel, order = 1, radius = 2, degree = 2, at = last, scalar = f32)",
    ] {
        assert!(out.contains(part), "{out}");
    }
}

#[test]
fn json_and_csv_hold_exact_values() {
    let folder = Folder::new();
    let parse = |arguments| serde_json::from_str::<Value>(&folder.ok(arguments).out).unwrap();
    let kernel = parse("design --nodes -3,-1,0,2 --format json");
    assert_eq!(
        (&kernel["exact"], &kernel["taps"][3], &kernel["format"]),
        (&json!(["1/15", "-1", "5/6", "1/10"]), &json!(0.1), &json!(1))
    );
    let operator = parse("design --operator --radius 1 --format json");
    assert_eq!(operator["rows"][0]["exact"], json!(["-3/2", "2", "-1/2"]));
    let fixed = parse("design --radius 1 --shift -1 --scalar q15 --format json");
    assert_eq!((&fixed["taps"], &fixed["fraction_bits"]), (&json!([8192, -32768, 24576]), &json!(14)));
    let csv = folder.ok("design --radius 1 --scheme staggered --format csv").out;
    assert_eq!(csv, "node,tap,numerator,denominator,position\n0,-1.0,-1,1,0.5\n1,1.0,1,1,0.5\n");
}

#[test]
fn source_formats_name_the_table_and_its_tap_order() {
    let folder = Folder::new();
    assert!(folder.ok("design --format rust --name SLOPE --bare").out.contains("pub const SLOPE: [f64; 5]"));
    for (order, taps) in [("cmsis", "{-0.5, 0.0, 0.5}"), ("latest-first", "{0.5, 0.0, -0.5}")] {
        assert!(folder.ok(&format!("design --radius 1 --format c --tap-order {order}")).out.contains(taps));
    }
    let cmsis = folder.ok("design --radius 1 --at last --scalar q15 --format c --tap-order cmsis --name V").out;
    for part in ["V[4] = {0, 8192, -32768, 24576}", "V_LEN 4\n", "V_FRACTION_BITS 14\n", "V_POST_SHIFT 1\n"] {
        assert!(cmsis.contains(part), "{cmsis}");
    }
    folder.fails("design --format c --name a-b", 2, &["`a-b`", "identifier"]);
    folder.fails("design --degree 9", 2, &["`degree`", "to 4"]);
    folder.fails("design --radius -1", 2, &["`radius`"]);
    folder.fails("design --radius 100000", 2, &["256"]);
}

#[test]
fn a_specification_is_reported_in_the_units_of_its_rate() {
    let (folder, keys) = (Folder::new(), "design --radius 16 --rate 1e4 --bandwidth 10000/25 --max-lag 0.0005");
    let fields: Value = serde_json::from_str(&folder.ok(&format!("{keys} --format json")).out).unwrap();
    let number = |name: &str| fields[name].as_f64().unwrap();
    // For a first derivative, the lag is half the second moment of the taps about the newest sample.
    let taps = fields["taps"].as_array().unwrap().iter().rev();
    let lag: f64 = taps.zip(0..).map(|(tap, age)| -tap.as_f64().unwrap() * f64::from(age * age) / 2.0).sum();
    assert!((lag - number("lag")).abs() < 1e-9 && number("lag_time") <= 0.0005, "{fields}");
    assert!(number("bandwidth") >= 400.0 && number("peak_gain") <= 1.1 && number("overshoot") < 0.5, "{fields}");
    assert!(folder.ok(keys).out.contains("5 samples, or 0.0005 in time"));
    folder.fails("design --radius 3 --rate 1000 --max-lag 0", 2, &["max_"]);
}

#[test]
fn a_rate_is_the_default_spacing_and_must_match_the_times() {
    let folder = Folder::new();
    folder.put("in.csv", (0..20).fold("t,y\n".to_owned(), |text, i| text + &format!("{i},{}\n", 3 * i)));
    let keys = "diff in.csv --column y --radius 3 --rate 100 --bandwidth 10";
    let run = folder.ok(keys);
    assert!(run.last_column().iter().all(|slope| (slope - 300.0).abs() < 1e-9), "{}", run.out);
    assert!(folder.ok(&format!("{keys} --time t")).err.contains("--rate 1"));
}

#[test]
fn doubtful_designs_get_a_warning_with_the_cure() {
    let folder = Folder::new();
    assert!(folder.ok("design --radius 2 --cutoff 0.05").err.contains("--bandwidth"));
    assert!(folder.ok("design --radius 3 --at 70").err.contains("--at last"));
    assert_eq!(folder.ok("design --radius 3 --at 7").err, "");
}

#[test]
fn shader_formats_default_to_f32() {
    let folder = Folder::new();
    assert!(folder.ok("design --format wgsl --name D").out.contains("const D = array<f32, 5>("));
    assert!(folder.ok("design --format glsl --name D").out.contains("float D[5]"));
    folder.fails("design --format wgsl --scalar f64", 2, &["f32"]);
}

#[test]
fn code_comes_in_three_languages_and_its_flags_are_checked() {
    let folder = Folder::new();
    let stream = "design --code --name SPEED --at last --scalar q15 --period 4000 --output-bits 4 --format";
    assert!(folder.ok(&format!("{stream} c")).out.contains("SPEED_push(SPEED_stream *stream, uint16_t sample"));
    assert!(folder.ok(&format!("{stream} rust")).out.contains(".period(4000).output_bits(4)"));
    assert!(folder.ok("design --code --operator --format wgsl --boundary wrap").out.contains("@compute"));
    assert!(folder.ok("design --code --format c --name class").err.contains("C++"));
    folder.fails("design --code --format c --name uint8_t", 2, &["uint8_t"]);
    folder.fails("design --code", 2, &["--format"]);
    folder.fails("design --period 4000", 2, &["--code"]);
    folder.fails("design --code --format c --boundary wrap", 2, &["--operator"]);
    folder.fails("design --code --operator --format c --boundary wrap --constant 3", 2, &["--boundary constant"]);
}

#[test]
fn plots_have_axes_and_legends() {
    let folder = Folder::new();
    folder.put("in.csv", "t,<y&>\n0,0\n1,1\n2,\n3,9\n4,16\n").put("flat.csv", "y\n1e308\n1e308\n1e308\n");
    for (arguments, words) in [
        (
            "plot response --radius 5 --degree 2,6 -o p.svg",
            &["MaxPol, degree 6", "Savitzky-Golay, degree 2", "ideal", "frequency / Nyquist", "1e-6"][..],
        ),
        ("plot response --radius 5 --cutoff 0.3 -o p.svg", &["Savitzky-Golay"]),
        ("plot eigenvalues --scheme staggered-forward --size 32 -o p.svg", &["imaginary part", "<circle"]),
        ("diff in.csv --time t --radius 1 --plot p.svg", &["Derivative", "&lt;y&amp;&gt; per unit of t"]),
        ("diff flat.csv --radius 1 --plot p.svg", &["Signal"]),
    ] {
        folder.ok(arguments);
        let svg = std::fs::read_to_string(folder.path("p.svg")).unwrap();
        assert!(words.iter().all(|word| svg.contains(word)), "{arguments}");
    }
    folder.fails("plot eigenvalues --scheme staggered -o p.svg", 2, &["not square"]);
    folder.fails("plot response -o p.png", 2, &[".svg"]);
}

#[test]
fn every_help_has_an_example() {
    for command in ["", "design", "diff", "recover", "stitch", "plot", "plot response", "plot eigenvalues"] {
        assert!(Folder::new().ok(&format!("{command} --help")).out.contains("Example"), "{command}");
    }
}

#[test]
fn limits_across_a_band_reach_the_designer_and_a_bare_lag_is_doubted() {
    let (folder, servo) = (Folder::new(), "--rate 10000 --bandwidth 300 --max-lag 0.0005 --format json");
    let design = |flags: &str| {
        let run = folder.ok(&format!("design {servo} {flags}"));
        (serde_json::from_str::<Value>(&run.out).unwrap(), run.err)
    };
    for flags in ["--radius 16", "--tracker"] {
        let (loose, warning) = design(flags);
        assert!(loose["band_lag"].as_f64() > Some(7.0) && warning.contains("give --lag-band"), "{warning}");
        let (tight, warning) = design(&format!("{flags} --lag-band 300"));
        assert!(tight["band_lag"].as_f64() <= Some(5.0) && warning.is_empty(), "{warning}");
    }
    let tracker = design("--tracker").0;
    assert_eq!(tracker["b"], json!([tracker["beta"], -tracker["beta"].as_f64().unwrap()]));
    let hum = folder.ok("design --radius auto --rate 500 --bandwidth 25 --reject 50,59..61,120.. --attenuation 30").out;
    assert!(hum.contains("radius = auto") && hum.contains("reject = [50, 59..61, 120..], attenuation = 30"), "{hum}");
    assert!(folder.ok("design --sigma 2 --format json").out.contains("gaussian"));
    assert!(folder.ok("design --tracker --bandwidth 0.1 --format c").out.contains("static const float DERIVATIVE[3]"));
    folder.fails("design --tracker --radius 3 --bandwidth 0.1", 2, &["no window"]);
}
