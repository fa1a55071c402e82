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
fn what_a_map_leaves_unsettled_is_named() {
    assert!(with("mercator.tif").ok("diff mercator.tif --quantity slope -o out.npy").err.contains("Mercator"));
    with("sheared.tif").fails("diff sheared.tif --quantity slope -o out.npy", 1, &["right angles"]);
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
    let mut child =
        folder.command("diff in.npy -o results/out.csv").stderr(std::process::Stdio::null()).spawn().unwrap();
    while names().count() == 0 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    std::process::Command::new("sh").arg("-c").arg(format!("kill {}", child.id())).status().unwrap();
    child.wait().unwrap();
    assert!(names().all(|name| name == "out.csv"));
}
