//! The ways to make a scene shorter, for a search that keeps the shortest one that still fails.
//! The method is delta debugging: <https://doi.org/10.1109/32.988498>

use super::sequences;
use crate::model::{Step, bytes_of};
use crate::wire::Bytes;

/// The scenes that lack some of these steps' sequences, or a part of one, with the shortest first.
pub(crate) fn shorter_scenes(steps: &[Step]) -> Vec<Vec<Step>> {
    let mut sequences = Vec::new();
    for step in steps {
        match step {
            Step::Write(bytes) => sequences.extend(sequences::split(bytes).into_iter().map(Step::write)),
            Step::Look => {}
            other => sequences.push(other.clone()),
        }
    }
    let mut scenes = without_runs(&sequences);
    scenes.extend(sequences.iter().filter(|_| sequences.len() > 2).map(|alone| vec![alone.clone()]));
    for (at, sequence) in sequences.iter().enumerate() {
        for simpler in simpler_steps(sequence) {
            scenes.push([&sequences[..at], &[simpler], &sequences[at + 1..]].concat());
        }
    }
    scenes.sort_by_cached_key(|scene| bytes_of(scene).len());
    scenes
}

/// The items without each half, each quarter and so on, down to each single item.
fn without_runs<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let mut lists = Vec::new();
    let mut length = items.len();
    while length > 1 {
        length = length.div_ceil(2);
        for start in (0..items.len()).step_by(length) {
            lists.push([&items[..start], &items[items.len().min(start + length)..]].concat());
        }
    }
    lists
}

/// A control string and a window operation are left whole, since with a part missing they could mean anything.
fn simpler_steps(step: &Step) -> Vec<Step> {
    match step {
        Step::Repeat(bytes, times @ 2..) => vec![Step::Repeat(bytes.clone(), times / 2)],
        Step::Pieces(pieces) if pieces.len() > 2 => {
            let joined = |pieces: &[Bytes]| Step::Pieces(pieces.to_vec()).bytes()[..].into();
            (1..pieces.len())
                .map(|at| Step::Pieces(vec![joined(&pieces[..at]), joined(&pieces[at..])]))
                .collect()
        }
        Step::Pieces(pieces) => with_less_around_cut(pieces),
        Step::Write(bytes) => match &bytes[..] {
            [0x1b, b'[', body @ ..] if !body.ends_with(b"t") => {
                let is_parameter = |byte: &u8| matches!(byte, b'0'..=b';');
                let start = body.iter().position(is_parameter).unwrap_or(0);
                let end = start + body[start..].iter().take_while(|byte| is_parameter(byte)).count();
                let parameters: Vec<&[u8]> = body[start..end].split(|&byte| byte == b';').collect();
                let sequence =
                    |fewer: Vec<&[u8]>| [b"\x1b[", &body[..start], &fewer.join(&b';'), &body[end..]].concat();
                without_runs(&parameters).into_iter().map(sequence).map(Step::write).collect()
            }
            [..b' ', ..] => Vec::new(),
            text => {
                without_runs(&characters(text)).into_iter().map(|fewer| Step::write(fewer.concat())).collect()
            }
        },
        _ => Vec::new(),
    }
}

/// Two pieces without one of the sequences or characters that the cut does not go through.
fn with_less_around_cut(pieces: &[Bytes]) -> Vec<Step> {
    let [first, second] = pieces else { return Vec::new() };
    let whole = [&first[..], second].concat();
    let units = sequences::split(&whole)
        .into_iter()
        .flat_map(|it| if it[0] < b' ' { vec![it] } else { characters(it) });
    let (mut steps, mut start) = (Vec::new(), 0);
    for unit in units {
        let (end, cut) = (start + unit.len(), first.len());
        let rest = [&whole[..start], &whole[end..]].concat();
        let new_cut = if end <= cut { cut - unit.len() } else { cut };
        if (end <= cut || cut <= start) && (1..rest.len()).contains(&new_cut) {
            steps.push(Step::Pieces(vec![rest[..new_cut].into(), rest[new_cut..].into()]));
        }
        start = end;
    }
    steps
}

/// Cuts before each byte that does not continue a character in UTF-8.
fn characters(text: &[u8]) -> Vec<&[u8]> {
    text.chunk_by(|_, next| (0x80..0xc0).contains(next)).collect()
}
