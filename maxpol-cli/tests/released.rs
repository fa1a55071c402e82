//! Runs the frozen uses of the command, which only this package's tests can find the binary for.

#[path = "../../tests/released/command.rs"]
mod command;
