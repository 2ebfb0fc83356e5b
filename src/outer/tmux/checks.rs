//! Makes the checks of `probes/causes.toml` on one client of tmux, as tmux does when it draws:
//! <https://github.com/tmux/tmux/blob/3.7c/tty.c>

use wildmatch::WildMatch;

use super::capabilities::Capabilities;
use super::server::{State, Values};
use crate::catalogue::Catalogue;
use crate::model::{Check, Client, plain_pattern};
use crate::outer::{TMUX, hosts};
use crate::transport::{Process, variable_for_utf8};

/// `TERM_256COLOURS`, `TERM_VT100LIKE` and `TERM_SIXEL` of
/// <https://github.com/tmux/tmux/blob/3.7c/tmux.h>.
const HAS_256_COLORS: u32 = 0x1;
const IS_LIKE_VT100: u32 = 0x20;
const HAS_SIXEL: u32 = 0x40;
const SIXEL: &str = "sixel";

pub(super) struct Checker<'a> {
    pub state: &'a State,
    pub client: &'a Values,
    pub capabilities: Capabilities<'a>,
}

impl Checker<'_> {
    pub fn client(&self, catalogue: &Catalogue) -> Client {
        let term = self.client.get("client_termname");
        let started_with = self.client.get("client_pid").parse().ok().and_then(|id| Process(id).variables());
        let variables = |name: &str| match name {
            "TERM" => Some(term.into()),
            _ => started_with.as_ref()?(name),
        };
        let hosts = match hosts::named(catalogue, self.client.get("client_termtype")) {
            Some(host) => vec![host],
            None => hosts::hinted(catalogue, &variables),
        };
        // Only LC_ALL is sure to outweigh variables that we cannot see.
        let locale_variable = variable_for_utf8(&variables).filter(|_| started_with.is_some());
        let locale_variable = locale_variable.unwrap_or("LC_ALL".to_owned());
        let checks = catalogue
            .checks_of(TMUX)
            .filter_map(|name| Some((name.to_owned(), self.check(catalogue, name)?)));
        Client {
            term: Some(plain_pattern(term)),
            locale_variable: (self.client.get("client_utf8") == "0").then_some(locale_variable),
            checks: checks.collect(),
            hosts,
            host_features: Vec::from_iter(self.has_reported_sixel().then(|| SIXEL.to_owned())),
        }
    }

    fn check(&self, catalogue: &Catalogue, name: &str) -> Option<Check> {
        let (pane, capabilities) = (&self.state.pane, &self.capabilities);
        let has = |name| capabilities.has(name);
        let colors =
            if capabilities.flags & HAS_256_COLORS == 0 { capabilities.number("colors") } else { 256 };
        let (is_met, made_of): (bool, &[&str]) = match name {
            "RGB" => (has("setrgbf") && has("setrgbb"), &["setrgbf", "setrgbb"]),
            "256" => (colors >= 256 && has("setaf"), &["setaf"]),
            "16" => (colors >= 16 && has("setaf"), &["setaf"]),
            "rev" => (has("rev") || has("smso"), &["rev"]),
            "Setulc" => (has("Setulc") || has("setal") && has("RGB"), &["Setulc"]),
            SIXEL => (capabilities.flags & HAS_SIXEL != 0 || has("Sxl"), &[]),
            "XT" => (capabilities.flags & IS_LIKE_VT100 != 0, &[]),
            "cell-size" => (!super::lacks_pixel_size(self.client), &[]),
            "utf8" => (self.client.get("client_utf8") != "0", &[]),
            "default-terminal" => (pane.get(name).split('-').next() != Some("screen"), &[]),
            "set-clipboard" | "focus-events" | "extended-keys" => (pane.is_on(name), &[]),
            // Before 3.2, which brought `Enbp`, tmux sent some sequences without any capability for them.
            _ if !capabilities.is_known_to_tmux(name) => {
                return capabilities.is_known_to_tmux("Enbp").then_some(Check::Unsupported);
            }
            _ => (has(name), &[name]),
        };
        let is_removed = || {
            made_of.iter().any(|name| self.is_in("terminal-overrides", &format!("{name}@")))
                || feature_that_mends(catalogue, name)
                    .is_some_and(|it| self.is_in("terminal-features", &format!("{it}@")))
        };
        Some(if !is_met && is_removed() { Check::Removed } else { is_met.into() })
    }

    /// tmux adds the feature when the terminal's DA1 has it, but so does a line of its configuration.
    fn has_reported_sixel(&self) -> bool {
        self.client.get("client_termfeatures").split(',').any(|name| name == SIXEL)
            && !self.is_in("terminal-features", SIXEL)
    }

    /// Whether the option has this word in an item for our client. An item is like `xterm*:RGB:sitm@`.
    fn is_in(&self, option: &str, word: &str) -> bool {
        self.state.items(option).any(|item| {
            let mut words = item.split(':');
            words.next().is_some_and(|glob| WildMatch::new(glob).matches(self.client.get("client_termname")))
                && words.any(|it| it.eq_ignore_ascii_case(word))
        })
    }
}

/// tmux's name for the feature that the check's fix adds.
fn feature_that_mends(catalogue: &Catalogue, check: &str) -> Option<&'static str> {
    let cause = catalogue.causes.iter().find(|it| it.holds_in(TMUX) && it.check.as_deref() == Some(check))?;
    cause.fix.as_ref()?.line.strip_prefix("set -as terminal-features ',{term}:")?.strip_suffix('\'')
}
