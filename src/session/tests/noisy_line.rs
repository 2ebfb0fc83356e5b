//! Whatever the line does to the replies, each probe ends as it does on a clean one.

use std::sync::LazyLock;

use super::core::{Core, Rule, escaped};
use super::line::{Outcome, Spoil, Wire, choosing, clean, delaying, run, run_with};
use crate::analysis::Report;
use crate::model::Status;
use crate::session::Settings;

static CLEAN: LazyLock<Report> = LazyLock::new(|| run(Core::stranger(), clean).expect_complete().report);

#[track_caller]
fn same_as_clean(line: impl Spoil) -> Outcome {
    let outcome = run(Core::stranger(), line).expect_complete();
    for (id, expected) in CLEAN.probes() {
        let actual = outcome.probe(id);
        assert_eq!((actual.status, actual.value()), (expected.status, expected.value()), "{id}");
    }
    assert!(outcome.report.run.restored);
    outcome
}

fn each_reply(mut spoil: impl FnMut(Vec<u8>, &mut Wire)) -> Outcome {
    same_as_clean(|replies, _, wire| replies.into_iter().for_each(|reply| spoil(reply, wire)))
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
        assert_eq!(CLEAN.probes[id].status.name(), status, "{id}");
    }
    assert!(CLEAN.findings().is_empty());
}

#[test]
fn split_at_every_byte() {
    each_reply(|reply, wire| reply.into_iter().for_each(|byte| wire.send([byte])));
}

#[test]
fn delayed() {
    same_as_clean(delaying(|_| 280));
}

#[test]
fn doubled() {
    assert!(each_reply(|reply, wire| wire.send(reply.repeat(2))).has_finding("reply-doubled"));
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
        assert_eq!(outcome.has_finding("reply-terminator"), is_fault, "{ending:?}");
    }
}

#[test]
fn strings_behind_their_fences() {
    let outcome = same_as_clean(delaying(|reply| if reply[1] == b'[' { 0 } else { 15 }));
    assert!(outcome.has_finding("reply-out-of-order"));
}

#[test]
fn late_colours_from_a_terminal_that_is_known_by_name() {
    for name in ["ghostty 1.3.0", "WezTerm 20240203", "iTerm2 3.6.5", "XTerm(398)"] {
        for only in ["color.*", "color.palette.255", "color.cursor"] {
            let late = delaying(|reply| if reply[1] == b']' { 5 } else { 0 });
            let core = Core::stranger().answering("^[>0q", &format!("^P>|{name}^\\"));
            let outcome = run_with(core, &choosing(&[only], &[]), late).expect_complete();
            let id = if only == "color.*" { "color.background" } else { only };
            assert_eq!(outcome.probe(id).status, Status::Answered, "{name} {id}");
        }
    }
}

/// GNU screen relays each of the three OSC 11 queries of this probe, and their replies trail the fences.
#[test]
fn equal_late_replies_to_a_probe_that_asks_several_times_are_not_doubled() {
    let core = Core::stranger().answering("^]11;?^\\", "^]11;rgb:1212/3434/5656^\\");
    let settings = Settings { disposable: true, ..choosing(&["state.color.background"], &[]) };
    let colours_late_in_one_read = |replies: Vec<Vec<u8>>, _: &Core, wire: &mut Wire| {
        let (colours, others): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply[1] == b']');
        wire.send(others.concat());
        wire.send_after(5, colours.concat());
    };
    let outcome = run_with(core, &settings, colours_late_in_one_read).expect_complete();
    assert!(outcome.probe("state.color.background").late);
    assert!(!outcome.has_finding("reply-doubled"));
}

#[test]
fn da1_answered_early_by_a_layer_in_between() {
    same_as_clean(delaying(|reply| if reply == b"\x1b[?6c" { 0 } else { 10 }));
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
    assert_eq!(outcome.report.run.discarded_bytes, typed as u64);
    assert!(outcome.report.findings().is_empty());
    for text in [outcome.report.to_json(), serde_json::to_string(&outcome.events).unwrap()] {
        assert!(["hunter2", "77;", "[1;2R", "[200~"].iter().all(|key| !text.contains(key)));
    }
}

#[test]
fn dropped_by_a_small_buffer() {
    let outcome = same_as_clean(|replies, _, wire| {
        wire.send(replies.concat().into_iter().take(200).collect::<Vec<_>>())
    });
    assert!(outcome.has_finding("replies-dropped"));
}

#[test]
fn a_whole_batch_lost() {
    let mut is_mended = false;
    let outcome = same_as_clean(|replies, core, wire| {
        // Only the lone closing fence that follows a silence brings the line back.
        is_mended |= core.saw("^[?2026$p") && core.seen.ends_with(&["^[c".to_owned(), "^[c".to_owned()]);
        if is_mended || !core.saw("^Z") {
            wire.send(replies.concat());
        }
    });
    assert!(outcome.has_finding("replies-dropped"));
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
    assert_eq!(outcome.report.run.reply_limit, Some(200));
}

