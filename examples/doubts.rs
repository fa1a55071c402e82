//! Prints the kind of each doubt that the library has about some tables of numbers, which are separated by commas.
//!
//! `doubts signal FILE` and `doubts smooth FILE` take a column of times and one of values. `doubts matrix FILE`, `doubts slopes GY
//! GX` and `doubts tiles LEFT RIGHT` take matrices, the last with an overlap of a third. `unlit` is `tiles` with an
//! estimate of the light.

use std::error::Error;

use maxpol::ndarray::{Array2, Axis};
use maxpol::recover::{self, Sampling};
use maxpol::smooth::Smoother;
use maxpol::stitch::{Stitcher, Tile};

fn read(path: &String) -> Result<Array2<f64>, Box<dyn Error>> {
    let text = std::fs::read_to_string(path)?;
    let cells = text.lines().flat_map(|line| line.split(',')).map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    let rows = text.lines().count();
    Ok(Array2::from_shape_vec([rows, cells.len() / rows.max(1)], cells)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (job, files) = arguments.split_first().ok_or("name a job, and its files")?;
    let tables = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let columns = |table: &Array2<f64>| [0, 1].map(|column| table.column(column).to_vec());
    let doubts = match (job.as_str(), &tables[..]) {
        ("signal", [table]) => {
            let [times, values] = columns(table);
            maxpol::doubt::of_values(&values).into_iter().chain(maxpol::doubt::of_times(&times, &values)).collect()
        }
        ("smooth", [table]) => {
            let [times, values] = columns(table);
            Smoother::new(1).fit(&times, &values)?.doubts()
        }
        ("matrix", [table]) => Vec::from_iter(maxpol::doubt::of_matrix(table.dim().into(), &|at| table[at])),
        ("slopes", [gy, gx]) => recover::surface(gy, gx, [1.0; 2])?.doubts(),
        ("tiles" | "unlit", [left, right]) => {
            let (method, step) = (recover::method(Sampling::Staggered, 3)?, (2 * left.ncols() / 3) as f64);
            let [left, right] = [left, right].map(|tile| tile.view().insert_axis(Axis(2)));
            let tiles = [Tile::new(&left, [0.0; 2]), Tile::new(&right, [0.0, step])];
            Stitcher::new(&method).estimate_flat(job == "unlit").stitch(&tiles)?.findings().doubts()
        }
        _ => return Err("the job is unknown, or has other files".into()),
    };
    doubts.iter().for_each(|doubt| println!("{}: {doubt}", doubt.kind()));
    Ok(())
}
