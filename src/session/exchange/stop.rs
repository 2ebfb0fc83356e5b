//! Why a run ended early.

use std::{fmt, io};

use crate::model::Failure;

/// Each text says what was waited for, or which limit was reached.
#[derive(Debug)]
pub(crate) enum Stop {
    NeverAnswered(String),
    StoppedAnswering(String),
    Limit(String),
    Interrupted,
    Closed(io::Error),
}

impl Stop {
    pub fn failure(&self) -> Failure {
        match self {
            Self::NeverAnswered(_) => Failure::NeverAnswered,
            Self::StoppedAnswering(_) => Failure::StoppedAnswering,
            Self::Limit(_) => Failure::Limit,
            Self::Interrupted => Failure::Interrupted,
            Self::Closed(_) => Failure::Closed,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeverAnswered(detail) => write!(f, "the terminal never answered: {detail}"),
            Self::StoppedAnswering(detail) => write!(f, "the terminal stopped answering: {detail}"),
            Self::Limit(detail) => f.write_str(detail),
            Self::Interrupted => f.write_str("interrupted"),
            Self::Closed(error) => write!(f, "the terminal is gone: {error}"),
        }
    }
}
