//! The output of `list`, `explain` and `snapshots`, and the reference page of all probes.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::markdown::{self, cell_code, source, table};
use super::page::{Page, Style, Tone, Word, prose};
use super::words;
use crate::analysis::Report;
use crate::catalogue::{Catalogue, FeatureRule, Quirk};
use crate::model::{Condition, Decoder, Probe, Risk, Support};
use crate::store::BUILTINS;
use crate::wire::Bytes;

const INDENT: usize = 12;

/// The probe's title, and what it takes to have the probe sent.
fn title(probe: &Probe) -> String {
    let condition = match probe.risk {
        Risk::Safe if probe.scenes.is_some() => " (with a reader)",
        Risk::Safe if probe.input.is_some() => " (with --input)",
        Risk::Safe => "",
        Risk::Intrusive => " (with --intrusive)",
        Risk::Disposable => " (on a disposable terminal)",
        Risk::Private => " (private: only by its exact id)",
    };
    format!("{}{condition}", probe.title)
}

pub(crate) fn list_text(probes: &[&Probe], features: &[&FeatureRule], style: Style) -> String {
    // Output without colour is probably for a pipe, so entries are not wrapped, and grep finds each whole.
    let mut page =
        Page::new(Style { width: if style.color { style.width } else { usize::MAX / 4 }, ..style });
    let indent = probes.iter().map(|probe| probe.id.len() + 1).max().unwrap_or(0).clamp(22, 40);
    for probe in probes {
        page.entry(&probe.id, indent, Tone::Plain, &title(probe));
    }
    for feature in features {
        let words = [prose(Tone::Faint, "feature:"), prose(Tone::Plain, &feature.title)].concat();
        page.row(Word::new(Tone::Strong, &feature.id), indent, words);
    }
    page.finish()
}

pub(crate) fn list_json(probes: &[&Probe], features: &[&FeatureRule]) -> Value {
    json!({
        "schema": crate::model::SCHEMA,
        "probes": probes.iter().map(|probe| probe_json(probe)).collect::<Vec<_>>(),
        "features": features.iter().map(|feature| feature_json(feature)).collect::<Vec<_>>(),
    })
}

pub(crate) fn probe_json(probe: &Probe) -> Value {
    json!({
        "id": probe.id,
        "title": probe.title,
        "sent": probe.sent(),
        "reply": probe.expected_form(),
        "single_sequence": matches!(probe.script.len(), 2) && probe.families.len() == 1 && probe.requires.is_empty() && !probe.measures_cursor(),
        "risk": probe.risk,
        "source": &*probe.source,
    })
}

pub(crate) fn feature_json(feature: &FeatureRule) -> Value {
    json!({"id": feature.id, "title": feature.title, "group": feature.group, "probes": feature.probes()})
}

pub(crate) fn reference(catalogue: &Catalogue, probes: &[&Probe], features: &[&FeatureRule]) -> String {
    let mut page = "# Probes and features\n\nThis page is the output of `termprobe list --format markdown`. \
        `termprobe explain ID` adds what known terminals answer.\nIn the bytes, `\\e` is ESC and `\\x7c` is a vertical bar.\n"
        .to_owned();
    if !features.is_empty() {
        let row = |feature: &&FeatureRule| {
            let probes: Vec<String> = feature.probes().into_iter().map(cell_code).collect();
            vec![cell_code(&feature.id), markdown::text(&feature.title), probes.join(", ")]
        };
        page += &format!("\n## Features ({})\n\n", features.len());
        page += &table(&["Id", "Meaning", "Evidence"], features.iter().map(row));
    }
    page += &format!("\n## Probes ({})\n", probes.len());
    let mut by_source: IndexMap<&str, Vec<&Probe>> = IndexMap::new();
    probes.iter().for_each(|probe| by_source.entry(&probe.source).or_default().push(probe));
    for (spec, probes) in by_source {
        let row = |probe: &Probe| {
            let title = markdown::text(&title(probe));
            vec![cell_code(&probe.id), title, cell_code(&probe.sent().to_string()), expectation(probe)]
        };
        page += &format!("\nSource: {}\n\n", source(spec));
        page += &table(&["Id", "Asks", "Sent", "Reply"], probes.into_iter().map(row));
    }
    let row = |quirk: &Quirk| {
        let what: Vec<String> = quirk
            .families
            .iter()
            .chain(&quirk.probes)
            .chain(&quirk.scenes)
            .map(|held| cell_code(held))
            .collect();
        vec![what.join(", "), held_from(quirk), markdown::text(&quirk.symptom), source(&quirk.link)]
    };
    page + "\n## Held back\n\n" + &table(&["What", "From", "Why", "Source"], catalogue.quirks.iter().map(row))
}

/// For the reference page: the reply's form or, for a content probe, its first reference.
fn expectation(probe: &Probe) -> String {
    let Some(scenes) = &probe.scenes else { return cell_code(&probe.expected_form()) };
    let (relation, references) =
        if scenes.like.is_empty() { ("unlike", &scenes.unlike) } else { ("like", &scenes.like) };
    match references.first().filter(|reference| !reference.is_empty()) {
        Some(reference) => {
            format!("{relation} {}", cell_code(&Bytes::from(reference.as_bytes()).to_string()))
        }
        None => format!("{relation} a blank screen"),
    }
}

fn held_from(quirk: &Quirk) -> String {
    match &quirk.before {
        _ if !quirk.except.is_empty() => format!("all but {}", quirk.except.join(", ")),
        _ if quirk.only_measured => "all that were not measured".to_owned(),
        Some(release) => format!("{} before {release}", quirk.terminals.join(", ")),
        None => quirk.terminals.join(", "),
    }
}

