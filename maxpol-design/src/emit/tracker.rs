//! A tracker, ready for any language.

use maxpol_core::stream::plan::{FixedTracker, Recursion};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::{Entry, Readout, rust};
use crate::{Design, Error, Scalar, TrackerDesign};

#[derive(Clone, Debug)]
pub(super) struct Tracker {
    pub(super) design: TrackerDesign,
    pub(super) readout: Readout,
    /// In fixed point.
    pub(super) recursion: Option<Recursion>,
}

impl Tracker {
    pub(super) fn new(design: &Design) -> Result<Self, Error> {
        let (readout, design) = Readout::split(design)?;
        let design = design.tracker()?;
        let (gains, counting) = (design.gains(), readout.counting());
        let recursion = match (readout.scalar, readout.count_bits()) {
            (Scalar::F32 | Scalar::F64, _) => {
                readout.factor(0).and(readout.factor(1))?;
                return Ok(Self { design, readout, recursion: None });
            }
            (_, Some(_)) => FixedTracker::<u32>::new(gains, counting).map(|plan| plan.recursion()),
            (Scalar::Q15, None) => FixedTracker::<i16>::new(gains, counting).map(|plan| plan.recursion()),
            (Scalar::Q31, None) => FixedTracker::<i32>::new(gains, counting).map(|plan| plan.recursion()),
        };
        Ok(Self { design, readout, recursion: Some(recursion.map_err(|error| readout.blame(error))?) })
    }

    pub(super) fn figures(&self) -> Vec<String> {
        let gains = self.design.gains();
        let lines = self.design.figures().lines(&format!("Alpha {:.4e} and beta {:.4e}", gains.alpha(), gains.beta()));
        lines.into_iter().chain([self.readout.text(gains.order())]).collect()
    }

    /// The type and the value of its plan.
    pub(super) fn plan(&self, runtime: &TokenStream) -> [TokenStream; 2] {
        let (gains, readout) = (self.design.gains(), self.readout);
        let [alpha, beta, delay] = [gains.alpha(), gains.beta(), gains.delay()].map(Literal::f64_suffixed);
        let call =
            if gains.order() == 1 { quote!(speed(#alpha, #beta)) } else { quote!(position(#alpha, #beta, #delay)) };
        let gains = rust::unwrap(quote!(#runtime::stream::AlphaBeta::#call));
        match readout.is_fixed() {
            true => readout.plan(quote!(FixedTracker), readout.sample_tokens(), gains, runtime),
            false => readout.plan(quote!(Tracker), rust::element(readout.scalar), gains, runtime),
        }
    }

    /// Alpha, beta, and the delay of the position. An `f32` holds each exactly.
    pub(super) fn values(&self) -> [f32; 3] {
        let gains = self.design.gains();
        [gains.alpha(), gains.beta(), gains.delay()].map(|value| value as f32)
    }
}

impl Entry<Tracker> {
    pub(super) fn comment(&self) -> impl Iterator<Item = String> {
        self.doc.iter().cloned().chain(self.table.figures())
    }

    /// The comment above its [`values`](Tracker::values).
    pub(super) fn comment_on_values(&self) -> impl Iterator<Item = String> {
        let usage = [
            "These are no taps, but a tracker's alpha, beta and delay. For each step from one sample to the next:",
            "miss = step - speed + lead; speed += beta * miss; lead = miss - alpha * miss;",
            "position = sample - lead - speed * delay.",
        ];
        self.comment().chain(usage.map(str::to_owned))
    }
}
