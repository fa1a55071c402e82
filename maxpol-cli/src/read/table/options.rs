//! The flags for reading a table.

use super::grid::SPACES;
use super::number::Decimal;

/// Flags that settle what a table leaves open.
#[derive(Clone, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Reading a table (all detected unless given)")]
pub struct Options {
    /// The separator: comma, semicolon, tab, space, or any one ASCII character
    #[arg(long, value_name = "SEP", value_parser = parse_delimiter)]
    pub(super) delimiter: Option<u8>,
    /// The decimal mark; the other one may group thousands
    #[arg(long, value_enum, value_name = "MARK")]
    pub(super) decimal: Option<Decimal>,
    /// The line that holds the column names, or 0 for none
    #[arg(long, value_name = "LINE")]
    pub(super) header: Option<usize>,
    /// The line on which the data start
    #[arg(long, value_name = "LINE")]
    pub(super) first_line: Option<usize>,
    /// Ignore everything after this line, such as totals
    #[arg(long, value_name = "LINE")]
    pub(super) last_line: Option<usize>,
    /// The text encoding, such as utf-16le, windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    pub(super) encoding: Option<String>,
    /// A workbook's sheet, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,
    #[arg(skip)]
    pub(super) is_matrix: bool,
}

impl Options {
    /// For a table whose shape matters, so that even its empty rows and columns count.
    pub fn for_matrix(&self) -> Self {
        Self { is_matrix: true, ..self.clone() }
    }
}

pub(super) fn parse_delimiter(text: &str) -> std::result::Result<u8, &'static str> {
    match (text, text.as_bytes()) {
        ("comma", _) => Ok(b','),
        ("semicolon", _) => Ok(b';'),
        ("tab" | "\\t", _) => Ok(b'\t'),
        ("space", _) => Ok(SPACES),
        (_, &[byte]) if !matches!(byte, b'\n' | b'"') => Ok(byte),
        _ => Err("give comma, semicolon, tab, space or one ASCII character"),
    }
}
