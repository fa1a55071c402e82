//! Ready streams: what their samples and results stand for, and their Rust tokens.

use maxpol_core::stream::Units;
use maxpol_core::stream::plan::{Counting, Scale};
use maxpol_core::{Error as Refusal, Fixed};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::{Kind, Table, rust};
use crate::{Design, Error, Key, Quantised, Scalar};

/// The longest period whose counts are `u16`.
const SHORT: u64 = 1 << 16;

/// The keys that a stream or a tracker has beside those of its filter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Readout {
    pub(super) scalar: Scalar,
    pub(super) period: Option<u64>,
    output_bits: u32,
    units: Option<Units>,
}

impl Readout {
    /// It also gives the design of the filter.
    pub(super) fn split(design: &Design) -> Result<(Self, Design), Error> {
        let Design { period, output_bits, per_count, rate, .. } = *design;
        let units = per_count.map(|per_count| Units { per_count, rate: rate.unwrap_or(1.0) });
        let readout =
            Self { scalar: design.scalar.unwrap_or_default(), period, output_bits: output_bits.unwrap_or(0), units };
        let is_valid =
            [period.is_none_or(|period| (2..=1 << 32).contains(&period)), per_count.is_none_or(f64::is_normal)];
        if let Some((key, _)) = [Key::Period, Key::PerCount].into_iter().zip(is_valid).find(|(_, is_valid)| !is_valid) {
            return Err(Error::invalid(key, design.text(key).unwrap_or_default(), key.form()));
        } else if !readout.is_fixed() {
            design.refuse(&[Key::OutputBits], "a float keeps its own fraction; remove it, or give `scalar = q15`")?;
        }
        Ok((readout, Design { period: None, output_bits: None, per_count: None, ..design.clone() }))
    }

    pub(super) fn is_fixed(&self) -> bool {
        matches!(self.scalar, Scalar::Q15 | Scalar::Q31)
    }

    /// Those of an unsigned sample, if there is a period.
    pub(super) fn count_bits(&self) -> Option<u32> {
        self.period.map(|period| if period <= SHORT { 16 } else { 32 })
    }

    pub(super) fn counting(&self) -> Counting {
        let counting = self.period.into_iter().fold(Counting::new().output_bits(self.output_bits), Counting::period);
        self.units.into_iter().fold(counting, Counting::units)
    }

    /// The factor on a result of this `order` in floating point.
    pub(super) fn factor(&self, order: usize) -> Result<f64, Error> {
        let factor = match (self.units, self.scalar) {
            (None, _) => Ok(1.0),
            (Some(units), Scalar::F32) => units.scale::<f32>(order).map(f64::from),
            (Some(units), _) => units.scale(order),
        };
        factor.map_err(|error| self.blame(error))
    }

    /// Puts the runtime's error on the key to change.
    pub(super) fn blame(&self, error: Refusal) -> Error {
        let key = match error {
            Refusal::Period { .. } => Key::Period,
            Refusal::FractionBits { .. } if self.output_bits > 0 => Key::OutputBits,
            Refusal::Headroom { .. } => Key::Scalar,
            _ if self.units.is_some() => Key::PerCount,
            Refusal::Units { largest, .. } if largest / f64::from(self.output_bits).exp2() < i32::MAX.into() => {
                Key::OutputBits
            }
            _ if self.period.is_some() => Key::Period,
            _ => Key::Scalar,
        };
        Error::Stream { key, error: Box::new(error) }
    }

    /// A line for the comment.
    pub(super) fn text(&self, order: usize) -> String {
        let (unit, time) =
            if self.units.is_some() { ("the unit of `per_count`", "unit of time") } else { ("counts", "sample") };
        let per = match order {
            0 => String::new(),
            1 => format!(" per {time}"),
            _ => format!(" per {time} to the power {order}"),
        };
        let times = if self.output_bits > 0 { format!(", times 2^{}", self.output_bits) } else { String::new() };
        format!("Results are in {unit}{per}{times}.")
    }

    /// What a sum weighs: the `taps`, or by parts the steps between samples.
    fn weights(&self, taps: &[i64]) -> Vec<i64> {
        if self.period.is_some() { on_steps(taps) } else { taps.to_vec() }
    }

    /// From the sum over these `taps` to a result, and whether it fits 32 bits.
    fn scale(&self, taps: &[i64], fraction_bits: u32, order: usize) -> Result<(Scale, bool), Refusal> {
        let weight = self.weights(taps).iter().map(|weight| weight.unsigned_abs()).sum();
        self.counting().scale_of_sum(weight, if self.scalar == Scalar::Q15 { 16 } else { 32 }, fraction_bits, order)
    }

    /// The type of a sample in fixed point.
    pub(super) fn sample_tokens(&self) -> TokenStream {
        match self.count_bits() {
            Some(16) => quote!(u16),
            Some(_) => quote!(u32),
            None => rust::element(self.scalar),
        }
    }

