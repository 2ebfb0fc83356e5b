//! A report as Markdown: [`bug_report`] for an emulator's tracker, and [`summary`] for `--format markdown`.

use super::markdown::{cell_code, code, code_block, quoting, source, table, text};
use super::{expectation, fixes, reproduction, scenes, words};
use crate::analysis::{Fault, Finding, Outer, Report};
use crate::catalogue::Catalogue;
use crate::compare::{Comparison, Difference, works};
use crate::model::{ProbeResult, Status, Support, ids};

/// An issue on GitHub may have 65,536 characters. This limit leaves some for the user's own words.
const LONGEST: usize = 58_000;

/// `against` is the comparison that `--against` asks for. `shows_all` adds a section for every other probe,
/// for a user who has chosen probes by name.
pub(crate) fn bug_report(
    catalogue: &Catalogue,
    report: &Report,
    against: Option<&Comparison>,
    shows_all: bool,
) -> String {
    let mut sections = Vec::new();
    // New findings are left out of the differences, since all findings have a section of their own.
    let failures = against.iter().flat_map(|comparison| comparison.failures());
    let differences: Vec<&Difference> = failures.filter(|difference| difference.finding.is_none()).collect();
    let (own, elsewhere): (Vec<&Finding>, Vec<&Finding>) =
        report.findings.iter().partition(|finding| finding.fault == Fault::Terminal);
    let is_shown = |id: &String| {
        differences.iter().any(|difference| difference.probe == *id)
            || own.iter().any(|finding| finding.probe.as_ref() == Some(id))
    };
    let (wrong, others): (Vec<_>, Vec<_>) = (report.probes.iter().filter(|(id, _)| !is_shown(id)))
        .partition(|(_, result)| result.status != Status::Skipped && !works(result));
    // "Findings (0)" would deny the wrong results below it.
    if !own.is_empty() || !shows_all || wrong.is_empty() {
        sections.push(format!("### Findings ({})\n", own.len()));
    }
    sections.extend(own.iter().map(|finding| describe_finding(catalogue, report, finding)));
    if !elsewhere.is_empty() {
        sections.push(format!(
            "### Not the terminal's fault ({})\n\nThese do not belong in its tracker.\n\n{}",
            elsewhere.len(),
            elsewhere.iter().map(|finding| list_finding(finding)).collect::<String>()
        ));
    }
    sections.extend(fixes::markdown(report).strip_prefix('\n').map(str::to_owned));
    if let Some(comparison) = against {
        let baseline = text(comparison.baseline.as_deref().unwrap_or_default());
        let compared = words::count(comparison.compared.len(), "probe");
        let number = differences.len();
        sections.push(format!("### Differences from {baseline} ({number} in {compared} compared)\n"));
        sections.extend(differences.iter().map(|difference| describe_difference(catalogue, difference)));
    }
    for (title, probes) in [("Wrong or missing results", &wrong), ("Other probes", &others)] {
        if shows_all && !probes.is_empty() {
            sections.push(format!("### {title} ({})\n", probes.len()));
            sections.extend(probes.iter().map(|(id, result)| describe_probe(catalogue, id, result)));
        }
    }
    let unreported = wrong.iter().filter(|(_, result)| result.conforms() == Some(false));
    let unreported: Vec<String> = unreported.map(|(id, _)| code(id)).collect();
    if !shows_all && !unreported.is_empty() {
        let ids = words::some_of(&unreported, 3);
        sections.push(format!("Not as expected either: {ids}. `--only ID` reports any of them in full.\n"));
    }

    let mut markdown = facts(catalogue, report);
    markdown += "\nBelow, `\\e` is ESC. Each command is for a POSIX shell in this terminal, and prints the reply with ESC as `^[`.\n";
    let total = sections.len();
    for (done, section) in sections.into_iter().enumerate() {
        if markdown.len() + section.len() > LONGEST {
            markdown += &format!(
                "\n{} more entries were left out for length; `--only` chooses among them.\n",
                total - done
            );
            break;
        }
        markdown += &format!("\n{section}");
    }
    markdown
}

