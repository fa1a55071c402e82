//! What `maxpol!` expands to.
//!
//! A macro cannot see the value of a constant, or which type a name stands for. So for such a radius or scalar it designs
//! every one, and a `match` picks among them during const evaluation. Only that table reaches the binary.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

use super::{Kind, Table, Tracker, rust};
use crate::keys::Effort;
use crate::{Design, Error, Key, MAX_KERNEL_TAPS, MAX_OPERATOR_TAPS, Scalar, Scheme, Warning, arithmetic};

/// A radius that is known only during const evaluation.
#[derive(Clone)]
pub enum Radius {
    /// The path of a constant or of a const parameter.
    Path(TokenStream),
    /// Any other constant expression. The type must then give the number of taps.
    Expression(TokenStream),
    /// The one that the type's number of taps gives.
    Inferred,
}

/// The keys whose values the macro cannot see.
#[derive(Clone, Default)]
pub struct Parameters {
    /// In place of the design's radius.
    pub radius: Option<Radius>,
    /// The largest that is designed for it.
    max_radius: Option<usize>,
    /// A type that is a `Float`, in place of the design's scalar.
    pub scalar: Option<TokenStream>,
}

/// A table as tokens.
pub struct Expansion {
    /// A constant expression.
    pub value: TokenStream,
    /// Its type, unless the radius is inferred.
    pub type_name: Option<TokenStream>,
    /// The lines of a comment that give its figures, if its radius is known.
    pub figures: Vec<String>,
    /// What its user should be told.
    pub warnings: Vec<Warning>,
}

impl Parameters {
    /// The default for `max_radius`.
    const MAX_RADIUS: usize = 16;

    /// Sets the largest radius to design from text.
    ///
    /// # Errors
    /// The message, unless the text is a radius that this kind of table can have.
    pub fn set_max_radius(&mut self, kind: Kind, text: &str) -> Result<(), String> {
        let limit = if kind == Kind::Operator { MAX_OPERATOR_TAPS / 2 } else { MAX_KERNEL_TAPS / 2 };
        let radius = arithmetic::whole(text).filter(|radius| (1..=limit).contains(radius));
        self.max_radius =
            Some(radius.ok_or(format!("`max_radius` is `{text}`, but must be a literal from 1 to {limit}"))?);
        Ok(())
    }
}

impl Expansion {
    /// `runtime` is the path to the types.
    ///
    /// # Errors
    /// If the design is refused for every radius and scalar, or bare fixed-point taps would lose their scale.
    pub fn new(kind: Kind, design: &Design, parameters: &Parameters, runtime: &TokenStream) -> Result<Self, Error> {
        if matches!(kind, Kind::Stream | Kind::Tracker) {
            return Self::plan(kind, design, parameters, runtime);
        } else if parameters.radius.is_some() || parameters.scalar.is_some() {
            return Generic { kind, design, parameters, runtime }.expand();
        }
        let table = macro_table(kind, design)?;
        Ok(Self {
            value: rust::expression(&table, runtime),
            type_name: Some(rust::type_name(&table, runtime, None)),
            figures: table.figures(),
            warnings: table.interior.warnings().to_vec(),
        })
    }

    /// The plan of a stream or a tracker, for [`Ready`](super::Ready).
    fn plan(kind: Kind, design: &Design, parameters: &Parameters, runtime: &TokenStream) -> Result<Self, Error> {
        if parameters.scalar.is_some() {
            let remedy =
                "a stream or tracker is checked for one scalar, so it takes no type; give f64, f32, q15 or q31";
            return Err(Error::NotApplicable { key: Key::Scalar, remedy });
        } else if kind == Kind::Tracker {
            let radius = design.radius.or(parameters.radius.as_ref().map(|_| 1));
            let tracker = Tracker::new(&Design { radius, ..design.clone() })?;
            let [type_name, value] = tracker.plan(runtime);
            return Ok(Self { value, type_name: Some(type_name), figures: tracker.figures(), warnings: Vec::new() });
        }
        let remedy =
            "a stream needs its value; give a literal, or a constant that is declared in the same `maxpol! { .. }`";
        let unknown = Error::NotApplicable { key: Key::Radius, remedy };
        let table = if parameters.radius.is_none() { Table::of_stream(design)? } else { return Err(unknown) };
        let [type_name, value] = table.plan(runtime).ok_or(unknown)?;
        let warnings = table.interior.warnings().to_vec();
        Ok(Self { value, type_name: Some(type_name), figures: table.figures(), warnings })
    }

