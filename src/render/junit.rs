//! A verdict as JUnit XML, with one case for each probe. The format is described in
//! <https://llg.cubic.org/docs/junit/>.

use indexmap::IndexMap;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::verdict::{detail, evidence, label};
use crate::compare::Difference;
use crate::gate::Verdict;
use crate::model::{Error, ErrorKind, Support};
use crate::wire::printable;

pub(crate) fn junit(verdict: &Verdict) -> Result<String, Error> {
    let comparison = &verdict.comparison;
    let (findings, others): (Vec<_>, Vec<_>) = comparison.failures().partition(|it| it.finding.is_some());
    let mut failures: IndexMap<&str, TestCaseStatus> =
        others.into_iter().map(|difference| (difference.probe.as_str(), failure(difference))).collect();
    let default_name = if verdict.requirements.is_empty() { "check" } else { "requirements" };
    let mut suite = TestSuite::new(comparison.baseline.as_deref().unwrap_or(default_name));
    let mut add = |class: &str, name: &str, status| {
        let mut case = TestCase::new(printable(name), status);
        case.set_classname(format!("termprobe.{class}"));
        suite.add_test_case(case);
    };
    for id in &comparison.compared {
        add("probe", id, failures.shift_remove(id.as_str()).unwrap_or_else(TestCaseStatus::success));
    }
    for entry in &comparison.not_compared {
        let skipped = with_message(TestCaseStatus::skipped(), entry.note.as_ref().unwrap_or(&entry.reason));
        add("probe", &entry.probe, failures.shift_remove(entry.probe.as_str()).unwrap_or(skipped));
    }
    // What remains are crashes in termprobe's own measurements.
    for (label, status) in failures {
        add("run", label, status);
    }
    for difference in findings {
        add("finding", &difference.probe, failure(difference));
    }
    for required in &verdict.requirements {
        let status = match required.found.support {
            Support::Yes => TestCaseStatus::success(),
            _ => {
                with_message(TestCaseStatus::non_success(NonSuccessKind::Failure), &required.found.verdict())
            }
        };
        add("feature", &required.feature, status);
    }
    if let Some(error) = &comparison.error {
        let lines: Vec<String> = error.lines().map(printable).collect();
        let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
        status.set_message(lines.first().cloned().unwrap_or_default()).set_description(lines.join("\n"));
        add("run", "run", status);
    }
    let mut report = Report::new("termprobe");
    report.add_test_suite(suite);
    report.to_string().map_err(|error| Error::caused_by(ErrorKind::Internal, "cannot write JUnit XML", error))
}

fn failure(difference: &Difference) -> TestCaseStatus {
    let mut status = with_message(TestCaseStatus::non_success(NonSuccessKind::Failure), &detail(difference));
    let lines: Vec<String> =
        evidence(difference).iter().map(|(name, text)| format!("{name}: {text}")).collect();
    status.set_type(label(difference)).set_description(lines.join("\n"));
    status
}

fn with_message(mut status: TestCaseStatus, message: &str) -> TestCaseStatus {
    status.set_message(printable(message));
    status
}
