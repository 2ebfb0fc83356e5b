//! Asks the multiplexer itself for the cursor's position before and after the outer run. Its reply tells a
//! silent outer terminal from a multiplexer that has hung.
//!
//! CPR is never sent outward, so its reply is the multiplexer's. CPR cannot follow every batch: the
//! multiplexer replies at once, perhaps in the middle of a reply from the outer terminal.

use std::time::Duration;

use super::Unreachable;
use super::passthrough::Passthrough;
use crate::model::CPR_QUERY;
use crate::session::WAIT_AFTER_SIGNAL;
use crate::transport::Connection;
use crate::wire::{Frame, Kind, Tokenizer};

const DA1: &[u8] = b"\x1b[c";
const DSR: &[u8] = b"\x1b[5n";
const FIRST_RETRY: Duration = Duration::from_millis(100);

#[derive(Default)]
struct ReplyCounts {
    tokenizer: Tokenizer,
    cpr: usize,
    da1: usize,
    dsr: usize,
}

impl ReplyCounts {
    /// Counts replies until `is_done` holds or the time is up. Returns whether `is_done` holds.
    fn wait(&mut self, line: &mut Passthrough, longest: Duration, is_done: impl Fn(&Self) -> bool) -> bool {
        let began = line.now();
        while !is_done(self) {
            let longest = match line.interruptions() {
                0 => longest,
                1 => longest.min(WAIT_AFTER_SIGNAL),
                _ => Duration::ZERO,
            };
            let (left, mut incoming) = (longest.saturating_sub(line.now().saturating_sub(began)), Vec::new());
            let is_open = line.exchange(&[], &mut incoming, left).is_ok();
            self.tokenizer.feed(&incoming).iter().for_each(|frame| self.count(frame));
            if !is_open || left.is_zero() {
                break;
            }
        }
        is_done(self)
    }

    fn count(&mut self, frame: &Frame) {
        match (frame.kind, frame.body()) {
            (Kind::Csi, [b'?', .., b'c']) => self.da1 += 1,
            (Kind::Csi, b"0n" | b"3n") => self.dsr += 1,
            _ => self.cpr += usize::from(frame.position().is_some()),
        }
    }
}

/// Sends DA1 outward until the outer terminal answers. tmux drops passthrough while it shows a message, and
/// while a redraw is due, as is the case right after the inner run.
pub(super) fn open(line: &mut Passthrough, timeout: Duration) -> Result<(), Unreachable> {
    let (began, mut replies, mut tries) = (line.now(), ReplyCounts::default(), 0);
    let left = |line: &Passthrough| timeout.saturating_sub(line.now().saturating_sub(began));
    let mut pause = FIRST_RETRY;
    while replies.da1 == 0 && !left(line).is_zero() && line.interruptions() == 0 {
        if line.queue_outward(DA1).is_err() {
            break;
        }
        line.queue_for_multiplexer(CPR_QUERY);
        tries += 1;
        replies.wait(line, pause.min(left(line)), |replies| replies.da1 > 0);
        pause = pause.saturating_mul(2);
    }
    if line.blocked.is_some() || line.interruptions() > 0 {
        replies
            .wait(line, left(line).min(WAIT_AFTER_SIGNAL), |replies| replies.da1.min(replies.cpr) >= tries);
        return Err(line.blocked.clone().unwrap_or("interrupted".to_owned()));
    }
    if replies.da1 == 0 {
        return Err(explain_silence(line.multiplexer.name(), replies.cpr > 0, timeout));
    }
    // Earlier tries may have been slow rather than dropped. Their replies come before that to a DSR sent now.
    let is_settled = replies.da1 >= tries;
    let is_draining = !is_settled && line.queue_outward(DSR).is_ok();
    // Some terminals do not answer DSR, so the wait is in proportion to the time that the first reply took.
    let longest = timeout.min(2 * (timeout - left(line)) + FIRST_RETRY);
    replies.wait(line, longest, |replies| replies.cpr >= tries && (!is_draining || replies.dsr > 0));
    line.blocked.clone().map_or(Ok(()), Err)
}

fn explain_silence(multiplexer: &str, has_answered_itself: bool, timeout: Duration) -> Unreachable {
    let time = humantime::format_duration(timeout);
    if !has_answered_itself {
        return format!("{multiplexer} stopped answering: nothing for {time}");
    }
    format!(
        "{multiplexer} answers, but nothing came from behind it within {time}; close any prompt, menu or copy \
         mode and try again, with a longer --timeout on a slow link"
    )
}

/// Returns whether the multiplexer answered, and so has read all that was written.
pub(super) fn close(line: &mut Passthrough, longest: Duration) -> bool {
    line.queue_for_multiplexer(CPR_QUERY);
    ReplyCounts::default().wait(line, longest, |replies| replies.cpr > 0)
}

#[test]
fn a_message_names_the_multiplexer_and_the_time() {
    let message = explain_silence("tmux", false, Duration::from_millis(1500));
    assert_eq!(message, "tmux stopped answering: nothing for 1s 500ms");
}
