//! Solves `div(k grad u) = f` on the unit square, with a varying `k` and a different kind of condition on three faces, and
//! shows the order of convergence. The picture has `k`, the solution and its error.

mod picture;

use std::error::Error;

use faer::Col;
use faer::prelude::Solve;
use faer::sparse::{SparseColMat, Triplet};
use maxpol::maxpol;
use maxpol::ndarray::{Array1, Array2, Axis};
use maxpol::sparse::{Condition, Conditions, Face, Robin};
use maxpol::tensor::Sum;

const RADIUS: usize = 2;

/// The value, the gradient `[y, x]` and the Laplacian of the true solution.
fn exact(y: f64, x: f64) -> (f64, [f64; 2], f64) {
    let ((sin_x, cos_x), (sin_y, cos_y)) = ((5.0 * x + 1.0).sin_cos(), (4.0 * y + 0.5).sin_cos());
    (sin_x * cos_y, [-4.0 * sin_x * sin_y, 5.0 * cos_x * cos_y], -41.0 * sin_x * cos_y)
}

/// The value and the gradient of the coefficient.
fn conductivity(y: f64, x: f64) -> (f64, [f64; 2]) {
    let (sin, cos) = (3.0 * x + 2.0 * y).sin_cos();
    (1.0 + 0.7 * sin, [1.4 * cos, 2.1 * cos])
}

/// The coefficient, the solution and its error, on a grid of `cells` intervals a side.
fn solve(cells: usize) -> Result<[Array2<f64>; 3], Box<dyn Error>> {
    let (len, step) = (cells + 1, 1.0 / cells as f64);
    let on_grid = |field: &dyn Fn(f64, f64) -> f64| {
        Array2::from_shape_fn([len; 2], |(y, x)| field(y as f64 * step, x as f64 * step))
    };
    let on_face = |field: &dyn Fn(f64) -> f64| Array1::from_shape_fn(len, |index| field(index as f64 * step));
    let k = on_grid(&|y, x| conductivity(y, x).0);
    let source = on_grid(&|y, x| {
        let ((k, [ky, kx]), (_, [uy, ux], laplacian)) = (conductivity(y, x), exact(y, x));
        k * laplacian + ky * uy + kx * ux
    });
    let first = maxpol!(operator, order = 1, radius = RADIUS, edges = sbp);
    let matrix = Sum::diffusion(&first, &k, &[step; 2])?.to_csr(&[len; 2])?;

    let (left, bottom) = (on_face(&|y| exact(y, 0.0).0), on_face(&|x| exact(1.0, x).0));
    let (right, top) = (on_face(&|y| exact(y, 1.0).1[1]), on_face(&|x| 2.0 * exact(0.0, x).0 - exact(0.0, x).1[0]));
    let (matrix, known) = Conditions::new(&first, &[step; 2])
        .on(Face::First(Axis(1)), Condition::dirichlet(&left))
        .on(Face::Last(Axis(1)), Condition::neumann(&right))
        .on(Face::First(Axis(0)), Condition::robin(Robin { value: 2.0, slope: 1.0 }, &top))
        .on(Face::Last(Axis(0)), Condition::dirichlet(&bottom))
        .impose(&matrix, &source)?;

    let entries: Vec<_> = matrix.iter().map(|(&value, (row, column))| Triplet::new(row, column, value)).collect();
    let factors = SparseColMat::<usize, f64>::try_new_from_triplets(known.len(), known.len(), &entries)?.sp_lu()?;
    let solution = factors.solve(Col::from_fn(known.len(), |row| known[row]));
    let solution = Array2::from_shape_fn([len; 2], |(y, x)| solution[y * len + x]);
    let error = &solution - on_grid(&|y, x| exact(y, x).0);
    Ok([k, solution, error])
}

fn main() -> Result<(), Box<dyn Error>> {
    let largest = |error: &Array2<f64>| error.fold(0.0_f64, |largest, value| largest.max(value.abs()));
    let (mut fields, mut order) = (solve(20)?, 0.0);
    println!("cells     error  order");
    for cells in [40, 80] {
        let coarse = largest(&fields[2]);
        fields = solve(cells)?;
        order = (coarse / largest(&fields[2])).log2();
        println!("{cells:>5}  {:.2e}  {order:>5.2}", largest(&fields[2]));
    }
    // Edge rows that sum by parts have the order `RADIUS`, and the solution gains one.
    assert!(order > RADIUS as f64 + 0.7, "the order is {order}");
    picture::save(&fields.map(|field| picture::signed(field.view())), 4, "diffusion.png")
}
