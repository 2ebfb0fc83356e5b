//! Reads the screen from the pixels of the terminal's window.

use std::mem;
use std::ops::Range;
use std::time::Duration;

use super::canvas::Canvas;
use super::marker;
use super::plain::{PlainScene, middle_column};
use super::reader::{Abort, Pace, Picture, Problem, Reader, Shot, stable_digest};
use super::scene::Scene;
use super::stack::Stack;
use super::text_area::{self, TextArea};
use super::window_size::WindowSize;
use crate::model::Size;
use crate::transport::desktop::{Desktop, Image, same_pixels};
use crate::wire::Position;

const POLL_INTERVAL: Duration = Duration::from_micros(500);
/// A frame that took longer than this was held up, and says little of the next.
const LONGEST_USUAL_FRAME: Duration = Duration::from_millis(32);
const WAIT_WHILE_COVERED: Duration = Duration::from_millis(30);
/// Terminals may decode an image after they have drawn the text that follows it.
const IMAGE_DELAY: Duration = Duration::from_millis(60);
/// Longer than either phase of blinking text.
const BLINK: Duration = Duration::from_millis(700);
/// So many scenes in a row that never show mean that the window is no longer drawn.
const MOST_STALE_SCENES: usize = 4;

const STACK_LABEL: &str = "look.stack";
/// A scene with the glyphs and attributes that are likeliest to reach beyond their row.
const STACK_TEST: &str = "\x1b[1;3;4;32;44mHgj_|\x1b[0;9;53m@Q\x1b[0;4:3mxy\x1b[m\x1b[1;999H\x1b[7m#";

/// Whether a scene's frame has reached the window.
type Shown = Result<(), Problem>;

pub(super) struct PixelReader {
    desktop: Box<dyn Desktop>,
    place: TextArea,
    window_size: WindowSize,
    /// The latest frame.
    image: Image,
    /// The frame before the latest.
    earlier_image: Image,
    /// The number in the latest marker.
    code: u8,
    /// How long the latest marker took to show.
    frame_time: Duration,
    stale_scenes: usize,
    /// The last row of pixels of the first picture, which is blank. Rows that equal it are not hashed.
    blank_row: Vec<u8>,
    /// Whether the terminal passed the test of stacks, which also tests `change_every_row`.
    uses_stacks: bool,
}

impl PixelReader {
    pub fn open(canvas: &mut Canvas, mut desktop: Box<dyn Desktop>) -> Result<Self, Abort> {
        let place = text_area::find(canvas, &mut *desktop)?;
        let mut reader = Self {
            desktop,
            place,
            window_size: WindowSize::new(place, canvas.size),
            image: Image::black(place.area),
            earlier_image: Image::black(place.area),
            code: 0,
            frame_time: Duration::ZERO,
            stale_scenes: 0,
            blank_row: Vec::new(),
            uses_stacks: false,
        };
        // The search for what crashes an emulator needs scenes one by one.
        if !canvas.session.settings.one_at_a_time && !canvas.session.settings.avoids(STACK_LABEL) {
            reader.test_stacks(canvas)?;
        }
        Ok(reader)
    }

    /// Stacks are used if one scene looks the same everywhere in a stack as it does alone.
    fn test_stacks(&mut self, canvas: &mut Canvas) -> Result<(), Abort> {
        let scene = Scene::new(STACK_LABEL, STACK_TEST).movable();
        let copies = vec![&scene; canvas.size.rows as usize / 2];
        let Some(stack) = Stack::all_of(&copies, canvas.size).into_iter().next() else { return Ok(()) };
        let alone = self.read_alone(canvas, &scene, Pace::Careful)?;
        self.uses_stacks = true;
        let shots = self.read_stack(canvas, &stack, Pace::Careful)?;
        self.uses_stacks = alone.is_ok() && shots.iter().all(|shot| *shot == alone);
        Ok(())
    }

    fn read_alone(&mut self, canvas: &mut Canvas, scene: &Scene, pace: Pace) -> Result<Shot, Abort> {
        let area = self.place.area;
        Ok(self.shoot(canvas, scene, pace)?.map(|()| self.picture(area.top..area.bottom())))
    }

