//! Judges content probes by what the screen shows.
//!
//! A content probe is a `ReferenceTest`: its [`Scene`] must look like one reference and unlike others.
//! `ContentTask` opens the `Reader` that the user's [`Look`] names. The reader draws scenes on the `Canvas`
//! and gives a digest of each, called a picture. `Abilities` finds out what the reader can tell apart.
//! `Pictures` reads each distinct scene once, reads it again where a verdict depends on it, and checks that
//! no scene has left anything behind. The reader of pixels draws plain scenes together, as a `Stack`.
//! Generated scenes come as a [`Playlist`], which a `Player` plays with the same readers.
//!
//! Nothing that was read leaves this folder, but for the digest of a wrong picture, which a baseline holds,
//! its `sketch`, which has only characters that the probe sent, and the digests of generated scenes.
//! Whatever casts doubt on a picture is a `Problem`, which makes a skip and never a verdict.

mod calibration;
mod canvas;
mod checksum;
mod dump;
mod grid;
mod marker;
mod pictures;
mod pixels;
mod plain;
mod player;
mod playlist;
mod reader;
mod scene;
mod sights;
mod sketch;
mod stack;
mod text_area;
mod title_search;
mod verdict;
mod window_size;

use std::fs;
use std::path::{Path, PathBuf};

pub(super) use grid::{Grid, find_grid};
pub(crate) use playlist::{Playback, PlayedOn, Playlist, play};
pub(crate) use scene::{Scene, USUAL_STATE};

use super::schedule::Rules;
use super::{AlternateScreen, Look, Session, Settings, Stop, Task, run_with};
use crate::catalogue::{Catalogue, Choice};
use crate::model::{
    Condition, Observation, Probe, ProbeResult, ReaderKind, Risk, SkipCause, Unread, Visible,
};
use crate::transport::{Connection, desktop};
use calibration::Abilities;
use canvas::Canvas;
use checksum::ChecksumReader;
use dump::{CommandReader, LibraryReader};
use pictures::Pictures;
use pixels::PixelReader;
use reader::{Abort, Reader};
use verdict::{Need, Outcome, ReferenceTest};

/// The ordinary run: a session that also reads the screen, if the settings give it a reader.
pub(crate) fn probe(
    catalogue: &Catalogue,
    settings: &Settings,
    connection: &mut dyn Connection,
) -> Observation {
    let reader = reader_kind(settings, connection);
    let named = settings.look != Look::Default || reader == Some(ReaderKind::Library);
    let mut task = reader.map(|kind| ContentTask { kind, named, obstacle: None });
    let mut observation =
        run_with(catalogue, settings, connection, None, task.as_mut().map(|task| task as &mut dyn Task));
    let has_judged = observation.results.values().any(|result| result.reader().is_some());
    let obstacle = task.and_then(|task| task.obstacle).filter(|_| !has_judged);
    observation.run.unread = obstacle.map(|skip| Unread { named, skip });
    observation.run.reader = reader;
    observation
}

fn reader_kind(settings: &Settings, connection: &mut dyn Connection) -> Option<ReaderKind> {
    match settings.look {
        Look::Default if connection.screen().is_some() => Some(ReaderKind::Library),
        Look::Default => settings.disposable.then_some(ReaderKind::Checksum),
        Look::None => None,
        Look::Checksum => Some(ReaderKind::Checksum),
        Look::X11 { .. } => Some(ReaderKind::X11),
        Look::Command(_) => Some(ReaderKind::Command),
    }
}

fn open_reader<'s, 'c>(
    kind: ReaderKind,
    session: &'s mut Session<'c>,
) -> Result<(Canvas<'s, 'c>, Box<dyn Reader>), Abort> {
    // Without a display, nothing need be drawn at all.
    let desktop =
        if kind == ReaderKind::X11 { Some(desktop::open_x11(session.settings.timeout)?) } else { None };
    let mut canvas = Canvas::prepare(session)?;
    let reader: Box<dyn Reader> = match (&canvas.session.settings.look, desktop) {
        (_, Some(desktop)) => Box::new(PixelReader::open(&mut canvas, desktop)?),
        (Look::Command(command), _) => Box::new(CommandReader::open(&mut canvas, command)?),
        _ if kind == ReaderKind::Library => Box::new(LibraryReader),
        _ => Box::new(ChecksumReader::open(&mut canvas)?),
    };
    Ok((canvas, reader))
}

