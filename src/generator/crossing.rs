//! The cases that cross states with operations, and contents with resizes.

use std::rc::Rc;

use super::case::{Case, Judge, Part};
use super::parts::{Parts, State, Variants, part};
use super::template::number;
use crate::catalogue::{RESIZE_GROUP, STATE_GROUP, SceneParts};
use crate::model::{Step, bytes_of};
use crate::wire::Bytes;

/// One crossed scene in so many ends with a resize.
const RESIZE_EVERY: usize = 3;
/// One crossed scene in so many is also played on the alternate screen.
const BOTH_SCREENS_EVERY: usize = 19;

pub(super) fn cases(parts: &Parts) -> Vec<Case> {
    let mut crossing = Crossing { parts, cases: Vec::new(), turn: 0 };
    for state in &parts.states {
        crossing.add_state(state);
    }
    for variants in &parts.operations {
        crossing.add_operation(variants);
        crossing.add_cuts(variants);
    }
    crossing.add_resizes();
    crossing.add_reflows();
    crossing.cases
}

struct Crossing<'p> {
    parts: &'p Parts,
    cases: Vec<Case>,
    /// Counts the crossed scenes, for what they get by turns.
    turn: usize,
}

impl Crossing<'_> {
    fn add(&mut self, group: &'static str, judge: Judge, stages: &[&[&Rc<Part>]]) {
        self.cases.push(Case::new(group, judge, stages));
    }

    fn add_state(&mut self, state: &State) {
        let (Parts { reveal, resizes, .. }, setup) = (self.parts, &state.part);
        self.add(STATE_GROUP, Judge::Digests, &[&[setup], &[reveal]]);
        // With no `reveal` before it, a resize meets the state itself.
        for resize in resizes {
            self.add(STATE_GROUP, Judge::Digests, &[&[setup], &[resize], &[reveal]]);
        }
        self.add(STATE_GROUP, Judge::Reset, &[&[setup]]);
        if !state.is_on_alternate_screen() {
            self.add(STATE_GROUP, Judge::Screens, &[&[setup, reveal]]);
        }
    }

    fn add_operation(&mut self, Variants { operation, everywhere, sometimes, once, .. }: &Variants) {
        let (states, usual) = (&self.parts.states, &SceneParts::get().usual_states);
        for (nth, variant) in everywhere.iter().chain(sometimes).enumerate() {
            let by_turns = self.turn % states.len();
            for (at, state) in states.iter().enumerate() {
                if nth < everywhere.len() || at == by_turns || usual.iter().any(|name| name == state.name) {
                    self.add_crossed(state, variant, &operation.group, operation.one_screen);
                }
            }
            if operation.lasts {
                self.add(&operation.group, Judge::Reset, &[&[variant]]);
            }
        }
        for state in states.iter().filter(|state| usual.last().is_some_and(|name| name == state.name)) {
            once.iter()
                .for_each(|variant| self.add(&operation.group, Judge::Digests, &[&[&state.part, variant]]));
        }
    }

    fn add_crossed(&mut self, state: &State, variant: &Rc<Part>, group: &'static str, one_screen: bool) {
        let (Parts { reveal, resizes, .. }, setup) = (self.parts, &state.part);
        self.turn += 1;
        let mut case = Case::new(group, Judge::Digests, &[&[setup, variant], &[reveal]]);
        if self.turn.is_multiple_of(RESIZE_EVERY) && !resizes.is_empty() {
            case.stages.push(vec![resizes[self.turn / RESIZE_EVERY % resizes.len()].clone()]);
        }
        if state.is_on_alternate_screen() {
            case.stages.push(vec![self.parts.leave_alternate.clone()]);
        }
        self.cases.push(case);
        if self.turn.is_multiple_of(BOTH_SCREENS_EVERY) && !one_screen && !state.is_on_alternate_screen() {
            self.add(group, Judge::Screens, &[&[setup, variant, reveal]]);
        }
    }

    fn add_cuts(&mut self, Variants { operation, cut, .. }: &Variants) {
        for variant in cut {
            // The twin of a split scene is compared with nothing else, so the baseline gets it too.
            self.add(&operation.group, Judge::Digests, &[&[variant]]);
            let bytes = bytes_of(&variant.steps);
            let in_two = (1..bytes.len()).map(|at| vec![bytes[..at].into(), bytes[at..].into()]);
            for pieces in in_two.chain([bytes.chunks(1).map(Bytes::from).collect()]) {
                self.cases.push(Case::of_steps(&operation.group, Judge::Split, vec![Step::Pieces(pieces)]));
            }
        }
    }

    fn add_resizes(&mut self) {
        let (texts, Parts { size, reveal, .. }) = (&SceneParts::get().resize, self.parts);
        let expand_all =
            |texts: &[String]| texts.iter().map(|text| part(RESIZE_GROUP, text, *size)).collect::<Vec<_>>();
        let cursors = expand_all(&texts.cursors);
        let paths: Vec<_> = texts.paths.iter().map(|path| expand_all(path)).collect();
        for content in &expand_all(&texts.contents) {
            for (cursor, path) in cursors.iter().flat_map(|cursor| paths.iter().map(move |it| (cursor, it))) {
                self.add(
                    RESIZE_GROUP,
                    Judge::Digests,
                    &[&[content, cursor, &path[0]], &[&path[1]], &[reveal]],
                );
            }
        }
    }

    fn add_reflows(&mut self) {
        let (texts, size) = (&SceneParts::get().reflow, self.parts.size);
        for lines in &texts.lines {
            for width in &texts.widths {
                let judge = Judge::Reflow { columns: number(width, size) };
                self.add(RESIZE_GROUP, judge, &[&[&part(RESIZE_GROUP, lines, size)]]);
            }
        }
    }
}
