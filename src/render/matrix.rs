//! Terminals side by side.

use crate::catalogue::Catalogue;
use crate::report::Report;

pub(crate) fn html(_: &Catalogue, _: &[Report]) -> String {
    unimplemented!("the HTML page")
}
