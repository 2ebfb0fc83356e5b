//! One generated scene, and how it is judged.

use std::rc::Rc;

use super::template::expand;
use crate::catalogue::{HISTORY_GROUP, MIXED_GROUP, RESIZE_GROUP, SceneParts};
use crate::model::{Basis, CPR_QUERY, FULL_RESET, Invariant, Script, Size, Step};

const ENTER_ALTERNATE: &str = "\x1b[?1049h";
/// Narrowed lines must not scroll off the screen, since a terminal need not bring them back.
const ROWS_FOR_REFLOW: u32 = 24;

/// A state, an operation, or something that follows one. Many cases share it.
#[derive(Debug)]
pub(crate) struct Part {
    /// The group under which a fault of this part is reported. `None` if it only shows the faults of others.
    pub group: Option<&'static str>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Judge {
    /// What is seen after each stage is compared with the baseline.
    Digests,
    // The others compare the scene with a twin. `Invariant` says what each holds.
    Split,
    Screens,
    Reset,
    Reflow {
        columns: u32,
    },
}

impl Judge {
    pub fn invariant(self) -> Option<Invariant> {
        match self {
            Self::Digests => None,
            Self::Split => Some(Invariant::Split),
            Self::Screens => Some(Invariant::Screens),
            Self::Reset => Some(Invariant::Reset),
            Self::Reflow { .. } => Some(Invariant::Reflow),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub group: &'static str,
    pub judge: Judge,
    /// The terminal is read after each stage. A case that has a twin has one stage.
    pub stages: Vec<Vec<Rc<Part>>>,
}

impl Case {
    pub(super) fn new(group: &'static str, judge: Judge, stages: &[&[&Rc<Part>]]) -> Self {
        let stages = stages.iter().map(|stage| stage.iter().copied().cloned().collect()).collect();
        Self { group, judge, stages }
    }

    /// A case of one stage and one part.
    pub fn of_steps(group: &'static str, judge: Judge, steps: Vec<Step>) -> Self {
        Self { group, judge, stages: vec![vec![Rc::new(Part { group: Some(group), steps })]] }
    }

    /// The same steps, with a query of the cursor's position in place of each look but the last.
    pub(super) fn in_one_stage(self) -> Self {
        let query = Rc::new(Part { group: None, steps: vec![Step::write(CPR_QUERY)] });
        let joined = Self { stages: vec![self.stages.join(&query)], ..self };
        // In a mixture, nothing then tells which operation is to blame.
        if joined.has_one_subject() {
            joined
        } else {
            Self::of_steps(joined.group, joined.judge, joined.steps())
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Rc<Part>> {
        self.stages.iter().flatten()
    }

    pub fn steps(&self) -> Vec<Step> {
        self.steps_through(self.stages.len() - 1)
    }

    /// The steps up to the end of a stage.
    pub fn steps_through(&self, stage: usize) -> Vec<Step> {
        self.stages[..=stage].iter().flatten().flat_map(|part| part.steps.clone()).collect()
    }

    /// The part that is to blame for what first shows after a stage.
    pub fn subject(&self, stage: usize) -> &Rc<Part> {
        let mut parts = self.stages[..=stage].iter().flatten();
        parts.rfind(|part| part.group.is_some()).expect("a case begins with a state or an operation")
    }

    /// Whether the case tries one state or one operation, and not a mixture.
    pub fn has_one_subject(&self) -> bool {
        ![RESIZE_GROUP, HISTORY_GROUP, MIXED_GROUP].contains(&self.group)
    }

    /// The script to play, and its twin if it has one. `size` is that at which both begin.
    pub fn scripts(&self, size: Size) -> (Script, Option<Script>) {
        let script = |runs: &[&[Step]]| runs.concat().into_iter().chain([Step::Look]).collect::<Script>();
        let steps = &self.steps();
        let (scene, twin) = match self.judge {
            Judge::Digests => {
                let with_look = |stage: &Vec<Rc<Part>>| {
                    stage.iter().flat_map(|part| part.steps.clone()).chain([Step::Look]).collect::<Vec<_>>()
                };
                return (self.stages.iter().flat_map(with_look).collect(), None);
            }
            Judge::Split => {
                let whole = |step: &Step| match step {
                    Step::Pieces(_) => Step::Pieces(vec![step.bytes()[..].into()]),
                    other => other.clone(),
                };
                (script(&[steps]), script(&[&steps.iter().map(whole).collect::<Vec<_>>()]))
            }
            Judge::Screens => (script(&[&[Step::write(ENTER_ALTERNATE)], steps]), script(&[steps])),
            Judge::Reset => {
                // The look before the reset takes the replies and events that the steps caused.
                let reveal = &expand(&SceneParts::get().reveal, size);
                let reset = &[Step::Look, Step::write(FULL_RESET)];
                (script(&[steps, reset, reveal]), script(&[reset, reveal]))
            }
            Judge::Reflow { columns } => {
                let tall = Size { rows: size.rows.max(ROWS_FOR_REFLOW), ..size };
                let lines = &[&[Step::Resize(tall)], &steps[..], &[Step::write("\r\n")]].concat();
                let there_and_back = [Step::Resize(Size { columns, ..tall }), Step::Resize(tall)];
                (script(&[lines, &there_and_back]), script(&[lines]))
            }
        };
        (scene, Some(twin))
    }

    pub(super) fn resizes(&self) -> bool {
        self.parts().flat_map(|part| &part.steps).any(|step| matches!(step, Step::Resize(_)))
    }

    /// Whether a terminal with this basis can play the case.
    pub(super) fn suits(&self, basis: &Basis) -> bool {
        let mut sizes = Vec::new();
        for step in self.parts().flat_map(|part| &part.steps) {
            match step {
                Step::Resize(size) => sizes.push(*size),
                // A pty tells that a piece was read only by the answer to a query, which only the first has.
                Step::Pieces(pieces) if pieces.len() > 2 && !basis.is_core => return false,
                _ => {}
            }
        }
        let Size { rows, columns } = basis.size;
        if matches!(self.judge, Judge::Reflow { .. }) {
            return basis.reflows && (basis.is_core || rows >= ROWS_FOR_REFLOW);
        }
        // A window may have no room to grow, has a smallest size, and is read only at its first size.
        let fits_window = |size: &Size| {
            (rows / 2..=rows).contains(&size.rows) && (columns / 2..=columns).contains(&size.columns)
        };
        let suits_window = sizes.iter().all(fits_window) && sizes.last() == Some(&basis.size);
        sizes.is_empty() || (basis.resizes && (basis.is_core || suits_window))
    }
}