    /// An array of the operators of an [isotropic set](Design::isotropic).
    ///
    /// # Errors
    /// As [`new`](Self::new) for each, and if the set is refused.
    pub fn isotropic(design: &Design, parameters: &Parameters, runtime: &TokenStream) -> Result<Self, Error> {
        if parameters.radius.is_some() && design.cutoff.is_some() {
            let remedy = "it would give each radius its own degrees; give a `degree`, or a literal `radius`";
            return Err(Error::NotApplicable { key: Key::Cutoff, remedy });
        }
        let members =
            design.isotropic()?.into_iter().map(|design| Self::new(Kind::Operator, &design, parameters, runtime));
        let members = members.collect::<Result<Vec<_>, _>>()?;
        let (values, count) = (members.iter().map(|member| &member.value), members.len());
        let heading = |(order, member): (usize, &Self)| Some(format!("Order {order}: {}", member.figures.first()?));
        Ok(Self {
            value: quote!([#(#values),*]),
            type_name: members[0].type_name.as_ref().map(|member| quote!([#member; #count])),
            figures: members.iter().enumerate().filter_map(heading).collect(),
            warnings: members.iter().flat_map(|member| member.warnings.iter().copied()).collect(),
        })
    }
}

fn macro_table(kind: Kind, design: &Design) -> Result<Table, Error> {
    let table = Table::new(kind, design)?;
    match table.fixed {
        Some((bits, ..)) if kind == Kind::Taps && bits != if table.scalar == Scalar::Q15 { 15 } else { 31 } => {
            let allowed = format!(
                "f64 or f32 for these bare taps, which need a scale ({bits} fraction bits); `kernel` carries one"
            );
            Err(Error::invalid(Key::Scalar, table.scalar, allowed))
        }
        _ => Ok(table),
    }
}

struct Generic<'a> {
    kind: Kind,
    design: &'a Design,
    parameters: &'a Parameters,
    runtime: &'a TokenStream,
}

/// The table for one radius and one scalar.
struct Case {
    radius: Option<usize>,
    scalar: Scalar,
    table: Result<Table, Error>,
}

impl Generic<'_> {
    fn expand(&self) -> Result<Expansion, Error> {
        let Self { runtime, parameters, .. } = *self;
        let cases = self.cases();
        let Some(table) = cases.iter().find_map(|case| case.table.as_ref().ok()) else {
            // The largest window has the fewest excuses.
            return Err(cases
                .into_iter()
                .rev()
                .find_map(|case| case.table.err())
                .unwrap_or(Error::Missing { key: Key::Radius }));
        };
        let element = parameters.scalar.clone().unwrap_or_else(|| rust::element(table.scalar));
        let (length, helpers) = (Ident::new("length", Span::mixed_site()), quote!(#runtime::__macro));
        let is_centered = self.design.scheme.unwrap_or_default() == Scheme::Centered;
        let (scheme, per_radius, centre) = match is_centered {
            _ if self.design.sums_by_parts() => (quote!(SBP), quote!(4), quote!(+1)),
            true => (quote!(CENTERED), quote!(2), quote!(+1)),
            false => (quote!(STAGGERED), quote!(2), quote!()),
        };
        let [infer, check, parity] = match self.design.sums_by_parts() {
            true => [quote!(sbp_radius), quote!(check_sbp_radius), quote!()],
            false => [quote!(radius), quote!(check_radius), quote!(#is_centered)],
        };
        let fixed_taps = Literal::usize_unsuffixed(table.taps());
        let (marker, radius, taps) = match &parameters.radius {
            None => (quote!(#helpers::Length::<#fixed_taps>), quote!(0), Some(quote!(#fixed_taps))),
            Some(Radius::Inferred) => (quote!(#helpers::Length), quote!(#length.#infer(#parity)), None),
            Some(given @ (Radius::Path(radius) | Radius::Expression(radius))) => (
                match given {
                    Radius::Path(_) => {
                        quote!({ use #helpers::AnyRadius as _; let () = #helpers::Length::<0>::IMPORTED; #helpers::Radius::<{ #radius }>::#scheme })
                    }
                    _ => quote!(#helpers::Length),
                },
                quote!(#length.#check(#radius, #parity)),
                Some(quote!({ #per_radius * (#radius) #centre })),
            ),
        };
        let is_single =
            if parameters.scalar.is_some() { quote!(#helpers::is_single::<#element>()) } else { quote!(false) };
        let arms = cases.iter().map(|case| {
            let radius = Literal::usize_unsuffixed(case.radius.unwrap_or(0));
            let is_single = parameters.scalar.is_some() && case.scalar == Scalar::F32;
            let value = self.value(case, &length, &element);
            quote!((#radius, #is_single) => #value,)
        });
        let beyond = format!("the radius must be from 1 to {}; `max_radius` raises that limit", self.max_radius());
        let type_name = |taps| rust::type_of(table, runtime, None, (element.clone(), taps));
        let is_known = parameters.radius.is_none();
        Ok(Expansion {
            value: quote!({
                let #length = #marker;
                match (#radius, #is_single) {
                    #(#arms)*
                    _ => ::core::panic!("{}", #beyond),
                }
            }),
            type_name: taps.map(type_name),
            figures: if is_known { table.figures() } else { Vec::new() },
            warnings: if is_known { table.interior.warnings().to_vec() } else { Vec::new() },
        })
    }

    fn max_radius(&self) -> usize {
        self.parameters.max_radius.unwrap_or(Parameters::MAX_RADIUS)
    }

    fn cases(&self) -> Vec<Case> {
        let radii = match self.parameters.radius {
            Some(_) => (1..=self.max_radius()).map(Some).collect(),
            None => vec![None],
        };
        let scalars = match self.parameters.scalar {
            Some(_) => vec![Scalar::F64, Scalar::F32],
            None => vec![self.design.scalar.unwrap_or_default()],
        };
        let case = |radius: Option<usize>, scalar| {
            let design = Design {
                radius: radius.or(self.design.radius),
                effort: if radius.is_some() { Effort::NoCure } else { Effort::Full },
                ..self.design.clone()
            };
            Case { radius, scalar, table: macro_table(self.kind, &design.scalar(scalar)) }
        };
        radii.into_iter().flat_map(|radius| scalars.iter().map(move |&scalar| case(radius, scalar))).collect()
    }

    /// The table, or a compile error that says why there is none.
    fn value(&self, case: &Case, length: &Ident, element: &TokenStream) -> TokenStream {
        let refuse = |reason: String| {
            let message = case.radius.map_or_else(|| reason.clone(), |radius| format!("at radius {radius}: {reason}"));
            quote!(::core::panic!("{}", #message))
        };
        let table = match &case.table {
            Err(error) => return refuse(error.to_string()),
            Ok(table) => table,
        };
        // Const evaluation cannot warn.
        if let (Some(_), [warning, ..]) = (case.radius, table.interior.warnings()) {
            return refuse(format!("{warning} (with a literal `radius` this is only a warning)"));
        }
        let (runtime, values) = (self.runtime, rust::row(table.scalar, &table.rows.concat()));
        let (new, arguments) = (rust::constructor(table), rust::arguments(table, runtime));
        match (self.kind, table.fixed) {
            (Kind::Taps, Some(_)) => quote!(#length.integers(&#values)),
            (Kind::Taps, None) => quote!(#length.floats::<#element, _>(&#values)),
            (Kind::Kernel | Kind::Stream | Kind::Tracker, Some(_)) => {
                rust::unwrap(quote!(#runtime::FixedKernel::<#element, _>::#new(#length.integers(&#values), #arguments)))
            }
            (Kind::Kernel | Kind::Stream | Kind::Tracker, None) => {
                rust::unwrap(quote!(#length.kernel::<#element, _>(&#values, #arguments)))
            }
            (Kind::Operator, Some(_)) => {
                let bits = (0..table.taps()).map(|row| table.row_bits.get(row).map_or(0, |&bits| bits as u8));
                let (order, scheme) =
                    (table.interior.order(), rust::scheme_path(self.design.scheme.unwrap_or_default(), runtime));
                let arguments = quote!(#length.square(&#values), #order, #length.integers(&[#(#bits),*]), #scheme);
                rust::unwrap(quote!(#runtime::FixedOperator::<#element, _>::#new(#arguments)))
            }
            (Kind::Operator, None) => rust::unwrap(match &table.weights {
                Some(weights) => {
                    let (taps, weights) = (table.interior.nodes().len(), rust::row(table.scalar, weights));
                    quote!(#length.sbp_operator::<#element, _, #taps>(&#values, &#weights, #arguments))
                }
                None => quote!(#length.operator::<#element, _>(&#values, #arguments)),
            }),
        }
    }
}
