//! Reads one table's arguments into a design, and puts the designer's errors and warnings on their tokens.

use maxpol_design::{Design, Error, Expansion, Key, Kind, Parameters, Warning};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::Token;
use syn::parse::{Parse, ParseStream};

use crate::constants::Constants;
use crate::recovery;
use crate::value::{Value, skip_commas};

/// The one key that is the macro's own.
const MAX_RADIUS: &str = "max_radius";

/// The kind that is an array of operators.
const ISOTROPIC: &str = "isotropic";

/// `key = value`
struct Argument {
    /// `None` for `max_radius`.
    key: Option<Key>,
    name: TokenTree,
    value: Value,
}

impl Parse for Argument {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        // Any token will do, so that a wrong one gets the designer's list of keys.
        let name: TokenTree = input.parse()?;
        let key = Some(name.to_string()).filter(|name| name != MAX_RADIUS).map(|name| name.parse::<Key>());
        let key = key.transpose().map_err(|error| syn::Error::new(name.span(), error))?;
        let (equals, value): (Option<Token![=]>, Value) = (input.parse()?, input.parse()?);
        if equals.is_none() || value.is_empty() {
            let missing = key.map_or(String::new(), |key| Error::Missing { key }.to_string());
            let allowed = missing.split_once(": ").map_or("give a whole number from 1 up", |(_, allowed)| allowed);
            let message = format!("`{name}` needs `= value`: {allowed}");
            return Err(syn::Error::new_spanned(quote!(#name #equals #value), message));
        }
        Ok(Self { key, name, value })
    }
}

/// `input` is `key = value, ...`. It gives the table, and those arguments as text.
pub(crate) fn expand(
    kind: Value,
    input: ParseStream<'_>,
    runtime: &TokenStream,
    constants: &Constants,
) -> syn::Result<(Expansion, String)> {
    if kind.text() == "recovery" {
        return recovery::expand(&kind, input, runtime, constants);
    }
    let call = Call::parse(kind, input, constants)?;
    Ok((call.expand(runtime, constants)?, call.keys()))
}

/// Whether this kind expands to the plan of a [`Ready`](maxpol_design::Ready) stream.
pub(crate) fn is_ready(tokens: &Value) -> bool {
    matches!(kind(tokens), Ok(Kind::Stream | Kind::Tracker))
}

/// A kind of table, with its arguments.
struct Call {
    kind: Kind,
    design: Design,
    parameters: Parameters,
    kind_tokens: Value,
    arguments: Vec<Argument>,
}

impl Call {
    fn parse(kind_tokens: Value, input: ParseStream<'_>, constants: &Constants) -> syn::Result<Self> {
        let (kind, design, parameters) = (kind(&kind_tokens)?, Design::new(), Parameters::default());
        let mut call = Self { kind, design, parameters, kind_tokens, arguments: Vec::new() };
        skip_commas(input)?;
        while !input.is_empty() {
            call.set(input.parse()?, constants)?;
            skip_commas(input)?;
        }
        match call.find(None) {
            Some(limit) if call.find(Some(Key::Radius)).is_none_or(|radius| radius.value.as_radius().is_none()) => {
                let message = "`max_radius` does not apply here: it limits a `radius` that is a constant or `_`";
                Err(syn::Error::new(limit.name.span(), message))
            }
            _ => Ok(call),
        }
    }

    fn set(&mut self, argument: Argument, constants: &Constants) -> syn::Result<()> {
        let Argument { key, ref name, ref value } = argument;
        if self.find(key).is_some() {
            return Err(syn::Error::new(name.span(), format!("`{name}` is given twice; each key is allowed once")));
        }
        let refuse = |message: String| syn::Error::new_spanned(value, message);
        let known = constants.radius(value).filter(|_| key == Some(Key::Radius));
        match (key, value.as_radius().filter(|_| known.is_none()), value.as_type()) {
            (None, ..) => self.parameters.set_max_radius(self.kind, &constants.text(value)).map_err(refuse)?,
            (Some(Key::Radius), radius @ Some(_), _) => self.parameters.radius = radius,
            (Some(Key::Scalar), _, scalar @ Some(_)) => self.parameters.scalar = scalar,
            (Some(key), ..) => {
                let text = known.unwrap_or_else(|| constants.text(value));
                let hint = match value.has_a_constant() && text.contains(char::is_uppercase) {
                    true => {
                        "; a key can read a constant that is declared in the same `maxpol! { .. }`, as arithmetic on literals"
                    }
                    false => "",
                };
                let design = std::mem::take(&mut self.design).set(key, &text);
                self.design = design.map_err(|error| refuse(format!("{error}{hint}")))?;
            }
        }
        self.arguments.push(argument);
        Ok(())
    }

    fn find(&self, key: Option<Key>) -> Option<&Argument> {
        self.arguments.iter().find(|argument| argument.key == key)
    }

    /// The arguments as they were written.
    fn keys(&self) -> String {
        let pairs = self.arguments.iter().map(|Argument { name, value, .. }| format!("{name} = {}", value.text()));
        pairs.collect::<Vec<_>>().join(", ")
    }

    /// The table, whose value also raises its warnings.
    fn expand(&self, runtime: &TokenStream, constants: &Constants) -> syn::Result<Expansion> {
        let expansion = match self.kind_tokens.text().as_str() {
            ISOTROPIC => Expansion::isotropic(&self.design, &self.parameters, runtime),
            _ => Expansion::new(self.kind, &self.design, &self.parameters, runtime),
        };
        let expansion = expansion.map_err(|error| self.blame(&error))?;
        let (warnings, value) = (expansion.warnings.iter().map(|warning| self.warn(warning)), &expansion.value);
        let checks = self.arguments.iter().map(|argument| constants.checks(&argument.value));
        // The const block runs the constructor's checks at compile time, wherever the macro is used.
        Ok(Expansion { value: quote!(const { #(#checks)* #(#warnings)* #value }), ..expansion })
    }

    /// Puts a designer's error on the token to change.
    fn blame(&self, error: &Error) -> syn::Error {
        let argument = match *error {
            Error::Conflict { key, other } => {
                self.arguments.iter().rfind(|given| [Some(key), Some(other)].contains(&given.key))
            }
            _ => error.key().and_then(|key| self.find(Some(key))),
        };
        match (argument, error) {
            (Some(argument), Error::Conflict { .. } | Error::NotApplicable { .. }) => {
                syn::Error::new(argument.name.span(), error)
            }
            (Some(argument), _) => syn::Error::new_spanned(&argument.value, error),
            (None, _) => syn::Error::new_spanned(&self.kind_tokens, error),
        }
    }

    /// A macro can warn on stable Rust only by using something deprecated.
    fn warn(&self, warning: &Warning) -> TokenStream {
        let argument = warning.key().and_then(|key| self.find(Some(key)));
        let tokens = argument.map_or(&self.kind_tokens, |argument| &argument.value).to_token_stream();
        let span = tokens.into_iter().next().map_or_else(Span::call_site, |token| token.span());
        let (name, note) = (Ident::new("DOUBTFUL_DESIGN", span), warning.to_string());
        let usage = quote_spanned!(span=> #name);
        quote!({ #[deprecated(note = #note)] const #name: u8 = 0; let _ = #usage; };)
    }
}

fn kind(tokens: &Value) -> syn::Result<Kind> {
    let found = match tokens.text().as_str() {
        "taps" => return Ok(Kind::Taps),
        "kernel" => return Ok(Kind::Kernel),
        "operator" | ISOTROPIC => return Ok(Kind::Operator),
        "stream" => return Ok(Kind::Stream),
        "tracker" => return Ok(Kind::Tracker),
        "" => "nothing".to_owned(),
        found => format!("`{found}`"),
    };
    Err(syn::Error::new_spanned(
        tokens,
        format!(
            "the kind of table must be taps, kernel, operator, stream, tracker, isotropic or recovery, but is {found}"
        ),
    ))
}
