//! A connection whose clock moves only when the session waits.

use std::io;
use std::time::Duration;

use super::core::Core;
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::model::{Event, ProbeResult, Selection};
use crate::session::{self, Settings};
use crate::transport::Connection;

/// What a test can do to the line.
#[derive(Default)]
pub struct Wire {
    pub now: Duration,
    /// Pieces of input, in the order of their times of arrival. Each piece is a read of its own.
    pub queue: Vec<(Duration, Vec<u8>)>,
    signals: Vec<Duration>,
    /// The most bytes that one write takes.
    pub write_limit: Option<usize>,
    pub reply_room: Option<usize>,
    pub is_closed: bool,
}

impl Wire {
    pub fn send(&mut self, bytes: impl Into<Vec<u8>>) {
        self.send_after(0, bytes);
    }

    pub fn send_after(&mut self, milliseconds: u64, bytes: impl Into<Vec<u8>>) {
        let (due, bytes) = (self.now + Duration::from_millis(milliseconds), bytes.into());
        if !bytes.is_empty() {
            self.queue.insert(self.queue.partition_point(|(earlier, _)| *earlier <= due), (due, bytes));
        }
    }

    pub fn signal_after(&mut self, milliseconds: u64) {
        self.signals.push(self.now + Duration::from_millis(milliseconds));
    }
}

/// Called on every turn, with the replies to what the core has read in that turn.
pub trait Spoil: FnMut(Vec<Vec<u8>>, &Core, &mut Wire) {}

impl<F: FnMut(Vec<Vec<u8>>, &Core, &mut Wire)> Spoil for F {}

/// Delivers each reply at once.
pub fn clean(replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire) {
    wire.send(replies.concat());
}

/// Delivers each reply after as many milliseconds as `delay` gives for it.
pub fn delaying(delay: impl Fn(&[u8]) -> u64) -> impl Spoil {
    move |replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire| {
        replies.into_iter().for_each(|reply| wire.send_after(delay(&reply), reply))
    }
}

/// Acts once, on the replies to the write that holds `query`. All replies take `lag` milliseconds.
pub fn once_at(query: &str, lag: u64, action: impl FnOnce(&mut Vec<u8>, &mut Wire)) -> impl Spoil {
    let mut action = Some(action);
    move |replies: Vec<Vec<u8>>, core: &Core, wire: &mut Wire| {
        let mut replies = replies.concat();
        if let Some(action) = action.take_if(|_| core.saw(query)) {
            action(&mut replies, wire);
        }
        wire.send_after(lag, replies);
    }
}

struct Line<F> {
    core: Core,
    wire: Wire,
    spoil: F,
    has_keyboard: bool,
}

impl<F: Spoil> Connection for Line<F> {
    fn now(&self) -> Duration {
        self.wire.now
    }

    fn exchange(&mut self, outgoing: &[u8], incoming: &mut Vec<u8>, wait: Duration) -> io::Result<usize> {
        if self.wire.is_closed {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let count = outgoing.len().min(self.wire.write_limit.unwrap_or(usize::MAX));
        (self.spoil)(self.core.feed(&outgoing[..count]), &self.core, &mut self.wire);
        let wire = &mut self.wire;
        let deadline = if count > 0 { wire.now } else { wire.now + wait };
        // A signal ends a wait.
        let deadline = wire.signals.iter().copied().filter(|&at| at > wire.now).fold(deadline, Duration::min);
        if wire.queue.first().is_some_and(|(due, _)| *due <= deadline) {
            let (due, bytes) = wire.queue.remove(0);
            (wire.now, *incoming) = (wire.now.max(due), bytes);
        } else {
            wire.now = deadline;
        }
        Ok(count)
    }

    fn interruptions(&self) -> usize {
        self.wire.signals.iter().filter(|&&at| at <= self.wire.now).count()
    }

    fn has_keyboard(&self) -> bool {
        self.has_keyboard
    }

    fn reply_room(&self) -> Option<usize> {
        self.wire.reply_room
    }
}

pub struct Outcome {
    pub report: Report,
    pub events: Vec<Event>,
    pub in_flight: Vec<String>,
    pub core: Core,
    pub elapsed: Duration,
    /// What the shell would read next.
    leaked: Vec<u8>,
    state_before: String,
}

impl Outcome {
    #[track_caller]
    pub fn expect_harmless(self) -> Self {
        assert_eq!(self.core.state(), self.state_before, "the screen changed");
        assert_eq!((String::from_utf8_lossy(&self.leaked).as_ref(), &self.core.title), ("", &None));
        self
    }

    #[track_caller]
    pub fn expect_complete(self) -> Self {
        assert_eq!(self.report.failure(), None);
        self.expect_harmless()
    }

    #[track_caller]
    pub fn probe(&self, id: &str) -> &ProbeResult {
        &self.report.probes[id]
    }

    /// Why a probe was skipped, or why the run stopped.
    #[track_caller]
    pub fn reason(&self, id: &str) -> &str {
        self.probe(id).reason().unwrap_or_else(|| panic!("{id}: {:?}", self.probe(id)))
    }

    pub fn has_finding(&self, id: &str) -> bool {
        self.report.findings().iter().any(|finding| finding.id() == id)
    }
}

/// Settings as `--only` and `--skip` give them.
pub fn choosing(only: &[&str], skip: &[&str]) -> Settings {
    let owned = |globs: &[&str]| globs.iter().map(ToString::to_string).collect::<Vec<_>>();
    Settings::new(&Catalogue::builtin(), Selection { only: owned(only), skip: owned(skip) }).unwrap()
}

pub fn run(core: Core, spoil: impl Spoil) -> Outcome {
    run_with(core, &choosing(&[], &[]), spoil)
}

pub fn run_with(core: Core, settings: &Settings, spoil: impl Spoil) -> Outcome {
    run_on(Line { core, wire: Wire::default(), spoil, has_keyboard: true }, settings)
}

/// A run as `--stdio` makes it.
pub fn run_without_keyboard(core: Core, settings: Settings, spoil: impl Spoil) -> Outcome {
    let line = Line { core, wire: Wire::default(), spoil, has_keyboard: false };
    run_on(line, &Settings { disposable: true, ..settings })
}

fn run_on(mut line: Line<impl Spoil>, settings: &Settings) -> Outcome {
    let (catalogue, state_before) = (Catalogue::builtin(), line.core.state());
    let observation = session::run_with(&catalogue, settings, &mut line, None, None);
    Outcome {
        events: observation.events.clone(),
        in_flight: observation.in_flight.iter().map(|request| request.label.clone()).collect(),
        report: Report::of(&catalogue, observation),
        core: line.core,
        elapsed: line.wire.now,
        leaked: line.wire.queue.into_iter().flat_map(|(_, bytes)| bytes).collect(),
        state_before,
    }
}
