//! The results of cases as a baseline keeps them: a few characters for each case, and one string for each group.
//!
//! A case that is judged by digests has four marks for each stage, one for each [`SeenPart`]. A mark is a
//! letter or a digit that is taken from the digest. A case with a twin has one mark.

use indexmap::IndexMap;

use super::case::{Case, Judge};
use super::random::scramble;
use crate::model::{SeenPart, Sight};

const DIGEST_MARKS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
pub(crate) const HOLDS: u8 = b'.';
pub(crate) const BROKEN: u8 = b'#';
/// The emulator crashed or hung. In a baseline also: the case was left out for being like such a one.
pub(crate) const FATAL: u8 = b'!';
/// The case was not played, this part was not read, or two readings disagreed.
pub(crate) const UNJUDGED: u8 = b'-';

/// The marks of one case.
pub(crate) type Marks = Vec<u8>;

pub(crate) fn of_sights(sights: &[Sight]) -> Marks {
    let mark = |digest| DIGEST_MARKS[(scramble(digest) % DIGEST_MARKS.len() as u64) as usize];
    sights
        .iter()
        .flat_map(|sight| SeenPart::ALL.map(|part| sight.digest(part).map_or(UNJUDGED, mark)))
        .collect()
}

/// Leaves unjudged each mark in which another play of the same case differs.
pub(crate) fn keep_common(marks: &mut [u8], others: &[u8]) {
    for (mark, other) in marks.iter_mut().zip(others) {
        if mark != other {
            *mark = UNJUDGED;
        }
    }
}

/// Whether the screen is unjudged after some stage.
pub(crate) fn lack_a_screen(marks: &[u8]) -> bool {
    let mut with_parts = marks.iter().zip(SeenPart::ALL.iter().cycle());
    with_parts.any(|(&mark, &part)| (mark, part) == (UNJUDGED, SeenPart::Screen))
}

/// The same mark in each of a case's places.
pub(crate) fn all(mark: u8, case: &Case) -> Marks {
    vec![mark; if case.judge == Judge::Digests { case.stages.len() * SeenPart::ALL.len() } else { 1 }]
}

/// Whether a mark fails a check against the baseline's. An invariant that now holds does not.
fn is_worse(was: u8, now: u8) -> bool {
    match (was, now) {
        (FATAL, _) | (_, UNJUDGED) => false,
        (_, FATAL) => true,
        (UNJUDGED | BROKEN, _) => false,
        _ => now != was,
    }
}

/// The first stage at which a case is worse than in the baseline, with the parts in which it is.
pub(crate) fn first_change(was: &[u8], now: &[u8]) -> Option<(usize, Vec<SeenPart>)> {
    let width = SeenPart::ALL.len();
    was.chunks(width).zip(now.chunks(width)).enumerate().find_map(|(stage, (was, now))| {
        let changed = (0..was.len()).filter(|&at| is_worse(was[at], now[at]));
        let parts: Vec<SeenPart> = changed.map(|at| SeenPart::ALL[at]).collect();
        (!parts.is_empty()).then_some((stage, parts))
    })
}

pub(crate) fn by_group(cases: &[Case], marks: &[Marks]) -> IndexMap<String, String> {
    let mut groups: IndexMap<&str, String> = IndexMap::new();
    for (case, marks) in cases.iter().zip(marks) {
        groups.entry(case.group).or_default().extend(marks.iter().copied().map(char::from));
    }
    groups.into_iter().map(|(group, marks)| (group.to_owned(), marks)).collect()
}

/// The reverse of [`by_group`]. The cases of a group that is missing, or of the wrong length, have `None`.
pub(crate) fn by_case<'g>(cases: &[Case], groups: &'g IndexMap<String, String>) -> Vec<Option<&'g [u8]>> {
    let mut all_marks = Vec::new();
    for group in cases.chunk_by(|first, second| first.group == second.group) {
        let lengths: Vec<usize> = group.iter().map(|case| all(UNJUDGED, case).len()).collect();
        let mut rest = groups.get(group[0].group).map(String::as_bytes);
        rest = rest.filter(|marks| marks.len() == lengths.iter().sum::<usize>());
        for length in lengths {
            all_marks.push(rest.as_mut().and_then(|rest| rest.split_off(..length)));
        }
    }
    all_marks
}
