//! Solves `u'' - u = f` on 0..1 with both end values given, using the sparse derivative matrix,
//! and shows the order of convergence.

use std::error::Error;

use faer::Col;
use faer::prelude::Solve;
use faer::sparse::{SparseColMat, Triplet};
use maxpol::{OperatorRef, tables};

fn exact(x: f64) -> f64 {
    (7.0 * x).sin()
}

/// The largest error on a grid of `cells` intervals.
fn error(second: OperatorRef<'_, f64>, cells: usize) -> Result<f64, Box<dyn Error>> {
    let (len, step) = (cells + 1, 1.0 / cells as f64);
    let is_end = |row: usize| row == 0 || row == cells;

    // The equation holds on the inner rows, and the two end rows state the boundary values.
    let matrix = second.to_csr(len, step)?;
    let inner = matrix.iter().filter(|(_, (row, _))| !is_end(*row));
    let mut entries: Vec<_> = inner.map(|(&value, (row, column))| Triplet::new(row, column, value)).collect();
    entries.extend((0..len).map(|row| Triplet::new(row, row, if is_end(row) { 1.0 } else { -1.0 })));
    let right = Col::from_fn(len, |row| exact(row as f64 * step) * if is_end(row) { 1.0 } else { -50.0 });

    let solution = SparseColMat::<usize, f64>::try_new_from_triplets(len, len, &entries)?.sp_lu()?.solve(&right);
    Ok((0..len).map(|row| (solution[row] - exact(row as f64 * step)).abs()).fold(0.0, f64::max))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("radius  cells     error  order");
    for second in [tables::D2_R1.view(), tables::D2_R2.view(), tables::D2_R3.view()] {
        let mut order = 0.0;
        for cells in [40, 80, 160] {
            let (coarse, fine) = (error(second, cells / 2)?, error(second, cells)?);
            order = (coarse / fine).log2();
            println!("{:>6}  {cells:>5}  {fine:.2e}  {order:>5.2}", second.radius());
        }
        // The edge rows are an order lower, but are few; while they dominate, the error falls faster.
        if order < 2.0 * second.radius() as f64 - 0.2 {
            return Err("the error fell more slowly than the step to the power 2 * radius".into());
        }
    }
    Ok(())
}
