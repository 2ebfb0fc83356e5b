//! Probes the terminal behind tmux or GNU screen, for `--outer`.
//!
//! [`observe`] runs a second session on a `Passthrough`, a connection that wraps each write so that the
//! [`Multiplexer`] hands it on. Replies come back as if they were typed. So the multiplexer is first asked
//! where typing goes, and `Rules` hold back a query whose reply would be taken for a key or
//! intercepted. [`Unreachable`] says why none of this can be done.
//!
//! [`add_client`] is for an ordinary run. It sends nothing to the terminal, and only finds out what the
//! multiplexer does with its client.

mod client;
mod fence;
mod gnu_screen;
mod hosts;
mod passthrough;
mod rules;
mod tmux;

pub(crate) use client::add_client;

use crate::catalogue::Catalogue;
use crate::model::{Environment, Observation, OuterObservation, Probe, ProbeResult, Status, ids};
use crate::session::{self, Settings};
use crate::transport::Connection;
use gnu_screen::GnuScreen;
use passthrough::Passthrough;
use rules::Rules;
use tmux::Tmux;

/// Why the terminal behind a multiplexer cannot be asked, and what the user can do about it.
type Unreachable = String;

/// tmux sends these queries to a new client itself, and intercepts the first reply to each.
const IDENTIFYING: [&str; 3] = [ids::DA1, ids::DA2, ids::XTVERSION];
/// The names of the multiplexers in `probes/terminals.toml`.
const TMUX: &str = "tmux";
const SCREEN: &str = "screen";
const ZELLIJ: &str = "zellij";

trait Multiplexer {
    fn name(&self) -> &'static str;

    /// Puts whole sequences into the form that is passed on to the outer terminal.
    fn wrap(&self, sequences: &[u8]) -> Vec<u8>;

    /// Fails unless exactly one terminal would get a query now, and its reply would come to us.
    fn check_route(&self) -> Result<(), Unreachable>;

    /// The result of a probe whose query or reply would not get through unharmed.
    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult>;

    /// Whether the multiplexer may still be waiting for its own `IDENTIFYING` replies, and so would take
    /// ours.
    fn is_identifying(&self) -> bool {
        false
    }

    /// What the multiplexer believes about the outer terminal.
    fn environment(&self) -> Option<Environment> {
        None
    }
}

/// Probes the outer terminal. `inner` is the run that has just probed the multiplexer on `line`.
pub(crate) fn observe(
    catalogue: &Catalogue,
    settings: &Settings,
    inner: &Observation,
    line: &mut dyn Connection,
) -> OuterObservation {
    let observed = find_multiplexer(catalogue, settings, inner, line)
        .and_then(|multiplexer| observe_through(&*multiplexer, catalogue, settings, line));
    match observed {
        Ok(outer) => OuterObservation::Observed(Box::new(outer)),
        Err(reason) => OuterObservation::Unreachable(reason),
    }
}

/// The multiplexer is recognised by its replies. `TMUX` and `STY` prove nothing, since a terminal that was
/// started from inside a multiplexer inherits them.
fn find_multiplexer(
    catalogue: &Catalogue,
    settings: &Settings,
    inner: &Observation,
    line: &dyn Connection,
) -> Result<Box<dyn Multiplexer>, Unreachable> {
    if !inner.run.complete {
        return Err("nothing was sent outward, since the run in this terminal is not complete".to_owned());
    }
    match inner.terminal.name.as_deref() {
        Some(TMUX) => Ok(Box::new(Tmux::find(catalogue, inner, line.size(), settings.timeout)?)),
        Some(SCREEN) => Ok(Box::new(GnuScreen::find(settings.timeout)?)),
        other => Err(format!(
            "no multiplexer: the replies come from {}, not from tmux or GNU screen; leave out --outer",
            other.map_or("a terminal".to_owned(), |_| inner.terminal.label())
        )),
    }
}

fn observe_through(
    multiplexer: &dyn Multiplexer,
    catalogue: &Catalogue,
    settings: &Settings,
    line: &mut dyn Connection,
) -> Result<Observation, Unreachable> {
    // The terminal must be named and its quirks obeyed, since they say what is safe to send. No progress line
    // is drawn, since the outer terminal's screen belongs to the multiplexer.
    let settings = Settings { identifies: true, no_quirks: false, shows_progress: false, ..settings.clone() };
    let mut line = Passthrough::new(line, multiplexer);
    fence::open(&mut line, settings.timeout)?;
    let rules = Rules { catalogue, multiplexer, cache: Default::default() };
    let mut ask = || session::run_with(catalogue, &settings, &mut line, Some(&rules), None);
    let mut outcome = ask();
    if multiplexer.is_identifying() {
        outcome = confirm_silences(outcome, ask);
    }
    // Lost replies may be the multiplexer's fault, so they are no finding about the terminal.
    outcome.run.reply_limit = None;
    let is_multiplexer_answering = fence::close(&mut line, settings.timeout / 2);
    if let Some(unreachable) = line.blocked {
        return Err(unreachable);
    }
    if let Some(error) = &mut outcome.run.error {
        let verdict = if is_multiplexer_answering { "still answers" } else { "does not answer either" };
        *error += &format!("; {} itself {verdict}", multiplexer.name());
    }
    Ok(Observation { environment: multiplexer.environment(), ..outcome })
}

/// Repeats the run while an `IDENTIFYING` reply is missing. A multiplexer intercepts each of them only once,
/// so a silence that repeats is the terminal's own.
fn confirm_silences(mut outcome: Observation, mut ask: impl FnMut() -> Observation) -> Observation {
    let mut previous = None;
    for _ in IDENTIFYING {
        let is_silent = |id| outcome.results.get(id).is_some_and(|result| result.status == Status::Silent);
        // The name is checked too, since the user may not have chosen the probes that give it.
        let missing = (IDENTIFYING.map(is_silent), outcome.terminal.name.is_none());
        let has_all = missing == ([false; 3], false);
        if has_all || previous == Some(missing) || !outcome.run.complete {
            break;
        }
        previous = Some(missing);
        outcome = ask();
    }
    outcome
}
