//! Reads the arguments of a `recovery`, which has keys of its own.

use maxpol_design::{Error, Expansion, RecoveryDesign};
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::Token;
use syn::parse::ParseStream;

use crate::constants::Constants;
use crate::value::{Value, skip_commas};

/// `input` is `key = value, ...`. It gives the table, and those arguments as text.
pub(crate) fn expand(
    kind: &Value,
    input: ParseStream<'_>,
    runtime: &TokenStream,
    constants: &Constants,
) -> syn::Result<(Expansion, String)> {
    let (mut design, mut given) = (RecoveryDesign::new([0; 2]), Vec::<(String, Value)>::new());
    skip_commas(input)?;
    while !input.is_empty() {
        let (name, _, value): (TokenTree, Token![=], Value) = (input.parse()?, input.parse()?, input.parse()?);
        let key = name.to_string();
        if given.iter().any(|(other, _)| *other == key) {
            return Err(syn::Error::new(name.span(), format!("`{name}` is given twice; each key is allowed once")));
        }
        design = design.set(&key, &constants.text(&value)).map_err(|error| {
            match RecoveryDesign::KEYS.contains(&key.as_str()) {
                true if !value.is_empty() => syn::Error::new_spanned(&value, error),
                _ => syn::Error::new(name.span(), error),
            }
        })?;
        given.push((key, value));
        skip_commas(input)?;
    }
    let find = |key: &str| given.iter().find(|(name, _)| name == key).map(|(_, value)| value);
    find("shape").ok_or_else(|| syn::Error::new_spanned(kind, "missing key `shape`: give `[height, width]`"))?;
    let expansion = design.expand(runtime).map_err(|error| match error {
        Error::Recovery { key, .. } => syn::Error::new_spanned(find(key).unwrap_or(kind), error),
        _ => syn::Error::new_spanned(kind, error),
    })?;
    let (value, keys) = (&expansion.value, given.iter().map(|(key, value)| format!("{key} = {}", value.text())));
    let checks = given.iter().map(|(_, value)| constants.checks(value));
    // A mode can hold `1 / sqrt 2`, which clippy would refuse in the user's crate.
    let value = quote!(const { #(#checks)* #[allow(clippy::approx_constant)] let __table = #value; __table });
    Ok((Expansion { value, ..expansion }, keys.collect::<Vec<_>>().join(", ")))
}
