//! What an emulator's author is told: which probes run, what to fix first, and the bug report of one probe.

use crate::core::{Core, InProcess, Rule};
use crate::support::Folder;

/// A folder in which `run.json` is the report of these probes on the core.
fn probed(core: Core, only: &[&str]) -> Folder {
    let mut options = termprobe::Options::default();
    options.only = only.iter().map(ToString::to_string).collect();
    options.disposable = true;
    let mut transport = InProcess { core, spoil: |replies| replies, chunks: Default::default() };
    let folder = Folder::new();
    folder.write("run.json", termprobe::probe(&mut transport, &options).unwrap().to_json());
    folder
}

#[test]
fn one_wrong_movement_skips_no_probe() {
    let skipped = |core| {
        let report = probed(core, &[]).json("run.json");
        let results = report["probes"].as_object().unwrap().iter();
        results
            .filter(|(_, result)| result["status"] == "skipped")
            .map(|(id, _)| id.clone())
            .collect::<Vec<_>>()
    };
    let usual = skipped(Core::new());
    for function in ["A", "B", "C", "D"] {
        let counts = ["", "0", "1", "2", "3", "4", "8", "9", "99", "999", "9999"];
        let core = counts
            .iter()
            .fold(Core::new(), |core, count| core.with(&format!("^[{count}{function}"), Rule::Ignore));
        assert_eq!(skipped(core), usual, "CSI {function}");
    }
}

#[test]
fn causes_are_listed_once_and_in_order() {
    // The core has no DECSLRM. CUU is mandatory, and terminfo has CHA but not CNL.
    let faults = ["^[0A", "^[2E", "^[E", "^[9999E", "^[30G"];
    let core = faults.iter().fold(Core::new(), |core, fault| core.with(fault, Rule::Ignore));
    let folder = probed(
        core,
        &["cursor.*", "margins.left-right*", "decrqss.sgr", "sgr.bold", "sgr.italic", "sgr.faint"],
    );
    let summary = folder.termprobe(&["replay", "run.json", "--format", "markdown"]).expect(0).stdout;
    let rows: Vec<&str> = summary.split_once("| Cause |").unwrap().1.lines().skip(2).collect();
    assert_eq!(
        rows,
        [
            "| DECSLRM | 2 wrong: margins.left-right, margins.left-right.home | terminfo's smglr |",
            "| CUU | 1 wrong: cursor.cuu.zero | mandatory, terminfo's cuu |",
            "| CHA | 1 wrong: cursor.cha | terminfo's hpa |",
            "| DECRQSS | 1 wrong: decrqss.sgr; 3 blocked: sgr.bold, sgr.faint and 1 more |  |",
            "| CNL | 3 wrong: cursor.cnl, cursor.cnl.default and 1 more |  |",
        ]
    );
}

#[test]
fn a_chosen_probe_is_reported_with_its_right_result() {
    let core =
        Core::new().with("^[30G", Rule::Ignore).with("^[4b", Rule::Ignore).with("^[?2004l", Rule::Ignore);
    let expectations = [
        (
            "cursor.cha",
            r"`\e[6;20R`: row 6, column 20 in place of",
            r"`\e[6;30R`: the cursor at row 6, column 30",
        ),
        ("rep", "a move of 1 cell", "the cursor moves right by 5 cells"),
        ("state.mode.dec.2004", r"`\e[?2004;1$y\e[?2004;1$y`", "`CSI ?2004;...$y`, with `1`, then `2`"),
        ("decrqde", "`(no reply)`", "`CSI ...\"w`"),
        ("mode.dec.69", r"`\e[?69;0$y`", "`CSI ?69;...$y`, with 1 if the mode is set and 2 if it is reset"),
    ];
    let folder = probed(core, &expectations.map(|(id, ..)| id));
    for (id, received, expected) in expectations {
        let report = folder.termprobe(&["bug-report", "run.json", "--only", id]).expect(0).stdout;
        let section = report.split_once("### Wrong or missing results (1)").unwrap_or_default().1;
        for part in [id, "- Sent: ", received, &format!("- Expected: {expected}\n"), "https://", "```sh"] {
            assert!(section.contains(part), "{part} is not in {report}");
        }
    }
    let whole = folder.termprobe(&["bug-report", "run.json"]).expect(0).stdout;
    assert!(whole.contains("Not as expected either: ") && whole.contains("`cursor.cha`"), "{whole}");
}
