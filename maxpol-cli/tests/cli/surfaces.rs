//! `maxpol recover`.

use image::{ImageBuffer, Rgb};
use maxpol::ndarray::Array2;

use crate::support::{Folder, assert_near};

fn plane() -> Folder {
    let folder = Folder::new();
    folder
        .put_npy("gy.npy", Array2::from_elem([6, 8], 3.0).view().into_dyn())
        .put("gx.csv", "0,2,4,6,8,10,12,14\n".repeat(6));
    folder
}

const RECOVER: &str = "recover --gx gx.csv --gy gy.npy";

#[test]
fn gradients_become_heights_in_every_format() {
    let folder = plane();
    let truth = Array2::from_shape_fn([6, 8], |(y, x)| (x * x + 6 * y) as f64);
    let command = format!("{RECOVER} --spacing 2,1 --height 0,0,0");
    folder.ok(&format!("{command} -o z.tif"));
    folder.ok("diff z.tif --order 0 -o z.npy");
    assert_near(&folder.npy("z.npy").0, &truth, 1e-10);

    let note = folder.ok(&format!("{command} -o z.png")).err;
    let step: f64 = note.split("* ").nth(1).unwrap().split(';').next().unwrap().parse().unwrap();
    let levels = image::open(folder.path("z.png")).unwrap().into_luma16();
    assert_near(&levels.iter().map(|&level| f64::from(level - 1) * step).collect::<Vec<_>>(), &truth, step);

    for mask in ["mask.npy", "mask.png", "mask.tif"] {
        folder.copy(mask).ok(&format!("{command} --mask {mask} -o z.npy"));
        assert_near(
            &folder.npy("z.npy").0,
            &Array2::from_shape_fn([6, 8], |at| if at.1 < 5 { truth[at] } else { f64::NAN }),
            1e-7,
        );
    }
    folder.ok(&format!("{command} --mask mask.png -o z.ply"));
    let mesh = std::fs::read(folder.path("z.ply")).unwrap();
    let end = mesh.windows(11).position(|word| word == b"end_header\n").unwrap() + 11;
    assert!(String::from_utf8_lossy(&mesh[..end]).contains("element vertex 30\n"));
    assert_eq!(mesh.len() - end, 30 * 12 + 40 * 13);
}

#[test]
fn a_normal_map_of_a_bump_comes_out_convex() {
    let folder = Folder::new();
    let height = |x: f64, y: f64| -0.02 * ((x - 10.0).powi(2) + (y - 6.0).powi(2));
    let map = ImageBuffer::from_fn(24, 20, |x, y| {
        let normal = [0.04 * (f64::from(x) - 10.0), -0.04 * (f64::from(y) - 6.0), 1.0];
        let length = normal.iter().map(|part| part * part).sum::<f64>().sqrt();
        Rgb(normal.map(|part| ((part / length + 1.0) * 32767.5).round() as u16))
    });
    map.save(folder.path("n.png")).unwrap();
    folder.ok("recover --normals n.png --height 6,10,0 -o z.npy");
    assert_near(
        &folder.npy("z.npy").0,
        &Array2::from_shape_fn([20, 24], |(y, x)| height(x as f64, y as f64)),
        24.0 * 3e-5,
    );
}

#[test]
fn bad_recoveries_are_explained() {
    let folder = plane();
    folder.fails(&format!("{RECOVER} --scheme staggered -o z.npy"), 1, &["[5, 8]", "[6, 7]"]);
    folder.fails(&format!("{RECOVER} --radius 11 -o z.npy"), 2, &["radius 11"]);
    folder.put("none.csv", "0,0,0,0,0,0,0,0\n".repeat(6)).fails(
        &format!("{RECOVER} --mask none.csv -o z.npy"),
        1,
        &["empty"],
    );
    folder.fails("recover --normals gy.npy -o z.npy", 1, &["gy.npy", "(y, x, 3)"]);
    assert!(folder.ok("recover --gx gy.npy --gy gy.npy --periodic -o z.npy").err.contains("warning"));
    folder.ok("recover --gx gy.npy --gy gy.npy --periodic-axes 0,1 -o both.npy");
    folder.ok("integrate gy.npy gy.npy --periodic-axes 1 -o one.npy");
    assert!(folder.npy("both.npy") == folder.npy("z.npy") && folder.npy("one.npy") != folder.npy("z.npy"));
    folder.fails("recover --gx gy.npy --gy gy.npy --periodic-axes 2 -o z.npy", 2, &["2 axes"]);
}

