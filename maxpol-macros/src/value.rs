//! A key's value: its tokens, and the text that the designer reads.
//!
//! A value is not parsed as an expression. The designer owns that grammar, which the command line
//! shares, and its errors say what each key allows.

use proc_macro2::{Delimiter, Literal, TokenStream, TokenTree};
use quote::{ToTokens, TokenStreamExt};
use syn::parse::{Parse, ParseStream};
use syn::{Lit, Token};

/// The tokens up to the next comma. There may be none.
pub(crate) struct Value(Vec<TokenTree>);

impl Parse for Value {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut tokens = Vec::new();
        while !input.is_empty() && !input.peek(Token![,]) {
            tokens.push(input.parse()?);
        }
        Ok(Self(tokens))
    }
}

impl ToTokens for Value {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.append_all(&self.0);
    }
}

impl Value {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn looks_like_a_constant(&self) -> bool {
        matches!(&self.0[..], [TokenTree::Ident(word)] if word.to_string().starts_with(char::is_uppercase))
    }

    /// Words stay apart, so `1 2` is not `12`.
    pub(crate) fn text(&self) -> String {
        let mut text = String::new();
        let mut after_word = false;
        for token in &self.0 {
            let is_word = !matches!(token, TokenTree::Punct(_));
            if is_word && after_word {
                text.push(' ');
            }
            after_word = is_word;
            text += &match token {
                TokenTree::Group(list) if list.delimiter() == Delimiter::Bracket => {
                    format!("[{}]", Self(flatten(list.stream()).into_iter().collect()).text())
                }
                TokenTree::Literal(literal) => without_suffix(literal),
                token => token.to_string(),
            };
        }
        text
    }
}

/// Opens the invisible groups in which `macro_rules!` passes its fragments on. One may hold a
/// whole `key = value`, or only part of a value.
pub(crate) fn flatten(tokens: TokenStream) -> TokenStream {
    let open = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => flatten(group.stream()),
        token => token.into(),
    };
    tokens.into_iter().flat_map(open).collect()
}

/// `5usize` means 5. The digits stay as written, because the zero in `.05` belongs to an integer.
fn without_suffix(literal: &Literal) -> String {
    const TYPES: [&str; 12] = ["usize", "isize", "u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f32", "f64"];
    let text = literal.to_string();
    match syn::parse2::<Lit>(literal.to_token_stream()) {
        Ok(number @ (Lit::Int(_) | Lit::Float(_))) if TYPES.contains(&number.suffix()) => {
            text.strip_suffix(number.suffix()).unwrap_or(&text).to_owned()
        }
        _ => text,
    }
}
