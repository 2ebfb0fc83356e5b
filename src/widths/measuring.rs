//! Prints each sample after a letter, and notes how far the cursor has moved.

use serde::{Deserialize, Serialize};

use super::document::Versions;
use super::recheck::recheck;
use super::samples::Sample;
use super::text::PlainText;
use super::{Alignment, MeasuredText, Measurements, Pass, version};
use crate::analysis::UnicodeVersion;
use crate::catalogue::Catalogue;
use crate::model::{Error, ErrorKind, ModeState, Observation, Reading, ids};
use crate::session::{
    self, AlternateScreen, Change, ColumnReader, Gap, Series, Session, Settings, Stop, Task,
};
use crate::transport::Connection;
use crate::wire::Position;

/// The probes that must be answered before any width is measured.
pub(crate) const PROBES: [&str; 3] = [ids::UTF8, ids::ALTERNATE_SCREEN_TEST, ids::MODE_GRAPHEME_CLUSTERS];
/// The time limit of a run, in timeouts. With the default timeout it is two and a half hours, which is enough
/// for both passes at 9600 baud.
pub(crate) const TIMEOUTS_OF_A_SLOW_RUN: u32 = 3000;

/// Each sample is printed after this letter, since a combining mark needs something to combine with.
const LETTER: u8 = b'a';
/// The cells needed besides two for each code point: for the letter, the cursor, and the few glyphs that some
/// terminals make wider still.
const SPARE_CELLS: u32 = 4;
/// The probe for UTF-8 needs this many cells.
const FEWEST_CELLS: u32 = 12;
const SET_MODE_2027: &str = "\x1b[?2027h";
const RESET_MODE_2027: &str = "\x1b[?2027l";

/// Why a terminal's widths cannot be measured.
pub(crate) type Refusal = String;

const NO_POSITION_REPORTS: &str = "the terminal does not answer CPR, the query for the cursor's position";
const WRONG_POSITIONS: &str = "the terminal reports wrong positions even for plain letters, or lacks VPA";

/// What to measure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Assignment {
    /// The user's texts. If there are none, all of Unicode is measured.
    texts: Vec<PlainText>,
}

impl Assignment {
    pub fn new(texts: &[String]) -> Result<Self, Error> {
        let texts: Vec<PlainText> = texts.iter().map(|text| PlainText::new(text)).collect();
        if !texts.is_empty() && texts.iter().all(|text| text.clusters.is_empty()) {
            return Err(Error::new(ErrorKind::Usage, "the text has no printable character to measure"));
        }
        Ok(Self { texts })
    }

    /// Compares the widths of the user's texts with what the shell counts. `None` for a run of all Unicode.
    pub(super) fn alignment(&self, measured: &mut [MeasuredText]) -> Option<Alignment> {
        (!self.texts.is_empty()).then(|| Alignment::judge(&self.texts, measured))
    }
}

/// Runs a session that measures the assignment. `settings` must choose [`PROBES`].
pub(crate) fn measure(
    assignment: &Assignment,
    catalogue: &Catalogue,
    settings: &Settings,
    connection: &mut dyn Connection,
) -> (Observation, Result<Measurements, Refusal>) {
    let texts = &assignment.texts;
    let clusters = texts.iter().flat_map(|text| &text.clusters);
    let mut task = Measuring {
        samples: if texts.is_empty() {
            Sample::all()
        } else {
            clusters.map(|it| Sample::of(&it.text)).collect()
        },
        refusal: Some("the run ended before the first width".to_owned()),
        mode2027_state: None,
        passes: Vec::new(),
    };
    let observation = session::run_with(catalogue, settings, connection, None, Some(&mut task));
    (observation, task.conclude(texts))
}

struct Measuring {
    samples: Vec<Sample>,
    /// Why nothing was measured. `None` once the terminal has passed the checks.
    refusal: Option<Refusal>,
    mode2027_state: Option<ModeState>,
    /// Each sample's width with the modes as they were found, and then perhaps under mode 2027:
    /// <https://github.com/contour-terminal/terminal-unicode-core>
    passes: Vec<Vec<Option<i32>>>,
}

impl Task for Measuring {
    fn run(&mut self, session: &mut Session) -> Result<(), Stop> {
        let samples = &self.samples;
        let mut measurer = match self.find_room(session) {
            Ok(measurer) => measurer,
            Err(refusal) => {
                self.refusal = Some(refusal);
                return Ok(());
            }
        };
        if !measurer.measures_letters_rightly(session)? {
            self.refusal = Some(WRONG_POSITIONS.to_owned());
            return Ok(());
        }
        self.refusal = None;
        if let Some(Reading::Mode(mode)) = reading(session, ids::MODE_GRAPHEME_CLUSTERS) {
            self.mode2027_state = Some(mode.state).filter(|state| *state != ModeState::Unknown);
        }
        let pass_count = if self.mode2027_state == Some(ModeState::Reset) { 2 } else { 1 };
        self.passes = vec![vec![None; samples.len()]; pass_count];
        let text = |index: usize| &*samples[index].text;
        for (pass, widths) in self.passes.iter_mut().enumerate() {
            let mode = if pass == 0 { "" } else { SET_MODE_2027 };
            if pass == 1 {
                session.exchange.undos.push(Change::Task("mode 2027"), RESET_MODE_2027.to_owned());
            }
            let count = widths.len();
            let progress = |done| format!("widths: {}%", 100 * (pass * count + done) / (pass_count * count));
            measurer.measure(session, mode, &text, &progress, widths)?;
            recheck(samples, widths, |indexes| {
                let mut again = vec![None; indexes.len()];
                let text = |at: usize| text(indexes[at]);
                measurer.measure(session, mode, &text, &|_| progress(count - 1), &mut again)?;
                Ok(again)
            })?;
        }
        Ok(())
    }
}

