//! The command. It parses and prints, and holds no rule. No other layer prints.
//!
//! `args` has the commands, and `options` turns the options that they share into the values of the layers
//! below, such as a `Job`. Each command is then one function, in `probing`, `judging`, `exploring`,
//! `widths`, `matrix` or `reference`. `output` writes its result in the chosen format, and `messages` writes
//! to standard error.

mod args;
mod exploring;
mod judging;
mod matrix;
mod messages;
mod options;
mod output;
mod panics;
mod probing;
mod reference;
mod widths;

use std::process::ExitCode;

use anyhow::Result;

use crate::runner;
use args::{Cli, Command};
use output::Exit;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::from_arguments(std::env::args_os().collect()).unwrap_or_else(|error| error.exit());
    let exit = panics::deferred(|| dispatch(cli)).unwrap_or_else(|error| {
        messages::warn_of_error(&error);
        Exit::Trouble
    });
    ExitCode::from(exit as u8)
}

fn dispatch(cli: Cli) -> Result<Exit> {
    let done = |outcome: Result<()>| outcome.map(|()| Exit::Success);
    let Some(command) = cli.command else { return probing::probe(&cli.probing, &cli.output) };
    match command {
        Command::Check { baseline, update, gate, probing, output } => {
            judging::check(&gate.check(baseline, update), &probing, &output)
        }
        Command::Explore { seed, time, terminal, output } => {
            exploring::explore(seed, time, &terminal, &output)
        }
        Command::Diff { a, b, gate, choice, output } => {
            judging::diff([&a, &b], &gate.check(None, false), &choice, &output)
        }
        Command::Snapshot { name, source, probing, output } => {
            probing::snapshot(name, source, &probing, &output)
        }
        Command::Has { features, verbose, keep_input, terminal } => {
            probing::has(&features, verbose, keep_input, &terminal)
        }
        Command::Card { terminal } => probing::card(&terminal),
        Command::BugReport { file, against, probing, output } => {
            probing::bug_report(file.as_deref(), against.as_deref(), &probing, &output)
        }
        Command::Replay { file, measured, choice, output } => {
            probing::replay(&file, measured, &choice, &output)
        }
        Command::Widths(args) => widths::run(&args),
        Command::Snapshots { output } => done(reference::snapshots(&output)),
        Command::List { choice, output } => done(reference::list(&choice, &output)),
        Command::Explain { id, probes, output } => done(reference::explain(&id, &probes, &output)),
        Command::Matrix { snapshots, measured, choice, output } => {
            done(matrix::matrix(&snapshots, measured, &choice, &output))
        }
        Command::Schema { document } => done(reference::schema(document)),
        Command::Completions { shell } => done(reference::completions(shell)),
        Command::Man => done(reference::man()),
        Command::Launched { folder } => done(runner::serve(&folder).map_err(Into::into)),
    }
}
