//! One step of elastic waves on a staggered grid, with 8 taps and zeros beyond the ends.

use maxpol::ndarray::{ArrayViewD, ArrayViewMutD, Axis};
use maxpol::tensor::{Fields, Separable};
use maxpol::{Boundary, maxpol};

use crate::{Job, time};

maxpol! {
    static AHEAD = operator(order = 1, radius = 4, scheme = staggered_forward, scalar = f32);
    static BEHIND = operator(order = 1, radius = 4, scheme = staggered_backward, scalar = f32);
}

fn ahead(axis: usize) -> Separable<'static, f32> {
    Separable::new().axis(Axis(axis), AHEAD.with_boundary(Boundary::Constant(0.0)), 1.0)
}

fn behind(axis: usize) -> Separable<'static, f32> {
    Separable::new().axis(Axis(axis), BEHIND.with_boundary(Boundary::Constant(0.0)), 1.0)
}

/// `src` stacks arrays on its first axis: the three of the material, the velocities, the normal stresses and the shear stresses.
/// `dst` gets the same, some steps on.
pub fn step(job: &Job, src: &[f32], dst: &mut [f32]) -> f64 {
    let (mut shape, count) = (job.shape().to_vec(), if job.ndim == 2 { 8 } else { 12 });
    shape[0] /= count;
    dst.copy_from_slice(src);
    let mut arrays =
        dst.chunks_mut(src.len() / count).map(|values| ArrayViewMutD::from_shape(&shape[..], values).unwrap());
    let mut next = || arrays.next().unwrap();
    let material = [next(), next(), next()];
    let material = material.each_ref().map(|array| array.view());
    match job.ndim {
        2 => plane(job, &shape, material, [(); 5].map(|()| next())),
        _ => volume(job, &shape, material, [(); 9].map(|()| next())),
    }
}

fn plane(job: &Job, shape: &[usize], material: [ArrayViewD<'_, f32>; 3], fields: [ArrayViewMutD<'_, f32>; 5]) -> f64 {
    let ([lightness, lambda, mu], [mut vy, mut vx, mut yy, mut xx, mut yx]) = (material, fields);
    let mut forces =
        Fields::new([(0, ahead(0)), (2, behind(1)), (2, behind(0)), (1, ahead(1))]).prepare(shape).unwrap();
    let mut strains =
        Fields::new([(0, behind(0)), (1, behind(1)), (0, ahead(1)), (1, ahead(0))]).prepare(shape).unwrap();
    time(job.threads, job.repeats, || {
        let push = |[a, b, c, d]: [f32; 4], [l]: [f32; 1], [vy, vx]: [f32; 2]| [vy + l * (a + b), vx + l * (c + d)];
        forces.update([&yy, &xx, &yx], [&lightness], [&mut vy, &mut vx], push).unwrap();
        let stretch = |[a, b, c, d]: [f32; 4], [lambda, mu]: [f32; 2], [yy, xx, yx]: [f32; 3]| {
            let (swell, twice) = (lambda * (a + b), mu + mu);
            [yy + swell + twice * a, xx + swell + twice * b, yx + mu * (c + d)]
        };
        strains.update([&vy, &vx], [&lambda, &mu], [&mut yy, &mut xx, &mut yx], stretch).unwrap();
    })
}

fn volume(job: &Job, shape: &[usize], material: [ArrayViewD<'_, f32>; 3], fields: [ArrayViewMutD<'_, f32>; 9]) -> f64 {
    let [lightness, lambda, mu] = material;
    let [mut vz, mut vy, mut vx, mut zz, mut yy, mut xx, mut zy, mut zx, mut yx] = fields;
    // Each velocity takes its normal stress, and the two shear stresses that share its axis.
    let forces = [[0, 3, 4], [3, 1, 5], [4, 5, 2]].as_flattened();
    let force = |k: usize| (forces[k], if k / 3 == k % 3 { ahead(k % 3) } else { behind(k % 3) });
    let strain = |k: usize| (k / 3, if k / 3 == k % 3 { behind(k % 3) } else { ahead(k % 3) });
    let mut forces = Fields::<_, 9>::new(std::array::from_fn(force)).prepare(shape).unwrap();
    let mut strains = Fields::<_, 9>::new(std::array::from_fn(strain)).prepare(shape).unwrap();
    time(job.threads, job.repeats, || {
        let push = |[a, b, c, d, e, f, g, h, i]: [f32; 9], [l]: [f32; 1], [vz, vy, vx]: [f32; 3]| {
            [vz + l * (a + b + c), vy + l * (d + e + f), vx + l * (g + h + i)]
        };
        forces.update([&zz, &yy, &xx, &zy, &zx, &yx], [&lightness], [&mut vz, &mut vy, &mut vx], push).unwrap();
        let stretch =
            |[a, b, c, d, e, f, g, h, i]: [f32; 9], [lambda, mu]: [f32; 2], [zz, yy, xx, zy, zx, yx]: [f32; 6]| {
                let (swell, twice) = (lambda * (a + e + i), mu + mu);
                [
                    zz + swell + twice * a,
                    yy + swell + twice * e,
                    xx + swell + twice * i,
                    zy + mu * (b + d),
                    zx + mu * (c + g),
                    yx + mu * (f + h),
                ]
            };
        let stresses = [&mut *zz, &mut yy, &mut xx, &mut zy, &mut zx, &mut yx];
        strains.update([&vz, &vy, &vx], [&lambda, &mu], stresses, stretch).unwrap();
    })
}