impl Measuring {
    fn find_room(&self, session: &mut Session) -> Result<Measurer, Refusal> {
        let origin = session.screen.origin.ok_or(NO_POSITION_REPORTS)?;
        let longest = self.samples.iter().map(|sample| sample.text.chars().count()).max().unwrap_or(0);
        let cells = FEWEST_CELLS.max(2 * longest as u32 + SPARE_CELLS);
        let rows = ColumnReader::FEWEST_ROWS;
        let no_room = format!("this needs a window of {rows} rows, and {cells} free cells after the cursor");
        match reading(session, ids::UTF8) {
            Some(Reading::Advance(advance)) if advance.cells == 1 => {}
            Some(Reading::Advance(advance)) if advance.cells > 1 => {
                return Err(format!(
                    "the terminal is not in UTF-8: U+00E9 took {} cells, not 1",
                    advance.cells
                ));
            }
            _ if session.screen.line_cell(FEWEST_CELLS).is_none() => return Err(no_room),
            _ => return Err(WRONG_POSITIONS.to_owned()),
        }
        let size = session.screen.size;
        if size.rows < rows || size.columns <= cells {
            return Err(no_room);
        }
        let start = if session.screen.alternate == AlternateScreen::Confirmed {
            // The progress line is on the cursor's row.
            Position { row: if origin.row == 1 { 2 } else { 1 }, column: 1 }
        } else {
            // The gap is at the line's end. The progress line must not push the user's text into it.
            let column = size.columns - cells;
            session.exchange.set_progress_room(column.checked_sub(origin.column).ok_or(no_room)?);
            Position { column, ..origin }
        };
        let gap = Gap { start, cells, keeps_text: true };
        Ok(Measurer { gap, reader: ColumnReader::new(&mut session.exchange, size, origin) })
    }

    fn conclude(self, texts: &[PlainText]) -> Result<Measurements, Refusal> {
        if let Some(refusal) = self.refusal {
            return Err(refusal);
        }
        let samples = &self.samples;
        let (as_found, mode2027) = (&self.passes[0], self.passes.get(1).map(Vec::as_slice));
        let followed = texts.is_empty().then(|| version::followed(samples, as_found)).flatten();
        let tally = |widths| Pass::of(samples, widths, followed.as_deref().and_then(UnicodeVersion::parse));
        Ok(Measurements {
            as_found: tally(as_found),
            mode2027: mode2027.map(tally),
            mode2027_state: self.mode2027_state.map(|state| state.name().to_owned()),
            texts: MeasuredText::all(texts, samples, as_found, mode2027),
            unicode: Versions { tables: super::tables::VERSION.to_string(), terminal: followed },
        })
    }
}

/// Measures texts in a gap that is opened before each batch and closed after it.
struct Measurer {
    gap: Gap,
    reader: ColumnReader,
}

impl Measurer {
    /// Checks the method on plain letters: a run of N letters must measure N cells, for each N that fits.
    fn measures_letters_rightly(&mut self, session: &mut Session) -> Result<bool, Stop> {
        let letters = "a".repeat(self.gap.cells as usize - 1);
        let mut widths = vec![None; letters.len()];
        self.measure(session, "", &|count| &letters[..count], &|_| "widths".to_owned(), &mut widths)?;
        Ok((0..).zip(widths).all(|(count, width)| width == Some(count)))
    }

    /// Fills `widths` with the width of each text. `mode` is a sequence to send before each batch.
    fn measure<'t>(
        &mut self,
        session: &mut Session,
        mode: &str,
        text: &dyn Fn(usize) -> &'t str,
        progress: &dyn Fn(usize) -> String,
        widths: &mut [Option<i32>],
    ) -> Result<(), Stop> {
        let (to_start, column) = (self.gap.to_start(), self.gap.start.column);
        let series = Series {
            opening: &format!("{mode}{}", self.gap.open()),
            closing: &self.gap.close(),
            write: &|index, bytes| {
                bytes.extend(to_start.as_bytes());
                bytes.push(LETTER);
                bytes.extend(text(index).as_bytes());
            },
            describe: &|index| super::code_points(text(index)),
            progress,
        };
        let mut columns = vec![None; widths.len()];
        let outcome = self.reader.ask(&mut session.exchange, &series, &mut columns);
        for (width, end) in widths.iter_mut().zip(columns) {
            *width = end.and_then(|end| i32::try_from(i64::from(end) - i64::from(column) - 1).ok());
        }
        outcome
    }
}

fn reading<'s>(session: &'s Session, id: &str) -> Option<&'s Reading> {
    session.exchange.answers.get(id)?.reading()
}
