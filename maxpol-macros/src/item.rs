//! The item form: `pub const NAME = kind(key = value, ...);`, whose type and comment the macro writes.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::quote;
use syn::Token;
use syn::parse::{Parse, ParseStream, Parser};

use crate::call;
use crate::value::{Value, flatten};

const FORM: &str = "expected `const NAME = kind(key = value, ...);`, or the same with `static`";

pub(crate) struct Item {
    /// Its attributes and visibility, `const` or `static`, and its name.
    head: Vec<TokenTree>,
    name: Ident,
    /// Empty unless the user wrote one.
    type_name: Vec<TokenTree>,
    kind: Ident,
    arguments: Group,
}

impl Parse for Item {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut tokens = Vec::new();
        while !input.is_empty() && !input.peek(Token![;]) {
            tokens.push(input.parse::<TokenTree>()?);
        }
        let end = input.parse::<Option<Token![;]>>()?;
        let refuse = || syn::Error::new_spanned(quote!(#(#tokens)* #end), FORM);
        let is_keyword =
            |token: &TokenTree| matches!(token, TokenTree::Ident(word) if word == "const" || word == "static");
        let (head, rest) = tokens.split_at(tokens.iter().position(is_keyword).ok_or_else(refuse)? + 1);
        let [
            TokenTree::Ident(name),
            type_name @ ..,
            TokenTree::Punct(equals),
            TokenTree::Ident(kind),
            TokenTree::Group(arguments),
        ] = rest
        else {
            return Err(refuse());
        };
        let type_name = match type_name {
            [] => &[][..],
            [TokenTree::Punct(colon), type_name @ ..] if colon.as_char() == ':' && !type_name.is_empty() => type_name,
            _ => return Err(refuse()),
        };
        if equals.as_char() != '=' || arguments.delimiter() != Delimiter::Parenthesis {
            return Err(refuse());
        }
        let (head, name, kind) = (head.to_vec(), name.clone(), kind.clone());
        Ok(Self { head, name, type_name: type_name.to_vec(), kind, arguments: arguments.clone() })
    }
}

impl Item {
    pub(crate) fn expand(self, runtime: &TokenStream) -> syn::Result<TokenStream> {
        let Self { head, name, type_name, kind, arguments } = self;
        let parser = |input: ParseStream<'_>| call::expand(Value::from(kind), input, runtime);
        let (table, keys) = parser.parse2(flatten(arguments.stream()))?;
        let type_name = if type_name.is_empty() { table.type_name } else { Some(quote!(#(#type_name)*)) };
        let needs_type =
            || syn::Error::new(name.span(), format!("`radius = _` needs a type: write `{name}: Type = ...`"));
        let (type_name, value) = (type_name.ok_or_else(needs_type)?, table.value);
        // Each attribute is a `#` and a bracket. The figures follow the user's own comment, as a paragraph.
        let count = head
            .chunks(2)
            .take_while(|pair| matches!(&pair[0], TokenTree::Punct(mark) if mark.as_char() == '#'))
            .count();
        let (attributes, keywords) = head.split_at((2 * count).min(head.len()));
        let design = [String::new(), format!("Design: `{keys}`.")];
        let lines = design.into_iter().chain(table.figures).map(|line| format!(" {line}").trim_end().to_owned());
        Ok(quote!(#(#attributes)* #(#[doc = #lines])* #(#keywords)* #name: #type_name = #value;))
    }
}
