//! Finds out what a terminal and its reader can do for the generated scenes. Nothing is taken on trust.

use super::trials::{Outcome, Trials};
use crate::catalogue::STATE_GROUP;
use crate::generator::{Case, Judge, SMALL_SCREEN};
use crate::model::{Basis, Error, ErrorKind, ReaderKind, Sight, Size, Step};
use crate::wire::Position;

/// Text in the fonts and styles that the scenes use.
const SAMPLE: &str =
    "aHg#\u{e9}\u{65e5}\u{1f600}e\u{301}\x1b(0q\x1b(B\x1b[1;3;4;31;44mb\x1b[0;2;7;9;38;5;208md";
/// Leaves a blank screen, but a history, a wrapped line and another cursor.
const NOTHING_VISIBLE: &str = "a\x1b[999H\n\n\x1b[H\x1b[999C  \x1b[3 q\x1b[?25l";
const TO_FAR_CORNER: &str = "\x1b[999;999H";
// Two sizes that a window can take. The line is too long for the first, and fits the second.
const NARROW: Size = Size { rows: 13, columns: 44 };
const WIDE: Size = Size { rows: 14, columns: 50 };
const LINE_LENGTH: usize = 47;
const RESTARTS: u32 = 1;

/// Also gives the trials that basis.
pub(super) fn survey(trials: &mut Trials, is_core: bool) -> Result<Basis, Error> {
    let line = Step::write("a".repeat(LINE_LENGTH) + "\r\n");
    let (narrow, wide, corner) = (Step::Resize(NARROW), Step::Resize(WIDE), Step::write(TO_FAR_CORNER));
    let scenes = [
        Vec::new(),
        vec![Step::write(SAMPLE)],
        vec![Step::write(NOTHING_VISIBLE)],
        // A case of its own, to be told from the first.
        vec![Step::write("\r")],
        vec![narrow.clone(), line, wide, Step::Look, corner.clone(), Step::Look, narrow, corner],
    ];
    let cases = scenes.map(|steps| Case::of_steps(STATE_GROUP, Judge::Digests, steps));
    let outcomes = trials.play(&cases, RESTARTS)?;
    let sights = |nth: usize| match &outcomes[nth] {
        Outcome::Seen(sights) => &sights[..],
        _ => &[],
    };
    let ([blank], [sample], [unseen], [blank_again], Some(terminal)) =
        (sights(0), sights(1), sights(2), sights(3), trials.terminal.take())
    else {
        return Err(Error::new(
            ErrorKind::Terminal,
            "the emulator crashed or hung on a reset or on plain text",
        ));
    };
    if blank.screen == sample.screen || blank.screen != blank_again.screen {
        return Err(Error::new(ErrorKind::Terminal, "the reader does not see RIS clear the screen"));
    }

    let is_at =
        |sight: &Sight, size: Size| sight.cursor == Some(Position { row: size.rows, column: size.columns });
    let (resizes, reflows) = match sights(4) {
        [joined, wide, narrow] if is_at(wide, WIDE) && is_at(narrow, NARROW) => {
            (true, joined.cursor.is_some_and(|cursor| cursor.row == 2))
        }
        _ => (false, false),
    };
    let may_see_pixels = matches!(terminal.reader, ReaderKind::X11 | ReaderKind::Command);
    let basis = Basis {
        reader: terminal.reader,
        size: if resizes && is_core { SMALL_SCREEN } else { terminal.size },
        is_core,
        all_scenes: terminal.is_read_quickly,
        resizes,
        reflows,
        // A terminal that overlooks the page's number gives the screen's checksum again.
        hidden_state: unseen.hidden != unseen.screen
            && unseen.hidden != blank.hidden
            && blank_again.hidden == blank.hidden,
        sample: sample.screen.filter(|_| may_see_pixels).map(|digest| format!("{digest:016x}")),
        held_back: terminal.held_back,
    };
    trials.basis = Some(basis.clone());
    if basis.hidden_state {
        // The hidden state may depend on the size, so it is read again at that of the scenes.
        if let [Outcome::Seen(sights)] = &trials.play(&cases[..1], 0)?[..] {
            trials.fresh_hidden_state = sights.first().and_then(|sight| sight.hidden);
        }
    }
    Ok(basis)
}
