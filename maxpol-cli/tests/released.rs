//! Runs the frozen uses of the command, which only this package's tests can find the binary for.

#[path = "../../tests/released/command.rs"]
mod command;
#[path = "../../tests/released/0.1.0-0434f7c/command.rs"]
mod command_0434f7c;
#[path = "../../tests/released/0.1.1-713d183/command.rs"]
mod command_713d183;
