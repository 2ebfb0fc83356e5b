//! tmux, which passes the contents of `DCS tmux;` to its clients if `allow-passthrough` is on:
//! <https://github.com/tmux/tmux/wiki/FAQ#what-is-the-passthrough-escape-sequence-and-how-do-i-use-it>
//!
//! [`Tmux`] asks the [`Server`] for its `State`. From that, `route` tells whether a reply would come back to
//! our pane, and the [`Account`] what tmux sends on to its client. [`Bindings`] and `intercepted` tell which
//! replies tmux would keep from us.

mod account;
mod capabilities;
mod checks;
mod features;
mod intercepted;
mod keys;
mod route;
mod server;

use std::time::{Duration, UNIX_EPOCH};

pub(super) use account::Account;

use super::{Multiplexer, Unreachable};
use crate::catalogue::Catalogue;
use crate::model::{Environment, Observation, Probe, ProbeResult, Results, Size, SkipCause, ids, is_plain};
use keys::Bindings;
use server::{Server, Values};

/// The queries that a run needs as fences.
const FENCES: [&str; 3] = [ids::DA1, ids::DA2, ids::DSR];
/// How long tmux waits for the replies to its own DA1, DA2 and XTVERSION, plus one second for rounding.
const SECONDS_IDENTIFYING: u64 = 6;

pub(super) struct Tmux {
    server: Server,
    pane: Values,
    client: Values,
    bindings: Bindings,
    is_newly_attached: bool,
    /// What tmux learned from the outer terminal, for the probes that cannot be sent.
    known_answers: Results,
}

impl Tmux {
    pub fn find(
        catalogue: &Catalogue,
        inner: &Observation,
        size: Option<Size>,
        timeout: Duration,
    ) -> Result<Self, Unreachable> {
        let server = Server::of_this_pane(timeout).map_err(with_advice)?;
        let state = server.state().map_err(with_advice)?;
        check_pane(&state.pane, inner, size).map_err(with_advice)?;
        let client = route::sole_client(&state)?.clone();
        let bindings = server.bindings(&state.pane, client.get("key-table")).map_err(with_advice)?;
        if let Some(key) = FENCES.iter().find_map(|id| bindings.fired_by(catalogue.get(id)?)) {
            return Err(format!(
                "tmux acts on {key} without a prefix, and even the simplest reply could press that key; unbind it \
                 for the run"
            ));
        }
        let known_answers = intercepted::answers_known_to_tmux(catalogue, inner, &state.pane, &client);
        let is_newly_attached =
            seconds_attached(&client).is_none_or(|seconds| seconds <= SECONDS_IDENTIFYING);
        Ok(Self { server, pane: state.pane, client, bindings, is_newly_attached, known_answers })
    }
}

impl Multiplexer for Tmux {
    fn name(&self) -> &'static str {
        "tmux"
    }

    /// All sequences share one wrapper: tmux may drop any wrapper, and a gap in a batch would look like
    /// silence.
    fn wrap(&self, sequences: &[u8]) -> Vec<u8> {
        let pieces: Vec<&[u8]> = sequences.split(|&byte| byte == 0x1b).collect();
        let with_doubled_escapes = pieces.join(&b"\x1b\x1b"[..]);
        [&b"\x1bPtmux;"[..], &with_doubled_escapes, b"\x1b\\"].concat()
    }

    fn check_route(&self) -> Result<(), Unreachable> {
        route::sole_client(&self.server.state().map_err(with_advice)?)?;
        Ok(())
    }

    fn result_without_asking(&self, probe: &Probe) -> Option<ProbeResult> {
        let reason =
            if intercepted::is_intercepted(probe, self.pane.get("version"), lacks_pixel_size(&self.client)) {
                "tmux keeps its reply for itself".to_owned()
            } else {
                format!("its reply could press {}, which is bound in tmux", self.bindings.fired_by(probe)?)
            };
        let known = self.known_answers.get(probe.id.as_str()).cloned();
        Some(known.unwrap_or_else(|| ProbeResult::skipped(SkipCause::Multiplexer, reason)))
    }

    fn is_identifying(&self) -> bool {
        self.is_newly_attached
    }

    fn environment(&self) -> Option<Environment> {
        let is_name = |name: &&str| !name.is_empty() && is_plain(name);
        let features = self.client.get("client_termfeatures").split(',');
        Some(Environment {
            os: Environment::this_os(),
            term: Some(self.client.get("client_termname")).filter(is_name).map(str::to_owned),
            tmux_features: features.filter(is_name).map(str::to_owned).collect(),
            ..Environment::default()
        })
    }
}

/// `TMUX` and `TMUX_PANE` are inherited, so they may name another tmux or another pane than the one that
/// answered.
fn check_pane(pane: &Values, inner: &Observation, size: Option<Size>) -> Result<(), String> {
    let pane_size = format!("{}x{}", pane.get("pane_width"), pane.get("pane_height"));
    let has_other_size = size.is_some_and(|size| size.to_string() != pane_size);
    let named_itself = inner.terminal.basis.as_deref() == Some(ids::XTVERSION);
    let has_other_version = named_itself && inner.terminal.version.as_deref() != Some(pane.get("version"));
    if has_other_size || has_other_version {
        return Err(server::out_of_reach("TMUX and TMUX_PANE name another pane than the one that answers"));
    }
    Ok(())
}

/// Adds to an error of the `Server` what it means for `--outer`.
fn with_advice(out_of_reach: String) -> Unreachable {
    out_of_reach
        + ", so there is no telling where the replies would go; run termprobe directly in one of its panes, on \
           its machine"
}

fn lacks_pixel_size(client: &Values) -> bool {
    client.get("client_cell_width") == "0"
}

fn seconds_attached(client: &Values) -> Option<u64> {
    UNIX_EPOCH.elapsed().ok()?.as_secs().checked_sub(client.get("client_created").parse().ok()?)
}
