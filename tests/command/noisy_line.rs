//! Whatever the line does to the replies, each probe ends as it does on a clean one.

use std::sync::LazyLock;

use serde_json::Value;

use crate::core::{Core, Rule, escaped};
use crate::pty::{Outcome, Wire, clean, run};
use crate::support::findings;

static CLEAN: LazyLock<Value> = LazyLock::new(|| run(Core::stranger(), &[], clean).expect(0).report());

#[track_caller]
fn same_as_clean(line: impl FnMut(Vec<Vec<u8>>, &Core, &mut Wire)) -> Outcome {
    let outcome = run(Core::stranger(), &["--record", "recording"], line).expect(0).expect_harmless();
    let report = outcome.report();
    for (id, expected) in CLEAN["probes"].as_object().unwrap() {
        let actual = &report["probes"][id];
        assert_eq!((&actual["status"], &actual["value"]), (&expected["status"], &expected["value"]), "{id}");
    }
    assert_eq!(report["run"]["restored"], true);
    outcome
}

fn each_reply(mut spoil: impl FnMut(Vec<u8>, &mut Wire)) -> Outcome {
    same_as_clean(|replies, _, wire| replies.into_iter().for_each(|reply| spoil(reply, wire)))
}

fn is_string(reply: &[u8]) -> bool {
    reply[1] != b'['
}

fn has_finding(outcome: &Outcome, id: &str) -> bool {
    findings(&outcome.report()).iter().any(|finding| finding.0 == id)
}

#[test]
fn the_clean_line_tells_the_statuses_apart() {
    for (id, status) in [
        ("decrqss.decstbm", "answered"),
        ("decrqss.decsca", "refused"),
        ("decrqss.decslpp", "silent"),
        ("xtgettcap.kf1", "refused"),
        ("xtgettcap.Co", "silent"),
    ] {
        assert_eq!(CLEAN["probes"][id]["status"], status, "{id}");
    }
    assert_eq!(findings(&CLEAN), []);
}

#[test]
fn split_at_every_byte() {
    each_reply(|reply, wire| reply.into_iter().for_each(|byte| wire.send([byte])));
}

#[test]
fn delayed() {
    each_reply(|reply, wire| wire.send_after(280, reply));
}

#[test]
fn doubled() {
    assert!(has_finding(&each_reply(|reply, wire| wire.send(reply.repeat(2))), "reply-doubled"));
}

#[test]
fn eight_bit() {
    each_reply(|reply, wire| {
        let body = reply[2..].strip_suffix(b"\x1b\\").map(|body| [body, b"\x9c"].concat());
        wire.send([vec![reply[1] + 0x40], body.unwrap_or(reply[2..].to_vec())].concat());
    });
}

#[test]
fn ended_oddly() {
    for (ending, is_fault) in [("\x07", true), ("\x1b", true), ("", true), ("\x1b\\", false)] {
        let outcome = each_reply(|reply, wire| match reply.strip_suffix(b"\x1b\\") {
            Some(unended) => wire.send([unended, ending.as_bytes()].concat()),
            None => wire.send(reply),
        });
        assert_eq!(has_finding(&outcome, "reply-terminator"), is_fault, "{ending:?}");
    }
}

#[test]
fn strings_behind_their_fences() {
    let outcome = each_reply(|reply, wire| wire.send_after(if is_string(&reply) { 15 } else { 0 }, reply));
    assert!(has_finding(&outcome, "reply-out-of-order"));
}

#[test]
fn strings_behind_their_fences_in_a_known_terminal() {
    let late = |replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire| {
        replies.into_iter().for_each(|reply| wire.send_after(if is_string(&reply) { 100 } else { 0 }, reply));
    };
    let report = run(Core::new(), &["--only", "color.*"], late).expect(0).expect_harmless().report();
    assert_eq!(
        (&report["terminal"]["name"], &report["probes"]["color.palette.255"]["status"]),
        (&"alacritty".into(), &"answered".into())
    );
}

#[test]
fn da1_answered_early_by_a_layer_in_between() {
    each_reply(|reply, wire| wire.send_after(if reply == b"\x1b[?6c" { 0 } else { 10 }, reply));
}

#[test]
fn mixed_with_typing_which_is_counted_and_not_kept() {
    let keys = [
        "hunter2",
        "^[I",
        "^[<0;77;7M",
        "^[1;2R",
        "^[77;5u",
        "^OP",
        "^[200~hunter2^[201~",
        "^Phunter2",
        "^",
        "^[M w7",
        "^]hunter2\x07",
    ];
    let mut keys = keys.iter().cycle().map(|key| escaped(key));
    let mut typed = 0;
    let outcome = each_reply(|reply, wire| {
        let key = keys.next().unwrap();
        typed += key.len();
        wire.send([key, reply].concat());
    });
    assert_eq!(outcome.report()["run"]["discarded_bytes"], typed);
    assert_eq!(findings(&outcome.report()), []);
    for file in ["stdout", "recording"] {
        let text = outcome.folder.read(file);
        assert!(
            ["hunter2", "77;", "[1;2R", "[200~"].iter().all(|key| !text.contains(key)),
            "{file} holds a key"
        );
    }
}

