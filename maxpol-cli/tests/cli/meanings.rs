//! Files whose meaning is easy to misread, which `files/meanings.py` describes, and runs that must lose nothing.

use maxpol::ndarray::{Array2, ArrayD};

use crate::support::{Folder, Run, assert_near, fixture};

fn with(name: &str) -> Folder {
    let folder = Folder::new();
    folder.put(name, std::fs::read(fixture(&format!("meanings/{name}"))).unwrap());
    folder
}

#[track_caller]
fn assert_all(values: &ArrayD<f64>, expected: f64) {
    assert_near(values, &vec![expected; values.len()], 1e-9);
}

fn table(heading: &str, row: impl Fn(usize) -> String) -> String {
    (0..60).map(|index| row(index) + "\n").fold(heading.to_owned(), |text, row| text + &row)
}

#[track_caller]
fn gives(text: &str, flags: &str, expected: f64, tolerance: f64) -> Run {
    let run = Folder::new().put("in.csv", text).ok(&format!("diff in.csv {flags}"));
    assert_near(&run.last_column(), &vec![expected; run.last_column().len()], tolerance);
    run
}

#[test]
fn a_slope_allows_for_the_scale_and_the_unit_of_the_heights() {
    for (name, rise) in [("centimetres.tif", 0.002), ("us-feet.tif", 0.2 * 1200.0 / 3937.0), ("feet.tif", 0.2 * 0.3048)]
    {
        let folder = with(name);
        assert!(!folder.ok(&format!("diff {name} --quantity slope -o slope.tif")).err.contains("warning"));
        // The result must not carry the scale on.
        folder.ok("diff slope.tif --order 0 -o out.npy");
        assert_all(&folder.npy("out.npy").0, f64::atan(rise).to_degrees());
    }
}

#[test]
fn only_a_map_of_heights_keeps_their_unit() {
    for (name, rise) in [("us-feet.tif", 0.2 * 1200.0 / 3937.0), ("feet.tif", 0.2 * 0.3048)] {
        let folder = with(name);
        folder.ok(&format!("diff {name} --order 0 -o heights.tif"));
        folder.ok("diff heights.tif --quantity slope -o out.npy");
        assert_all(&folder.npy("out.npy").0, f64::atan(rise).to_degrees());
        folder.ok(&format!("diff {name} -o rise.tif"));
        assert!(folder.ok("diff rise.tif --quantity slope -o out.npy").err.contains("taken to be in the unit"));
    }
}

#[test]
fn what_a_map_leaves_unsettled_is_named() {
    assert!(with("mercator.tif").ok("diff mercator.tif --quantity slope -o out.npy").err.contains("Mercator"));
    with("sheared.tif").fails("diff sheared.tif --quantity slope -o out.npy", 1, &["right angles"]);
    assert!(with("sheared.tif").ok("diff sheared.tif --spacing file -o out.npy").err.contains("right angles"));
    let folder = with("feet.tif");
    folder.put(
        "feet.tif.aux.xml",
        "<PAMDataset><PAMRasterBand><NoDataValue>-5</NoDataValue></PAMRasterBand></PAMDataset>",
    );
    let run = folder.put("feet.tif.msk", "").ok("diff feet.tif -o out.npy");
    assert!(run.err.contains("--missing -5") && run.err.contains("feet.tif.msk"), "{}", run.err);
}

#[test]
fn stacks_have_the_axes_and_steps_that_their_writers_mean() {
    for (name, flags, shape, slope) in [
        ("channels-last.tif", "--axis x", &[6, 8, 5][..], 2.0),
        ("unit-spacing.tif", "--axis z --spacing file", &[5, 6, 8], 3.0),
        ("descending.tif", "--axis z --spacing file", &[5, 6, 8], -6.0),
        ("per-centimetre.tif", "--spacing file", &[6, 8], 4.0),
        ("part-1.tif", "--axis t", &[5, 6, 8], 3.0),
    ] {
        let folder = with(name);
        folder.ok(&format!("diff {name} {flags} -o out.npy"));
        assert_eq!(folder.npy("out.npy").0.shape(), shape);
        assert_all(&folder.npy("out.npy").0, slope);
    }
    let folder = with("part-1.tif");
    folder.ok("diff part-1.tif -o out.tif");
    assert!(String::from_utf8_lossy(&std::fs::read(folder.path("out.tif")).unwrap()).contains("XUnit=\"in\""));
    std::fs::rename(folder.path("part-1.tif"), folder.path("other.tif")).unwrap();
    folder.fails("diff other.tif -o out.npy", 1, &["set of OME files"]);
}

