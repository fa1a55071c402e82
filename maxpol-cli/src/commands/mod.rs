//! One module for each subcommand, with its arguments.

mod code;
pub mod design;
pub mod diff;
pub mod plot;
mod recommend;
pub mod recover;
pub mod stitch;
