//! The command, run as its users run it.

mod arrays;
mod design;
mod instruments;
mod measurements;
mod objects;
mod safety;
mod support;
mod surfaces;
mod tables;
mod times;
