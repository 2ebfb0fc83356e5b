//! Finds the scrolling margins that the user has set. Many terminals have one pair for both
//! screens, and behaviour probes and DECCOLM reset it.

use super::Session;
use super::unit::Unit;

pub(super) const MARGINS_QUERY: &str = "decrqss.decstbm";

impl<'c> Session<'c, '_> {
    /// In some terminals CUU and CUD stop at the margins. In most others, origin mode confines CUP
    /// to them while CPR still counts from the top of the screen.
    pub(super) fn measure_margins(&self) -> Unit<'c> {
        let by_moving = Unit::default().write("\r\x1b[9999A").locate().write("\x1b[9999B").locate();
        let by_origin = by_moving.write("\x1b7\x1b[?6h\x1b[H").locate().write("\x1b[9999H").locate();
        by_origin.write(format!("\x1b[?6l\x1b8{}", self.screen.to_origin()))
    }

    pub(super) fn note_margins(&mut self, unit: &Unit) {
        let measured = |nth| Some((unit.position(nth)?.row, unit.position(nth + 1)?.row));
        let reported = self
            .result(MARGINS_QUERY)
            .and_then(|result| serde_json::from_value(result.field("parameters")?.clone()).ok());
        let rows = self.screen.size.rows;
        let is_region = |&(top, bottom): &(u32, u32)| {
            0 < top && top < bottom && bottom <= rows && (top, bottom) != (1, rows)
        };
        self.screen.margins = [reported, measured(0), measured(2)].into_iter().flatten().find(is_region);
    }
}
