//! How the generated scenes differ from the baseline's. Each cause is one difference.

use super::difference::{Difference, SceneEvidence};
use super::{Comparison, NotCompared};
use crate::analysis::Report;
use crate::catalogue::SceneParts;
use crate::generator::marks::{self, BROKEN, FATAL};
use crate::generator::{self, Case, Functions, VERSION, functions};
use crate::model::{Basis, Generated, MAIN_SCREEN_GROUP, SeenPart, Step, Violation, bytes_of};

pub(super) fn add_to(
    comparison: &mut Comparison,
    [baseline, actual]: [&Report; 2],
    is_chosen: &dyn Fn(&str) -> bool,
) {
    let Some(was) = &baseline.generated else { return };
    let mut groups: Vec<&str> = SceneParts::groups().into_iter().filter(|group| is_chosen(group)).collect();
    groups.retain(|&group| was.has_group(group));
    let Some(now) = &actual.generated else {
        return match &actual.run.unplayed {
            Some(why) => add_loss(comparison, &groups, &format!("no longer played: {why}")),
            None => add_notes(
                comparison,
                &groups,
                "this run played no generated scenes; `check` does, with a reader",
            ),
        };
    };
    if let Some(why) = incomparable(was, now) {
        return add_notes(comparison, &groups, why);
    }
    if let Some(change) = changed_ability(&was.basis, &now.basis) {
        return add_loss(comparison, &groups, &change);
    }
    if was.basis != now.basis {
        return add_notes(
            comparison,
            &groups,
            "the window's size, the fonts or the driver differ from the baseline's",
        );
    }
    let (compared, missing): (Vec<&str>, Vec<&str>) = groups.iter().partition(|group| now.has_group(group));
    add_notes(comparison, &missing, "this run did not play them");
    let length = |generated: &Generated, group: &str| generated.groups.get(group).map(String::len);
    if let Some(group) = compared.iter().find(|group| length(was, group) != length(now, group)) {
        comparison.error =
            Some(format!("the marks of {group} have the wrong length; --update writes them again"));
        return;
    }
    comparison.compared.extend(compared.iter().map(ToString::to_string));
    // The scenes are made again only if there is a difference to look for.
    if compared.iter().any(|&group| was.groups.get(group) != now.groups.get(group)) {
        let mut cases = generator::cases(&was.basis);
        cases.retain(|case| compared.contains(&case.group));
        comparison.differences.extend(differences(&cases, was, now, actual));
    }
    if compared.contains(&MAIN_SCREEN_GROUP) {
        comparison.differences.extend(main_screen_difference(baseline, actual, was, now));
    }
}

fn add_notes(comparison: &mut Comparison, groups: &[&str], note: &str) {
    comparison.not_compared.extend(groups.iter().map(|group| NotCompared::with_note(group, note)));
}

fn add_loss(comparison: &mut Comparison, groups: &[&str], detail: &str) {
    if let [first, others @ ..] = groups {
        let lost = others.iter().map(ToString::to_string).collect();
        comparison.differences.push(Difference { lost, ..Difference::new(first, detail, None, None) });
    }
}

fn incomparable(was: &Generated, now: &Generated) -> Option<&'static str> {
    if was.version != VERSION || now.version != VERSION {
        return Some("they are of another version of the generator");
    }
    let way_in = |basis: &Basis| (basis.reader, basis.is_core);
    (way_in(&was.basis) != way_in(&now.basis)).then_some("the baseline was made with another reader")
}

/// The scenes depend on these abilities, so none can be compared once one has changed.
fn changed_ability(was: &Basis, now: &Basis) -> Option<String> {
    let abilities = [
        (was.all_scenes, now.all_scenes, "gives a hash that tells places apart"),
        (was.resizes, now.resizes, "takes a resize"),
        (was.reflows, now.reflows, "joins wrapped lines when it is widened"),
        (was.hidden_state, now.hidden_state, "gives a digest of its hidden state that RIS and ED 3 put back"),
    ];
    let (_, has, ability) = abilities.into_iter().find(|(had, has, _)| had != has)?;
    Some(format!("the terminal {} {ability}", if has { "now" } else { "no longer" }))
}

/// A case that is worse than in the baseline.
struct Change<'c> {
    case: &'c Case,
    /// The first stage at which that shows, and the steps up to there.
    stage: usize,
    steps: Vec<Step>,
    parts: Vec<SeenPart>,
    /// The case's first mark in this run.
    mark: u8,
}

