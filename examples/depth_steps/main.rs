//! Renders a scene with occluding edges, and recovers it from its normals in two ways. The picture shows
//! the normals, then the depths by least squares, with the steps kept, and as they truly are. It goes to
//! the path given, or to `depth_steps.png`.

mod scene;

use std::error::Error;

use image::{Rgb, RgbImage};
use maxpol::recover::{self, Camera, KeepSteps};

const SIZE: usize = 240;
const GAP: usize = 6;

/// Dark blue far away and yellow near, with a contour line at each quarter of a unit.
fn colour(depth: f64) -> [f64; 3] {
    let near = ((10.6 - depth) / 3.4).clamp(0.0, 1.0);
    let shade = if (4.0 * depth + 0.5).fract() < 0.12 { 0.7 } else { 1.0 };
    [0.1 + 0.9 * near * near, 0.15 + 0.8 * near, 0.5 + 0.3 * near - 0.6 * near * near].map(|level| level * shade)
}

fn main() -> Result<(), Box<dyn Error>> {
    let camera = Camera::new(scene::lens(SIZE))?;
    let (truth, normals) = scene::render(SIZE, Some(&camera));

    let [gy, gx] = camera.gradients(&normals)?;
    let bent = scene::scaled(recover::surface(&gy, &gx, [1.0; 2])?.heights(), &truth);
    let stepped = scene::scaled(KeepSteps::new().solve_normals(&normals, Some(&camera))?.surface.heights(), &truth);
    println!(
        "mean error: {:.4} by least squares, {:.4} with the steps kept",
        scene::error(&bent, &truth),
        scene::error(&stepped, &truth)
    );

    let picture = RgbImage::from_fn((4 * (SIZE + GAP) - GAP) as u32, SIZE as u32, |x, y| {
        let (panel, y, x) = (x as usize / (SIZE + GAP), y as usize, x as usize % (SIZE + GAP));
        let levels = match panel {
            _ if x >= SIZE => [1.0; 3],
            0 => [0, 1, 2].map(|k| normals[[y, x, k]].midpoint(1.0)),
            _ => colour([&bent, &stepped, &truth][panel - 1][[y, x]]),
        };
        Rgb(levels.map(|level| (255.0 * level).round() as u8))
    });
    let path = std::env::args().nth(1).unwrap_or("depth_steps.png".to_owned());
    picture.save(&path)?;
    println!("wrote {path}");
    Ok(())
}
