//! How two results of one probe differ.

use serde::Serialize;
use serde_json::Value;

use crate::analysis::Finding;
use crate::model::{Crash, Probe, ProbeResult, SkipCause, Status, Step, shell_command};
use crate::wire::{printable, tokenize};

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
    /// How the terminal is set up: size, colours, the version text.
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
    /// A new finding, which names only the probes that did not have it before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finding: Option<Finding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scene: Option<SceneEvidence>,
}

/// The shortest generated scene that shows a difference.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct SceneEvidence {
    /// A shell command that plays it.
    pub reproduction: String,
    /// Other groups that differ for the same cause.
    pub also: Vec<String>,
}

impl SceneEvidence {
    pub(super) fn new(steps: &[Step], also: Vec<String>) -> Self {
        Self { reproduction: shell_command(steps), also }
    }
}

impl Difference {
    /// Both results must be settled. `probe` is `None` for a probe that this catalogue lacks.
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
        Some(Self { change, kind, ..Self::new(id, &detail, Some(expected), Some(actual)) })
    }

    /// A result that the baseline has, and that the terminal kept from being measured.
    pub(super) fn of_loss(
        id: &str,
        expected: Option<&ProbeResult>,
        actual: Option<&ProbeResult>,
        why: &str,
    ) -> Self {
        Self::new(id, &format!("no longer measured: {why}"), expected, actual)
    }

    /// `label` is the first of the crash's probes that the baseline does not expect to crash.
    pub(super) fn of_crash(label: &str, expected: Option<&ProbeResult>, crash: &Crash) -> Self {
        let mut actual = ProbeResult { cause: Some(SkipCause::Crash), ..ProbeResult::new(Status::Timeout) };
        let mut detail = format!("{}: {}", crash.kind.finding_id(), crash.message());
        if label == crash.during {
            actual.sent = Some(crash.sent.clone());
        } else {
            detail = format!("has the same effect as {}, {detail}", crash.during);
        }
        Self { crash: Some(crash.clone()), ..Self::new(label, &detail, expected, Some(&actual)) }
    }

    /// `probes` are those in which the finding is new, and `results` are both sides' for the first of them.
    pub(super) fn of_finding(
        finding: &Finding,
        probes: &[&str],
        results: Option<(&ProbeResult, &ProbeResult)>,
    ) -> Self {
        let (expected, actual) = results.unzip();
        let mut finding = finding.clone();
        let (id, detail) = match (probes, actual) {
            ([first, others @ ..], Some(actual)) => {
                finding = finding.about(first, actual);
                if finding.is_shared {
                    finding.also = others.iter().map(ToString::to_string).collect();
                }
                (*first, format!("{}: {}", finding.id, finding.message))
            }
            _ => (finding.id, finding.message.clone()),
        };
        Self { change: Change::Changed, finding: Some(finding), ..Self::new(id, &detail, expected, actual) }
    }

    pub(super) fn of_scene(group: &str, detail: &str, scene: SceneEvidence) -> Self {
        Self { change: Change::Changed, scene: Some(scene), ..Self::new(group, detail, None, None) }
    }

    pub(super) fn of_violation(finding: &Finding) -> Self {
        let (group, detail) =
            (finding.probe().unwrap_or(finding.id), format!("{}: {}", finding.id, finding.message));
        Self {
            change: Change::Changed,
            finding: Some(finding.clone()),
            ..Self::new(group, &detail, None, None)
        }
    }

    /// A side that has no result counts as skipped.
    pub(super) fn new(
        id: &str,
        detail: &str,
        expected: Option<&ProbeResult>,
        actual: Option<&ProbeResult>,
    ) -> Self {
        let [expected, actual] =
            [expected, actual].map(|side| side.cloned().unwrap_or(ProbeResult::new(Status::Skipped)));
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
            finding: None,
            scene: None,
        }
    }

    /// The probes that the difference is about. A cause stands for all that was lost through it.
    pub fn probes(&self) -> impl Iterator<Item = &str> {
        let others: &[String] = match (&self.finding, &self.scene) {
            (Some(finding), _) if finding.is_shared => &finding.also,
            (_, Some(scene)) => &scene.also,
            _ if self.actual.status.is_settled() || self.crash.is_some() => &[],
            _ => &self.lost,
        };
        std::iter::once(&self.probe).chain(others).map(String::as_str)
    }
}

fn capability(
    probe: Option<&Probe>,
    expected: &ProbeResult,
    actual: &ProbeResult,
) -> Option<(Change, String)> {
    let change = direction(works(expected), works(actual));
    if let Some(probe) = probe.filter(|probe| probe.input.is_some()) {
        return Some((change, super::input::difference(probe, expected, actual)?));
    }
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
        let is_changed = |name| differing([name].into_iter(), expected, actual).is_some();
        let detail = match change {
            Change::Gained => "the picture is now right",
            Change::Lost => "the picture is now wrong",
            Change::Changed if is_changed("picture") && !is_changed("basis") => {
                "the picture is wrong in another way"
            }
            Change::Changed => return None,
        };
        return Some((change, detail.to_owned()));
    }
    // The terminator is left out of a refusal's text, since a wrong terminator is a finding of its own.
    let text = |result: &ProbeResult| {
        Some(tokenize(result.reply()?).iter().map(|frame| frame.body().to_vec()).collect::<Vec<_>>())
    };
    if actual.status == Status::Refused
        && probe.is_none_or(|probe| !probe.volatile)
        && text(expected).zip(text(actual)).is_some_and(|(was, now)| was != now)
    {
        return Some((Change::Changed, "the refusal has another text".to_owned()));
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
    if probe.is_some_and(|probe| probe.scenes.is_some()) {
        let detail =
            "still wrong, and not comparable with the baseline's picture: the window or the reader differs";
        return differing(["basis"].into_iter(), expected, actual).map(|_| detail.to_owned());
    }
    if probe.is_some_and(|probe| probe.volatile || probe.input.is_some()) {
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
