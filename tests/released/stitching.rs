//! `maxpol::stitch`, on two tiles cut from one scene.

use maxpol::ndarray::{Array3, s};
use maxpol::recover::{self, Sampling};
use maxpol::stitch::{self, Domain, Mosaic, Seam, Stitcher, Tile};
use maxpol::{Float, tables};

use crate::support::{Outcome, near, rounding, solving};

fn scene() -> Array3<f64> {
    Array3::from_shape_fn((12, 20, 1), |(y, x, _)| (50 + (7 * y * y + 3 * x * x + x * y) % 41) as f64)
}

fn check<T: Float>() -> Outcome {
    let (method, bound) = (recover::method(Sampling::Staggered, 1)?, solving(100.0) + rounding::<T>(20, 100.0));
    let flat = Array3::from_shape_fn((12, 12, 1), |(y, ..)| if y < 6 { 0.75 } else { 1.25 });
    let dark = Array3::from_elem((12, 12, 1), 4.0);
    let [left, right] = [0, 8].map(|x| (&scene().slice(s![.., x..x + 12, ..]) * &flat + &dark).mapv(T::from_f64));
    let (flat, dark) = ((100.0 * flat + &dark).mapv(T::from_f64), dark.mapv(T::from_f64));
    let tiles = [Tile::new(&left, [-2.0, 3.0]), Tile::<T>::new(&right, [-2.0, 11.0])];
    for domain in [Domain::Log, Domain::Linear] {
        let stitcher = Stitcher::<T>::new(&method).domain(domain).flat(&flat).dark(&dark);
        let mosaic: Mosaic<T> = stitcher.stitch(&tiles)?;
        near(mosaic.image(), scene(), bound);
        assert_eq!((mosaic.origin(), mosaic.dead_samples(), mosaic.seams().len()), ([-2_i64, 3], 0, 1));
        let seam: Seam = mosaic.seams()[0];
        assert!(seam.tiles() == [0, 1] && seam.disagreement() < 0.05 && !seam.is_suspect());

        let mut done = 0.0;
        let again = stitcher.gradient(&tables::D1_R1_STAGGERED).stitch_with_progress(&tiles, |part| done = part)?;
        near(&again.into_image(), scene(), bound);
        assert_eq!(done, 1.0);
    }
    Ok(())
}

#[test]
fn corrected_tiles_give_back_the_scene() -> Outcome {
    check::<f32>()?;
    check::<f64>()
}

#[test]
fn the_scalar_follows_from_the_tiles() -> Outcome {
    let (method, pixels) = (recover::method(Sampling::Staggered, 1)?, Array3::from_elem((4, 4, 1), 7.0_f32));
    let mosaic = Stitcher::new(&method).stitch(&[Tile::new(&pixels, [0.0; 2])])?;
    assert_eq!(mosaic.image()[[0, 0, 0]].round().to_bits(), 7_f32.to_bits());
    assert_eq!((Domain::default(), const { stitch::MAX_CANVAS_PIXELS }), (Domain::Log, 1_usize << 27));
    Ok(())
}
