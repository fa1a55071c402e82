//! How time and memory grow: `cargo bench --bench scale [-- SECTION...]`. The lines that start with a bar are the manual's rows.

mod memory;

use std::error::Error;
use std::time::Instant;

use maxpol::design::Design;
use maxpol::ndarray::{Array2, Array3, ArrayD, Axis};
use maxpol::recover::{Sampling, method};
use maxpol::stitch::{Join, Stitcher, Tile};
use maxpol::tables::{self, single};
use maxpol::tensor::{Separable, Sum};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Outcome = Result<(), Box<dyn Error>>;

const MIB: f64 = (1 << 20) as f64;

/// The best time in seconds, and the most bytes that were allocated at once by the call.
fn measure<V, E>(repeats: usize, mut call: impl FnMut() -> Result<V, E>) -> Result<(f64, f64), E> {
    let (mut best, before) = (f64::MAX, memory::restart());
    for _ in 0..repeats {
        let start = Instant::now();
        std::hint::black_box(call()?);
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok((best, (memory::peak() - before) as f64))
}

fn design() -> Outcome {
    let paper = Design::new().order(2).radius(15).degree(8);
    println!("radius 15, degree 8, order 2: {:.0} µs", 1e6 * measure(200, || paper.kernel()?.taps::<f64>())?.0);
    let largest = Design::new().order(1).radius(256).degree(256);
    println!(
        "| Designing 513 taps of degree 256 | {:.0} ms | |",
        1e3 * measure(3, || largest.kernel()?.taps::<f64>())?.0
    );
    Ok(())
}

fn tensors() -> Outcome {
    for shape in [&[256, 256, 256][..], &[4096, 4096]] {
        let (input, mut out) = (ArrayD::from_elem(shape, 1.0_f32), ArrayD::zeros(shape));
        let partial =
            (0..shape.len()).fold(Separable::new(), |partial, axis| partial.axis(Axis(axis), &single::D1_R5, 1.0));
        for (layout, view) in [("standard", input.view()), ("transposed", input.t())] {
            let (time, scratch) = measure(3, || partial.apply_into(&view, &mut out))?;
            let share = scratch / (4 * input.len()) as f64;
            println!("all axes of {shape:?}, f32, {layout}: {:.0} ms, scratch {share:.3} of the array", 1e3 * time);
        }
    }
    let (volume, mut out) = (ArrayD::from_elem(&[256; 3][..], 1.0_f32), ArrayD::zeros(&[256; 3][..]));
    let (counts, laplacian) = (volume.mapv(|value| value as u16), Sum::laplacian(&single::D2_R5, &[1.0; 3])?);
    for (input, (time, scratch)) in [
        ("f32", measure(3, || laplacian.apply_into(&volume, &mut out))?),
        ("f32, transposed", measure(3, || laplacian.apply_into(&volume.t(), &mut out))?),
        ("u16", measure(3, || laplacian.apply_into(&counts, &mut out))?),
    ] {
        let share = scratch / (4 * volume.len()) as f64;
        println!("| Laplacian of 256³, {input} | {:.0} ms | Scratch of {share:.3} volumes |", 1e3 * time);
    }
    for n in [300, 1000] {
        let partial = Separable::new().axis(Axis(0), &tables::D1_R1, 1.0).axis(Axis(1), &tables::D2_R2, 1.0);
        let entries = partial.to_csr(&[n, n])?.nnz() as f64;
        println!(
            "Kronecker matrix, {n}²: {:.1} ns per entry",
            1e9 * measure(3, || partial.to_csr(&[n, n]))?.0 / entries
        );
    }
    Ok(())
}

/// A smooth field with some noise, so that it has curl.
fn field(shape: [usize; 2]) -> Array2<f64> {
    Array2::from_shape_fn(shape, |(y, x)| {
        (5.0 * (y * x) as f64 / (shape[0] * shape[1]) as f64).sin() + ((y * 7919 + x * x) % 101) as f64 / 1e3
    })
}

fn rectangles() -> Outcome {
    let staggered = method(Sampling::Staggered, 5)?;
    // The last is a prime.
    for n in [4096, 2053] {
        let (gy, gx) = (field([n - 1, n]), field([n, n - 1]));
        let (time, bytes) = measure(5, || staggered.solve(&gy, &gx, [1.0; 2]))?;
        let images = 2.0 + bytes / (8 * n * n) as f64;
        println!("| Recovery, radius 5, {n}² | {:.0} ms | {images:.1} images |", 1e3 * time);
    }
    Ok(())
}

fn masks() -> Outcome {
    let resampled = method(Sampling::Resampled, 3)?;
    for n in [648, 2048] {
        let (radius, g) = (n as f64 / 2.0, field([n, n]));
        let disc = Array2::from_shape_fn([n, n], |(y, x)| (y as f64 - radius).hypot(x as f64 - radius) < radius);
        // They take turns, so that a busy moment slows both.
        let (mut time, mut whole, mut bytes) = (f64::MAX, f64::MAX, 0.0);
        for _ in 0..7 {
            whole = whole.min(measure(1, || resampled.solve(&g, &g, [1.0; 2]))?.0);
            let masked = measure(1, || resampled.planner([n, n]).mask(&disc).plan()?.solve(&g, &g))?;
            (time, bytes) = (time.min(masked.0), masked.1);
        }
        let (total, times) = ((bytes + (17 * n * n) as f64) / MIB, time / whole);
        println!("| Recovery of a disc, {n}² | {time:.2} s; {times:.1} times the whole square | {total:.0} MiB |");
    }
    Ok(())
}

/// One pixel in a hundred is missing.
fn holes() -> Outcome {
    for radius in [3, 5] {
        let (resampled, mut random) = (method(Sampling::Resampled, radius)?, ChaCha8Rng::seed_from_u64(1));
        let frames =
            [512, 1619].map(|n| (field([n, n]), Array2::from_shape_simple_fn([n, n], || random.random_bool(0.99))));
        let mut times = [f64::MAX; 2];
        for _ in 0..3 {
            for (time, (g, mask)) in times.iter_mut().zip(&frames) {
                *time = time.min(measure(1, || resampled.planner(g.dim().into()).mask(mask).plan()?.solve(g, g))?.0);
            }
        }
        let [small, large] = times;
        let growth = large / small;
        println!(
            "| Recovery with 1% of holes, radius {radius}, 1619² | {large:.2} s; {growth:.1} times a tenth of the pixels | |"
        );
    }
    Ok(())
}

fn mosaics() -> Outcome {
    let staggered = method(Sampling::Staggered, 3)?;
    for (name, join) in [("exact", Join::Exact), ("seams", Join::Seams)] {
        let corners: Vec<[usize; 2]> = (0..24).map(|k| [k / 6 * 1000 + 7 * (k % 3), k % 6 * 1000]).collect();
        let expose = |(k, [top, left]): (usize, &[usize; 2])| {
            Array3::from_shape_fn([1050, 1050, 3], |(y, x, c)| {
                let scene = 100.0 + 40.0 * ((top + y) as f32 / 31.0).sin() * ((left + x + 9 * c) as f32 / 47.0).cos();
                scene * (0.8 + 0.02 * k as f32 + x as f32 / 2e4) + ((y * 7919 + x * x + k) % 101) as f32 / 50.0
            })
        };
        let images: Vec<Array3<f32>> = corners.iter().enumerate().map(expose).collect();
        let tiles: Vec<_> =
            images.iter().zip(&corners).map(|(image, corner)| Tile::new(image, corner.map(|k| k as f64))).collect();
        let (time, bytes) = measure(1, || Stitcher::new(&staggered).method(join).stitch(&tiles))?;
        let total = (bytes + (4 * images.len() * images[0].len()) as f64) / MIB;
        println!("| Stitching 24.5 megapixels of RGB, `{name}` | {time:.1} s | {total:.0} MiB |");
    }
    Ok(())
}

fn main() -> Outcome {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    println!("{} threads, {}", rayon::current_num_threads(), maxpol::simd_level());
    let sections: [fn() -> Outcome; 6] = [design, tensors, rectangles, masks, holes, mosaics];
    for (name, section) in ["design", "tensors", "rectangles", "masks", "holes", "mosaics"].into_iter().zip(sections) {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            section()?;
        }
    }
    Ok(())
}
