//! A height field as a binary PLY mesh.

use std::io::{self, Write};

use maxpol::Float;
use maxpol::ndarray::{Array2, ArrayView2};

/// x runs right, y up and z towards the viewer, so the mesh looks like the image from above.
/// Holes have no vertices, and faces are counter-clockwise from that side.
pub fn mesh<T: Float>(out: &mut impl Write, heights: ArrayView2<'_, T>, [dy, dx]: [f64; 2]) -> io::Result<()> {
    let mut vertices = 0_i32;
    let indices = Array2::from_shape_fn(heights.dim(), |at| {
        let valid = !heights[at].into().is_nan();
        vertices += i32::from(valid);
        valid.then_some(vertices - 1)
    });
    let faces = || {
        indices.windows([2, 2]).into_iter().flat_map(|cell| {
            let mut corners: Vec<i32> = [[0, 0], [1, 0], [1, 1], [0, 1]].iter().filter_map(|&at| cell[at]).collect();
            if dy * dx < 0.0 {
                corners.reverse();
            }
            (2..corners.len()).map(move |k| [corners[0], corners[k - 1], corners[k]])
        })
    };
    write!(
        out,
        "ply\nformat binary_little_endian 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\n\
         property float z\nelement face {}\nproperty list uchar int vertex_indices\nend_header\n",
        faces().count()
    )?;
    for ((y, x), &z) in heights.indexed_iter().filter(|(at, _)| indices[*at].is_some()) {
        for coordinate in [x as f64 * dx, (heights.nrows() - 1 - y) as f64 * dy, z.into()] {
            out.write_all(&(coordinate as f32).to_le_bytes())?;
        }
    }
    faces().try_for_each(|face| {
        out.write_all(&[3])?;
        out.write_all(face.map(i32::to_le_bytes).as_flattened())
    })
}
