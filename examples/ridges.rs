//! Finds edges and ridges in a noisy photograph with isotropic derivatives. The picture has the photograph, the length of its
//! gradient, and the strength of its bright and dark lines.

mod picture;

use std::error::Error;

use maxpol::maxpol;
use maxpol::ndarray::Array2;
use maxpol::tensor::Isotropic;

maxpol! { static SET = isotropic(radius = 5, degree = 2, scalar = f32); }

fn edges_and_ridges(image: &Array2<f32>) -> Result<[Array2<f32>; 2], maxpol::Error> {
    let (set, mut ridges) = (Isotropic::new(&SET)?, Array2::zeros(image.raw_dim()));
    // The larger size of the Hessian's two eigenvalues.
    set.hessian(&[1.0; 2])?.update(image, [], [&mut ridges], |[yy, yx, xx], [], _| {
        [0.5 * ((yy + xx).abs() + ((yy - xx) * (yy - xx) + 4.0 * yx * yx).sqrt())]
    })?;
    Ok([set.gradient(&[1.0; 2])?.magnitude(image)?, ridges])
}

fn main() -> Result<(), Box<dyn Error>> {
    let clean = picture::photograph()?;
    let noisy = picture::with_noise(&clean, 0.05)?;
    let (found, wanted) = (edges_and_ridges(&noisy)?, edges_and_ridges(&clean)?);
    for ((name, found), wanted) in ["edges", "ridges"].iter().zip(&found).zip(&wanted) {
        let error = ((found - wanted).pow2().sum() / wanted.pow2().sum()).sqrt();
        println!("the noise changes the {name} by {:.0}%", 100.0 * error);
        assert!(error < 0.5);
    }
    let panels = [(&noisy, 1.0), (&found[0], 0.12), (&found[1], 0.06)];
    picture::save(&panels.map(|(field, white)| picture::grey(field.view(), white)), 1, "ridges.png")
}
