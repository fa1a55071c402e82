//! `maxpol stitch`.

use image::{ImageBuffer, Luma};

use crate::support::{Folder, assert_near};

fn scene(x: u32, y: u32) -> f64 {
    30_000.0 + 9000.0 * (0.9 * f64::from(x)).sin() * (0.7 * f64::from(y)).cos()
}

fn tiles(gain: f64, layout: &str) -> Folder {
    let folder = Folder::new();
    for (name, left, gain) in [("a tile.png", 0, 1.0 / gain), ("b.png", 20, gain)] {
        ImageBuffer::from_fn(30, 24, |x, y| Luma([(scene(x + left, y) * gain).round() as u16]))
            .save(folder.path(name))
            .unwrap();
    }
    folder.put("layout.txt", layout);
    folder
}

const LAYOUT: &str = "# two tiles\r\ndim = 2\r\n\r\nb.png; ; (1.48e1, -3.0)\r\na tile.png; ; (-5.2, -3)\r\n";

#[test]
fn tiles_come_back_at_their_own_depth() {
    let folder = tiles(1.25, LAYOUT);
    assert!(!folder.ok("stitch layout.txt -o m.png").err.contains("warning"));
    let image::DynamicImage::ImageLuma16(mosaic) = image::open(folder.path("m.png")).unwrap() else { panic!() };
    assert_eq!(mosaic.dimensions(), (50, 24));
    assert!(mosaic.enumerate_pixels().all(|(x, y, level)| (f64::from(level[0]) - scene(x, y)).abs() <= 3.0));
    folder.ok("stitch layout.txt --domain linear --degree 3 -o m.npy");
    assert_eq!((folder.npy("m.npy").0.shape(), folder.npy("m.npy").1), (&[24, 50][..], 8));

    ImageBuffer::from_fn(30, 24, |x, _| Luma([if x == 2 { 100_u16 } else { 1000 }]))
        .save(folder.path("flat.png"))
        .unwrap();
    assert!(folder.ok("stitch layout.txt --flat flat.png -o m.tif").err.contains("clipped"));
    let warning = tiles(1.0, &LAYOUT.replace("1.48e1", "12")).ok("stitch layout.txt -o m.tif").err;
    assert!(warning.contains("seam between b.png (line 4) and a tile.png (line 5)"), "{warning}");
}

#[test]
fn bad_layouts_name_the_file_and_line() {
    for (from, to, words) in [
        ("a tile.png", "absent.png", &["layout.txt, line 5", "absent.png"][..]),
        ("a tile.png", "rgb-16.tif", &["line 5", "rgb-16.tif", "3 channels"]),
        ("a tile.png", "grey-8.PNG", &["line 5", "8-bit"]),
        ("(-5.2, -3)", "(-5,2, -3)", &["line 5", "name; ; (x, y)"]),
        ("(-5.2, -3)", "(9e9, 9e9)", &["line 5", "limit"]),
        ("dim = 2", "dim = 4", &["line 2", "dim = 2"]),
        ("dim = 2", "dim = 3", &["line 4", "(x, y, z)"]),
    ] {
        tiles(1.0, &LAYOUT.replace(from, to)).copy("rgb-16.tif").copy("grey-8.PNG").fails(
            "stitch layout.txt -o m.tif",
            1,
            words,
        );
    }
    tiles(1.0, LAYOUT).copy("grey-16.png").fails(
        "stitch layout.txt --flat grey-16.png -o m.tif",
        1,
        &["line 4", "grey-16.png", "[6, 8, 1]"],
    );
}

#[test]
fn a_flat_layout_of_three_dimensions_keeps_signed_values() {
    let folder = Folder::new();
    folder
        .copy("grey-i2.tif")
        .put("layout.txt", "dim = 3\ngrey-i2.tif; ; (4, 5, 0.0)\n")
        .ok("stitch layout.txt -o m.tif");
    // The sample format is tag 339, and 2 means signed integers.
    assert!(
        std::fs::read(folder.path("m.tif")).unwrap().windows(10).any(|entry| entry == [83, 1, 3, 0, 1, 0, 0, 0, 2, 0])
    );
    folder.ok("diff m.tif --order 0 --radius 1 -o m.npy");
    let expected = maxpol::ndarray::Array2::from_shape_fn([6, 8], |(y, x)| (x * x + 3 * y) as f64 - 9.0);
    assert_near(&folder.npy("m.npy").0, &expected, 0.0);
    folder.put("layout.txt", "dim = 3\ngrey-i2.tif; ; (4, 5, 2)\n").fails(
        "stitch layout.txt -o m.tif",
        1,
        &["line 2", "z offset"],
    );
}

