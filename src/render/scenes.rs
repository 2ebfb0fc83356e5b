//! Shows a content probe that failed: the bytes of its reference, a command that draws both
//! pictures, and the pictures that `--pictures` saved.

use super::words;
use crate::model::{Probe, ProbeResult, Risk, Size, Sketch, Span};
use crate::session::look::{Scene, USUAL_STATE};
use crate::wire::{Bytes, printable, printf_command};

/// Scenes of more bytes get no command: it would be too long to paste, and might not fit a tty's buffer.
const LONGEST_SCENES: usize = 2000;
/// The size that a scene's clean-up assumes. Only the rows matter: each is made single-size again.
const USUAL_SIZE: Size = Size { rows: 24, columns: 80 };
const WIDEST_SKETCH: usize = 48;

/// The reference that a failed probe was compared with: `like` or `unlike`, and the reference's bytes.
pub(crate) fn reference(result: &ProbeResult) -> Option<(&'static str, Bytes)> {
    ["like", "unlike"].into_iter().find_map(|name| Some((name, result.text(name)?.as_bytes().into())))
}

/// Labelled lines that show a failure: the reference, the sketch, and a command. The lines are escaped.
pub(crate) fn evidence(probe: Option<&Probe>, result: &ProbeResult) -> Vec<(&'static str, String)> {
    let Some((name, bytes)) = reference(result) else { return Vec::new() };
    let shown = if bytes.is_empty() { "(a blank screen)".to_owned() } else { words::visible(&bytes) };
    let mut lines = vec![(name, shown)];
    lines.extend(sketch(result).into_iter().map(|line| ("drawn", line)));
    lines.extend(reproduction(probe, result).map(|command| ("repeat", command)));
    lines
}

/// The expected picture, the actual one and the cells that differ, side by side. The lines are escaped.
pub(super) fn sketch(result: &ProbeResult) -> Vec<String> {
    let Some(Sketch { rows, columns, expected, actual, differs, notes }) = result.sketch.as_deref() else {
        return Vec::new();
    };
    let span = |Span { first, last }: &Span| {
        if first == last { first.to_string() } else { format!("{first}-{last}") }
    };
    let spans: Vec<String> = columns.iter().map(span).collect();
    // A file may hold lines of any length.
    let width = expected.first().map_or(0, String::len).clamp("expected".len(), WIDEST_SKETCH);
    let line = |row: &str, [expected, actual, differs]: [&str; 3]| {
        format!("{row:>3}  {expected:width$}  {actual:width$}  {differs}")
    };
    let mut lines =
        vec![line("row", ["expected", "actual", &format!("differs (columns {})", spans.join(", "))])];
    for (((row, expected), actual), differs) in rows.iter().zip(expected).zip(actual).zip(differs) {
        lines.push(line(&row.to_string(), [expected, actual, differs]));
    }
    lines.iter().chain(notes).map(|line| printable(line)).collect()
}

/// One line of shell that draws the probe's picture and then its reference, and waits for Enter after each.
/// If the catalogue lacks the probe, its `before` and `after` are not known and are left out.
pub(crate) fn reproduction(probe: Option<&Probe>, result: &ProbeResult) -> Option<String> {
    let first_reference = || {
        let scenes = probe?.scenes.as_ref()?;
        Some(scenes.like.iter().chain(&scenes.unlike).next()?.as_bytes().into())
    };
    let reference = reference(result).map(|(_, bytes)| bytes).or_else(first_reference)?;
    let [drawn, reference] = [result.sent.as_ref()?, &reference].map(|bytes| match probe {
        Some(probe) => Scene::of(probe, bytes),
        None => Scene::new("", &String::from_utf8_lossy(bytes)),
    });
    if drawn.bytes.len() + reference.bytes.len() > LONGEST_SCENES {
        return None;
    }
    // A disposable probe starts on the main screen, and may switch screens itself.
    let (enter, leave) = if probe.is_some_and(|probe| probe.risk == Risk::Disposable) {
        ("", "")
    } else {
        ("\x1b[?1049h", "\x1b[?1049l")
    };
    let steps = [
        [enter.as_bytes(), USUAL_STATE.as_bytes(), &drawn.drawing()].concat(),
        [drawn.clean_up(USUAL_SIZE).into_bytes(), reference.drawing()].concat(),
        format!("{}{leave}\x1b[?25h", reference.clean_up(USUAL_SIZE)).into_bytes(),
    ];
    Some(steps.map(|bytes| printf_command(&bytes)).join("; read -r _; "))
}

/// The two pictures of a probe side by side, if `folder` holds them. The pictures are embedded, so that the
/// page stays one file.
#[cfg(feature = "cli")]
pub(crate) fn pictures(folder: &std::path::Path, id: &str) -> Option<maud::Markup> {
    use base64::Engine;

    let mut sources = Vec::new();
    for path in crate::session::look::picture_files(folder, id)? {
        let encoded = base64::engine::general_purpose::STANDARD.encode(std::fs::read(path).ok()?);
        sources.push(format!("data:image/png;base64,{encoded}"));
    }
    Some(maud::html! {
        div.pictures {
            @for (caption, source) in ["Drawn", "Reference"].into_iter().zip(sources) {
                figure { img src=(source) alt={ (caption) ": " (id) }; figcaption { (caption) } }
            }
        }
    })
}
