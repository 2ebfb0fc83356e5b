use super::Catalogue;
use crate::model::{Condition, Risk, Visible};

#[test]
fn the_catalogue_is_broad_and_sourced() {
    let catalogue = Catalogue::builtin();
    assert!(catalogue.probes.iter().filter(|probe| probe.risk == Risk::Safe).count() >= 400);
    assert!(catalogue.features.len() >= 50);
    let mut sent = std::collections::HashSet::new();
    for probe in catalogue.probes.iter() {
        assert!(
            probe.title != probe.id && !probe.source.ends_with(".toml"),
            "{} lacks a title or a source",
            probe.id
        );
        let question = (probe.before.clone(), probe.sent().0, format!("{:?}", (&probe.scenes, &probe.input)));
        assert!(sent.insert(question), "{} repeats another probe", probe.id);
        assert!(catalogue.feature(&probe.id).is_err(), "{} is also a feature", probe.id);
    }
}

/// The SGR sequences that start blinking if their numbers are read one by one, and that no SGR 25 follows.
fn sgrs_that_may_blink(scene: &str) -> Vec<Vec<u32>> {
    let mut found = Vec::new();
    for (at, introducer) in scene.match_indices("\x1b[") {
        let Some((parameters, rest)) = scene[at + introducer.len()..].split_once('m') else { continue };
        if !parameters.chars().all(|character| "0123456789;:".contains(character)) {
            continue;
        }
        let numbers: Vec<u32> = parameters.split([';', ':']).filter_map(|text| text.parse().ok()).collect();
        if (numbers.contains(&5) || numbers.contains(&6)) && !rest.starts_with("\x1b[25m") {
            found.push(numbers);
        }
    }
    found
}

/// A terminal that lacks SGR 58 takes the 5 in `58;5;N` for blinking, and two pictures then differ by chance.
#[test]
fn no_scene_starts_blinking_where_a_colour_is_misread() {
    let catalogue = Catalogue::builtin();
    let (mut guarded, mut unguarded) = (0, Vec::new());
    for probe in catalogue.probes.iter() {
        let Some(scenes) = probe.scenes.as_ref().filter(|scenes| !scenes.sees.contains(&Visible::Blink))
        else {
            continue;
        };
        let drawn = String::from_utf8_lossy(&probe.sent().0).into_owned();
        for scene in [&drawn].into_iter().chain(&scenes.like).chain(&scenes.unlike) {
            for numbers in sgrs_that_may_blink(scene) {
                // The scene is safe if it is drawn only where such colours have been seen to work.
                let layers: &[&str] =
                    if numbers.contains(&58) { &["underline"] } else { &["foreground", "background"] };
                let shows_they_work = |id: &str| {
                    let words: Vec<&str> = id.split('.').collect();
                    matches!(words[..], ["content", "color", layer, "256" | "rgb", ..] if layers.contains(&layer))
                };
                if probe.requires.iter().flat_map(Condition::probes).any(shows_they_work) {
                    guarded += 1;
                } else {
                    unguarded.push(format!("{}: {numbers:?}", probe.id));
                }
            }
        }
    }
    assert!(guarded > 0);
    assert_eq!(unguarded, Vec::<String>::new());
}

#[test]
fn a_mistyped_key_gives_a_warning_with_its_line_and_the_nearest_key() {
    let mut catalogue = Catalogue::builtin();
    let text = "sorce = 'x'\n[[probe]]\nid = 'mine'\nsend = '{cpr}'\nexpcet = '1;1'\n";
    catalogue.add_files(&[("my.toml", text)]).unwrap();
    assert_eq!(
        catalogue.warnings,
        [
            "my.toml:1: the key `sorce` is not known, and is ignored; did you mean `source`?",
            "my.toml:5: the key `expcet` is not known, and is ignored; did you mean `expect`?",
        ]
    );
}

#[test]
fn a_mistake_is_given_with_its_file_and_line() {
    let probe = |lines: &str| format!("[[probe]]\nid = \"mine\"\n{lines}\n");
    for (text, message) in [
        (probe("send = \"\\e[5n\""), "my.toml:1: nothing is asked"),
        (
            probe("send = \"\\e]11;?\"\nreply = \"OSC 11;...\""),
            r"my.toml:1: the sequence \e]11;? is unfinished",
        ),
        (probe("send = \"\\e[5n\"\nreply = \"0n\""), "my.toml:1: reply \"0n\" must begin with CSI"),
        (
            probe("send = \"\\e[5n\"\nreply = \"CSI 0n\"\ndecoder = \"magic\""),
            "my.toml:5: unknown variant `magic`",
        ),
        (
            probe("send = \"{cpr}\"\nrequires = \"nothing answered\""),
            "my.toml:1: there is no probe `nothing`",
        ),
        (
            probe("send = \"{cpr}\"\ncolumns = [\"a\"]\nrows = [\n[\"1\"],\n[\"2\"]]"),
            "my.toml:7: the id `mine` is taken",
        ),
        (probe("press = 'Ctrl-Lfet'"), "my.toml:1: there is no key `Lfet`; did you mean `Left`?"),
        (probe("press = 'Control-a'"), "my.toml:1: there is no modifier `Control`"),
        (probe("press = 'A'"), "my.toml:1: write the key `A` as `Shift-a`"),
        (probe("press = 'Ctrl-z'"), "my.toml:1: `z` marks where a probe's input begins or ends"),
        (probe("press = 'move 0;1'"), "my.toml:1: a cell must be ROW;COLUMN"),
        (probe("press = 'focus out'"), "my.toml:1: each `focus out` needs a `focus in`"),
        (probe("press = 'a'\nsend = '{cpr}'"), "my.toml:1: a probe with `press` has no `reply`"),
        (probe("press = 'a'\ndecoder = 'mode'"), "my.toml:1: `press` goes with the decoders"),
        (probe("reply = \"CSI 0n\""), "my.toml:1: missing field `send`"),
        ("schema = 2\n[[probe]]\nid = 7".to_owned(), "my.toml:1: schema 2 is newer"),
        (String::new(), "my.toml:1: there is no [[probe]]"),
    ] {
        let error = Catalogue::builtin().add_files(&[("my.toml", &text)]).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
