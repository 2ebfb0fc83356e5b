//! The terminal's screen, as the readers draw on it.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::marker::PARKED_CURSOR;
use super::reader::{Abort, Problem};
use super::scene::{CLEAR, Scene, USUAL_STATE};
use crate::model::{LARGEST_WINDOW, Size, ids};
use crate::session::exchange::scenes::{self, Checksums};
use crate::session::screen::{ENTER_ALTERNATE, LEAVE_ALTERNATE, SMALLEST_WINDOW, TO_FAR_CORNER};
use crate::session::{AlternateScreen, Change, Request, Session, Stop};

const LABEL: &str = "look.screen";
/// What the scene that is showing has left set.
const SCENE: Change = Change::Task("scene");
const SCENES: Change = Change::Task("scenes");
const MAIN_SCREEN: Change = Change::Task("main screen");
pub(super) const CHECKSUM_STYLE: Change = Change::Task("checksum style");
pub(super) const SCREEN_PAGE: u32 = 1;
const LIKELY_CHECKSUM_LENGTH: usize = 16;
/// Queries are numbered up to here, which fits the smallest parameters that terminals have.
const HIGHEST_QUERY_NUMBER: u32 = 9999;

/// A rectangle of cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cells {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

impl Cells {
    /// DECRQCRA: <https://vt100.net/docs/vt510-rm/DECRQCRA.html>
    pub fn checksum_query(&self, number: u32, page: u32) -> String {
        let (top, left) = (self.rows.start(), self.columns.start());
        format!("\x1b[{number};{page};{top};{left};{};{}*y", self.rows.end(), self.columns.end())
    }
}

/// A scene, and the rectangles whose checksums are wanted.
pub(super) type ChecksumQuery<'q> = (&'q Scene<'q>, Vec<Cells>);
pub(super) type Sums = Result<Vec<u64>, Problem>;

/// Dropping the canvas leaves the screen as the session had it, but blank.
pub(super) struct Canvas<'s, 'c> {
    pub session: &'s mut Session<'c>,
    pub is_on_main: bool,
    pub size: Size,
    last_query_number: u32,
}

impl<'s, 'c> Canvas<'s, 'c> {
    /// Brings about the state that scenes start from.
    pub fn prepare(session: &'s mut Session<'c>) -> Result<Self, Stop> {
        let mut undo = format!("\x1b[m\x1b[H\x1b[2J{}", session.screen.to_origin());
        let exchange = &mut session.exchange;
        exchange.stream.hide_progress();
        let mut setup = USUAL_STATE.to_owned();
        if exchange.answers.mode(ids::MODE_CURSOR_VISIBLE) != Some(false) {
            undo += "\x1b[?25h";
        }
        if exchange.answers.mode(ids::MODE_REVERSE_WRAP) == Some(true) {
            setup += "\x1b[?45l";
            undo += "\x1b[?45h";
        }
        exchange.undos.push(SCENES, undo);
        // A disposable terminal may not have taken its size back after the probes that change it.
        let mut request = [Request::new(LABEL).write(setup + TO_FAR_CORNER).ask_position()];
        exchange.ask(&mut request)?;
        let size = request[0].position(0).map_or(session.screen.size, |corner| Size {
            rows: corner.row.clamp(SMALLEST_WINDOW.rows, LARGEST_WINDOW.rows),
            columns: corner.column.clamp(SMALLEST_WINDOW.columns, LARGEST_WINDOW.columns),
        });
        Ok(Self { session, size, is_on_main: false, last_query_number: 0 })
    }

    pub fn now(&self) -> Duration {
        self.session.exchange.stream.elapsed()
    }

    pub fn timeout(&self) -> Duration {
        self.session.settings.timeout
    }

    pub fn pause(&mut self, time: Duration) -> Result<(), Abort> {
        Ok(self.session.exchange.stream.pause(time)?)
    }

    /// Scenes that switch screens or reset the terminal start on the main screen.
    pub fn switch_screens(&mut self, to_main: bool) -> Result<(), Abort> {
        self.is_on_main = to_main;
        if !self.has_alternate() {
            return Ok(());
        }
        if to_main {
            self.session.exchange.undos.push(MAIN_SCREEN, ENTER_ALTERNATE.to_owned());
            self.send(LABEL, format!("{LEAVE_ALTERNATE}{USUAL_STATE}").as_bytes())
        } else {
            self.session.exchange.undos.undo(MAIN_SCREEN);
            self.send(LABEL, USUAL_STATE.as_bytes())
        }
    }

    /// Whether the run has asked for the alternate screen. A disposable terminal need not have one.
    fn has_alternate(&self) -> bool {
        self.session.screen.alternate != AlternateScreen::Untried
    }

    /// The ways to get rid of what a scene left behind that are allowed here, the mildest first, with labels.
    pub fn repairs(&self) -> Vec<(&'static str, String)> {
        let enter = if self.has_alternate() && !self.is_on_main { ENTER_ALTERNATE } else { "" };
        // Many terminals drop an image when text covers it, or when it scrolls away.
        let spaces = (" ".repeat(self.size.columns as usize) + "\r\n").repeat(2 * self.size.rows as usize);
        let mut repairs = vec![(LABEL, format!("{USUAL_STATE}{CLEAR}{spaces}{USUAL_STATE}"))];
        if !enter.is_empty() {
            repairs.push((LABEL, format!("{LEAVE_ALTERNATE}{enter}{USUAL_STATE}")));
        }
        if self.session.settings.disposable {
            repairs.push(("look.reset", format!("\x1bc{enter}{USUAL_STATE}")));
        }
        repairs
    }

