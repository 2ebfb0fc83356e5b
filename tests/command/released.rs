//! The files in `tests/released/` are never written again. Each later release has to open them as they are.

use serde_json::{Value, json};

use crate::support::{Folder, findings, released_file};

fn read(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(released_file(name)).unwrap()).unwrap()
}

/// Every field that the file has of a result is the same in the report that is made from it now.
/// A `reason` is for people, and may be reworded.
#[track_caller]
fn assert_has_every_result(report: &Value, name: &str) {
    for (id, then) in read(name)["probes"].as_object().unwrap() {
        let now = &report["probes"][id];
        // These must also stay absent where the file lacks them.
        assert!(
            ["sent", "reply", "moved"].iter().all(|field| now[field] == then[field]),
            "{name} {id}: {now}"
        );
        for (field, value) in then.as_object().unwrap().iter().filter(|(field, _)| *field != "reason") {
            match value.as_object() {
                Some(parts) => {
                    assert!(parts.iter().all(|(part, value)| now[field][part] == *value), "{id}: {now}")
                }
                None => assert_eq!(now[field], *value, "{name}: `{field}` of {id}"),
            }
        }
    }
}

#[test]
fn released_files_still_open_whole() {
    let folder = Folder::new();
    for name in ["1/xterm-398", "1/putty-0.78", "1/urxvt-9.30"] {
        let (recording, report) =
            (released_file(&format!("{name}.recording.json")), read(&format!("{name}.report.json")));
        let replayed = folder.termprobe(&["replay", &recording]).expect(0).json();
        assert_has_every_result(&replayed, &format!("{name}.report.json"));
        for (id, probe) in findings(&report) {
            let covers = |now: &Value| {
                let also = now["also"].as_array().is_some_and(|also| also.contains(&json!(probe)));
                now["id"] == id && (now["probe"].as_str().unwrap_or("") == probe || also)
            };
            assert!(replayed["findings"].as_array().unwrap().iter().any(covers), "{name}: {id} in {probe}");
        }
        folder
            .termprobe(&["diff", "--strict", &released_file(&format!("{name}.report.json")), &recording])
            .expect(0);
    }
    let probes = released_file("1/probes.toml");
    let verdict = folder
        .termprobe(&[
            "diff",
            &released_file("1/xterm-398.snapshot.json"),
            &released_file("1/xterm-398.report.json"),
            "--probes",
            &probes,
        ])
        .expect(0);
    assert!(verdict.stdout.contains("no differences"));
}

#[test]
fn released_files_with_crashes_still_open_whole() {
    let kept = |kind: &str| released_file(&format!("2/pyte-0.8.2.{kind}.json"));
    let folder = Folder::new();
    for kind in ["baseline", "recording"] {
        let report = folder.termprobe(&["replay", &kept(kind)]).expect(0).json();
        assert_eq!(findings(&report)[0], ("terminal-crashed", "decxcpr"));
        assert_eq!(report["run"]["crashes"][0]["also"], json!(["dsr.printer"]));
        assert_eq!(report["run"]["crashes"][1]["during"], "measure-margins");
    }
    folder.termprobe(&["diff", &kept("baseline"), &kept("recording")]).expect(0);
    folder.termprobe(&["diff", "xterm", &kept("recording"), "--only", "decxcpr"]).expect(1);
}

#[test]
fn released_baselines_keep_their_content_results() {
    for (name, pictures) in
        [("018639a/xterm-379.baseline.json", 701), ("018639a/xtermjs-6.0.0.baseline.json", 652)]
    {
        let report = Folder::new().termprobe(&["replay", &released_file(name)]).expect(0).json();
        assert_has_every_result(&report, name);
        let results = report["probes"].as_object().unwrap().values();
        assert_eq!(results.filter(|result| result["value"]["reader"].is_string()).count(), pictures);
    }
}

#[test]
fn a_released_report_keeps_its_crashes() {
    let name = "018639a/pyte-0.8.2.report.json";
    let then = read(name);
    assert_eq!(then["run"]["crashes"].as_array().unwrap().len(), 3);
    for source in [name, "018639a/pyte-0.8.2.recording.json"] {
        let now = Folder::new().termprobe(&["replay", &released_file(source)]).expect(0).json();
        assert_has_every_result(&now, name);
        assert_eq!(now["run"]["crashes"], then["run"]["crashes"], "{source}");
        assert_eq!(findings(&now), findings(&then), "{source}");
    }
}

#[test]
fn released_files_keep_their_generated_scenes() {
    let replayed = |name| Folder::new().termprobe(&["replay", &released_file(name)]).expect(0).json();
    let name = "3/xtermjs-6.0.0.baseline.json";
    let (now, then) = (replayed(name), read(name));
    assert_has_every_result(&now, name);
    assert_eq!(then["generated"]["groups"].as_object().unwrap().len(), 73);
    assert_eq!(now["generated"], then["generated"]);

    let name = "3/libvterm-0.3.3.explore.json";
    let (now, then) = (replayed(name), read(name));
    assert!(findings(&then).contains(&("scene-crashed", "generated.parser")));
    assert_eq!(now["run"]["violations"], then["run"]["violations"]);
    assert_eq!(findings(&now), findings(&then));
}

#[test]
fn released_files_keep_their_input_probes() {
    let (name, probes) = ("3/putty-0.78.input.baseline.json", released_file("3/input.probes.toml"));
    let ran = Folder::new().termprobe(&["replay", &released_file(name), "--probes", &probes]).expect(0);
    assert_eq!(ran.stderr, "");
    let report = ran.json();
    assert_has_every_result(&report, name);
    for (id, conforms) in [
        ("example.up", true),
        ("example.ctrl-left", false),
        ("example.drag", true),
        ("example.paste", true),
        ("input.mouse.1006.last-cell", true),
        ("input.mouse.1000.reset", true),
        ("input.terminfo.khome", false),
    ] {
        assert_eq!(report["probes"][id]["value"]["conforms"], conforms, "{id}");
    }
    assert_eq!(report["probes"]["input.key.shift-pageup"]["status"], "silent");
    assert!(findings(&report).contains(&("keys-differ-from-terminfo", "input.terminfo.khome")));
}

#[test]
fn new_reports_are_valid_by_the_released_schemas() {
    for schema in ["1/report.schema.json", "018639a/report.schema.json"] {
        let validator = jsonschema::validator_for(&read(schema)).unwrap();
        for source in [
            "1/putty-0.78.recording.json",
            "018639a/pyte-0.8.2.recording.json",
            "018639a/xterm-379.baseline.json",
            "3/xtermjs-6.0.0.baseline.json",
            "3/libvterm-0.3.3.explore.json",
            "3/putty-0.78.input.baseline.json",
        ] {
            let report = Folder::new().termprobe(&["replay", &released_file(source)]).expect(0).json();
            validator.validate(&report).unwrap_or_else(|error| panic!("{source} by {schema}: {error}"));
        }
    }
}
