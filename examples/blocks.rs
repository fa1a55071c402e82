//! Differentiates a volume a slab at a time, as for one that is larger than memory or spread over
//! ranks, and checks that the slabs have the bits of the whole.

use std::error::Error;
use std::ops::Range;

use maxpol::ndarray::{Array3, Axis, s};
use maxpol::tables::single::{D1_R5, D2_R2};
use maxpol::{Block, LinearMap, Table};

const DEPTH: usize = 200;
const SLAB: usize = 48;

/// Stands for reading planes from a file, or receiving them from a neighbour.
fn read(planes: Range<usize>) -> Array3<f32> {
    Array3::from_shape_fn([planes.len(), 64, 64], |(z, y, x)| {
        (0.1 * (planes.start + z) as f32).sin() * (x * x + y) as f32
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let partial = D1_R5.along(Axis(0), 0.5).and(D2_R2.along(Axis(2), 0.2));
    let whole = partial.apply(&read(0..DEPTH))?;

    for start in (0..DEPTH).step_by(SLAB) {
        let end = DEPTH.min(start + SLAB);
        let block = Block::new(DEPTH, start..end);
        let halo = partial.halo(Axis(0), &block)?;
        let samples = read(start - halo.before..end + halo.after);
        let slab = partial.clone().block(Axis(0), block).apply(&samples)?;

        println!("planes {start}..{end} read {} before and {} after", halo.before, halo.after);
        if slab != whole.slice(s![start..end, .., ..]) {
            return Err("a slab differs from the whole".into());
        }
    }
    Ok(())
}
