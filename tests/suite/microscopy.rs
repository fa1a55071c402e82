//! Mosaics as microscopes make them: dark grounds, uneven light, and stages that are a little off.

use maxpol::ndarray::{Array2, Array3, Axis, s};
use maxpol::recover::{Sampling, method};
use maxpol::stitch::{Domain, Error, Mosaic, Stitcher, Tile};

use crate::support::noise;

const SIDE: usize = 110;

fn tissue() -> Array2<f64> {
    let image = image::load_from_memory(include_bytes!("../../data/ihc.png")).unwrap().into_luma8();
    Array2::from_shape_fn([512; 2], |(y, x)| f64::from(image[(x as u32, y as u32)][0]) + 20.0)
}

/// The corners of a grid of tiles, 85 pixels apart.
fn grid(rows: usize, columns: usize) -> Vec<[f64; 2]> {
    (0..rows * columns).map(|tile| [tile / columns, tile % columns].map(|place| 85.0 * place as f64)).collect()
}

/// `scene(tile, y, x)` takes a place on the canvas. Noise is uniform within `grain`.
fn shoot(corners: &[[f64; 2]], grain: f64, scene: impl Fn(usize, f64, f64) -> f64) -> Vec<Array3<f64>> {
    let tile = |(tile, &[top, left]): (usize, &[f64; 2])| {
        Array3::from_shape_fn([SIDE, SIDE, 1], |(y, x, _)| scene(tile, top + y as f64, left + x as f64))
            + noise([SIDE, SIDE, 1], tile as u64) * grain
    };
    corners.iter().enumerate().map(tile).collect()
}

