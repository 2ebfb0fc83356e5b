//! The replies that tmux takes for itself, and the answers that it can give in their place.
//!
//! A query for such a reply is never sent: the reply would not come to us, and tmux would act on it. tmux
//! picks the replies out in <https://github.com/tmux/tmux/blob/master/tty-keys.c>.

use super::server::Values;
use crate::catalogue::Catalogue;
use crate::decode::decode_in_place;
use crate::model::{Observation, Probe, ProbeResult, Results, Status, ids};
use crate::version;
use crate::wire::{Bytes, tokenize};

/// An example of each reply that tmux always takes, with the first release that does so.
const ALWAYS: [(&str, &[u8]); 4] = [
    ("3.4", b"\x1b]10;rgb:0/0/0\x1b\\"),
    ("3.4", b"\x1b]11;rgb:0/0/0\x1b\\"),
    ("3.6", b"\x1b]4;rgb:0/0/0\x1b\\"),
    ("3.6", b"\x1b[?997;1n"),
];
/// tmux asks a client for its size in cells and in pixels if the kernel does not know the pixels. tmux then
/// takes every such reply until it has one in pixels, which may never come.
const WHILE_PIXEL_SIZE_IS_UNKNOWN: [(&str, &[u8]); 2] =
    [("3.6", b"\x1b[8;24;80t"), ("3.6", b"\x1b[4;480;640t")];
/// The colour queries that tmux answers with the outer terminal's colour, unless the pane has a colour of its
/// own. Beside each is the tmux format that gives the pane's colour.
const RELAYED_COLORS: [(&str, &str); 2] = [(ids::FOREGROUND, "pane_fg"), (ids::BACKGROUND, "pane_bg")];

/// A version that is not a release's, such as `next-3.7` or `openbsd-7.8`, counts as the newest.
pub(super) fn is_intercepted(probe: &Probe, tmux_version: &str, lacks_pixel_size: bool) -> bool {
    let mut replies = ALWAYS.to_vec();
    if lacks_pixel_size {
        replies.extend(WHILE_PIXEL_SIZE_IS_UNKNOWN);
    }
    if version::is_release(tmux_version) {
        replies.retain(|(since, _)| version::order(tmux_version, since).is_ge());
    }
    replies.iter().flat_map(|(_, reply)| tokenize(reply)).any(|reply| probe.accepts(&reply))
}

/// The outer terminal's name and colours, as tmux has learned them.
pub(super) fn answers_known_to_tmux(
    catalogue: &Catalogue,
    inner: &Observation,
    pane: &Values,
    client: &Values,
) -> Results {
    let mut replies = Vec::new();
    let name = client.get("client_termtype");
    if !name.is_empty() {
        replies.push((ids::XTVERSION, format!("\x1bP>|{name}\x1b\\").into_bytes(), "tmux's client_termtype"));
    }
    for (id, colour_of_pane) in RELAYED_COLORS {
        if pane.get(colour_of_pane) == "default"
            && let Some(reply) = inner.results.get(id).and_then(ProbeResult::reply)
        {
            replies.push((id, reply.to_vec(), "tmux's copy of the colour"));
        }
    }

    let mut results = Results::default();
    for (id, reply, source) in replies {
        let Some(probe) = catalogue.get(id) else { continue };
        let mut result = ProbeResult {
            reply: Some(Bytes(reply)),
            source: Some(source.to_owned()),
            ..ProbeResult::new(Status::Answered)
        };
        decode_in_place(probe, &mut result);
        if result.status == Status::Answered {
            results.insert(id.to_owned(), result);
        }
    }
    results
}

#[test]
fn newer_releases_take_more_and_sizes_only_while_they_wait_for_one_in_pixels() {
    let catalogue = Catalogue::builtin();
    let colors =
        ["color.foreground", "color.background.bel", "color.palette.1", "dsr.color-scheme", "color.cursor"];
    let sizes = ["window.cells", "window.pixels", "window.cell-pixels"];
    for (ids, version, lacks_pixel_size, taken) in [
        (&colors[..], "3.3a", false, 0),
        (&colors, "3.5a", false, 2),
        (&colors, "3.6", false, 4),
        (&colors, "3.10", false, 4),
        (&colors, "openbsd-7.8", false, 4),
        (&sizes, "3.6", true, 2),
        (&sizes, "3.6", false, 0),
        (&sizes, "3.5a", true, 0),
    ] {
        for (at, id) in ids.iter().enumerate() {
            let probe = catalogue.get(id).expect(id);
            assert_eq!(is_intercepted(probe, version, lacks_pixel_size), at < taken, "{id} in {version}");
        }
    }
}
