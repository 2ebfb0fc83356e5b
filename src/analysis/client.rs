//! Whether a multiplexer sends a feature on to its client, by the checks of `probes/causes.toml`.

use super::fixes::Setup;
use crate::catalogue::{Catalogue, Cause};
use crate::model::{Check, Client, Environment, Fix};

/// The names in `tmux_features` that earlier releases of termprobe judged by, each with the checks that it
/// stands for. Their reports have no `client`.
const EARLIER_TMUX_FEATURES: [(&str, &[&str]); 13] = [
    ("RGB", &["RGB"]),
    ("Setulc", &["Setulc"]),
    // tmux lists `bpaste` for each client that it takes to be like a VT100.
    ("bpaste", &["XT"]),
    ("clipboard", &["Ms", "set-clipboard"]),
    ("cstyle", &["Ss"]),
    ("extkeys", &["Eneks", "extended-keys"]),
    ("focus", &["Enfcs", "focus-events"]),
    ("hyperlinks", &["Hls"]),
    ("overline", &["Smol"]),
    ("progressbar", &["Spb"]),
    ("sixel", &["sixel", "cell-size"]),
    ("strikethrough", &["smxx"]),
    ("usstyle", &["Smulx"]),
];

pub(super) enum Sending {
    /// Every check is met. `is_proof` if that also shows that the multiplexer takes the feature.
    Sent {
        is_proof: bool,
    },
    /// `fix` is `None` unless lines would mend every check that failed. `needs_host_fix` if the host must
    /// change too.
    Withheld {
        reason: String,
        fix: Option<Vec<Fix>>,
        needs_host_fix: bool,
    },
    Open {
        reason: String,
    },
}

/// The multiplexer's client, or why there is no account of it.
pub(super) fn account(environment: &Environment) -> Result<Client, Option<&str>> {
    if let Some(client) = &environment.client {
        return Ok(client.clone());
    }
    if environment.tmux_features.is_empty() {
        return Err(environment.client_unavailable.as_deref().or(environment.tmux_unavailable.as_deref()));
    }
    let mut client = Client::default();
    for (name, checks) in EARLIER_TMUX_FEATURES {
        let is_listed = environment.tmux_features.iter().any(|listed| listed == name);
        client.checks.extend(checks.iter().map(|&check| (check.to_owned(), is_listed.into())));
    }
    Ok(client)
}

pub(super) fn sending(
    catalogue: &Catalogue,
    multiplexer: &str,
    client: &Client,
    setup: Setup,
    feature: &str,
) -> Sending {
    let causes = catalogue.causes.iter().filter(|cause| cause.withholds(multiplexer, feature));
    let checked: Vec<(&Cause, Option<Check>)> =
        causes.filter_map(|cause| Some((cause, client.checks.get(cause.check.as_ref()?).copied()))).collect();
    let with = |wanted: &[Check]| -> Vec<&Cause> {
        let matching = checked.iter().filter(|(_, check)| check.is_some_and(|it| wanted.contains(&it)));
        matching.map(|(cause, _)| *cause).collect()
    };
    if !with(&[Check::Unsupported]).is_empty() {
        let reason = format!("this release of {multiplexer} does not send it on");
        return Sending::Withheld { reason, fix: None, needs_host_fix: false };
    }
    let failed = with(&[Check::Unmet, Check::Removed]);
    if !failed.is_empty() {
        let conditions: Vec<&str> = failed.iter().map(|cause| cause.condition.as_str()).collect();
        let mut reason = format!("{multiplexer} holds it back unless {}", conditions.join(" and "));
        let setup = Setup {
            term: client.term.as_deref(),
            locale_variable: client.locale_variable.as_deref(),
            ..setup
        };
        let mut fix = failed.iter().filter(|cause| !cause.from_host).map(|cause| setup.fix(cause)).collect();
        if !with(&[Check::Removed]).is_empty() {
            reason += ", which a line of its configuration takes away";
            fix = None;
        }
        return Sending::Withheld { reason, fix, needs_host_fix: failed.iter().any(|cause| cause.from_host) };
    }
    let Some((cause, check)) = checked.iter().find(|(_, check)| *check != Some(Check::Met)) else {
        return Sending::Sent { is_proof: checked.iter().any(|(cause, _)| cause.proves) };
    };
    let doubt =
        if check.is_some() { "and the attached terminals differ" } else { "which could not be checked" };
    Sending::Open { reason: format!("{multiplexer} sends it on only if {}, {doubt}", cause.condition) }
}
