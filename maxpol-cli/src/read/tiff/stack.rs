//! How pages form axes, as ImageJ, OME, tifffile, Zeiss and MetaMorph each describe it.

use std::collections::BTreeMap;

use super::directory::{Directory, damaged, tag};
use crate::read::about::{About, Dialect};
use crate::read::scalar::{Kind, Scalar};
use crate::read::step::Step;
use crate::report::{Result, data, note, warn};

#[derive(Default)]
pub(super) struct Stack {
    /// The axes before y, with their lengths. None at all leaves the pages in one row.
    pub(super) axes: Option<Vec<(char, usize)>>,
    /// What a page's rows and columns are, unless they are y and x.
    pub(super) page_axes: Option<[char; 2]>,
    /// The directory of each image, where they are not simply all in order.
    pub(super) directories: Option<Vec<usize>>,
    /// The scale and the offset of the values.
    pub(super) calibration: Option<[f64; 2]>,
}

/// Also puts the stated steps in `about`. `shape` is that of the `first` page.
pub(super) fn read(first: Directory<'_>, shape: [usize; 3], name: &str, about: &mut About) -> Result<Stack> {
    let description = first.text(tag::DESCRIPTION)?;
    let unit = ["", "", "inch", "cm"].get(first.whole(tag::RESOLUTION_UNIT, 2)?).copied().unwrap_or_default();
    for (axis, tag) in [('X', tag::X_RESOLUTION), ('Y', tag::Y_RESOLUTION)] {
        // A resolution of one is what writers put when they know none.
        let resolution =
            first.first(tag, 1)?.into_iter().find(|&resolution| resolution != 1.0 || description.contains("unit"));
        about.set_step(axis, resolution.and_then(|resolution| Step::new(resolution.recip(), unit)));
    }
    if description.trim_end().ends_with("OME>") {
        about.dialect = Dialect::Ome;
        ome(&description, shape[2], first.file.directories().count(), name, about)
    } else if description.starts_with("ImageJ") || description.starts_with("SCIFIO") {
        about.dialect = Dialect::ImageJ;
        imagej(&description, shape[2], about)
    } else if first.count(tag::LSM) > 0 {
        about.dialect = Dialect::Ome;
        zeiss(&first.bytes(tag::LSM)?, about)
    } else if first.count(tag::METAMORPH_PLANES) > 1 {
        Ok(Stack { axes: Some(vec![('Z', first.count(tag::METAMORPH_PLANES) as usize)]), ..Stack::default() })
    } else {
        Ok(shaped(&description, shape, about).unwrap_or_default())
    }
}

fn imagej(description: &str, samples: usize, about: &mut About) -> Result<Stack> {
    let text = |key: &str| description.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='));
    let number = |key: &str| text(key)?.trim().parse::<f64>().ok();
    let count = |key: &str| number(key).map_or(1, |count| count as usize).max(1);
    let unit = |key: &str| text(key).or(text("unit"));
    for (axis, key) in [('X', "unit"), ('Y', "yunit")] {
        // ImageJ takes the resolution to be per its own unit, except that it converts centimetres to micrometres.
        let in_unit = |step: &Step| match Step::new(step.size, unit(key)?)? {
            named if named.unit == "µm" && step.unit == "cm" => step.to("µm"),
            named => Some(named),
        };
        about.set_step(axis, about.step(axis).and_then(in_unit));
    }
    // It leaves out a spacing of one unit.
    let spacing = number("spacing").or(unit("zunit").map(|_| 1.0));
    about.set_step(
        'Z',
        spacing.and_then(|size| Some(Step::new(size.abs(), unit("zunit").unwrap_or_default())?.signed(size))),
    );
    about.set_step('T', number("finterval").and_then(|size| Step::new(size, text("tunit").unwrap_or("s"))));
    let calibration = match number("cf") {
        Some(0.0) => number("c1").zip(number("c0")).map(<[f64; 2]>::from),
        Some(_) => {
            warn(
                "ImageJ's calibration is not a straight line, and is not applied; convert the image to 32-bit there first",
            );
            None
        }
        None => None,
    };
    let (mut axes, images) =
        (vec![('T', count("frames")), ('Z', count("slices")), ('C', count("channels"))], count("images"));
    let product = |axes: &[(char, usize)]| axes.iter().fold(1_usize, |product, axis| product.saturating_mul(axis.1));
    if axes[2].1 == samples && product(&axes[..2]) == images {
        axes.pop();
    }
    let axes = match (product(&axes), text("images")) {
        (1, None) => None,
        (1, _) => Some(vec![('Z', images)]),
        (all, Some(_)) if all != images => {
            return Err(damaged(format!(
                "ImageJ's frames, slices and channels make {all} images, but it counts {images}"
            )));
        }
        _ => Some(axes),
    };
    Ok(Stack { axes, calibration, ..Stack::default() })
}

