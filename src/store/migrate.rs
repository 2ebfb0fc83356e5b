//! Adds to the files of earlier releases what today's rules need of them.

use crate::catalogue::Catalogue;
use crate::model::{ProbeResult, Results, Run, SkipCause, Unread};

/// Up to revision 1, a skip did not name its blockers, and a run did not say why it read no picture.
pub(super) fn from_revision_1(catalogue: &Catalogue, results: &mut Results, run: &mut Run) {
    let misread: Vec<String> =
        results.iter().filter(|(_, result)| result.moved.is_some()).map(|(id, _)| id.clone()).collect();
    for (id, result) in results.iter_mut().filter(|(_, result)| result.blocked_by.is_empty()) {
        let Some((cause, probe)) = result.cause.and_then(|cause| Some((cause, catalogue.get(id)?))) else {
            continue;
        };
        let shares_family = |id: &&str| {
            catalogue
                .get(id)
                .is_some_and(|canary| canary.families.iter().any(|it| probe.families.contains(it)))
        };
        let blockers: Vec<&str> = match cause {
            SkipCause::Requirement => probe.prerequisites().collect(),
            SkipCause::Canary => misread.iter().map(String::as_str).filter(shares_family).collect(),
            _ => cause.blockers().to_vec(),
        };
        result.blocked_by = blockers.into_iter().map(str::to_owned).collect();
    }
    if run.reader.is_some()
        && run.unread.is_none()
        && results.values().all(|result| result.reader().is_none())
    {
        let skip = ProbeResult::skipped(SkipCause::Reader, "the reader of the screen judged no picture");
        run.unread = Some(Unread { named: false, skip });
    }
}
