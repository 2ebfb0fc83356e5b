//! The scripts of some cases: which are still to be played, and what came of the others.

use std::rc::Rc;

use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};

use crate::generator::{Case, Part};
use crate::model::{Crash, Script, Sight, Size};

/// What came of one script.
pub(super) type Played = Result<Vec<Sight>, Crash>;

/// A script, and what came of it if it was played.
pub(super) type Entry<'q> = (&'q Script, Option<&'q Played>);

pub(super) struct Queue<'c> {
    /// Each case, with the places of its script and its twin.
    cases: Vec<(&'c Case, usize, Option<usize>)>,
    /// Many cases share a twin, which is played once.
    scripts: IndexSet<Script>,
    results: Vec<Option<Played>>,
    // Cases share their states and operations, so an address names one.
    survived: HashSet<*const Part>,
    given_up: HashSet<*const Part>,
}

impl<'c> Queue<'c> {
    pub fn new(cases: impl IntoIterator<Item = &'c Case>, size: Size) -> Self {
        let mut scripts = IndexSet::new();
        let with_places = |case: &'c Case| {
            let (scene, twin) = case.scripts(size);
            (case, scripts.insert_full(scene).0, twin.map(|twin| scripts.insert_full(twin).0))
        };
        let cases = cases.into_iter().map(with_places).collect();
        let (survived, given_up) = Default::default();
        Self { cases, results: vec![None; scripts.len()], scripts, survived, given_up }
    }

    /// The place of each script that is still to be played, with the first case that needs it. A twin comes
    /// before its case, so that it meets nothing that the case leaves behind.
    pub fn due(&self) -> IndexMap<usize, &'c Case> {
        let mut due = IndexMap::new();
        for &(case, scene, twin) in &self.cases {
            if !case.parts().any(|part| self.given_up.contains(&Rc::as_ptr(part))) {
                for at in twin.into_iter().chain([scene]).filter(|&at| self.results[at].is_none()) {
                    due.entry(at).or_insert(case);
                }
            }
        }
        due
    }

    pub fn script(&self, at: usize) -> Script {
        self.scripts[at].clone()
    }

    /// An operation that is fatal the first time would cost a restart in every state, so it is given up.
    pub fn record(&mut self, at: usize, case: &Case, played: Played) {
        let subject = Rc::as_ptr(case.subject(0));
        if played.is_ok() {
            self.survived.insert(subject);
        } else if case.has_one_subject() && !self.survived.contains(&subject) {
            self.given_up.insert(subject);
        }
        self.results[at] = Some(played);
    }

    /// Each case with its script and its twin.
    pub fn entries(&self) -> impl Iterator<Item = (&'c Case, Entry<'_>, Option<Entry<'_>>)> {
        let entry = |at: usize| (&self.scripts[at], self.results[at].as_ref());
        self.cases.iter().map(move |&(case, scene, twin)| (case, entry(scene), twin.map(entry)))
    }
}