fn ome(description: &str, samples: usize, pages: usize, name: &str, about: &mut About) -> Result<Stack> {
    let document = roxmltree::Document::parse(description)
        .map_err(|error| damaged(format!("its OME description is not XML: {error}")))?;
    // Micro-Manager gives a file no UUID of its own, so only its name says which planes it holds.
    let files = || document.descendants().filter(|node| node.has_tag_name("UUID"));
    let named = || Some(files().find(|file| file.attribute("FileName") == Some(name))?.text()?.trim());
    let own = document.root_element().attribute("UUID").or_else(named);
    let first_file = files().next().map(|file| file.text());
    if own.is_none() && files().any(|file| Some(file.text()) != first_file) {
        return Err(data(
            "this is one of a set of OME files, none of which has its name; restore the name that it was saved under",
        ));
    }
    let is_here = |block: &roxmltree::Node<'_, '_>| {
        let file = block.children().find(|child| child.has_tag_name("UUID")).and_then(|uuid| uuid.text());
        block.has_tag_name("TiffData") && file.zip(own).is_none_or(|(file, own)| file.trim() == own)
    };
    let all = || document.descendants().filter(|node| node.has_tag_name("Pixels"));
    let here: Vec<_> = all().filter(|pixels| pixels.children().any(|block| is_here(&block))).collect();
    let Some(pixels) = here.first().copied().or(all().next()) else {
        if pages > 1 {
            warn("this file's OME axes are described in another file, so its pages are taken as one axis");
        }
        return Ok(Stack::default());
    };
    if here.len() > 1 {
        warn(format!(
            "the file holds {} separate images, and only the first is read; split them with `bfconvert -series`",
            here.len()
        ));
    }
    let step = |key: &str, unit: &str| {
        Step::new(pixels.attribute(key)?.parse().ok()?, pixels.attribute(&*format!("{key}Unit")).unwrap_or(unit))
    };
    ['X', 'Y', 'Z'].into_iter().for_each(|axis| about.set_step(axis, step(&format!("PhysicalSize{axis}"), "µm")));
    about.set_step('T', step("TimeIncrement", "s"));
    if description.contains("<ModuloAlong") {
        warn("OME folds further axes into z, time or channel here, and they stay folded");
    }

    let whole =
        |node: roxmltree::Node<'_, '_>, key: &str| node.attribute(key).and_then(|value| value.parse::<usize>().ok());
    let letters: Vec<char> = pixels.attribute("DimensionOrder").unwrap_or("XYZCT").chars().skip(2).collect();
    let Some(letters) =
        <[char; 3]>::try_from(letters).ok().filter(|letters| ['Z', 'C', 'T'].iter().all(|axis| letters.contains(axis)))
    else {
        return Err(damaged("its OME dimension order is not valid"));
    };
    let sizes = letters.map(|axis| {
        (whole(pixels, &format!("Size{axis}")).unwrap_or(1) / if axis == 'C' { samples } else { 1 }).clamp(1, 1 << 20)
    });
    let (strides, total) = ([1, sizes[0], sizes[0] * sizes[1]], sizes[0] * sizes[1] * sizes[2]);

    // The directory of each plane that is in this file.
    let mut planes = BTreeMap::new();
    for block in pixels.children().filter(is_here).take(2 * pages) {
        let first: usize = (0..3)
            .map(|axis| whole(block, &format!("First{}", letters[axis])).unwrap_or(0).min(sizes[axis]) * strides[axis])
            .sum();
        let (start, count) = (whole(block, "IFD"), whole(block, "PlaneCount").or(whole(block, "NumPlanes")));
        let count = count.unwrap_or(if start.is_some() { 1 } else { pages }).min(total.saturating_sub(first));
        if start.unwrap_or(0).saturating_add(count) > pages {
            return Err(data(format!(
                "the OME description lists more planes than the file's {pages} pages; it is truncated or damaged"
            )));
        }
        planes.extend((first..first + count).zip(start.unwrap_or(0)..));
    }
    if here.is_empty() {
        planes.extend((0..total.min(pages)).map(|plane| (plane, plane)));
    }
    let lens = [0, 1, 2].map(|axis| {
        let mut places: Vec<usize> = planes.keys().map(|plane| plane / strides[axis] % sizes[axis]).collect();
        places.sort_unstable();
        places.chunk_by(|a, b| a == b).count()
    });
    if planes.is_empty() || lens.iter().product::<usize>() != planes.len() {
        return Err(data(format!(
            "the file holds {} of its {total} OME planes, and they form no grid; join its files with `bfconvert`",
            planes.len()
        )));
    } else if planes.len() < total {
        note(format!("this file holds {} of the {total} planes of its OME set, and only those are read", planes.len()));
    }
    Ok(Stack {
        axes: Some(letters.into_iter().zip(lens).rev().collect()),
        directories: Some(planes.into_values().collect()),
        ..Stack::default()
    })
}

