//! Reads the macro's tokens into a design, and remembers where each key stands.

use std::fmt::Display;

use maxpol_design::{Design, Error, Key, Kind};
use proc_macro::{Delimiter, Span, TokenStream, TokenTree};

/// A message for a range of the caller's tokens.
pub(crate) struct Failure {
    pub(crate) first: Span,
    pub(crate) last: Span,
    pub(crate) message: String,
}

impl Failure {
    pub(crate) fn at(span: Span, message: impl Display) -> Self {
        Self { first: span, last: span, message: message.to_string() }
    }

    fn over(tokens: &[TokenTree], message: impl Display) -> Self {
        let span = |token: Option<&TokenTree>| token.map_or_else(Span::call_site, TokenTree::span);
        Self { first: span(tokens.first()), last: span(tokens.last()), message: message.to_string() }
    }
}

struct Argument {
    key: Key,
    name: Span,
    value: Vec<TokenTree>,
}

pub(crate) struct Input {
    pub(crate) path: TokenTree,
    pub(crate) kind: Kind,
    pub(crate) design: Design,
    kind_span: Span,
    arguments: Vec<Argument>,
}

impl Input {
    pub(crate) fn parse(tokens: TokenStream) -> Result<Self, Failure> {
        let tokens = flatten(tokens);
        let mut parts = tokens.split(|token| is_punct(token, ',')).filter(|part| !part.is_empty());
        let Some([path]) = parts.next() else {
            return Err(Failure::at(Span::call_site(), "call this macro through `maxpol::maxpol!`"));
        };
        let first = parts.next().unwrap_or_default();
        let kind = match text(first).as_str() {
            "taps" => Kind::Taps,
            "kernel" => Kind::Kernel,
            "operator" => Kind::Operator,
            found => {
                let found = if found.is_empty() { "nothing".to_owned() } else { format!("`{found}`") };
                let message = format!("the first argument must be taps, kernel or operator, but is {found}");
                return Err(Failure::over(first, message));
            }
        };
        let mut input =
            Self { path: path.clone(), kind, design: Design::new(), kind_span: first[0].span(), arguments: Vec::new() };
        parts.try_for_each(|part| input.read(part))?;
        Ok(input)
    }

    fn read(&mut self, tokens: &[TokenTree]) -> Result<(), Failure> {
        let name = tokens[0].span();
        let key: Key = tokens[0].to_string().parse().map_err(|error| Failure::at(name, error))?;
        if self.find(key).is_some() {
            return Err(Failure::at(name, format!("`{key}` is given twice; each key is allowed once")));
        }
        let value = match &tokens[1..] {
            [equals, value @ ..] if is_punct(equals, '=') && !value.is_empty() => value,
            _ => {
                let missing = Error::Missing { key }.to_string();
                let allowed = missing.split_once(": ").map_or("", |(_, allowed)| allowed);
                return Err(Failure::over(tokens, format!("`{key}` needs `= value`: {allowed}")));
            }
        };
        self.design = std::mem::take(&mut self.design).set(key, &text(value)).map_err(|error| {
            let constant =
                matches!(value, [TokenTree::Ident(word)] if word.to_string().starts_with(char::is_uppercase));
            let hint = if constant { "; a macro sees only literals, not the values of constants" } else { "" };
            Failure::over(value, format!("{error}{hint}"))
        })?;
        self.arguments.push(Argument { key, name, value: value.to_vec() });
        Ok(())
    }

    fn find(&self, key: Key) -> Option<&Argument> {
        self.arguments.iter().find(|argument| argument.key == key)
    }

    /// Puts a designer's error on the token to change.
    pub(crate) fn blame(&self, error: &Error) -> Failure {
        let argument = match *error {
            Error::Conflict { key, other } => self.arguments.iter().rfind(|given| [key, other].contains(&given.key)),
            _ => error.key().and_then(|key| self.find(key)),
        };
        match (argument, error) {
            (Some(argument), Error::Conflict { .. } | Error::NotApplicable { .. }) => Failure::at(argument.name, error),
            (Some(argument), _) => Failure::over(&argument.value, error),
            (None, _) => Failure::at(self.kind_span, error),
        }
    }
}

fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

/// Opens the invisible groups in which `macro_rules!` passes its fragments on.
fn flatten(tokens: TokenStream) -> Vec<TokenTree> {
    let open = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => flatten(group.stream()),
        token => vec![token],
    };
    tokens.into_iter().flat_map(open).collect()
}

/// The tokens as the designer's parser reads them. Words stay apart, so `1 2` is not `12`.
fn text(tokens: &[TokenTree]) -> String {
    let mut result = String::new();
    let mut after_word = false;
    for token in tokens {
        let is_word = !matches!(token, TokenTree::Punct(_));
        if is_word && after_word {
            result.push(' ');
        }
        after_word = is_word;
        result += &match token {
            TokenTree::Group(list) if list.delimiter() == Delimiter::Bracket => {
                format!("[{}]", text(&flatten(list.stream())))
            }
            TokenTree::Literal(literal) => without_suffix(&literal.to_string()).to_owned(),
            token => token.to_string(),
        };
    }
    result
}

/// `5usize` means 5.
fn without_suffix(literal: &str) -> &str {
    let suffixes = ["usize", "isize", "u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f32", "f64"];
    suffixes.iter().find_map(|suffix| literal.strip_suffix(suffix)).unwrap_or(literal)
}