    /// Gives each scene the picture that it would have alone.
    fn read_stack(&mut self, canvas: &mut Canvas, stack: &Stack, pace: Pace) -> Result<Vec<Shot>, Abort> {
        let shown = self.shoot(canvas, &Scene::with_after(STACK_LABEL, stack.bytes.clone(), ""), pace)?;
        let TextArea { area, marker, .. } = self.place;
        let top_of = |down: u32| (area.top + down as usize * marker.height).min(area.bottom());
        let mut shots = Vec::new();
        for (nth, &(_, down)) in stack.scenes.iter().enumerate() {
            // The lower half of the row between two scenes may hold the tops of the next one's glyphs.
            let next = stack.scenes.get(nth + 1);
            let bottom =
                next.map_or(area.bottom(), |&(_, next)| top_of(next).saturating_sub(marker.height / 2));
            shots.push(shown.clone().map(|()| self.picture(top_of(down)..bottom)));
        }
        Ok(shots)
    }

    /// Draws a scene, and leaves its frame in `self.image`.
    fn shoot(&mut self, canvas: &mut Canvas, scene: &Scene, pace: Pace) -> Result<Shown, Abort> {
        let marker = self.next_marker();
        let mut scene = scene.clone();
        let is_middle_clear = || PlainScene::of(&scene, canvas.size).is_some_and(|it| it.leaves_middle_clear);
        if self.uses_stacks && is_middle_clear() {
            scene.bytes.splice(..0, change_every_row(canvas.size, self.code).into_bytes());
        }
        let shown = canvas.showing(&scene, &marker, |canvas| self.await_scene(canvas, &scene, pace))?;
        self.stale_scenes = if shown == Err(Problem::Stale) { self.stale_scenes + 1 } else { 0 };
        match shown {
            Err(Problem::Covered) => Err(Problem::Covered.into()),
            Err(Problem::Stale) if self.stale_scenes >= MOST_STALE_SCENES => Err(Problem::Stale.into()),
            shown => Ok(shown),
        }
    }

    fn next_marker(&mut self) -> String {
        self.code = (self.code + 1) % marker::CODES;
        marker::marker(self.code)
    }

    /// An image may be missing from the frame that shows its marker, and nothing else need cause another frame.
    /// So a second marker asks for one. kitty 0.48 draws images only if the frame before had some:
    /// `screen_needs_rendering_in_layers` in <https://github.com/kovidgoyal/kitty/blob/master/kitty/shaders.c>
    fn await_scene(&mut self, canvas: &mut Canvas, scene: &Scene, pace: Pace) -> Result<Shown, Abort> {
        if scene.has_image {
            if let Err(problem) = self.await_frame(canvas, IMAGE_DELAY)? {
                return Ok(Err(problem));
            }
            canvas.send(scene.label, self.next_marker().as_bytes())?;
        }
        self.await_frame(canvas, if pace == Pace::Slow { BLINK } else { Duration::ZERO })
    }

