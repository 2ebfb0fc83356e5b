//! The control functions that a probe sends. Each mode and each attribute counts as a function of its own.

use std::collections::HashMap;
use std::sync::LazyLock;

use indexmap::IndexSet;

use crate::model::{Part, Probe};
use crate::wire::{Frame, Kind, output_frames};

/// The name and the capability of each form in `functions.txt`.
static TABLE: LazyLock<HashMap<&str, Function>> = LazyLock::new(|| {
    let row = |line: &'static str| {
        let (form, rest) = line.split_once(" | ")?;
        let (name, capability) = rest.split_once(" | ").map_or((rest, None), |(name, it)| (name, Some(it)));
        Some((form, Function { name: name.to_owned(), capability }))
    };
    include_str!("functions.txt").lines().filter(|line| !line.starts_with('#')).filter_map(row).collect()
});

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Function {
    pub name: String,
    /// A capability of terminfo's `xterm-256color` that sends the function.
    pub capability: Option<&'static str>,
}

impl Function {
    /// Whether a title has the function's name as a word of its own.
    pub(super) fn is_named_in(&self, title: &str) -> bool {
        let words =
            |text: &str| format!(" {} ", text.replace(['(', ')', ',', '\''], " ").replace("Mode", "mode"));
        words(title).contains(&words(&self.name))
    }
}

/// The position reports that measure the outcome are left out.
pub(super) fn sent_by(probe: &Probe) -> IndexSet<Function> {
    let bytes = probe.script.iter().filter_map(|part| match part {
        Part::Bytes(bytes) => Some(bytes),
        Part::Position | Part::Reply(_) => None,
    });
    bytes.flat_map(|bytes| functions_in(bytes)).collect()
}

pub(super) fn functions_in(bytes: &[u8]) -> Vec<Function> {
    let function =
        |form: String| TABLE.get(&*form).cloned().unwrap_or(Function { name: form, capability: None });
    output_frames(bytes).iter().flat_map(forms).map(function).collect()
}

fn forms(frame: &Frame) -> Vec<String> {
    let body = String::from_utf8_lossy(frame.body());
    let modes =
        |kind| frame.numbers().into_iter().flatten().flatten().map(|n| format!("{kind} {n}")).collect();
    match (frame.kind, &frame.raw[..]) {
        (Kind::Text, &[control @ ..0x1b]) => vec![format!("^{}", char::from(control + b'@'))],
        (Kind::Text, b"\x1b(0" | b"\x1b(B" | [0x1b, _] | [0x1b, b'#' | b'%', _]) => {
            vec![format!("ESC {}", String::from_utf8_lossy(&frame.raw[1..]))]
        }
        (Kind::Text, &[0x1b, slot, b'0']) => vec![format!("ESC {}", char::from(slot)), "ESC (0".to_owned()],
        (Kind::Text, &[0x1b, slot, ..]) => vec![format!("ESC {}", char::from(slot))],
        (Kind::Text, _) => Vec::new(),
        (Kind::Osc, _) => vec![format!("OSC {}", body.split(';').next().unwrap_or_default())],
        (Kind::Apc | Kind::Dcs, _) => frame.family().into_iter().collect(),
        (Kind::Csi, _) => match &*body.replace(|it: char| it.is_ascii_digit() || ";:".contains(it), "") {
            "?h" | "?l" => modes("mode"),
            "h" | "l" => modes("ANSI mode"),
            "m" => attributes(body.trim_end_matches('m')),
            "s" if body != "s" => vec!["CSI ;s".to_owned()],
            marks => vec![format!("CSI {marks}")],
        },
    }
}

fn attributes(parameters: &str) -> Vec<String> {
    let mut forms = Vec::new();
    let mut fields = parameters.split(';');
    while let Some(field) = fields.next() {
        let number: u32 = field.split(':').next().and_then(|digits| digits.parse().ok()).unwrap_or(0);
        forms.push(match number {
            _ if field.contains(':') => format!("SGR {number} with colons"),
            38 | 48 | 58 => {
                let model = fields.next().unwrap_or_default();
                fields.nth(if model == "2" { 2 } else { 0 });
                format!("SGR {number};{model}")
            }
            30..=37 | 40..=47 | 90..=97 | 100..=107 => {
                format!("SGR {}-{}", number / 10 * 10, number / 10 * 10 + 7)
            }
            _ => format!("SGR {number}"),
        });
    }
    forms
}
