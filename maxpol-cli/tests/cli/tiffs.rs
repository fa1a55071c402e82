//! Microscopy and terrain files, which `files/make.py` describes, and what is computed from them.

use maxpol::ndarray::{Array, Array2, ArrayD, Axis};

use crate::support::{Folder, assert_near, fixture};

fn result(name: &str, flags: &str) -> ArrayD<f64> {
    let folder = Folder::new();
    folder.copy(name).ok(&format!("diff {name} --radius 1 {flags} -o out.npy"));
    folder.npy("out.npy").0
}

fn plane(of: impl Fn(f64, f64) -> f64) -> Array2<f64> {
    Array2::from_shape_fn([6, 8], |(y, x)| of(y as f64, x as f64))
}

#[test]
fn bands_masks_and_blanks_are_read_as_stored() {
    assert_eq!(
        result("bands.tif", ""),
        Array::from_shape_fn([6, 8, 4], |(_, x, band)| (2 * x * (band + 1)) as f64).into_dyn()
    );
    assert_near(&result("faint.tif", ""), &plane(|_, x| 2e-12 * x), 1e-16);
    // At its best quality, JPEG moves a sample by a level or two, and an edge row's taps sum to 4.
    assert_near(&result("lossy.tif", ""), &plane(|_, x| 2.0 * x), 8.0);
    assert_near(&result("masked.tif", "--axis y"), &plane(|_, x| if x < 5.0 { 3.0 } else { f64::NAN }), 0.0);
    assert_eq!(
        result("sparse.tif", "--order 0"),
        Array2::from_shape_fn([16, 32], |(_, x)| if x < 16 { 7.0 } else { 0.0 }).into_dyn()
    );
}

#[test]
fn a_derivative_stops_at_the_mask() {
    let expected = plane(|_, x| if x < 5.0 { 2.0 * x } else { f64::NAN });
    assert_near(&result("masked.tif", "--holes edge"), &expected, 0.0);
    assert!(result("masked.tif", "")[[0, 4]].is_nan());
}

