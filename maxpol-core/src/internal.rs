//! What the project's other crates need beyond the public API. Any release may change it.

pub use crate::base::elementary::cos_sin;
#[cfg(feature = "sprs")]
pub use crate::sparse::conditions::FittedFace;
pub use crate::table::Stored;
#[cfg(feature = "ndarray")]
pub use crate::{
    base::{Floats, constant::typed, median, order_by, ranked, scale_f64},
    engine::{advise_huge_pages, has_room, run_time_loops, threads, windows, with_vectors, zeroed},
    table::{Band, Edges, Part, Stencil, Transposed},
    taps::{Form, LoopHandle, Taps},
    tensor::element::{element_count, zeros},
    tensor::plan::require_count,
};
