//! A surface as triangles, in PLY, OBJ or STL.

use std::io::{self, Write};

use maxpol::ndarray::Array2;

use super::output::{Format, Output};
use crate::report::{Result, data};

pub struct Mesh {
    vertices: Vec<[f32; 3]>,
    faces: Vec<[u32; 3]>,
}

impl Mesh {
    /// `vertex` places a pixel, unless it is a hole. `is_cut(axis, at)` parts a pixel from the next.
    /// Faces are counter-clockwise as the image shows them, or clockwise if it `is_mirrored`.
    pub fn new(
        shape: [usize; 2],
        vertex: impl Fn([usize; 2]) -> Option<[f64; 3]>,
        is_cut: impl Fn(usize, [usize; 2]) -> bool,
        is_mirrored: bool,
    ) -> Result<Self> {
        let (mut vertices, mut faces) = (Vec::new(), Vec::new());
        let indices = Array2::from_shape_fn(shape, |at| {
            vertices.push(vertex(at.into())?.map(|coordinate| coordinate as f32));
            Some(vertices.len() as u32 - 1)
        });
        if !vertices.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
            return Err(data("the surface is too large for the 32-bit floats of a mesh; rescale it, or write .npy"));
        }
        for (y, x) in (1..shape[0]).flat_map(|y| (1..shape[1]).map(move |x| (y - 1, x - 1))) {
            // The corners in turn, and the side from each to the next.
            let corners = [[y, x], [y + 1, x], [y + 1, x + 1], [y, x + 1]].map(|at| indices[at]);
            let cuts = [is_cut(0, [y, x]), is_cut(1, [y + 1, x]), is_cut(0, [y, x + 1]), is_cut(1, [y, x])];
            let triangle = |corner: usize| {
                let [before, after] = [(corner + 3) % 4, (corner + 1) % 4];
                let [a, b, c] = [corners[before]?, corners[corner]?, corners[after]?];
                (!cuts[before] && !cuts[corner]).then_some(if is_mirrored { [c, b, a] } else { [a, b, c] })
            };
            match [1, 3, 0, 2].map(triangle) {
                [Some(first), Some(second), ..] => faces.extend([first, second]),
                others => faces.extend(others.into_iter().flatten().next()),
            }
        }
        Ok(Self { vertices, faces })
    }

    pub fn write(&self, output: &Output) -> Result<()> {
        output.write(|out| match output.format {
            Format::Obj => self.obj(out),
            Format::Stl => self.stl(out),
            _ => self.ply(out),
        })
    }

    fn ply(&self, out: &mut impl Write) -> io::Result<()> {
        write!(
            out,
            "ply\nformat binary_little_endian 1.0\nelement vertex {}\nproperty float x\nproperty float y\n\
             property float z\nelement face {}\nproperty list uchar int vertex_indices\nend_header\n",
            self.vertices.len(),
            self.faces.len()
        )?;
        self.vertices.iter().try_for_each(|vertex| out.write_all(vertex.map(f32::to_le_bytes).as_flattened()))?;
        self.faces.iter().try_for_each(|face| {
            out.write_all(&[3])?;
            out.write_all(face.map(u32::to_le_bytes).as_flattened())
        })
    }

    fn obj(&self, out: &mut impl Write) -> io::Result<()> {
        self.vertices.iter().try_for_each(|[x, y, z]| writeln!(out, "v {x} {y} {z}"))?;
        self.faces.iter().try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))
    }

    fn stl(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{:80}", "maxpol surface")?;
        out.write_all(&(self.faces.len() as u32).to_le_bytes())?;
        for corners in self.faces.iter().map(|face| face.map(|index| self.vertices[index as usize])) {
            let [u, v] =
                [1, 2].map(|corner| [0, 1, 2].map(|k| f64::from(corners[corner][k]) - f64::from(corners[0][k])));
            let cross = [(1, 2), (2, 0), (0, 1)].map(|(j, k)| u[j] * v[k] - u[k] * v[j]);
            let length = cross[0].hypot(cross[1]).hypot(cross[2]).max(f64::MIN_POSITIVE);
            for vector in [cross.map(|component| (component / length) as f32)].iter().chain(&corners) {
                out.write_all(vector.map(f32::to_le_bytes).as_flattened())?;
            }
            out.write_all(&[0; 2])?;
        }
        Ok(())
    }
}
