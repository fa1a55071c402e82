//! Turns the pages in `docs/` into the crate's documentation, with links and pictures that work there.

use std::path::Path;
use std::{fs, io};

/// Writes `manual.rs`, with a module for each page, and `macro.md`, which documents the macro itself.
pub fn write(out: &Path) -> io::Result<()> {
    let mut paths = fs::read_dir("docs")?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    let mut modules = String::new();
    for path in paths {
        let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".md")) else { continue };
        let text = page(&fs::read_to_string(&path)?)?;
        match name {
            "macro" => fs::write(out.join("macro.md"), text)?,
            _ => modules += &format!("#[doc = {text:?}]\npub mod {name} {{}}\n"),
        }
    }
    fs::write(out.join("manual.rs"), modules)
}

/// The title becomes the summary, and each link `[text](target)` gets a target that rustdoc has.
fn page(markdown: &str) -> io::Result<String> {
    let (mut done, mut rest) = (String::new(), markdown.trim_start_matches("# "));
    while let Some((before, after)) = rest.split_once("](") {
        let (Some((before, text)), Some((target, after))) = (before.rsplit_once('['), after.split_once(')')) else {
            break;
        };
        done += &match (target.split_once(".md"), before.strip_suffix('!')) {
            (_, Some(before)) => format!("{before}{}", picture(text, target)?),
            // A file of the repository has no page.
            _ if target.starts_with("../") => format!("{before}{text}"),
            (Some(("macro", anchor)), _) => format!("{before}[{text}](macro@crate::maxpol{anchor})"),
            (Some((name, anchor)), _) => format!("{before}[{text}](crate::manual::{name}{anchor})"),
            _ => format!("{before}[{text}]({target})"),
        };
        rest = after;
    }
    Ok(done + rest)
}

/// Rustdoc copies no files, so a picture stands in the page itself.
#[cfg(feature = "manual-pictures")]
fn picture(text: &str, path: &str) -> io::Result<String> {
    use base64::prelude::{BASE64_STANDARD, Engine};

    let kind = if path.ends_with(".svg") { "svg+xml" } else { "png" };
    let data = BASE64_STANDARD.encode(fs::read(Path::new("docs").join(path))?);
    Ok(format!("![{text}](data:image/{kind};base64,{data})"))
}

#[cfg(not(feature = "manual-pictures"))]
fn picture(text: &str, _path: &str) -> io::Result<String> {
    Ok(format!("*(The feature `manual-pictures` shows a picture here: {text})*"))
}
