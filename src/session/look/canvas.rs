//! The terminal's screen, as the readers draw on it.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::marker::PARKED_CURSOR;
use super::reader::{Abort, Problem};
use super::scene::{CLEAR, Scene, USUAL_STATE};
use crate::model::{Size, ids};
use crate::session::exchange::scenes::{self, Checksums};
use crate::session::screen::{ENTER_ALTERNATE, LEAVE_ALTERNATE, SMALLEST_WINDOW, TO_FAR_CORNER};
use crate::session::{AlternateScreen, Change, Request, Session};

const LABEL: &str = "look.screen";
/// What the scene that is showing has left set.
const SCENE: Change = Change::Task("scene");
const SCENES: Change = Change::Task("scenes");
const MAIN_SCREEN: Change = Change::Task("main screen");
const CHECKSUM_STYLE: Change = Change::Task("checksum style");
/// A terminal that reports a larger size than this is not believed.
const LARGEST_WINDOW: Size = Size { rows: 500, columns: 2000 };
const LIKELY_CHECKSUM_LENGTH: usize = 16;
/// Queries are numbered up to here, which fits the smallest parameters that terminals have.
const HIGHEST_QUERY_NUMBER: u32 = 9999;
/// The number by which a reply to DA1 announces sixel images.
const SIXEL_EXTENSION: u64 = 4;

/// A rectangle of cells.
#[derive(Clone, Debug)]
pub(super) struct Cells {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

/// A scene, and the rectangles whose checksums are wanted.
pub(super) type ChecksumQuery<'q> = (&'q Scene<'q>, Vec<Cells>);
pub(super) type Sums = Result<Vec<u64>, Problem>;

/// Ways to get rid of what a scene left behind, the mildest first.
#[derive(Clone, Copy)]
pub(super) enum Repair {
    /// Many terminals drop an image when text covers it, or when it scrolls away.
    Overwrite,
    SwitchScreens,
    Reset,
}

impl Repair {
    pub const ALL: [Self; 3] = [Self::Overwrite, Self::SwitchScreens, Self::Reset];
}

pub(super) struct Canvas<'s, 'c> {
    pub session: &'s mut Session<'c>,
    /// Whether the run has asked for the alternate screen. A disposable terminal need not have one.
    has_alternate: bool,
    pub is_on_main: bool,
    pub size: Size,
    last_query_number: u32,
}

impl<'s, 'c> Canvas<'s, 'c> {
    pub fn new(session: &'s mut Session<'c>) -> Self {
        let has_alternate = session.screen.alternate != AlternateScreen::Untried;
        Self { size: session.screen.size, session, has_alternate, is_on_main: false, last_query_number: 0 }
    }

    /// Brings about the state that scenes start from.
    pub fn prepare(&mut self) -> Result<(), Abort> {
        let mut undo = format!("\x1b[m\x1b[H\x1b[2J{}", self.session.screen.to_origin());
        let exchange = &mut self.session.exchange;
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
        if let Some(corner) = request[0].position(0) {
            self.size.rows = corner.row.clamp(SMALLEST_WINDOW.rows, LARGEST_WINDOW.rows);
            self.size.columns = corner.column.clamp(SMALLEST_WINDOW.columns, LARGEST_WINDOW.columns);
        }
        Ok(())
    }

    /// Leaves the screen as the session had it, but blank.
    pub fn finish(&mut self) {
        let undos = &mut self.session.exchange.undos;
        for change in [SCENE, MAIN_SCREEN, CHECKSUM_STYLE, SCENES] {
            undos.undo(change);
        }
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

    pub fn has_sixel(&self) -> bool {
        let extensions = self.session.exchange.answers.get(ids::DA1).and_then(|da1| da1.field("extensions"));
        extensions.and_then(|list| list.as_array()).is_some_and(|list| list.contains(&SIXEL_EXTENSION.into()))
    }

    /// Scenes that switch screens or reset the terminal start on the main screen.
    pub fn switch_screens(&mut self, to_main: bool) -> Result<(), Abort> {
        self.is_on_main = to_main;
        if !self.has_alternate {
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

    /// Returns false, and sends nothing, if this repair is not allowed on this screen or terminal.
    pub fn repair(&mut self, repair: Repair) -> Result<bool, Abort> {
        let enter = if self.has_alternate && !self.is_on_main { ENTER_ALTERNATE } else { "" };
        let Size { rows, columns } = self.size;
        let (label, bytes) = match repair {
            Repair::Overwrite => {
                let row = " ".repeat(columns as usize) + "\r\n";
                (LABEL, format!("{USUAL_STATE}{CLEAR}{}", row.repeat(2 * rows as usize)))
            }
            Repair::SwitchScreens if !enter.is_empty() => (LABEL, format!("{LEAVE_ALTERNATE}{enter}")),
            Repair::Reset if self.session.settings.disposable => ("look.reset", format!("\x1bc{enter}")),
            Repair::SwitchScreens | Repair::Reset => return Ok(false),
        };
        self.send(label, (bytes + USUAL_STATE).as_bytes())?;
        Ok(true)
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

    /// What the library's transport says is on the screen.
    pub fn library_dump(&mut self) -> Result<Vec<u8>, Problem> {
        match self.session.exchange.stream.connection.screen() {
            Some(Ok(dump)) => Ok(dump),
            Some(Err(error)) => {
                Err(Problem::Failed(format!("the transport could not read the screen: {}", error.kind())))
            }
            None => Err(Problem::Failed("the transport does not read the screen".to_owned())),
        }
    }

    pub fn undo_checksum_style_at_end(&mut self, undo: &str) {
        self.session.exchange.undos.push(CHECKSUM_STYLE, undo.to_owned());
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
            for Cells { rows, columns } in rectangles {
                self.last_query_number = self.last_query_number % HIGHEST_QUERY_NUMBER + 1;
                let (number, top, left) = (self.last_query_number, rows.start(), columns.start());
                queries += &format!("\x1b[{number};1;{top};{left};{};{}*y", rows.end(), columns.end());
                numbers_of_scene.push(number);
            }
            if !rectangles.is_empty() {
                let clean_up = scene.clean_up(self.size);
                requests.push((
                    scene.label,
                    [&scene.drawing(), queries.as_bytes(), clean_up.as_bytes()].concat(),
                ));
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
