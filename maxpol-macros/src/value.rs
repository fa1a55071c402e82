//! A key's value: its tokens, and the text that the designer reads.
//!
//! A value is not parsed as an expression. The designer owns that grammar, which the command line
//! shares, and its errors say what each key allows.

use maxpol_design::Radius;
use proc_macro2::{Delimiter, Group, Ident, Literal, TokenStream, TokenTree};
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

impl From<Ident> for Value {
    fn from(word: Ident) -> Self {
        Self(vec![word.into()])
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

    /// The names in it, at any depth.
    fn names(&self) -> Vec<String> {
        let names = |token: &TokenTree| match token {
            TokenTree::Ident(name) => vec![name.to_string()],
            TokenTree::Group(group) => Self(group.stream().into_iter().collect()).names(),
            _ => Vec::new(),
        };
        self.0.iter().flat_map(names).collect()
    }

    pub(crate) fn has_a_constant(&self) -> bool {
        self.names().iter().any(|name| name.starts_with(char::is_uppercase))
    }

    /// The value as a radius that only const evaluation knows, unless it is arithmetic on literals.
    pub(crate) fn as_radius(&self) -> Option<Radius> {
        let (names, tokens) = (self.names(), self.to_token_stream());
        let is_in_path = |token: &TokenTree| matches!(token, TokenTree::Ident(_)) || token.to_string() == ":";
        match &self.0[..] {
            [TokenTree::Ident(blank)] if blank == "_" => Some(Radius::Inferred),
            [TokenTree::Group(block)] if block.delimiter() == Delimiter::Brace => {
                Self(flatten(block.stream()).into_iter().collect())
                    .as_radius()
                    .or(Some(Radius::Expression(block.stream())))
            }
            // A type's constant, as in `T::RADIUS`, may depend on a parameter, and then cannot stand in a type.
            path if path.iter().all(is_in_path)
                && !names.split_last()?.1.iter().any(|name| name.starts_with(char::is_uppercase)) =>
            {
                Some(Radius::Path(tokens))
            }
            // Two keys with no comma between them are the designer's to refuse.
            _ if names.is_empty() || self.0.iter().any(|token| token.to_string() == "=") => None,
            _ => Some(Radius::Expression(tokens)),
        }
    }

    /// The value as a type. A single word in small letters is the designer's, which knows the scalars.
    pub(crate) fn as_type(&self) -> Option<TokenStream> {
        (self.has_a_constant() || self.text().contains("::")).then(|| self.to_token_stream())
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
                TokenTree::Group(inner) if inner.delimiter() == Delimiter::Parenthesis => {
                    format!("({})", Self(flatten(inner.stream()).into_iter().collect()).text())
                }
                TokenTree::Literal(literal) => without_suffix(literal),
                token => token.to_string(),
            };
        }
        text
    }
}

/// Opens the invisible groups in which `macro_rules!` passes its fragments on. One may hold a whole `key = value`, or
/// only part of a value. An operand keeps its precedence, in parentheses.
pub(crate) fn flatten(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let is_operator =
        |index: usize| matches!(tokens.get(index), Some(TokenTree::Punct(mark)) if "+-*/".contains(mark.as_char()));
    let open = |(index, token): (usize, &TokenTree)| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            let inner = flatten(group.stream());
            let is_operand = is_operator(index.wrapping_sub(1)) || is_operator(index + 1);
            if is_operand && inner.clone().into_iter().count() > 1 {
                let mut enclosed = Group::new(Delimiter::Parenthesis, inner);
                enclosed.set_span(group.span());
                return TokenTree::from(enclosed).into();
            }
            inner
        }
        token => token.clone().into(),
    };
    tokens.iter().enumerate().flat_map(open).collect()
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

/// A macro that forwards an empty list leaves two commas in a row, which `Punctuated` would refuse.
pub(crate) fn skip_commas(input: ParseStream<'_>) -> syn::Result<()> {
    while input.parse::<Option<Token![,]>>()?.is_some() {}
    Ok(())
}
