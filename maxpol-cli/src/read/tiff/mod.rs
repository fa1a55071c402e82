//! TIFF and BigTIFF, with the conventions of microscopy and of maps.
//!
//! Only the codecs come from other crates. A general decoder gives pictures, where measurements need every
//! band as it was stored, and a few rows at a time.

mod codec;
mod directory;
mod geography;
mod meaning;
mod page;
mod stack;

use std::ops::Range;

pub use self::directory::tag;
use self::directory::{Container, Directory, damaged};
use self::meaning::Meaning;
use self::page::{Form, Page, RGB, YCBCR};
use super::about::About;
use super::array::{Depth, checked_count};
use super::bytes::Bytes;
use super::geography::Geography;
use super::scalar::Kind;
use super::stored::{Reader, Stored};
use crate::report::{Result, data, note};

/// Bits of a page's subfile type.
const REDUCED: usize = 1;
const MASK: usize = 4;

struct Volume {
    file: Container,
    /// The directory of each image and of its mask. Under a single one, any further images follow the first.
    pages: Vec<(usize, Option<usize>)>,
    form: Form,
    meaning: Meaning,
    has_alpha: bool,
}

/// The pages that hold images at full size, each with the mask that follows it.
fn pages(file: &Container) -> Result<Vec<(usize, Option<usize>)>> {
    let mut pages: Vec<(usize, Option<usize>)> = Vec::new();
    for directory in file.directories() {
        match directory.whole(tag::SUBFILE_TYPE, 0)? & (REDUCED | MASK) {
            0 => pages.push((directory.index, None)),
            MASK => pages.last_mut().into_iter().for_each(|page| page.1 = Some(directory.index)),
            _ => {}
        }
    }
    if pages.is_empty() { Err(data("the TIFF holds no image but thumbnails and masks")) } else { Ok(pages) }
}

/// `name` is the file's own, by which a set of files may refer to it.
pub fn open(bytes: Bytes, name: &str) -> Result<Stored> {
    let file = Container::open(bytes)?;
    let (mut pages, at) = (pages(&file)?, |index| Directory { file: &file, index });
    let mut about = About { is_picture: true, geography: geography::read(at(pages[0].0))?, ..About::default() };
    let stack = stack::read(at(pages[0].0), Form::new(at(pages[0].0))?.shape, name, &mut about)?;
    if let Some(directories) = stack.directories {
        pages = directories.into_iter().map(|index| (index, None)).collect();
    }
    let (first, page) = (at(pages[0].0), Page::new(at(pages[0].0), 0)?);
    let (form, [height, width, samples]) = (page.form, page.form.shape);
    for (number, &(index, mask)) in (1..).zip(&pages) {
        if Page::new(at(index), 0)?.form != form {
            return Err(data(format!(
                "page {number} differs from the first in size or type, so they form no volume; save the pages that belong together"
            )));
        } else if let Some(mask) = mask
            && Page::new(at(mask), 0)?.form.shape != [height, width, 1]
        {
            return Err(data(format!("the mask of page {number} has another size; save the file without it")));
        }
    }
    let axes = leading_axes(stack.axes, pages.len(), first, &page)?;

    let colours = if matches!(form.photometric, RGB | YCBCR) { 3 } else { 1 };
    about.has_alpha = samples == colours + 1 && matches!(first.whole(tag::EXTRA_SAMPLES, 0)?, 1 | 2);
    let of_heights = about
        .geography
        .as_mut()
        .and_then(Geography::take_calibration)
        .filter(|terms| samples == 1 && *terms != [1.0, 0.0]);
    let meaning = Meaning::new(first, form, &about, stack.calibration.or(of_heights))?;
    for (axis, step) in ['Y', 'X'].into_iter().zip(about.geography.as_ref().map_or([None, None], Geography::steps)) {
        about.set_step(axis, step);
    }
    (about.no_data, about.has_holes) =
        (meaning.no_data, meaning.no_data.is_some() || pages.iter().any(|page| page.1.is_some()));
    let depth = match page.scalar().depth() {
        depth if depth != Depth::F32 && !meaning.calibration.is_empty() => Depth::Other,
        depth => depth,
    };
    let mut volume = Volume { pages, form, meaning, has_alpha: about.has_alpha, file };
    if !volume.meaning.palette.is_empty() {
        let (images, mut is_grey) = (axes.iter().map(|axis| axis.1).product(), true);
        let is_same = |colour: &[f64]| colour.iter().all(|level| level.to_bits() == colour[0].to_bits());
        volume.read(0..checked_count(&[images, height, width, 3])?, &mut |values| {
            is_grey &= values.chunks(3).all(is_same)
        })?;
        volume.meaning.is_grey = is_grey;
    }
    let channels = volume.channels();
    (about.has_channels, about.has_bands) =
        (channels > 1, volume.meaning.palette.is_empty() && (colours == 1 || samples < 3));
    let shape: Vec<usize>;
    (about.axes, shape) = axes
        .iter()
        .copied()
        .chain(stack.page_axes.unwrap_or(['Y', 'X']).into_iter().zip([height, width]))
        .chain((channels > 1).then_some(('S', channels)))
        .unzip();
    if axes.len() > 1 || stack.page_axes.is_some() {
        note(format!("the axes are {}, of lengths {shape:?}", about.axes.iter().collect::<String>()));
    }
    Stored::new(shape, depth, form.bits == 64 && form.kind != Kind::Float, about, volume)
}