#[test]
fn without_da1() {
    let core = Core::stranger().with("^[c", Rule::Ignore).with("^[>c", Rule::Ignore);
    let report = run(core, clean).expect_complete().report;
    assert_eq!(report.probes["da1"].status.name(), "silent");
    for (id, expected) in CLEAN.probes().filter(|(id, _)| !["da1", "da2"].contains(id)) {
        assert_eq!(report.probes[id].status.name(), expected.status.name(), "{id}");
    }
}

#[test]
fn with_any_one_fence() {
    for only in ["^[6n", "^[c", "^[5n"] {
        let others = ["^[6n", "^[c", "^[>c", "^[5n"].into_iter().filter(|fence| *fence != only);
        let mut core = others.fold(Core::stranger(), |core, fence| core.with(fence, Rule::Ignore));
        core.show("\r\n");
        let report = run(core, clean).expect_complete().report;
        for id in ["decrqde", "mode.dec.2026", "decrqss.decslpp", "decrqss.decsca", "color.palette.3"] {
            assert_eq!(report.probes[id].status.name(), CLEAN.probes[id].status.name(), "{id} with {only}");
        }
        assert_eq!(
            report.probes["cursor.cup"].status.name(),
            if only == "^[6n" { "answered" } else { "skipped" }
        );
    }
}

#[test]
fn an_echo_is_no_reply() {
    let echoing = ["^[?u", "^]11;?^\\", "^[?1;1;0S", "^]1337;Capabilities^\\"]
        .into_iter()
        .fold(Core::stranger(), |core, query| core.answering(query, query));
    let report = run(echoing, clean).expect_complete().report;
    for id in ["kitty.keyboard", "color.background", "xtsmgraphics.colors", "iterm2.capabilities"] {
        assert_eq!(report.probes[id].status.name(), "silent", "{id}");
    }
}

#[test]
fn a_reply_in_the_form_of_a_fence_ends_nothing_early() {
    let core = Core::stranger()
        .answering("^[=c", "^[?6c")
        .answering("^[?6n", "^[3;10R")
        .answering("^[?15n", "^[9;99R");
    let report = run(core, clean).expect_complete().report;
    for (id, expected) in CLEAN.probes() {
        let expected = match id {
            "da3" | "decxcpr" => "malformed",
            "dsr.printer" => continue,
            _ => expected.status.name(),
        };
        assert_eq!(report.probes[id].status.name(), expected, "{id}");
    }
}

#[test]
fn a_reply_for_another_mode_is_given_to_no_probe() {
    let core = Core::stranger().answering("^[?19997$p", "^[?65535;0$y").answering("^[?2026$p", "^[2026;2$y");
    let outcome = run_with(core, &choosing(&["mode.*"], &[]), clean).expect_complete();
    assert_eq!(outcome.probe("mode.dec.19997").status, Status::Silent);
    let findings: Vec<_> =
        outcome.report.findings().iter().map(|found| (found.id(), found.probe())).collect();
    assert_eq!(findings, [("reply-malformed", Some("mode.dec.2026")), ("reply-unexpected", None)]);
}

#[test]
fn a_whole_string_of_no_known_shape_is_the_reply_of_the_query_in_its_place() {
    let cases = [
        ("kitty.graphics", "^_G", "^_OK^\\"),
        ("da3", "^[=c", "^P?what^\\"),
        ("decctr", "^[2;2$u", "^]77;of another kind\x07"),
        // This query is between the same two fences as other colours that go unanswered.
        ("color.tektronix-foreground", "^]15;", "^]015;rgb:0/0/0^\\"),
    ];
    for (id, query, reply) in cases {
        let outcome = run(Core::stranger().answering(query, reply), clean).expect_complete();
        assert_eq!(outcome.probe(id).status, Status::Malformed);
        assert_eq!(outcome.probe(id).reply(), Some(&escaped(reply)[..]));
        assert!(outcome.has_finding("reply-malformed") && outcome.report.run.discarded_bytes == 0, "{id}");
        for (other, expected) in CLEAN.probes().filter(|(other, _)| *other != id) {
            assert_eq!(outcome.probe(other).status, expected.status, "{other} beside {id}");
        }
    }
}

#[test]
fn a_position_that_fits_no_number_is_malformed_and_costs_no_round_trip() {
    let mut has_margins = false;
    let outcome = run_with(Core::stranger(), &choosing(&["margins.home"], &[]), |replies, core, wire| {
        has_margins |= core.saw("^[4;9r");
        let overflow = |reply: Vec<u8>| {
            if has_margins && reply == b"\x1b[1;1R" { escaped("^[18446744073709551614;1R") } else { reply }
        };
        wire.send(replies.into_iter().flat_map(overflow).collect::<Vec<u8>>());
    });
    assert_eq!(outcome.probe("margins.home").status, Status::Malformed);
    assert!(outcome.report.run.round_trips <= 5 && outcome.has_finding("reply-malformed"));
}
