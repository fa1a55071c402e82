//! The method `seams` against the exact one, and surveys that hold a few tiles at a time.

use std::cell::Cell;

use maxpol::doubt::Doubt;
use maxpol::ndarray::{Array3, s};
use maxpol::recover::{Sampling, method};
use maxpol::stitch::{Domain, Error, Join, Pixels, Place, Stitcher, Tile};

use crate::support::noise;

const SIDE: usize = 96;

fn scene() -> Array3<f64> {
    let image = image::load_from_memory(include_bytes!("../../data/ihc.png")).unwrap().into_rgb8();
    Array3::from_shape_fn([420, 420, 2], |(y, x, c)| f64::from(image[(x as u32, y as u32)][c]) + 20.0)
}

fn vignette() -> Array3<f64> {
    let from_middle = |at: usize| (at as f64 / (SIDE - 1) as f64 * 2.0 - 1.0).powi(2);
    Array3::from_shape_fn([SIDE, SIDE, 1], |(y, x, _)| 1.0 - 0.1 * (from_middle(y) + from_middle(x)))
}

/// Four rows of four tiles, `step` apart but for a stage that wanders by up to `wander`. `camera` gets a number within 1 of zero
/// for each.
fn shoot(step: usize, wander: f64, camera: impl Fn(Array3<f64>, f64) -> Array3<f64>) -> Vec<(Array3<f64>, [f64; 2])> {
    let (scene, chance) = (scene(), noise([16, 3], step as u64));
    let tile = |tile: usize| {
        let [y, x] = [0, 1].map(|axis| {
            [tile / 4, tile % 4][axis] * step + (wander * chance[[tile, axis]].abs()) as usize * tile.min(1)
        });
        let pixels = camera(scene.slice(s![y..y + SIDE, x..x + SIDE, ..]).to_owned(), chance[[tile, 2]]);
        (pixels + noise([SIDE, SIDE, 2], tile as u64), [y as f64, x as f64])
    };
    (0..16).map(tile).collect()
}

fn stitch(stitcher: Stitcher<'_, f64>, shots: &[(Array3<f64>, [f64; 2])]) -> maxpol::stitch::Mosaic<f64> {
    stitcher.stitch(&shots.iter().map(|(pixels, offset)| Tile::new(pixels, *offset)).collect::<Vec<_>>()).unwrap()
}

fn bits(image: &Array3<f64>) -> Array3<u64> {
    image.mapv(f64::to_bits)
}

#[test]
fn seams_are_as_good_as_the_exact_solve() {
    let (method, scene, mut flat) = (method(Sampling::Staggered, 3).unwrap(), scene(), vignette() * 500.0 + 9.0);
    flat[[40, 50, 0]] = 9.0;
    let exposed = |pixels: Array3<f64>, chance: f64| pixels * (1.0 + 0.2 * chance);
    let (plain, tilt) = (Stitcher::new(&method), Array3::from_shape_fn([SIDE, SIDE, 1], |(_, x, _)| x as f64 / 2000.0));
    let mut misplaced = shoot(76, 5.0, exposed);
    misplaced.iter_mut().zip(noise(16, 1)).skip(1).for_each(|(shot, chance)| shot.1[1] += 2.0 + 2.0 * chance);
    let cases = [
        (plain.clone(), shoot(80, 5.0, exposed)),
        (plain.clone(), shoot(SIDE - 1, 0.0, exposed)),
        (plain.clone(), shoot(SIDE, 0.0, exposed)),
        (plain.clone(), shoot(SIDE + 2, 0.0, |pixels, _| pixels)),
        (plain.clone(), shoot(80, 5.0, |pixels, chance| pixels * (&tilt * chance + 1.0))),
        (plain.clone().domain(Domain::Linear), shoot(80, 5.0, |pixels, chance| pixels + 30.0 * chance)),
        (plain.clone().domain(Domain::Linear), shoot(SIDE, 0.0, |pixels, chance| pixels + 30.0 * chance)),
        (
            plain.clone().flat(&flat).dark_level(9.0),
            shoot(80, 5.0, |pixels, chance| exposed(pixels, chance) * vignette() + 9.0),
        ),
        (plain.clone().estimate_flat(true), shoot(72, 5.0, |pixels, _| pixels * vignette())),
        (plain.clone().refine(8), misplaced),
    ];
    for (index, (stitcher, shots)) in cases.into_iter().enumerate() {
        let [exact, seams] = [Join::Exact, Join::Seams].map(|method| stitch(stitcher.clone().method(method), &shots));
        assert_eq!(
            (exact.seams().len(), exact.offsets(), exact.dead_samples()),
            (seams.seams().len(), seams.offsets(), seams.dead_samples())
        );
        assert_eq!(exact.image().mapv(f64::is_nan), seams.image().mapv(f64::is_nan));
        // The RMS error from a straight line against the scene, and the mean level.
        let [[exact, level], [seams, own_level]] = [exact, seams].map(|mosaic| {
            let left = mosaic.offsets()[0][1] as i64 - mosaic.origin()[1];
            let got = mosaic.image().slice(s![8..300, 8 + left as usize..300 + left as usize, 0]);
            let pairs: Vec<_> =
                got.iter().zip(scene.slice(s![8..300, 8..300, 0])).filter(|pair| !pair.0.is_nan()).collect();
            let mean = |of: &dyn Fn(f64, f64) -> f64| {
                pairs.iter().map(|(a, b)| of(**a, **b)).sum::<f64>() / pairs.len() as f64
            };
            let (a, b) = (mean(&|a, _| a), mean(&|_, b| b));
            let slope = mean(&|x, y| (x - a) * (y - b)) / mean(&|x, _| (x - a).powi(2));
            [mean(&|x, y| (slope * (x - a) - (y - b)).powi(2)).sqrt(), a]
        });
        // Half a decibel. Pasted tiles would be about 15 off.
        assert!(
            seams < 1.06 * exact && exact < 5.0 && (own_level / level - 1.0).abs() < 1e-3,
            "{index}: {seams} {exact}"
        );
    }
}

