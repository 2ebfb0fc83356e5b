//! Reports and comparisons, as text for people and for other tools. Nothing here prints.

pub(crate) mod bug_report;
pub(crate) mod catalogue;
pub(crate) mod comparison;
pub(crate) mod junit;
mod markdown;
pub(crate) mod matrix;
mod page;
mod reproduction;
pub(crate) mod summary;
mod words;

pub(crate) use page::Style;
