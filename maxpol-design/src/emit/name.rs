//! Names that are safe to write into Rust and C source.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::Error;

/// Macros and constants that a table adds beside its own name. A new suffix here would refuse names
/// that work today, so newer macros go through [`unused`].
const SUFFIXES: [&str; 4] = ["", "_LEN", "_INTERIOR_ROW", "_FRACTION_BITS"];

const RESERVED: &str = "_ Self abstract alignas alignof as async auto await become bool box break case char const \
    constexpr continue crate default do double dyn else enum extern false final float fn for gen goto if impl in \
    inline int let long loop macro match mod move mut nullptr override priv pub ref register restrict return self \
    short signed sizeof static struct super switch trait true try type typedef typeof union unsafe unsigned unsized \
    use virtual void volatile where while yield int16_t int32_t NULL Ok Err Some None";

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub(super) fn check<'a>(name: &str, mut taken: impl Iterator<Item = &'a str>) -> Result<(), Error> {
    let extends = |long: &str, short: &str| long.strip_prefix(short).is_some_and(|rest| SUFFIXES.contains(&rest));
    let reason = if !is_identifier(name) {
        "an identifier has only ASCII letters, digits and underscores, and does not start with a digit"
    } else if RESERVED.split_whitespace().any(|word| word == name) {
        "it is reserved in Rust or C"
    } else if taken.any(|other| extends(name, other) || extends(other, name)) {
        "it clashes with another table"
    } else {
        return Ok(());
    };
    Err(Error::Name { name: name.to_owned(), reason })
}

/// `name`, with as many trailing underscores as set it apart from the `taken` names.
pub(super) fn unused<'a>(mut name: String, taken: impl Iterator<Item = &'a str> + Clone) -> String {
    while taken.clone().any(|other| other == name) {
        name.push('_');
    }
    name
}

pub(super) fn check_path(path: &str) -> Result<(), Error> {
    if path.strip_prefix("::").unwrap_or(path).split("::").all(is_identifier) {
        return Ok(());
    }
    Err(Error::Name { name: path.to_owned(), reason: "a path is identifiers joined by `::`" })
}

/// The token for a name that [`check`] accepts, or for one of the emitter's own.
pub(super) fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// The tokens for a path that [`check_path`] accepts.
pub(super) fn path(path: &str) -> TokenStream {
    // A leading `::` leaves an empty first segment.
    let segments = path.split("::").map(|segment| (!segment.is_empty()).then(|| ident(segment)));
    quote!(#(#segments)::*)
}
