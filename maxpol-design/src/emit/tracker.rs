//! A tracker in each language.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::name::ident;
use super::{Entry, layout, rust};
use crate::{Design, Error, Scalar, TrackerDesign};

#[derive(Clone, Debug)]
pub(super) struct Tracker {
    pub(super) design: TrackerDesign,
    pub(super) scalar: Scalar,
}

impl Tracker {
    pub(super) fn new(design: &Design) -> Result<Self, Error> {
        Ok(Self { design: design.tracker()?, scalar: design.scalar.unwrap_or_default() })
    }

    pub(super) fn figures(&self) -> [String; 2] {
        let gains = self.design.gains();
        self.design.figures().lines(&format!("Alpha {:.4e} and beta {:.4e}", gains.alpha(), gains.beta()))
    }

    /// Its type and its value. Any `element` takes the place of its scalar.
    pub(super) fn tokens(&self, element: Option<&TokenStream>, runtime: &TokenStream) -> [TokenStream; 2] {
        let name =
            if matches!(self.scalar, Scalar::Q15 | Scalar::Q31) { quote!(FixedTracker) } else { quote!(Tracker) };
        let element = element.cloned().unwrap_or_else(|| rust::element(self.scalar));
        let gains = self.design.gains();
        let [alpha, beta, delay] = [gains.alpha(), gains.beta(), gains.lag()].map(Literal::f64_suffixed);
        let call =
            if gains.order() == 1 { quote!(speed(#alpha, #beta)) } else { quote!(position(#alpha, #beta, #delay)) };
        let gains = rust::unwrap(quote!(#runtime::stream::AlphaBeta::#call));
        [quote!(#runtime::stream::#name<#element>), quote!(#runtime::stream::#name::<#element>::new(#gains))]
    }

    /// Alpha, beta, and the delay of the position. An `f32` holds each exactly.
    pub(super) fn values(&self) -> [f32; 3] {
        let gains = self.design.gains();
        [gains.alpha(), gains.beta(), if gains.order() == 0 { gains.lag() } else { 0.0 }].map(|value| value as f32)
    }
}

impl Entry<Tracker> {
    pub(super) fn to_rust(&self, runtime: &TokenStream) -> String {
        let (allow, name, [type_name, value]) = (rust::allow(), ident(&self.name), self.table.tokens(None, runtime));
        layout::item(
            self.doc.iter().cloned().chain(self.table.figures()),
            quote!(#allow pub const #name: #type_name = #value;),
        )
    }

    /// The comment above its [`values`](Tracker::values).
    pub(super) fn comment(&self) -> impl Iterator<Item = String> {
        let usage = [
            "These are no taps, but a tracker's alpha, beta and delay. For each step from one sample to the next:",
            "change += beta * (step - speed) - alpha * change; speed += change;",
            "position = sample - change * (1 - alpha) / beta - speed * delay.",
        ];
        self.doc.iter().cloned().chain(self.table.figures()).chain(usage.map(str::to_owned))
    }
}
