//! Where a command's result goes, in which format, and with which exit status.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::{Args, ColorChoice, ValueEnum};

use crate::render::Style;
use crate::transport;

/// Lines longer than this are hard to read, however wide the window is.
const WIDEST: u32 = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Success = 0,
    /// Differences, or a feature that is absent.
    Negative = 1,
    Trouble = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    #[value(alias = "md")]
    Markdown,
    Html,
    Junit,
}

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// Without this, the extension of the output file decides
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show each probe, with its bytes
    #[arg(short, long)]
    pub verbose: bool,
    /// `auto` colours a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value_t = ColorChoice::Auto)]
    pub color: ColorChoice,
}

impl Output {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    pub fn is_terminal(&self) -> bool {
        self.file().is_none() && io::stdout().is_terminal()
    }

    /// Chooses among a command's formats, of which the first is its default. Call this before any work,
    /// since it also makes sure that the file can be written.
    pub fn prepare(&self, offered: &[Format]) -> Result<Format> {
        if let Some(path) = self.file() {
            transport::check_writable(path)?;
        }
        let extension =
            self.file().and_then(Path::extension).map(|extension| extension.to_string_lossy().to_lowercase());
        let implied = match extension.as_deref() {
            _ if offered.len() == 1 => None,
            Some("txt") => Some(Format::Text),
            Some("json") => Some(Format::Json),
            Some("md" | "markdown") => Some(Format::Markdown),
            Some("html" | "htm") => Some(Format::Html),
            Some("xml" | "junit") => Some(Format::Junit),
            _ => None,
        };
        let format = self.format.or(implied).unwrap_or(offered[0]);
        if !offered.contains(&format) {
            let name = |format: &Format| {
                format.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
            };
            bail!(
                "this command does not write {}; it writes {}",
                name(&format),
                offered.iter().map(name).collect::<Vec<_>>().join(", ")
            );
        }
        Ok(format)
    }

    pub fn style(&self) -> Style {
        let is_wanted = env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && env::var_os("TERM").is_none_or(|term| term != "dumb");
        let color = match self.color {
            ColorChoice::Auto => self.is_terminal() && is_wanted && transport::stdout_takes_colors(),
            choice => choice == ColorChoice::Always,
        };
        let mut columns = if self.is_terminal() { transport::stdout_columns() } else { None };
        if columns.is_none() && self.file().is_none() {
            columns = env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
        }
        let width = columns.map_or(Style::PLAIN.width, |columns: u32| columns.clamp(20, WIDEST) as usize);
        Style { color, unicode: transport::locale_is_utf8(), width }
    }

    pub fn write(&self, contents: &str) -> Result<()> {
        match self.file() {
            Some(path) => Ok(transport::write_atomically(path, contents)?),
            None => print(contents.as_bytes()),
        }
    }
}

/// A broken pipe is no error: a reader such as `head` closes it when it has seen enough.
pub(super) fn print(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match transport::with_stdout_colors(|| stdout.write_all(bytes).and_then(|()| stdout.flush())) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}
