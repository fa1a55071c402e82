//! Mosaics cut from the shipped tissue image.

use maxpol::design::Design;
use maxpol::ndarray::{Array3, ArrayView3, Axis, s};
use maxpol::recover::{Sampling, method};
use maxpol::stitch::{Domain, Error, Mosaic, Stitcher, Tile};
use maxpol::{Scheme, tables};

use crate::support::{distance, noise};

/// Top, left, height and width.
type Cut = [usize; 4];
const OVERLAPPING: [Cut; 4] = [[0, 0, 190, 270], [0, 242, 190, 270], [170, 0, 190, 270], [170, 242, 190, 270]];
const TOUCHING: [Cut; 4] = [[0, 0, 180, 256], [0, 256, 180, 256], [180, 0, 180, 256], [180, 256, 180, 256]];
const GAINS: [f64; 4] = [1.0, 0.75, 1.2, 0.9];

fn scene() -> Array3<f64> {
    let image = image::load_from_memory(include_bytes!("../../data/ihc.png")).unwrap().into_rgb8();
    Array3::from_shape_fn([360, 512, 3], |(y, x, c)| image[(x as u32, y as u32)][c].into())
}

fn cut(scene: &Array3<f64>, &[y, x, height, width]: &Cut) -> Array3<f64> {
    scene.slice(s![y..y + height, x..x + width, ..]).to_owned()
}

/// Tiles under different light, with noise of deviation one.
fn exposed(scene: &Array3<f64>, cuts: &[Cut]) -> Vec<Array3<f64>> {
    let expose = |(index, at): (usize, &Cut)| {
        cut(scene, at) * GAINS[index] + noise([at[2], at[3], 3], index as u64) * 3_f64.sqrt()
    };
    cuts.iter().enumerate().map(expose).collect()
}

fn tiles<'a>(images: &'a [Array3<f64>], cuts: &[Cut]) -> Vec<Tile<'a, f64>> {
    images.iter().zip(cuts).map(|(image, at)| Tile::new(image, [at[0] as f64 - 7.3, at[1] as f64 - 19.6])).collect()
}

fn stitch(images: &[Array3<f64>], cuts: &[Cut], radius: usize, domain: Domain) -> Mosaic<f64> {
    Stitcher::new(&method(Sampling::Staggered, radius).unwrap()).domain(domain).stitch(&tiles(images, cuts)).unwrap()
}

/// After fitting one gain for all channels.
fn psnr(got: ArrayView3<'_, f64>, truth: &Array3<f64>) -> f64 {
    let gain = (&got * truth).sum() / got.pow2().sum();
    10.0 * (255.0 * 255.0 / (&got * gain - truth).pow2().mean().unwrap()).log10()
}

#[test]
fn exposures_vanish_with_and_without_overlap() {
    let scene = scene();
    for (cuts, least) in [(OVERLAPPING, 45.0), (TOUCHING, 42.0)] {
        let mosaic = stitch(&exposed(&scene, &cuts), &cuts, 3, Domain::Log);
        let quality = psnr(mosaic.image().view(), &scene);
        println!("{quality:.1} dB, {:?}", mosaic.seams());
        assert!(quality >= least && mosaic.origin() == [-7, -20]);
        assert!(!mosaic.seams().iter().any(|seam| seam.is_suspect()) && mosaic.unevenness() < 0.02);
    }
}

#[test]
fn unchanged_tiles_give_the_image_back() {
    let scene = scene().slice_move(s![..90, ..120, ..]) - 60.0;
    for (radius, domain) in [(1, Domain::Log), (3, Domain::Linear), (3, Domain::Log), (5, Domain::Log)] {
        let lap = 2 * radius;
        let whole = vec![[40, 50, 50, 70], [0, 0, 40 + lap, 120], [40, 0, 50, 50 + lap]];
        let ragged = vec![[30, 45, 60, 40], [0, 0, 50, 45 + lap], [10, 85 - lap, 45, 35 + lap]];
        for cuts in [whole, ragged] {
            let images: Vec<_> = cuts.iter().map(|at| cut(&scene, at)).collect();
            for ((y, x, c), got) in stitch(&images, &cuts, radius, domain).image().indexed_iter() {
                let covered =
                    cuts.iter().any(|at| (at[0]..at[0] + at[2]).contains(&y) && (at[1]..at[1] + at[3]).contains(&x));
                assert!(
                    if covered { (got - scene[[y, x, c]]).abs() < 1e-10 } else { got.is_nan() },
                    "{radius} {cuts:?}"
                );
            }
        }
    }
}

