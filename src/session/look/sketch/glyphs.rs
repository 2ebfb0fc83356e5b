//! Names what a cell holds: it is the character that gives the same checksum when it is drawn there.
//! Each guess is drawn in the very cell, since an adapter's hash includes the place.

use foldhash::{HashMap, HashMapExt};
use indexmap::{IndexMap, IndexSet};
use unicode_width::UnicodeWidthChar;

use super::cells::Search;
use super::{LABEL, ScenePair};
use crate::session::look::canvas::{Canvas, Cells};
use crate::session::look::reader::Abort;
use crate::session::look::scene::Scene;
use crate::wire::{Kind, Position, output_frames};

/// How many glyphs are tried for one pair in each of the two rounds.
const MOST_GUESSES: usize = 48;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Glyph {
    /// A character with its combining marks. Empty for a blank cell.
    pub text: String,
    /// The sequences that set the attributes, the protection and the character set.
    pub pen: String,
    /// Whether the cell is the second of a wide character.
    pub is_right_half: bool,
}

impl Glyph {
    fn width(&self) -> u32 {
        if self.text.chars().next().and_then(UnicodeWidthChar::width) == Some(2) { 2 } else { 1 }
    }

    /// Where to print the glyph so that it is in `cell`, if it fits there.
    fn start(&self, cell: Position, columns: u32) -> Option<Position> {
        let column = cell.column - u32::from(self.is_right_half);
        (column >= 1 && column + self.width() - 1 <= columns).then_some(Position { column, ..cell })
    }
}

pub(super) struct NamedCell {
    pub at: Position,
    pub differs: bool,
    /// What the reference and the scene have there. `None` if no guess was right.
    pub glyphs: [Option<Glyph>; 2],
}

/// The checksums of glyphs, by glyph, row and column.
type Samples<'g> = HashMap<(&'g Glyph, u32, u32), u64>;

pub(super) fn name(
    canvas: &mut Canvas,
    setup: &str,
    pairs: &[ScenePair],
    searches: &[Search],
) -> Result<Vec<Vec<NamedCell>>, Abort> {
    let mut named: Vec<Vec<NamedCell>> = Vec::new();
    for search in searches {
        let cells = search.patches.iter().map(|patch| NamedCell {
            at: patch.corner(),
            differs: patch.differs(),
            glyphs: patch.sums.map(|sum| (sum == patch.blank).then(Glyph::default)),
        });
        named.push(cells.collect());
    }
    for guess in [as_printed, as_misprinted] {
        let guesses: Vec<Vec<Glyph>> = pairs.iter().map(|pair| with_right_halves(guess(pair))).collect();
        let mut wanted = Vec::new();
        for (glyphs, cells) in guesses.iter().zip(&named) {
            for cell in cells.iter().filter(|cell| cell.glyphs.contains(&None)) {
                wanted.extend(glyphs.iter().map(|glyph| (glyph, cell.at)));
            }
        }
        let samples = sample(canvas, setup, &wanted)?;
        for ((glyphs, cells), search) in guesses.iter().zip(&mut named).zip(searches) {
            for (cell, patch) in cells.iter_mut().zip(&search.patches) {
                for (name, sum) in cell.glyphs.iter_mut().zip(patch.sums).filter(|(name, _)| name.is_none()) {
                    *name = identify(glyphs, cell.at, sum, &samples);
                }
            }
        }
    }
    Ok(named)
}

/// A plain sum can be the same for two letters in different attributes, and then names neither.
fn identify(glyphs: &[Glyph], at: Position, sum: u64, samples: &Samples) -> Option<Glyph> {
    let mut fitting = glyphs.iter().filter(|glyph| samples.get(&(*glyph, at.row, at.column)) == Some(&sum));
    let first = fitting.next()?;
    // The right halves of all wide characters may be alike.
    let letter = |glyph: &Glyph| glyph.text.chars().next().filter(|_| !glyph.is_right_half);
    fitting.all(|other| letter(other) == letter(first)).then(|| first.clone())
}

