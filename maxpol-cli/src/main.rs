//! The `maxpol` command: arguments, file formats and plots around the library.

mod commands;
mod keys;
mod plot;
mod read;
mod recording;
mod report;
mod write;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::{design, diff, recover, stitch};
use crate::report::Failure;

/// Exact numerical differentiation with MaxPol kernels.
#[derive(Parser)]
#[command(name = "maxpol", version, after_help = "Example:\n  maxpol diff photo.png -o dx.png")]
enum Command {
    Design(Box<design::Args>),
    Diff(Box<diff::Args>),
    Recover(Box<recover::Args>),
    Integrate(Box<recover::integrate::Args>),
    Stitch(Box<stitch::Args>),
    #[command(subcommand)]
    Plot(Box<commands::plot::Args>),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Design(args) => args.run(),
        Command::Diff(args) => args.run(),
        Command::Recover(args) => args.run(),
        Command::Integrate(args) => args.run(),
        Command::Stitch(args) => args.run(),
        Command::Plot(args) => args.run(),
    };
    let (code, message) = match result {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::Data(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    report::say("error", message);
    ExitCode::from(code)
}
