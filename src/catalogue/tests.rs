use super::{Catalogue, Risk};
use crate::store::BUILTINS;

#[test]
fn the_catalogue_is_broad_and_sourced() {
    let catalogue = Catalogue::builtin().unwrap();
    assert!(catalogue.probes.iter().filter(|probe| probe.risk == Risk::Safe).count() >= 400);
    assert!(catalogue.features.len() >= 50);
    let mut sent = std::collections::HashSet::new();
    for probe in &catalogue.probes {
        assert!(
            probe.title != probe.id && !probe.source.ends_with(".toml"),
            "{} lacks a title or a source",
            probe.id
        );
        assert!(sent.insert((probe.before.clone(), probe.sent().0)), "{} repeats another probe", probe.id);
        assert!(catalogue.feature(&probe.id).is_err(), "{} is also a feature", probe.id);
    }
}

#[test]
fn the_tables_name_only_what_exists() {
    let catalogue = Catalogue::builtin().unwrap();
    let of_features = catalogue.features.iter().flat_map(|feature| feature.probes());
    let of_terminals = catalogue.terminals.iter().flat_map(|known| {
        known.signatures.iter().flat_map(|signature| signature.keys()).chain(&known.always_answers)
    });
    for id in of_features.chain(
        of_terminals.chain(catalogue.quirks.iter().flat_map(|quirk| &quirk.probes)).map(String::as_str),
    ) {
        assert!(catalogue.get(id).is_some(), "there is no probe {id}");
    }
    let of_quirks = catalogue.quirks.iter().flat_map(|quirk| quirk.terminals.iter().chain(&quirk.except));
    for name in of_quirks.map(String::as_str).chain(BUILTINS.iter().map(|builtin| builtin.terminal)) {
        assert!(catalogue.terminals.iter().any(|known| known.name == name), "there is no terminal {name}");
    }
    for quirk in &catalogue.quirks {
        assert!(
            catalogue.probes.iter().any(|probe| quirk.covers(probe)),
            "nothing is held back for: {}",
            quirk.symptom
        );
    }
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
        (probe("reply = \"CSI 0n\""), "my.toml:1: missing field `send`"),
        ("schema = 2\n[[probe]]\nid = 7".to_owned(), "my.toml:1: schema 2 is newer"),
        (String::new(), "my.toml:1: there is no [[probe]]"),
    ] {
        let error = Catalogue::builtin().unwrap().add_files(&[("my.toml", &text)]).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
