//! Which of tmux's key bindings a reply could fire. tmux reads a reply as keys: `ESC P` is M-P, and
//! each byte after it is a key of its own. If the reply is split, ESC is Escape.

use crate::model::Probe;
use crate::wire::{Kind, Shape, tokenize};

/// The keys that tmux acts on instead of passing them to the pane.
#[derive(Debug, Default)]
pub(super) struct Bindings {
    /// The bound keys, as tmux names them.
    pub keys: Vec<String>,
    /// The sequences of the `user-keys` option, which tmux keeps whether they are bound or not.
    pub user_keys: Vec<String>,
}

impl Bindings {
    /// The first bound key that tmux could find in the probe's reply.
    pub fn fired_by(&self, probe: &Probe) -> Option<&str> {
        let key = self.keys.iter().find(|key| probe.shapes().any(|shape| may_press(shape, key)));
        let is_user_key = || self.user_keys.iter().any(|sequence| may_begin_with(probe, sequence.as_bytes()));
        key.map(String::as_str).or_else(|| is_user_key().then_some("a sequence in user-keys"))
    }
}

/// The keys of one table, from what `list-keys` prints.
pub(super) fn in_table(listing: &str, table: &str) -> Vec<String> {
    let key_of = |line: &str| {
        let mut words = line.split_whitespace().skip_while(|word| *word != "-T").skip(1);
        (words.next()? == table).then(|| words.next().map(unquote))?
    };
    listing.lines().filter_map(key_of).collect()
}

fn unquote(word: &str) -> String {
    let inside = |quote| word.strip_prefix(quote)?.strip_suffix(quote);
    // A key's name has at most one character that needs an escape.
    inside('"').or_else(|| inside('\'')).unwrap_or(word).replacen('\\', "", 1)
}

fn introducer(kind: Kind) -> Option<u8> {
    match kind {
        Kind::Csi => Some(b'['),
        Kind::Dcs => Some(b'P'),
        Kind::Osc => Some(b']'),
        Kind::Apc => Some(b'_'),
        Kind::Text => None,
    }
}

fn may_press(shape: &Shape, key: &str) -> bool {
    let is_string = shape.kind.is_string();
    match key.as_bytes() {
        b"Any" | b"Escape" => true,
        // A string may end with ST, a bare ESC or, if it is an OSC, BEL.
        b"M-\\" | b"M-Escape" => is_string,
        b"C-g" => shape.kind == Kind::Osc,
        [b'M', b'-', byte] => introducer(shape.kind) == Some(*byte),
        b"Space" => may_hold(shape, b' '),
        [byte] => may_hold(shape, *byte),
        _ => false,
    }
}

fn may_hold(shape: &Shape, byte: u8) -> bool {
    let form = shape.to_string().replace("...", "");
    let is_spelled_out = form.split_once(' ').is_some_and(|(_, body)| body.as_bytes().contains(&byte));
    is_spelled_out
        || match shape.kind {
            Kind::Csi => matches!(byte, b'[' | b'0'..=b';'),
            // The backtick is a common prefix key, and no terminal is known to send one.
            _ => byte != b'`',
        }
}

fn may_begin_with(probe: &Probe, sequence: &[u8]) -> bool {
    match sequence {
        [b'\x1b', byte] => probe.shapes().any(|shape| may_press(shape, &format!("M-{}", char::from(*byte)))),
        _ => tokenize(sequence).first().is_some_and(|frame| probe.accepts(frame)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::catalogue::Catalogue;
    use crate::model::{Error, Risk};
    use crate::store::BUILTINS;

    #[test]
    fn keys_are_read_from_the_listing() {
        let listing = r#"bind-key    -T prefix  M-P    send-keys -T root x
bind-key -r -T root    M-\\   select-pane -l
bind-key    -T root    "M-{"  swap-pane -U
bind-key    -T root    'M-"'  split-window
bind-key    -T root    \;     last-pane"#;
        assert_eq!(in_table(listing, "root"), ["M-\\", "M-{", "M-\"", ";"]);
    }

    #[test]
    fn a_binding_holds_back_only_the_replies_that_could_press_it() {
        let catalogue = Catalogue::builtin();
        let ids = ["da1", "mode.dec.7", "xtversion", "color.cursor", "kitty.graphics"];
        let held = |bindings: Bindings| -> Vec<&str> {
            let fires = |id: &&str| catalogue.get(id).is_some_and(|probe| bindings.fired_by(probe).is_some());
            ids.into_iter().filter(fires).collect()
        };
        for (key, expected) in [
            ("M-[", &ids[..2]),
            ("M-P", &ids[2..3]),
            ("C-g", &ids[3..4]),
            ("M-_", &ids[4..]),
            ("M-\\", &ids[2..]),
            ("y", &ids[1..]),
            ("Any", &ids[..]),
            ("M-p", &[]),
            ("C-b", &[]),
            ("`", &[]),
        ] {
            let bindings = Bindings { keys: vec![key.to_owned()], user_keys: Vec::new() };
            assert_eq!(held(bindings), expected, "{key}");
        }
        for (sequence, expected) in [("\x1b]", &ids[3..4]), ("\x1b[?6c", &ids[..1]), ("\x1b[5;30012~", &[])] {
            assert_eq!(held(Bindings { keys: Vec::new(), user_keys: vec![sequence.to_owned()] }), expected);
        }
    }

    #[test]
    fn every_key_in_a_known_reply_is_foreseen() -> Result<(), Error> {
        let (catalogue, mut replies) = (Catalogue::builtin(), 0);
        for builtin in BUILTINS {
            for (id, result) in builtin.stored()?.into_observation(&catalogue).results {
                let probe =
                    catalogue.get(&id).filter(|probe| probe.is_plain_query() && probe.risk == Risk::Safe);
                let Some((probe, reply)) = probe.zip(result.reply) else { continue };
                replies += 1;
                for pair in reply.windows(2) {
                    let key = match *pair {
                        [_, b'\x1b'] => continue,
                        [b'\x1b', byte] => format!("M-{}", char::from(byte)),
                        [_, b'\x07'] => "C-g".to_owned(),
                        _ => char::from(pair[1]).to_string(),
                    };
                    let is_foreseen = probe.shapes().any(|shape| may_press(shape, &key));
                    assert!(is_foreseen, "{key:?} in {id} of {}", builtin.name);
                }
            }
        }
        assert!(replies > 1000);
        Ok(())
    }
}
