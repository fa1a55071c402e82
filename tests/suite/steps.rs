//! Recovery through a lens and across depth steps, on rendered scenes.

#[path = "../../examples/depth_steps/scene.rs"]
mod scene;

use std::ops::ControlFlow;

use maxpol::ndarray::{Array2, Array3, Axis, s};
use maxpol::recover::{self, Camera, Encoding, Error, KeepSteps, NormalMap};

use crate::support::{distance, noise};

/// Noise that turns a unit normal by this RMS angle.
fn shaken(normals: &Array3<f64>, degrees: f64, seed: u64) -> Array3<f64> {
    normals + noise(normals.dim(), seed) * (degrees.to_radians() * 1.5_f64.sqrt())
}

#[test]
fn a_slanted_plane_comes_back_through_a_skewed_lens() {
    let camera = Camera::new([[90.0, 4.0, 12.0], [0.0, 70.0, 41.5], [0.0, 0.0, 1.0]]).unwrap();
    // The plane 0.3 x - 0.4 y + z = 5, with each ray written out afresh.
    let truth = Array2::from_shape_fn([50, 64], |(v, u)| {
        let y = (v as f64 - 41.5) / 70.0;
        5.0 / (0.3 * (u as f64 - 12.0 - 4.0 * y) / 90.0 - 0.4 * y + 1.0)
    });
    let normals = Array3::from_shape_fn([50, 64, 3], |(.., k)| [-0.3, -0.4, 1.0][k]);
    let [gy, gx] = camera.gradients(&normals).unwrap();
    let smooth = recover::surface(&gy, &gx, [1.0; 2]).unwrap();
    let stepped = KeepSteps::new().solve_normals(&normals, Some(&camera)).unwrap();
    assert!(distance(&scene::scaled(smooth.heights(), &truth), &truth) < 1e-10);
    // Tangent planes are exact here, so only the single precision of the misfits is left.
    assert!(distance(&scene::scaled(stepped.surface.heights(), &truth), &truth) < 1e-5);
    assert!(stepped.steps.iter().flatten().all(|&jump| jump == 0.0) && stepped.turned == 0);
    let [x, y, z] = camera.point([7, 30], truth[[7, 30]]);
    assert!((0.3 * x - 0.4 * y + z - 5.0).abs() < 1e-14);
}

#[test]
fn steps_are_kept_through_a_lens_in_noise() {
    for (size, degrees) in [(120, 0.0), (120, 3.0), (171, 1.0), (171, 5.0)] {
        let camera = Camera::new(scene::lens(size)).unwrap();
        let (truth, normals) = scene::render(size, Some(&camera));
        let normals = shaken(&normals, degrees, size as u64);
        let [gy, gx] = camera.gradients(&normals).unwrap();
        let stepped = KeepSteps::new().solve_normals(&normals, Some(&camera)).unwrap();
        let [bent, kept] = [&recover::surface(&gy, &gx, [1.0; 2]).unwrap(), &stepped.surface]
            .map(|surface| scene::error(&scene::scaled(surface.heights(), &truth), &truth));
        println!("{size} pixels, {degrees} degrees: {bent:.4} bent, {kept:.4} kept");
        assert!(kept < bent / 4.0);

        // A true jump of over 10 pixel widths is marked, on its own link or on one beside it.
        let jumps = (&truth.slice(s![1.., ..]) / &truth.slice(s![..-1, ..])).ln() * scene::lens(size)[0][0];
        let large: Vec<_> = jumps.indexed_iter().filter(|(_, jump)| jump.abs() > 10.0).map(|(at, _)| at).collect();
        let found = large
            .iter()
            .filter(|&&(y, x)| stepped.steps[0].slice(s![y - 1..=y + 1, x]).iter().any(|&jump| jump != 0.0));
        assert!(large.len() > size && found.count() * 10 > large.len() * 9);
    }
}

#[test]
fn steps_are_kept_along_parallel_rays_from_normals_or_slopes() {
    let (size, spacing) = (140, [scene::WIDTH / 140.0; 2]);
    let (depths, normals) = scene::render(size, None);
    let mask = Array2::from_shape_fn([size; 2], |(y, x)| y + x > 20);
    let error = |heights: &Array2<f64>| {
        scene::error(&(heights - heights.slice(s![-9.., -9..]).mean().unwrap()), &(10.0 - &depths))
    };
    let normals = shaken(&normals, 1.0, 5);
    let [gy, gx] = NormalMap::new(Encoding::Signed).gradients(&normals).unwrap();
    let solver = || KeepSteps::new().spacing(spacing).mask(&mask);
    let bent = error(recover::surface(&gy, &gx, spacing).unwrap().heights());
    for stepped in [solver().solve_normals(&normals, None).unwrap(), solver().solve_gradients(&gy, &gx).unwrap()] {
        println!("{bent:.4} bent, {:.4} kept", error(stepped.surface.heights()));
        assert!(error(stepped.surface.heights()) < bent / 4.0 && stepped.surface.heights()[[3, 3]].is_nan());
    }
}

#[test]
fn a_smooth_surface_gets_no_steps() {
    let wave = |k: usize| 0.07 * k as f64;
    let truth = Array2::from_shape_fn([80, 100], |(y, x)| 9.0 * wave(y).sin() * wave(x).cos());
    let gy =
        Array2::from_shape_fn([80, 100], |(y, x)| 0.63 * wave(y).cos() * wave(x).cos()) + noise([80, 100], 1) * 0.05;
    let gx =
        Array2::from_shape_fn([80, 100], |(y, x)| -0.63 * wave(y).sin() * wave(x).sin()) + noise([80, 100], 2) * 0.05;
    let stepped = KeepSteps::new().solve_gradients(&gy, &gx).unwrap();
    let [smooth, kept] = [&recover::surface(&gy, &gx, [1.0; 2]).unwrap(), &stepped.surface]
        .map(|surface| (surface.heights() - &truth).std(0.0));
    println!("{smooth:.4} by least squares, {kept:.4} with steps allowed");
    assert!(kept < 1.5 * smooth && stepped.steps.iter().flatten().all(|&jump| jump == 0.0));
}

#[test]
fn bad_cameras_and_normals_are_refused() {
    for matrix in
        [[[0.0, 0.0, 1.0], [0.0, 9.0, 1.0], [0.0, 0.0, 1.0]], [[9.0, 0.0, 0.0], [0.0, 9.0, 0.0], [4.0, 4.0, 1.0]]]
    {
        assert_eq!(Camera::new(matrix), Err(Error::Camera { matrix }));
    }
    let mut normals = Array3::zeros([6, 6, 3]);
    assert_eq!(KeepSteps::new().solve_normals(&normals, None).unwrap_err(), Error::Empty);
    assert_eq!(
        KeepSteps::new().solve_normals(&Array3::ones([6, 6, 2]), None).unwrap_err(),
        Error::Channels { channels: 2 }
    );
    normals.index_axis_mut(Axis(2), 2).fill(1.0);
    assert_eq!(
        KeepSteps::new().progress(|_| ControlFlow::Break(())).solve_normals(&normals, None).unwrap_err(),
        Error::Cancelled
    );
}
