use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn outline(bytes: &[u8]) -> Vec<(Kind, Vec<u8>, End)> {
    tokenize(bytes).into_iter().map(|frame| (frame.kind, frame.body().to_vec(), frame.end)).collect()
}

#[test]
fn every_introducer_and_terminator_gives_the_same_body() {
    let strings: [(&[u8], Kind, End); 8] = [
        (b"\x1b]11;x\x1b\\", Kind::Osc, End::Proper),
        (b"\x1b]11;x\x07", Kind::Osc, End::Bel),
        (b"\x1b]11;x\x1b", Kind::Osc, End::BareEscape),
        (b"\x1b]11;x", Kind::Osc, End::Missing),
        (b"\x9d11;x\x9c", Kind::Osc, End::Proper),
        (b"\xc2\x9d11;x\xc2\x9c", Kind::Osc, End::Proper),
        (b"\x9011;x\x9c", Kind::Dcs, End::Proper),
        (b"\x1b_11;x\x1b\\", Kind::Apc, End::Proper),
    ];
    for (bytes, kind, end) in strings {
        let next = (Kind::Csi, b"?1;2c".to_vec(), End::Proper);
        assert_eq!(
            outline(&[bytes, b"\x1b[?1;2c"].concat()),
            [(kind, b"11;x".to_vec(), end), next],
            "{bytes:?}"
        );
    }
}

#[test]
fn c1_bytes_inside_text_are_not_controls() {
    assert_eq!(outline("\x1b]l\u{201c}\x07".as_bytes()), [(Kind::Osc, "l\u{201c}".into(), End::Bel)]);
    assert_eq!(outline("\u{db}".as_bytes()), [(Kind::Text, "\u{db}".into(), End::Proper)]);
    assert_eq!(outline(b"\x1b[M \x9b\x90").len(), 1, "an X10 mouse report");
    assert_eq!(
        outline(b"\xe9\x9b0n")[1],
        (Kind::Csi, b"0n".to_vec(), End::Proper),
        "Latin-1, then an 8-bit reply"
    );
}

#[test]
fn a_cut_sequence_does_not_swallow_the_next() {
    assert_eq!(
        outline(b"\x1b[?10\x1b[0n"),
        [(Kind::Csi, b"?10".to_vec(), End::Missing), (Kind::Csi, b"0n".to_vec(), End::Proper)]
    );
}

#[test]
fn an_endless_string_is_cut_at_the_limit() {
    let frames = tokenize(&[b"\x1b]".as_slice(), &[b'x'; FRAME_LIMIT]].concat());
    assert_eq!((frames[0].end, frames[0].raw.len()), (End::Oversized, FRAME_LIMIT));
}

#[test]
fn families_name_what_a_parser_must_know() {
    let family = |bytes: &[u8]| tokenize(bytes)[0].family().unwrap_or_default();
    assert_eq!([family(b"\x1b[?25$p"), family(b"\x1b[4$p")], ["CSI $p", "CSI $p"]);
    assert_eq!(
        [family(b"\x1b[?u"), family(b"\x1b[>0q"), family(b"\x1bP$qm\x1b\\")],
        ["CSI ?u", "CSI >q", "DCS $q"]
    );
}

/// Collects what alacritty's parser makes of the same bytes.
#[derive(Default)]
struct Reference(Vec<(Kind, Vec<u32>, u8)>);

impl alacritty_terminal::vte::Perform for Reference {
    fn csi_dispatch(&mut self, parameters: &alacritty_terminal::vte::Params, _: &[u8], _: bool, last: char) {
        self.0.push((
            Kind::Csi,
            parameters.iter().map(|parameter| parameter[0].into()).collect(),
            last as u8,
        ));
    }

    fn osc_dispatch(&mut self, _: &[&[u8]], _: bool) {
        self.0.push((Kind::Osc, Vec::new(), 0));
    }
}

fn hostile_bytes() -> impl Strategy<Value = Vec<u8>> {
    let pieces = [
        "\x1b", "\x1b[", "\x1bP", "\x1b]", "\x1b\\", "\x07", "?1;2", "$y", "R", "1$r", "1!u", "11;rgb:",
        "f/", "#", "M", "\u{9c}", "é",
    ];
    let piece = prop_oneof![
        4 => prop::sample::select(pieces.to_vec()).prop_map(|piece| piece.as_bytes().to_vec()),
        1 => any::<u8>().prop_map(|byte| vec![byte]),
    ];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nothing_is_lost_and_chunks_do_not_matter(chunk in 0..8_u8, probe: [u8; 2], bytes in hostile_bytes()) {
        crate::fuzzing::check(&[&[chunk], &probe[..], &bytes].concat());
    }

    #[test]
    fn well_formed_input_is_read_as_vte_reads_it(
        text in r"(\x1b\[[?>]?[1-9][0-9]{0,3}(;[1-9][0-9]{0,3}){0,8}\$?[a-z]|\x1b\][0-9]{1,2};[a-z:/]{0,9}(\x07|\x1b\\)|[a-zé]){0,12}"
    ) {
        let mut reference = Reference::default();
        alacritty_terminal::vte::Parser::new().advance(&mut reference, text.as_bytes());
        let ours = tokenize(text.as_bytes()).into_iter().filter_map(|frame| match frame.kind {
            Kind::Csi => Some((Kind::Csi, frame.numbers()?.into_iter().flatten().collect(), *frame.body().last()?)),
            Kind::Text => None,
            kind => Some((kind, Vec::new(), 0)),
        });
        prop_assert_eq!(ours.collect::<Vec<_>>(), reference.0);
    }
}
