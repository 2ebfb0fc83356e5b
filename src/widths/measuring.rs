//! Prints each sample after a letter, and notes how far the cursor has moved.

use std::sync::OnceLock;
use std::thread;

use serde::{Deserialize, Serialize};

use super::document::Versions;
use super::recheck::recheck;
use super::samples::Samples;
use super::text::PlainText;
use super::{MeasuredText, Measurements, Pass, Refusal, version};
use crate::analysis::UnicodeVersion;
use crate::catalogue::Catalogue;
use crate::model::{Error, ErrorKind, ModeState, Observation, Reading, ids};
use crate::session::{
    self, AlternateScreen, Change, ColumnReader, Extras, Gap, Series, Session, Settings, Stop, Task,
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

/// What to measure.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Assignment {
    /// The user's texts. If there are none, all of Unicode is measured.
    texts: Vec<PlainText>,
}

impl Assignment {
    pub fn new(texts: &[String]) -> Result<Self, Error> {
        let texts: Vec<PlainText> = texts.iter().map(|text| PlainText::new(text)).collect();
        if !texts.is_empty() && texts.iter().all(|text| text.clusters().next().is_none()) {
            return Err(Error::new(ErrorKind::Usage, "the text has no printable character to measure"));
        }
        Ok(Self { texts })
    }

    fn samples(&self) -> Samples {
        if self.texts.is_empty() {
            Samples::all()
        } else {
            Samples::of_clusters(self.texts.iter().flat_map(PlainText::clusters))
        }
    }
}

/// Runs a session that measures the assignment. `settings` must choose [`PROBES`].
pub(crate) fn measure(
    assignment: &Assignment,
    catalogue: &Catalogue,
    settings: &Settings,
    connection: &mut dyn Connection,
) -> (Observation, Result<Measurements, Refusal>) {
    let made = OnceLock::new();
    let samples = || made.get_or_init(|| assignment.samples());
    let mut task = Measuring {
        samples: &samples,
        refusal: Some(Refusal::Stopped),
        mode2027_state: None,
        passes: Vec::new(),
    };
    let observation = thread::scope(|scope| {
        // Listing all of Unicode takes about as long as the session's first round trips, so a thread does it
        // meanwhile. If no thread can be started, the task makes the list itself.
        let _ = thread::Builder::new().spawn_scoped(scope, samples);
        let extras = Extras { task: Some(&mut task), ..Extras::default() };
        session::run_with(catalogue, settings, connection, extras)
    });
    (observation, task.conclude(&assignment.texts))
}

struct Measuring<'s> {
    /// Returns the samples, and waits for them if the thread is still making them.
    samples: &'s dyn Fn() -> &'s Samples,
    /// Why nothing was measured. `None` once the terminal has passed the checks.
    refusal: Option<Refusal>,
    mode2027_state: Option<ModeState>,
    /// Each sample's width with the modes as they were found, and then perhaps under mode 2027:
    /// <https://github.com/contour-terminal/terminal-unicode-core>
    passes: Vec<Vec<Option<i32>>>,
}

impl Task for Measuring<'_> {
    fn run(&mut self, session: &mut Session) -> Result<(), Stop> {
        let samples = (self.samples)();
        let mut measurer = match self.find_room(session) {
            Ok(measurer) => measurer,
            Err(refusal) => {
                self.refusal = Some(refusal);
                return Ok(());
            }
        };
        if !measurer.measures_letters_rightly(session)? {
            self.refusal = Some(Refusal::WrongPositions);
            return Ok(());
        }
        self.refusal = None;
        if let Some(Reading::Mode(mode)) = reading(session, ids::MODE_GRAPHEME_CLUSTERS) {
            self.mode2027_state = Some(mode.state).filter(|state| *state != ModeState::Unknown);
        }
        let pass_count = if self.mode2027_state == Some(ModeState::Reset) { 2 } else { 1 };
        self.passes = vec![vec![None; samples.len()]; pass_count];
        let text = |index| samples.get(index).text;
        for (pass, widths) in self.passes.iter_mut().enumerate() {
            let mode = if pass == 0 { "" } else { SET_MODE_2027 };
            if pass == 1 {
                session.exchange.undos().push(Change::Task("mode 2027"), RESET_MODE_2027.to_owned());
            }
            let count = widths.len();
            let progress = |done| format!("widths: {}%", 100 * (pass * count + done) / (pass_count * count));
            measurer.measure(session, mode, &text, &progress, widths)?;
            recheck(samples, widths, |indexes| {
                let mut again = vec![None; indexes.len()];
                measurer.measure(
                    session,
                    mode,
                    &|at| text(indexes[at]),
                    &|_| progress(count - 1),
                    &mut again,
                )?;
                Ok(again)
            })?;
        }
        Ok(())
    }
}

impl Measuring<'_> {
    fn find_room(&self, session: &mut Session) -> Result<Measurer, Refusal> {
        let origin = session.screen.origin().ok_or(Refusal::NoPositionReports)?;
        let longest = (self.samples)().iter().map(|sample| sample.text.chars().count()).max().unwrap_or(0);
        let cells = FEWEST_CELLS.max(2 * longest as u32 + SPARE_CELLS);
        let no_room = Refusal::NoRoom { rows: ColumnReader::FEWEST_ROWS, cells };
        match reading(session, ids::UTF8) {
            Some(Reading::Advance(advance)) if advance.cells == 1 => {}
            Some(Reading::Advance(advance)) if advance.cells > 1 => {
                return Err(Refusal::NotUtf8 { cells: advance.cells });
            }
            _ if session.screen.line_cell(FEWEST_CELLS).is_none() => return Err(no_room),
            _ => return Err(Refusal::WrongPositions),
        }
        let size = session.screen.size();
        if size.rows < ColumnReader::FEWEST_ROWS || size.columns <= cells {
            return Err(no_room);
        }
        let start = if session.screen.alternate() == AlternateScreen::Confirmed {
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
        let samples = (self.samples)();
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
    session.exchange.answers().get(id)?.reading()
}
