//! The names that C and C++ have taken.

use super::Tables;
use crate::{Error, Warning};

/// The keywords that no other language shares, which `name::check` lets through.
const KEYWORDS: &str = "_Alignas _Alignof _Atomic _BitInt _Bool _Complex _Generic _Imaginary _Noreturn _Pragma _Static_assert \
    _Thread_local __DATE__ __FILE__ __LINE__ __STDC__ __STDC_VERSION__ __TIME__ __func__";

const CPP: &str = "and and_eq asm bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield compl concept \
    const_cast consteval constinit decltype delete dynamic_cast explicit export friend mutable namespace new noexcept not not_eq \
    operator or or_eq private protected public reinterpret_cast requires static_assert static_cast std template this \
    thread_local throw typeid typename using xor xor_eq";

/// Only the functions include this header.
const STDDEF: &str = "max_align_t offsetof ptrdiff_t size_t wchar_t";

/// Those of the rest of the library that a table could well be called.
const LIBRARY: &str = "abs assert ceil clock cos div erf errno exp floor free gamma index log main pow rand round signal sin \
    sqrt tan time y0 y1 EOF I INFINITY M_PI NAN";

/// What the functions of a table add to its name, and what all tables share.
const SUFFIXES: &str = "_stream _reset _push _row _output _edge _apply";
const SHARED: &str = "MAXPOL_ARITHMETIC maxpol_floor maxpol_round maxpol_saturate maxpol_times";

fn has(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|word| word == name)
}

fn is_in_stdint(name: &str) -> bool {
    let is_integer = |stem: &str| {
        let width = stem.strip_prefix('u').unwrap_or(stem).strip_prefix("int").unwrap_or("?");
        let bits = width.strip_prefix("_least").or(width.strip_prefix("_fast")).unwrap_or(width);
        has("8 16 32 64", bits) || has("ptr max", width)
    };
    match name.rsplit_once('_') {
        Some((stem, "t")) => is_integer(stem),
        Some((stem, "MIN" | "MAX" | "C")) if !stem.contains(char::is_lowercase) => {
            is_integer(&stem.to_lowercase()) || has("PTRDIFF SIG_ATOMIC WCHAR WINT", stem) || name == "SIZE_MAX"
        }
        _ => false,
    }
}

/// Refuses a name with which no header compiles, and warns of one with which some programs do not.
pub(super) fn check(name: &str) -> Result<Option<Warning>, Error> {
    if has(KEYWORDS, name) || is_in_stdint(name) {
        return Err(Error::Name { name: name.to_owned(), reason: "C has taken it" });
    }
    let is_reserved =
        name.strip_prefix('_').is_some_and(|rest| rest.starts_with(|c: char| c == '_' || c.is_uppercase()));
    let is_in_library = has(STDDEF, name) || has(LIBRARY, name) || is_reserved;
    Ok(has(CPP, name)
        .then_some("C++")
        .or(is_in_library.then_some("C's library"))
        .map(|owner| Warning::TakenName { owner }))
}

pub(super) fn check_for_code(tables: &Tables) -> Result<(), Error> {
    tables.check_c_names()?;
    for name in tables.names() {
        let extends = |other: &str| name.strip_prefix(other).is_some_and(|rest| has(SUFFIXES, rest));
        if has(STDDEF, name) {
            return Err(Error::Name { name: name.to_owned(), reason: "C has taken it" });
        } else if has(SHARED, name) || tables.names().any(extends) {
            return Err(Error::Name { name: name.to_owned(), reason: "it clashes with a generated function" });
        }
    }
    Ok(())
}
