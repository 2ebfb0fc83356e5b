//! What lies behind tmux or GNU screen.
//!
//! [`observe`] runs a second session on a `Passthrough`, a connection that wraps each write so that the
//! [`Multiplexer`] hands it on. Replies come back as if they were typed. So the multiplexer is first asked
//! where typing goes, and `Rules` hold back a query whose reply would be taken for a key or
//! intercepted. [`Unreachable`] says why none of this can be done.
//!
//! [`add_tmux_account`] is for an ordinary run, and only asks tmux what it knows of its client.

mod fence;
mod gnu_screen;
mod passthrough;
mod rules;
mod swallowed;
mod tmux;

use std::time::Duration;

use crate::catalogue::Catalogue;
use crate::model::{Environment, Observation, OuterObservation, Probe, ProbeResult, Status, ids};
use crate::session::{self, Extras, Settings};
use crate::transport::Connection;
use gnu_screen::GnuScreen;
use passthrough::Passthrough;
use rules::Rules;
use tmux::Tmux;

/// Why the terminal behind a multiplexer cannot be asked, and what the user can do about it.
type Unreachable = String;

/// tmux asks these of a new client itself, and intercepts the first reply to each.
const IDENTIFYING: [&str; 3] = [ids::DA1, ids::DA2, ids::XTVERSION];
/// The names that `probes/terminals.toml` gives the two.
const TMUX: &str = "tmux";
const SCREEN: &str = "screen";

trait Multiplexer {
    fn name(&self) -> &'static str;

    /// Puts whole sequences into the form that is passed on to the outer terminal.
    fn wrap(&self, sequences: &[u8]) -> Vec<u8>;

    /// Fails unless exactly one terminal would get a query now, and its reply would come to us.
    fn check_route(&self) -> Result<(), Unreachable>;

    /// The result of a probe whose query or reply would not get through unharmed.
    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult>;

    /// Whether it may still be waiting to learn who the terminal is, and so intercept such a reply of ours.
    fn is_identifying(&self) -> bool {
        false
    }

    /// What the multiplexer believes about the outer terminal.
    fn environment(&self) -> Option<Environment> {
        None
    }
}

/// `inner` is the run that has just been made on `line`.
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

/// If the run was in tmux, adds to its environment what tmux's client can do, or why that is not known.
pub(crate) fn add_tmux_account(observation: &mut Observation, timeout: Duration) {
    if !observation.run.complete || observation.terminal.name.as_deref() != Some(TMUX) {
        return;
    }
    let size = observation.environment.as_ref().and_then(|environment| environment.size);
    let features = tmux::client_features(observation, size, timeout);
    let Some(environment) = &mut observation.environment else { return };
    match features {
        Ok(features) => environment.tmux_features = features,
        Err(cause) => environment.tmux_unavailable = Some(cause),
    }
}

/// It is told by its replies, since `TMUX` and `STY` outlive it in any program that it started.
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
    // What is safe to send depends on the terminal's name, and nothing can be drawn there.
    let settings = Settings { identifies: true, no_quirks: false, shows_progress: false, ..settings.clone() };
    let mut line = Passthrough::new(line, multiplexer);
    fence::open(&mut line, settings.timeout)?;
    let rules = Rules::new(catalogue, multiplexer);
    let mut ask = || {
        let extras = Extras { passthrough: Some(&rules), ..Extras::default() };
        session::run_with(catalogue, &settings, &mut line, extras)
    };
    let mut outcome = ask();
    if multiplexer.is_identifying() {
        outcome = confirm_silences(outcome, ask);
    }
    // The multiplexer may as well have lost the replies, so this is no finding about the terminal.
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

/// A multiplexer intercepts each identifying reply only once, so a silence that repeats is the terminal's.
fn confirm_silences(mut outcome: Observation, mut ask: impl FnMut() -> Observation) -> Observation {
    let mut previous = None;
    for _ in IDENTIFYING {
        let is_silent = |id| outcome.results.get(id).is_some_and(|result| result.status == Status::Silent);
        // The probes that would have named it may not be among the results.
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
