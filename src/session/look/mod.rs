//! Judges content probes by what the screen shows.
//!
//! A content probe is a `ReferenceTest`: its [`Scene`] must look like one reference and unlike others.
//! `ContentTask` opens the `Reader` that a [`Look`] names, which draws scenes on the `Canvas` and gives
//! a digest of each. `Abilities` first finds out what that reader can tell apart. `Pictures` then reads
//! each distinct scene once, reads it again where a verdict hangs on it, and checks between batches
//! that no scene has left anything behind. The reader of pixels saves frames by drawing plain scenes
//! together, as a `Stack`.
//!
//! Only the digest of a wrong picture leaves this folder, so that a baseline can hold it. Whatever casts
//! doubt on a picture is a `Problem`, which makes a skip and never a verdict.

mod calibration;
mod canvas;
mod checksum;
mod dump;
mod marker;
mod pictures;
mod pixels;
mod plain;
mod reader;
mod scene;
mod stack;
mod text_area;
mod verdict;

use std::fs;
use std::path::{Path, PathBuf};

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
    let reader = match settings.look {
        Look::Default if connection.screen().is_some() => Some(ReaderKind::Library),
        Look::Default => settings.disposable.then_some(ReaderKind::Checksum),
        Look::None => None,
        Look::Checksum => Some(ReaderKind::Checksum),
        Look::X11 { .. } => Some(ReaderKind::X11),
        Look::Command(_) => Some(ReaderKind::Command),
    };
    let named = settings.look != Look::Default || reader == Some(ReaderKind::Library);
    let mut task = reader.map(|kind| ContentTask { look: &settings.look, kind, named, obstacle: None });
    let mut observation =
        run_with(catalogue, settings, connection, None, task.as_mut().map(|task| task as &mut dyn Task));
    let has_judged = observation.results.values().any(|result| result.reader().is_some());
    let obstacle = task.and_then(|task| task.obstacle).filter(|_| !has_judged);
    observation.run.unread = obstacle.map(|skip| Unread { named, skip });
    observation.run.reader = reader;
    observation
}

struct ContentTask<'s> {
    look: &'s Look,
    kind: ReaderKind,
    /// Whether the user asked for this reader. If the default try fails, the report leaves content probes out.
    named: bool,
    /// What kept the reader from going on, as the skip of any content probe.
    obstacle: Option<ProbeResult>,
}

impl ContentTask<'_> {
    fn open(&self, canvas: &mut Canvas) -> Result<(Pictures, Abilities), Abort> {
        // Without a display, nothing need be drawn at all.
        let desktop =
            if self.kind == ReaderKind::X11 { Some(desktop::open_x11(canvas.timeout())?) } else { None };
        canvas.prepare()?;
        let reader: Box<dyn Reader> = match (self.look, desktop) {
            (_, Some(desktop)) => Box::new(PixelReader::open(canvas, desktop)?),
            (Look::Command(command), _) => Box::new(CommandReader::open(canvas, command)?),
            _ if self.kind == ReaderKind::Library => Box::new(LibraryReader),
            _ => Box::new(ChecksumReader::open(canvas)?),
        };
        let mut pictures = Pictures::new(canvas, reader)?;
        let abilities = Abilities::measure(canvas, &mut pictures, self.kind)?;
        Ok((pictures, abilities))
    }

    /// One result may let further probes run, so the probes are judged in rounds.
    fn judge_all(
        &self,
        canvas: &mut Canvas,
        pictures: &mut Pictures,
        abilities: &mut Abilities,
    ) -> Result<(), Abort> {
        loop {
            let ready = canvas.session.content_probes();
            let Some(turn) = ready.iter().map(|(_, probe)| turn_of(probe)).min() else { return Ok(()) };
            let (needs_main_screen, _) = turn;
            if needs_main_screen != canvas.is_on_main {
                canvas.switch_screens(needs_main_screen)?;
                pictures.start_afresh(canvas)?;
            }
            let mut tests = Vec::new();
            for (at, probe) in ready.into_iter().filter(|(_, probe)| turn_of(probe) == turn) {
                let Some(test) = ReferenceTest::new(probe) else { continue };
                match abilities.first_unseen(canvas, pictures, test.sees())? {
                    Some(unseen) => {
                        let reason = format!("the reader cannot see {}", unseen.description());
                        canvas
                            .session
                            .exchange
                            .answers
                            .set(at, ProbeResult::skipped(SkipCause::Reader, reason));
                    }
                    None => tests.push((at, test)),
                }
            }
            for ((at, test), outcome) in tests.iter().zip(outcomes(canvas, pictures, &tests)?) {
                // Pixels depend on fonts, drivers and even the frame before, so their digests do not last.
                let digests = test.digests(&outcome, pictures, canvas.size).filter(|_| !abilities.has_pixels);
                let mut result = test.result(&outcome, self.kind, abilities, digests);
                if result.conforms() == Some(false) {
                    result.reason = self.save_pictures(canvas, pictures, test, &outcome)?;
                }
                canvas.session.exchange.answers.set(*at, result);
            }
        }
    }

    /// Saves a failure's pictures under `--pictures`. Returns the reason if that went wrong.
    fn save_pictures(
        &self,
        canvas: &mut Canvas,
        pictures: &mut Pictures,
        test: &ReferenceTest,
        outcome: &Outcome,
    ) -> Result<Option<String>, Abort> {
        let Look::X11 { pictures: Some(folder) } = self.look else { return Ok(None) };
        let paths = picture_files(folder, &test.probe.id);
        let Some((paths, reference)) = paths.zip(test.reference(outcome)) else { return Ok(None) };
        for (path, scene) in paths.iter().zip([&test.drawn, reference]) {
            let cause = match pictures.image(canvas, scene)?.map(|image| image.save_png(path)) {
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
}

impl Task for ContentTask<'_> {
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
            let mut canvas = Canvas::new(session);
            let opened = self.open(&mut canvas);
            is_reported = self.named || opened.is_ok();
            let outcome = opened.and_then(|(mut pictures, mut abilities)| {
                self.judge_all(&mut canvas, &mut pictures, &mut abilities)
            });
            canvas.finish();
            match outcome {
                Ok(()) => None,
                Err(Abort::Reader(problem)) => Some(verdict::skipped(&problem)),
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

/// The order of content probes. Those that may leave most behind go last: images, and then resets.
fn turn_of(probe: &Probe) -> (bool, bool) {
    let has_images = probe.scenes.as_ref().is_some_and(|scenes| scenes.sees.contains(&Visible::Images));
    (probe.risk == Risk::Disposable, has_images)
}

/// Reads the scenes of all the tests together, until each test has what it needs.
fn outcomes(
    canvas: &mut Canvas,
    pictures: &mut Pictures,
    tests: &[(usize, ReferenceTest)],
) -> Result<Vec<Outcome>, Abort> {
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
            pictures.read(canvas, &unread)?;
        } else if !unconfirmed.is_empty() || !failing.is_empty() {
            let in_place: Vec<Scene> = failing.into_iter().map(Scene::in_place).collect();
            pictures.confirm(canvas, &in_place.iter().chain(unconfirmed).collect::<Vec<_>>())?;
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
/// `None` for an id from a file that could lead out of the folder.
pub(crate) fn picture_files(folder: &Path, id: &str) -> Option<[PathBuf; 2]> {
    let is_file_name = id.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    is_file_name.then(|| ["drawn", "reference"].map(|which| folder.join(format!("{id}.{which}.png"))))
}