    fn units_tokens(&self, runtime: &TokenStream) -> Option<TokenStream> {
        let [per_count, rate] = [self.units?.per_count, self.units?.rate].map(Literal::f64_suffixed);
        Some(quote!(#runtime::stream::Units { per_count: #per_count, rate: #rate }))
    }

    /// The type and the value of a plan, from its name, its parameters and what it is made of.
    pub(super) fn plan(
        &self,
        name: TokenStream,
        parameters: TokenStream,
        filter: TokenStream,
        runtime: &TokenStream,
    ) -> [TokenStream; 2] {
        let (path, units) = (quote!(#runtime::stream::plan), self.units_tokens(runtime));
        let (type_name, own) = (quote!(#path::#name<#parameters>), quote!(#path::#name::<#parameters>));
        if self.is_fixed() {
            let period = self.period.map(Literal::u64_unsuffixed).into_iter();
            let (bits, units) = (Literal::u32_unsuffixed(self.output_bits), units.into_iter());
            let counting = quote!(#path::Counting::new()#(.period(#period))*.output_bits(#bits)#(.units(#units))*);
            return [type_name, rust::unwrap(quote!(#own::new(#filter, #counting)))];
        }
        let plain = quote!(#own::new(#filter));
        let plan = units.map_or(plain.clone(), |units| rust::unwrap(quote!(#plain.in_units(#units))));
        let Some(period) = self.period else { return [type_name, plan] };
        let (count, literal) = (self.sample_tokens(), Literal::u64_unsuffixed(period));
        let counter = match period {
            SHORT | 0x1_0000_0000 => quote!(#runtime::stream::Counter::<#count>::FULL),
            _ => rust::unwrap(quote!(#runtime::stream::Counter::<#count>::modulo(#literal))),
        };
        [quote!(#path::#name<#parameters, #runtime::stream::Counter<#count>>), quote!(#own::wrapping(&#plan, #counter))]
    }
}

/// By parts, the step between two samples meets the sum of the taps before it, negated.
pub(super) fn on_steps<T: Copy + Default + std::ops::SubAssign>(taps: &[T]) -> Vec<T> {
    let sum = |sum: &mut T, &tap: &T| {
        *sum -= tap;
        Some(*sum)
    };
    taps[..taps.len() - 1].iter().scan(T::default(), sum).collect()
}

impl Table {
    pub(super) fn of_stream(design: &Design) -> Result<Self, Error> {
        let (readout, design) = Readout::split(design)?;
        let table = match readout.scalar {
            Scalar::Q15 => Self::fixed_stream::<i16>(&design, readout)?,
            Scalar::Q31 => Self::fixed_stream::<i32>(&design, readout)?,
            _ => Self::new(Kind::Kernel, &design)?,
        };
        if table.taps() < 2 {
            return Err(Error::invalid(Key::Nodes, "one node", "two or more for a stream"));
        } else if table.stream_scale(readout).transpose()?.is_none() {
            readout.factor(table.interior.order())?;
        }
        Ok(Self { readout: Some(readout), ..table })
    }

    /// The taps give up fraction bits where the weights of the steps need the room.
    fn fixed_stream<Q: Fixed>(design: &Design, readout: Readout) -> Result<Self, Error> {
        let kernel = design.kernel()?;
        let allows = |taps: &[i64], bits| {
            readout.weights(taps).into_iter().all(|weight| Q::try_from(weight).is_ok())
                && !matches!(readout.scale(taps, bits, kernel.order()), Err(Refusal::Headroom { .. }))
        };
        Ok(Self::quantised(Kind::Kernel, readout.scalar, &Quantised::<Q>::within(&kernel, &allows)?, kernel))
    }

    /// In fixed point: from a stream's sum to its result, and whether the sum fits 32 bits.
    pub(super) fn stream_scale(&self, readout: Readout) -> Option<Result<(Scale, bool), Error>> {
        let taps: Vec<i64> = self.rows[0].iter().map(|&tap| tap as i64).collect();
        Some(readout.scale(&taps, self.fixed?.0, self.interior.order()).map_err(|error| readout.blame(error)))
    }

    /// The type and the value of a stream's plan.
    pub(super) fn plan(&self, runtime: &TokenStream) -> Option<[TokenStream; 2]> {
        let (readout, element, kernel) = (self.readout?, rust::element(self.scalar), rust::expression(self, runtime));
        let (name, parameters) = if readout.is_fixed() {
            let len = Literal::usize_unsuffixed(self.taps() - usize::from(readout.period.is_some()));
            let sample = readout.sample_tokens();
            (quote!(FixedWindow), quote!(#element, #sample, #len))
        } else {
            let len = Literal::usize_unsuffixed(self.taps());
            (quote!(Window), quote!(#element, #len))
        };
        Some(readout.plan(name, parameters, quote!(&#kernel), runtime))
    }
}

/// A ready stream in Rust. Its plan belongs to an empty type, so it is a constant in every push, and takes no RAM.
pub struct Ready {
    /// The declaration of that type, and its `impl`.
    pub items: [TokenStream; 2],
    /// The type of the stream.
    pub type_name: TokenStream,
    /// The empty stream.
    pub value: TokenStream,
}

impl Ready {
    /// The empty type is called `name`, which a constant may be called too.
    pub fn new(
        name: &Ident,
        visibility: &TokenStream,
        [type_name, plan]: [TokenStream; 2],
        runtime: &TokenStream,
    ) -> Self {
        let stream = quote!(#runtime::stream);
        let declaration = quote! {
            #[doc = "Stands for the plan of the stream that has this name."]
            #[allow(dead_code, non_camel_case_types, clippy::all, clippy::pedantic)]
            #[derive(Clone, Copy, Debug)]
            #visibility struct #name {}
        };
        let implementation = quote! {
            #[allow(clippy::all, clippy::pedantic)]
            impl #stream::Recipe for #name {
                type Plan = #type_name;
                #[inline(always)]
                fn plan(&self) -> &Self::Plan {
                    &const { #plan }
                }
            }
        };
        Self {
            items: [declaration, implementation],
            type_name: quote!(#stream::Ready<#name>),
            value: quote!(#stream::Ready::new(#name {})),
        }
    }
}
