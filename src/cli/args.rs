//! The commands, and the arguments that each has to itself.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{CommandFactory, Parser, Subcommand, ValueEnum};

use super::options::{ChoiceOptions, GateOptions, ProbingOptions, TerminalOptions};
use super::output::Output;

const EXAMPLES: &str = "\
Examples:
  termprobe                                 What can this terminal do?
  termprobe | jq .features.sixel            The same, as JSON
  termprobe has truecolor && echo yes       Ask from a script
  termprobe has --keep-input truecolor      Ask from a start-up file
  termprobe widths                          How wide is each character here?
  termprobe bug-report -o bug.md            Write up what is wrong
  termprobe diff xterm kitty                Compare two known terminals
  termprobe check base.json --launch 'xterm -e {}'
                                            Gate an emulator in CI

Exit status:
  0  success, no differences, feature present
  1  differences, feature absent or unknown
  2  trouble: usage, an unreadable file, no terminal, or one that stopped answering";

const CHECK_EXAMPLES: &str = "\
Examples:
  termprobe check base.json --update --launch 'myterm -e {}'    Make the baseline
  termprobe check base.json --launch 'myterm -e {}' -o junit.xml
  termprobe check --require truecolor --stdio 'node core.js'";

const EXPLORE_EXAMPLES: &str = "\
Examples:
  termprobe explore --stdio 'node core.js' --for 5m
  termprobe explore --launch 'myterm -e {}' --look x11 -o found.json
  termprobe bug-report found.json -o bug.md";

