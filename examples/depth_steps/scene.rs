//! Two horns that grow out of a wall and lean towards the viewer, so that each hides part of it.

use maxpol::ndarray::{Array2, Array3};
use maxpol::recover::Camera;

/// Each horn's root, tip and radius, with x to the right, y down and z away.
const HORNS: [([f64; 3], [f64; 3], f64); 2] =
    [([-2.6, 0.2, 10.4], [1.8, -1.6, 7.9], 0.6), ([2.6, 1.2, 10.3], [-1.2, 1.9, 8.5], 0.45)];
/// The width of the wall that is in view.
pub const WIDTH: f64 = 8.0;

fn distance(point: [f64; 3]) -> f64 {
    HORNS.iter().fold(10.0 - point[2], |nearest, (root, tip, radius)| {
        let (along, offset) = ([0, 1, 2].map(|k| tip[k] - root[k]), [0, 1, 2].map(|k| point[k] - root[k]));
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let share = (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
        let apart = [0, 1, 2].map(|k| offset[k] - share * along[k]);
        let horn = dot(apart, apart).sqrt() - radius;
        // The two are joined by a fillet.
        nearest.min(horn) - (0.5 - (nearest - horn).abs()).max(0.0).powi(2) / 2.0
    })
}

/// The matrix of a camera that sees the whole wall in `size` pixels a side.
pub fn lens(size: usize) -> [[f64; 3]; 3] {
    let (focal, centre) = (size as f64 * 10.0 / WIDTH, size as f64 / 2.0);
    [[focal, 0.0, centre], [0.0, focal, centre], [0.0, 0.0, 1.0]]
}

/// The depths, and the normals with y up and z towards the viewer. With no camera, the rays are parallel.
pub fn render(size: usize, camera: Option<&Camera>) -> (Array2<f64>, Array3<f64>) {
    let mut normals = Array3::zeros([size, size, 3]);
    let depths = Array2::from_shape_fn([size; 2], |(y, x)| {
        let [down, right] = [y, x].map(|pixel| (pixel as f64 / size as f64 - 0.5) * WIDTH);
        let point = |depth: f64| camera.map_or([right, down, depth], |camera| camera.point([y, x], depth));
        let mut depth = 6.0;
        for _ in 0..2000 {
            match distance(point(depth)) {
                ..1e-9 => break,
                free => depth += 0.8 * free,
            }
        }
        let moved = |axis: usize, by: f64| {
            distance(std::array::from_fn(|k| point(depth)[k] + if k == axis { by } else { 0.0 }))
        };
        let slopes = [0, 1, 2].map(|axis| moved(axis, 1e-5) - moved(axis, -1e-5));
        let length = slopes[0].hypot(slopes[1]).hypot(slopes[2]);
        (0..3).for_each(|k| normals[[y, x, k]] = [1.0, -1.0, -1.0][k] * slopes[k] / length);
        depth
    });
    (depths, normals)
}

/// The depths from their logarithms, at the scale that matches `truth` in the median.
pub fn scaled(logarithms: &Array2<f64>, truth: &Array2<f64>) -> Array2<f64> {
    let mut ratios: Vec<f64> = (truth / logarithms.exp()).into_iter().filter(|ratio| ratio.is_finite()).collect();
    ratios.sort_by(f64::total_cmp);
    logarithms.exp() * ratios[ratios.len() / 2]
}

/// The mean absolute error, apart from holes.
pub fn error(depths: &Array2<f64>, truth: &Array2<f64>) -> f64 {
    let errors: Vec<f64> = (depths - truth).into_iter().filter(|error| error.is_finite()).map(f64::abs).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}
