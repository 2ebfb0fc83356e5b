//! Reads the screen by asking the terminal for checksums of it (DECRQCRA).
//!
//! A real terminal's checksum is a sum, which cannot tell where a character is. So the picture is made
//! of the sums of rows and of columns. To save queries, a first pass sums bands of rows and of columns,
//! and a second looks into the bands that are not blank. A core's adapter may answer with a hash of the
//! screen, and then one query is enough.

use std::ops::RangeInclusive;

use super::canvas::{CHECKSUM_STYLE, Canvas, Cells};
use super::reader::{Abort, Pace, Picture, Problem, Reader, Shot};
use super::scene::Scene;
use crate::model::Size;

/// The label of the reader's own scenes.
const LABEL: &str = "look.checksum";
/// XTCHECKSUM: count empty cells as spaces, and characters by their code points.
/// <https://invisible-island.net/xterm/ctlseqs/ctlseqs.html>
const COUNT_AS_SEEN: &str = "\x1b[20#y";
const COUNT_AS_DEC: &str = "\x1b[0#y";
/// The same two letters in different cells. A plain sum is the same for all, and a hash differs for each.
const ARRANGEMENTS: [&str; 6] = ["ab", "ba", "a b", "\r\nab", "a\r\nb", "b\r\na"];
const COLUMNS_NEAR_EDGE: u32 = 10;

/// Neighbouring rows, or neighbouring columns.
struct Band {
    whole: Cells,
    lines: Vec<Cells>,
    /// The band's sum on a blank screen.
    blank: u64,
}

pub(super) struct ChecksumReader {
    screen: Cells,
    /// Empty if the checksum of the whole screen tells positions apart.
    bands: Vec<Band>,
    /// Sent ahead of each scene's queries, since a scene may reset the terminal.
    setup: &'static str,
}

impl ChecksumReader {
    pub fn open(canvas: &mut Canvas) -> Result<Self, Abort> {
        let Size { rows, columns } = canvas.size;
        let mut reader =
            Self { screen: Cells { rows: 1..=rows, columns: 1..=columns }, bands: Vec::new(), setup: "" };
        // The first query goes alone, since the terminal may not know DECRQCRA.
        let blank = reader.whole_sums(canvas, &[""]).map_err(|abort| match abort {
            Abort::Reader(Problem::LostChecksum) => Problem::NoChecksum.into(),
            other => other,
        })?;
        let sums = reader.whole_sums(canvas, &["  ", "a"])?;
        let (blank, spaces, letter) = (blank[0], sums[0], sums[1]);
        // VTE and Konsole answer 0000 to everything.
        if blank == letter {
            return Err(Problem::NoChecksum.into());
        }
        if blank != spaces {
            canvas.session.exchange.undos.push(CHECKSUM_STYLE, COUNT_AS_DEC.to_owned());
            reader.setup = COUNT_AS_SEEN;
        }
        let mut sums = reader.whole_sums(canvas, &ARRANGEMENTS)?;
        sums.sort_unstable();
        sums.dedup();
        if sums.len() < ARRANGEMENTS.len() {
            reader.divide_into_bands(canvas)?;
        }
        Ok(reader)
    }

    /// The checksum of the whole screen for each text.
    fn whole_sums(&self, canvas: &mut Canvas, texts: &[&str]) -> Result<Vec<u64>, Abort> {
        let scenes: Vec<Scene> = texts.iter().map(|text| Scene::new(LABEL, text)).collect();
        let queries: Vec<_> = scenes.iter().map(|scene| (scene, vec![self.screen.clone()])).collect();
        let sums = canvas.checksums(self.setup, &queries)?.into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(sums.concat())
    }

    fn divide_into_bands(&mut self, canvas: &mut Canvas) -> Result<(), Abort> {
        let Cells { rows, columns } = self.screen.clone();
        self.bands = bands(*rows.end(), |rows| Cells { rows, columns: columns.clone() });
        self.bands.extend(bands(*columns.end(), |columns| Cells { rows: rows.clone(), columns }));
        let blank = Scene::new(LABEL, "");
        for sums in canvas.checksums(self.setup, &[(&blank, self.first_pass())])? {
            for (band, sum) in self.bands.iter_mut().zip(sums?) {
                band.blank = sum;
            }
        }
        Ok(())
    }

    fn first_pass(&self) -> Vec<Cells> {
        if self.bands.is_empty() {
            return vec![self.screen.clone()];
        }
        self.bands.iter().map(|band| band.whole.clone()).collect()
    }

    fn second_pass(&self, first_sums: &[u64]) -> Vec<Cells> {
        let drawn_on = self.bands.iter().zip(first_sums).filter(|(band, sum)| band.blank != **sum);
        drawn_on.flat_map(|(band, _)| band.lines.clone()).collect()
    }
}

impl Reader for ChecksumReader {
    fn read(&mut self, canvas: &mut Canvas, scenes: &[&Scene], _: Pace) -> Result<Vec<Shot>, Abort> {
        let queries: Vec<_> = scenes.iter().map(|&scene| (scene, self.first_pass())).collect();
        let first = canvas.checksums(self.setup, &queries)?;
        let mut queries = Vec::new();
        for (&scene, sums) in scenes.iter().zip(&first) {
            queries.push((scene, self.second_pass(sums.as_deref().unwrap_or_default())));
        }
        let second = canvas.checksums(self.setup, &queries)?;
        Ok(first.into_iter().zip(second).map(|(first, second)| Ok(Picture::of(&(first?, second?)))).collect())
    }

    /// Sums are asked of each row, and of the columns near the edges, where generated scenes draw.
    fn checksum_rectangles(&self) -> Vec<Cells> {
        if self.bands.is_empty() {
            return vec![self.screen.clone()];
        }
        let last_column = *self.screen.columns.end();
        let is_near_edge = |line: &&Cells| {
            *line.columns.start() <= COLUMNS_NEAR_EDGE || line.columns.end() + COLUMNS_NEAR_EDGE > last_column
        };
        self.bands.iter().flat_map(|band| &band.lines).filter(is_near_edge).cloned().collect()
    }

    fn checksum_setup(&self) -> Option<&'static str> {
        Some(self.setup)
    }
}

/// About as many bands as there are lines in each, which makes for the fewest queries.
fn bands(lines: u32, cells: impl Fn(RangeInclusive<u32>) -> Cells) -> Vec<Band> {
    let thickness = lines.isqrt().max(1);
    let mut bands = Vec::new();
    for first in (1..=lines).step_by(thickness as usize) {
        let range = first..=lines.min(first + thickness - 1);
        let lines = range.clone().map(|line| cells(line..=line)).collect();
        bands.push(Band { whole: cells(range), lines, blank: 0 });
    }
    bands
}
