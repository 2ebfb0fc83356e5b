//! Takes the steps of generated scenes.
//!
//! A script is not a `Scene`: it is read several times on its way, and may cut its writes and resize the
//! screen. Each script is followed by a reset, so nothing of it needs to be undone.

use std::mem;

use super::canvas::{Canvas, Cells, SCREEN_PAGE};
use super::playlist::Playlist;
use super::reader::{Abort, Reader, stable_digest};
use super::scene::Scene;
use super::sights::{self, AT_START, HIDDEN_PAGE, UNREADABLE, UNWANTED};
use crate::model::{CPR_QUERY, FULL_RESET, ReaderKind, Script, Sight, Size, Step, bytes_of};
use crate::session::Stop;
use crate::session::exchange::scenes;
use crate::wire::{Bytes, Frame};

const LABEL: &str = "generated";
/// Ends a control string that a malformed operation may have left open.
const END_OF_STRING: &[u8] = b"\x1b\\";
/// Puts back what some terminals keep through RIS: the alternate screen, the cursor's look, new-line mode,
/// reverse video, and mouse and focus reports. Otherwise one scene would depend on another.
const BEFORE_RESET: &[u8] = b"\x1b[?1049l\x1b[0 q\x1b[?25h\x1b[?12l\x1b[20l\x1b[?5l\x1b[?1000l\x1b[?1004l";
/// So many scripts keep the numbers of their checksums below `AT_START`.
const MOST_SCRIPTS_IN_A_WRITE: usize = 200;

pub(super) struct Player<'s, 'c> {
    canvas: Canvas<'s, 'c>,
    reader: Box<dyn Reader>,
    kind: ReaderKind,
    /// What a reader of checksums asks for at each look.
    rectangles: Vec<Cells>,
    reads_hidden_state: bool,
    fresh_hidden_state: Option<u64>,
    /// The size at which each script begins.
    first_size: Size,
    size: Size,
    /// Whether the script under way may have changed the size.
    has_resized: bool,
    unsent: Vec<u8>,
    /// The replies that no sight holds yet.
    replies: Vec<Frame>,
    /// The sights of the scripts under way. Those by checksums are filled in last.
    sights: Vec<Sight>,
    /// The hidden state with which each of those scripts began.
    states_at_start: Vec<u64>,
}

impl<'s, 'c> Player<'s, 'c> {
    pub fn new(
        canvas: Canvas<'s, 'c>,
        reader: Box<dyn Reader>,
        kind: ReaderKind,
        playlist: &Playlist,
    ) -> Self {
        let first_size = playlist.size.unwrap_or(canvas.size);
        Self {
            kind,
            rectangles: reader.checksum_rectangles(),
            reads_hidden_state: playlist.reads_hidden_state,
            fresh_hidden_state: playlist.fresh_hidden_state,
            first_size,
            size: canvas.size,
            has_resized: first_size != canvas.size,
            unsent: Vec::new(),
            replies: Vec::new(),
            sights: Vec::new(),
            states_at_start: Vec::new(),
            canvas,
            reader,
        }
    }

    /// Whether one checksum tells all of the screen.
    pub fn has_hash(&self) -> bool {
        self.rectangles.len() == 1
    }

    fn is_core(&self) -> bool {
        !self.canvas.session.exchange.stream.connection.has_keyboard()
    }

    /// A terminal on a pty may drop replies that come in a burst.
    pub fn most_scripts_in_a_write(&self) -> usize {
        if self.has_hash() && self.is_core() { MOST_SCRIPTS_IN_A_WRITE } else { 1 }
    }

    pub fn play(&mut self, scripts: &[Script]) -> Result<Vec<Vec<Sight>>, Abort> {
        for script in scripts {
            if self.fresh_hidden_state.is_some() {
                self.read_hidden_state(AT_START)?;
            }
            for (at, step) in script.iter().enumerate() {
                match step {
                    Step::Write(_) | Step::Repeat(..) => self.unsent.extend(step.bytes()),
                    Step::Pieces(pieces) => self.write_pieces(pieces)?,
                    Step::Resize(size) => self.resize(*size)?,
                    Step::Look => self.look((at + 1 == script.len()).then_some(script))?,
                }
            }
            self.reset()?;
        }
        // A window may take a whole frame to answer, so there the reset goes out with the next script.
        if self.kind != ReaderKind::X11 {
            self.send_and_wait(&[])?;
        }
        let replies = mem::take(&mut self.replies);
        if self.kind == ReaderKind::Checksum {
            let pages: Vec<u32> = self.pages().into_iter().map(|(page, _)| page).collect();
            self.states_at_start = sights::fill_from_checksums(&mut self.sights, &pages, replies);
        }
        let mut sights = mem::take(&mut self.sights).into_iter();
        let mut states_at_start = mem::take(&mut self.states_at_start).into_iter();
        let of_script = |script: &Script| {
            let is_tainted = states_at_start.next() != self.fresh_hidden_state;
            let own = sights.by_ref().take(script.iter().filter(|step| **step == Step::Look).count());
            own.map(|sight| Sight { hidden: sight.hidden.filter(|_| !is_tainted), ..sight }).collect()
        };
        Ok(scripts.iter().map(of_script).collect())
    }

