//! A client's features by tmux's own names, for `environment.tmux_features`.

use std::collections::BTreeSet;

use super::capabilities::Capabilities;
use super::server::Values;
use crate::model::is_plain;

/// tmux's names for features, and a terminfo capability that gives each. tmux lists only the features that it
/// added itself, but it also uses what the terminfo entry and `terminal-overrides` have. See
/// <https://github.com/tmux/tmux/blob/master/tty-features.c>.
const CAPABILITIES: [(&str, &str); 15] = [
    ("RGB", "setrgbf"),
    // tmux counts the underline's colour under `usstyle`, but a terminfo entry may have only the styles.
    ("Setulc", "Setulc"),
    ("bpaste", "Enbp"),
    ("ccolour", "Cs"),
    ("clipboard", "Ms"),
    ("cstyle", "Ss"),
    ("extkeys", "Eneks"),
    ("focus", "Enfcs"),
    ("hyperlinks", "Hls"),
    ("osc7", "Swd"),
    ("overline", "Smol"),
    ("sixel", "Sxl"),
    ("strikethrough", "smxx"),
    ("sync", "Sync"),
    ("usstyle", "Smulx"),
];
/// Features that reach a program only if the named option is on.
const OPTIONS: [(&str, &str); 3] =
    [("clipboard", "set-clipboard"), ("extkeys", "extended-keys"), ("focus", "focus-events")];

pub(super) fn features_of<'v>(
    pane: &Values,
    client: &'v Values,
    capabilities: &Capabilities,
) -> BTreeSet<&'v str> {
    let listed = client.get("client_termfeatures").split(',');
    let mut features: BTreeSet<&str> = listed.filter(|name| !name.is_empty() && is_plain(name)).collect();
    for (feature, capability) in CAPABILITIES {
        if capabilities.has(capability) {
            features.insert(feature);
        } else if feature != "sixel" {
            // `terminal-overrides` has removed the capability. Only sixel works without its capability.
            features.remove(feature);
        }
    }
    for (feature, option) in OPTIONS {
        if !pane.is_on(option) {
            features.remove(feature);
        }
    }
    if super::lacks_pixel_size(client) {
        // Without the size of a cell in pixels, tmux draws a placeholder for each image.
        features.remove("sixel");
    }
    features
}
