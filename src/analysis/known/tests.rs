use super::{Answer, History, SEEN, Seen};
use crate::analysis::Report;
use crate::analysis::tests::{CATALOGUE, Case};
use crate::catalogue::Fact;
use crate::model::Support::{self, No, Unknown, Yes};
use crate::model::{Origin, ProbeResult, SkipCause, Source, Status};
use crate::store::BUILTINS;

/// The answer for the first feature, given snapshots and facts as release and `y`, `n` or `?`.
fn answer(snapshots: &[(&'static str, &'static str)], facts: &[Fact], release: Option<&str>) -> Support {
    let seen = |&(release, answers): &(&'static str, &'static str)| Seen {
        snapshot: release,
        terminal: "mine",
        release,
        da1: b"",
        gives_name: true,
        answers: answers.as_bytes(),
    };
    let snapshots: Vec<Seen> = snapshots.iter().map(seen).collect();
    let history = History {
        release: release.map(str::to_owned),
        snapshots: snapshots.iter().collect(),
        facts: facts.iter().collect(),
    };
    match history.answer(0, &CATALOGUE.features[0]) {
        Some(Answer::Known(support, _)) => support,
        Some(Answer::OffByDefault(_)) | None => Unknown,
    }
}

fn fact(support: Support, since: &str, until: &str) -> Fact {
    Fact {
        terminal: "mine".into(),
        features: vec![CATALOGUE.features[0].id.as_str().into()],
        support,
        since: Some(since.into()),
        until: Some(until.into()),
        off_by_default: None,
        source: "a test".into(),
    }
}

#[test]
fn a_yes_carries_to_later_releases_and_a_no_only_between_two() {
    let snapshots = [("1.2", "n"), ("1.10", "n"), ("2.0", "y"), ("2.5", "?")];
    let releases = ["1.1", "1.2", "1.9", "1.10", "1.11", "2.0", "2.5", "30"];
    let answers = releases.map(|release| answer(&snapshots, &[], Some(release)));
    assert_eq!(answers, [Unknown, No, No, No, Unknown, Yes, Yes, Yes]);
    assert_eq!(answer(&snapshots[..2], &[], Some("1.11")), Unknown);
    assert_eq!(answer(&[("1", "y"), ("3", "n")], &[], Some("2")), Unknown);

    let facts = [fact(No, "1.2", "1.10"), fact(Yes, "2.0", "2.1")];
    let releases = ["1.1", "1.2", "1.10.3", "1.11", "2.0", "30"];
    assert_eq!(
        releases.map(|release| answer(&[], &facts, Some(release))),
        [Unknown, No, No, Unknown, Yes, Yes]
    );
}

#[test]
fn without_a_version_all_that_is_known_must_agree() {
    let both = |first, second| [("1", first), ("2", second)];
    assert_eq!(answer(&both("y", "y"), &[], None), Yes);
    assert_eq!(answer(&both("n", "n"), &[], None), No);
    assert_eq!(answer(&both("n", "y"), &[], None), Unknown);
    assert_eq!(answer(&both("?", "y"), &[], None), Unknown);
    assert_eq!(answer(&both("n", "n"), &[fact(Yes, "3", "3")], None), Unknown);
    assert_eq!(answer(&both("?", "?"), &[fact(Yes, "1", "1")], None), Yes);
    assert_eq!(answer(&both("?", "?"), &[fact(Yes, "2", "2")], None), Unknown);
}

#[test]
fn what_is_off_by_default_stays_unknown_and_says_how_to_switch_it_on() {
    let hyperlinks = &Case::live("konsole-25.04.2").known().features["hyperlinks"];
    assert_eq!((hyperlinks.support, &hyperlinks.known), (Unknown, &None));
    assert!(hyperlinks.reason.as_ref().unwrap().starts_with("off by default: "));
}

#[test]
fn this_runs_evidence_wins() {
    let kitty = Case::live("kitty-0.41.1");
    let unasked = kitty.clone().skipping(SkipCause::Excluded, |id| id.starts_with("xtgettcap.")).known();
    let hyperlinks = &unasked.features["hyperlinks"];
    let known = hyperlinks.known.as_ref().unwrap();
    assert_eq!((hyperlinks.support, hyperlinks.level), (Yes, None));
    assert_eq!((known.how, known.from.as_str()), (Source::Seen, "kitty-0.41.1"));

    let name = hex::encode("kitty-query-allow_hyperlinks");
    let refusing = kitty
        .replying("xtgettcap.kitty-query-allow_hyperlinks", &format!("^P1+r{name}=6e6f^\\"))
        .with("xtgettcap.Hls", ProbeResult::new(Status::Silent))
        .known();
    assert_eq!((refusing.feature("hyperlinks"), &refusing.features["hyperlinks"].known), (Some(No), &None));
}

#[test]
fn a_terminal_that_borrows_a_da2_gets_none_of_its_facts() {
    let has_known = |report: Report| report.features.values().any(|feature| feature.known.is_some());
    for (name, da2) in
        [("urxvt-9.31", "^[>85;95;0c"), ("tmux-3.5a", "^[>84;0;0c"), ("putty-0.83", "^[>0;136;0c")]
    {
        assert!(has_known(Case::live(name).known()), "{name}");
        for borrower in ["zutty-0.16", "xtermjs-6.0.0", "alacritty-0.15.1"] {
            let case = Case::live(borrower).replying("da2", da2);
            assert!(!has_known(case.known()), "{borrower} as {name}");
        }
    }
}

#[test]
fn no_fact_contradicts_a_capture() {
    let (mut compared, mut contradictions) = (0, Vec::new());
    for seen in SEEN {
        let facts = CATALOGUE.facts.iter().filter(|fact| fact.terminal == seen.terminal).collect();
        let history = History { release: Some(seen.release.to_owned()), snapshots: Vec::new(), facts };
        for (at, rule) in CATALOGUE.features.iter().enumerate().filter(|(at, _)| seen.answer(*at) != Unknown)
        {
            let Some(fact) = history.fact(&rule.id).filter(|fact| fact.off_by_default.is_none()) else {
                continue;
            };
            compared += 1;
            if fact.support != seen.answer(at) {
                contradictions.push(format!("{} {}: {}", seen.snapshot, rule.id, fact.source));
            }
        }
    }
    assert!(compared > 10 && contradictions.is_empty(), "{compared} compared: {contradictions:#?}");
}

/// As users meet them: with no reader and no real input, and with only the version that the replies give.
#[test]
fn under_five_per_cent_is_unknown_in_the_captured_terminals() {
    let (mut cells, mut unknown) = (0, Vec::new());
    for builtin in BUILTINS.iter().filter(|builtin| builtin.origin == Origin::Captured) {
        if !CATALOGUE.is_multiplexer(Some(builtin.terminal)) {
            let report = Case::live(builtin.name).known();
            cells += report.features.len();
            let open = report.features.iter().filter(|(_, feature)| feature.support == Unknown);
            unknown.extend(open.map(|(id, _)| format!("{}:{id}", builtin.name)));
        }
    }
    let figure = format!("{} of {cells} cells are unknown", unknown.len());
    println!("{figure}");
    assert!(unknown.len() * 20 < cells, "{figure}: {}", unknown.join(" "));
}
