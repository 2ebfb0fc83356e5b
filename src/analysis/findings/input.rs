//! Faults in what keys, the mouse, the focus and a paste sent.
//!
//! A key that sent nothing is no fault here, since the terminal may keep it as a shortcut of its own.

use super::{Fault, Finding, TERMINFO};
use crate::analysis::Report;
use crate::catalogue::Catalogue;
use crate::model::{Probe, ProbeResult, Reading, listed};

/// For so many keys, the finding about terminfo gives the bytes. It only names the others.
const KEYS_IN_FULL: usize = 2;

/// The bytes that should have come, if others came. To lack the probe's mode is no fault: if the terminal also
/// claims the mode, that is a finding of its own.
fn missed_bytes(result: &ProbeResult) -> Option<&str> {
    let Reading::Input(verdict) = result.reading()? else { return None };
    verdict.expected.as_deref().filter(|_| verdict.conforms == Some(false) && !verdict.ignored)
}

pub(super) fn behaviour(probe: &Probe, result: &ProbeResult) -> Option<Finding> {
    let expected = missed_bytes(result).filter(|_| probe.mandatory)?;
    let message = format!("{}: expected `{expected}`, got `{}`", probe.title, result.input_in_words());
    // One finding covers the probes of one mode, such as `input.kitty.8.*`.
    let mode: Vec<&str> = probe.id.split('.').take(3).collect();
    let finding = Finding::new("behaviour-differs", message, format!("`{expected}`"), &probe.source);
    Some(finding.caused_by(mode.join(".")))
}

/// One finding has all the keys that do not send what the terminfo entry says.
pub(super) fn terminfo(catalogue: &Catalogue, report: &Report) -> Option<Finding> {
    let (mut ids, mut details, mut keys) = (Vec::new(), Vec::new(), Vec::new());
    for (id, result) in &report.probes {
        let Some(expected) = missed_bytes(result) else { continue };
        let Some(input) = catalogue.get(id).and_then(|probe| probe.input.as_ref()) else { continue };
        let Some(capability) = &input.terminfo else { continue };
        let (key, got) = (&input.description, result.input_in_words());
        if ids.len() < KEYS_IN_FULL {
            details.push(format!("{key} sends `{got}`, but {capability} is `{expected}`"));
        } else {
            keys.push(key.as_str());
        }
        ids.push(id);
    }
    let (first, others) = ids.split_first()?;
    details.extend((!keys.is_empty()).then(|| format!("likewise {}", listed(keys))));
    let term = report.environment.as_ref().and_then(|environment| environment.term.as_deref());
    let entry = term.map_or("the terminfo entry".to_owned(), |term| format!("TERM={term}"));
    let message = format!("programs that go by {entry} will not know some keys: {}", details.join("; "));
    let expected = "each key sends what the terminfo entry says";
    let mut finding = Finding::new("keys-differ-from-terminfo", message, expected, TERMINFO)
        .about(first, &report.probes[*first])
        .blaming(Fault::Term);
    others.iter().for_each(|id| finding.share_with(id));
    Some(finding)
}