    /// The reset is sent twice around a resize, since the first may set tab stops for the wrong width.
    pub fn reset(&mut self) -> Result<(), Abort> {
        self.unsent.extend([BEFORE_RESET, FULL_RESET].concat());
        if self.has_resized {
            self.resize(self.first_size)?;
            self.unsent.extend(FULL_RESET);
        }
        // Some terminals also keep the saved cursor, or the wrap flags of blank lines. So the lines are
        // deleted, and then the history, into which that may have put them.
        self.unsent.extend(format!("\x1b7\x1b[{}M\x1b[3J", self.size.rows).bytes());
        self.has_resized = false;
        // The hidden state holds the events since it was last read, and those of the reset belong to no script.
        if self.reads_hidden_state { self.read_hidden_state(UNWANTED) } else { Ok(()) }
    }

    /// Reads the hidden state between two scripts. `number` is `AT_START` or `UNWANTED`.
    fn read_hidden_state(&mut self, number: u32) -> Result<(), Abort> {
        if self.has_hash() {
            self.unsent.extend(self.whole_screen().checksum_query(number, HIDDEN_PAGE).bytes());
        } else if self.kind == ReaderKind::Library {
            self.send_and_wait(&[])?;
            let state = self.hidden_state_of_library();
            self.states_at_start.extend(state.filter(|_| number == AT_START));
        }
        Ok(())
    }

    fn hidden_state_of_library(&mut self) -> Option<u64> {
        let state = self.canvas.session.exchange.stream.connection.hidden_state()?;
        Some(state.map_or(UNREADABLE, |state| stable_digest([state])))
    }

    /// Sends what is unsent, a fence, and then `tail`, all in one write, and waits for the fence.
    pub fn send_and_wait(&mut self, tail: &[u8]) -> Result<(), Stop> {
        let bytes = mem::take(&mut self.unsent);
        self.replies.extend(scenes::ask_for_replies(&mut self.canvas.session.exchange, &bytes, tail)?);
        Ok(())
    }

    /// The answer to the fence shows that the terminal has read the write which ends with the first piece.
    /// No query can stand between the other pieces, so there the connection has to tell.
    fn write_pieces(&mut self, pieces: &[Bytes]) -> Result<(), Abort> {
        let [first, middle @ .., last] = pieces else {
            return Ok(self.send_and_wait(&Step::Pieces(pieces.to_vec()).bytes())?);
        };
        self.send_and_wait(first)?;
        for piece in middle {
            scenes::write(&mut self.canvas.session.exchange, piece)?;
            self.canvas.session.exchange.stream.connection.end_write();
        }
        self.unsent.extend(last.iter());
        Ok(())
    }

    /// A resize that fails shows in the next look, so it is no error here.
    fn resize(&mut self, size: Size) -> Result<(), Abort> {
        if self.kind == ReaderKind::Checksum && self.is_core() {
            self.unsent.extend(Step::Resize(size).bytes());
        } else if size != self.size {
            self.send_and_wait(&[])?;
            self.reader.resize(&mut self.canvas, size)?;
        }
        (self.size, self.has_resized) = (size, true);
        Ok(())
    }

    /// `ended` is the script, if this look is its last step.
    fn look(&mut self, ended: Option<&Script>) -> Result<(), Abort> {
        self.unsent.extend([END_OF_STRING, CPR_QUERY].concat());
        if self.kind == ReaderKind::Checksum {
            return self.ask_for_checksums();
        }
        self.send_and_wait(&[])?;
        let mut sight = sights::of_replies(mem::take(&mut self.replies));
        // Reading a window takes long and changes its state, so that is done only at the end.
        if self.kind == ReaderKind::Library || (ended.is_some() && self.size == self.first_size) {
            let drawn = Scene::already_drawn(LABEL, ended.map(|script| bytes_of(script)).unwrap_or_default());
            sight.screen = Some(self.reader.lasting_digest(&mut self.canvas, &drawn)?.unwrap_or(UNREADABLE));
        }
        if self.reads_hidden_state {
            sight.hidden = self.hidden_state_of_library();
        }
        self.sights.push(sight);
        Ok(())
    }

    fn whole_screen(&self) -> Cells {
        Cells { rows: 1..=self.size.rows, columns: 1..=self.size.columns }
    }

    /// The page and the rectangle of each checksum of a look.
    fn pages(&self) -> Vec<(u32, Cells)> {
        match self.has_hash() {
            true if self.reads_hidden_state => {
                vec![(SCREEN_PAGE, self.whole_screen()), (HIDDEN_PAGE, self.whole_screen())]
            }
            true => vec![(SCREEN_PAGE, self.whole_screen())],
            false => self.rectangles.iter().map(|cells| (SCREEN_PAGE, cells.clone())).collect(),
        }
    }

    /// The checksums of a write are numbered from 1, so a number tells its look.
    fn ask_for_checksums(&mut self) -> Result<(), Abort> {
        self.unsent.extend(self.reader.checksum_setup().unwrap_or_default().bytes());
        let pages = self.pages();
        for (number, (page, cells)) in (self.sights.len() * pages.len() + 1..).zip(&pages) {
            self.unsent.extend(cells.checksum_query(number as u32, *page).bytes());
        }
        self.sights.push(Sight::default());
        if !self.is_core() {
            self.send_and_wait(&[])?;
        }
        Ok(())
    }
}
