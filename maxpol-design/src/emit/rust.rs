//! Rust tokens, for the macro and for build scripts. They call only the runtime's public, checked
//! constructors, so stored tables keep compiling.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::name::ident;
use super::{Entry, Kind, Ready, Table, Tables, layout};
use crate::{Scalar, Scheme};

pub(super) fn element(scalar: Scalar) -> TokenStream {
    match scalar {
        Scalar::F64 => quote!(f64),
        Scalar::F32 => quote!(f32),
        Scalar::Q15 => quote!(i16),
        Scalar::Q31 => quote!(i32),
    }
}

/// `Literal` takes only finite floats, and rounding has refused any other tap.
pub(super) fn row(scalar: Scalar, taps: &[f64]) -> TokenStream {
    let literals = taps.iter().map(|&tap| match scalar {
        Scalar::F64 => Literal::f64_suffixed(tap),
        Scalar::F32 => Literal::f32_suffixed(tap as f32),
        Scalar::Q15 => Literal::i16_suffixed(tap as i16),
        Scalar::Q31 => Literal::i32_suffixed(tap as i32),
    });
    quote!([#(#literals),*])
}

/// The type, with `separator` before its generic arguments.
pub(super) fn type_name(table: &Table, runtime: &TokenStream, separator: Option<TokenStream>) -> TokenStream {
    let (element, taps) = (element(table.scalar), Literal::usize_unsuffixed(table.taps()));
    type_of(table, runtime, separator, (element, quote!(#taps)))
}

/// The type of such a table, with this element and this number of taps.
pub(super) fn type_of(
    table: &Table,
    runtime: &TokenStream,
    separator: Option<TokenStream>,
    (element, taps): (TokenStream, TokenStream),
) -> TokenStream {
    let name = match table.kind {
        Kind::Taps => return quote!([#element; #taps]),
        Kind::Operator if table.fixed.is_some() => quote!(FixedOperator),
        Kind::Operator if table.weights.is_some() => quote!(SbpOperator),
        Kind::Operator => quote!(Operator),
        _ if table.fixed.is_some() => quote!(FixedKernel),
        _ => quote!(Kernel),
    };
    quote!(#runtime::#name #separator <#element, #taps>)
}

fn fraction_bits(table: &Table) -> Option<Literal> {
    table.fixed.map(|(bits, ..)| Literal::u32_unsuffixed(bits))
}

pub(super) fn scheme_path(scheme: Scheme, runtime: &TokenStream) -> TokenStream {
    let name = ident(&format!("{scheme:?}"));
    quote!(#runtime::Scheme::#name)
}

pub(super) fn constructor(table: &Table) -> TokenStream {
    let mut bits = table.fixed.iter().map(|fixed| &fixed.0).chain(&table.row_bits);
    if table.scalar == Scalar::Q15 && bits.any(|&bits| bits > 15) { quote!(with_small_taps) } else { quote!(new) }
}

/// What a constructor takes after the taps.
pub(super) fn arguments(table: &Table, runtime: &TokenStream) -> TokenStream {
    let kernel = &table.interior;
    let order = Literal::usize_unsuffixed(kernel.order());
    match table.edges {
        None => {
            let (position, bits) = (Literal::f64_unsuffixed(kernel.position()), fraction_bits(table).into_iter());
            quote!(#order, #position, #(#bits,)*)
        }
        Some(_) if table.weights.is_some() => quote!(#order,),
        Some((scheme, _)) if table.fixed.is_some() => {
            let bits =
                (0..table.taps()).map(|row| Literal::u32_unsuffixed(table.row_bits.get(row).map_or(0, |&bits| bits)));
            let scheme = scheme_path(scheme, runtime);
            quote!(#order, [#(#bits),*], #scheme,)
        }
        Some((scheme, edge_degree)) => {
            let [degree, edge_degree] = [kernel.degree(), edge_degree].map(Literal::usize_unsuffixed);
            let scheme = scheme_path(scheme, runtime);
            quote!(#order, #degree, #edge_degree, #scheme,)
        }
    }
}

pub(super) fn expression(table: &Table, runtime: &TokenStream) -> TokenStream {
    let rows = table.rows.iter().map(|taps| row(table.scalar, taps));
    let taps = match table.kind {
        Kind::Taps => return quote!(#(#rows)*),
        Kind::Operator => quote!([#(#rows,)*]),
        _ => quote!(#(#rows)*),
    };
    let (type_name, arguments) = (type_name(table, runtime, Some(quote!(::))), arguments(table, runtime));
    let new = constructor(table);
    let Some(weights) = &table.weights else { return unwrap(quote!(#type_name::#new(#taps, #arguments))) };
    let (interior, weights) = (Literal::usize_unsuffixed(table.interior.nodes().len()), row(table.scalar, weights));
    unwrap(quote!(#type_name::new::<#interior>(#taps, #weights, #arguments)))
}

/// The table that a constructor gives, or a compile error.
pub(super) fn unwrap(constructor: TokenStream) -> TokenStream {
    quote! {
        match #constructor {
            ::core::result::Result::Ok(__table) => __table,
            ::core::result::Result::Err(_) => ::core::panic!("this maxpol table is damaged; generate it again"),
        }
    }
}

/// The lints that generated items are spared.
pub(super) fn allow() -> TokenStream {
    quote!(#[allow(dead_code, non_upper_case_globals, clippy::all, clippy::pedantic)])
}

pub(super) fn source(tables: &Tables, runtime: &TokenStream) -> String {
    let allow = allow();
    let mut text = "// Generated by maxpol. Taps run earliest sample first.\n".to_owned();
    for entry @ Entry { name, table, .. } in &tables.entries {
        if let Some(plan) = table.plan(runtime) {
            text += &ready(name, entry.comment(), plan, runtime);
            continue;
        }
        let (name, type_name, value) = (ident(name), type_name(table, runtime, None), expression(table, runtime));
        text += "\n";
        text += &layout::item(entry.comment(), quote!(#allow pub const #name: #type_name = #value;));
        if let (Kind::Taps, Some(bits)) = (table.kind, fraction_bits(table)) {
            let doc = format!("Each tap of `{name}` is worth its value over two to this power.");
            let name = format_ident!("{name}_FRACTION_BITS");
            text += &layout::item([doc], quote!(#allow pub const #name: u32 = #bits;));
        }
    }
    let trackers =
        tables.trackers.iter().map(|entry| ready(&entry.name, entry.comment(), entry.table.plan(runtime), runtime));
    trackers.fold(text, |text, tracker| text + &tracker)
}

fn ready(name: &str, comment: impl Iterator<Item = String>, plan: [TokenStream; 2], runtime: &TokenStream) -> String {
    let (name, allow) = (ident(name), allow());
    let Ready { items, type_name, value } = Ready::new(&name, &quote!(pub), plan, runtime);
    let constant = layout::item(comment, quote!(#allow pub const #name: #type_name = #value;));
    items.into_iter().fold(format!("\n{constant}"), |text, item| text + &layout::item([], item))
}
