use maxpol::image::{Image, ImageMut};
use maxpol::tables::D2_R1;

fn main() {
    let (single, mut out) = ([0.0_f32; 9], [0.0; 9]);
    let mut out = ImageMut::new(&mut out, [3, 3], 3).unwrap();
    let _ = Image::new(&single, [3, 3], 3).unwrap().laplacian(&mut out, &D2_R1, [1.0, 1.0]);
}