#[test]
fn constant_tiles_give_a_constant_in_any_order() {
    for (domain, cuts) in [(Domain::Log, OVERLAPPING), (Domain::Linear, OVERLAPPING), (Domain::Log, TOUCHING)] {
        let images: Vec<_> =
            cuts.iter().zip(GAINS).map(|(at, gain)| Array3::from_elem([at[2], at[3], 1], 100.0 * gain)).collect();
        let mosaic = stitch(&images, &cuts, 3, domain);
        let level = mosaic.image()[[0, 0, 0]];
        assert!((94.0..98.0).contains(&level) && mosaic.image().iter().all(|value| (value - level).abs() < 1e-8));
        assert!(mosaic.seams().iter().all(|seam| !seam.is_suspect()));
    }
    let images = exposed(&scene(), &OVERLAPPING);
    let (method, mut tiles) = (method(Sampling::Staggered, 2).unwrap(), tiles(&images, &OVERLAPPING));
    let forward = Stitcher::new(&method).stitch(&tiles).unwrap();
    tiles.reverse();
    assert!(Stitcher::new(&method).stitch(&tiles).unwrap().image() == forward.image());
}

#[test]
fn flat_and_dark_are_removed_and_dead_or_black_pixels_stay_put() {
    let mut scene = scene();
    scene.slice_mut(s![175..185, 100..110, ..]).fill(0.0);
    let dark = noise([190, 270, 3], 8) + 20.0;
    let mut response = Array3::from_shape_fn([190, 270, 1], |(y, x, _)| {
        1.0 - ((y as f64 - 95.0).powi(2) + (x as f64 - 135.0).powi(2)) / 8e4
    });
    response[[10, 14, 0]] = 0.0;
    let flat = &response * 200.0 + &dark;
    let images: Vec<_> =
        OVERLAPPING.iter().zip(GAINS).map(|(at, gain)| cut(&scene, at) * gain * &response + &dark).collect();
    let method = method(Sampling::Staggered, 3).unwrap();
    let mosaic = Stitcher::new(&method).flat(&flat).dark(&dark).stitch(&tiles(&images, &OVERLAPPING)).unwrap();
    assert_eq!(mosaic.dead_samples(), 12);
    let gain = mosaic.image().sum() / scene.sum();
    let wrong = (mosaic.image() / gain - &scene).iter().filter(|error| error.is_nan() || error.abs() > 1.0).count();
    assert!(wrong <= 12, "{wrong}");
}

#[test]
fn the_layout_of_a_tile_in_memory_changes_no_bit() {
    let plain: Vec<_> = exposed(&scene(), &OVERLAPPING).iter().map(|image| image.select(Axis(2), &[1])).collect();
    let mut stored = plain.clone();
    stored[0].invert_axis(Axis(0));
    stored[1].invert_axis(Axis(1));
    stored[2] = Array3::zeros([1, 270, 190]).reversed_axes();
    stored.iter_mut().zip(&plain).for_each(|(stored, plain)| stored.assign(plain));
    let method = method(Sampling::Staggered, 1).unwrap();
    let stitcher = Stitcher::new(&method).refine(3).estimate_flat(true);
    let [want, got] = [plain, stored].map(|images| stitcher.stitch(&tiles(&images, &OVERLAPPING)).unwrap());
    assert!(got.image() == want.image());
}

#[test]
fn a_misplaced_tile_makes_its_seams_suspect() {
    let images = exposed(&scene(), &OVERLAPPING);
    for shift in [1, 2, 12] {
        let mut cuts = OVERLAPPING;
        cuts[3][1] -= shift;
        let method = method(Sampling::Staggered, 1).unwrap();
        let green: Vec<_> = images.iter().map(|image| image.select(Axis(2), &[1])).collect();
        let mosaic = Stitcher::new(&method).stitch(&tiles(&green, &cuts)).unwrap();
        println!("{shift}: {:?}", mosaic.seams());
        let suspects: Vec<_> =
            mosaic.seams().iter().filter(|seam| seam.is_suspect()).map(|seam| seam.tiles()).collect();
        assert!(suspects.contains(&[1, 3]) && suspects.contains(&[2, 3]) && suspects.iter().all(|pair| pair[1] == 3));
    }
    let blank = exposed(&Array3::from_elem([360, 512, 3], 200.0), &OVERLAPPING);
    assert!(stitch(&blank, &OVERLAPPING, 1, Domain::Log).seams().iter().all(|seam| !seam.is_suspect()));
}

#[test]
fn a_lowpass_gradient_removes_noise() {
    let images = exposed(&Array3::from_elem([360, 512, 3], 200.0), &OVERLAPPING);
    let lowpass =
        Design::new().order(1).radius(3).degree(1).scheme(Scheme::Staggered).operator().unwrap().table().unwrap();
    let method = method(Sampling::Staggered, 3).unwrap();
    let mosaic =
        Stitcher::new(&method).gradient(lowpass.view().unwrap()).stitch(&tiles(&images, &OVERLAPPING)).unwrap();
    assert!(mosaic.image().std(0.0) < 0.7 * stitch(&images, &OVERLAPPING, 3, Domain::Log).image().std(0.0));
}

