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

impl From<&[TokenTree]> for Value {
    fn from(tokens: &[TokenTree]) -> Self {
        Self(tokens.to_vec())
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

    /// The names in it, at any depth, but for those that end a path or name a method.
    pub(crate) fn names(&self) -> Vec<Ident> {
        let names = |(index, token): (usize, &TokenTree)| match token {
            TokenTree::Ident(name) if !self.is_qualified(index) => vec![name.clone()],
            TokenTree::Group(group) => Self(group.stream().into_iter().collect()).names(),
            _ => Vec::new(),
        };
        self.0.iter().enumerate().flat_map(names).collect()
    }

    fn is_qualified(&self, index: usize) -> bool {
        let is = |back: usize, mark: char| is_mark(self.0.get(index.wrapping_sub(back)), mark);
        is(1, ':') || (is(1, '.') && !is(2, '.'))
    }

    /// Each word in it, at any depth.
    fn words(&self) -> Vec<String> {
        let words = |token: &TokenTree| match token {
            TokenTree::Ident(word) => vec![word.to_string()],
            TokenTree::Group(group) => Self(group.stream().into_iter().collect()).words(),
            _ => Vec::new(),
        };
        self.0.iter().flat_map(words).collect()
    }

    pub(crate) fn has_a_constant(&self) -> bool {
        self.words().iter().any(|name| name.starts_with(char::is_uppercase))
    }

    /// The value as a radius that only const evaluation knows, unless it is arithmetic on literals.
    pub(crate) fn as_radius(&self) -> Option<Radius> {
        let (names, tokens) = (self.words(), self.to_token_stream());
        let is_in_path = |token: &TokenTree| matches!(token, TokenTree::Ident(_)) || token.to_string() == ":";
        match &self.0[..] {
            [TokenTree::Ident(blank)] if blank == "_" => Some(Radius::Inferred),
            [TokenTree::Ident(word)] if word == "auto" => None,
            [TokenTree::Group(block)] if block.delimiter() == Delimiter::Brace => {
                Self(block.stream().into_iter().collect()).as_radius().or(Some(Radius::Expression(block.stream())))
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

    pub(crate) fn text(&self) -> String {
        self.text_with(&|_| None)
    }

    /// The text, with what `replace` gives in place of a name. Words stay apart, so `1 2` is not `12`. The designer's
    /// arithmetic is exact, so a cast to a float is left out.
    pub(crate) fn text_with(&self, replace: &dyn Fn(&Ident) -> Option<String>) -> String {
        let word = |index: usize| self.0.get(index).map(ToString::to_string).unwrap_or_default();
        let is_cast = |index: usize| word(index) == "as" && ["f32", "f64"].contains(&&*word(index.wrapping_add(1)));
        let (mut text, mut after_word) = (String::new(), false);
        for (index, token) in
            self.0.iter().enumerate().filter(|&(index, _)| !is_cast(index) && !is_cast(index.wrapping_sub(1)))
        {
            let is_word = !matches!(token, TokenTree::Punct(_));
            if is_word && after_word {
                text.push(' ');
            }
            after_word = is_word;
            let inner = |group: &Group| Self(group.stream().into_iter().collect()).text_with(replace);
            text += &match token {
                TokenTree::Group(list) if list.delimiter() == Delimiter::Bracket => format!("[{}]", inner(list)),
                TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis => format!("({})", inner(group)),
                TokenTree::Literal(literal) => without_suffix(literal),
                TokenTree::Ident(name) if !self.is_qualified(index) => {
                    replace(name).unwrap_or_else(|| name.to_string())
                }
                token => token.to_string(),
            };
        }
        text
    }
}

fn is_mark(token: Option<&TokenTree>, wanted: char) -> bool {
    matches!(token, Some(TokenTree::Punct(mark)) if mark.as_char() == wanted)
}

/// Opens the invisible groups in which `macro_rules!` passes its fragments on, at any depth. One may hold a whole
/// `key = value`, or only part of a value. An operand keeps its precedence, in parentheses.
pub(crate) fn flatten(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    // A single angle bracket belongs to a type, in which parentheses are out of place.
    let is_operator = |near: usize, far: usize| {
        let is = |index: usize, mark| is_mark(tokens.get(index), mark);
        "+-*/%&|^.".chars().any(|mark| is(near, mark)) || "<>".chars().any(|mark| is(near, mark) && is(far, mark))
    };
    let open = |(index, token): (usize, &TokenTree)| {
        let TokenTree::Group(group) = token else { return TokenStream::from(token.clone()) };
        let (inner, before) = (flatten(group.stream()), index.wrapping_sub(1));
        let is_operand = is_operator(before, before.wrapping_sub(1))
            || is_operator(index + 1, index + 2)
            || is_mark(tokens.get(before), '!')
            || matches!(tokens.get(index + 1), Some(TokenTree::Ident(word)) if word == "as");
        let mut enclosed = match group.delimiter() {
            Delimiter::None if is_operand && inner.clone().into_iter().count() > 1 => {
                Group::new(Delimiter::Parenthesis, inner)
            }
            Delimiter::None => return inner,
            delimiter => Group::new(delimiter, inner),
        };
        enclosed.set_span(group.span());
        TokenTree::from(enclosed).into()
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