struct ContentTask {
    kind: ReaderKind,
    /// Whether the user asked for this reader. If a reader fails that nobody asked for, the report leaves
    /// out the content probes.
    named: bool,
    /// Why the screen could not be read, in the form of a content probe's skip.
    obstacle: Option<ProbeResult>,
}

impl ContentTask {
    fn open<'s, 'c>(&self, session: &'s mut Session<'c>) -> Result<(Pictures<'s, 'c>, Abilities), Abort> {
        let (canvas, reader) = open_reader(self.kind, session)?;
        let mut pictures = Pictures::new(canvas, reader)?;
        let abilities = Abilities::measure(&mut pictures, self.kind)?;
        Ok((pictures, abilities))
    }
}

impl Task for ContentTask {
    fn reads_screen(&self) -> bool {
        true
    }

    fn run(&mut self, session: &mut Session) -> Result<(), Stop> {
        if session.content_probes().is_empty() {
            let rules = Rules::new(session);
            let content = rules.pending().filter(|(_, probe)| probe.scenes.is_some());
            // A cause with blockers of its own lies in the screen or the fences, and holds for every scene.
            let mut skips = content.filter_map(|(_, probe)| rules.objection(probe));
            self.obstacle = skips.find(|skip| skip.cause.is_some_and(|cause| !cause.blockers().is_empty()));
            return Ok(());
        }
        let mut is_reported = true;
        // Not even `--intrusive` lets scenes wipe out the user's screen.
        let skip = if !session.settings.disposable && session.screen.alternate != AlternateScreen::Confirmed {
            let reason = "needs an alternate screen that is free and confirmed, or --disposable";
            Some(ProbeResult::skipped(SkipCause::NoAlternateScreen, reason))
        } else {
            let opened = self.open(session);
            is_reported = self.named || opened.is_ok();
            match opened.and_then(|(pictures, abilities)| judge_all(pictures, abilities)) {
                Ok(()) => None,
                Err(Abort::Reader(problem)) => Some(problem.to_skip()),
                Err(Abort::Run(stop)) => return Err(stop),
            }
        };
        if let Some(skip) = &skip {
            for (at, _) in session.content_probes() {
                if is_reported || session.settings.choices[at] == Choice::Wanted {
                    session.exchange.answers.set(at, skip.clone());
                }
            }
        }
        self.obstacle = skip;
        pass_on_skips(session);
        Ok(())
    }
}

/// One result may let further probes run, so the probes are judged in rounds.
fn judge_all(mut pictures: Pictures, mut abilities: Abilities) -> Result<(), Abort> {
    loop {
        let ready = pictures.canvas.session.content_probes();
        let Some(turn) = ready.iter().map(|(_, probe)| turn_of(probe)).min() else { return Ok(()) };
        let needs_main_screen = turn.0 || pictures.canvas.session.settings.main_screen;
        if needs_main_screen != pictures.canvas.is_on_main {
            pictures.canvas.switch_screens(needs_main_screen)?;
            pictures.start_afresh()?;
        }
        let mut tests = Vec::new();
        for (at, probe) in ready.into_iter().filter(|(_, probe)| turn_of(probe) == turn) {
            let Some(test) = ReferenceTest::new(probe) else { continue };
            match abilities.objection(&mut pictures, &test.definition.sees)? {
                Some(skip) => pictures.canvas.session.exchange.answers.set(at, skip),
                None => tests.push((at, test)),
            }
        }
        let outcomes = outcomes(&mut pictures, &tests)?;
        let sketches = verdict::sketches(&mut pictures, &tests, &outcomes)?;
        for (((at, test), outcome), sketch) in tests.iter().zip(outcomes).zip(sketches) {
            let mut result = test.result(&outcome, &pictures, &abilities);
            if result.conforms() == Some(false) {
                result.sketch = sketch.map(Box::new);
                result.reason = save_pictures(&mut pictures, test, &outcome)?;
            }
            pictures.canvas.session.exchange.answers.set(*at, result);
        }
    }
}

