//! Reports and comparisons, as text for people and for other tools. Nothing here prints.

pub(crate) mod bug_report;
#[cfg(feature = "cli")]
pub(crate) mod card;
pub(crate) mod catalogue;
pub(crate) mod conformance;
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