#[test]
fn uneven_light_and_wrong_offsets_are_named_and_then_corrected() {
    let (folder, photo) =
        (Folder::new(), image::load_from_memory(include_bytes!("../../../data/ihc.png")).unwrap().into_luma8());
    let (mut exact, mut sloppy) = (String::new(), String::new());
    for (tile, [dx, dy]) in (0..).zip([[0, 0], [3, -2], [-1, 2], [-2, 0]]) {
        let (left, top) = (tile % 2 * 90, tile / 2 * 90);
        let light = |x: u32, y: u32| 200.0 - (f64::from(x) - 60.0).hypot(f64::from(y) - 60.0).powi(2) / 150.0;
        let pixel = |x, y| Luma([(f64::from(photo[(left + x, top + y)][0]) * light(x, y)) as u16]);
        ImageBuffer::from_fn(120, 120, pixel).save(folder.path(&format!("{tile}.png"))).unwrap();
        exact += &format!("{tile}.png; ; ({left}.000, {top}.000)\n");
        sloppy += &format!("{tile}.png; ; ({}, {})\n", left as i32 + dx, top as i32 + dy);
    }
    folder.put("exact.txt", &exact).put("sloppy.txt", sloppy);
    assert!(folder.ok("stitch exact.txt -o m.png").err.contains("use --flat auto"));
    assert!(folder.ok("stitch sloppy.txt -o m.png").err.contains("use --refine"));
    let run = folder.ok("stitch sloppy.txt --flat auto --refine --write-layout refined.txt -o m.png");
    assert!(!run.err.contains("warning"), "{}", run.err);
    assert!(std::fs::read_to_string(folder.path("refined.txt")).unwrap().ends_with(&exact));
}

#[test]
fn little_memory_changes_no_byte_and_a_bad_tile_leaves_no_file() {
    let (folder, mut layout) = (Folder::new(), String::new());
    for (row, column) in (0..4).flat_map(|row| (0..5).map(move |column| (row, column))) {
        let (left, top, gain) = (50 * column + row, 40 * row + column, 1.0 + 0.05 * f64::from((3 * row + column) % 4));
        let tile =
            ImageBuffer::from_fn(64, 56, |x, y| Luma([(gain * scene(x + left, y + top) + 700.0).round() as u16]));
        tile.save(folder.path(&format!("{row}{column}.png"))).unwrap();
        layout += &format!("{row}{column}.png; ; ({left}, {top})\n");
    }
    folder.put("layout.txt", layout).ok("stitch layout.txt --dark 700 --method seams -o whole.tif");
    let run = folder.ok("stitch layout.txt --dark 700 --memory 0.05 -o banded.tif");
    assert!(run.err.contains("--method seams is taken") && !run.err.contains("warning"), "{}", run.err);
    assert_eq!(std::fs::read(folder.path("whole.tif")).unwrap(), std::fs::read(folder.path("banded.tif")).unwrap());

    folder.ok("stitch layout.txt --dark 700 --memory 0.05 -o m.npy");
    let mosaic = folder.npy("m.npy").0;
    let gain = |y: usize, x: usize| mosaic[[y, x]] / scene(x as u32, y as u32);
    assert!((10..170).all(|y| (10..260).all(|x| (gain(y, x) / gain(10, 10) - 1.0).abs() < 2e-4)));

    folder.fails("stitch layout.txt --method seams --degree 1 -o bad.tif", 2, &["--method exact"]);
    let whole = std::fs::read(folder.path("32.png")).unwrap();
    folder.put("32.png", &whole[..whole.len() / 2]).fails(
        "stitch layout.txt --method seams -o bad.tif",
        1,
        &["line 18", "32.png"],
    );
    assert!(!folder.path("bad.tif").exists());
}
