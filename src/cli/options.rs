//! The options that several commands share, and the values of the layers below that they become.

use std::fs;
use std::path::{self, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueHint};

use super::messages::warn;
use crate::catalogue::Catalogue;
use crate::gate::Check;
use crate::model::Selection;
use crate::runner::{Job, Target, Work};
use crate::session::{Look, Settings};
use crate::transport;

#[derive(Debug, Args)]
#[command(next_help_heading = "Choosing probes")]
pub(super) struct ChoiceOptions {
    /// Only the probes whose ids match; repeatable
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,
    /// Leave out the probes whose ids match, and those that need them; repeatable
    #[arg(long, value_name = "GLOB")]
    skip: Vec<String>,
    /// Add your own probes, in the catalogue's format; repeatable
    #[arg(long, value_name = "FILE")]
    probes: Vec<PathBuf>,
}

impl ChoiceOptions {
    pub fn selection(&self) -> Selection {
        Selection { only: self.only.clone(), skip: self.skip.clone() }
    }

    pub fn catalogue(&self) -> Result<Catalogue> {
        catalogue_with(&self.probes)
    }
}

pub(super) fn catalogue_with(paths: &[PathBuf]) -> Result<Catalogue> {
    let read = |path: &PathBuf| Ok((transport::display_name(path), transport::read_text(path)?));
    let catalogue = Catalogue::with_files(paths.iter().map(read).collect::<Result<_>>()?)?;
    catalogue.warnings.iter().for_each(warn);
    Ok(catalogue)
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Probing")]
pub(super) struct TerminalOptions {
    /// The longest silence to wait through
    #[arg(long, default_value = "3s", value_parser = timeout, value_name = "TIME")]
    timeout: Duration,
    /// Also run probes whose effect may not be fully undone
    #[arg(long)]
    intrusive: bool,
    /// Nobody uses this terminal afterwards, so it may be reset; implied by --launch and --stdio
    #[arg(long)]
    disposable: bool,
    /// How to read the screen, for the content probes [default: checksum if disposable, else none]
    #[arg(long, value_parser = ["checksum", "x11", "none"], value_name = "READER")]
    look: Option<String>,
    /// Read the screen with a shell command that prints it
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString, conflicts_with = "look")]
    look_with: Option<String>,
    /// With --look x11, save the pictures of the content probes that fail in this folder
    #[arg(long, value_name = "FOLDER", requires = "look")]
    pictures: Option<PathBuf>,
    /// Also press real keys and buttons in the window that --launch opens
    #[arg(long, value_parser = ["x11"], value_name = "WAY")]
    pub input: Option<String>,
    /// Judge features by this run alone, not by what is known of the terminal
    #[arg(long)]
    pub measured: bool,
    /// Also send what is held back from this terminal as harmful; for disposable terminals
    #[arg(long)]
    no_quirks: bool,
    /// Keep a timed transcript of the exchange, for `replay`
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Probe a terminal that this shell command starts; {} is the program that it must run
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    launch: Option<String>,
    /// Probe an emulator core: queries go to this shell command's stdin, replies come from its stdout
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString, conflicts_with_all = ["launch", "outer"])]
    stdio: Option<String>,
    /// Under tmux or screen, also probe the terminal behind it
    #[arg(long)]
    pub outer: bool,
}

impl TerminalOptions {
    pub fn job(&self, catalogue: Catalogue, selection: Selection) -> Result<Job<'static>> {
        // clap's `requires` would not do: it is waived by any option that conflicts with `--launch`.
        ensure!(
            self.input.is_none() || self.launch.is_some(),
            "--input needs --launch, since it presses keys only in a window that termprobe has opened"
        );
        self.record.as_deref().map(transport::check_writable).transpose()?;
        let Self { timeout, intrusive, disposable, no_quirks, outer, .. } = *self;
        let (look, usual) = (self.look()?, Settings::new(&catalogue, selection)?);
        let settings = Settings {
            timeout,
            look,
            input: self.input.is_some(),
            intrusive,
            disposable,
            no_quirks,
            ..usual
        };
        let work = Work::Probes { outer, asks_of_client: true };
        Ok(Job::new(catalogue, target(&self.launch, &self.stdio), settings, work, self.record.clone()))
    }

    fn look(&self) -> Result<Look> {
        Ok(match (self.look.as_deref(), &self.pictures) {
            (Some("x11"), _) if self.stdio.is_some() => {
                bail!(
                    "--look x11 needs a window, which a core does not have; use --look checksum or --look-with"
                )
            }
            (Some("x11"), Some(folder)) => {
                fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
                // A launched termprobe may start in another folder.
                Look::X11 { pictures: Some(path::absolute(folder)?) }
            }
            (Some("x11"), None) => Look::X11 { pictures: None },
            (_, Some(_)) => bail!("--pictures needs --look x11"),
            (Some("checksum"), _) => Look::Checksum,
            (Some(_), _) => Look::None,
            (None, _) => self.look_with.clone().map_or(Look::Default, Look::Command),
        })
    }
}

#[derive(Debug, Args)]
pub(super) struct ProbingOptions {
    #[command(flatten)]
    pub choice: ChoiceOptions,
    #[command(flatten)]
    pub terminal: TerminalOptions,
}

impl ProbingOptions {
    pub fn job(&self) -> Result<Job<'static>> {
        self.terminal.job(self.choice.catalogue()?, self.choice.selection())
    }
}

#[derive(Debug, Args)]
pub(super) struct GateOptions {
    /// Let configuration count too: size, colours, the state of modes, the version text
    #[arg(long)]
    strict: bool,
    /// Accept the differences that this file lists, one id or glob a line
    #[arg(long, value_name = "FILE")]
    allow: Option<PathBuf>,
    /// Fail unless the terminal has this feature; repeatable
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    require: Vec<String>,
}

impl GateOptions {
    pub fn check(self, baseline: Option<PathBuf>, update: bool) -> Check {
        Check { baseline, update, strict: self.strict, allow: self.allow, require: self.require }
    }
}

pub(super) fn target(launch: &Option<String>, stdio: &Option<String>) -> Target<'static> {
    stdio.clone().map(Target::Core).or(launch.clone().map(Target::Launch)).unwrap_or(Target::OwnTerminal)
}

pub(super) fn timeout(text: &str) -> Result<Duration, String> {
    match humantime::parse_duration(text) {
        Ok(time) if time.is_zero() || time > Duration::from_secs(3600) => {
            Err("it must be above zero and at most 1h".to_owned())
        }
        Ok(time) => Ok(time),
        Err(error) => Err(format!("{error}; write it as 3s or 500ms")),
    }
}
