//! Makes up cases for `termprobe explore`. Unlike those of `check`, they may change with any release.

use std::rc::Rc;

use super::case::{Case, Judge, Part};
use super::crossing;
use super::mixing::{FEW_RESIZES, MANY_RESIZES, Mixer, WITHOUT_RESIZES};
use super::parts::{Parts, part};
use super::sequences::functions;
use crate::catalogue::{MIXED_GROUP, OperationRisk, RESIZE_GROUP};
use crate::model::{Basis, Step, bytes_of};
use crate::wire::Bytes;

/// Control functions that take any parameters without harm, beside those that have a `count`.
const TAKE_ANY_PARAMETERS: [(&str, &str); 14] = [
    ("generated.cup", "H"),
    ("generated.decstbm", "r"),
    ("generated.decslrm", "s"),
    ("generated.ed", "J"),
    ("generated.el", "K"),
    ("generated.rep", "b"),
    ("generated.sgr", "m"),
    ("generated.sl", " @"),
    ("generated.sr", " A"),
    ("generated.decic", "'}"),
    ("generated.decdc", "'~"),
    ("generated.rectangles", "$x"),
    ("generated.rectangles", "$z"),
    ("generated.rectangles", "$v"),
];
/// Parameters at which a buffer or an integer may run out.
const EXTREME_PARAMETERS: [&str; 6] = ["", "0", "255", "256", "32768", "65535"];
/// A terminal that loops so often hangs. That costs a timeout, so only one case in so many has such a count.
const HUGE_PARAMETERS: [&str; 2] = ["2147483647", "4294967295"];
const HUGE_ONE_IN: usize = 1500;
const WORDS: [&str; 7] = ["ab", " d", "{text C/2}", r"\u{65e5}", r"\u{1f600}", r"e\u{301}", r"\e[1;35mf\e[m"];
const MOST_OPERATIONS: usize = 12;

pub(crate) struct Explorer {
    basis: Basis,
    parts: Parts,
    mixer: Mixer,
    /// The group and the last bytes of each control function that gets random parameters.
    endings: Vec<(&'static str, &'static str)>,
}

impl Explorer {
    pub fn new(basis: &Basis, seed: u64) -> Self {
        let risk = if basis.is_core { OperationRisk::Desktop } else { OperationRisk::Unusual };
        let parts = Parts::new(basis, risk);
        let mut endings = TAKE_ANY_PARAMETERS.to_vec();
        for operation in parts.operations.iter().map(|variants| variants.operation) {
            let ending = operation.count.as_ref().and_then(|count| count.split("{n}").nth(1));
            endings.extend(ending.map(|ending| (operation.group.as_str(), ending)));
        }
        endings.retain(|(group, _)| !basis.held_back.iter().any(|held| held == group));
        Self { basis: basis.clone(), mixer: Mixer::new(&parts, seed, risk), parts, endings }
    }

    /// The crossed cases, which are short and so make the plainest reports, in a random order.
    pub fn crossed_cases(&mut self) -> Vec<Case> {
        let mut cases = crossing::cases(&self.parts);
        cases.retain(|case| case.suits(&self.basis));
        for at in (1..cases.len()).rev() {
            cases.swap(at, self.mixer.random.below(at + 1));
        }
        cases
    }

    pub fn random_case(&mut self) -> Case {
        loop {
            let case = match self.mixer.random.below(10) {
                _ if self.mixer.random.below(HUGE_ONE_IN) == 0 => self.huge_case(),
                0 | 1 => self.split_case(),
                2 | 3 => self.mixed_case(Judge::Screens),
                4 => self.mixed_case(Judge::Reset),
                5 => self.reflow_case(),
                _ => self.mixed_case(Judge::Digests),
            };
            // The two screens rightly differ once a scene switches between them, resets or changes the width.
            let leaves_screen =
                case.judge == Judge::Screens && functions(&case.steps()).change_screen_or_width();
            // RIS rightly keeps a size.
            let keeps_size = case.judge == Judge::Reset && case.resizes();
            if case.suits(&self.basis) && !leaves_screen && !keeps_size {
                return case;
            }
        }
    }

    fn mixed_case(&mut self, judge: Judge) -> Case {
        let shares = match judge {
            Judge::Digests if self.basis.resizes => *self.mixer.random.pick(&[FEW_RESIZES, MANY_RESIZES]),
            _ => WITHOUT_RESIZES,
        };
        let mut stage = vec![self.mixer.random.pick(&self.parts.states).part.clone()];
        for _ in 0..=self.mixer.random.below(MOST_OPERATIONS) {
            let has_random_parameters = self.mixer.random.below(8) == 0;
            stage.push(if has_random_parameters {
                self.random_function()
            } else {
                self.mixer.operation(shares)
            });
        }
        stage.push(self.parts.reveal.clone());
        Case { group: MIXED_GROUP, judge, stages: vec![stage] }
    }

    fn random_function(&mut self) -> Rc<Part> {
        let random = &mut self.mixer.random;
        let (group, ending) = *random.pick(&self.endings);
        let most_parameters = *random.pick(&[2, 2, 2, 8, 70]);
        let mut sequence = "\x1b[".to_owned();
        for nth in 0..random.between(1, most_parameters) {
            if nth > 0 {
                sequence += if random.below(12) == 0 { ":" } else { ";" };
            }
            sequence += &match random.below(8) {
                0 => (*random.pick(&EXTREME_PARAMETERS)).to_owned(),
                _ => random.between(1, self.basis.size.columns + 2).to_string(),
            };
        }
        Rc::new(Part { group: Some(group), steps: vec![Step::write(sequence + ending)] })
    }

    fn huge_case(&mut self) -> Case {
        let (group, ending) = *self.mixer.random.pick(&self.endings);
        let count = self.mixer.random.pick(&HUGE_PARAMETERS);
        Case::of_steps(group, Judge::Digests, vec![Step::write(format!("a\x1b[{count}{ending}"))])
    }

    fn split_case(&mut self) -> Case {
        let mut case = self.mixed_case(Judge::Split);
        let stage = &mut case.stages[0];
        let at = 1 + self.mixer.random.below(stage.len() - 2);
        let bytes = bytes_of(&stage[at].steps);
        if bytes.len() > 1 && matches!(stage[at].steps[..], [Step::Write(_)]) {
            let (first, second) = bytes.split_at(1 + self.mixer.random.below(bytes.len() - 1));
            let steps = vec![Step::Pieces(vec![Bytes::from(first), Bytes::from(second)])];
            stage[at] = Rc::new(Part { group: stage[at].group, steps });
        }
        case
    }

    fn reflow_case(&mut self) -> Case {
        let (random, size) = (&mut self.mixer.random, self.basis.size);
        let mut lines = String::new();
        for _ in 0..random.between(1, 10) {
            lines += if random.below(6) == 0 { r"\r\n" } else { *random.pick(&WORDS) };
        }
        let judge = Judge::Reflow { columns: random.between(size.columns / 2, size.columns - 1) };
        Case::new(RESIZE_GROUP, judge, &[&[&part(RESIZE_GROUP, &lines, size)]])
    }
}