/// Saves a failure's pictures under `--pictures`. Returns the reason if that went wrong.
fn save_pictures(
    pictures: &mut Pictures,
    test: &ReferenceTest,
    outcome: &Outcome,
) -> Result<Option<String>, Abort> {
    let Look::X11 { pictures: Some(folder) } = &pictures.canvas.session.settings.look else {
        return Ok(None);
    };
    let paths = picture_files(folder, &test.probe.id);
    let Some((paths, reference)) = paths.zip(test.reference(outcome)) else { return Ok(None) };
    for (path, scene) in paths.iter().zip([&test.drawn, reference]) {
        let cause = match pictures.image(scene)?.map(|image| image.save_png(path)) {
            Some(Ok(())) => continue,
            Some(Err(error)) => error.kind().to_string(),
            None => "the scene did not look the same again".to_owned(),
        };
        // A picture from an earlier run must not pass for this one's.
        let _ = fs::remove_file(path);
        return Ok(Some(format!("its pictures could not be saved: {cause}")));
    }
    Ok(None)
}

/// The order of content probes. Probes that may leave most behind go last: images, and then resets.
fn turn_of(probe: &Probe) -> (bool, bool) {
    let has_images = probe.scenes.as_ref().is_some_and(|scenes| scenes.sees.contains(&Visible::Images));
    (probe.risk == Risk::Disposable, has_images)
}

/// Reads the scenes of all the tests together, until each test has what it needs.
fn outcomes(pictures: &mut Pictures, tests: &[(usize, ReferenceTest)]) -> Result<Vec<Outcome>, Abort> {
    loop {
        let (mut unread, mut unconfirmed, mut failing) = (Vec::new(), Vec::new(), Vec::new());
        let mut outcomes = Vec::new();
        for (_, test) in tests {
            match test.need(pictures) {
                Need::Read(scenes) => unread.extend(scenes),
                Need::Confirm(scenes) => unconfirmed.extend(scenes),
                Need::ConfirmInPlace(scenes) => failing.extend(scenes),
                Need::Nothing(outcome) => outcomes.push(outcome),
            }
        }
        if !unread.is_empty() {
            pictures.read(&unread)?;
        } else if !unconfirmed.is_empty() || !failing.is_empty() {
            let in_place: Vec<Scene> = failing.into_iter().map(Scene::in_place).collect();
            pictures.confirm(&in_place.iter().chain(unconfirmed).collect::<Vec<_>>())?;
        } else {
            return Ok(outcomes);
        }
    }
}

/// A probe that requires an unreadable probe is skipped for the same reason.
fn pass_on_skips(session: &mut Session) {
    let catalogue = session.catalogue;
    for at in 0..catalogue.probes.len() {
        let (probe, answers) = (&catalogue.probes[at], &session.exchange.answers);
        if probe.scenes.is_none() || answers.at(at).is_some() {
            continue;
        }
        let mut required = probe.requires.iter().flat_map(Condition::probes).filter_map(|id| answers.get(id));
        if let Some(skip) = required.find(|result| result.cause == Some(SkipCause::Reader)).cloned() {
            session.exchange.answers.set(at, skip);
        }
    }
}

/// Where a failure's two pictures are: the one that it drew, and the reference.
/// `None` if the id, which may come from a user's file, could name a path outside the folder.
pub(crate) fn picture_files(folder: &Path, id: &str) -> Option<[PathBuf; 2]> {
    let is_file_name = id.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    is_file_name.then(|| ["drawn", "reference"].map(|which| folder.join(format!("{id}.{which}.png"))))
}
