//! Real emulators that crash on what termprobe sends, or keep it from measuring.

use serde_json::Value;

use crate::lab::script;
use crate::support::{Folder, findings};

fn crash_on<'a>(report: &'a Value, bytes: &str) -> &'a Value {
    let crashes = report["run"]["crashes"].as_array().unwrap();
    let found = crashes.iter().find(|crash| crash["sent"].as_str().unwrap().contains(bytes));
    found.unwrap_or_else(|| panic!("no crash on {bytes:?} in {crashes:?}"))
}

#[test]
fn stock_pyte_gets_a_baseline_in_spite_of_its_crashes() {
    let (folder, core) = (Folder::new(), format!("{} pyte", script("core")));
    let check = |more: &[&str]| {
        folder.termprobe(&[&["check", "base.json", "--stdio", &core, "--look", "none"], more].concat())
    };
    assert!(check(&["--update", "--record", "run.json"]).expect(0).stdout.contains("terminal-crashed"));
    let report = folder.termprobe(&["replay", "run.json"]).expect(0).json();
    assert_eq!(report["probes"]["cursor.cup"]["value"]["conforms"], true);
    assert!(crash_on(&report, "\x1b[?6n")["stderr"].to_string().contains("report_device_status"));
    for crash in report["run"]["crashes"].as_array().unwrap() {
        let command = format!("{} | {core}", crash["reproduction"].as_str().unwrap());
        let repeated = folder.command("sh").args(["-c", &command]).output().unwrap();
        assert!(String::from_utf8_lossy(&repeated.stderr).contains("Traceback"), "{command}");
    }
    assert!(!folder.read("run.json").contains("site-packages"));
    check(&[]).expect(0);
}

#[test]
fn a_window_that_shrinks_is_the_one_cause_of_all_that_is_lost() {
    let (folder, core) = (Folder::new(), format!("{} xtermjs", script("core")));
    let check = |core: &str, option| folder.termprobe(&["check", "base.json", "--stdio", core, option]);
    check(&core, "--update").expect(0);
    let verdict = check(&format!("GEOMETRY=24x30 {core}"), "--format=json").expect(1).json();
    let [difference] = &verdict["differences"].as_array().unwrap()[..] else {
        panic!("{}", verdict["differences"])
    };
    assert_eq!(difference["probe"], "size");
    assert!(
        ["cursor.cup", "content.wrap.on"]
            .iter()
            .all(|id| difference["lost"].as_array().unwrap().contains(&(*id).into()))
    );
}

#[test]
fn foot_dies_of_osc_99_and_the_run_goes_on() {
    let (folder, launch) = (Folder::new(), format!("{} foot@13 {{}}", script("in-terminal")));
    let options = ["--launch", &launch, "--timeout", "10s", "--only", "kitty.*", "--only", "cursor.cup"];
    let check = |more: &[&str]| folder.termprobe(&[&["check", "base.json"], &options[..], more].concat());
    check(&["--update"]).expect(0);
    let failed = check(&["--no-quirks", "--record", "run.json"]).expect(1);
    assert!(failed.stdout.contains("kitty.notifications terminal-crashed"), "{}", failed.stdout);
    let report = folder.termprobe(&["replay", "run.json"]).expect(0).json();
    assert_eq!(findings(&report)[0], ("terminal-crashed", "kitty.notifications"));
    assert!(crash_on(&report, "\x1b]99;")["reproduction"].is_string());
    assert_eq!(report["probes"]["cursor.cup"]["value"]["conforms"], true);
}
