//! The paper's stitch: one tile above two, in the linear domain, with lowpass gradients.

use maxpol::design::Design;
use maxpol::ndarray::{Array3, s};
use maxpol::recover::{Sampling, method};
use maxpol::stitch::{Domain, Stitcher, Tile};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Normal};

use crate::{Figures, Result};

pub fn run(figures: &Figures) -> Result<()> {
    let photo = image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../data/ihc.png"))?.into_rgb8();
    let scene = Array3::from_shape_fn([360, 512, 3], |(y, x, c)| f64::from(photo[(x as u32, y as u32)][c]));
    let (mut random, noise) = (ChaCha8Rng::seed_from_u64(1), Normal::new(0.0, 1.0)?);
    let cuts = [(0..190, 0..512, 1.0), (170..360, 0..266, 0.75), (170..360, 246..512, 1.2)];
    let images = cuts.clone().map(|(rows, columns, gain)| {
        scene.slice(s![rows, columns, ..]).mapv(|level| gain * level + noise.sample(&mut random))
    });
    let tiles: Vec<_> = images
        .iter()
        .zip(cuts)
        .map(|(image, (rows, columns, _))| Tile::new(image, [rows.start as f64, columns.start as f64]))
        .collect();

    println!("\n## Stitching: PSNR in dB after one fitted gain, by the degree of the radius-5 gradient\n");
    println!("| Domain | Recovery | 1 | 3 | 5 | 7 | 9 |\n|---|---|---|---|---|---|---|");
    let mut cells = Vec::new();
    for (domain, sampling) in [
        (Domain::Linear, Sampling::Centered),
        (Domain::Linear, Sampling::Staggered),
        (Domain::Log, Sampling::Staggered),
    ] {
        for radius in [1, 5] {
            print!("| {domain:?} | {sampling}, radius {radius} |");
            for degree in [1, 3, 5, 7, 9] {
                let table =
                    Design::new().order(1).radius(5).degree(degree).scheme(sampling.scheme()).operator()?.table()?;
                let image = Stitcher::new(&method(sampling, radius)?)
                    .domain(domain)
                    .gradient(table.view()?)
                    .stitch(&tiles)?
                    .into_image();
                let fitted = &image * ((&image * &scene).sum() / image.pow2().sum());
                print!(
                    " {:.1} |",
                    10.0 * (255.0 * 255.0 * scene.len() as f64 / (&fitted - &scene).pow2().sum()).log10()
                );
                // The corner where the three tiles meet.
                cells.push(fitted.slice_move(s![130..230, 176..336, ..]));
            }
            println!();
        }
    }
    figures.pictures("stitching", &cells, 5)
}
