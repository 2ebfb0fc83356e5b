//! The multiplexer's own fence before and after the outer run, so that a wrapped one is never alone.
//!
//! CPR is never sent outward, so its reply is the multiplexer's. It cannot follow every batch: that
//! reply is made at once, and could land in the middle of one from the outer terminal.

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
    /// Returns whether it got what it was waiting for.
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

/// Asks DA1 until the outer terminal answers: tmux drops passthrough while a redraw is due, as one
/// is after the inner run, and while it shows a message.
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
    // Earlier tries may have been slow rather than dropped. Their replies come before this one's.
    let is_settled = replies.da1 >= tries;
    let is_draining = !is_settled && line.queue_outward(DSR).is_ok();
    // Some terminals have no DSR, so the wait is in proportion to the first reply's.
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
