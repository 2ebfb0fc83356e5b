//! The states and operations that one terminal may be sent, at its size.

use std::rc::Rc;

use super::case::Part;
use super::template::expand;
use crate::catalogue::{Operation, OperationRisk, RESIZE_GROUP, STATE_GROUP, SceneParts};
use crate::model::{Basis, Size};

pub(super) struct State {
    pub name: &'static str,
    pub part: Rc<Part>,
}

impl State {
    pub fn is_on_alternate_screen(&self) -> bool {
        self.name.starts_with("alternate")
    }
}

/// The forms of one operation. `probes/generated/1.toml` explains the lists.
pub(super) struct Variants {
    pub operation: &'static Operation,
    pub everywhere: Vec<Rc<Part>>,
    pub sometimes: Vec<Rc<Part>>,
    pub once: Vec<Rc<Part>>,
    pub cut: Vec<Rc<Part>>,
}

pub(super) struct Parts {
    pub size: Size,
    pub states: Vec<State>,
    pub operations: Vec<Variants>,
    pub reveal: Rc<Part>,
    pub leave_alternate: Rc<Part>,
    /// Empty if the terminal cannot be resized.
    pub resizes: Vec<Rc<Part>>,
}

impl Parts {
    /// `risk` is the greatest that the terminal may be put to.
    pub fn new(basis: &Basis, risk: OperationRisk) -> Self {
        let (texts, size) = (SceneParts::get(), basis.size);
        let unusual_states = texts.unusual_states.iter().filter(|_| basis.all_scenes);
        let state =
            |(name, text): (&'static String, &String)| State { name, part: part(STATE_GROUP, text, size) };
        let is_allowed = |it: &&Operation| it.risk <= risk && !basis.held_back.contains(&it.group);
        let resizes = texts.resizes.iter().filter(|_| basis.resizes && basis.all_scenes);
        Self {
            size,
            states: texts.states.iter().chain(unusual_states).map(state).collect(),
            operations: texts.operations.iter().filter(is_allowed).map(|it| variants(it, size)).collect(),
            reveal: Rc::new(Part { group: None, steps: expand(&texts.reveal, size) }),
            leave_alternate: Rc::new(Part { group: None, steps: expand(&texts.leave_alternate, size) }),
            resizes: resizes.map(|text| part(RESIZE_GROUP, text, size)).collect(),
        }
    }
}

pub(super) fn part(group: &'static str, template: &str, size: Size) -> Rc<Part> {
    Rc::new(Part { group: Some(group), steps: expand(template, size) })
}

fn variants(operation: &'static Operation, size: Size) -> Variants {
    let expand_all = |listed: &[String], counts: &[String]| {
        let with_count = |count: &String| {
            Some(operation.count.as_ref()?.replace("{n}", &count.replace("edge", &operation.edge)))
        };
        let templates = counts.iter().filter_map(with_count).chain(listed.iter().cloned());
        templates.map(|template| part(&operation.group, &template, size)).collect()
    };
    let texts = SceneParts::get();
    Variants {
        operation,
        everywhere: expand_all(&operation.everywhere, &texts.counts_everywhere),
        sometimes: expand_all(&operation.sometimes, &texts.counts_sometimes),
        once: expand_all(&[], &texts.counts_once),
        cut: expand_all(&operation.cut, &[]),
    }
}
