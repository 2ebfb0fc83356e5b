//! Gets the generator's cases played on an emulator, for `check` and for `explore`.
//!
//! `Trials` plays a `Queue` of cases, and starts the emulator again after a crash. `survey` comes first, and
//! finds the basis that the cases are made for. `marking` is the part of `check`, and gives the marks that a
//! baseline keeps. `exploring` plays made-up cases until its time is up. Both hand their failures to `Causes`,
//! which shrinks them and keeps each cause once.

mod causes;
#[cfg(feature = "cli")]
mod exploring;
mod marking;
mod queue;
mod survey;
mod trials;

#[cfg(feature = "cli")]
pub(crate) use exploring::{Exploration, explore};
pub(crate) use marking::{Purpose, mark};
