//! The pictures of a run. Each distinct scene is read once, and again if a verdict hangs on it.

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::canvas::Canvas;
use super::reader::{Abort, Pace, Picture, Problem, Reader, Shot};
use super::scene::Scene;
use super::sketch::{self, ScenePair};
use crate::model::Sketch;
use crate::transport::desktop::Image;

const LABEL: &str = "look.control";
/// The scene that is read after each batch, and shows a mode, a character set or an image left behind.
const CONTROL: &str = "lqk\tx\rm\x1b[2;999Hab\nc";
const SCENES_IN_A_BATCH: usize = 96;

struct Entry {
    shot: Shot,
    /// The scene was read at least twice, and `shot` is the final outcome.
    is_confirmed: bool,
    /// The latest reading may have been of the scene on other rows.
    was_moved: bool,
}

pub(super) struct Pictures<'s, 'c> {
    pub canvas: Canvas<'s, 'c>,
    reader: Box<dyn Reader>,
    /// The control scene's picture on a clean screen.
    pub control: Picture,
    /// The key is the scene's bytes.
    entries: HashMap<Vec<u8>, Entry>,
    /// The bytes of the scenes that have left something behind.
    untidy: HashSet<Vec<u8>>,
}

impl<'s, 'c> Pictures<'s, 'c> {
    pub fn new(canvas: Canvas<'s, 'c>, reader: Box<dyn Reader>) -> Result<Self, Abort> {
        let (entries, untidy) = (HashMap::new(), HashSet::new());
        let mut pictures = Self { canvas, reader, control: Picture::of(&()), entries, untidy };
        pictures.start_afresh()?;
        Ok(pictures)
    }

    /// Forgets all pictures, as is needed when the terminal has switched screens.
    pub fn start_afresh(&mut self) -> Result<(), Abort> {
        self.entries.clear();
        let (control, blank) = (Scene::new(LABEL, CONTROL), Scene::new(LABEL, ""));
        for pace in [Pace::Careful, Pace::Slow] {
            let shots = self.reader.read(&mut self.canvas, &[&control, &blank, &control], pace)?;
            let pictures = shots.into_iter().collect::<Result<Vec<_>, _>>()?;
            if pictures[0] == pictures[2] {
                self.control = pictures[0];
                return Ok(());
            }
        }
        Err(Problem::Unsteady.into())
    }

    pub fn get(&self, scene: &Scene) -> Option<&Shot> {
        self.entries.get(&scene.bytes).map(|entry| &entry.shot)
    }

    pub fn is_confirmed(&self, scene: &Scene) -> bool {
        self.entries.get(&scene.bytes).is_some_and(|entry| entry.is_confirmed)
    }

    pub fn is_confirmed_in_place(&self, scene: &Scene) -> bool {
        self.entries.get(&scene.bytes).is_some_and(|entry| entry.is_confirmed && !entry.was_moved)
    }

    /// Reads the scenes that have not been read yet.
    pub fn read(&mut self, scenes: &[&Scene]) -> Result<(), Abort> {
        let scenes = distinct(scenes, |scene| self.get(scene).is_none());
        for (scene, shot) in scenes.iter().zip(self.read_in_batches(&scenes, Pace::Quick)?) {
            self.keep(scene, shot, false);
        }
        Ok(())
    }

    /// Reads the scenes a second time, in the opposite order, so that each follows another scene than before.
    pub fn confirm(&mut self, scenes: &[&Scene]) -> Result<(), Abort> {
        self.read(scenes)?;
        let mut scenes = distinct(scenes, |scene| match scene.may_be_moved {
            true => !self.is_confirmed(scene),
            false => !self.is_confirmed_in_place(scene),
        });
        scenes.reverse();
        for (scene, shot) in scenes.iter().zip(self.read_in_batches(&scenes, Pace::Careful)?) {
            if self.get(scene) == Some(&shot) {
                self.keep(scene, shot, true);
            } else {
                let scene = scene.in_place();
                let shot = self.read_slowly(&scene)?;
                self.keep(&scene, shot, true);
            }
        }
        Ok(())
    }

    /// The pixels of a scene, if the reader has them and they are those that were judged.
    pub fn image(&mut self, scene: &Scene) -> Result<Option<Image>, Abort> {
        let image = self.reader.image(&mut self.canvas, scene)?;
        if scene.has_image && !self.is_clean()? {
            self.repair()?;
        }
        Ok(image.filter(|(picture, _)| self.get(scene) == Some(&Ok(*picture))).map(|(_, image)| image))
    }

