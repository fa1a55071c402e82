//! Lays the emitter's tokens out as readable text, with one row of a table on each line.
//!
//! It knows only the syntax that the emitter uses. A general formatter needs all of syn's syntax
//! trees, which every user would then have to build.

use proc_macro2::{Delimiter, Group, Literal, Spacing, TokenStream, TokenTree};

const INDENT: &str = "    ";

/// An item below its doc comment.
pub(super) fn item(doc: impl IntoIterator<Item = String>, tokens: TokenStream) -> String {
    let mut text: String = doc.into_iter().map(|line| format!("/// {line}").trim_end().to_owned() + "\n").collect();
    text += &sequence(tokens, 0, None);
    text + "\n"
}

/// Any mark `line_end` ends a line. Lines are indented `depth` times.
fn sequence(tokens: TokenStream, depth: usize, line_end: Option<&str>) -> String {
    let new_line = format!("\n{}", INDENT.repeat(depth));
    let is_word = |piece: &str| piece.starts_with(|first: char| first.is_alphanumeric() || first == '_');
    let pieces = pieces(tokens, depth);
    let mut text = String::new();
    let (mut earlier, mut previous) = ("", "");
    for piece in &pieces {
        text += match (previous, piece.as_str()) {
            ("", _) => "",
            _ if earlier == "#" => &new_line,
            _ if Some(previous) == line_end => &new_line,
            ("," | ";" | ":" | "=" | "=>" | "->" | "match" | "impl", _) | (_, "=" | "=>" | "->") => " ",
            _ if piece.starts_with('{') || (is_word(previous) && is_word(piece)) => " ",
            _ => "",
        };
        text += piece;
        (earlier, previous) = (previous, piece);
    }
    text
}

/// The text of each token, with the characters of an operator such as `::` joined.
fn pieces(tokens: TokenStream, depth: usize) -> Vec<String> {
    let (mut pieces, mut operator) = (Vec::new(), String::new());
    for token in tokens {
        match token {
            TokenTree::Punct(punct) => {
                operator.push(punct.as_char());
                if punct.spacing() == Spacing::Alone {
                    pieces.push(std::mem::take(&mut operator));
                }
            }
            TokenTree::Ident(ident) => pieces.push(ident.to_string()),
            TokenTree::Literal(token) => pieces.push(literal(&token)),
            TokenTree::Group(token) => pieces.push(group(&token, depth)),
        }
    }
    pieces
}

/// A list that ends in a comma gets a line for each element, as rustfmt would write it. So does a block of items.
fn group(group: &Group, depth: usize) -> String {
    let (open, close) = match group.delimiter() {
        Delimiter::Parenthesis => ("(", ")"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::None => ("", ""),
    };
    let is = |token: &TokenTree, mark: char| matches!(token, TokenTree::Punct(own) if own.as_char() == mark);
    let line_end = match group.stream().into_iter().last() {
        Some(last) if is(&last, ',') => ",",
        _ if open == "{" && group.stream().into_iter().any(|token| is(&token, ';')) => ";",
        _ => return format!("{open}{}{close}", sequence(group.stream(), depth, None)),
    };
    let indent = INDENT.repeat(depth);
    format!("{open}\n{indent}{INDENT}{}\n{indent}{close}", sequence(group.stream(), depth + 1, Some(line_end)))
}

/// A float's token has no exponent, so the outer taps of a long kernel would run to hundreds of
/// zeros. `Debug` gives the shortest text of the same value.
fn literal(literal: &Literal) -> String {
    let text = literal.to_string();
    let respelt = match text.split_at_checked(text.len().saturating_sub(3)) {
        Some((digits, "f64")) => digits.parse::<f64>().ok().map(|value| format!("{value:?}_f64")),
        Some((digits, "f32")) => digits.parse::<f32>().ok().map(|value| format!("{value:?}_f32")),
        Some((digits, suffix @ ("i16" | "i32"))) => Some(format!("{digits}_{suffix}")),
        _ => None,
    };
    respelt.unwrap_or(text)
}
