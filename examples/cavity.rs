//! Flow in a square cavity whose lid slides, at a Reynolds number of 100. Pressure lies in the cells, and each velocity on the
//! faces across it. The picture has the horizontal velocity, the vertical one and the vorticity, with the lid on top.

mod picture;

use std::error::Error;

use maxpol::Boundary::{Mirror, Negate, Odd, Reflect};
use maxpol::ndarray::{Array2, Axis, s};
use maxpol::poisson::Poisson;
use maxpol::tensor::{Fields, Separable};
use maxpol::{OperatorRef, maxpol};

const CELLS: usize = 48;
const VISCOSITY: f64 = 0.01;
/// The least horizontal velocity on the vertical centreline, from Ghia, Ghia and Shin (1982).
const PUBLISHED: f64 = -0.2109;

maxpol! {
    static SLOPE = operator(order = 1, radius = 2, scheme = staggered);
    static MIDDLE = operator(order = 0, radius = 2, scheme = staggered);
}

fn main() -> Result<(), Box<dyn Error>> {
    let (n, h) = (CELLS, 1.0 / CELLS as f64);
    let [y, x] = [0, 1].map(|axis| move |table: OperatorRef<'static, f64>| Separable::new().axis(Axis(axis), table, h));
    // Across a wall the velocity is zero on its last sample, and along it half a step beyond.
    let (across, along) = (
        [&MIDDLE, &SLOPE].map(|table| table.with_boundary(Odd)),
        [&MIDDLE, &SLOPE].map(|table| table.with_boundary(Negate)),
    );
    let along = [along[0].to_faces()?, along[1].to_faces()?];
    let (from_cells, from_corners) = (SLOPE.with_boundary(Reflect).to_faces()?, SLOPE.with_boundary(Mirror));

    // What the lid adds to a wall at rest: fluid that moved with it would have its value and no slope.
    let mut with_lid = Array2::zeros((n, n + 1));
    with_lid.slice_mut(s![.., 1..n]).fill(1.0);
    let on_lid = |table: OperatorRef<'_, f64>| {
        let [moving, resting] =
            [Reflect, Negate].map(|lid| table.with_boundaries(lid, Reflect).along(Axis(0), h).apply(&with_lid));
        Ok::<_, maxpol::Error>(moving? - resting?)
    };
    let (lid_value, lid_slope) = (on_lid(along[0])?, on_lid(along[1])?);

    let mut in_cells =
        Fields::new([(0, x(across[0])), (0, x(across[1])), (1, y(across[0])), (1, y(across[1]))]).prepare(&[n, n])?;
    let mut at_corners =
        Fields::new([(0, y(along[0])), (0, y(along[1])), (1, x(along[0])), (1, x(along[1]))]).prepare(&[n + 1; 2])?;
    let mut push_u = Fields::new([(0, x(from_cells)), (1, y(from_corners))]).prepare(&[n, n + 1])?;
    let mut push_v = Fields::new([(0, y(from_cells)), (1, x(from_corners))]).prepare(&[n + 1, n])?;
    let mut divergence = Fields::new([(0, x(across[1])), (1, y(across[1]))]).prepare(&[n, n])?;
    let mut correct_u = Fields::new([(0, x(from_cells))]).prepare(&[n, n + 1])?;
    let mut correct_v = Fields::new([(0, y(from_cells))]).prepare(&[n + 1, n])?;
    let solver = Poisson::new(from_cells, &[h; 2]).prepare(&[n, n])?;

    let (mut u, mut v) = (Array2::zeros((n, n + 1)), Array2::zeros((n + 1, n)));
    let [mut uu, mut vv, mut source, mut pressure] = [(); 4].map(|()| Array2::zeros((n, n)));
    let [mut uv, mut vu, mut vorticity] = [(); 3].map(|()| Array2::zeros((n + 1, n + 1)));
    // Viscosity limits the step, and the flow is steady after about 15 passes of the lid.
    let dt = 0.15 * h * h / VISCOSITY;
    for _ in 0..(20.0 / dt) as usize {
        // The flux of each momentum along each axis.
        in_cells.update([&u, &v], [], [&mut uu, &mut vv], |[u, ux, v, vy], [], _| {
            [u * u - VISCOSITY * ux, v * v - VISCOSITY * vy]
        })?;
        at_corners.update(
            [&u, &v],
            [&lid_value, &lid_slope],
            [&mut uv, &mut vu, &mut vorticity],
            |[u, uy, v, vx], [value, slope], _| {
                let (u, uy) = (u + value, uy + slope);
                [u * v - VISCOSITY * uy, u * v - VISCOSITY * vx, uy - vx]
            },
        )?;
        push_u.update([&uu, &uv], [], [&mut u], |[a, b], [], [u]| [u - dt * (a + b)])?;
        push_v.update([&vv, &vu], [], [&mut v], |[a, b], [], [v]| [v - dt * (a + b)])?;

        divergence.update([&u, &v], [], [&mut source], |[ux, vy], [], _| [ux + vy])?;
        solver.solve_into(&source, &mut pressure)?;
        correct_u.update([&pressure], [], [&mut u], |[slope], [], [u]| [u - slope])?;
        correct_v.update([&pressure], [], [&mut v], |[slope], [], [v]| [v - slope])?;
    }

    divergence.update([&u, &v], [], [&mut source], |[ux, vy], [], _| [ux + vy])?;
    let (leak, least) =
        (source.fold(0.0_f64, |most, value| most.max(value.abs())), u.column(n / 2).fold(0.0, |a, &b| b.min(a)));
    println!("the least centreline velocity is {least:.4}, against {PUBLISHED}; the divergence is under {leak:.0e}");
    assert!((least / PUBLISHED - 1.0).abs() < 0.03 && leak < 1e-11);
    let panels = [(&u, 0.5), (&v, 0.5), (&vorticity, 5.0)]
        .map(|(field, most)| picture::signed_to(field.slice(s![..n, ..n]), most));
    picture::save(&panels, 6, "cavity.png")
}
