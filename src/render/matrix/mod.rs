//! Terminals side by side: one table, and a file for each format that it is written in.

mod agreement;
mod cell;
mod details;
mod html;
mod json;
mod markdown;
mod table;
mod text;

pub(crate) use html::html;
pub(crate) use json::json;
pub(crate) use markdown::markdown;
pub(crate) use table::{Matrix, Scope};
pub(crate) use text::text;