#[test]
fn a_result_for_imagej_is_single_unless_double_is_asked_for() {
    let folder = with("descending.tif");
    for (flags, size) in [("", 4), ("--scalar f64", 8)] {
        folder.ok(&format!("diff descending.tif {flags} -o out.tif"));
        folder.ok("diff out.tif --order 0 -o out.npy");
        assert_eq!(folder.npy("out.npy").1, size);
    }
}

#[test]
fn a_targa_with_no_bits_of_alpha_has_none() {
    let file = [&[0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 0, 3, 0, 32, 0][..], &[255, 128, 128, 0].repeat(9)].concat();
    let folder = Folder::new();
    folder.put("flat.tga", file).ok("recover --normals flat.tga -o out.npy");
    assert_all(&folder.npy("out.npy").0, 0.0);
}

#[test]
fn rounded_times_are_their_grid_and_whole_uneven_ones_stay() {
    let rounded = table("t,y\n", |row| format!("{:.3},{}", row as f64 / 150.0, 8 * row));
    // Half a digit at each end of the record.
    let run = gives(&rounded, "--time t", 1200.0, 1200.0 * 1e-3 / (59.0 / 150.0));
    assert!(run.err.contains("last digit"));
    let as_printed = Folder::new().put("in.csv", rounded).ok("diff in.csv --time t --time-tolerance 0");
    assert!(as_printed.last_column().iter().any(|slope| (slope - 1200.0).abs() > 50.0));
    gives(&table("t,y\n", |row| format!("{0},{0}", 4 * row / 3)), "--time t", 1.0, 1e-12);

    let frame = |row: usize| row + row / 17 + 5 * (row / 40);
    let dropped = table("t,y\n", |row| format!("{:.3},{}", frame(row) as f64 / 150.0, 8 * frame(row)));
    gives(&dropped, "--time t", 1200.0, 1200.0 * 1e-3 / (59.0 / 150.0));
    let exact = table("t,y\n", |row| format!("{0},{0}", 5 * frame(row)));
    assert!(!gives(&exact, "--time t", 1.0, 1e-12).err.contains("last digit"));
}

#[test]
fn a_comma_and_a_space_can_part_numbers_with_decimal_commas() {
    let row = |row: usize| format!("{row},5, {},25", 3 * row);
    gives(&table("t, y\n", row), "--time t", 3.0, 1e-12);
    gives(&table("", row), "--time 1 --decimal comma", 3.0, 1e-12);
    assert!(gives(&table("", row), "", 0.0, 0.0).err.contains("--decimal comma"));
    // With a name for each, or the flag, they are four whole numbers.
    assert_eq!(gives(&table("a,b,c,d\n", row), "--column c", 3.0, 1e-12).err.matches("decimal").count(), 0);
    assert_eq!(gives(&table("", row), "--delimiter comma --column 3", 3.0, 1e-12).err.matches("decimal").count(), 0);
}

#[test]
fn a_row_of_missing_values_is_no_heading() {
    for missing in [1, 2, 59] {
        let folder = Folder::new();
        let row = |row: usize| {
            if row == missing { "NaN,NaN,NaN".to_owned() } else { format!("{row},{},{}", row + 2, row + 4) }
        };
        folder.put("in.csv", table("", row)).ok("diff in.csv --axis 1 --radius 1 -o out.npy");
        let expected = Array2::from_shape_fn([60, 3], |(y, _)| if y == missing { f64::NAN } else { 2.0 });
        assert_near(&folder.npy("out.npy").0, &expected, 1e-12);
        assert_eq!(folder.ok("diff in.csv").last_column().len(), 60);
    }
    let ragged = Folder::new().put("in.csv", "1,2,3\n1,2,3\n,,\n,,\n").ok("diff in.csv --axis 1 --radius 1");
    assert!(ragged.err.contains("ends in 2 empty rows") && ragged.last_column().len() == 4, "{}", ragged.err);
}