/// The facts, a table of the features, and a line for each finding.
pub(crate) fn summary(catalogue: &Catalogue, report: &Report) -> String {
    let mut markdown = facts(catalogue, report) + "\n";
    for (name, sentence) in words::dec_results(report) {
        markdown += &format!("- **{name}** {}\n", text(&sentence));
    }
    let features =
        catalogue.features.iter().zip(report.features.values()).filter(|(_, feature)| feature.was_asked);
    let rows = features.map(|(rule, feature)| {
        let grounds = if feature.known.is_some() || feature.reason.is_some() {
            text(&words::grounds(report, feature))
        } else if feature.support == Support::Unknown {
            String::new()
        } else {
            feature.evidence.iter().map(|id| cell_code(id)).collect::<Vec<_>>().join(", ")
        };
        vec![cell_code(&rule.id), text(&rule.title), feature.verdict(), grounds]
    });
    markdown += &format!("\n{}", table(&["Feature", "Meaning", "Support", "Evidence"], rows));
    markdown += &format!("\n### Findings ({})\n\n", report.findings.len());
    markdown.extend(report.findings.iter().map(list_finding));
    markdown
}

fn list_finding(finding: &Finding) -> String {
    let fault = words::fault(finding).map(|fault| format!(" ({fault})")).unwrap_or_default();
    let subject = words::subject(finding).map(|subject| format!("{}: ", text(&subject))).unwrap_or_default();
    format!("- {}{fault} {subject}{}\n", code(finding.id), quoting(&finding.message))
}

/// The title, and a table that says which terminal was probed and in what environment.
fn facts(catalogue: &Catalogue, report: &Report) -> String {
    let mut rows = vec![("Terminal", text(&format!("{}, {}", report.label(), words::basis(report))))];
    for (name, id) in [("XTVERSION", ids::XTVERSION), ("DA1", ids::DA1), ("DA2", ids::DA2)] {
        rows.extend(report.probe(id).map(|result| (name, cell_code(&words::reply(result)))));
    }
    rows.extend(
        report.probe(ids::SIZE).and_then(ProbeResult::size).map(|size| ("Size", format!("{size} cells"))),
    );
    if let Some(unicode) = &report.unicode {
        rows.push(("Widths", text(&format!("of Unicode {}", unicode.terminal))));
    }
    if let Some(environment) = &report.environment {
        let or_unset = |value: &Option<String>| value.as_deref().map_or("not set".to_owned(), cell_code);
        let is_multiplexer = |name: &&String| catalogue.is_multiplexer(Some(name));
        let multiplexer =
            report.terminal.name.as_ref().filter(is_multiplexer).or(environment.multiplexer.as_ref());
        // `TERM_PROGRAM` may be left over from the terminal that started this one.
        let entry = report.terminal_name().and_then(|name| catalogue.terminal(name));
        let mut applications = entry.into_iter().flat_map(|entry| &entry.applications);
        if let Some(application) = applications.find(|it| environment.application.as_ref() == Some(&it.name))
        {
            rows.push(("Application", text(&application.name)));
        }
        rows.extend([
            ("OS", text(&environment.os)),
            ("TERM", or_unset(&environment.term)),
            ("Locale", or_unset(&environment.locale)),
            ("Over ssh", if environment.ssh { "yes" } else { "no" }.to_owned()),
            ("Multiplexer", multiplexer.map_or("none seen".to_owned(), |name| text(name))),
        ]);
    }
    match &report.outer {
        Some(Outer::Report(outer)) => {
            rows.extend([
                ("Outer terminal", text(&outer.label())),
                ("Hidden by the multiplexer", text(&report.hidden_features.join(", "))),
                ("Claimed by the multiplexer, but lacking", text(&report.undelivered_features.join(", "))),
            ]);
        }
        Some(Outer::Unreachable { reason }) => rows.push(("Outer terminal", text(reason))),
        None => {}
    }
    if let Some(nearest) = &report.nearest {
        rows.push(("Nearest snapshot", text(&words::candidate(&nearest.candidate))));
    }
    rows.extend(report.run.error.as_ref().map(|error| ("Incomplete", text(error))));
    rows.push(("Probed by", text(&format!("{} {}", report.tool.name, report.tool.version))));
    let rows = rows.into_iter().map(|(name, value)| vec![name.to_owned(), value]);
    format!("## Terminal report: {}\n\n{}", text(&report.label()), table(&["Fact", "Value"], rows))
}

