use super::{Fault, Finding};
use crate::analysis::tests::Case;
use crate::model::{Environment, ProbeResult, Status};

fn with_id(case: &Case, id: &str) -> Vec<Finding> {
    case.measured().findings.into_iter().filter(|finding| finding.id == id).collect()
}

#[test]
fn one_cause_is_one_finding() {
    for (name, id, beginning, probes) in [
        ("zutty-0.16", "query-printed", "a CSI with an intermediate byte", 5),
        ("putty-0.83", "query-printed", "a DCS string", 3),
        ("urxvt-9.31", "query-moved-cursor", "a CSI with an intermediate byte", 2),
        ("mlterm-3.9.0", "reply-malformed", "the attributes `0:8`", 2),
    ] {
        let mut found = with_id(&Case::live(name), id);
        found.retain(|finding| finding.message.starts_with(beginning));
        assert_eq!(
            found.iter().map(|finding| finding.also.len() + 1).collect::<Vec<_>>(),
            [probes],
            "{name}"
        );
    }
}

#[test]
fn a_finding_says_what_is_wrong() {
    for (name, probe, message) in [
        ("xterm-398", "decrqss.xtfmtkeys", "the reply ends in `m`; expected `f`"),
        (
            "konsole-25.04.2",
            "kitty.notifications",
            "the reply begins with `99;i=1;p=?;`; expected `99;i=1:p=?;`",
        ),
        (
            "urxvt-9.31",
            "cursor.cuu.zero",
            "the cursor is reported at row 6, column 20; expected row 5, column 20",
        ),
        (
            "kitty-0.41.1",
            "origin.report",
            "the cursor is reported at row 1, column 20; expected row 2, column 20",
        ),
        (
            "linux-6.1.0",
            "origin.report",
            "the cursor is reported at row 8, column 20; expected row 2, column 20",
        ),
    ] {
        let findings = Case::live(name).measured().findings;
        let finding = findings.iter().find(|finding| finding.probe() == Some(probe)).unwrap();
        assert!(finding.message.starts_with(message), "{name}: {}", finding.message);
        assert_eq!(finding.fault, Fault::Terminal);
    }
}

#[test]
fn a_row_that_does_not_fit_is_one_finding() {
    let mut case = Case::live("foot-1.21.0");
    for id in ["margins.home", "origin.report"] {
        case = case.replying(id, "^[18446744073709551614;1R");
    }
    let [finding] = &case.measured().findings[..] else { panic!("there is not one finding") };
    assert_eq!((finding.id, &finding.also[..]), ("reply-malformed", &["origin.report".to_owned()][..]));
}

#[test]
fn a_finding_says_whose_fault_it_is() {
    let with_terminfo = |name, capability: &str| {
        let environment =
            Some(Environment { terminfo: vec![capability.to_owned()], ..Environment::default() });
        with_id(&Case { environment, ..Case::live(name) }, "terminfo-contradicted")
    };
    assert_eq!(with_terminfo("konsole-22.12.3", "smglr")[0].fault, Fault::Term);
    let setting = &with_terminfo("screen-4.9.1", "smcup")[0];
    assert!(setting.fault == Fault::Setting && setting.message.contains("altscreen"), "{setting:?}");

    let lateness = |name| {
        let late = ProbeResult { late: true, ..ProbeResult::new(Status::Answered) };
        with_id(&Case::live(name).with("color.background", late), "reply-out-of-order")[0].fault
    };
    assert_eq!([lateness("screen-4.9.1"), lateness("xterm-398")], [Fault::OtherLayer, Fault::Terminal]);
}
