//! Reproduces the results of the MaxPol paper with the library's public API. It prints the numbers,
//! and writes the figures to the folder given, or to `target/paper`.

#[allow(dead_code, reason = "the command draws more kinds of chart")]
#[path = "../../src/plot/chart.rs"]
mod chart;
#[path = "../../src/plot/eigen.rs"]
mod eigen;
#[allow(dead_code, reason = "the command draws more kinds of panel")]
#[path = "../../src/plot/filters.rs"]
mod filters;
mod plate;
mod recovery;
mod responses;
mod spectra;
mod stitching;

use std::error::Error;
use std::path::PathBuf;

use maxpol::ndarray::Array3;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Where the figures go.
struct Figures(PathBuf);

impl Figures {
    fn chart(&self, name: &str, panels: &[chart::Panel], columns: usize) -> Result<()> {
        Ok(std::fs::write(self.0.join(format!("{name}.svg")), chart::render(panels, columns, [720, 340])?)?)
    }

    /// A grid of equal pictures, with levels from 0 to 255.
    fn pictures(&self, name: &str, cells: &[Array3<f64>], columns: usize) -> Result<()> {
        let (height, width, channels) = cells[0].dim();
        let size = [columns * (width + 4), cells.len().div_ceil(columns) * (height + 4)].map(|len| len as u32);
        let sheet = image::RgbImage::from_fn(size[0], size[1], |x, y| {
            let (x, y) = (x as usize, y as usize);
            let cell = &cells[y / (height + 4) * columns + x / (width + 4)];
            let level = |c: usize| {
                cell.get([y % (height + 4), x % (width + 4), c % channels]).map_or(255, |&level| level as u8)
            };
            image::Rgb([0, 1, 2].map(level))
        });
        Ok(sheet.save(self.0.join(format!("{name}.png")))?)
    }
}

fn main() -> Result<()> {
    let figures = Figures(std::env::args().nth(1).unwrap_or("target/paper".to_owned()).into());
    std::fs::create_dir_all(&figures.0)?;
    for section in [responses::run, spectra::run, plate::run, recovery::run, stitching::run] {
        section(&figures)?;
    }
    println!("\nThe figures are in {}.", figures.0.display());
    Ok(())
}
