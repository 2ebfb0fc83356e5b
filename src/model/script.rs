//! A generated scene as it is played, and what is seen of it.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{SeenPart, Size};
use crate::wire::{Bytes, Position, printf_command};

/// RIS, and then ED 3, since RIS need not erase the history.
pub(crate) const FULL_RESET: &[u8] = b"\x1bc\x1b[3J";

/// One thing that is done to the terminal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Step {
    Write(Bytes),
    /// The same bytes, so many times over.
    Repeat(Bytes, u16),
    /// The terminal has read each piece before the next is written.
    Pieces(Vec<Bytes>),
    Resize(Size),
    /// The terminal is read at this point.
    Look,
}

impl Step {
    pub fn write(bytes: impl AsRef<[u8]>) -> Self {
        Self::Write(bytes.as_ref().into())
    }

    /// The step as bytes of one stream. A resize is the sequence that an adapter takes for one.
    pub fn bytes(&self) -> Vec<u8> {
        match self {
            Self::Write(bytes) => bytes.to_vec(),
            Self::Repeat(bytes, times) => bytes.repeat(usize::from(*times)),
            Self::Pieces(pieces) => pieces.iter().flat_map(|piece| piece.iter().copied()).collect(),
            Self::Resize(Size { rows, columns }) => format!("\x1b[8;{rows};{columns}t").into_bytes(),
            Self::Look => Vec::new(),
        }
    }
}

/// Steps that begin on a terminal that has just been reset.
pub(crate) type Script = Arc<[Step]>;

pub(crate) fn bytes_of(steps: &[Step]) -> Vec<u8> {
    steps.iter().flat_map(Step::bytes).collect()
}

/// A line of shell that takes these steps. A pause keeps pieces in separate writes.
pub(crate) fn shell_command(steps: &[Step]) -> String {
    let mut commands = Vec::new();
    let mut unprinted = Vec::new();
    let mut print_and_add = |unprinted: &mut Vec<u8>, next: Option<String>| {
        commands.extend(Some(printf_command(unprinted)).filter(|_| !unprinted.is_empty()));
        commands.extend(next);
        unprinted.clear();
    };
    for step in steps {
        match step {
            Step::Repeat(bytes, times) => {
                let repetition = format!("for i in $(seq {times}); do {}; done", printf_command(bytes));
                print_and_add(&mut unprinted, Some(repetition));
            }
            Step::Pieces(pieces) => {
                for (nth, piece) in pieces.iter().enumerate() {
                    if nth > 0 {
                        print_and_add(&mut unprinted, Some("sleep 0.5".to_owned()));
                    }
                    unprinted.extend(piece.iter());
                }
            }
            _ => unprinted.extend(step.bytes()),
        }
    }
    print_and_add(&mut unprinted, None);
    commands.join("; ")
}

/// What one [`Step::Look`] found. A part is `None` if it was not read, or cannot be relied on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sight {
    /// Row and column 0 stand for a position that the terminal did not report.
    pub cursor: Option<Position>,
    pub screen: Option<u64>,
    /// The replies since the look before.
    pub replies: Option<u64>,
    /// What the screen does not show.
    pub hidden: Option<u64>,
}

impl Sight {
    pub fn digest(&self, part: SeenPart) -> Option<u64> {
        match part {
            SeenPart::Cursor => self.cursor.map(|at| u64::from(at.row) << 32 | u64::from(at.column)),
            SeenPart::Screen => self.screen,
            SeenPart::Replies => self.replies,
            SeenPart::HiddenState => self.hidden,
        }
    }

    /// Forgets each part in which another look at the same scene differs.
    pub fn keep_common(&mut self, other: Self) {
        self.cursor.take_if(|cursor| Some(*cursor) != other.cursor);
        self.screen.take_if(|digest| Some(*digest) != other.screen);
        self.replies.take_if(|digest| Some(*digest) != other.replies);
        self.hidden.take_if(|digest| Some(*digest) != other.hidden);
    }
}

#[test]
fn a_command_keeps_pieces_apart_and_repetitions_short() {
    let bytes = |text: &str| Bytes::from(text.as_bytes());
    let steps = [
        Step::Resize(Size { rows: 6, columns: 10 }),
        Step::Pieces(vec![bytes("a"), bytes("'")]),
        Step::Look,
        Step::Repeat(bytes("\n"), 900),
    ];
    assert_eq!(
        shell_command(&steps),
        r"printf '\033[8;6;10ta'; sleep 0.5; printf '\047'; for i in $(seq 900); do printf '\012'; done"
    );
}
