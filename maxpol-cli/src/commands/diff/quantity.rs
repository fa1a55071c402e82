//! The values of `--quantity`.

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Quantity {
    /// The first derivative along each axis, stacked on a new first axis
    Gradient,
    /// The length of the gradient
    Magnitude,
    /// The sum of the second derivatives
    Laplacian,
    /// The steepness of terrain in degrees, with the file's pixel size
    Slope,
}

impl Quantity {
    pub fn order(self) -> usize {
        if self == Self::Laplacian { 2 } else { 1 }
    }
}
