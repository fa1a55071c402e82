//! The item form: `pub const NAME = kind(key = value, ...);`, whose type and comment the macro writes. An ordinary
//! constant beside it stays as it is.

use maxpol_design::Ready;
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::quote;
use syn::Token;
use syn::parse::{Parse, ParseStream, Parser};

use crate::call;
use crate::constants::Constants;
use crate::value::Value;

const FORM: &str =
    "expected `const NAME = kind(key = value, ...);`, the same with `static`, or `const NAME: Type = value;`";

pub(crate) struct Item {
    /// Its attributes and visibility, `const` or `static`, and its name.
    head: Vec<TokenTree>,
    name: Ident,
    /// Empty unless the user wrote one.
    type_name: Vec<TokenTree>,
    body: Body,
}

enum Body {
    Table { kind: Ident, arguments: Group },
    Ordinary(Value),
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
        let equals = rest.iter().position(|token| token.to_string() == "=").ok_or_else(refuse)?;
        let ([TokenTree::Ident(name), type_name @ ..], [_, value @ ..]) = rest.split_at(equals) else {
            return Err(refuse());
        };
        let type_name = match type_name {
            [] => &[][..],
            [TokenTree::Punct(colon), type_name @ ..] if colon.as_char() == ':' && !type_name.is_empty() => type_name,
            _ => return Err(refuse()),
        };
        let has_keys = |tokens: TokenStream| tokens.into_iter().any(|token| token.to_string() == "=");
        let body = match value {
            [TokenTree::Ident(kind), TokenTree::Group(arguments)]
                if arguments.delimiter() == Delimiter::Parenthesis
                    && (type_name.is_empty() || has_keys(arguments.stream())) =>
            {
                Body::Table { kind: kind.clone(), arguments: arguments.clone() }
            }
            // A `const` in it is the next item, after a missing semicolon.
            [_, ..] if !type_name.is_empty() && !value.iter().any(|token| token.to_string() == "const") => {
                Body::Ordinary(value.into())
            }
            _ => return Err(refuse()),
        };
        Ok(Self { head: head.to_vec(), name: name.clone(), type_name: type_name.to_vec(), body })
    }
}

impl Item {
    /// Its name, its type and its value, unless it is a table.
    pub(crate) fn as_constant(&self) -> Option<(&Ident, Value, &Value)> {
        let Body::Ordinary(value) = &self.body else { return None };
        Some((&self.name, self.type_name[..].into(), value))
    }

    pub(crate) fn expand(self, runtime: &TokenStream, constants: &Constants) -> syn::Result<TokenStream> {
        let Self { head, name, type_name, body } = self;
        let (kind, arguments) = match body {
            Body::Table { kind, arguments } => (kind, arguments),
            Body::Ordinary(value) => return Ok(quote!(#(#head)* #name: #(#type_name)* = #value;)),
        };
        let kind = Value::from(kind);
        let is_ready = call::is_ready(&kind);
        let parser = |input: ParseStream<'_>| call::expand(kind, input, runtime, constants);
        let (mut table, keys) = parser.parse2(arguments.stream())?;
        // Each attribute is a `#` and a bracket. The figures follow the user's own comment, as a paragraph.
        let count = head
            .chunks(2)
            .take_while(|pair| matches!(&pair[0], TokenTree::Punct(mark) if mark.as_char() == '#'))
            .count();
        let (attributes, keywords) = head.split_at((2 * count).min(head.len()));
        let mut beside = TokenStream::new();
        if let ([visibility @ .., _], true) = (keywords, is_ready) {
            let plan = [table.type_name.unwrap_or_default(), table.value];
            let ready = Ready::new(&name, &quote!(#(#visibility)*), plan, runtime);
            let conditions: Vec<_> = attributes.chunks(2).filter(|pair| is_condition(pair)).flatten().collect();
            beside.extend(ready.items.map(|item| quote!(#(#conditions)* #item)));
            (table.type_name, table.value) = (Some(ready.type_name), ready.value);
        }
        let type_name = if type_name.is_empty() { table.type_name } else { Some(quote!(#(#type_name)*)) };
        let needs_type =
            || syn::Error::new(name.span(), format!("`radius = _` needs a type: write `{name}: Type = ...`"));
        let (type_name, value) = (type_name.ok_or_else(needs_type)?, table.value);
        let design = [String::new(), format!("Design: `{keys}`.")];
        let lines = design.into_iter().chain(table.figures).map(|line| format!(" {line}").trim_end().to_owned());
        Ok(quote!(#(#attributes)* #(#[doc = #lines])* #(#keywords)* #name: #type_name = #value; #beside))
    }
}

/// Whether an attribute is `cfg`, or sets a lint. Those hold for the items beside a stream too.
fn is_condition(attribute: &[TokenTree]) -> bool {
    let [_, TokenTree::Group(group)] = attribute else { return false };
    let name = group.stream().to_string();
    ["cfg", "allow"].contains(&name.split(['(', ' ']).next().unwrap_or_default())
}
