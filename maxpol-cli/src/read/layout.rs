//! Fiji's `TileConfiguration.txt`.

use std::path::{Path, PathBuf};

use super::{bytes, text};
use crate::report::{Result, data, quote};

pub struct Placement {
    pub name: String,
    pub path: PathBuf,
    pub line: usize,
    /// `[y, x]`
    pub offset: [f64; 2],
}

/// There is at least one placement.
pub fn read(path: &Path) -> Result<Vec<Placement>> {
    let name = bytes::name(path);
    let text = text::decode(bytes::open(path)?.into_vec()?, None).map_err(|failure| failure.within(&name))?;
    parse(&text, path.parent().unwrap_or(Path::new("")), &name)
}

pub(super) fn parse(text: &str, folder: &Path, file: &str) -> Result<Vec<Placement>> {
    let (mut placements, mut has_z) = (Vec::new(), false);
    for (line, content) in (1..).zip(text.lines()) {
        let fail = |message: String| data(message).within(format!("{file}, line {line}"));
        let Some((name, offset)) = entry(content.trim(), &mut has_z).map_err(fail)? else { continue };
        // A layout from Windows separates folders with backslashes.
        let path = Some(folder.join(name))
            .filter(|path| path.exists())
            .unwrap_or_else(|| folder.join(name.replace('\\', "/")));
        placements.push(Placement { name: name.to_owned(), path, line, offset });
    }
    if placements.is_empty() {
        return Err(data(format!("{file}: there are no tiles; each needs a line `name; ; (x, y)`")));
    }
    Ok(placements)
}

/// A tile's name and offset, or `None` for a line that lists no tile.
fn entry<'a>(line: &'a str, has_z: &mut bool) -> std::result::Result<Option<(&'a str, [f64; 2])>, String> {
    if line.is_empty() || line.starts_with('#') {
        return Ok(None);
    }
    if let Some((key, value)) = line.split_once('=').filter(|_| !line.contains('(')) {
        let value = value.split(['#', ';']).next().unwrap_or_default().trim().to_lowercase();
        return match (key.trim().to_lowercase().as_str(), value.as_str()) {
            ("dim", "2" | "3") => {
                *has_z = value == "3";
                Ok(None)
            }
            ("multiseries", "false") => Ok(None),
            _ => Err(format!("{} is not supported; only `dim = 2` or 3, with one image per file", quote(line))),
        };
    }
    let tile = || {
        let (name, rest) = line.split_once(';')?;
        let (series, rest) = rest.split_once('(')?;
        let (offset, after) = rest.split_once(')')?;
        let (x, y) = offset.split_once(',')?;
        let (y, z) = if *has_z { y.split_once(',')? } else { (y, "0") };
        let number =
            |text: &str| text.trim().replace('\u{2212}', "-").parse().ok().filter(|value: &f64| value.is_finite());
        let blank = |text: &str| text.chars().all(|c| c == ';' || c.is_whitespace());
        let name = name.trim().trim_matches('"');
        (!name.is_empty() && blank(series) && blank(after.split('#').next()?)).then_some((
            name,
            [number(y)?, number(x)?],
            number(z)?,
        ))
    };
    match tile() {
        Some((name, offset, 0.0)) => Ok(Some((name, offset))),
        Some((.., z)) => Err(format!(
            "this tile has a z offset of {z}, and only flat mosaics are stitched; set it to 0 if they lie in one plane"
        )),
        None => Err(format!(
            "{} is not of the form `name; ; (x, y{})`, with decimal points",
            quote(line),
            if *has_z { ", z" } else { "" }
        )),
    }
}
