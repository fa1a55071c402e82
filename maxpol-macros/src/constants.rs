//! The ordinary constants of a block, which the keys of its tables can read.

use maxpol_design::Constant;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use crate::value::Value;

/// Those whose values are arithmetic on literals and on each other.
#[derive(Default)]
pub(crate) struct Constants(Vec<(String, Constant)>);

impl Constants {
    /// Each declaration is a name, a type and a value. They may come in any order.
    pub(crate) fn new(mut declared: Vec<(&Ident, Value, &Value)>) -> Self {
        let (mut known, mut count) = (Self::default(), usize::MAX);
        while declared.len() < count {
            count = declared.len();
            declared.retain(|(name, type_name, value)| {
                let (text, is_float) =
                    (known.text(value), type_name.text().ends_with("f32") || type_name.text().ends_with("f64"));
                let read = if is_float { Constant::float(&text) } else { Constant::integer(&text) };
                read.map(|constant| known.0.push((name.to_string(), constant))).is_none()
            });
        }
        known
    }

    fn find(&self, name: &Ident) -> Option<&Constant> {
        self.0.iter().find(|(other, _)| name == other).map(|(_, constant)| constant)
    }

    /// The text of `value`, with each of these constants written out.
    pub(crate) fn text(&self, value: &Value) -> String {
        value.text_with(&|name| self.find(name).map(Constant::text))
    }

    /// A radius that names only these constants. It is a `usize` to Rust, so its divisions truncate.
    pub(crate) fn radius(&self, value: &Value) -> Option<String> {
        Constant::integer(&self.text(value)).filter(|_| !value.names().is_empty()).map(|radius| radius.text())
    }

    /// Statements that stop the build if Rust gives a constant in `value` another value than the macro has read, as under
    /// `cfg` or after a cast. They also count as its use.
    pub(crate) fn checks(&self, value: &Value) -> TokenStream {
        let check = |name: Ident| {
            let read = self.find(&name)?.value();
            let message =
                format!("`maxpol!` reads `{name}` as {read}, but Rust does not; write it as plainer arithmetic");
            let [low, high] =
                [-1e-6, 1e-6].map(|share| Literal::f64_suffixed((read + share * read.abs()).clamp(f64::MIN, f64::MAX)));
            Some(quote!(::core::assert!(::core::matches!(#name as f64, #low..=#high), "{}", #message);))
        };
        value.names().into_iter().filter_map(check).collect()
    }
}
