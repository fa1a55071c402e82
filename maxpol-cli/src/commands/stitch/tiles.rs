//! The tiles of a layout, which are read from their files as they are needed.

use std::path::Path;

use maxpol::Float;
use maxpol::ndarray::Array3;
use maxpol::stitch::{Error, Pixels, Place};

use crate::read::layout::Placement;
use crate::read::table::Options;
use crate::read::{self, Array, Depth};
use crate::report::{self, Failure, Result, data};

pub struct Tiles<'a, T> {
    layout: &'a Path,
    placements: &'a [Placement],
    pub places: Vec<Place>,
    pub depth: Depth,
    pub shortest_side: usize,
    /// The first tiles, as far as there was room to keep them.
    kept: Vec<Array3<T>>,
}

/// What can stop a survey or a rendering.
pub enum Fault {
    Library(Error),
    File(Failure),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

pub fn load(path: &Path) -> Result<Array> {
    let mut image = read::array(path, &Options::default())?;
    image.drop_alpha();
    Ok(image)
}

fn line(layout: &Path, placement: &Placement) -> String {
    format!("{}, line {}", read::name(layout), placement.line)
}

/// One tile, whatever its depth.
pub fn load_placed(layout: &Path, placement: &Placement) -> Result<Array> {
    load(&placement.path).map_err(|failure| failure.within(line(layout, placement)))
}

impl<'a, T: Float> Tiles<'a, T> {
    /// Reads each tile after the `first` once, so that one that is missing or damaged stops the work before it starts. Up to `room`
    /// bytes of them are kept.
    pub fn open(layout: &'a Path, placements: &'a [Placement], first: Array, room: usize) -> Result<Self> {
        let (places, kept, depth) = (Vec::new(), Vec::new(), first.depth);
        let mut tiles = Self { layout, placements, places, depth, shortest_side: usize::MAX, kept };
        let (mut first, mut bytes, mut progress) = (Some(first), 0, report::progress("reading"));
        for (tile, placement) in placements.iter().enumerate() {
            progress(tile as f64 / placements.len() as f64);
            let image = tiles.image(tile, first.take())?;
            let (rows, columns, channels) = image.dim();
            tiles.places.push(Place::new([rows, columns, channels], placement.offset));
            (tiles.shortest_side, bytes) =
                (tiles.shortest_side.min(rows.min(columns)), bytes + size_of::<T>() * image.len());
            tiles.kept.extend((tile == 0 || bytes <= room).then_some(image));
        }
        Ok(tiles)
    }

    fn image(&self, tile: usize, given: Option<Array>) -> Result<Array3<T>> {
        let image = given.map_or_else(|| load_placed(self.layout, &self.placements[tile]), Ok)?;
        let image = match image.depth == self.depth {
            true => image.into_image(),
            false => Err(data(format!("this tile is {}, but the first is {}", image.depth, self.depth))),
        };
        image.map_err(|failure| failure.within(self.place(tile)))
    }

    fn place(&self, tile: usize) -> String {
        format!("{}: {}", line(self.layout, &self.placements[tile]), self.placements[tile].path.display())
    }

    pub fn read(&self, wanted: &[usize]) -> std::result::Result<Vec<Pixels<'_>>, Fault> {
        let pixels = |&tile: &usize| match self.kept.get(tile) {
            Some(image) => Ok(image.view().into()),
            None => report::quietly(|| self.image(tile, None)).map(Pixels::from).map_err(Fault::File),
        };
        wanted.iter().map(pixels).collect()
    }

    /// Names the tile at fault.
    pub fn explain(&self, fault: Fault) -> Failure {
        match fault {
            Fault::File(failure) => failure,
            Fault::Library(error) => {
                error.tile().into_iter().fold(error.into(), |failure: Failure, tile| failure.within(self.place(tile)))
            }
        }
    }
}
