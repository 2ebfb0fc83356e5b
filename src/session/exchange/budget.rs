//! How many bytes of replies one batch may ask for. Some terminals drop what does not fit a buffer.

/// The budget of a terminal that is not known to bear more. GNU screen 4.9 drops replies beyond 4096 bytes.
const CAUTIOUS_BUDGET: usize = 3500;
/// One loss does not take the budget below this, however little of the batch came back.
const SMALL_BUDGET: usize = 150;

#[derive(Debug, Default)]
pub(super) struct ReplyBudget {
    /// The fewest bytes after which replies were dropped or held back.
    pub limit_seen: Option<usize>,
    /// The budget that follows from the last loss.
    lowered: Option<usize>,
}

impl ReplyBudget {
    /// `connection_room` is how many bytes of unread replies the connection holds, if it has such a limit.
    pub fn bytes(&self, pipelines: bool, connection_room: Option<usize>) -> usize {
        let usual = if pipelines { usize::MAX } else { CAUTIOUS_BUDGET };
        let budget = self.lowered.unwrap_or(usual);
        // Lengths of replies are estimates, so some room is left.
        connection_room.map_or(budget, |room| budget.min(room * 2 / 3))
    }

    /// Lowers the budget, since the terminal gave only `received` bytes of replies, where about `expected` were due.
    pub fn note_loss(&mut self, received: usize, expected: usize) {
        self.limit_seen = Some(self.limit_seen.map_or(received, |limit| limit.min(received)));
        self.lowered = Some((expected / 2).min(SMALL_BUDGET.max(received * 3 / 4)));
    }
}