/// The axes before y that are longer than one.
fn leading_axes(
    stated: Option<Vec<(char, usize)>>,
    pages: usize,
    first: Directory<'_>,
    page: &Page<'_>,
) -> Result<Vec<(char, usize)>> {
    let mut axes = stated.unwrap_or(vec![('Z', pages)]);
    match axes.iter().fold(1_usize, |images, axis| images.saturating_mul(axis.1)) {
        0 => return Err(damaged("it describes an axis with no images")),
        images if images == pages => {}
        images if pages == 1 && page.is_plain() => drop(Page::new(first, images - 1)?),
        // Stacks that were appended to one another, such as the positions of a scan.
        1 => axes = vec![('Z', pages)],
        images if pages.is_multiple_of(images) => axes.insert(0, ('Q', pages / images)),
        images => {
            return Err(data(format!(
                "the TIFF describes {images} images, but has {pages} pages; it is truncated, or was changed by a program that kept its description"
            )));
        }
    }
    axes.retain(|axis| axis.1 > 1);
    Ok(axes)
}

impl Volume {
    fn channels(&self) -> usize {
        if self.meaning.palette.is_empty() || self.meaning.is_grey { self.form.shape[2] } else { 3 }
    }
}

impl Reader for Volume {
    fn read(&self, range: Range<usize>, put: &mut dyn FnMut(&[f64])) -> Result<()> {
        let ([height, width, samples], channels) = (self.form.shape, self.channels());
        let (rows, at) = (range.start / (width * channels)..range.end / (width * channels), |index| Directory {
            file: &self.file,
            index,
        });
        for image in rows.start / height..rows.end.div_ceil(height) {
            let ((index, mask), later) = self.pages.get(image).map_or((self.pages[0], image), |&page| (page, 0));
            let own = rows.start.saturating_sub(image * height)..height.min(rows.end - image * height);
            let mut is_hole = Vec::new();
            if let Some(mask) = mask {
                Page::new(at(mask), 0)?.read(own.clone(), 0.0, |_, marks| {
                    is_hole.extend(marks.iter().map(|&mark| mark == 0.0));
                    Ok(())
                })?;
            }
            Page::new(at(index), later)?.read(own.clone(), self.meaning.no_data.unwrap_or(0.0), |rows, band| {
                self.meaning.apply(band, samples, self.has_alpha)?;
                let holes = is_hole.get((rows.start - own.start) * width..).unwrap_or_default();
                band.chunks_exact_mut(channels)
                    .zip(holes)
                    .filter(|pixel| *pixel.1)
                    .for_each(|(pixel, _)| pixel.fill(f64::NAN));
                put(band);
                Ok(())
            })?;
        }
        Ok(())
    }
}
