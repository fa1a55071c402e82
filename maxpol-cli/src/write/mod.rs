//! Output files, in each format.

mod arrays;
mod csv;
mod description;
mod layout;
mod mesh;
mod output;
mod partial;
mod pictures;
mod raw;
mod shading;
mod tiff;

pub use self::arrays::{array, at_depth, flat, float_depth};
pub use self::csv::{number, table};
pub use self::layout::layout;
pub use self::mesh::Mesh;
pub use self::output::{Format, Output, stdout};
pub use self::raw::Raw;
pub use self::shading::Shading;
