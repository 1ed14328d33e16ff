//! The command line: arguments in, exit status out.

mod arguments;
mod check;
mod examples;
mod logging;

use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use self::arguments::{Arguments, Command, ConvergeArguments, DeckArguments, PlotArguments};
use crate::converge::Study;
use crate::deck::Parsed;
use crate::error::{Error, Result};
use crate::machine::Threads;
use crate::parallel::World;
use crate::run::Session;
use crate::{cost, deck, report, run, simd};

const NOT_CONVERGED: u8 = 3;

/// Runs the `vlamma` program on this process's arguments.
pub fn main() -> ExitCode {
    let started = Instant::now();
    logging::start();
    let outcome = match Arguments::parse().command {
        Command::Run(arguments) => {
            return on_all_ranks(&arguments.deck.clone(), |session, parsed| {
                session.run(parsed, &arguments.into(), started).map(|_| ExitCode::SUCCESS)
            });
        }
        Command::Converge(arguments) => {
            return on_all_ranks(&arguments.deck, |session, parsed| {
                converge(session, &parsed, &arguments)
            });
        }
        Command::Check(arguments) => check::check(&arguments),
        Command::Plot(arguments) => plot(&arguments),
        Command::Example { name } => examples::show(name.as_deref()).and_then(print),
        Command::Bench => bench(),
        Command::Schema => print(deck::json_schema()),
        Command::Completions { shell } => print(arguments::completions(shell)),
    };
    exit_code(outcome.map(|()| ExitCode::SUCCESS), true)
}

fn on_all_ranks(
    deck: &DeckArguments,
    command: impl FnOnce(&Session, Parsed) -> Result<ExitCode>,
) -> ExitCode {
    // Signals come first, so that one sent during MPI's start-up is not fatal.
    let joined = run::Signals::catch().and_then(|signals| Ok((signals, World::join()?)));
    let (signals, world) = match joined {
        Ok(joined) => joined,
        Err(error) => return exit_code(Err(error), true),
    };
    if !world.is_root() {
        logging::keep_to_errors();
    }
    let outcome = world.check_launcher().and_then(|()| {
        let parsed = run::read_deck(&world, &deck.path, &deck.settings)?;
        command(&Session::start(&world, deck.threads, signals)?, parsed)
    });
    exit_code(outcome, world.is_root())
}

fn converge(session: &Session, parsed: &Parsed, arguments: &ConvergeArguments) -> Result<ExitCode> {
    let ConvergeArguments { deck, tolerance, output } = arguments;
    let mut named = deck.path.file_stem().unwrap_or_default().to_owned();
    named.push("_converge");
    let study = Study {
        folder: output.clone().unwrap_or(named.into()),
        tolerance: *tolerance,
        process_grid: deck.process_grid.clone(),
    };
    let is_met = study.carry_out(session, parsed, print)?;
    Ok(ExitCode::from(if is_met { 0 } else { NOT_CONVERGED }))
}

fn plot(PlotArguments { folders, output }: &PlotArguments) -> Result<()> {
    let page = report::plot(folders, output.as_ref().unwrap_or(&folders[0]), "")?;
    print(page.display().to_string())
}

fn bench() -> Result<()> {
    Threads::choose(&World::alone(), Some(1))?.start()?;
    let mut printed = Ok(());
    cost::bench(simd::chosen_level().map_err(Error::Input)?, |line| printed = print(line))?;
    printed
}

fn exit_code(outcome: Result<ExitCode>, speaks: bool) -> ExitCode {
    outcome.unwrap_or_else(|error| {
        if speaks {
            log::error!("{error}");
        }
        ExitCode::from(error.exit_status())
    })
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
