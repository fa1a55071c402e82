//! The pixels of a surface as a graph, with the rise that the normals ask of each link.
//!
//! Heights count pixel widths: through a lens, they are the focal length times the logarithm of the depth.

use crate::recover::camera::{Camera, dot};
use crate::recover::multigrid::{Graph, Link};
use crate::recover::support::Window;

/// The least that a normal is taken to face its ray. Grazing pixels are kept, because they show the steps.
const LEAST_FACING: f64 = 0.01;

/// What is known at one pixel.
#[derive(Clone, Copy)]
pub(super) struct Tangent {
    /// The cosine between the normal and the ray, times the ray's length.
    pub(super) facing: f64,
    /// For each axis, how the height changes from the pixel to its border before it, and to that after it.
    pub(super) half_rises: [[f64; 2]; 2],
    pub(super) was_clamped: bool,
}

impl Tangent {
    /// From slopes, on pixels whose sides are `sides` pixel widths long.
    pub(super) fn of_slopes(slopes: [f64; 2], sides: [f64; 2]) -> Self {
        let facing = slopes[0].hypot(slopes[1]).hypot(1.0).recip().max(LEAST_FACING);
        Self {
            facing,
            half_rises: [0, 1].map(|axis| [-0.5, 0.5].map(|half| half * sides[axis] * slopes[axis])),
            was_clamped: false,
        }
    }

    /// From a unit normal in a camera's axes, seen along parallel rays. The height is towards the viewer.
    pub(super) fn of_normal([x, y, z]: [f64; 3], sides: [f64; 2]) -> Self {
        let facing = (-z).max(LEAST_FACING);
        Self { facing, was_clamped: facing > -z, ..Self::of_slopes([-y / facing, -x / facing], sides) }
    }

    /// The same through a lens. The tangent plane is followed to the ray halfway to each neighbour.
    pub(super) fn through(camera: &Camera, at: [usize; 2], mut normal: [f64; 3]) -> Self {
        let (ray, steps, focal) = (camera.point(at, 1.0), camera.ray_steps(), camera.mean_focal_length());
        // With a very wide lens, the plane must face the ray enough to meet the next one at all.
        let least = steps.iter().fold(LEAST_FACING, |least, step| least.max(dot(*step, *step).sqrt()));
        let lack = (least + dot(normal, ray)).max(0.0);
        normal = std::array::from_fn(|k| normal[k] - lack * ray[k] / dot(ray, ray));
        let facing = -dot(normal, ray);
        let half_rises =
            steps.map(|step| [-0.5, 0.5].map(|half| -focal * (-half * dot(normal, step) / facing).ln_1p()));
        Self { facing, half_rises, was_clamped: lack > 0.0 }
    }
}

pub(super) struct Links {
    /// Its weights are those of plain least squares, which trusts a pixel as far as it faces the viewer.
    pub(super) graph: Graph,
    /// The pixel of the window that each node is, and how much it faces the viewer.
    pub(super) pixels: Vec<u32>,
    pub(super) facing: Vec<f32>,
    /// For each link: its axis, the rise that it should have, and the caller's weight.
    pub(super) axes: Vec<u8>,
    pub(super) rises: Vec<f64>,
    pub(super) trust: Vec<f32>,
    /// For each axis and each node, its link before and its link after. A missing one is one past the last.
    pub(super) sides: [Vec<[u32; 2]>; 2],
    pub(super) clamped: usize,
}

impl Links {
    /// `tangent` and `weight` take a valid pixel's place in the whole surface.
    pub(super) fn new(
        window: &Window,
        tangent: impl Fn([usize; 2]) -> Tangent,
        weight: impl Fn([usize; 2]) -> f32,
    ) -> Self {
        let (width, missing) = (window.shape[1], window.links.iter().flatten().filter(|&&link| link).count() as u32);
        let mut links = Self {
            graph: Graph::default(),
            pixels: Vec::new(),
            facing: Vec::new(),
            axes: Vec::new(),
            rises: Vec::new(),
            trust: Vec::new(),
            sides: [Vec::new(), Vec::new()],
            clamped: 0,
        };
        // The latest node of each column, with its tangent and its weight.
        let mut latest: Vec<Option<(u32, Tangent, f32)>> = vec![None; width];
        for pixel in (0..window.pixels.len()).filter(|&pixel| window.pixels[pixel]) {
            let (x, node) = (pixel % width, links.pixels.len() as u32);
            let at = [window.origin[0] + pixel / width, window.origin[1] + x];
            let (own, own_weight) = (tangent(at), weight(at));
            links.sides.iter_mut().for_each(|sides| sides.push([missing; 2]));
            for (axis, before, column) in
                [(1, pixel.wrapping_sub(1), x.wrapping_sub(1)), (0, pixel.wrapping_sub(width), x)]
            {
                let (Some(true), Some(&Some((low, other, other_weight)))) =
                    (window.links[axis].get(before), latest.get(column))
                else {
                    continue;
                };
                let (index, trust) = (links.rises.len() as u32, 2.0 / (own_weight.recip() + other_weight.recip()));
                (links.sides[axis][low as usize][1], links.sides[axis][node as usize][0]) = (index, index);
                links.graph.links.push(Link { low, high: node });
                links.graph.weights.push(f64::from(trust) * (other.facing.powi(2) + own.facing.powi(2)));
                links.axes.push(axis as u8);
                links.rises.push(other.half_rises[axis][1] - own.half_rises[axis][0]);
                links.trust.push(trust);
            }
            latest[x] = Some((node, own, own_weight));
            links.pixels.push(pixel as u32);
            links.facing.push(own.facing as f32);
            links.clamped += usize::from(own.was_clamped);
        }
        links.graph.nodes = links.pixels.len();
        links
    }
}
