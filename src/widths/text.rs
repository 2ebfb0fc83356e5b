//! Text that the user gave, split into grapheme clusters:
//! <https://www.unicode.org/reports/tr29/#Grapheme_Cluster_Boundaries>

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use unicode_segmentation::UnicodeSegmentation;

use super::samples::Sample;
use crate::wire::{Kind, tokenize};

const ESCAPE: u8 = 0x1b;

/// A text without its escape sequences and controls. The user may give a shell's prompt, which is full of
/// them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlainText {
    pub clusters: Vec<String>,
    left_out: u32,
}

impl PlainText {
    pub fn new(text: &str) -> Self {
        let (mut bytes, mut left_out) = (Vec::new(), 0);
        // The tokenizer cuts a sequence such as `ESC ( B` after its second byte, and gives the final byte as
        // text.
        let mut awaits_final_byte = false;
        for frame in tokenize(text.as_bytes()) {
            match frame.raw[..] {
                _ if frame.kind != Kind::Text => left_out += 1,
                [ESCAPE, ..] => left_out += 1,
                _ if awaits_final_byte => {}
                _ => bytes.extend(&frame.raw),
            }
            awaits_final_byte = matches!(frame.raw[..], [ESCAPE, b' '..=b'/']);
        }
        let mut clusters = Vec::new();
        for cluster in String::from_utf8_lossy(&bytes).graphemes(true) {
            // Controls, and the separators of lines and paragraphs, would move the cursor.
            if cluster.contains(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')) {
                left_out += 1;
            } else {
                clusters.push(cluster.to_owned());
            }
        }
        Self { clusters, left_out }
    }
}

/// Spells a text out, as in `U+0065 U+0301`.
pub(crate) fn code_points(text: &str) -> String {
    let codes: Vec<String> =
        text.chars().map(|character| format!("U+{:04X}", u32::from(character))).collect();
    codes.join(" ")
}

/// One grapheme cluster.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Cluster {
    pub text: String,
    pub category: String,
    pub expected: i32,
    /// The standards leave the cluster's width open, and `expected` is only the usual choice.
    pub open: bool,
    /// How far the cursor moved. Null if no reply was certainly this cluster's.
    pub measured: Option<i32>,
    /// The width with mode 2027 set, if the mode was found `reset`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode2027: Option<i32>,
}

/// One of the user's texts.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct MeasuredText {
    pub clusters: Vec<Cluster>,
    /// How many escape sequences and control characters the text had. None of them was sent.
    pub left_out: u32,
}

impl MeasuredText {
    /// `samples` holds the clusters of all the texts, one after the other. Each slice has a width for each
    /// sample.
    pub(super) fn all(
        texts: &[PlainText],
        samples: &[Sample],
        as_found: &[Option<i32>],
        mode2027: Option<&[Option<i32>]>,
    ) -> Vec<Self> {
        let mut clusters = samples.iter().enumerate().map(|(index, sample)| Cluster {
            text: sample.text.to_string(),
            category: sample.expected.category.to_string(),
            expected: sample.expected.cells,
            open: sample.expected.is_open,
            measured: as_found[index],
            mode2027: mode2027.and_then(|widths| widths[index]),
        });
        let measured = |text: &PlainText| Self {
            clusters: clusters.by_ref().take(text.clusters.len()).collect(),
            left_out: text.left_out,
        };
        texts.iter().map(measured).collect()
    }

    /// The sum of the clusters' widths, if every cluster has one.
    pub fn total(&self, of: impl Fn(&Cluster) -> Option<i32>) -> Option<i64> {
        self.clusters.iter().map(|cluster| of(cluster).map(i64::from)).sum()
    }
}

#[test]
fn nothing_that_drives_a_terminal_is_kept() {
    let text =
        PlainText::new("\x01\x1b[1;32m\x02e\u{301}\x1b(B\x1b]0;title\x07\u{4e2d}\r\n\u{85}\u{2028}$\x1b[");
    assert_eq!(text.clusters, ["e\u{301}", "\u{4e2d}", "$"]);
    assert_eq!(text.left_out, 9);
}