    /// Sends bytes, and waits until the terminal has read them.
    pub fn send(&mut self, label: &str, bytes: &[u8]) -> Result<(), Abort> {
        self.check_allowed(label)?;
        self.ask(&[(label, bytes.to_vec())], &[]).map(drop)
    }

    /// Waits until the terminal has read the scene that is showing.
    pub fn await_terminal(&mut self) -> Result<(), Abort> {
        self.ask(&[], &[]).map(drop)
    }

    /// Draws a scene and then `marker`, and calls `read` while they show.
    pub fn showing<T>(
        &mut self,
        scene: &Scene,
        marker: &str,
        read: impl FnOnce(&mut Self) -> Result<T, Abort>,
    ) -> Result<T, Abort> {
        self.check_allowed(scene.label)?;
        let drawing = [&scene.drawing(), PARKED_CURSOR.cup().as_bytes(), marker.as_bytes()].concat();
        let clean_up = scene.clean_up(self.size);
        self.session.exchange.undos.push(SCENE, clean_up.clone());
        let outcome =
            scenes::write(&mut self.session.exchange, &drawing).map_err(Abort::Run).and_then(|()| read(self));
        self.session.exchange.undos.undo(SCENE);
        match outcome {
            Err(Abort::Run(_)) => self.session.exchange.note_in_flight(scene.label, &scene.drawing()),
            // The clean-up is sent at once, or else the next scene would be blamed for a crash in it.
            _ if self.session.settings.one_at_a_time => self.await_terminal().inspect_err(|_| {
                let sent = [scene.drawing(), clean_up.into_bytes()].concat();
                self.session.exchange.note_in_flight(scene.label, &sent);
            })?,
            _ => {}
        }
        outcome
    }

    /// Draws each scene and asks for its checksums, in as few writes as the terminal bears.
    /// `setup` is sent ahead of each scene's queries. A scene without queries is not drawn.
    pub fn checksums(&mut self, setup: &str, mut queries: &[ChecksumQuery]) -> Result<Vec<Sums>, Abort> {
        let budget =
            if self.session.settings.one_at_a_time { 0 } else { self.session.exchange.reply_budget() };
        let most_checksums = (budget / LIKELY_CHECKSUM_LENGTH).min(HIGHEST_QUERY_NUMBER as usize);
        let mut all = Vec::new();
        while !queries.is_empty() {
            let mut total = 0;
            let fits = |(_, rectangles): &&ChecksumQuery| {
                total += rectangles.len();
                total <= most_checksums
            };
            let (batch, rest) = queries.split_at(queries.iter().take_while(fits).count().max(1));
            for (query, sums) in batch.iter().zip(self.ask_checksums(setup, batch)?) {
                match sums {
                    // A small buffer drops replies, so a scene that lacks any is asked again alone.
                    Err(_) if batch.len() > 1 => {
                        all.extend(self.ask_checksums(setup, std::slice::from_ref(query))?)
                    }
                    sums => all.push(sums),
                }
            }
            queries = rest;
        }
        Ok(all)
    }

    fn ask_checksums(&mut self, setup: &str, batch: &[ChecksumQuery]) -> Result<Vec<Sums>, Abort> {
        let mut requests = Vec::new();
        let mut numbers = Vec::new();
        for (scene, rectangles) in batch {
            self.check_allowed(scene.label)?;
            let mut queries = setup.to_owned();
            let mut numbers_of_scene = Vec::new();
            for cells in rectangles {
                self.last_query_number = self.last_query_number % HIGHEST_QUERY_NUMBER + 1;
                queries += &cells.checksum_query(self.last_query_number, SCREEN_PAGE);
                numbers_of_scene.push(self.last_query_number);
            }
            if !rectangles.is_empty() {
                let after_drawing = queries + &scene.clean_up(self.size);
                requests.push((scene.label, [scene.drawing(), after_drawing.into_bytes()].concat()));
            }
            numbers.push(numbers_of_scene);
        }
        let sums =
            if requests.is_empty() { Checksums::default() } else { self.ask(&requests, &numbers.concat())? };
        let sum_of = |number: &u32| sums.get(number).copied().ok_or(Problem::LostChecksum);
        Ok(numbers.iter().map(|numbers| numbers.iter().map(sum_of).collect()).collect())
    }

    /// Sends labelled bytes in one write. If the run stops, the labels name the suspects.
    fn ask(&mut self, requests: &[(&str, Vec<u8>)], numbers: &[u32]) -> Result<Checksums, Abort> {
        let bytes: Vec<&[u8]> = requests.iter().map(|(_, bytes)| &bytes[..]).collect();
        let exchange = &mut self.session.exchange;
        Ok(scenes::ask(exchange, &bytes.concat(), numbers).inspect_err(|_| {
            requests.iter().for_each(|(label, bytes)| exchange.note_in_flight(label, bytes));
        })?)
    }

    /// Fails for bytes that made the terminal crash or hang in an earlier try.
    fn check_allowed(&self, label: &str) -> Result<(), Problem> {
        if self.session.settings.avoids(label) { Err(Problem::Crashed) } else { Ok(()) }
    }
}

impl Drop for Canvas<'_, '_> {
    fn drop(&mut self) {
        for change in [SCENE, MAIN_SCREEN, CHECKSUM_STYLE, SCENES] {
            self.session.exchange.undos.undo(change);
        }
    }
}
