//! Asks the user's shell how many cells it gives to a text in its prompt.
//!
//! Our own C library cannot tell. In the static binary it is not the shell's, and fish has tables of its own.
//! So a new process of the shell counts, with the script beside this file that bears its name.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{Process, command_output, own_variable};

/// A shell in UTF-8 finds one character here, and any other finds more.
const SAMPLE_LETTER: &str = "\u{e9}";
/// A shell that does not give this two cells cannot count cells at all, as bash 3 cannot.
const SAMPLE_IDEOGRAPH: &str = "\u{4e2d}";
const LONGEST_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ShellKind {
    Bash,
    Zsh,
    Fish,
}

impl ShellKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bash => "bash",
            Self::Zsh => "zsh",
            Self::Fish => "fish",
        }
    }

    /// The arguments that come before the texts. None of the user's start-up files is read.
    fn arguments(self) -> &'static [&'static str] {
        match self {
            // `-p` keeps bash from reading BASH_ENV, and from taking functions out of the environment.
            Self::Bash => &["--norc", "-p", "-c", include_str!("count.bash"), "bash"],
            Self::Zsh => &["-f", "-c", include_str!("count.zsh"), "zsh"],
            Self::Fish => &["--no-config", "-c", include_str!("count.fish"), "--"],
        }
    }
}

pub(crate) struct Shell {
    pub kind: ShellKind,
    program: PathBuf,
}

pub(crate) struct ShellCounts {
    pub is_utf8: bool,
    /// One number for each text.
    pub cells: Vec<i32>,
}

impl Shell {
    /// The shells that may be the user's, the likeliest first: the one that started us, `SHELL`, and bash.
    pub fn candidates() -> impl Iterator<Item = Self> {
        let parent = Process::own().parent().and_then(Process::program);
        let programs = [parent, own_variable("SHELL").map(PathBuf::from), cfg!(unix).then(|| "bash".into())];
        programs.into_iter().flatten().filter_map(|program| {
            let name = program.file_name()?.to_str()?;
            let kinds = [ShellKind::Bash, ShellKind::Zsh, ShellKind::Fish];
            let kind = kinds.into_iter().find(|kind| name.starts_with(kind.name()))?;
            Some(Self { kind, program })
        })
    }

    /// Counts in our environment, with `variables` added to it. `None` if the shell cannot.
    pub fn count(&self, texts: &[&str], variables: &[(&str, &str)]) -> Option<ShellCounts> {
        let mut command = Command::new(&self.program);
        command.args(self.kind.arguments()).args([SAMPLE_LETTER, SAMPLE_IDEOGRAPH]).args(texts);
        command.envs(variables.iter().copied()).stdin(Stdio::null());
        let printed = command_output(&mut command, LONGEST_WAIT).ok()?;
        let numbers: Vec<i32> = printed.lines().map(|line| line.parse().ok()).collect::<Option<_>>()?;
        let [characters, _letter, ideograph, ref cells @ ..] = numbers[..] else { return None };
        let is_utf8 = characters == 1;
        (cells.len() == texts.len() && (!is_utf8 || ideograph == 2))
            .then(|| ShellCounts { is_utf8, cells: cells.to_vec() })
    }
}
