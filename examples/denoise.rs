//! Total-variation denoising of the photograph, by the primal-dual method of Chambolle and Pock. Its step comes from the bound
//! on the gradient's norm. The picture has the noisy photograph and the result.

mod picture;

use std::error::Error;

use maxpol::ndarray::{Array2, Zip};
use maxpol::tensor::Components;
use maxpol::{Boundary, maxpol};

const NOISE: f32 = 0.1;
/// The weight of the total variation against half the squared misfit.
const WEIGHT: f32 = 0.07;

fn main() -> Result<(), Box<dyn Error>> {
    let clean = picture::photograph()?;
    let noisy = picture::with_noise(&clean, NOISE)?;
    // A centered derivative cannot see a chequerboard, so it would leave that part of the noise.
    let first = maxpol!(operator, order = 1, radius = 2, scheme = staggered_forward, scalar = f32);
    let gradient = Components::gradient(first.with_boundary(Boundary::Reflect), &[1.0; 2])?;
    let norm = gradient.norm_bound(clean.shape())? as f32;
    // The method converges if the product of its two steps is below one over the squared norm.
    let (primal_step, dual_step) = (0.25 / norm, 3.9 / norm);

    let (mut image, mut extrapolated, mut pull) = (noisy.clone(), noisy.clone(), noisy.clone());
    let mut dual = [(); 2].map(|()| Array2::zeros(clean.raw_dim()));
    for _ in 0..100 {
        let [py, px] = &mut dual;
        gradient.update(&extrapolated, [], [py, px], |[gy, gx], [], [py, px]| {
            let [py, px] = [py + dual_step * gy, px + dual_step * gx];
            let excess = ((py * py + px * px).sqrt() / WEIGHT).max(1.0);
            [py / excess, px / excess]
        })?;
        gradient.apply_transpose_into(&dual, &mut pull)?;
        Zip::from(&mut image).and(&mut extrapolated).and(&noisy).and(&pull).for_each(|u, ahead, &given, &pull| {
            let next = (*u + primal_step * (given - pull)) / (1.0 + primal_step);
            (*u, *ahead) = (next, 2.0 * next - *u);
        });
    }

    let [before, after] =
        [&noisy, &image].map(|image| -10.0 * (image - &clean).pow2().mean().unwrap_or(f32::NAN).log10());
    println!("with a norm of {norm:.3}, the peak signal-to-noise ratio goes from {before:.1} to {after:.1} dB");
    assert!(after > before + 7.0);
    picture::save(&[&noisy, &image].map(|image| picture::grey(image.view(), 1.0)), 1, "denoise.png")
}
