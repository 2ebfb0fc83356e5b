//! People read files that others made. Whatever a string in one holds, no format lets it drive a
//! terminal or become markup. The fields come from the schema, so a new one is tried by itself.

use proptest::prelude::*;
use pulldown_cmark::{Event, Options, Parser, Tag};
use serde_json::{Value, json};

use crate::support::{Folder, released_file};

/// Stands in a file for each string that may hold anything.
const ANY_TEXT: &str = "ANY-TEXT";
/// The same for raw bytes, whose characters go no higher than U+00FF.
const ANY_BYTES: &str = "ANY-BYTES";
const HOSTILE: [&str; 12] = [
    "\x1b[2J",
    "\x1b]0;x\x07",
    "\u{9b}2J",
    "\r",
    "\0\x08\x7f",
    "\u{202e}",
    "\u{2066}\u{2028}",
    "\n# hostile\n",
    "<hostile>",
    "\"'><hostile a=\"",
    "`<hostile>` | ",
    "[a](hostile:)",
];
/// A report holds a report of the outer terminal, and so on.
const DEEPEST: usize = 7;

/// `value` with every field that its schema allows, and a placeholder for each free string.
fn filled(value: &Value, schema: &Value, root: &Value, depth: usize) -> Value {
    if let Some(reference) = schema["$ref"].as_str() {
        if reference.ends_with("/Bytes") {
            return if value.is_null() { ANY_BYTES.into() } else { value.clone() };
        }
        return filled(value, root.pointer(&reference[1..]).unwrap(), root, depth);
    }
    if let Some(choices) = schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
        let is_named = choices.iter().all(|choice| choice["const"].is_string() || choice["enum"].is_array());
        return if is_named && !value.is_null() {
            value.clone()
        } else {
            filled(value, &choices[0], root, depth)
        };
    }
    let or_else = |usual: &Value| if value.is_null() { usual.clone() } else { value.clone() };
    if let Some(name) = [&schema["const"], &schema["enum"][0]].into_iter().find(|name| !name.is_null()) {
        return or_else(name);
    }
    match schema["type"].as_str().or(schema["type"][0].as_str()) {
        Some("string") => ANY_TEXT.into(),
        Some("boolean") => or_else(&json!(false)),
        Some("integer" | "number") => or_else(&json!(1)),
        Some("array") if depth >= DEEPEST => json!([]),
        Some("array") => json!([filled(&value[0], &schema["items"], root, depth + 1)]),
        Some("object") => filled_object(value, schema, root, depth),
        _ => with_placeholders(value),
    }
}

fn filled_object(value: &Value, schema: &Value, root: &Value, depth: usize) -> Value {
    let mut object = json!({});
    let required = schema["required"].as_array().cloned().unwrap_or_default();
    for (name, field) in schema["properties"].as_object().into_iter().flatten() {
        let is_nested_report = name == "outer" && depth > 0;
        if !is_nested_report && (depth < DEEPEST || required.contains(&json!(name))) {
            // The outer report starts as a copy of the inner one.
            object[name] = filled(if name == "outer" { value } else { &value[name] }, field, root, depth + 1);
        }
    }
    if schema["additionalProperties"].is_object() {
        let entry = &schema["additionalProperties"];
        for (key, item) in value.as_object().into_iter().flatten() {
            object[key] = filled(item, entry, root, depth + 1);
        }
        object[ANY_TEXT] = filled(&Value::Null, entry, root, depth + 1);
    }
    object
}

/// For a probe's value, of which the schema says nothing.
fn with_placeholders(value: &Value) -> Value {
    match value {
        Value::String(_) => ANY_TEXT.into(),
        Value::Array(items) => items.iter().map(with_placeholders).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(name, it)| (name.clone(), with_placeholders(it))).collect()
        }
        Value::Null => json!({"conforms": false, "like": ANY_TEXT, "reader": ANY_TEXT, ANY_TEXT: ANY_TEXT}),
        other => other.clone(),
    }
}

/// A real run with few of its many modes and capabilities, which are all alike.
fn real_run() -> Value {
    let text = std::fs::read_to_string(released_file("1/xterm-398.report.json")).unwrap();
    let mut run: Value = serde_json::from_str(&text).unwrap();
    let is_like_others =
        |id: &str| ["mode.", "xtgettcap.", "color.palette."].iter().any(|it| id.starts_with(it));
    run["probes"].as_object_mut().unwrap().retain(|id, _| !is_like_others(id) || id.ends_with(".1"));
    run["probes"]["content.sgr.bold"] = json!({"status": "answered"});
    run
}

/// Without replies, the values are believed as the file gives them.
fn remove_replies(value: &mut Value) {
    if let Some(fields) = value.as_object_mut() {
        fields.remove("reply");
        fields.values_mut().for_each(remove_replies);
    }
}