/// Asks a terminal what it can do, and compares the answers with known terminals.
///
/// With no command, probes this terminal: a summary when stdout is a terminal, JSON when it is not.
#[derive(Debug, Parser)]
#[command(name = "termprobe", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, max_term_width = 100)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub probing: ProbingOptions,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Probe, compare with a baseline, and give the verdict in the exit status
    #[command(after_help = CHECK_EXAMPLES)]
    Check {
        /// A built-in snapshot's name, a snapshot or report file, or - for stdin
        #[arg(required_unless_present = "require")]
        baseline: Option<PathBuf>,
        /// Rewrite the baseline file with this run's answers, or create it
        #[arg(long, requires = "baseline")]
        update: bool,
        #[command(flatten)]
        gate: GateOptions,
        #[command(flatten)]
        probing: ProbingOptions,
        #[command(flatten)]
        output: Output,
    },
    /// Search an emulator for new bugs: crashes, hangs, and scenes that should look alike and do not
    #[command(after_help = EXPLORE_EXAMPLES)]
    Explore {
        /// Chooses the scenes; the same seed gives the same ones [default: from the clock]
        #[arg(long, value_name = "NUMBER")]
        seed: Option<u64>,
        /// How long to search; what is found last takes a little longer to shrink
        #[arg(long = "for", default_value = "30s", value_parser = humantime::parse_duration, value_name = "DURATION")]
        time: Duration,
        #[command(flatten)]
        terminal: TerminalOptions,
        #[command(flatten)]
        output: Output,
    },
    /// Compare two reports or snapshots; needs no terminal
    Diff {
        /// What is expected: a built-in snapshot's name, a file, or - for stdin
        a: PathBuf,
        /// What is compared with it
        b: PathBuf,
        #[command(flatten)]
        gate: GateOptions,
        #[command(flatten)]
        choice: ChoiceOptions,
        #[command(flatten)]
        output: Output,
    },
    /// Probe and write a snapshot
    Snapshot {
        /// NAME-VERSION, with the application's name [default: as the terminal is identified]
        #[arg(long)]
        name: Option<String>,
        /// Where the terminal came from and how it was set up
        #[arg(long, value_name = "TEXT")]
        source: Option<String>,
        #[command(flatten)]
        probing: ProbingOptions,
        #[command(flatten)]
        output: Output,
    },
    /// List the built-in snapshots
    Snapshots {
        #[command(flatten)]
        output: Output,
    },
    /// For scripts: exit with 0 if the terminal has all these features, 1 if not or unknown
    Has {
        /// As `termprobe list` shows them
        #[arg(required = true, value_name = "FEATURE")]
        features: Vec<String>,
        /// Print each answer, and what it rests on
        #[arg(short, long)]
        verbose: bool,
        /// For start-up files: if typed input is waiting, leave it for the shell and answer unknown
        #[arg(long, conflicts_with_all = ["launch", "stdio"])]
        keep_input: bool,
        #[command(flatten)]
        terminal: TerminalOptions,
    },
    /// Measure the width of every Unicode character, or of some text
    Widths(super::widths::Args),
    /// Draw samples of styles, colours, images and characters beside the verdicts, to check by eye
    Card {
        #[command(flatten)]
        terminal: TerminalOptions,
    },
    /// Write Markdown to paste into an emulator's tracker
    BugReport {
        /// A recording, a report or a snapshot to write up [default: probe the terminal]
        #[arg(conflicts_with_all = ["launch", "stdio", "outer", "record", "look", "look_with", "input"])]
        file: Option<PathBuf>,
        /// Also list the differences from this snapshot or report
        #[arg(long, value_name = "SNAPSHOT")]
        against: Option<PathBuf>,
        #[command(flatten)]
        probing: ProbingOptions,
        #[command(flatten)]
        output: Output,
    },
    /// Make the report again from a recording, a report or a snapshot; needs no terminal
    Replay {
        /// A file, a built-in snapshot's name, or - for stdin
        file: PathBuf,
        /// Judge features by the file alone, not by what is known of the terminal
        #[arg(long)]
        measured: bool,
        #[command(flatten)]
        choice: ChoiceOptions,
        #[command(flatten)]
        output: Output,
    },
    /// List the probes and features
    List {
        #[command(flatten)]
        choice: ChoiceOptions,
        #[command(flatten)]
        output: Output,
    },
    /// Show one probe or feature in full, with what known terminals answer
    Explain {
        /// A probe's or a feature's id
        id: String,
        /// Add your own probes
        #[arg(long, value_name = "FILE")]
        probes: Vec<PathBuf>,
        #[command(flatten)]
        output: Output,
    },
    /// Show terminals side by side
    Matrix {
        /// Built-in names or files [default: every built-in snapshot]
        #[arg(value_name = "SNAPSHOT")]
        snapshots: Vec<PathBuf>,
        /// Judge features by each snapshot alone, not by what is known of its terminal
        #[arg(long)]
        measured: bool,
        #[command(flatten)]
        choice: ChoiceOptions,
        #[command(flatten)]
        output: Output,
    },
    /// Print the JSON Schema of a file format
    Schema {
        #[arg(value_enum, default_value_t = Document::Report)]
        document: Document,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
    /// What --launch has the emulator run
    #[command(hide = true)]
    Launched { folder: PathBuf },
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum Document {
    Report,
    Snapshot,
    Recording,
    Widths,
}

impl Cli {
    /// Options may also come before the command's name.
    pub fn from_arguments(mut arguments: Vec<OsString>) -> Result<Self, clap::Error> {
        let error = match Self::try_parse_from(&arguments) {
            Err(error) if error.use_stderr() => error,
            parsed_or_help => return parsed_or_help,
        };
        match position_of_command(&arguments) {
            Some(at @ 2..) => arguments[1..=at].rotate_right(1),
            _ => return Err(error),
        }
        Self::try_parse_from(arguments)
    }
}

/// The first word that names a command and is not an option's value, as `matrix` is in `-o matrix list`.
fn position_of_command(arguments: &[OsString]) -> Option<usize> {
    let mut root = Cli::command();
    root.build();
    let mut is_value = false;
    for (at, word) in arguments.iter().enumerate().skip(1) {
        if !is_value && root.find_subcommand(word).is_some() {
            return Some(at);
        }
        is_value = !is_value && is_followed_by_value(&root, &word.to_string_lossy());
    }
    None
}

/// Whether a word is an option, of any command, whose value is the next word.
fn is_followed_by_value(root: &clap::Command, word: &str) -> bool {
    let all = root.get_subcommands().flat_map(clap::Command::get_arguments);
    let with_values: Vec<&clap::Arg> = all.filter(|option| option.get_action().takes_values()).collect();
    if let Some(long) = word.strip_prefix("--") {
        return with_values.iter().any(|option| option.get_long() == Some(long));
    }
    let Some(letters) = word.strip_prefix('-') else { return false };
    // In `-vo` the value comes next, and in `-ofile` it is attached.
    let takes_value = |letter| with_values.iter().any(|option| option.get_short() == Some(letter));
    letters.find(takes_value).is_some_and(|at| at + 1 == letters.len())
}
