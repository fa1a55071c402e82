//! Reads the macro's arguments into a design, and remembers where each key stands.

use maxpol_design::{Design, Error, Key, Kind};
use proc_macro2::{Ident, Span, TokenTree};
use quote::quote;
use syn::Token;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};

use crate::value::Value;

/// `key = value`
struct Argument {
    key: Key,
    name: Span,
    value: Value,
}

impl Parse for Argument {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        // Any token will do, so that a wrong one gets the designer's list of keys.
        let name: TokenTree = input.parse()?;
        let key: Key = name.to_string().parse().map_err(|error| syn::Error::new(name.span(), error))?;
        let (equals, value): (Option<Token![=]>, Value) = (input.parse()?, input.parse()?);
        if equals.is_none() || value.is_empty() {
            let missing = Error::Missing { key }.to_string();
            let allowed = missing.split_once(": ").map_or("", |(_, allowed)| allowed);
            let message = format!("`{key}` needs `= value`: {allowed}");
            return Err(syn::Error::new_spanned(quote!(#name #equals #value), message));
        }
        Ok(Self { key, name: name.span(), value })
    }
}

/// `$crate, kind, key = value, ...`
pub(crate) struct Input {
    pub(crate) path: Ident,
    pub(crate) kind: Kind,
    pub(crate) design: Design,
    kind_tokens: Value,
    arguments: Vec<Argument>,
}

impl Parse for Input {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let path = Ident::parse_any(input)
            .map_err(|_| syn::Error::new(Span::call_site(), "call this macro through `maxpol::maxpol!`"))?;
        skip_commas(input)?;
        let kind_tokens: Value = input.parse()?;
        let kind = kind(&kind_tokens)?;
        let mut parsed = Self { path, kind, design: Design::new(), kind_tokens, arguments: Vec::new() };
        skip_commas(input)?;
        while !input.is_empty() {
            parsed.set(input.parse()?)?;
            skip_commas(input)?;
        }
        Ok(parsed)
    }
}

impl Input {
    fn set(&mut self, argument: Argument) -> syn::Result<()> {
        let Argument { key, name, ref value } = argument;
        if self.find(key).is_some() {
            return Err(syn::Error::new(name, format!("`{key}` is given twice; each key is allowed once")));
        }
        self.design = std::mem::take(&mut self.design).set(key, &value.text()).map_err(|error| {
            let constant = value.looks_like_a_constant();
            let hint = if constant { "; a macro sees only literals, not the values of constants" } else { "" };
            syn::Error::new_spanned(value, format!("{error}{hint}"))
        })?;
        self.arguments.push(argument);
        Ok(())
    }

    fn find(&self, key: Key) -> Option<&Argument> {
        self.arguments.iter().find(|argument| argument.key == key)
    }

    /// Puts a designer's error on the token to change.
    pub(crate) fn blame(&self, error: &Error) -> syn::Error {
        let argument = match *error {
            Error::Conflict { key, other } => self.arguments.iter().rfind(|given| [key, other].contains(&given.key)),
            _ => error.key().and_then(|key| self.find(key)),
        };
        match (argument, error) {
            (Some(argument), Error::Conflict { .. } | Error::NotApplicable { .. }) => {
                syn::Error::new(argument.name, error)
            }
            (Some(argument), _) => syn::Error::new_spanned(&argument.value, error),
            (None, _) => syn::Error::new_spanned(&self.kind_tokens, error),
        }
    }
}

fn kind(tokens: &Value) -> syn::Result<Kind> {
    let found = match tokens.text().as_str() {
        "taps" => return Ok(Kind::Taps),
        "kernel" => return Ok(Kind::Kernel),
        "operator" => return Ok(Kind::Operator),
        "" => "nothing".to_owned(),
        found => format!("`{found}`"),
    };
    Err(syn::Error::new_spanned(tokens, format!("the first argument must be taps, kernel or operator, but is {found}")))
}

/// A macro that forwards an empty list leaves two commas in a row, which `Punctuated` would refuse.
fn skip_commas(input: ParseStream<'_>) -> syn::Result<()> {
    while input.parse::<Option<Token![,]>>()?.is_some() {}
    Ok(())
}