/// Zeiss's record starts with counts of 32 bits, and has the voxel's size in metres from byte 40.
fn zeiss(record: &[u8], about: &mut About) -> Result<Stack> {
    let (record, mut numbers) = (record.get(..64).ok_or_else(|| damaged("its LSM record is cut short"))?, Vec::new());
    Scalar { kind: Kind::Signed, size: 4, big_endian: false }.decode(&record[16..28], &mut numbers);
    Scalar { kind: Kind::Float, size: 8, big_endian: false }.decode(&record[40..], &mut numbers);
    ['X', 'Y', 'Z']
        .into_iter()
        .zip(&numbers[3..])
        .for_each(|(axis, metres)| about.set_step(axis, Step::new(1e6 * metres, "µm")));
    Ok(Stack { axes: Some(vec![('T', numbers[2] as usize), ('Z', numbers[0] as usize)]), ..Stack::default() })
}

/// tifffile states the whole shape in JSON, and sometimes the axes.
fn shaped(description: &str, [height, width, samples]: [usize; 3], about: &mut About) -> Option<Stack> {
    let fields: serde_json::Value = serde_json::from_str(description).ok()?;
    let shape: Vec<usize> =
        fields["shape"].as_array()?.iter().map(|len| Some(len.as_u64()? as usize)).collect::<Option<_>>()?;
    for (axis, key, unit) in [('Z', "spacing", "unit"), ('T', "finterval", "tunit")] {
        about.set_step(
            axis,
            fields[key].as_f64().and_then(|size| Step::new(size, fields[unit].as_str().unwrap_or_default())),
        );
    }
    for axis in ['X', 'Y'] {
        about.set_step(axis, about.step(axis).and_then(|step| Step::new(step.size, fields["unit"].as_str()?)));
    }
    let endings: [&[usize]; 3] = [&[height, width, samples], &[samples, height, width], &[height, width]];
    let lens = endings[..if samples == 1 { 3 } else { 2 }].iter().find_map(|ending| shape.strip_suffix(*ending))?;
    let named = fields["axes"].as_str().filter(|axes| axes.chars().count() == shape.len());
    let last_long = lens.iter().rposition(|&len| len > 1);
    let letter =
        |axis: usize| match named.and_then(|axes| axes.chars().nth(axis)).map(|letter| letter.to_ascii_uppercase()) {
            Some(letter @ ('T' | 'Z' | 'C' | 'Y' | 'X')) => letter,
            Some('S') => 'C',
            None if Some(axis) == last_long => 'Z',
            _ => 'Q',
        };
    // It cuts any array into pages of its last two axes, whatever those are.
    let page_axes = [lens.len(), lens.len() + 1].map(letter);
    let has_x = named.is_some_and(|axes| axes.contains(['X', 'x']));
    let page_axes = (has_x && shape.len() == lens.len() + 2 && page_axes != ['Y', 'X']).then_some(page_axes);
    let axes = Some(lens.iter().enumerate().map(|(axis, &len)| (letter(axis), len)).collect());
    Some(Stack { axes, page_axes, ..Stack::default() })
}
