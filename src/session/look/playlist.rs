//! A session that plays the scripts of generated scenes, and gives a `Sight` for each look in them.

use serde::{Deserialize, Serialize};

use super::player::Player;
use super::reader::{Abort, Problem};
use super::{open_reader, reader_kind};
use crate::catalogue::Catalogue;
use crate::model::{Observation, ReaderKind, Script, Sight, Size};
use crate::session::exchange::scenes;
use crate::session::schedule::Rules;
use crate::session::{Session, Settings, Stop, Task, run_with};
use crate::transport::Connection;

/// A write holds one script for every so many that the emulator has survived. After a crash the emulator is
/// started again at the write that it died in, so the writes are then short enough to name the script.
const SURVIVED_FOR_A_SCRIPT: usize = 32;

#[derive(Serialize, Deserialize)]
pub(crate) struct Playlist {
    pub scripts: Vec<Script>,
    /// The size at which each script begins, if not the terminal's own.
    pub size: Option<Size>,
    pub reads_hidden_state: bool,
    /// A script that begins with another hidden state has met what an earlier one left, so its own is not given.
    pub fresh_hidden_state: Option<u64>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Playback {
    /// `None` if the reader could not be opened.
    pub terminal: Option<PlayedOn>,
    /// For each script that was played to its end.
    pub sights: Vec<Vec<Sight>>,
    /// How many further scripts were unanswered when the run stopped.
    pub unanswered: usize,
    /// Why the screen could not be read.
    pub problem: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct PlayedOn {
    pub reader: ReaderKind,
    /// Whether the reader takes one query or call for the whole screen.
    pub is_read_quickly: bool,
    /// The terminal's own size.
    pub size: Size,
    /// The groups of scenes that a quirk holds back.
    pub held_back: Vec<String>,
}

pub(crate) fn play(
    playlist: &Playlist,
    catalogue: &Catalogue,
    settings: &Settings,
    connection: &mut dyn Connection,
) -> (Observation, Playback) {
    let kind = reader_kind(settings, connection).unwrap_or(ReaderKind::Checksum);
    let mut task = PlayTask { playlist, kind, playback: Playback::default() };
    let observation = run_with(catalogue, settings, connection, None, Some(&mut task));
    (observation, task.playback)
}

struct PlayTask<'p> {
    playlist: &'p Playlist,
    kind: ReaderKind,
    playback: Playback,
}

impl Task for PlayTask<'_> {
    fn run(&mut self, session: &mut Session) -> Result<(), Stop> {
        match self.play_all(session) {
            Err(Abort::Run(stop)) => return Err(stop),
            Err(Abort::Reader(problem)) => self.playback.problem = Some(problem.to_string()),
            Ok(()) => {}
        }
        Ok(())
    }
}

impl PlayTask<'_> {
    fn play_all(&mut self, session: &mut Session) -> Result<(), Abort> {
        if !scenes::has_fence_for_scripts(&session.exchange) {
            return Err(Problem::Failed("the terminal does not answer DA1".to_owned()).into());
        }
        let held_back = Rules::new(session).held_back_groups();
        let (canvas, reader) = open_reader(self.kind, session)?;
        let own_size = canvas.size;
        let mut player = Player::new(canvas, reader, self.kind, self.playlist);
        let is_read_quickly = self.kind == ReaderKind::Library || player.has_hash();
        let playback = &mut self.playback;
        playback.terminal = Some(PlayedOn { reader: self.kind, is_read_quickly, size: own_size, held_back });
        player.reset()?;

        let mut rest = &self.playlist.scripts[..];
        while !rest.is_empty() {
            let count =
                (1 + playback.sights.len() / SURVIVED_FOR_A_SCRIPT).min(player.most_scripts_in_a_write());
            let (scripts, later) = rest.split_at(count.min(rest.len()));
            playback.unanswered = scripts.len();
            playback.sights.extend(player.play(scripts)?);
            (playback.unanswered, rest) = (0, later);
        }
        Ok(player.send_and_wait(&[])?)
    }
}