fn stitch(
    images: &[Array3<f64>],
    corners: &[[f64; 2]],
    options: impl Fn(Stitcher<'_, f64>) -> Stitcher<'_, f64>,
) -> Mosaic<f64> {
    let tiles: Vec<_> = images.iter().zip(corners).map(|(image, &corner)| Tile::new(image, corner)).collect();
    options(Stitcher::new(&method(Sampling::Staggered, 3).unwrap())).stitch(&tiles).unwrap()
}

/// The RMS error as a share of the mean, after one gain, apart from a margin of six pixels.
fn error(mosaic: &Mosaic<f64>, truth: impl Fn(f64, f64) -> f64) -> f64 {
    let (got, [top, left]) = (
        mosaic.image().slice(s![6.., 6.., 0]).slice_move(s![..-6, ..-6]),
        mosaic.origin().map(|origin| origin as f64 + 6.0),
    );
    let truth = Array2::from_shape_fn(got.dim(), |(y, x)| truth(top + y as f64, left + x as f64));
    (&got * (truth.sum() / got.sum()) - &truth).pow2().mean().unwrap().sqrt() / truth.mean().unwrap()
}

/// Forty waves of up to a sixth of a cycle per pixel, which can be sampled anywhere.
fn texture() -> impl Fn(f64, f64) -> f64 {
    let waves = noise([40, 3], 77);
    move |y, x| {
        100.0
            + waves
                .rows()
                .into_iter()
                .map(|wave| 3.0 * (0.7 * (wave[0] * y + wave[1] * x) + 9.0 * wave[2]).sin())
                .sum::<f64>()
    }
}

#[test]
fn cells_on_a_dark_ground_keep_their_brightness() {
    let cell = |y: f64, x: f64| (-((y % 31.0 - 15.0).powi(2) + (x % 31.0 - 15.0).powi(2)) / 14.0).exp();
    for (ground, peak, grain, stray) in [(0.0, 900.0, 8.0, 0.0), (100.0, 400.0, 6.0, 15.0), (2.0, 3e4, 20.0, 1.0)] {
        let corners = grid(3, 4);
        // Stray light lifts some tiles, which is no difference of gain.
        let images = shoot(&corners, grain, |tile, y, x| ground + stray * (tile % 3) as f64 + peak * cell(y, x));
        let mosaic = stitch(&images, &corners, |plain| plain);
        assert_eq!(mosaic.domains(), [Domain::Linear]);
        let shape = Array2::from_shape_fn([31; 2], |(y, x)| cell(y as f64, x as f64));
        let centred = &shape - shape.mean().unwrap();
        for patch in mosaic.image().index_axis(Axis(2), 0).exact_chunks([31; 2]) {
            let brightness = (&patch * &centred).sum() / centred.pow2().sum();
            // Noise alone scatters this by an eighth of the grain.
            assert!((brightness - peak).abs() < grain, "{brightness} for {peak}");
        }
    }
}

#[test]
fn uneven_light_is_found_and_removed() {
    let (tissue, corners) = (tissue(), grid(4, 5));
    let scene = |y: f64, x: f64| tissue[[y as usize, x as usize]];
    let fields: [fn(f64, f64) -> f64; 3] =
        [|_, _| 1.0, |v, u| (1.0 + 0.15 * (v * v + (u - 0.2).powi(2))).powi(-2), |v, u| 1.0 + 0.1 * v - 0.04 * u];
    for (field, is_uneven) in fields.into_iter().zip([false, true, true]) {
        // The exposures differ, but have no trend.
        let light = |tile: usize, y: f64, x: f64| {
            [1.0, 1.02][tile % 5 % 2] * field((y - corners[tile][0]) / 55.0 - 1.0, (x - corners[tile][1]) / 55.0 - 1.0)
        };
        let images = shoot(&corners, 1.0, |tile, y, x| scene(y, x) * light(tile, y, x));
        let (plain, evened) =
            (stitch(&images, &corners, |plain| plain), stitch(&images, &corners, |plain| plain.estimate_flat(true)));
        println!("{:.3}: {:.4}, then {:.4}", plain.unevenness(), error(&plain, scene), error(&evened, scene));
        assert_eq!((plain.unevenness() > 0.04, error(&plain, scene) > 0.02), (is_uneven, is_uneven));
        // The noise is 0.004 of the mean.
        assert!(error(&evened, scene) < 0.008 && plain.domains() == [Domain::Log]);
    }
}

#[test]
fn fractional_offsets_are_honoured_and_found() {
    let (scene, slips) = (texture(), noise([9, 2], 5));
    let stage = grid(3, 3);
    let truth: Vec<_> = (0..9)
        .map(|tile| [0, 1].map(|axis| stage[tile][axis] + if tile > 0 { 2.5 * slips[[tile, axis]] } else { 0.0 }))
        .collect();
    let images = shoot(&truth, 0.5, |tile, y, x| (1.0 + 0.05 * tile as f64) * scene(y, x));
    let anchored = |mosaic: &Mosaic<f64>| {
        // The canvas has the pixels of the topmost tile.
        let top = (0..9).min_by(|&a, &b| mosaic.offsets()[a][0].total_cmp(&mosaic.offsets()[b][0])).unwrap();
        let [dy, dx] = [0, 1].map(|axis| truth[top][axis] - mosaic.offsets()[top][axis].round());
        error(mosaic, |y, x| scene(y + dy, x + dx))
    };
    let (known, refined) = (stitch(&images, &truth, |plain| plain), stitch(&images, &stage, |plain| plain.refine(8)));
    for (tile, axis) in (0..9).flat_map(|tile| [(tile, 0), (tile, 1)]) {
        let found = refined.offsets()[tile][axis] - refined.offsets()[0][axis];
        assert!((found - truth[tile][axis]).abs() < 0.06, "tile {tile}: {found} for {}", truth[tile][axis]);
    }
    // The noise is 0.0025 of the mean, and a slip of 0.05 pixels adds as much.
    println!("{:.4} known, {:.4} refined", anchored(&known), anchored(&refined));
    assert!(anchored(&known) < 0.004 && anchored(&refined) < 0.006 && refined.unmatched().is_empty());
    assert!(anchored(&stitch(&images, &truth, |plain| plain.round_offsets(true))) > 0.01);
}

#[test]
fn an_empty_or_false_overlap_moves_no_tile() {
    let (tissue, corners) = (tissue(), grid(3, 4));
    // The last column sees only empty glass, and the fifth tile's right edge a speck that has drifted by 5 pixels.
    let scene = |tile: usize, y: f64, x: f64| match x {
        250.0.. => 240.0,
        85.0.. if tile == 4 && (110.0..170.0).contains(&y) => 4.0 * tissue[[y as usize + 5, x as usize]] - 400.0,
        _ => tissue[[y as usize, x as usize]],
    };
    let mut stage = corners.clone();
    (stage[1][1], stage[6][0], stage[3][0]) = (88.0, 81.0, 2.0);
    let mosaic = stitch(&shoot(&corners, 3.0, scene), &stage, |plain| plain.refine(12));
    assert_eq!(mosaic.unmatched(), [3, 7, 11]);
    for tile in 0..12 {
        let expected = if tile % 4 == 3 { stage[tile] } else { corners[tile] };
        assert!(
            (0..2).all(|axis| (mosaic.offsets()[tile][axis] - expected[axis]).abs() < 0.3),
            "{:?}",
            mosaic.offsets()
        );
    }
}

#[test]
fn a_flat_field_needs_overlapping_tiles_of_one_size() {
    let (method, small, large) =
        (method(Sampling::Staggered, 1).unwrap(), Array3::<f32>::ones([8, 8, 1]), Array3::ones([8, 9, 1]));
    let pair = |second, x| {
        Stitcher::new(&method)
            .estimate_flat(true)
            .refine(3)
            .stitch(&[Tile::new(&small, [0.0; 2]), Tile::new(second, [0.0, x])])
    };
    assert_eq!(pair(&large, 4.0).unwrap_err(), Error::UnequalTiles { tile: 1, expected: [8, 8], found: [8, 9] });
    assert_eq!(pair(&small, 8.0).unwrap_err(), Error::NoOverlaps);
    assert!(pair(&small, 7.0).unwrap().image().iter().all(|level| (level - 1.0).abs() < 1e-6));
}
