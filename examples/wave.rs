//! A pulse in a box with fixed walls and a slow lens, at radius 4. Its energy stays constant for 20,000 steps. The picture has
//! the pulse at the start, behind the lens, and at the end.

mod picture;

use std::error::Error;

use maxpol::maxpol;
use maxpol::ndarray::{Array1, Array2, Axis, s};
use maxpol::tensor::Sum;

const LEN: usize = 101;
const STEPS: usize = 20_000;

fn main() -> Result<(), Box<dyn Error>> {
    let (second, step) = (maxpol!(operator, order = 2, radius = 4, edges = sbp), 1.0 / (LEN - 1) as f64);
    let laplacian = Sum::laplacian(&second, &[step; 2])?;
    let bump = |[centre_y, centre_x]: [f64; 2], width: f64| {
        let distance = |y: usize, x: usize| (y as f64 * step - centre_y).hypot(x as f64 * step - centre_x);
        Array2::from_shape_fn([LEN; 2], |(y, x)| (-(distance(y, x) / width).powi(2)).exp())
    };

    // Leapfrog is stable while `dt * speed` is below 2 over the root of the Laplacian's norm. The speed is at most 1.
    let (speed, dt) = (1.0 - 0.5 * bump([0.5, 0.55], 0.15), 1.9 / laplacian.norm_bound(&[LEN; 2])?.sqrt());
    let mut is_inside = Array2::<f64>::zeros([LEN; 2]);
    is_inside.slice_mut(s![1..LEN - 1, 1..LEN - 1]).fill(1.0);
    // A factor of zero holds the walls.
    let factor = (&speed * dt).pow2() * &is_inside;
    let mut current = bump([0.5, 0.25], 0.04) * is_inside;
    let (mut other, mut weights) = (current.clone(), Array1::zeros(LEN));
    second.quadrature(weights.as_slice_mut().ok_or("a new array is contiguous")?, step)?;
    let weights = &weights.view().insert_axis(Axis(1)) * &weights;

    let (mut energies, mut panels) = (Vec::new(), Vec::new());
    for index in 0..=STEPS {
        laplacian.update(&current, [&current, &factor], [&mut other], |laplacian, [u, factor], [previous]| {
            [2.0 * u - previous + factor * laplacian]
        })?;
        std::mem::swap(&mut current, &mut other);
        if index % 1000 == 0 {
            let kinetic = ((&current - &other) / dt / &speed).pow2();
            energies.push(((kinetic - &current * laplacian.apply(&other)?) * &weights).sum() / 2.0);
        }
        if [0, (0.6 / dt) as usize, STEPS].contains(&index) {
            panels.push(picture::signed(current.view()));
        }
    }
    let drift =
        energies.iter().map(|energy| (energy / energies[0] - 1.0).abs()).max_by(f64::total_cmp).unwrap_or(f64::NAN);
    println!("over {STEPS} steps, or {:.0} crossings, the energy changes by {drift:.1e} of itself", STEPS as f64 * dt);
    // Only rounding changes it, by a few parts in 10^16 for each step.
    assert!(drift < 1e-10);
    picture::save(&panels, 3, "wave.png")
}
