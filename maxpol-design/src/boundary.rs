//! Boundaries by name, as the command and the Python package take them.

use maxpol_core::Boundary;

use crate::Error;

/// The names that [`parse_boundary`] takes. The first is the default.
pub const BOUNDARY_NAMES: &[&str] = &["one_sided", "reflect", "mirror", "nearest", "wrap", "constant", "odd", "negate"];

/// The boundary of this `name`, with `-` accepted for `_`. Only `"constant"` uses the `constant`.
///
/// ```
/// use maxpol_design::parse_boundary;
/// use maxpol_core::Boundary;
///
/// assert_eq!(parse_boundary("one-sided", 0.0)?, Boundary::OneSided);
/// assert_eq!(parse_boundary("constant", 2.5)?, Boundary::Constant(2.5));
/// # Ok::<(), maxpol_design::Error>(())
/// ```
///
/// # Errors
/// Unless the name is among [`BOUNDARY_NAMES`].
pub fn parse_boundary<T>(name: &str, constant: T) -> Result<Boundary<T>, Error> {
    Ok(match name {
        "one_sided" | "one-sided" => Boundary::OneSided,
        "reflect" => Boundary::Reflect,
        "mirror" => Boundary::Mirror,
        "nearest" => Boundary::Nearest,
        "wrap" => Boundary::Wrap,
        "constant" => Boundary::Constant(constant),
        "odd" => Boundary::Odd,
        "negate" => Boundary::Negate,
        _ => return Err(Error::UnknownBoundary { name: name.to_owned() }),
    })
}