#[test]
fn known_heights_and_priors_set_the_level_and_outliers_are_reported() {
    let folder = plane();
    let truth = Array2::from_shape_fn([6, 8], |(y, x)| (x * x + 3 * y + 50) as f64);
    let known = Array2::from_shape_fn([6, 8], |at| if at == (2, 3) { truth[at] } else { f64::NAN });
    folder.put_npy("known.npy", known.view().into_dyn()).put_npy("prior.npy", truth.view().into_dyn());
    for flags in
        ["--known known.npy", "--prior prior.npy --prior-weight 0.5", "--prior known.npy --prior-weight prior.npy"]
    {
        folder.ok(&format!("{RECOVER} {flags} -o z.npy"));
        assert_near(&folder.npy("z.npy").0, &truth, 1e-7);
    }
    folder.fails(&format!("{RECOVER} --prior prior.npy -o z.npy"), 2, &["--prior-weight"]);
    folder.fails(&format!("{RECOVER} --prior prior.npy --prior-weight -1 -o z.npy"), 1, &["not negative"]);
    for flags in ["--known known.npy --mean 1", "--known known.npy --keep-steps", "--robust --keep-steps"] {
        folder.fails(&format!("{RECOVER} {flags} -o z.npy"), 2, &["cannot be used"]);
    }
    folder.put("halves.csv", "1,1,1,1,0,1,1,1\n".repeat(6));
    assert!(
        folder
            .ok(&format!("{RECOVER} --known known.npy --mask halves.csv -o z.npy"))
            .err
            .contains("1 of the 2 regions")
    );

    let spiked = Array2::from_shape_fn([20, 20], |at| if at == (9, 9) { 80.0 } else { 1.0 });
    folder.put_npy("g.npy", spiked.view().into_dyn());
    folder.ok("recover --gx g.npy --gy g.npy --robust --trust trust.npy --height 0,0,0 -o z.npy");
    assert_near(&folder.npy("z.npy").0, &Array2::from_shape_fn([20, 20], |(y, x)| (y + x) as f64), 1e-7);
    assert!(folder.npy("trust.npy").0[[9, 9]] < 0.01);
}

#[test]
fn integrate_takes_a_line_or_a_volume() {
    let folder = Folder::new();
    folder.put("speed.csv", "0\n2\n4\n6\n8\n").ok("integrate speed.csv -o z.npy");
    assert_near(&folder.npy("z.npy").0, &[-6.0, -5.0, -2.0, 3.0, 10.0], 1e-12);
    let mut ones = maxpol::ndarray::Array3::ones([3, 5, 7]);
    folder.put_npy("g.npy", ones.view().into_dyn()).ok("integrate g.npy g.npy g.npy --spacing 4,2,1 -o z.npy");
    let truth = maxpol::ndarray::Array3::from_shape_fn([3, 5, 7], |(z, y, x)| (4 * z + 2 * y + x) as f64 - 11.0);
    assert_near(&folder.npy("z.npy").0, &truth, 1e-11);
    folder.fails("integrate g.npy g.npy -o z.npy", 1, &["2 components", "3 axes"]);
    ones[[1, 2, 3]] = f64::NAN;
    folder.put_npy("h.npy", ones.view().into_dyn()).fails(
        "integrate g.npy h.npy g.npy -o z.npy",
        1,
        &["[1, 2, 3]", "holes"],
    );
}