#[test]
fn dropped_by_a_small_buffer() {
    let outcome = same_as_clean(|replies, _, wire| {
        wire.send(replies.concat().into_iter().take(200).collect::<Vec<_>>())
    });
    assert!(has_finding(&outcome, "replies-dropped"));
}

#[test]
fn a_whole_batch_lost() {
    let mut is_mended = false;
    let outcome = same_as_clean(|replies, core, wire| {
        // Only the lone closer that follows a silence brings the line back.
        is_mended |= core.saw("^[?2026$p") && core.seen.ends_with(&["^[c".to_owned(), "^[c".to_owned()]);
        if is_mended || !core.saw("^Z") {
            wire.send(replies.concat());
        }
    });
    assert!(has_finding(&outcome, "replies-dropped"));
}

#[test]
fn held_back_by_a_small_buffer() {
    let (mut backlog, mut seen) = (Vec::new(), 0);
    let outcome = same_as_clean(|replies, core, wire| {
        backlog.extend(replies.concat());
        if std::mem::replace(&mut seen, core.seen.len()) < core.seen.len() {
            wire.send(backlog.drain(..backlog.len().min(200)).collect::<Vec<_>>());
        }
    });
    assert_eq!(outcome.report()["run"]["reply_limit"], 200);
}

#[test]
fn without_da1() {
    let core = Core::stranger().with("^[c", Rule::Ignore).with("^[>c", Rule::Ignore);
    let report = run(core, &[], clean).expect(0).expect_harmless().report();
    assert_eq!(report["probes"]["da1"]["status"], "silent");
    for (id, expected) in
        CLEAN["probes"].as_object().unwrap().iter().filter(|(id, _)| !["da1", "da2"].contains(&id.as_str()))
    {
        assert_eq!(report["probes"][id]["status"], expected["status"], "{id}");
    }
}

#[test]
fn with_any_one_fence() {
    for only in ["^[6n", "^[c", "^[5n"] {
        let others = ["^[6n", "^[c", "^[>c", "^[5n"].into_iter().filter(|fence| *fence != only);
        let mut core = others.fold(Core::stranger(), |core, fence| core.with(fence, Rule::Ignore));
        core.show("\r\n");
        let report = run(core, &[], clean).expect(0).expect_harmless().report();
        for id in ["decrqde", "mode.dec.2026", "decrqss.decslpp", "decrqss.decsca", "color.palette.3"] {
            assert_eq!(report["probes"][id]["status"], CLEAN["probes"][id]["status"], "{id} with {only}");
        }
        assert_eq!(
            report["probes"]["cursor.cup"]["status"],
            if only == "^[6n" { "answered" } else { "skipped" }
        );
    }
}

#[test]
fn an_echo_is_no_reply() {
    let echoing = ["^[?u", "^]11;?^\\", "^[?1;1;0S", "^]60^\\"]
        .into_iter()
        .fold(Core::stranger(), |core, query| core.answering(query, query));
    let report = run(echoing, &[], clean).expect(0).expect_harmless().report();
    for id in ["kitty.keyboard", "color.background", "xtsmgraphics.colors", "xterm.allowed"] {
        assert_eq!(report["probes"][id]["status"], "silent", "{id}");
    }
}

#[test]
fn a_reply_in_the_form_of_a_fence_ends_nothing_early() {
    let core = Core::stranger()
        .answering("^[=c", "^[?6c")
        .answering("^[?6n", "^[3;10R")
        .answering("^[?15n", "^[9;99R");
    let report = run(core, &[], clean).expect(0).expect_harmless().report();
    for (id, expected) in CLEAN["probes"].as_object().unwrap() {
        let expected = match id.as_str() {
            "da3" | "decxcpr" => "malformed",
            "dsr.printer" => continue,
            _ => expected["status"].as_str().unwrap(),
        };
        assert_eq!(report["probes"][id]["status"], expected, "{id}");
    }
}

#[test]
fn a_reply_for_another_mode_is_given_to_no_probe() {
    let core = Core::stranger().answering("^[?19997$p", "^[?65535;0$y").answering("^[?2026$p", "^[2026;2$y");
    let report = run(core, &["--only", "mode.*"], clean).expect(0).report();
    assert_eq!(report["probes"]["mode.dec.19997"]["status"], "silent");
    assert_eq!(findings(&report), [("reply-malformed", "mode.dec.2026"), ("reply-unexpected", "")]);
}
