//! Which axes of an array are differentiated, and how far apart their samples lie.

use maxpol::ndarray::Axis;

use super::args::{Args, Named};
use super::quantity::Quantity;
use crate::read::{About, Spacing, Step, note_steps};
use crate::report::{Result, data, note, usage, warn};

/// The axes of an array of this `shape`, each with its spacing.
pub fn resolve(args: &Args, shape: &[usize], about: &About) -> Result<Vec<(Axis, f64)>> {
    let (ndim, letters) = (shape.len() as isize, about.letters(shape.len()));
    let place = |wanted: char| letters.iter().position(|&letter| letter == wanted);
    let mut axes = Vec::new();
    for &given in &args.axis {
        let axis = match given {
            Named::Index(index) if (-ndim..ndim).contains(&index) => index.rem_euclid(ndim) as usize,
            Named::Index(index) => {
                return Err(usage(format!("axis {index} does not exist in data of shape {shape:?}")));
            }
            Named::Letter(letter) => place(letter).or(place('S').filter(|_| letter == 'C')).ok_or_else(|| {
                let letters: String = letters.iter().collect();
                usage(format!(
                    "there is no axis {letter} in data of shape {shape:?}, whose axes are {letters}; give its number"
                ))
            })?,
        };
        if axes.contains(&axis) {
            return Err(maxpol::Error::RepeatedAxis { axis }.into());
        }
        axes.push(axis);
    }
    if axes.is_empty() {
        let is_wanted = |&axis: &usize| match args.quantity {
            None => letters[axis] == 'X',
            Some(Quantity::Slope) => "YX".contains(letters[axis]),
            Some(_) => !about.is_picture || "ZYX".contains(letters[axis]),
        };
        axes.extend((0..shape.len()).filter(is_wanted));
    }
    if args.spacing.len() > 1 && args.spacing.len() != axes.len() {
        return Err(usage(format!(
            "--spacing has {} values, but {} axes are differentiated; name them with --axis",
            args.spacing.len(),
            axes.len()
        )));
    }

    let default = Spacing((args.quantity != Some(Quantity::Slope)).then_some(1.0));
    let last = axes.iter().max().and_then(|&axis| about.step(letters[axis]));
    let (mut resolved, mut stated): (_, Vec<(char, Step)>) = (Vec::new(), Vec::new());
    for (index, &axis) in axes.iter().enumerate() {
        let (Spacing(given), letter) =
            (*args.spacing.get(index).or(args.spacing.first()).unwrap_or(&default), letters[axis]);
        if given.is_none() {
            stated.push((letter, from_file(args, about, letter, last)?));
        }
        resolved.push((Axis(axis), given.or(stated.last().map(|last| last.1.size)).unwrap_or(1.0)));
    }
    if !stated.is_empty() {
        note_steps(&stated);
        if about.geography.as_ref().is_some_and(|map| map.is_sheared()) {
            warn("this map's rows and columns are not at right angles, and the derivatives run along them");
        }
        if about.geography.as_ref().is_some_and(|map| map.is_mercator()) {
            warn(
                "a Mercator map's metres are true only at the equator; multiply them by the cosine of the latitude, and give --spacing",
            );
        }
    } else if args.spacing.is_empty()
        && let Some(first) = about.step(letters[axes[0]])
    {
        let differs =
            |&axis: &usize| about.step(letters[axis]).is_some_and(|step| step.to(&first.unit).as_ref() != Some(first));
        if axes.iter().any(differs) {
            warn("the file's spacing differs between these axes, and is not used; pass --spacing file");
        } else if args.quantity.is_some() && first.size != 1.0 {
            note(format!(
                "the file's pixel size, {first}, is not used, so the result is per pixel; pass --spacing file"
            ));
        }
    }
    Ok(resolved)
}

/// The step on one axis. A quantity needs it in the unit of the `last` axis.
fn from_file(args: &Args, about: &About, letter: char, last: Option<&Step>) -> Result<Step> {
    let (name, step) = (letter.to_ascii_lowercase(), about.require_step(letter)?);
    if let (Some(_), "degree") = (args.quantity, &*step.unit) {
        return Err(data(
            "this grid is in degrees, which are no lengths; project it, or give --spacing DY,DX in the unit of the values, where a \
             degree is 111 km along y, and that times the cosine of the latitude along x",
        ));
    }
    let is_sheared = about.geography.as_ref().is_some_and(|map| map.is_sheared());
    if is_sheared && args.quantity.is_some_and(|quantity| quantity != Quantity::Gradient) {
        return Err(data("this map's rows and columns are not at right angles; resample it, as `gdalwarp` does"));
    }
    if args.quantity == Some(Quantity::Slope) {
        if about.is_in_dots_per_inch() {
            return Err(data(
                "the file states only a resolution for printing; give --spacing in the unit of the heights",
            ));
        }
        let heights = about.geography.as_ref().and_then(|map| map.height_unit());
        match (heights.as_deref().and_then(|unit| step.to(unit)), heights) {
            (Some(step), _) => return Ok(step),
            _ if letter != 'X' => {}
            (None, Some(unit)) if unit != "m" => warn(format!(
                "the heights are in `{unit}`, which cannot be compared with the map's unit, so the two are taken to be the \
                 same; if they differ, give --spacing in `{unit}`"
            )),
            _ => note("the heights are taken to be in the unit of the spacing"),
        }
    }
    match (last, args.quantity) {
        (Some(last), Some(quantity)) if quantity != Quantity::Gradient => step.to(&last.unit).ok_or_else(|| {
            data(format!(
                "the file's spacing along {name} is in `{}`, and another is in `{}`; give --spacing numbers",
                step.unit, last.unit
            ))
        }),
        _ => Ok(step.clone()),
    }
}