#[test]
fn a_pixel_size_that_is_not_used_gets_a_note() {
    let folder = Folder::new();
    folder.copy("series-ome.tif");
    for (flags, is_noted) in [("gradient", true), ("magnitude", true), ("gradient --spacing file", false)] {
        let run = folder.ok(&format!("diff series-ome.tif --radius 1 --quantity {flags} -o out.npy"));
        assert_eq!(run.err.contains("pass --spacing file"), is_noted, "{flags}: {}", run.err);
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let (folder, read) = (Folder::new(), |name| std::fs::read(fixture(name)).unwrap());
    folder.copy("lzma.tif").fails("diff lzma.tif -o out.npy", 1, &["LZMA", "Deflate"]);
    let whole = read("series-imagej.tif");
    folder.put("cut.tif", &whole[..whole.len() - 50]).fails("diff cut.tif -o out.npy", 1, &["cut.tif", "truncated"]);
    let photo = read("lossy.JPG");
    folder.put("tail.jpg", [&photo, &b"\xff\xda\xff\xc3 a film"[..]].concat()).ok("diff tail.jpg -o out.npy");
    folder.put("cut.jpg", &photo[..photo.len() - 9]).fails("diff cut.jpg -o out.npy", 1, &["truncated"]);
}

#[test]
fn a_series_keeps_its_axes_and_their_spacing_through_a_tiff() {
    for name in ["series-ome.tif", "series-imagej.tif", "series-shaped.tif"] {
        let folder = Folder::new();
        folder.copy(name).ok(&format!("diff {name} --order 0 --radius 1 -o copy.tif"));
        assert_eq!(result(name, "--axis t"), ArrayD::from_elem(&[3, 4, 6, 8][..], 1000.0), "{name}");
        folder.ok("diff copy.tif --radius 1 --quantity magnitude --spacing file --scalar f64 -o out.npy");
        // Steps of 2, 0.25 and 0.5 micrometres along z, y and x.
        let expected = plane(|_, x| (50.0 * 50.0 + 12.0 * 12.0 + 16.0 * x * x).sqrt());
        assert_near(&folder.npy("out.npy").0, expected.broadcast([3, 4, 6, 8]).unwrap(), 1e-12);
    }
    let folder = Folder::new();
    folder.copy("volume.tif").fails("diff volume.tif --spacing file -o out.npy", 1, &["no spacing along x"]);
    folder.fails("diff volume.tif --axis t -o out.npy", 2, &["ZYX"]);
}

#[test]
fn quantities_of_a_paraboloid() {
    let gradient = result("grey-16.png", "--quantity gradient --spacing 3,2");
    assert_near(gradient.index_axis(Axis(0), 0), &plane(|_, _| 1.0), 1e-15);
    assert_near(gradient.index_axis(Axis(0), 1), &plane(|_, x| x), 0.0);
    assert_near(&result("grey-i1.npy", "--quantity magnitude"), &plane(|_, x| 3_f64.hypot(2.0 * x)), 1e-14);
    assert_eq!(
        result("rgb-8.png", "--quantity laplacian"),
        Array::from_shape_fn([6, 8, 3], |(.., c)| 2.0 * (c + 1) as f64).into_dyn()
    );
    Folder::new().copy("rgb-8.png").fails(
        "diff rgb-8.png --quantity magnitude --scheme staggered -o out.npy",
        2,
        &["--scheme"],
    );
}

#[test]
fn a_slope_map_keeps_its_place_and_its_holes() {
    let folder = Folder::new();
    folder.copy("terrain-metres.tif").ok("diff terrain-metres.tif --radius 1 --quantity slope -o slope.tif");
    let written = std::fs::read(folder.path("slope.tif")).unwrap();
    let holds = |bytes: &[u8]| written.windows(bytes.len()).any(|part| part == bytes);
    assert!(
        holds(b"-32768\0")
            && holds(&(-32768_f64).to_le_bytes())
            && holds([123_456.0, 7e5].map(f64::to_le_bytes).as_flattened())
    );

    // Rises of 3 in 5 and 8 in 10 make 45 degrees, wherever no window holds the hole.
    folder.ok("diff slope.tif --radius 1 --order 0 --axis y -o out.npy");
    let slopes = folder.npy("out.npy").0;
    assert!(slopes[[2, 5]].is_nan() && slopes.iter().filter(|&&slope| (slope - 45.0).abs() < 1e-12).count() >= 24);
    assert!(slopes.iter().all(|slope| slope.is_nan() || (slope - 45.0).abs() < 1e-12));

    folder.copy("terrain-degrees.tif").fails(
        "diff terrain-degrees.tif --quantity slope -o out.tif",
        1,
        &["degrees", "--spacing"],
    );
    folder.ok("diff terrain-degrees.tif --quantity slope --spacing 10,5 --radius 1 -o out.tif");
    folder.copy("grey-16.png").fails("diff grey-16.png --quantity slope -o out.tif", 1, &["--spacing"]);

    // Between the columns, the tie point is half a pixel before the first result.
    folder.ok("diff terrain-metres.tif --radius 1 --scheme staggered -o between.tif");
    let tie = [-0.5, 0.0, 0.0, 123_456.0].map(f64::to_le_bytes);
    assert!(std::fs::read(folder.path("between.tif")).unwrap().windows(32).any(|part| part == tie.as_flattened()));
}

#[test]
fn integers_of_three_bytes_are_refused() {
    let mut bytes = std::fs::read(fixture("grey-12.tif")).unwrap();
    // Tag 258 holds the bits of a sample.
    let entry = bytes.windows(9).position(|entry| entry == [2, 1, 3, 0, 1, 0, 0, 0, 12]).unwrap();
    bytes[entry + 8] = 24;
    Folder::new().put("in.tif", bytes).fails("diff in.tif -o out.npy", 1, &["24-bit integers"]);
}