#[test]
fn a_faulty_value_does_not_make_the_first_row_a_heading() {
    let rows = |row: usize| format!("{row},{row},{row}");
    for cell in ["#DIV/0!", "\u{ff10}\u{ff0e}\u{ff15}"] {
        Folder::new().put("in.csv", table(&format!("{cell},1,2\n"), rows)).fails(
            "diff in.csv --axis 1",
            1,
            &["line 1", cell],
        );
    }
    assert!(gives(&table("Run 7,400,410\n", rows), "", 1.0, 1e-12).out.starts_with("d_Run 7,d_400,"));
}

#[test]
fn remarks_beside_a_sheet_are_skipped() {
    let run = Folder::new().copy("remarks.xlsx").ok("diff remarks.xlsx --time t --column y");
    assert_near(&run.last_column(), &[3.0; 12], 1e-12);
    assert!(run.err.contains("3 cells to the right"), "{}", run.err);
}

#[test]
fn every_column_of_a_wide_table_gets_its_own_derivative() {
    let line = |row: usize| (0..20_000).map(|column| (row * column).to_string()).collect::<Vec<_>>().join(",") + "\n";
    let run = Folder::new().put("in.csv", (0..6).map(line).collect::<String>()).ok("diff in.csv");
    let slopes: Vec<f64> = run.out.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_near(&slopes, &(0..20_000).map(f64::from).collect::<Vec<_>>(), 1e-9);
}

#[test]
fn names_find_their_columns() {
    let tabs =
        table("Export\nLines : 4\n\nstep count\ttime/s\tfull charge\t\n", |row| format!("0\t{row}\t{}", 3 * row));
    gives(&tabs, "--time time/s --column 3", 3.0, 1e-12);
    let markers =
        table("Frame\tTime\tHip\t\tKnee\t\n\t\tX\tY\tX\tY\n", |row| format!("{row}\t{row}\t1\t2\t{}\t4", 5 * row));
    assert!(
        gives(&markers, "--time Time --column 5", 5.0, 1e-12).out.starts_with("Frame,Time,Hip X,Hip Y,Knee X,Knee Y,")
    );
    gives("t, y\n0, 1\n1, 2\n2, \n3, 4\n4, 5\n5, 6\n", "--time t --interpolate", 1.0, 1e-12);

    let rows = |row: usize| format!("$GPS,{row},{}", 2 * row);
    Folder::new().put("in.csv", table("$COL,GPS,time,height\n", rows)).fails(
        "diff in.csv --column time",
        1,
        &["4 names", "3 cells"],
    );
    assert!(
        gives(&table("kind,time,height,remark\n", rows), "--column height", 2.0, 1e-12).err.contains("from the left")
    );
}

#[test]
fn rows_can_be_sorted_by_an_axis_that_wanders() {
    let text = table("v,q\n", |row| format!("{},{}", row ^ 1, 4 * (row ^ 1)));
    Folder::new().put("in.csv", &text).fails("diff in.csv --time v", 1, &["--sort"]);
    let sorted = gives(&text, "--time v --sort", 4.0, 1e-12).out;
    assert!(sorted.lines().skip(1).enumerate().all(|(row, line)| line.starts_with(&format!("{row},"))));
}

#[test]
fn spikes_get_a_warning_that_names_their_cure() {
    let text = table("y\n", |row| {
        format!("{}", row as f64 + 0.01 * ((row * row) as f64).sin() + if row == 30 { 9.0 } else { 0.0 })
    });
    assert!(Folder::new().put("in.csv", &text).ok("diff in.csv --smooth auto").err.contains("--robust"));
    assert!(!gives(&text, "--smooth auto --robust", 1.0, 0.01).err.contains("--robust"));

    let mut lines = Array2::from_shape_fn([3, 60], |(_, x)| x as f64 + 0.01 * ((x * x) as f64).sin());
    lines[[1, 30]] += 9.0;
    let folder = Folder::new();
    folder.put_npy("in.npy", lines.view().into_dyn());
    assert!(folder.ok("diff in.npy --smooth 0.03 -o out.npy").err.contains("in 1 of the lines"));
    assert!(!folder.ok("diff in.npy --smooth 0.03 --robust -o out.npy").err.contains("warning"));
    assert_near(&folder.npy("out.npy").0, &[1.0; 180], 0.01);
}

