//! Makes the generated scenes. Nothing here talks to a terminal. `docs/ci.md` has the method.
//!
//! `template` turns the texts of `probes/generated/1.toml` into steps, which [`Parts`] holds for one terminal.
//! `crossing` and `mixing` combine them into each [`Case`]: a scene, and how it is judged. [`cases`] gives
//! those of `check`, which never change, and `exploring` makes up new ones. `marks` is the short form in which
//! a baseline keeps the results. `sequences` cuts a scene into control functions, for `shorter` and for
//! telling causes apart.

mod case;
mod crossing;
#[cfg(feature = "cli")]
mod exploring;
pub(crate) mod marks;
mod mixing;
mod parts;
mod random;
mod sequences;
mod shorter;
mod template;
#[cfg(test)]
mod tests;

pub(crate) use case::{Case, Judge, Part};
#[cfg(feature = "cli")]
pub(crate) use exploring::Explorer;
pub(crate) use sequences::{Functions, functions};
pub(crate) use shorter::shorter_scenes;

use crate::catalogue::{HISTORY_GROUP, MIXED_GROUP, OperationRisk, RESIZE_GROUP, SceneParts};
use crate::model::{Basis, Size};
use parts::Parts;

/// The version of the scenes. A change to any of them needs a new version beside this one.
pub(crate) const VERSION: u32 = 1;
/// The size at which a core plays the scenes if it can be resized. Every edge is near, and digests are cheap.
pub(crate) const SMALL_SCREEN: Size = Size { rows: 6, columns: 10 };

// How many cases of each kind a terminal gets that is slow to read. Each costs a frame, and an invariant two.
const CROSSED_IN_SUBSET: usize = 80;
const MIXED_IN_SUBSET: usize = 25;
const INVARIANTS_IN_SUBSET: usize = 12;
const RESIZES_IN_SUBSET: usize = 8;

/// The cases of `check` for a terminal with this basis, group by group.
pub(crate) fn cases(basis: &Basis) -> Vec<Case> {
    let risk = if basis.is_core { OperationRisk::Desktop } else { OperationRisk::Ordinary };
    let parts = Parts::new(basis, risk);
    let mut cases = crossing::cases(&parts);
    cases.extend(mixing::cases(&parts));
    cases.retain(|case| case.suits(basis));
    if !basis.all_scenes {
        cases = subset(cases);
    }
    let groups = SceneParts::groups();
    cases.sort_by_key(|case| groups.get_index_of(case.group));
    cases
}

/// A terminal with a window may answer only once in a frame, so each case is also read only at its end.
fn subset(cases: Vec<Case>) -> Vec<Case> {
    let [mut crossed, mut mixed, mut invariants, mut resizes] = [(); 4].map(|()| Vec::new());
    for case in cases {
        match (case.group, case.judge) {
            (RESIZE_GROUP, _) => resizes.push(case),
            (HISTORY_GROUP, _) => {}
            _ if case.resizes() => {}
            (MIXED_GROUP, _) => mixed.push(case),
            (_, Judge::Digests) => crossed.push(case),
            _ => invariants.push(case),
        }
    }
    let mut random = random::Random::new(0);
    let mut sample = |mut cases: Vec<Case>, count: usize| -> Vec<Case> {
        (0..count.min(cases.len())).map(|_| cases.remove(random.below(cases.len())).in_one_stage()).collect()
    };
    [
        sample(crossed, CROSSED_IN_SUBSET),
        sample(mixed, MIXED_IN_SUBSET),
        sample(invariants, INVARIANTS_IN_SUBSET),
        sample(resizes, RESIZES_IN_SUBSET),
    ]
    .concat()
}
