//! Refusing work for which there is no memory.

use maxpol_core::__internal::{element_count, has_room};
use maxpol_core::Error;

/// Refuses a shape of which no array of `f64` could be had. It goes before work that holds that much in many allocations,
/// any of which would abort if it were refused.
pub(crate) fn require_room(shape: &[usize]) -> Result<(), Error> {
    // On x86-64, faer's products take 4 MiB for each thread, whatever their size.
    const SPARE: usize = if cfg!(target_arch = "x86_64") { (16 << 20) / size_of::<f64>() } else { 0 };
    has_room::<f64>(element_count::<f64>(shape)? + SPARE).then_some(()).ok_or(Error::TooLarge)
}