    /// Waits until the window shows the marker, is not covered, and has not changed for `steady_for`.
    fn await_frame(&mut self, canvas: &mut Canvas, steady_for: Duration) -> Result<Shown, Abort> {
        let TextArea { window, area, marker, .. } = self.place;
        let began = canvas.now();
        let deadline = began + canvas.timeout() + steady_for;
        let mut problem = Problem::Stale;
        // Since when the window has shown `self.image`.
        let mut unchanged_since: Option<Duration> = None;
        // Polling takes the processor from the terminal, so it starts only shortly before the frame is due.
        canvas.pause(self.frame_time.min(LONGEST_USUAL_FRAME) * 3 / 4)?;
        while canvas.now() < deadline {
            let strip = self.desktop.grab(window, marker::middle_row(marker))?;
            if marker::code_in(&strip, marker) != Some(self.code) {
                canvas.pause(POLL_INTERVAL.max((canvas.now() - began) / 32))?;
                continue;
            }
            let now = canvas.now();
            mem::swap(&mut self.image, &mut self.earlier_image);
            self.desktop.grab_into(window, &mut self.image)?;
            self.image.blank_out(marker);
            match unchanged_since {
                None => {
                    self.frame_time = now - began;
                    unchanged_since = Some(now);
                }
                Some(_) if self.image != self.earlier_image => {
                    problem = Problem::Unsteady;
                    unchanged_since = Some(now);
                    canvas.pause(POLL_INTERVAL)?;
                }
                Some(since) if now < since + steady_for => canvas.pause(steady_for / 8)?,
                Some(_) if self.desktop.is_covered(window, area)? => {
                    unchanged_since = None;
                    canvas.pause(WAIT_WHILE_COVERED)?;
                }
                Some(_) => return Ok(Ok(())),
            }
        }
        // A terminal that has hung ends the run here, and the scene is known as the cause.
        canvas.await_terminal()?;
        Ok(Err(if self.desktop.is_covered(window, area)? { Problem::Covered } else { problem }))
    }

    /// The digest of some rows of pixels of the latest frame. The same rows give the same digest anywhere.
    fn picture(&mut self, rows: Range<usize>) -> Picture {
        let image = &self.image;
        if self.blank_row.is_empty() {
            self.blank_row = image.row(image.rect.bottom() - 1).to_vec();
        }
        let numbered = rows.map(|y| image.row(y)).enumerate();
        Picture::of(&numbered.filter(|(_, row)| !same_pixels(row, &self.blank_row)).collect::<Vec<_>>())
    }
}

impl Reader for PixelReader {
    fn read(&mut self, canvas: &mut Canvas, scenes: &[&Scene], pace: Pace) -> Result<Vec<Shot>, Abort> {
        let stacks = if self.uses_stacks { Stack::all_of(scenes, canvas.size) } else { Vec::new() };
        let mut stacked = vec![None; scenes.len()];
        for stack in &stacks {
            for (&(place, _), shot) in stack.scenes.iter().zip(self.read_stack(canvas, stack, pace)?) {
                stacked[place] = Some(shot);
            }
        }
        let mut shots = Vec::new();
        for (scene, shot) in scenes.iter().zip(stacked) {
            shots.push(match shot {
                Some(shot) => shot,
                None => self.read_alone(canvas, scene, pace)?,
            });
        }
        Ok(shots)
    }

    /// The middle third of the rows is left out, since many terminals show their size there after a resize.
    fn lasting_digest(&mut self, canvas: &mut Canvas, scene: &Scene) -> Result<Option<u64>, Abort> {
        let area = self.place.area;
        let thirds = [area.top..area.top + area.height / 3, area.bottom() - area.height / 3..area.bottom()];
        let shown = self.shoot(canvas, scene, Pace::Careful)?;
        let rows = thirds.into_iter().flatten().map(|y| self.image.row(y));
        Ok(shown.ok().map(|()| stable_digest(rows)))
    }

    fn resize(&mut self, canvas: &mut Canvas, size: Size) -> Result<(), Abort> {
        self.window_size.set(canvas, &mut *self.desktop, size)
    }

    fn moves_scenes(&self) -> bool {
        self.uses_stacks
    }

    fn image(&mut self, canvas: &mut Canvas, scene: &Scene) -> Result<Option<(Picture, Image)>, Abort> {
        Ok(self.read_alone(canvas, scene, Pace::Careful)?.ok().map(|picture| (picture, self.image.clone())))
    }
}

/// Konsole 22.12 repaints only the rows that have changed, and cuts off what is drawn beyond them. A picture
/// then depends on the picture before it. A space whose text colour alternates changes each row invisibly.
///
/// The space must stand clear of all text, since st cuts a glyph off where the colour changes.
fn change_every_row(size: Size, turn: u8) -> String {
    let mut bytes = format!("\x1b[{}m", 31 + turn % 2);
    for row in 1..=size.rows {
        bytes += &Position { row, column: middle_column(size) }.cup();
        bytes += " ";
    }
    bytes + "\x1b[m\x1b[H"
}
