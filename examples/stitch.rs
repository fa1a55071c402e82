//! Cuts three tiles from the tissue image, lights each differently, and writes them pasted beside
//! them stitched. The picture goes to the path given, or to `stitch.png`.

use std::error::Error;

use maxpol::ndarray::{Array3, Axis, concatenate, s};
use maxpol::recover::{Sampling, method};
use maxpol::stitch::{Stitcher, Tile};

/// One tile above two: top, left, height, width and exposure.
const CUTS: [(usize, usize, usize, usize, f32); 3] =
    [(0, 0, 200, 512, 1.0), (184, 0, 176, 264, 0.7), (184, 248, 176, 264, 1.2)];

fn main() -> Result<(), Box<dyn Error>> {
    let photo = image::load_from_memory(include_bytes!("../data/ihc.png"))?.into_rgb8();
    let scene = Array3::from_shape_vec([512, 512, 3], photo.into_raw())?.mapv(f32::from);
    let images =
        CUTS.map(|(y, x, height, width, exposure)| &scene.slice(s![y..y + height, x..x + width, ..]) * exposure);

    let tiles: Vec<_> =
        images.iter().zip(CUTS).map(|(image, (y, x, ..))| Tile::new(image, [y as f64, x as f64])).collect();
    let mosaic = Stitcher::new(&method(Sampling::Staggered, 3)?).stitch(&tiles)?;

    let mut pasted = Array3::from_elem([360, 512 + 8, 3], 255.0);
    for (image, (y, x, height, width, _)) in images.iter().zip(CUTS) {
        pasted.slice_mut(s![y..y + height, x..x + width, ..]).assign(image);
    }
    let both = concatenate(Axis(1), &[pasted.view(), mosaic.image().view()])?;
    let bytes: Vec<u8> = both.iter().map(|value| value.round() as u8).collect();
    let path = std::env::args().nth(1).unwrap_or("stitch.png".to_owned());
    image::save_buffer(&path, &bytes, both.dim().1 as u32, 360, image::ColorType::Rgb8)?;
    println!("wrote {path}");
    Ok(())
}
