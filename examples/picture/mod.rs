//! What the examples share: the photograph, noise, and pictures of fields side by side.
#![allow(dead_code, reason = "each example uses a part")]

use std::error::Error;

use maxpol::ndarray::{Array2, ArrayView2};
use rand::SeedableRng;
use rand_distr::{Distribution, Normal};

/// Grey levels from 0 to 1.
pub fn photograph() -> Result<Array2<f32>, Box<dyn Error>> {
    let photo = image::load_from_memory(include_bytes!("../../data/camera.png"))?.to_luma32f();
    Ok(Array2::from_shape_vec([photo.height() as usize, photo.width() as usize], photo.into_raw())?)
}

pub fn with_noise(image: &Array2<f32>, deviation: f32) -> Result<Array2<f32>, Box<dyn Error>> {
    let (noise, mut random) = (Normal::new(0.0, deviation)?, rand_chacha::ChaCha8Rng::seed_from_u64(1));
    Ok(image.mapv(|value| value + noise.sample(&mut random)))
}

/// From black at 0 to white at `white`.
pub fn grey(field: ArrayView2<'_, f32>, white: f32) -> Array2<[f32; 3]> {
    field.mapv(|value| [value / white; 3])
}

/// From blue through white at 0 to red, over the field's own range.
pub fn signed(field: ArrayView2<'_, f64>) -> Array2<[f32; 3]> {
    signed_to(field, field.fold(0.0, |largest, value| value.abs().max(largest)))
}

/// The same, with full colour from the size `largest` on.
pub fn signed_to(field: ArrayView2<'_, f64>, largest: f64) -> Array2<[f32; 3]> {
    field
        .mapv(|value| (value / largest).clamp(-1.0, 1.0) as f32)
        .mapv(|share| [1.0 + share.min(0.0), 1.0 - share.abs(), 1.0 - share.max(0.0)])
}

/// Writes panels of one shape, each pixel `zoom` times as large, to the path that the program was given, or to `default`.
pub fn save(panels: &[Array2<[f32; 3]>], zoom: u32, default: &str) -> Result<(), Box<dyn Error>> {
    const GAP: u32 = 8;
    let (height, width) = (zoom * panels[0].nrows() as u32, zoom * panels[0].ncols() as u32);
    let picture = image::RgbImage::from_fn((width + GAP) * panels.len() as u32 - GAP, height, |x, y| {
        let place = [y / zoom, x % (width + GAP) / zoom].map(|index| index as usize);
        let colour = panels[(x / (width + GAP)) as usize].get(place).unwrap_or(&[0.5; 3]);
        image::Rgb(colour.map(|level| (255.0 * level).round() as u8))
    });
    let path = std::env::args().nth(1).unwrap_or(default.to_owned());
    picture.save(&path)?;
    println!("wrote {path}");
    Ok(())
}
