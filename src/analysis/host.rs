//! Whether the terminal behind a multiplexer, its host, has a feature.

use super::known::{Record, record_of};
use super::{Outer, Report, fixes};
use crate::catalogue::Catalogue;
use crate::model::{Client, Fix, Host, Known, Support};

/// Each reason is a clause that can follow "but".
pub(super) enum HostAnswer {
    Has,
    /// Nothing says that the host has the feature, or that it lacks it.
    Untold,
    /// Something suggests that the feature gets no further. `is_likely` if nothing suggests otherwise.
    MayLack {
        reason: String,
        is_likely: bool,
    },
    /// The host has the feature off unless the user has switched it on, which `fix` does if it is not empty.
    OffByDefault {
        reason: String,
        fix: Vec<Fix>,
    },
    /// `fix` is not empty if the host only has the feature switched off.
    Lacks {
        reason: String,
        known: Option<Known>,
        fix: Vec<Fix>,
    },
}

/// What `--outer` found comes first, then what the host told the multiplexer, then what is known of it.
pub(super) fn answer(catalogue: &Catalogue, report: &Report, client: &Client, feature: &str) -> HostAnswer {
    if let Some(Outer::Report(outer)) = &report.outer {
        let found = &outer.features[feature];
        match found.support {
            Support::No => {
                let reason = lacking(&outer.label(), &found.fix);
                return HostAnswer::Lacks { reason, known: found.known.clone(), fix: found.fix.clone() };
            }
            _ if catalogue.is_multiplexer(outer.terminal_name()) => {
                return second_multiplexer(&outer.label());
            }
            Support::Yes => return HostAnswer::Has,
            Support::Unknown => {}
        }
    }
    if client.host_features.iter().any(|id| id == feature) {
        return HostAnswer::Has;
    }
    match &client.hosts[..] {
        [host] if host.hint.is_none() => of_named(catalogue, host, feature),
        hosts => of_hinted(catalogue, hosts, feature),
    }
}

fn of_named(catalogue: &Catalogue, host: &Host, feature: &str) -> HostAnswer {
    let label = host.label();
    let record = record_of(catalogue, host, feature);
    if let Some(off) = off_by_default(catalogue, host, feature, &record) {
        return off;
    }
    match record {
        Record::Lacks(known) => {
            HostAnswer::Lacks { reason: lacking(&label, &[]), known: Some(known), fix: Vec::new() }
        }
        _ if catalogue.is_multiplexer(Some(&host.name)) => second_multiplexer(&label),
        Record::Has => HostAnswer::Has,
        Record::SomeReleasesLack => {
            let reason = format!("{label} is behind it, and other releases of that lack it");
            HostAnswer::MayLack { reason, is_likely: false }
        }
        Record::OffByDefault(_) | Record::Nothing => HostAnswer::Untold,
    }
}

/// A variable may be inherited from another terminal, so a hint can only raise a doubt.
fn of_hinted(catalogue: &Catalogue, hosts: &[Host], feature: &str) -> HostAnswer {
    let record = |host: &Host| record_of(catalogue, host, feature);
    let lacks = |host: &&Host| matches!(record(host), Record::Lacks(_));
    let (multiplexers, terminals): (Vec<&Host>, Vec<&Host>) =
        hosts.iter().partition(|host| catalogue.is_multiplexer(Some(&host.name)));
    // A feature has to pass each multiplexer, but only one of the terminals is really there.
    let is_likely = multiplexers.iter().any(lacks) || !terminals.is_empty() && terminals.iter().all(lacks);
    let doubt =
        |host: &Host, clause: &str| HostAnswer::MayLack { reason: suggesting(host, clause), is_likely };
    if let Some(multiplexer) = multiplexers.first() {
        return doubt(multiplexer, "may not send it on");
    }
    for host in terminals {
        let record = record(host);
        match (off_by_default(catalogue, host, feature, &record), record) {
            (Some(off), _) => return off,
            (None, Record::Lacks(_)) => return doubt(host, "lacks it"),
            (None, Record::SomeReleasesLack) => return doubt(host, "lacks it in some releases"),
            (None, _) => {}
        }
    }
    HostAnswer::Untold
}

fn suggesting(host: &Host, clause: &str) -> String {
    format!(
        "{} suggests {} behind it, which {clause}",
        host.hint.as_deref().unwrap_or_default(),
        host.label()
    )
}

/// A snapshot shows the default settings, so its `no` does not hold for a host that can switch the feature on.
fn off_by_default(catalogue: &Catalogue, host: &Host, feature: &str, record: &Record) -> Option<HostAnswer> {
    let mut fix = fixes::switching_on(catalogue, &host.name, host.version.as_deref(), feature);
    for line in &mut fix {
        line.assumes = Some(format!("{} with its default settings", host.name));
    }
    let reason = match host.hint {
        None => format!("{} behind it has it off by default", host.label()),
        Some(_) => suggesting(host, "has it off by default"),
    };
    match record {
        Record::OffByDefault(how) => {
            Some(HostAnswer::OffByDefault { reason: format!("{reason}: {how}"), fix })
        }
        _ => (!fix.is_empty()).then_some(HostAnswer::OffByDefault { reason, fix }),
    }
}

fn lacking(host: &str, fix: &[Fix]) -> String {
    format!("{host} behind it {}", if fix.is_empty() { "lacks it" } else { "has it switched off" })
}

fn second_multiplexer(label: &str) -> HostAnswer {
    let reason = format!("behind it is a second multiplexer, {label}, which may not send it on");
    HostAnswer::MayLack { reason, is_likely: false }
}
