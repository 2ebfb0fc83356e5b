//! How two results of one probe differ.

use serde::Serialize;
use serde_json::Value;

use crate::model::{Crash, Probe, ProbeResult, SkipCause, Status};
use crate::wire::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Change {
    Lost,
    Gained,
    Changed,
}

impl Change {
    pub const ALL: [Self; 3] = [Self::Lost, Self::Gained, Self::Changed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Lost => "lost",
            Self::Gained => "gained",
            Self::Changed => "changed",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Aspect {
    /// What the terminal can do.
    Capability,
    /// How it is set up: size, colours, the version text.
    Configuration,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Difference {
    pub probe: String,
    pub change: Change,
    pub kind: Aspect,
    /// What differs, in words.
    pub detail: String,
    pub allowed: bool,
    pub expected: ProbeResult,
    pub actual: ProbeResult,
    /// Other probes that the baseline has, and that could not be measured for the same cause.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lost: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crash: Option<Crash>,
}

impl Difference {
    /// Both results are settled. `probe` is `None` for one that this catalogue lacks.
    pub(super) fn between(
        id: &str,
        probe: Option<&Probe>,
        expected: &ProbeResult,
        actual: &ProbeResult,
    ) -> Option<Self> {
        let is_all_configuration = probe.is_some_and(|probe| probe.configuration);
        let (change, kind, detail) = match capability(probe, expected, actual) {
            Some((change, detail)) if is_all_configuration => (change, Aspect::Configuration, detail),
            Some((change, detail)) => (change, Aspect::Capability, detail),
            None => (Change::Changed, Aspect::Configuration, configuration(probe, expected, actual)?),
        };
        Some(Self { change, kind, ..Self::new(id, &detail, expected.clone(), actual.clone()) })
    }

    /// A result that the baseline has, and that the terminal kept from being measured.
    pub(super) fn of_loss(id: &str, expected: &ProbeResult, actual: Option<&ProbeResult>, why: &str) -> Self {
        let actual = actual.cloned().unwrap_or(ProbeResult::new(Status::Skipped));
        Self::new(id, &format!("no longer measured: {why}"), expected.clone(), actual)
    }

    /// `label` is the first of the crash's probes that the baseline does not expect to crash.
    pub(super) fn of_crash(label: &str, expected: Option<&ProbeResult>, crash: &Crash) -> Self {
        let expected = expected.cloned().unwrap_or(ProbeResult::new(Status::Skipped));
        let mut actual = ProbeResult { cause: Some(SkipCause::Crash), ..ProbeResult::new(Status::Timeout) };
        let mut detail = format!("{}: {}", crash.finding_id(), crash.message());
        if label == crash.during {
            actual.sent = Some(crash.sent.clone());
        } else {
            detail = format!("has the same effect as {}, {detail}", crash.during);
        }
        Self { crash: Some(crash.clone()), ..Self::new(label, &detail, expected, actual) }
    }

    fn new(id: &str, detail: &str, expected: ProbeResult, actual: ProbeResult) -> Self {
        Self {
            probe: id.to_owned(),
            change: Change::Lost,
            kind: Aspect::Capability,
            detail: printable(detail),
            allowed: false,
            expected,
            actual,
            lost: Vec::new(),
            crash: None,
        }
    }

    /// The probes that an allow list must name to accept it. Naming a cause accepts what was lost with it.
    pub fn subjects(&self) -> impl Iterator<Item = &str> {
        let is_cause = self.actual.status.is_settled() || self.crash.is_some();
        let others = if is_cause { &[][..] } else { &self.lost };
        std::iter::once(&self.probe).chain(others).map(String::as_str)
    }
}

fn capability(
    probe: Option<&Probe>,
    expected: &ProbeResult,
    actual: &ProbeResult,
) -> Option<(Change, String)> {
    let change = direction(works(expected), works(actual));
    if expected.status != actual.status {
        return Some((change, format!("{}, was {}", actual.status.name(), expected.status.name())));
    }
    match (expected.moved, actual.moved) {
        (None, Some(_)) => {
            return Some((Change::Changed, "the query now prints or moves the cursor".to_owned()));
        }
        (Some(_), None) => {
            return Some((Change::Changed, "the query no longer prints or moves the cursor".to_owned()));
        }
        _ => {}
    }
    if probe.is_some_and(|probe| probe.scenes.is_some()) {
        let detail = if works(actual) { "the picture is now right" } else { "the picture is now wrong" };
        return (works(expected) != works(actual)).then(|| (change, detail.to_owned()));
    }
    let fields = probe.iter().flat_map(|probe| probe.capability.iter().map(|name| name.as_str()));
    let (name, was, now) = differing(fields, expected, actual)?;
    let change = match (was, now) {
        (Value::Array(was), Value::Array(now)) => {
            let has_more = |a: &[Value], b: &[Value]| a.iter().any(|item| !b.contains(item));
            direction(has_more(was, now), has_more(now, was))
        }
        _ => change,
    };
    Some((change, describe(name, was, now)))
}

fn configuration(probe: Option<&Probe>, expected: &ProbeResult, actual: &ProbeResult) -> Option<String> {
    if probe.is_some_and(|probe| probe.volatile || probe.scenes.is_some()) {
        return None;
    }
    if let Some(Value::Object(fields)) = expected.value()
        && let Some((name, was, now)) = differing(fields.keys().map(String::as_str), expected, actual)
    {
        return Some(describe(name, was, now));
    }
    // The bytes of a measurement also say which line the cursor happened to be on.
    if probe.is_some_and(Probe::measures_cursor) {
        return None;
    }
    (expected.reply.as_ref()? != actual.reply.as_ref()?).then(|| "the reply's bytes differ".to_owned())
}

/// A documented snapshot may give a status and no more, which leaves nothing to differ.
fn differing<'a>(
    mut fields: impl Iterator<Item = &'a str>,
    expected: &'a ProbeResult,
    actual: &'a ProbeResult,
) -> Option<(&'a str, &'a Value, &'a Value)> {
    fields.find_map(|name| {
        let (was, now) = (expected.field(name)?, actual.field(name)?);
        (was != now).then_some((name, was, now))
    })
}

fn describe(name: &str, was: &Value, now: &Value) -> String {
    let show = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    format!("{name} is {:.80}, was {:.80}", show(now), show(was))
}

fn direction(had: bool, has: bool) -> Change {
    match (had, has) {
        (true, false) => Change::Lost,
        (false, true) => Change::Gained,
        _ => Change::Changed,
    }
}

/// Whether a result shows that the thing asked about works.
pub(crate) fn works(result: &ProbeResult) -> bool {
    let is_false = |name| result.field(name) == Some(&Value::Bool(false));
    result.status == Status::Answered
        && !is_false("usable")
        && !is_false("conforms")
        && result.text("effect").is_none_or(|effect| matches!(effect, "kept" | "resized"))
}
