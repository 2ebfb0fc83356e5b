//! Why the terminal behind a multiplexer cannot be asked. Each message also says what to do about it.

use std::fmt;
use std::time::Duration;

use humantime::format_duration;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Unreachable {
    InnerRunIncomplete,
    NoMultiplexer(String),
    Interrupted,
    NothingBehind(&'static str, Duration),
    MultiplexerSilent(&'static str, Duration),
    TmuxSocket(SocketProblem),
    Tmux(TmuxProblem),
    ScreenSocket(SocketProblem),
    GnuScreen(ScreenProblem),
}

impl fmt::Display for Unreachable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InnerRunIncomplete => {
                write!(f, "nothing was sent outward, since the run in this terminal is not complete")
            }
            Self::NoMultiplexer(terminal) => write!(
                f,
                "no multiplexer: the replies come from {terminal}, not from tmux or GNU screen; leave out --outer"
            ),
            Self::Interrupted => write!(f, "interrupted"),
            Self::NothingBehind(name, time) => write!(
                f,
                "{name} answers, but nothing came from behind it within {}; close any prompt, menu or copy mode \
                 and try again, with a longer --timeout on a slow link",
                format_duration(*time)
            ),
            Self::MultiplexerSilent(name, time) => {
                write!(f, "{name} stopped answering: nothing for {}", format_duration(*time))
            }
            Self::TmuxSocket(cause) => write!(
                f,
                "tmux's socket is out of reach ({cause}), so there is no telling where the replies would go; run \
                 termprobe directly in one of its panes, on its machine"
            ),
            Self::Tmux(cause) => cause.fmt(f),
            Self::ScreenSocket(cause) => write!(
                f,
                "GNU screen cannot be asked where the replies would go ({cause}); run termprobe directly in one of \
                 its windows, on its machine"
            ),
            Self::GnuScreen(cause) => cause.fmt(f),
        }
    }
}

impl std::error::Error for Unreachable {}

impl From<TmuxProblem> for Unreachable {
    fn from(problem: TmuxProblem) -> Self {
        Self::Tmux(problem)
    }
}

impl From<ScreenProblem> for Unreachable {
    fn from(problem: ScreenProblem) -> Self {
        Self::GnuScreen(problem)
    }
}

/// Why a multiplexer's own command cannot tell about the pane that we run in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum SocketProblem {
    VariablesUnset(&'static str, &'static str),
    /// The words of `transport::command_output`.
    CommandFailed(String),
    NoAnswer,
    UnknownPane,
    OtherPane,
}

impl fmt::Display for SocketProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::VariablesUnset(first, second) => {
                write!(f, "{first} or {second} is not set, as after ssh or sudo")
            }
            Self::CommandFailed(cause) => cause.fmt(f),
            Self::NoAnswer => write!(f, "`screen -Q` gave no answer"),
            Self::UnknownPane => write!(f, "the server does not know TMUX_PANE"),
            Self::OtherPane => write!(f, "TMUX and TMUX_PANE name another pane than the one that answers"),
        }
    }
}

/// A state of tmux in which a query would not reach one terminal, or its reply not this pane alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum TmuxProblem {
    PassthroughOff,
    Detached,
    ControlMode,
    OtherWindow,
    SeveralClients(usize),
    OtherPane,
    OwnActivePane,
    Synchronized,
    PaneInMode,
    AfterPrefix,
    ReadOnly,
    Suspended,
    InputOff,
    ExtendedKeys,
    KeyBound(String),
}

impl fmt::Display for TmuxProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PassthroughOff => write!(
                f,
                "tmux's allow-passthrough is off; `tmux set -p allow-passthrough on` turns it on for this pane"
            ),
            Self::Detached => {
                write!(f, "tmux is detached, so there is no terminal behind it; attach to this session")
            }
            Self::ControlMode => write!(
                f,
                "tmux's client is in control mode (-C), which has no passthrough; attach without it"
            ),
            Self::OtherWindow => write!(f, "tmux is showing another window; stay in this one during the run"),
            Self::SeveralClients(count) => write!(
                f,
                "{count} tmux clients are attached, and each would answer; `tmux detach-client -a` detaches the others"
            ),
            Self::OtherPane => write!(
                f,
                "another tmux pane is active, and the replies would be typed into it; stay in this one during the run"
            ),
            Self::OwnActivePane => write!(
                f,
                "tmux's client has an active pane of its own, which tmux does not tell; use a window with one pane"
            ),
            Self::Synchronized => write!(
                f,
                "tmux's synchronize-panes is on, so the replies would be typed into other panes; turn it off"
            ),
            Self::PaneInMode => write!(
                f,
                "this tmux pane is in a mode, such as copy mode, that would take the replies for commands; leave it"
            ),
            Self::AfterPrefix => write!(
                f,
                "tmux is waiting for the key after a prefix, and would take a reply for it; press Escape"
            ),
            Self::ReadOnly => {
                write!(f, "tmux's client is read-only, so its replies are dropped; attach without -r")
            }
            Self::Suspended => write!(f, "tmux's client is suspended or locked; resume it"),
            Self::InputOff => write!(f, "input to this tmux pane is off; `tmux select-pane -e` turns it on"),
            Self::ExtendedKeys => write!(
                f,
                "a program has put this tmux pane in extended-keys mode 2, in which tmux rewrites replies; use a \
                 new pane"
            ),
            Self::KeyBound(key) => write!(
                f,
                "tmux acts on {key} without a prefix, and even the simplest reply could press that key; unbind it \
                 for the run"
            ),
        }
    }
}

/// The same for GNU screen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum ScreenProblem {
    SeveralDisplays,
    Detached,
    NotFocused,
}

impl fmt::Display for ScreenProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SeveralDisplays => write!(
                f,
                "several displays show this window of GNU screen, and each would answer; detach the others"
            ),
            Self::Detached => {
                write!(f, "GNU screen is detached, so there is no terminal behind it; attach to it")
            }
            Self::NotFocused => write!(
                f,
                "this window of GNU screen does not have the focus, so the replies would not reach it; stay in \
                 it during the run"
            ),
        }
    }
}

#[test]
fn a_message_names_the_multiplexer_and_the_time() {
    let silent = Unreachable::MultiplexerSilent("tmux", Duration::from_millis(1500));
    assert_eq!(silent.to_string(), "tmux stopped answering: nothing for 1s 500ms");
}