/// Draws each glyph in its cells, and asks for their checksums.
fn sample<'g>(
    canvas: &mut Canvas,
    setup: &str,
    wanted: &[(&'g Glyph, Position)],
) -> Result<Samples<'g>, Abort> {
    // Wide characters in neighbouring columns would overlap, so odd and even columns get a scene each.
    let mut groups: IndexMap<(&Glyph, u32), IndexSet<(u32, u32)>> = IndexMap::new();
    for &(glyph, at) in wanted.iter().filter(|(glyph, at)| glyph.start(*at, canvas.size.columns).is_some()) {
        groups.entry((glyph, at.column % glyph.width())).or_default().insert((at.row, at.column));
    }
    let mut scenes = Vec::new();
    for ((glyph, _), cells) in &mut groups {
        // The far corner comes first, since a terminal may scroll when it is written.
        cells.sort_unstable_by(|a, b| b.cmp(a));
        let starts = cells
            .iter()
            .filter_map(|&(row, column)| glyph.start(Position { row, column }, canvas.size.columns));
        let prints: String = starts.map(|start| start.cup() + &glyph.text).collect();
        scenes.push(Scene::new(LABEL, &(glyph.pen.clone() + &prints)));
    }
    let rectangle = |&(row, column): &(u32, u32)| Cells { rows: row..=row, columns: column..=column };
    let rectangles = groups.values().map(|cells| cells.iter().map(rectangle).collect());
    let queries: Vec<_> = scenes.iter().zip(rectangles).collect();
    let mut samples = Samples::new();
    for ((&(glyph, _), cells), sums) in groups.iter().zip(canvas.checksums(setup, &queries)?) {
        for (&(row, column), sum) in cells.iter().zip(sums.unwrap_or_default()) {
            samples.insert((glyph, row, column), sum);
        }
    }
    Ok(samples)
}

fn with_right_halves(glyphs: IndexSet<Glyph>) -> Vec<Glyph> {
    let mut glyphs: Vec<Glyph> = glyphs.into_iter().take(MOST_GUESSES).collect();
    let wide = glyphs.iter().filter(|glyph| glyph.width() == 2);
    let halves: Vec<Glyph> = wide.map(|glyph| Glyph { is_right_half: true, ..glyph.clone() }).collect();
    glyphs.extend(halves);
    glyphs
}

/// The first guesses: each character that the pair prints, plain and as it is printed.
fn as_printed(pair: &ScenePair) -> IndexSet<Glyph> {
    let printed: Vec<Glyph> = pair.iter().flat_map(|scene| read(scene).0).collect();
    let plain = printed.iter().map(|glyph| Glyph { pen: String::new(), ..glyph.clone() });
    plain.chain(printed.iter().cloned()).filter(|glyph| glyph.text != " " || !glyph.pen.is_empty()).collect()
}

/// The guesses for what is left: a space or a character in another of the pair's pens, a letter without its
/// marks, and a byte of a sequence that the terminal has printed.
fn as_misprinted(pair: &ScenePair) -> IndexSet<Glyph> {
    let glyph = |text: String, pen: &str| Glyph { text, pen: pen.to_owned(), is_right_half: false };
    let printed = as_printed(pair);
    let mut guesses = IndexSet::new();
    for pen in pair.iter().flat_map(|scene| read(scene).1) {
        guesses.insert(glyph(" ".to_owned(), &pen));
        guesses.extend(printed.iter().map(|printed| glyph(printed.text.clone(), &pen)));
    }
    let bytes = pair.map(|scene| String::from_utf8_lossy(&scene.bytes)).concat();
    let visible = bytes.chars().filter(|character| takes_cells(*character) && *character != ' ');
    guesses.extend(visible.map(|character| glyph(character.to_string(), "")));
    guesses.retain(|guess| !printed.contains(guess));
    guesses
}

fn takes_cells(character: char) -> bool {
    !character.is_control() && character.width() != Some(0)
}

/// The glyphs that a scene prints, and each pen that it has on the way.
fn read(scene: &Scene) -> (Vec<Glyph>, Vec<String>) {
    let (mut glyphs, mut pens) = (Vec::<Glyph>::new(), Vec::new());
    let [mut attributes, mut protection, mut charset] = [const { String::new() }; 3];
    for frame in output_frames(&scene.bytes) {
        let text = String::from_utf8_lossy(&frame.raw).into_owned();
        match (frame.kind, &frame.raw[..]) {
            (Kind::Csi, b"\x1b[m" | b"\x1b[0m") => attributes.clear(),
            (Kind::Csi, [_, _, b'0', b';', .., b'm']) => attributes = text,
            (Kind::Csi, [_, _, b'0'..=b';', .., b'm']) => attributes += &text,
            (Kind::Csi, b"\x1b[1\"q") => protection = text,
            (Kind::Csi, [.., b'"', b'q']) => protection.clear(),
            (Kind::Text, b"\x1b(0") => charset = text,
            (Kind::Text, [0x1b, b'(', ..]) => charset.clear(),
            (Kind::Text, _) if text.starts_with(takes_cells) => {
                let pen = format!("{attributes}{protection}{charset}");
                glyphs.push(Glyph { text, pen, is_right_half: false });
                continue;
            }
            (Kind::Text, _) if !text.starts_with(char::is_control) => {
                glyphs.last_mut().into_iter().for_each(|letter| letter.text += &text);
                continue;
            }
            _ => continue,
        }
        pens.push(format!("{attributes}{protection}{charset}"));
    }
    pens.retain(|pen| !pen.is_empty());
    (glyphs, pens)
}