pub(crate) fn explain_probe(catalogue: &Catalogue, probe: &Probe, known: &[Report], style: Style) -> String {
    let mut page = Page::new(style);
    page.title(&probe.id, &title(probe));
    page.blank();
    let mut fact = |name: &str, text: &str| {
        if !text.is_empty() {
            page.entry(name, INDENT, Tone::Plain, text);
        }
    };
    let join = |items: Vec<String>| items.join(", ");
    fact("Sends", &probe.sent().to_string());
    if let Some(input) = &probe.input {
        fact("Presses", &Bytes::from(input.description.as_bytes()).to_string());
    }
    match &probe.scenes {
        None => fact("Reply", &probe.expected_form()),
        Some(scenes) => {
            for (name, references) in [("Like", &scenes.like), ("Unlike", &scenes.unlike)] {
                for reference in references {
                    let bytes = Bytes::from(reference.as_bytes()).to_string();
                    fact(name, if bytes.is_empty() { "a blank screen" } else { &bytes });
                }
            }
        }
    }
    fact("Refusal", &join(probe.refusals.iter().map(ToString::to_string).collect()));
    if probe.measures_cursor() || probe.decoder == Decoder::Readback {
        fact("Expects", &probe.expect);
    }
    fact("Needs", &join(probe.requires.iter().map(Condition::to_string).collect()));
    let fields: String = probe.capability.iter().map(|field| format!(", {field}")).collect();
    let checked = if probe.input.is_some() { "the bytes".to_owned() } else { format!("the status{fields}") };
    fact("Checked", if probe.configuration { "only with --strict" } else { &checked });
    let served = catalogue.features.iter().filter(|feature| feature.probes().contains(&probe.id.as_str()));
    fact("Settles", &join(served.map(|feature| feature.id.clone()).collect()));
    for quirk in catalogue.quirks.iter().filter(|quirk| quirk.covers(probe)) {
        fact("Held back", &format!("from {}: {}", held_from(quirk), quirk.symptom));
    }
    fact("Source", &probe.source);
    answers(&mut page, known, |report| {
        let result = report.probe(&probe.id)?;
        Some(match result.reply.as_ref().filter(|reply| !reply.is_empty() && !probe.measures_cursor()) {
            Some(reply) => format!("{} {}", words::gist(result), words::visible(reply)),
            None => words::gist(result),
        })
    });
    page.finish()
}

pub(crate) fn explain_feature(feature: &FeatureRule, known: &[Report], style: Style) -> String {
    let mut page = Page::new(style);
    page.title(&feature.id, &feature.title);
    page.blank();
    let mut rule = |answer: &str, when: &str, conditions: &[Condition]| {
        let conditions: Vec<String> = conditions.iter().map(|condition| format!("`{condition}`")).collect();
        if !conditions.is_empty() {
            let text = format!("{when} {}", conditions.join(" or "));
            page.entry(answer, INDENT, Tone::Plain, &text);
        }
    };
    rule("yes or no", "verified, if the screen was read, by", &feature.drawn);
    rule("yes", "verified, under --input, if", &feature.arrived);
    rule("no", "verified, under --input, if", &feature.missing);
    for (support, level, conditions) in feature.verdicts() {
        let proof = if support == Support::No { " each yes above was tried, and" } else { "" };
        rule(support.name(), &format!("{}, if{proof}", level.name()), conditions);
    }
    rule("no", "advertised, unless it is verified above, if", &feature.switched_off);
    rule("yes", "verified, unless it is no above, if", &feature.confirmed);
    let otherwise = "otherwise, unless it was seen in a snapshot of the terminal, or is documented";
    page.entry("unknown", INDENT, Tone::Plain, otherwise);
    if !feature.indirect.is_empty() {
        let probes = feature.indirect.join(" or ");
        let text = format!("a picture, or what is known of the release, corrects an answer from {probes}");
        page.entry("Indirect", INDENT, Tone::Plain, &text);
    }
    if let Some(needed) = &feature.host {
        let text = format!("a multiplexer must send it on, and the terminal behind must not lack `{needed}`");
        page.entry("Host", INDENT, Tone::Plain, &text);
    }
    answers(&mut page, known, |report| {
        let answer = report.features.get(&feature.id)?;
        Some(match (&answer.known, &answer.reason) {
            (Some(known), _) if Some(&known.from) == report.name.as_ref() => {
                format!("{}, seen by real input", answer.support.name())
            }
            (None, None) => answer.verdict(),
            _ => format!("{}, {}", answer.support.name(), words::grounds(report, answer)),
        })
    });
    page.finish()
}

/// Lists the known terminals, grouped by what they answer.
fn answers(page: &mut Page, known: &[Report], answer: impl Fn(&Report) -> Option<String>) {
    let mut groups: IndexMap<String, Vec<Word>> = IndexMap::new();
    for report in known {
        if let Some(answer) = answer(report) {
            groups.entry(answer).or_default().push(Word::new(Tone::Plain, report.label()));
        }
    }
    groups.sort_keys();
    for (answer, terminals) in groups {
        page.blank();
        page.line(Tone::Strong, &answer);
        page.spaced_row(Word::default(), 2, 2, terminals);
    }
}

pub(crate) fn snapshots_text(style: Style) -> String {
    let mut page = Page::new(style);
    for builtin in BUILTINS {
        let label =
            Word::new(Tone::Strong, format!("{:25}", builtin.name)).then(Tone::Plain, builtin.origin.name());
        page.row(label, 37, prose(Tone::Faint, builtin.source));
    }
    page.finish()
}

pub(crate) fn snapshots_markdown() -> String {
    let rows = BUILTINS.iter().map(|builtin| {
        vec![cell_code(builtin.name), builtin.origin.name().to_owned(), markdown::text(builtin.source)]
    });
    table(&["Snapshot", "Provenance", "Source"], rows)
}
