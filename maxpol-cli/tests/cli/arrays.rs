//! `maxpol diff` on arrays and images. The files hold `x^2 + 3 y`, times 1, 2 and 3 in colour.

use maxpol::ndarray::{Array2, Array3};

use crate::support::{Folder, assert_near, fixture};

fn slope() -> Array2<f64> {
    Array2::from_shape_fn([6, 8], |(_, x)| 2.0 * x as f64)
}

#[test]
fn every_encoding_gives_the_same_derivative() {
    let (folder, mut seen) = (Folder::new(), 0);
    let colour = Array3::from_shape_fn([6, 8, 3], |(_, x, channel)| (2 * x * (channel + 1)) as f64).into_dyn();
    for entry in std::fs::read_dir(fixture("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let expected = match name.split('-').next() {
            Some("grey") => slope().into_dyn(),
            Some("rgb") => colour.clone(),
            _ => continue,
        };
        folder.copy(&name).ok(&format!("diff {name} --radius 1 -o out.NPY"));
        assert_eq!(folder.npy("out.NPY"), (expected, if name.contains("f4") { 4 } else { 8 }), "{name}");
        seen += 1;
    }
    assert_eq!(seen, 45);
    // At its best quality, JPEG moves a sample by a level or two, and an edge row's taps sum to 4.
    folder.copy("lossy.JPG").ok("diff lossy.JPG --radius 1 -o out.npy");
    assert_near(&folder.npy("out.npy").0, &slope(), 8.0);
}

#[test]
fn mixed_partials_of_a_volume_survive_a_tiff_round_trip() {
    let folder = Folder::new();
    folder.copy("volume.tif").ok("diff volume.tif --radius 1 --axis -1,0 --order 2,1 --spacing -0.5,2 -o mixed.tif");
    folder.ok("diff mixed.tif --radius 1 --order 0 -o out.npy");
    assert_eq!(folder.npy("out.npy").0, Array3::from_elem([3, 6, 8], 4.0).into_dyn());
    folder.fails("diff volume.tif --radius 1 -o out.png", 2, &["[3, 6, 8]", ".npy"]);
    folder.fails("diff volume.tif --axis 0 -o out.npy", 1, &["3 samples", "5 taps", "is 1"]);
    folder.fails("diff volume.tif --axis 3 -o out.npy", 2, &["axis 3"]);
    folder.fails("diff volume.tif --axis 2,-1 -o out.npy", 2, &["twice"]);
    folder.fails("diff volume.tif --order 1,2 -o out.npy", 2, &["--axis"]);
    folder.fails("diff volume.tif --spacing 0 -o out.npy", 2, &["spacing"]);
    folder.fails("diff volume.tif", 2, &["-o"]);
}

#[test]
fn a_hyperstack_keeps_its_slices_and_channels_apart() {
    let folder = Folder::new();
    folder.copy("hyperstack.tif").ok("diff hyperstack.tif --radius 1 --axis 0 -o out.npy");
    let plane = maxpol::ndarray::Array4::from_shape_fn([3, 2, 6, 8], |(_, _, y, x)| (x * x + 3 * y) as f64);
    assert_eq!(folder.npy("out.npy").0, plane.into_dyn());
}

#[test]
fn boundaries_kernels_and_noisy_edges() {
    let folder = Folder::new();
    folder.put("y.csv", "1\n4\n2\n8\n");
    for (flags, expected) in [
        ("--boundary reflect", [1.5, 0.5, 2.0, 3.0]),
        ("--boundary wrap", [-2.0, 0.5, 2.0, -0.5]),
        ("--boundary mirror", [0.0, 0.5, 2.0, 0.0]),
        ("--boundary constant --constant -2", [3.0, 0.5, 2.0, -2.0]),
        ("--at last", [f64::NAN, f64::NAN, -4.5, 10.0]),
    ] {
        assert_near(&folder.ok(&format!("diff y.csv --radius 1 {flags}")).last_column(), &expected, 0.0);
    }
    folder.put("long.csv", "1\n".repeat(20));
    assert!(folder.ok("diff long.csv --radius 5").err.contains("--edge-degree 2"));
    assert!(folder.ok("diff long.csv --radius 5 --edge-degree 2").err.is_empty());
}

