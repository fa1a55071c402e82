//! The procedural half of `maxpol!`. Use the macro through the `maxpol` crate, which documents it.

mod input;
mod value;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::input::Input;

/// Expands `$crate, kind, key = value, ...`.
#[doc(hidden)]
#[proc_macro]
pub fn expand(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    table(tokens.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn table(tokens: TokenStream) -> syn::Result<TokenStream> {
    let input: Input = syn::parse2(value::flatten(tokens))?;
    let expression = maxpol_design::macro_expression(input.kind, &input.design, &input.path.to_token_stream())
        .map_err(|error| input.blame(&error))?;
    // The const block runs the constructor's checks at compile time, wherever the macro is used.
    Ok(quote!(const { #expression }))
}