fn describe_finding(catalogue: &Catalogue, report: &Report, finding: &Finding) -> String {
    let probe = finding.probe.as_ref().map(|id| format!(" in {}", code(id))).unwrap_or_default();
    let mut section = format!("#### {}{probe}\n\n{}\n\n", code(finding.id), quoting(&finding.message));
    let subject = finding.probe.as_ref().and_then(|id| report.probes.get_key_value(id));
    // After a crash, the probe's own result says only that it was skipped.
    let subject = subject.filter(|(_, result)| result.status.is_settled());
    if let Some((_, result)) = subject {
        section += &exchange(result);
    } else {
        for (label, bytes) in [("Sent", &finding.sent), ("Received", &finding.reply)] {
            section
                .extend(bytes.iter().map(|bytes| format!("- {label}: {}\n", code(&words::visible(bytes)))));
        }
    }
    section +=
        &format!("- Expected: {}\n- Source: {}\n", quoting(&finding.expected), source(&finding.source));
    if !finding.also.is_empty() {
        let ids: Vec<String> = finding.also.iter().map(|id| code(id)).collect();
        section += &format!("- See also: {}\n", words::some_of(&ids, 12));
    }
    if !finding.stderr.is_empty() {
        section += &format!("\nIts last lines on stderr:\n\n{}", code_block(&finding.stderr));
    }
    if let Some(command) = &finding.reproduction {
        section += &format!("\n{}", code_block(std::slice::from_ref(command)));
    }
    if let Some(command) = &finding.twin {
        section += &format!("\nThis should give the same:\n\n{}", code_block(std::slice::from_ref(command)));
    }
    section
        + &subject.map(|(id, result)| sketch(result) + &reproduce(catalogue, id, result)).unwrap_or_default()
}

fn describe_difference(catalogue: &Catalogue, difference: &Difference) -> String {
    let Difference { probe, change, detail, expected, actual, .. } = difference;
    // A content probe has no reply to quote.
    let expected = match catalogue.get(probe).filter(|_| expected.reader().is_some() && works(expected)) {
        Some(probe) => expectation::expected(probe, actual),
        None => code(&words::reply(expected)),
    };
    describe(catalogue, probe, &format!("{}: {detail}", change.name()), actual, &expected)
}

fn describe_probe(catalogue: &Catalogue, id: &str, result: &ProbeResult) -> String {
    let verdict =
        [words::gist(result)].into_iter().chain(result.reason.clone()).collect::<Vec<_>>().join(": ");
    let expected =
        catalogue.get(id).map_or("not known".to_owned(), |probe| expectation::expected(probe, result));
    describe(catalogue, id, &verdict, result, &expected)
}

fn describe(catalogue: &Catalogue, id: &str, verdict: &str, result: &ProbeResult, expected: &str) -> String {
    let (title, spec) = catalogue.get(id).map_or(("", "not known"), |probe| (&probe.title, &probe.source));
    let mut section = format!("#### {} {}\n\n{}\n\n", code(id), text(verdict), text(title));
    section += &exchange(result);
    section += &format!("- Expected: {expected}\n- Source: {}\n", source(spec));
    section + &sketch(result) + &reproduce(catalogue, id, result)
}

fn sketch(result: &ProbeResult) -> String {
    let lines = scenes::sketch(result);
    if lines.is_empty() { String::new() } else { format!("\n{}", code_block(&lines)) }
}

/// List items for what was sent and what came back or, for a content probe, how it should have looked.
fn exchange(result: &ProbeResult) -> String {
    let sent = result.sent.as_ref().filter(|sent| !sent.is_empty());
    let sent = sent.map(|sent| format!("- Sent: {}\n", code(&words::visible(sent))));
    if let Some((relation, bytes)) = scenes::reference(result) {
        let reference =
            if bytes.is_empty() { "a blank screen".to_owned() } else { code(&words::visible(&bytes)) };
        return format!("{}- Should look {relation}: {reference}\n", sent.unwrap_or_default());
    }
    let meaning = expectation::meaning(result).map(|meaning| format!(": {meaning}")).unwrap_or_default();
    format!("{}- Received: {}{meaning}\n", sent.unwrap_or_default(), code(&words::reply(result)))
}

fn reproduce(catalogue: &Catalogue, id: &str, result: &ProbeResult) -> String {
    let probe = catalogue.get(id);
    let Some(command) = reproduction::command(probe, result) else { return String::new() };
    if let Some(input) = probe.and_then(|probe| probe.input.as_ref()) {
        let events = code(&input.description);
        let place = input.start.map(|cell| format!(", with the pointer at {cell}")).unwrap_or_default();
        let remark = format!("Run this, make the input {events} within five seconds{place}, and wait:");
        return format!("\n{remark}\n\n```sh\n{command}\n```\n");
    }
    let remark = match probe {
        Some(probe) if probe.scenes.is_some() => {
            "\nThis draws the probe's picture and, after Enter, its reference:\n"
        }
        _ if result.moved.is_some() => "\nThe two cursor positions that this prints should be the same:\n",
        Some(probe) if probe.resize.is_some() => "\nThis may leave the window at another width:\n",
        _ => "",
    };
    format!("{remark}\n```sh\n{command}\n```\n")
}
