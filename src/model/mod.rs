//! The data that every layer shares.
//!
//! A [`Probe`] is one question to a terminal. Asking it gives a [`ProbeResult`], which holds the reply's
//! bytes and the [`Value`] that they decode to. A [`Condition`] is a test on results. An [`Observation`] is
//! all that one run learned: its results, how the [`Run`] went, and its transcript. [`Support`] answers
//! whether a terminal has a feature, and [`Known`] marks an answer that comes from a snapshot or a cited
//! source instead of this run. A generated scene is a [`Script`], and [`Generated`] holds what those showed.
//! A probe with an [`Input`] presses keys and buttons.
//!
//! Nothing here talks to a terminal or reads a file. The build script compiles this folder too, and packs
//! probes in a format that cannot leave fields out, so their types must not use `skip_serializing_if`.

mod client;
mod condition;
mod decoder;
mod environment;
mod error;
mod fix;
mod generated;
pub(crate) mod ids;
mod input;
mod observation;
mod plain;
mod probe;
mod prose;
mod provenance;
mod result;
mod run;
mod scenes;
mod script;
mod selection;
mod support;
mod terminal;
mod value;

pub(crate) use client::{Check, Client, Host};
pub(crate) use condition::*;
pub(crate) use decoder::Decoder;
pub(crate) use environment::*;
pub use error::{Error, ErrorKind};
pub(crate) use fix::{ConfigFile, Fix};
pub(crate) use generated::*;
pub(crate) use input::*;
pub(crate) use observation::{Event, InFlight, Observation, OuterObservation, milliseconds};
pub(crate) use plain::{is_plain, is_plain_pattern, made_plain, plain_pattern};
pub(crate) use probe::{Area, CPR_QUERY, Part, Probe, Resize, Risk};
pub(crate) use prose::listed;
pub(crate) use provenance::{Origin, Provenance, SCHEMA, Tool, schema_problem};
pub(crate) use result::{LARGEST_WINDOW, Movement, Results, Size, SkipCause};
pub use result::{ProbeResult, Status};
pub use run::Failure;
pub(crate) use run::*;
pub(crate) use scenes::*;
pub(crate) use script::*;
pub(crate) use selection::Selection;
pub use support::Support;
pub(crate) use support::*;
pub(crate) use terminal::{Candidate, Terminal};
pub(crate) use value::*;
