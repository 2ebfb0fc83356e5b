//! Adds the generated scenes to the run of a check, and the content probes' second run on the main screen.

use super::crash_search::run_despite_crashes;
use crate::analysis::Report;
use crate::catalogue::SceneParts;
use crate::compare::NotCompared;
use crate::generated::{self, Purpose};
use crate::model::{
    Crash, Error, ErrorKind, Generated, MAIN_SCREEN_GROUP, Observation, Probe, Results, Risk, Selection,
    Violation, Visible,
};
use crate::runner::Job;
use crate::session::Settings;

const NOT_IN_BASELINE: &str = "the baseline has none; `check --update` writes one that has";
/// A reader that is slow repeats only probes that scroll lines away, since only the main screen keeps those.
const MAIN_SCREEN_SUBSET: [&str; 3] = ["content.lf.", "content.su.", "content.dl."];

/// Plays the scenes if the terminal is disposable and can be read. Returns a note if only the baseline stands in
/// the way. Whatever the emulator does to stop them goes into the observation, and is no error.
pub(super) fn add(
    job: &Job,
    observation: &mut Observation,
    baseline: Option<&Report>,
    is_update: bool,
) -> Result<Option<NotCompared>, Error> {
    let run = &observation.run;
    let has_reader = run.reader.is_some() && run.unread.is_none();
    if !(run.disposable && run.complete && has_reader && SceneParts::any_chosen(&job.settings.selection)) {
        return Ok(None);
    }
    let old = baseline.and_then(|baseline| baseline.generated.as_ref());
    let purpose = match old {
        _ if is_update => Purpose::Baseline,
        Some(old) => Purpose::Check(old),
        None => return Ok(baseline.map(|_| NotCompared::with_note("generated.*", NOT_IN_BASELINE))),
    };
    match play(job, observation, purpose, old) {
        Ok((generated, violations)) => {
            (observation.generated, observation.run.violations) = (Some(generated), violations)
        }
        Err(error) if matches!(error.kind(), ErrorKind::Terminal | ErrorKind::Process) => {
            observation.run.unplayed = Some(error.to_string());
        }
        Err(error) => return Err(error),
    }
    Ok(None)
}

fn play(
    job: &Job,
    observation: &Observation,
    purpose: Purpose,
    old: Option<&Generated>,
) -> Result<(Generated, Vec<Violation>), Error> {
    let (mut generated, violations) = generated::mark(job, &observation.run.crashes, purpose)?;
    let is_of_use = match purpose {
        Purpose::Check(baseline) => {
            baseline.basis == generated.basis && baseline.has_group(MAIN_SCREEN_GROUP)
        }
        Purpose::Baseline => true,
    };
    if is_of_use && job.settings.selection.matcher()(MAIN_SCREEN_GROUP) {
        let known = old.and_then(|old| old.screens_disagree.as_deref()).unwrap_or_default();
        generated.screens_disagree = Some(compare_screens(job, observation, &generated, known)?);
    }
    Ok((generated, violations))
}

/// The content probes whose verdict depends on the screen. Those of `known` stay unless both screens were judged.
fn compare_screens(
    job: &Job,
    observation: &Observation,
    generated: &Generated,
    known: &[String],
) -> Result<Vec<String>, Error> {
    let is_repeated = |probe: &&Probe| {
        let has_no_image =
            probe.scenes.as_ref().is_some_and(|scenes| !scenes.sees.contains(&Visible::Images));
        let is_in_subset = MAIN_SCREEN_SUBSET.iter().any(|prefix| probe.id.starts_with(prefix));
        has_no_image && probe.risk != Risk::Disposable && (generated.basis.all_scenes || is_in_subset)
    };
    let ids: Vec<String> =
        job.catalogue.probes.iter().filter(is_repeated).map(|probe| probe.id.clone()).collect();
    let selection = Selection { only: ids.clone(), skip: job.settings.selection.skip.clone() };
    if !ids.iter().map(String::as_str).any(selection.matcher()) {
        return Ok(known.to_vec());
    }
    let settings = Settings {
        avoid: observation.run.crashes.iter().flat_map(Crash::labels).map(str::to_owned).collect(),
        unsketched: ids.clone(),
        ..job.settings.choosing(&job.catalogue, selection)?
    };
    let results_on = |main_screen: bool| -> Result<Results, Error> {
        let observation =
            run_despite_crashes(job, &Settings { main_screen, ..settings.clone() }, &job.work)?.observation;
        observation
            .run
            .error
            .map_or(Ok(observation.results), |error| Err(Error::new(ErrorKind::Terminal, error)))
    };
    let alternate =
        if job.settings.selection.only.is_empty() { observation.results.clone() } else { results_on(false)? };
    let main = results_on(true)?;
    let disagrees = |id: &String| {
        let [on_alternate, on_main] = [&alternate, &main].map(|results| results.get(id)?.conforms());
        on_alternate
            .zip(on_main)
            .map_or(known.contains(id), |(on_alternate, on_main)| on_alternate != on_main)
    };
    Ok(ids.into_iter().filter(disagrees).collect())
}