    /// A sketch draws its scenes several times, with no check between them, so they must leave nothing behind.
    pub fn can_be_sketched(&self, scene: &Scene) -> bool {
        !scene.has_image && !self.untidy.contains(&scene.bytes)
    }

    /// Gives a sketch or `None` for each pair, or nothing at all if the reader cannot make sound ones.
    pub fn sketch(&mut self, pairs: &[ScenePair]) -> Result<Vec<Option<Sketch>>, Abort> {
        let Some(setup) = self.reader.checksum_setup().filter(|_| !pairs.is_empty()) else {
            return Ok(Vec::new());
        };
        let sketches = match sketch::sketches(&mut self.canvas, setup, pairs) {
            // The verdicts stand without their sketches.
            Err(Abort::Reader(_)) => Vec::new(),
            other => other?,
        };
        if self.is_clean()? {
            return Ok(sketches);
        }
        self.repair().map(|()| Vec::new())
    }

    fn keep(&mut self, scene: &Scene, shot: Shot, is_confirmed: bool) {
        let was_moved = scene.may_be_moved && self.reader.moves_scenes();
        self.entries.insert(scene.bytes.clone(), Entry { shot, is_confirmed, was_moved });
    }

    /// Settles what two readings disagreed on, by two more that each start from a checked screen.
    fn read_slowly(&mut self, scene: &Scene) -> Result<Shot, Abort> {
        let first = self.reader.read(&mut self.canvas, &[scene], Pace::Slow)?;
        // The control scene does not blink, so it need not be watched for as long.
        if !self.is_clean()? {
            self.repair()?;
        }
        let second = self.read_checked(&[scene], Pace::Careful)?;
        Ok(match (&first[0], &second[0]) {
            (Ok(first), Ok(second)) if first != second => Err(Problem::Unsteady),
            (Ok(_), shot) | (shot, _) => shot.clone(),
        })
    }

    /// A scene with an image is a batch of its own. An image that stays would spoil the next scene, and a
    /// later scene could remove it before the control scene shows it.
    fn read_in_batches(&mut self, scenes: &[&Scene], pace: Pace) -> Result<Vec<Shot>, Abort> {
        let mut shots = Vec::new();
        for run in scenes.chunk_by(|first, second| !first.has_image && !second.has_image) {
            for batch in run.chunks(SCENES_IN_A_BATCH) {
                shots.extend(self.read_checked(batch, pace)?);
            }
        }
        Ok(shots)
    }

    /// Every shot that is returned began on a clean screen, and the screen is clean afterwards.
    fn read_checked(&mut self, scenes: &[&Scene], pace: Pace) -> Result<Vec<Shot>, Abort> {
        let control = Scene::new(LABEL, CONTROL);
        let mut shots = self.reader.read(&mut self.canvas, &[scenes, &[&control]].concat(), pace)?;
        if shots.pop() == Some(Ok(self.control)) {
            return Ok(shots);
        }
        self.repair()?;
        if let [scene] = scenes {
            self.untidy.insert(scene.bytes.clone());
            return Ok(shots);
        }
        let (first_half, second_half) = scenes.split_at(scenes.len() / 2);
        shots = self.read_checked(first_half, pace)?;
        shots.extend(self.read_checked(second_half, pace)?);
        Ok(shots)
    }

    fn repair(&mut self) -> Result<(), Abort> {
        for (label, bytes) in self.canvas.repairs() {
            self.canvas.send(label, bytes.as_bytes())?;
            if self.is_clean()? {
                return Ok(());
            }
        }
        Err(Problem::Leftovers.into())
    }

    fn is_clean(&mut self) -> Result<bool, Abort> {
        Ok(self.reader.read(&mut self.canvas, &[&Scene::new(LABEL, CONTROL)], Pace::Careful)?
            == [Ok(self.control)])
    }
}

fn distinct<'s, 'c>(scenes: &[&'s Scene<'c>], is_wanted: impl Fn(&Scene) -> bool) -> Vec<&'s Scene<'c>> {
    let mut seen = HashSet::new();
    scenes.iter().copied().filter(|scene| is_wanted(scene) && seen.insert(&scene.bytes)).collect()
}
