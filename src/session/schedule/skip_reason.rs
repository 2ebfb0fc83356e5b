//! Why a probe cannot be sent now. What is still in the way at the end is the reason for its skip.

use std::fmt;

use crate::catalogue::Quirk;
use crate::model::{Condition, ProbeResult, SkipCause};
use crate::session::screen::SMALLEST_WINDOW;

/// What became of the first query of a syntax family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::session) enum CanaryFault {
    NotBack,
    Printed,
    MovedCursor,
    SilentWithoutCpr,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::session) enum SkipReason<'c> {
    // The options
    MayResize,
    MayNotBeUndone,
    Private,
    NotDisposable,
    NoReader,
    /// `--skip` names a probe whose answer is needed to leave no trace.
    CheckExcluded(&'c str),
    Crashed,
    // This terminal
    Quirk(&'c Quirk),
    Unmet {
        condition: &'c Condition,
        is_excluded: bool,
    },
    NothingToRestore(&'c str),
    Canary {
        family: &'c str,
        canary: &'c str,
        fault: CanaryFault,
    },
    ResemblesOnlyFence,
    NoCpr,
    // The screen
    TooNarrowForCanary,
    NoRoomOnLine,
    WindowTooSmall,
    AlternateInUse,
    AlternateUntried,
    AlternateUnconfirmed,
    UnusualModes,
    WouldClearScreen,
    MayResizeForGood,
    ColumnSwitchNotMeasured,
    // Through a multiplexer
    NotReadOnly,
    QuirkBehindMultiplexer(&'c Quirk),
    MayBePrintedBehindMultiplexer,

    RunEnded,
}

impl SkipReason<'_> {
    pub fn cause(self) -> SkipCause {
        match self {
            Self::MayResize | Self::MayNotBeUndone | Self::Private | Self::NotDisposable => SkipCause::Option,
            Self::MayResizeForGood | Self::ColumnSwitchNotMeasured => SkipCause::Option,
            Self::NoReader => SkipCause::Reader,
            Self::Crashed => SkipCause::Crash,
            Self::CheckExcluded(_) => SkipCause::Excluded,
            Self::Quirk(_) | Self::QuirkBehindMultiplexer(_) => SkipCause::Quirk,
            Self::Unmet { is_excluded: true, .. } => SkipCause::Excluded,
            Self::Unmet { .. } | Self::NothingToRestore(_) => SkipCause::Requirement,
            Self::Canary { .. } => SkipCause::Canary,
            Self::ResemblesOnlyFence | Self::NoCpr => SkipCause::NoFence,
            Self::TooNarrowForCanary | Self::NoRoomOnLine | Self::WindowTooSmall => SkipCause::Window,
            Self::AlternateInUse | Self::UnusualModes => SkipCause::ScreenInUse,
            Self::AlternateUntried | Self::AlternateUnconfirmed | Self::WouldClearScreen => {
                SkipCause::NoAlternateScreen
            }
            Self::NotReadOnly | Self::MayBePrintedBehindMultiplexer => SkipCause::Multiplexer,
            Self::RunEnded => SkipCause::RunEnded,
        }
    }

    pub fn into_result(self) -> ProbeResult {
        let mut result = ProbeResult::skipped(self.cause(), self.to_string());
        match self {
            Self::Unmet { condition, .. } => result.blocked_by.extend(condition.probes().map(str::to_owned)),
            Self::NothingToRestore(id) | Self::CheckExcluded(id) | Self::Canary { canary: id, .. } => {
                result.blocked_by.push(id.to_owned());
            }
            _ => {}
        }
        result
    }
}

impl fmt::Display for SkipReason<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Quirk(quirk) if quirk.only_measured => {
                return write!(f, "held back: {}; run with --intrusive", quirk.symptom);
            }
            Self::CheckExcluded(id) => {
                return write!(f, "is safe only with the answer to {id}, which --skip rules out");
            }
            Self::Quirk(quirk) => return write!(f, "held back: {}; --no-quirks sends it", quirk.symptom),
            Self::QuirkBehindMultiplexer(quirk) => return write!(f, "held back: {}", quirk.symptom),
            Self::Unmet { condition, is_excluded: false } => return write!(f, "needs `{condition}`"),
            Self::Unmet { condition, .. } => return write!(f, "needs `{condition}`, which --skip rules out"),
            Self::NothingToRestore(id) => return write!(f, "{id} gave no setting to put back afterwards"),
            Self::Canary { family, canary, fault } => {
                return write!(f, "the first query of its kind ({family}), {canary}, {fault}");
            }
            Self::WindowTooSmall => {
                let (columns, rows) = (SMALLEST_WINDOW.columns, SMALLEST_WINDOW.rows);
                return write!(f, "needs a window of at least {columns} columns and {rows} rows");
            }
            Self::MayResize => "may resize the window; run with --intrusive",
            Self::MayNotBeUndone => "its effect may not be fully undone; run with --intrusive",
            Self::Private => "reads private data; give its exact id to --only",
            Self::NotDisposable => "resets the terminal; run with --launch, --stdio or --disposable",
            Self::NoReader => "needs a reader of the screen; see --look",
            Self::Crashed => "it made the terminal crash or hang",
            Self::ResemblesOnlyFence => {
                "its reply could not be told from that to the only fence that works here"
            }
            Self::NoCpr => "needs CPR, which went unanswered",
            Self::TooNarrowForCanary => "the window is too narrow to take the query back if it were printed",
            Self::NoRoomOnLine => "there is no room on the cursor's line",
            Self::AlternateInUse => "another program is using the alternate screen",
            Self::AlternateUntried => "needs the alternate screen, which was not tried",
            Self::AlternateUnconfirmed => "needs the alternate screen, which could not be confirmed",
            Self::UnusualModes => "origin mode or side margins are in use",
            Self::WouldClearScreen => {
                "would clear the screen, since no alternate screen could be used; run with --intrusive"
            }
            Self::MayResizeForGood => {
                "may resize the window for good, or cut its lines; run with --intrusive"
            }
            Self::ColumnSwitchNotMeasured => {
                "may reset a terminal that was not measured to bear it; run with --intrusive"
            }
            Self::NotReadOnly => "only read-only queries are sent through a multiplexer",
            Self::MayBePrintedBehindMultiplexer => {
                "this terminal might print it, which could not be undone through a multiplexer"
            }
            Self::RunEnded => "the run ended before its turn",
        })
    }
}

impl fmt::Display for CanaryFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotBack => "has not come back",
            Self::Printed => "was printed",
            Self::MovedCursor => "moved the cursor",
            Self::SilentWithoutCpr => "went unanswered and, without CPR, may have been printed",
        })
    }
}
