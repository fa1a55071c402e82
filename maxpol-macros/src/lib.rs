//! The procedural half of `maxpol!`. Use the macro through the `maxpol` crate, which documents it.
//!
//! The grammar is a flat list of `key = value`, so it is read with `proc_macro` alone: a parsing
//! crate would add seconds to every user's clean build.

mod input;

use input::{Failure, Input};
use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};

/// Stands for the path of the `maxpol` crate in the designer's text.
const PLACEHOLDER: &str = "__maxpol";

/// Expands `$crate, kind, key = value, ...`.
#[doc(hidden)]
#[proc_macro]
pub fn expand(tokens: TokenStream) -> TokenStream {
    table(tokens).unwrap_or_else(compile_error)
}

fn table(tokens: TokenStream) -> Result<TokenStream, Failure> {
    let input = Input::parse(tokens)?;
    let expression =
        maxpol_design::macro_expression(input.kind, &input.design, PLACEHOLDER).map_err(|error| input.blame(&error))?;
    // The const block runs the constructor's checks at compile time, wherever the macro is used.
    let tokens = format!("const {{ {expression} }}").parse().map_err(|error| Failure::at(Span::call_site(), error))?;
    Ok(substitute(tokens, &input.path))
}

fn substitute(tokens: TokenStream, path: &TokenTree) -> TokenStream {
    let replace = |token| match token {
        TokenTree::Ident(ident) if ident.to_string() == PLACEHOLDER => path.clone(),
        // The tables themselves are in brackets, and hold only numbers.
        TokenTree::Group(group) if group.delimiter() != Delimiter::Bracket => {
            Group::new(group.delimiter(), substitute(group.stream(), path)).into()
        }
        token => token,
    };
    tokens.into_iter().map(replace).collect()
}

/// `compile_error!`, whose reported range runs from its name to its braces.
fn compile_error(Failure { first, last, message }: Failure) -> TokenStream {
    let colons = || [Punct::new(':', Spacing::Joint), Punct::new(':', Spacing::Alone)].map(TokenTree::from);
    let mut tokens = Vec::new();
    for name in ["core", "compile_error"] {
        tokens.extend(colons());
        tokens.push(Ident::new(name, first).into());
    }
    tokens.push(Punct::new('!', Spacing::Alone).into());
    tokens.iter_mut().for_each(|token| token.set_span(first));
    let mut braces = Group::new(Delimiter::Brace, TokenTree::from(Literal::string(&message)).into());
    braces.set_span(last);
    tokens.into_iter().chain([braces.into()]).collect()
}