#[test]
fn a_signed_picture_is_white_at_zero_red_above_and_blue_below() {
    let folder = Folder::new();
    let valley = Array2::from_shape_fn([3, 5], |(_, x)| (x as f64 - 2.0).powi(2));
    folder.put_npy("in.npy", valley.view().into_dyn()).ok("diff in.npy -o out.png");
    let picture = image::open(folder.path("out.png")).unwrap().into_rgb8();
    let [left, middle, right] = [0, 2, 4].map(|x| picture[(x, 1)].0);
    assert!(left[2] > left[0] && middle == [255; 3] && right[0] > right[2]);
}

#[test]
fn unsupported_types_are_refused_by_name() {
    let folder = Folder::new();
    folder.copy("complex.npy").fails("diff complex.npy", 1, &["complex.npy", "complex numbers"]);
    folder.copy("object.npy").fails("diff object.npy", 1, &["objects"]);
    folder.put("book.xlsx", b"PK\x03\x04").fails("diff book.xlsx", 1, &[".csv"]);
}

#[test]
fn an_isotropic_gradient_reads_the_angle_of_an_edge() {
    let (folder, (sin, cos)) = (Folder::new(), 22.5_f64.to_radians().sin_cos());
    let edge = Array2::from_shape_fn([21, 21], |(y, x)| ((y as f64 - 10.0) * sin + (x as f64 - 10.0) * cos).tanh());
    folder.put_npy("in.npy", edge.view().into_dyn());
    let [plain, isotropic] = ["--degree 2", "--isotropic"].map(|flags| {
        folder.ok(&format!("diff in.npy --quantity gradient --radius 5 {flags} -o out.npy"));
        let gradient = folder.npy("out.npy").0;
        (gradient[[0, 10, 10]].atan2(gradient[[1, 10, 10]]).to_degrees() - 22.5).abs()
    });
    assert!(plain > 5.0 && isotropic < 0.5, "{plain} {isotropic}");
}

#[test]
fn odd_padding_continues_a_ramp_and_a_shifted_stencil_wraps() {
    let folder = Folder::new();
    folder.put_npy("in.npy", maxpol::ndarray::arr1(&[1.0, 3.0, 5.0, 7.0, 9.0]).view().into_dyn());
    for (flags, expected) in
        [("--boundary odd", [2.0; 5]), ("--nodes -1,0 --boundary wrap", [-8.0, 2.0, 2.0, 2.0, 2.0])]
    {
        folder.ok(&format!("diff in.npy {flags} -o out.npy"));
        assert_near(&folder.npy("out.npy").0, &expected, 1e-15);
    }
}

/// Each of these takes a large buffer on the stack, which an optimised build must set up correctly; see `with_stack` in the engine.
#[test]
fn padding_and_long_windows_down_the_columns() {
    let folder = Folder::new();
    for (shape, radius) in [([8, 9], 2), ([40, 3], 2), ([80, 300], 20)] {
        let phase = |y: usize| std::f64::consts::TAU * y as f64 / shape[0] as f64;
        let step = phase(1);
        folder.put_npy("in.npy", Array2::from_shape_fn(shape, |(y, x)| phase(y).sin() + x as f64).view().into_dyn());
        folder.ok(&format!("diff in.npy --axis 0 --radius {radius} --boundary wrap -o out.npy"));
        let expected = Array2::from_shape_fn(shape, |(y, _)| step * phase(y).cos());
        // The truncation error of five taps.
        assert_near(&folder.npy("out.npy").0, &expected, step.powi(5) / 30.0);
    }
}
