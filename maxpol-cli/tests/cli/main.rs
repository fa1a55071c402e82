//! The command, run as its users run it.

mod arrays;
mod design;
mod doubts;
mod instruments;
mod meanings;
mod measurements;
mod mosaics;
mod objects;
mod pictures;
mod safety;
mod slabs;
mod support;
mod surfaces;
mod tables;
mod tiffs;
mod times;
