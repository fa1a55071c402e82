//! `maxpol recover` on normal maps and slope tables as they come, through a lens and across steps.

use image::{Rgb, RgbImage};
use maxpol::ndarray::{Array2, Array3, s};

use crate::support::{Folder, assert_near};

/// The corners of the faces in an OBJ file.
fn triangles(folder: &Folder, name: &str) -> Vec<[[f64; 3]; 3]> {
    let text = std::fs::read_to_string(folder.path(name)).unwrap();
    let rows = |mark| {
        text.lines()
            .filter_map(move |line| line.strip_prefix(mark))
            .map(|line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>())
    };
    let vertices: Vec<_> = rows("v ").collect();
    rows("f ").map(|face| [0, 1, 2].map(|corner| [0, 1, 2].map(|k| vertices[face[corner] as usize - 1][k]))).collect()
}

#[test]
fn normal_maps_are_read_in_every_form() {
    let folder = Folder::new();
    // The normal (-0.28, 0, 0.96), so a slope of 7/24, to half a level in 127.
    for (name, blue, background, words) in
        [("n.tga", 250, 255, "background"), ("n.bmp", 250, 0, "background"), ("n.png", 0, 255, "no blue")]
    {
        let colour = |_, y| Rgb(if y < 3 { [background; 3] } else { [92, 128, blue] });
        RgbImage::from_fn(16, 12, colour).save(folder.path(name)).unwrap();
        assert!(folder.ok(&format!("recover --normals {name} --height 5,0,0 -o z.npy")).err.contains(words), "{name}");
        let truth = Array2::from_shape_fn([12, 16], |(y, x)| if y < 3 { f64::NAN } else { x as f64 * 7.0 / 24.0 });
        assert_near(&folder.npy("z.npy").0, &truth, 16.0 * 0.005);
    }
}

#[test]
fn empty_cells_of_a_slope_table_are_holes() {
    let folder = Folder::new();
    folder.put("gx.csv", ",,,,\n,1,1,,\n1,1,1,1,\n,1,1,1,1\n").put("gy.csv", ",,,,\n,2,2,,\n2,2,2,2,\n,2,2,2,2\n");
    folder.ok("recover --gx gx.csv --gy gy.csv --height 2,0,4 -o z.npy");
    let is_valid = |y: usize, x: usize| [0..0, 1..3, 0..4, 1..5][y].contains(&x);
    let truth = Array2::from_shape_fn([4, 5], |(y, x)| if is_valid(y, x) { (2 * y + x) as f64 } else { f64::NAN });
    assert_near(&folder.npy("z.npy").0, &truth, 1e-8);
}

#[test]
fn a_mesh_through_a_lens_is_in_the_cameras_coordinates() {
    let folder = Folder::new();
    // The plane 0.6 x + 0.8 z = 8.
    folder.put_npy("n.npy", Array3::from_shape_fn([9, 11, 3], |(.., k)| [-0.6, 0.0, 0.8][k]).view().into_dyn());
    folder.put("K.txt", "40 0 5\n0 40 4\n0 0 1\n");
    let command = "recover --normals n.npy --camera K.txt --height 4,5,10";
    folder.ok(&format!("{command} -o m.obj"));
    let faces = triangles(&folder, "m.obj");
    assert!(faces.len() == 160 && faces.as_flattened().iter().all(|[x, _, z]| (0.6 * x + 0.8 * z - 8.0).abs() < 1e-5));

    folder.ok(&format!("{command} -o m.stl"));
    let stl = std::fs::read(folder.path("m.stl")).unwrap();
    assert_eq!((stl.len(), &stl[80..84]), (84 + 160 * 50, &160_u32.to_le_bytes()[..]));
    let first: Vec<f64> = stl[84..132].as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect();
    assert_near(&first, [[-0.6, 0.0, -0.8]].iter().chain(&faces[0]).flatten(), 1e-5);

    folder.put("K.txt", "40 0 0\n0 40 0\n5 4 1\n").fails(&format!("{command} -o m.obj"), 1, &["K.txt", "[0, 0, 1]"]);
}

#[test]
fn steps_are_mapped_and_the_mesh_is_cut_along_them() {
    let folder = Folder::new();
    // A ramp rises from a floor to 14, and one row of steep slopes shows its side.
    let gx = Array2::from_shape_fn([48, 48], |(y, x)| if y >= 24 && x >= 20 { 0.5 } else { 0.0 });
    let gy = Array2::from_shape_fn([48, 48], |(y, x)| if y == 23 && x >= 20 { 0.3 * (x as f64 - 19.5) } else { 0.0 });
    folder.put_npy("gx.npy", gx.view().into_dyn()).put_npy("gy.npy", gy.view().into_dyn());
    folder.ok("recover --gx gx.npy --gy gy.npy --keep-steps --height 0,0,0 --steps steps.npy -o m.obj");
    let (steps, faces) = (folder.npy("steps.npy").0, triangles(&folder, "m.obj"));
    assert!(steps.slice(s![22..24, 47]).sum() > 4.0 && steps.sum() == steps.slice(s![22..24, ..]).sum());
    let rise = |face: &[[f64; 3]; 3]| face.iter().flat_map(|a| face.iter().map(|b| a[2] - b[2])).fold(0.0, f64::max);
    // A face may follow half the steep slope, but never the whole wall.
    assert!(faces.len() < 2 * 47 * 47 && faces.iter().all(|face| rise(face) < 6.0));
    assert!(faces.as_flattened().iter().any(|point| (point[2] - 13.75).abs() < 0.3));
}
