//! The command line: arguments in, exit status out.

mod arguments;
mod check;
mod examples;
mod logging;

use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use self::arguments::{Arguments, Command, PlotArguments, RunArguments};
use crate::error::{Error, Result};
use crate::machine::Threads;
use crate::parallel::World;
use crate::{cost, deck, report, run, simd};

/// Runs the `vlamma` program on this process's arguments.
pub fn main() -> ExitCode {
    let started = Instant::now();
    logging::start();
    let outcome = match Arguments::parse().command {
        Command::Run(arguments) => return run_on_all_ranks(arguments, started),
        Command::Check(arguments) => check::check(&arguments),
        Command::Plot(arguments) => plot(&arguments),
        Command::Example { name } => examples::show(name.as_deref()).and_then(print),
        Command::Bench => bench(),
        Command::Schema => print(deck::json_schema()),
        Command::Completions { shell } => print(arguments::completions(shell)),
    };
    exit_code(outcome, true)
}

fn run_on_all_ranks(arguments: RunArguments, started: Instant) -> ExitCode {
    // Signals come first, so that one sent during MPI's start-up is not fatal.
    let joined = run::Signals::catch().and_then(|signals| Ok((signals, World::join()?)));
    match joined {
        Ok((signals, world)) => {
            if !world.is_root() {
                logging::keep_to_errors();
            }
            let outcome = run::run(&world, &arguments.into(), signals, started);
            exit_code(outcome, world.is_root())
        }
        Err(error) => exit_code(Err(error), true),
    }
}

fn plot(PlotArguments { folders, output }: &PlotArguments) -> Result<()> {
    let page = report::plot(folders, output.as_ref().unwrap_or(&folders[0]))?;
    print(page.display().to_string())
}

fn bench() -> Result<()> {
    Threads::choose(&World::alone(), Some(1))?.start()?;
    let mut printed = Ok(());
    cost::bench(simd::chosen_level().map_err(Error::Input)?, |line| printed = print(line))?;
    printed
}

fn exit_code(outcome: Result<()>, speaks: bool) -> ExitCode {
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    if speaks {
        log::error!("{error}");
    }
    ExitCode::from(error.exit_status())
}

/// Prints a line. A reader that has seen enough, such as `head`, is no failure.
fn print(text: String) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Failure(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