fn templates(folder: &Folder) -> Vec<String> {
    let mut templates = Vec::new();
    for (document, has_replies) in
        [("recording", false), ("recording", true), ("report", false), ("snapshot", false)]
    {
        let schema = folder.termprobe(&["schema", document]).expect(0).json();
        let mut file = filled(&real_run(), &schema, &schema, 0);
        if !has_replies {
            remove_replies(&mut file);
        }
        templates.push(file.to_string());
    }
    templates
}

#[track_caller]
fn assert_inert(output: &str, format: &str, what: &str) {
    let is_active =
        |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}');
    if let Some(line) = output.split('\n').find(|line| line.contains(is_active)) {
        panic!(
            "{what} as {format} prints {:?}",
            line.chars().skip_while(|&c| !is_active(c)).take(200).collect::<String>()
        );
    }
    assert!(
        format == "html" || format == "junit" || !output.contains("\n# hostile"),
        "{what} as {format} starts a line"
    );
    match format {
        "html" | "junit" => assert!(!output.contains("<hostile"), "{what} as {format} holds an element"),
        "markdown" => {
            for event in Parser::new_ext(output, Options::ENABLE_TABLES) {
                if let Event::Html(text)
                | Event::InlineHtml(text)
                | Event::Start(Tag::Link { dest_url: text, .. }) = event
                {
                    assert!(!text.contains("hostile"), "{what} as Markdown holds {text:?}");
                }
            }
        }
        _ => {}
    }
}

fn try_formats(folder: &Folder, command: &[&str], formats: &str) {
    for format in formats.split(' ') {
        let ran = folder.termprobe(&[command, &["--format", format]].concat());
        assert!(!ran.stdout.is_empty(), "{command:?} as {format} did not take the file: {}", ran.stderr);
        assert_inert(&ran.stdout, format, &format!("{command:?}"));
        assert_inert(&ran.stderr, "text", &format!("the warnings of {command:?}"));
    }
}

fn try_text(folder: &Folder, template: &str, text: &str) {
    let quoted = |text: &str| json!(format!("a{text}z")).to_string();
    let bytes: String = text.bytes().map(char::from).collect();
    let file = template.replace(&format!("\"{ANY_TEXT}\""), &quoted(text));
    folder.write("file.json", file.replace(&format!("\"{ANY_BYTES}\""), &quoted(&bytes)));
    try_formats(folder, &["replay", "-v", "file.json"], "text markdown html json");
    try_formats(folder, &["diff", "-v", "xterm", "file.json"], "text markdown junit json");
    try_formats(folder, &["matrix", "-v", "file.json"], "text markdown json");
    try_formats(folder, &["bug-report", "-v", "file.json"], "markdown");
}

#[test]
fn no_field_of_any_file_gets_through() {
    let folder = Folder::new();
    for template in templates(&folder) {
        assert!(template.matches(ANY_TEXT).count() > 300);
        try_text(&folder, &template, &HOSTILE.concat());
    }
}

fn hostile_text() -> impl Strategy<Value = String> {
    let piece = prop_oneof![
        prop::sample::select(&HOSTILE[..]).prop_map(str::to_owned),
        any::<char>().prop_map(String::from)
    ];
    prop::collection::vec(piece, 1..8).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3, max_shrink_iters: 8, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_text_gets_through_a_recording(text in hostile_text()) {
        let folder = Folder::new();
        try_text(&folder, &templates(&folder)[0], &text);
    }

    #[test]
    fn no_text_gets_through_a_file_of_probes(text in hostile_text()) {
        let folder = Folder::new();
        let text: String = text.chars().map(|character| format!("\\U{:08x}", u32::from(character))).collect();
        folder.write("probes.toml", format!(
            "[[probe]]\nid = 'mine'\ntitle = \"{text}\"\nsource = \"{text}\"\nsend = \"\\e[9n\"\nreply = 'CSI ...n'\n\
             fields = [\"{text}\"]\ncapability = [\"{text}\"]\nexpect = \"{text}\"\nmeanings = {{ \"{text}\" = \"{text}\" }}\n\"{text}x\" = 1\n"
        ));
        try_formats(&folder, &["list", "--probes", "probes.toml", "--only", "mine"], "text markdown json");
        try_formats(&folder, &["explain", "mine", "--probes", "probes.toml"], "text");
    }
}

#[test]
fn formatting_a_comparison_leaves_the_colours_of_the_process_alone() {
    crossterm::style::force_color_output(true);
    let report = termprobe::Report::load("xterm").unwrap();
    assert!(termprobe::compare(&report, &report).unwrap().to_string().contains("PASS"));
    assert!(!crossterm::style::Colored::ansi_color_disabled_memoized());
}