fn differences(cases: &[Case], was: &Generated, now: &Generated, actual: &Report) -> Vec<Difference> {
    let both = marks::by_case(cases, &was.groups).into_iter().zip(marks::by_case(cases, &now.groups));
    let mut changes = Vec::new();
    for (case, (was, now)) in
        cases.iter().zip(both).filter_map(|(case, (was, now))| Some((case, (was?, now?))))
    {
        if let Some((mut stage, parts)) = marks::first_change(was, now) {
            // Nothing tells at which stage the emulator died.
            if now[0] == FATAL {
                stage = case.stages.len() - 1;
            }
            changes.push(Change { case, stage, steps: case.steps_through(stage), parts, mark: now[0] });
        }
    }
    changes.sort_by_cached_key(|change| bytes_of(&change.steps).len());

    // A violation comes with a scene that has been shrunk, so it stands for its groups' broken invariants.
    let is_broken = |change: &Change| [BROKEN, FATAL].contains(&change.mark);
    let stands_for = |violation: &Violation, change: &Change| {
        let is_of_kind = match change.mark {
            FATAL => violation.invariant.is_survival(),
            _ => Some(violation.invariant) == change.case.judge.invariant(),
        };
        is_broken(change) && is_of_kind && violation.groups.iter().any(|group| group == change.case.group)
    };
    let mut found = Vec::new();
    let findings = actual.findings.iter().filter(|finding| finding.is_violation());
    for (violation, finding) in actual.run.violations.iter().zip(findings) {
        if changes.extract_if(.., |change| stands_for(violation, change)).count() > 0 {
            found.push(Difference::of_violation(finding));
        }
    }
    found.extend(by_cause(&changes).into_iter().map(|cause| cause.into_difference(&was.basis)));
    found
}

/// The shortest change that shows a fault, and the others that it explains.
struct Cause<'a> {
    shortest: &'a Change<'a>,
    group: &'static str,
    functions: Functions,
    scenes: usize,
    also: Vec<String>,
}

/// A change is put down to an earlier one if it shows at the same operation, or uses all that the earlier one's
/// operation does, or is a mixture with that operation in it. `changes` has the shortest first.
fn by_cause<'a>(changes: &'a [Change]) -> Vec<Cause<'a>> {
    let mut causes: Vec<Cause> = Vec::new();
    for change in changes {
        let (subject, used) = (change.case.subject(change.stage), functions(&change.steps));
        let group = subject.group.unwrap_or(change.case.group);
        let has_part_of = |group| {
            change.case.stages[..=change.stage].iter().flatten().any(|part| part.group == Some(group))
        };
        let explains = |cause: &&mut Cause| {
            cause.group == group
                || used.include(&cause.functions)
                || (!change.case.has_one_subject() && has_part_of(cause.group))
        };
        match causes.iter_mut().find(explains) {
            Some(cause) => {
                cause.scenes += 1;
                if group != cause.group && !cause.also.iter().any(|other| other == group) {
                    cause.also.push(group.to_owned());
                }
            }
            None => {
                let functions = functions(&subject.steps);
                causes.push(Cause { shortest: change, group, functions, scenes: 1, also: Vec::new() });
            }
        }
    }
    causes
}

impl Cause<'_> {
    fn into_difference(self, basis: &Basis) -> Difference {
        let Change { case, steps, parts, mark, .. } = self.shortest;
        let what = match case.judge.invariant() {
            _ if *mark == FATAL => "the terminal now crashes or hangs".to_owned(),
            Some(invariant) => format!("{} is new", invariant.finding_id()),
            None => format!("{} changed", SeenPart::list(parts)),
        };
        let scenes = if self.scenes == 1 {
            "1 scene".to_owned()
        } else {
            format!("{} scenes, such as this one", self.scenes)
        };
        let scene = SceneEvidence::new(&[&basis.start()[..], steps].concat(), self.also);
        Difference::of_scene(self.group, &format!("{what} in {scenes}"), scene)
    }
}

fn main_screen_difference(
    baseline: &Report,
    actual: &Report,
    was: &Generated,
    now: &Generated,
) -> Option<Difference> {
    let (known, found) = was.screens_disagree.as_ref().zip(now.screens_disagree.as_ref())?;
    let conforms = |report: &Report, id: &str| report.probe(id).and_then(|result| result.conforms());
    // A probe that changed on the alternate screen is a difference already.
    let is_new = |id: &&String| {
        let before = conforms(baseline, id);
        !known.contains(id) && before.is_some() && conforms(actual, id).or(before) == before
    };
    let new: Vec<&String> = found.iter().filter(is_new).collect();
    let first = new.first()?;
    let more =
        if new.len() > 1 { format!(", and so do {} more probes", new.len() - 1) } else { String::new() };
    let detail =
        format!("{first} now gives another verdict on the main screen than on the alternate one{more}");
    let sent = baseline.probe(first)?.sent.clone().unwrap_or_default();
    let scene = SceneEvidence::new(&[Step::write(crate::model::FULL_RESET), Step::Write(sent)], Vec::new());
    Some(Difference::of_scene(MAIN_SCREEN_GROUP, &detail, scene))
}
