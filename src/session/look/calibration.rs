//! Finds out what a reader can tell apart, from scenes that any terminal draws.

use super::canvas::Canvas;
use super::pictures::Pictures;
use super::reader::{Abort, Problem};
use super::scene::Scene;
use crate::model::{ReaderKind, Visible};

const LABEL: &str = "look.calibration";

type Pair = (&'static str, &'static str);

const TEXT: [Pair; 2] = [("abc", "abd"), ("abc", "")];
const POSITION: [Pair; 4] =
    [("abc", "cba"), ("abc", "\x1b[2Cabc"), ("abc", "\r\nabc"), ("\x1b[999;999H\x1b[Da", "")];
/// One pair that differs is enough, since the terminal may lack some of the attributes.
const ATTRIBUTES: [Pair; 3] = [("\x1b[1mabc", "abc"), ("\x1b[4mabc", "abc"), ("\x1b[7mabc", "abc")];
const COLOUR: [Pair; 2] = [("\x1b[31mabc", "\x1b[32mabc"), ("\x1b[41mabc", "\x1b[42mabc")];
const BLINK: [Pair; 1] = [("\x1b[5mabc", "abc")];
/// Green on green is only a green block to the eye.
const UNSEEN_TEXT: [Pair; 1] = [("\x1b[32;42mabc", "\x1b[42m   ")];
const ERASED_COLOUR: [Pair; 1] = [("\x1b[42m\x1b[3X", "\x1b[42m   ")];
const LINE_DRAWING: [Pair; 1] = [("\x1b(0q", "\u{2500}")];
const RED_SIXEL: &str = "\x1bPq#1;2;100;0;0#1~~~~\x1b\\";
const SIXELS: [Pair; 1] = [(RED_SIXEL, "\x1bPq#1;2;0;100;0#1~~~~\x1b\\")];
/// One image in two encodings. A terminal that printed them as text would show a difference.
const SAME_SIXEL: [Pair; 1] = [(RED_SIXEL, "\x1bPq#1;2;100;0;0#1!4~\x1b\\")];
/// The two scenes of each pair from here on look the same, and differ only in how they were drawn.
const SPACES: [Pair; 2] = [("a  b", "a\x1b[2Cb"), ("abc  ", "abc")];
const WRAPPED_LINE: [Pair; 1] = [("\x1b[999Cab", "\x1b[999Ca\r\nb")];
const TAB: [Pair; 1] = [("a\tb", "a\x1b[7Cb")];

/// What a reader can tell apart.
pub(super) struct Abilities {
    /// Each aspect is tried when a probe first needs it.
    tried: Vec<(Visible, bool)>,
    has_colour: bool,
    /// Whether the reader sees the picture as it is drawn, and not the cells behind it.
    pub has_pixels: bool,
    /// A difference that the reader sees although the eye does not, if there is one.
    pub false_difference: Option<&'static str>,
    /// Whether the reader tells a tab from a move of the cursor over the same cells.
    pub sees_tabs: bool,
}

impl Abilities {
    /// Tries the abilities that every verdict depends on.
    pub fn measure(canvas: &mut Canvas, pictures: &mut Pictures, kind: ReaderKind) -> Result<Self, Abort> {
        let mut test = Test { canvas, pictures };
        test.confirm(&[&TEXT[..], &COLOUR[..1], &SPACES].concat())?;
        if !test.all_differ(&TEXT)? {
            return Err(Problem::Blind.into());
        }
        let has_colour = test.any_differs(&COLOUR)?;
        let has_pixels = kind == ReaderKind::X11 || (has_colour && !test.any_differs(&UNSEEN_TEXT)?);
        // A dump that is made for copying text may join wrapped lines and keep tabs.
        let may_be_text = kind == ReaderKind::Command && !has_pixels;
        let mut false_difference = None;
        if test.any_differs(&SPACES)? {
            false_difference = Some("a space from an empty cell");
        } else if may_be_text && test.any_differs(&WRAPPED_LINE)? {
            false_difference = Some("a line that wrapped from one that did not");
        }
        let sees_tabs = may_be_text && test.any_differs(&TAB)?;
        Ok(Self { tried: Vec::new(), has_colour, has_pixels, false_difference, sees_tabs })
    }

    pub fn first_unseen(
        &mut self,
        canvas: &mut Canvas,
        pictures: &mut Pictures,
        needed: &[Visible],
    ) -> Result<Option<Visible>, Abort> {
        for &aspect in needed {
            if !self.tried.iter().any(|(tried, _)| *tried == aspect) {
                let is_visible = self.sees(&mut Test { canvas, pictures }, aspect)?;
                self.tried.push((aspect, is_visible));
            }
            if self.tried.contains(&(aspect, false)) {
                return Ok(Some(aspect));
            }
        }
        Ok(None)
    }

    fn sees(&self, test: &mut Test, aspect: Visible) -> Result<bool, Abort> {
        Ok(match aspect {
            Visible::Text => true,
            Visible::Position => test.all_differ(&POSITION)?,
            Visible::Attributes => test.any_differs(&ATTRIBUTES)?,
            Visible::Colour => self.has_colour,
            Visible::Blink => !self.has_pixels && test.any_differs(&BLINK)?,
            _ if self.has_pixels => true,
            Visible::Pixels => false,
            Visible::ErasedColour => self.has_colour && !test.any_differs(&ERASED_COLOUR)?,
            Visible::LineDrawing => !test.any_differs(&LINE_DRAWING)?,
            Visible::Images => {
                test.canvas.has_sixel() && test.any_differs(&SIXELS)? && !test.any_differs(&SAME_SIXEL)?
            }
        })
    }
}

/// Draws pairs of scenes, and tells whether the reader sees them differ.
struct Test<'t, 's, 'c> {
    canvas: &'t mut Canvas<'s, 'c>,
    pictures: &'t mut Pictures,
}

impl Test<'_, '_, '_> {
    fn all_differ(&mut self, pairs: &[Pair]) -> Result<bool, Abort> {
        self.confirm(pairs)?;
        for &pair in pairs {
            if !self.differs(pair)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn any_differs(&mut self, pairs: &[Pair]) -> Result<bool, Abort> {
        for &pair in pairs {
            if self.differs(pair)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn differs(&mut self, pair: Pair) -> Result<bool, Abort> {
        self.confirm(&[pair])?;
        let picture =
            |text| self.pictures.get(&Scene::new(LABEL, text)).cloned().unwrap_or(Err(Problem::Stale));
        Ok(picture(pair.0)? != picture(pair.1)?)
    }

    /// Each scene must look the same twice. Reading many at once saves the checks between batches.
    fn confirm(&mut self, pairs: &[Pair]) -> Result<(), Abort> {
        let texts = pairs.iter().flat_map(|&(first, second)| [first, second]);
        let scenes: Vec<Scene> = texts.map(|text| Scene::new(LABEL, text)).collect();
        self.pictures.confirm(self.canvas, &scenes.iter().collect::<Vec<_>>())
    }
}