#[test]
fn separate_tiles_keep_their_own_level() {
    let images = [Array3::from_elem([1, 1, 1], 5.0), noise([4, 3, 1], 1)];
    let mosaic = stitch(&images, &[[0, 0, 1, 1], [2, 2, 4, 3]], 3, Domain::Log);
    assert!(distance(mosaic.image().slice(s![2.., 2.., ..]), &images[1]) < 1e-12 && mosaic.image()[[0, 0, 0]] == 5.0);
}

#[test]
fn bad_layouts_name_the_tile() {
    let method = method(Sampling::Staggered, 3).unwrap();
    let (stitcher, grey, colour) = (Stitcher::new(&method), Array3::<f32>::ones([8, 8, 1]), Array3::ones([8, 9, 3]));
    let pair = |second, offset| [Tile::new(&grey, [0.0; 2]), Tile::new(second, offset)];
    assert_eq!(stitcher.stitch(&[]).unwrap_err(), Error::NoTiles);
    assert_eq!(
        stitcher.stitch(&pair(&colour, [0.0; 2])).unwrap_err(),
        Error::Channels { tile: 1, expected: 1, found: 3 }
    );
    assert!(matches!(stitcher.stitch(&pair(&grey, [1e9, 1e9])), Err(Error::Canvas { tile: 1, .. })));
    assert!(matches!(stitcher.stitch(&pair(&grey, [f64::NAN, 0.0])), Err(Error::Offset { tile: 1, .. })));
    let good = pair(&grey, [0.0, 4.0]);
    assert!(matches!(stitcher.clone().flat(&colour).stitch(&good), Err(Error::FlatShape { tile: 0, .. })));
    assert_eq!(stitcher.clone().flat(&grey).dark(&grey).stitch(&good).unwrap_err(), Error::DeadFlat { channel: 0 });
    assert!(matches!(stitcher.gradient(&tables::D1_R2).stitch(&good), Err(Error::Recover(_))));
}

#[test]
fn unchanged_tiles_that_touch_give_the_image_back() {
    let scene = scene();
    let cuts: Vec<Cut> = (0..12).map(|k| [k / 4 * 120, k % 4 * 128, 120, 128]).collect();
    let images: Vec<_> = cuts.iter().map(|at| cut(&scene, at)).collect();
    for (radius, domain) in [(1, Domain::Log), (3, Domain::Log), (4, Domain::Linear)] {
        let mosaic = stitch(&images, &cuts, radius, domain);
        assert!(distance(mosaic.image(), &scene) < 1e-6, "{domain:?}");
    }
}

#[test]
fn groups_of_tiles_that_lie_apart_are_each_joined_alone() {
    // The third lies inside the box around the first two.
    let (scene, cuts) = (scene(), [[0, 0, 200, 60], [150, 40, 50, 200], [20, 120, 50, 50], [300, 400, 60, 100]]);
    let mosaic = stitch(&cuts.map(|at| cut(&scene, &at)), &cuts, 3, Domain::Log);
    for ((y, x, channel), &value) in mosaic.image().indexed_iter() {
        let is_covered = cuts
            .iter()
            .any(|&[top, left, height, width]| (top..top + height).contains(&y) && (left..left + width).contains(&x));
        assert!(if is_covered { (value - scene[[y, x, channel]]).abs() < 1e-6 } else { value.is_nan() });
    }
}

#[test]
fn an_ambiguous_match_keeps_the_offsets() {
    let method = method(Sampling::Staggered, 2).unwrap();
    for [down, along] in [[0.0, 0.3], [0.4, 0.0], [0.2, 0.25]] {
        let scene =
            Array3::from_shape_fn([150, 150, 1], |(y, x, _)| 50.0 + 20.0 * (down * y as f64 + along * x as f64).sin());
        let cuts = [[0, 0, 90, 90], [0, 60, 90, 90], [60, 0, 90, 90], [60, 60, 90, 90]];
        let images: Vec<_> =
            cuts.iter().zip(0..).map(|(at, seed)| cut(&scene, at) + 3.0 * noise([90, 90, 1], seed)).collect();
        let tiles = tiles(&images, &cuts);
        let mosaic = Stitcher::new(&method).refine(16).stitch(&tiles).unwrap();
        let given = cuts.map(|at| [at[0] as f64 - 7.3, at[1] as f64 - 19.6]);
        assert!(distance(mosaic.offsets().as_flattened(), given.as_flattened()) < 0.5, "{down} {along}");
    }
}
