//! Terminals side by side, for `termprobe matrix` and for HTML reports.
//!
//! A [`Matrix`] has a `Terminal` for each report, and a `Row` for each feature or probe. A row has a `Cell`
//! for each terminal, and its `Agreement` says which terminals differ. [`text()`], [`markdown()`], [`json()`]
//! and [`html()`] write the matrix out. The HTML page also embeds `Details`, which its script shows.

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