#[test]
fn one_file_cannot_take_two_outputs() {
    let folder = Folder::new();
    folder.put_npy("g.npy", Array2::ones([9, 9]).view().into_dyn());
    folder.fails("recover --gx g.npy --gy g.npy --keep-steps --steps z.npy -o ./z.npy", 2, &["two outputs"]);
    assert!(!folder.path("z.npy").exists());
}

#[test]
fn a_layout_in_another_folder_finds_its_tiles_from_there() {
    let folder = Folder::new();
    folder.put_npy("tile.npy", Array2::ones([9, 9]).view().into_dyn()).put("in.txt", "dim = 2\ntile.npy; ; (0, 0)\n");
    std::fs::create_dir(folder.path("sub")).unwrap();
    folder.ok("stitch in.txt --refine --write-layout sub/out.txt -o m.npy");
    let expected = format!("\n..{}tile.npy; ;", std::path::MAIN_SEPARATOR);
    assert!(std::fs::read_to_string(folder.path("sub/out.txt")).unwrap().contains(&expected));
}

#[test]
fn a_name_cannot_break_a_plot() {
    let folder = Folder::new();
    folder.put("in.csv", table("a\u{ffff}b\n", |row| row.to_string())).ok("diff in.csv --plot out.svg");
    assert!(!std::fs::read_to_string(folder.path("out.svg")).unwrap().contains('\u{ffff}'));
}

#[cfg(unix)]
#[test]
fn a_run_that_is_ended_leaves_no_partial_file() {
    let folder = Folder::new();
    folder.put_npy("in.npy", Array2::from_shape_fn([1500, 1500], |(y, x)| ((y * x) as f64).sin()).view().into_dyn());
    std::fs::create_dir(folder.path("results")).unwrap();
    let names = || std::fs::read_dir(folder.path("results")).unwrap().map(|entry| entry.unwrap().file_name());
    // Gives whether the run finished. `setup` is run by the shell that starts it.
    let ended = |setup: &str, signal: &str| {
        let line =
            format!("{setup} exec '{}' diff in.npy -o results/out.csv 2>/dev/null", env!("CARGO_BIN_EXE_maxpol"));
        let mut child =
            std::process::Command::new("sh").args(["-c", &line]).current_dir(folder.path(".")).spawn().unwrap();
        while names().count() == 0 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        std::process::Command::new("sh").arg("-c").arg(format!("kill -{signal} {}", child.id())).status().unwrap();
        let is_finished = child.wait().unwrap().success();
        assert!(names().all(|name| name == "out.csv"));
        std::fs::remove_file(folder.path("results/out.csv")).is_ok() && is_finished
    };
    ended("", "TERM");
    ended("", "HUP");
    // As under `nohup`.
    assert!(ended("trap '' HUP;", "HUP"));
}

#[test]
fn a_surface_from_a_map_of_slopes_takes_its_pixel_size_or_names_it() {
    let folder = with("feet.tif");
    for axis in ["y", "x"] {
        folder.ok(&format!("diff feet.tif --axis {axis} --spacing file -o g{axis}.tif"));
    }
    folder.ok("diff feet.tif --order 0 -o heights.npy");
    let heights = folder.npy("heights.npy").0;
    for command in ["recover --gy gy.tif --gx gx.tif", "integrate gy.tif gx.tif"] {
        assert!(folder.ok(&format!("{command} -o out.npy")).err.contains("pass --spacing file"));
        assert!(!folder.ok(&format!("{command} --spacing 1 -o out.npy")).err.contains("warning"));
        assert!(!folder.ok(&format!("{command} --spacing file -o out.npy")).err.contains("warning"));
        assert_near(&folder.npy("out.npy").0, &(&heights - heights.mean().unwrap()), 1e-5);
    }
    folder.fails("integrate heights.npy heights.npy --spacing file -o out.npy", 1, &["no spacing along y"]);
}
