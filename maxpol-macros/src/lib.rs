//! The procedural half of `maxpol!`. Use the macro through the `maxpol` crate, which documents it.

mod call;
mod constants;
mod item;
mod recovery;
mod value;

use maxpol_design::Ready;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::Token;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};

use crate::constants::Constants;
use crate::item::Item;

/// Expands `$crate, kind, key = value, ...` to an expression.
#[doc(hidden)]
#[proc_macro]
pub fn expand(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_runtime(tokens, |input, runtime| {
        value::skip_commas(input)?;
        let kind = input.parse()?;
        let is_ready = call::is_ready(&kind);
        let (table, _) = call::expand(kind, input, runtime, &Constants::default())?;
        if !is_ready {
            return Ok(table.value);
        }
        let (name, plan) =
            (Ident::new("MaxpolStream", Span::call_site()), [table.type_name.unwrap_or_default(), table.value]);
        let Ready { items, value, .. } = Ready::new(&name, &TokenStream::new(), plan, runtime);
        Ok(quote!({ #(#items)* #value }))
    })
}

/// Expands `$crate, const NAME = kind(key = value, ...); ...` to items.
#[doc(hidden)]
#[proc_macro]
pub fn expand_items(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_runtime(tokens, |input, runtime| {
        input.parse::<Token![,]>()?;
        let mut items = Vec::new();
        while !input.is_empty() {
            items.push(input.parse::<Item>()?);
        }
        let constants = Constants::new(items.iter().filter_map(Item::as_constant).collect());
        // One table's error leaves the others defined, so that their uses do not fail too.
        Ok(items
            .into_iter()
            .flat_map(|item| item.expand(runtime, &constants).unwrap_or_else(syn::Error::into_compile_error))
            .collect())
    })
}

/// Takes the path of the `maxpol` crate off the front, and hands it to `expand` with the rest.
fn with_runtime(
    tokens: proc_macro::TokenStream,
    expand: impl FnOnce(ParseStream<'_>, &TokenStream) -> syn::Result<TokenStream>,
) -> proc_macro::TokenStream {
    let parser = |input: ParseStream<'_>| {
        let path = Ident::parse_any(input)
            .map_err(|_| syn::Error::new(Span::call_site(), "call this macro through `maxpol::maxpol!`"))?;
        expand(input, &path.to_token_stream())
    };
    parser.parse2(value::flatten(tokens.into())).unwrap_or_else(syn::Error::into_compile_error).into()
}
