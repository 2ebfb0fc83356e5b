//! Findings about `TERM` and the locale that are only advice, and the lines that mend findings.

use wildmatch::WildMatch;

use super::{Fault, Finding, TERMINFO};
use crate::analysis::Report;
use crate::analysis::fixes::Setup;
use crate::catalogue::{Catalogue, Cause};
use crate::model::{Environment, Support};

const LOCALE: &str = "locale(7)";
const COLORS_256: &str = "256-colors";
/// Whoever sets this `TERM` wants no escape sequences.
const DUMB: &str = "dumb";

/// A gate must not call this: a baseline would fail on a machine with another locale. Call it after
/// `add_known`, which judges the features anew.
pub(crate) fn add_advice(catalogue: &Catalogue, report: &mut Report) {
    let Some(environment) = &report.environment else { return };
    let advice = [understated_term(report, environment), locale(catalogue, report, environment)];
    report.findings.extend(advice.into_iter().flatten());
    for at in 0..report.findings.len() {
        add_fix(catalogue, report, at);
    }
}

fn understated_term(report: &Report, environment: &Environment) -> Option<Finding> {
    let (term, colors) = (environment.term.as_deref()?, environment.terminfo_colors?);
    (colors < 256 && term != DUMB && report.feature(COLORS_256) == Some(Support::Yes)).then(|| {
        let message = format!("TERM={term} tells programs of {colors} colours, but this terminal has 256");
        let expected = "a terminfo entry with the colours that the terminal has";
        Finding::new("terminfo-understated", message, expected, TERMINFO).blaming(Fault::Term)
    })
}

fn locale(catalogue: &Catalogue, report: &Report, environment: &Environment) -> Option<Finding> {
    environment.locale_variable.as_ref()?;
    let locale = environment.locale.as_deref().unwrap_or("C");
    let message = format!("the locale {locale} is not UTF-8, so programs will not print or read UTF-8");
    let finding = Finding::new("locale-not-utf8", message, "a UTF-8 locale", LOCALE).blaming(Fault::Setting);
    // Such a locale is the right one for a terminal that cannot have UTF-8.
    let utf8 = &report.features["utf8"];
    let would_get_utf8 = !utf8.fix.is_empty()
        || cause_of(catalogue, report, &finding).is_some_and(|cause| !cause.features.is_empty());
    (utf8.support != Support::No || would_get_utf8).then_some(finding)
}

fn cause_of(catalogue: &Catalogue, report: &Report, finding: &Finding) -> Option<&'static Cause> {
    let term = Setup::of(report).term.unwrap_or_default();
    catalogue.causes.iter().find(|cause| {
        cause.findings.iter().any(|id| id == finding.id)
            && cause.holds_in(report.terminal_name().unwrap_or_default())
            && (cause.terms.is_empty() || cause.terms.iter().any(|glob| WildMatch::new(glob).matches(term)))
    })
}

fn add_fix(catalogue: &Catalogue, report: &mut Report, at: usize) {
    let finding = &report.findings[at];
    let Some(cause) = cause_of(catalogue, report, finding) else {
        // A finding that blames a setting is mended along with the feature that its probe disproved.
        if finding.fault == Fault::Setting {
            let mut features = report.features.values();
            let disproved =
                features.find(|it| !it.fix.is_empty() && it.evidence.first() == finding.probe.as_ref());
            report.findings[at].fix = disproved.map(|feature| feature.fix.clone()).unwrap_or_default();
        }
        return;
    };
    let Some(mut fix) = Setup::of(report).fix(cause) else { return };
    // Each entry that a line can name has 256 colours.
    match report.feature(COLORS_256).filter(|_| finding.is_about_terminfo()) {
        Some(Support::No) if report.features[COLORS_256].fix.is_empty() => return,
        Some(Support::Unknown) => fix.assumes = Some("a terminal with 256 colours".to_owned()),
        _ => {}
    }
    for (id, feature) in &mut report.features {
        if cause.features.contains(id) && feature.support == Support::No && feature.reason.is_none() {
            feature.fix = vec![fix.clone()];
        }
    }
    report.findings[at].fix = vec![fix];
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::analysis::tests::{CATALOGUE, Case};

    /// Each finding about the environment, and its line.
    fn advice(snapshot: &str, environment: Value) -> Vec<String> {
        let case = Case { environment: serde_json::from_value(environment).unwrap(), ..Case::live(snapshot) };
        let mut report = case.known();
        super::add_advice(&CATALOGUE, &mut report);
        let about_setup =
            report.findings.iter().filter(|it| it.is_about_terminfo() || it.id == "locale-not-utf8");
        about_setup.map(|it| format!("{}: {}", it.id, it.fix.first().map_or("", |fix| &fix.line))).collect()
    }

    #[test]
    fn a_line_for_term_names_an_entry_that_is_installed() {
        let with =
            |term: &str, others: &[&str]| json!({"term": term, "terminfo_colors": 8, "other_terms": others});
        assert_eq!(
            advice("putty-0.83", with("putty", &["putty-256color", "xterm-256color"])),
            [r#"terminfo-understated: test "$TERM" != 'putty' || export TERM=putty-256color"#]
        );
        assert_eq!(advice("putty-0.83", with("putty", &[])), ["terminfo-understated: "]);
        assert!(advice("putty-0.83", with("dumb", &["xterm-256color"])).is_empty());
    }

    #[test]
    fn a_term_from_a_file_cannot_write_a_command() {
        let message = |term: &str| {
            let environment = serde_json::from_value(json!({"term": term, "terminfo_found": false})).unwrap();
            let findings = Case { environment, ..Case::live("foot-1.21.0") }.measured().findings;
            findings.into_iter().find(|it| it.id == "terminfo-missing").unwrap().message
        };
        assert!(message("foot").contains("`infocmp -x foot |"));
        assert!(!message("foot; reboot").contains("infocmp"));
    }

    #[test]
    fn a_line_for_the_locale_sets_the_variable_that_decides() {
        let on =
            |os: &str, variable: &str| advice("foot-1.21.0", json!({"os": os, "locale_variable": variable}));
        assert_eq!(on("linux x86_64", "LC_ALL"), ["locale-not-utf8: export LC_ALL=C.UTF-8"]);
        assert_eq!(on("macos aarch64", "LC_CTYPE"), ["locale-not-utf8: export LC_CTYPE=en_US.UTF-8"]);
        assert_eq!(on("linux x86_64", "PATH"), ["locale-not-utf8: "]);
    }
}
