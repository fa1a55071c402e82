//! A blow to an elastic plate, along x. A pressure wave leaves it along that axis, and a slower shear wave across it. The picture
//! has the velocity along x, its divergence and its curl.

mod picture;

use std::error::Error;

use maxpol::ndarray::{Array2, ArrayView1, Axis, s};
use maxpol::tensor::{Fields, Separable};
use maxpol::{Boundary, Operator, maxpol};

const LEN: usize = 256;
const DT: f64 = 0.2;
/// In samples for each unit of time, at a density of one.
const PRESSURE_SPEED: f64 = 1.8;
const SHEAR_SPEED: f64 = 1.0;

maxpol! {
    static AHEAD = operator(order = 1, radius = 4, scheme = staggered_forward);
    static BEHIND = operator(order = 1, radius = 4, scheme = staggered_backward);
}

/// Where the energy of a pulse on a ray is centred.
fn centre(ray: ArrayView1<'_, f64>) -> f64 {
    ray.iter().zip(0..).map(|(value, k)| value * value * f64::from(k)).sum::<f64>() / ray.pow2().sum()
}

fn main() -> Result<(), Box<dyn Error>> {
    let [y, x] = [0, 1].map(|axis| {
        move |table: &'static Operator<f64, 8>| {
            Separable::new().axis(Axis(axis), table.with_boundary(Boundary::Wrap), 1.0)
        }
    });
    // Normal stresses lie on the samples, each velocity half a step along its own axis, and the shear stress along both.
    let mut forces =
        Fields::new([(0, x(&AHEAD)), (2, y(&BEHIND)), (2, x(&BEHIND)), (1, y(&AHEAD))]).prepare(&[LEN; 2])?;
    let mut strains =
        Fields::new([(0, x(&BEHIND)), (1, y(&BEHIND)), (0, y(&AHEAD)), (1, x(&AHEAD))]).prepare(&[LEN; 2])?;
    let (mu, middle) = (SHEAR_SPEED.powi(2), LEN / 2);
    let lambda = PRESSURE_SPEED.powi(2) - 2.0 * mu;

    let mut vx = Array2::from_shape_fn([LEN; 2], |(y, x)| {
        (-((y.abs_diff(middle).pow(2) + x.abs_diff(middle).pow(2)) as f64) / 9.0).exp()
    });
    let [mut vy, mut xx, mut yy, mut xy, mut divergence, mut curl] = [(); 6].map(|()| Array2::zeros([LEN; 2]));
    let (steps, mut fronts) = (150, Vec::new());
    for _ in 0..2 {
        for _ in 0..steps {
            strains.update([&vx, &vy], [], [&mut xx, &mut yy, &mut xy], |[a, b, c, d], [], [xx, yy, xy]| {
                let swell = lambda * (a + b);
                [xx + DT * (swell + 2.0 * mu * a), yy + DT * (swell + 2.0 * mu * b), xy + DT * mu * (c + d)]
            })?;
            forces.update([&xx, &yy, &xy], [], [&mut vx, &mut vy], |[a, b, c, d], [], [vx, vy]| {
                [vx + DT * (a + b), vy + DT * (c + d)]
            })?;
        }
        strains.update([&vx, &vy], [], [&mut divergence, &mut curl], |[a, b, c, d], [], _| [a + b, d - c])?;
        fronts.push([centre(divergence.slice(s![middle, middle..])), centre(curl.slice(s![middle.., middle]))]);
    }
    for (wave, (name, expected)) in [("pressure", PRESSURE_SPEED), ("shear", SHEAR_SPEED)].into_iter().enumerate() {
        let speed = (fronts[1][wave] - fronts[0][wave]) / (f64::from(steps) * DT);
        println!("the {name} wave travels at {speed:.3}, against {expected}");
        // The step in time makes the pulse's waves, of about half a radian a sample, under 1% too fast.
        assert!((speed / expected - 1.0).abs() < 0.01);
    }
    picture::save(&[&vx, &divergence, &curl].map(|field| picture::signed(field.view())), 1, "elastic.png")
}