#[test]
fn any_window_has_the_bits_of_the_whole_however_few_tiles_are_held() {
    let mut shots = shoot(80, 5.0, |pixels, chance| pixels * (1.0 + 0.2 * chance) * vignette());
    shots.iter_mut().zip(noise(16, 2)).for_each(|(shot, fraction)| shot.1[0] += fraction);
    shots[5].0.slice_mut(s![2..20, 30..40, 0]).fill(f64::NAN);
    let places: Vec<_> = shots.iter().map(|(pixels, offset)| Place::new(pixels.dim().into(), *offset)).collect();
    let (method, most) = (method(Sampling::Staggered, 3).unwrap(), Cell::new(0));
    let read = |wanted: &[usize]| {
        most.set(most.get().max(wanted.len()));
        Ok::<Vec<Pixels<'_>>, Error>(wanted.iter().map(|&tile| shots[tile].0.clone().into()).collect())
    };
    for join in [Join::Seams, Join::Exact] {
        let stitcher = Stitcher::new(&method).method(join).estimate_flat(true);
        let (whole, survey) =
            (stitch(stitcher.clone(), &shots), stitcher.memory(1).survey(&places, read, |_| ()).unwrap());
        assert_eq!(survey.shape(), <[usize; 3]>::from(whole.image().dim()));
        for chance in noise([30, 4], 3).rows() {
            let [y, x, rows, columns] = [0, 1, 2, 3].map(|k| (chance[k].abs() * 160.0) as usize);
            let mut window = Array3::zeros([rows, columns, 1]);
            survey.render([y, x, 1], &mut window, read).unwrap();
            assert_eq!(bits(&window), bits(&whole.image().slice(s![y..y + rows, x..x + columns, 1..]).to_owned()));
        }
        assert!(join == Join::Exact || most.get() <= 2);
        assert!(matches!(survey.window::<f32, _>([300, 0], [90, 1], read), Err(Error::Window { .. })));
    }
}

#[test]
fn a_canvas_beyond_the_exact_method_takes_seams() {
    // Two rows of tiles along the top and the bottom of 144 megapixels.
    let places: Vec<_> = (0..200)
        .map(|tile| Place::new([128, 128, 1], [(tile / 100 * 12_000) as f64, (tile % 100 * 120) as f64]))
        .collect();
    let tile = |&tile: &usize| Array3::from_elem([128, 128, 1], [50_u8, 200][tile % 2]).into();
    let (read, method) =
        (|wanted: &[usize]| Ok::<_, Error>(wanted.iter().map(tile).collect()), method(Sampling::Staggered, 3).unwrap());
    let survey = Stitcher::<f32>::new(&method).survey(&places, read, |_| ()).unwrap();
    assert_eq!(survey.findings().method(), Join::Seams);
    assert!(
        survey
            .window::<f32, _>([12_000, 5000], [128, 600], read)
            .unwrap()
            .iter()
            .all(|level| (level - 100.0).abs() < 1e-3)
    );
    let exact = Stitcher::<f32>::new(&method).method(Join::Exact).survey(&places, read, |_| ());
    assert!(matches!(exact, Err(Error::BeyondExact { .. })));
    let wrong = Stitcher::<f32>::new(&method).survey(&[Place::new([128, 127, 1], [0.0; 2])], read, |_| ());
    assert!(matches!(wrong, Err(Error::TileShape { tile: 0, .. })));
}

#[test]
fn a_dark_level_under_an_estimated_light_is_doubted_until_it_is_given() {
    let method = method(Sampling::Staggered, 3).unwrap();
    let stitcher = Stitcher::new(&method).method(Join::Seams).estimate_flat(true);
    for step in 66..74 {
        let shots = shoot(step, 4.0, |pixels, chance| pixels * 10.0 * vignette() * (1.0 + 0.1 * chance) + 1000.0);
        let doubts = stitch(stitcher.clone(), &shots).findings().doubts();
        assert!(matches!(doubts[..], [Doubt::DarkLevel { level }] if (level / 1000.0 - 1.0).abs() < 0.1), "{doubts:?}");
        assert_eq!(stitch(stitcher.clone().dark_level(1000.0), &shots).findings().doubts(), []);
    }
}

#[test]
fn a_flat_field_of_mean_one_has_no_dark_level_of_its_own() {
    let (method, shots) =
        (method(Sampling::Staggered, 3).unwrap(), shoot(80, 0.0, |pixels, _| pixels * vignette() + 60.0));
    let flats = [vignette() / vignette().mean().unwrap(), vignette() * 900.0 + 60.0];
    let [scaled, raw] =
        flats.each_ref().map(|flat| stitch(Stitcher::new(&method).flat(flat).dark_level(60.0), &shots).into_image());
    assert!(crate::support::distance(&scaled, &raw) < 1e-9);
}
