//! Turns reports, verdicts and the catalogue into text for people and for other tools. Nothing here prints.
//!
//! Each public module makes one kind of output and returns a string. Text for a terminal is built on a
//! `Page`, which wraps and colours `Word`s as a [`Style`] says. Markdown is built with `markdown`. Both
//! escape what they are given, since it may come from a terminal. `words` has the phrases that all formats
//! share.

pub(crate) mod bug_report;
#[cfg(feature = "cli")]
pub(crate) mod card;
pub(crate) mod catalogue;
pub(crate) mod conformance;
mod expectation;
#[cfg(feature = "cli")]
pub(crate) mod exploration;
pub(crate) mod fixes;
mod generated;
#[cfg(feature = "cli")]
pub(crate) mod junit;
mod markdown;
#[cfg(feature = "cli")]
pub(crate) mod matrix;
mod page;
pub(crate) mod reproduction;
pub(crate) mod scenes;
pub(crate) mod summary;
pub(crate) mod verdict;
#[cfg(feature = "cli")]
pub(crate) mod widths;
mod words;

pub(crate) use page::Style;
pub(crate) use words::count;
