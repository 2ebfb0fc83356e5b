//! The cases that take many operations in a random order, and so reach states that nobody thought of.

use std::rc::Rc;

use super::case::{Case, Judge, Part};
use super::parts::{Parts, part};
use super::random::Random;
use crate::catalogue::{HISTORY_GROUP, MIXED_GROUP, OperationRisk, RESIZE_GROUP, SceneParts};
use crate::model::{Size, Step};

const OPERATIONS_IN_A_SCENE: usize = 14;
const MIXED_SCENES: usize = 320;
const RESIZING_SCENES: usize = 320;
const SCENES_FOR_A_HISTORY: usize = 6;

/// What a shell and its commands mostly print. It fills the screen again between the other operations.
const EVERYDAY_OUTPUT: [&str; 12] = [
    r"ab",
    r"{text C-2}",
    r"{text C}",
    r"{text C*2+1}",
    r"\r\n",
    r"d\r\ne\r\n",
    r"{text C+3}\r\n",
    r"\u{65e5}",
    r"{repeat 7 \u{672c}}",
    r"e\u{301}  f",
    r"\e[2A",
    r"\r\e[K",
];

/// The shares of resizes and of everyday output in a scene, in percent. The rest is any operation.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    resizes: usize,
    output: usize,
}

pub(super) const WITHOUT_RESIZES: Shares = Shares { resizes: 0, output: 25 };
pub(super) const FEW_RESIZES: Shares = Shares { resizes: 10, output: 25 };
pub(super) const MANY_RESIZES: Shares = Shares { resizes: 40, output: 45 };

pub(super) fn cases(parts: &Parts) -> Vec<Case> {
    let mut mixer = Mixer::new(parts, 1, OperationRisk::Ordinary);
    let (few, many) = match parts.resizes.is_empty() {
        true => (WITHOUT_RESIZES, WITHOUT_RESIZES),
        false => (FEW_RESIZES, MANY_RESIZES),
    };
    let mut cases = Vec::new();
    let mut states = parts.states.iter().map(|state| state.part.clone()).cycle();
    for state in states.by_ref().take(MIXED_SCENES) {
        cases.push(mixer.case(MIXED_GROUP, state, few));
    }
    for state in states.take(if parts.resizes.is_empty() { 0 } else { RESIZING_SCENES }) {
        cases.push(mixer.case(RESIZE_GROUP, state, many));
    }
    for text in &SceneParts::get().history.contents {
        let history = part(HISTORY_GROUP, text, parts.size);
        cases.extend((0..SCENES_FOR_A_HISTORY).map(|_| mixer.case(HISTORY_GROUP, history.clone(), many)));
    }
    cases
}

pub(super) struct Mixer {
    pub random: Random,
    size: Size,
    reveal: Rc<Part>,
    output: Vec<Rc<Part>>,
    common: Vec<Rc<Part>>,
    rare: Vec<Rc<Part>>,
}

impl Mixer {
    pub fn new(parts: &Parts, seed: u64, risk: OperationRisk) -> Self {
        let operations = || parts.operations.iter().filter(|variants| variants.operation.risk <= risk);
        Self {
            random: Random::new(seed),
            size: parts.size,
            reveal: parts.reveal.clone(),
            output: EVERYDAY_OUTPUT.iter().map(|text| part(MIXED_GROUP, text, parts.size)).collect(),
            common: operations().flat_map(|variants| variants.everywhere.clone()).collect(),
            rare: operations().flat_map(|variants| variants.sometimes.clone()).collect(),
        }
    }

    pub fn operation(&mut self, shares: Shares) -> Rc<Part> {
        let percent = self.random.below(100);
        if percent < shares.resizes {
            let rows = self.random.between(2, self.size.rows + 3);
            let columns = self.random.between(2, self.size.columns * 2);
            return Rc::new(Part {
                group: Some(RESIZE_GROUP),
                steps: vec![Step::Resize(Size { rows, columns })],
            });
        }
        let choices = match self.random.below(6) {
            _ if percent < shares.resizes + shares.output => &self.output,
            0 => &self.rare,
            _ => &self.common,
        };
        self.random.pick(choices).clone()
    }

    fn case(&mut self, group: &'static str, state: Rc<Part>, shares: Shares) -> Case {
        let operations = (0..OPERATIONS_IN_A_SCENE).map(|_| vec![self.operation(shares)]);
        let mut stages: Vec<_> = operations.collect();
        stages[0].insert(0, state);
        stages.push(vec![self.reveal.clone()]);
        Case { group, judge: Judge::Digests, stages }
    }
}
