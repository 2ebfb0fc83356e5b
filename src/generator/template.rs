//! Turns a text of `probes/generated/1.toml` into steps for a screen of some size. That file has the syntax.
//!
//! The texts are built in, and a test expands them all. So a mistake in one is a panic here.

use crate::catalogue::SceneParts;
use crate::model::{Size, Step};

/// Without c, i and t, for the reason that the file gives.
const LETTERS: &[u8] = b"abdefghjklmnopqrsuvwxyz";
/// A repetition of more bytes is a step of its own, so that a reproduction can show it as a loop.
const LONGEST_INLINE_REPETITION: usize = 200;

pub(super) fn expand(template: &str, size: Size) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut rest = template;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '\\' => escape_length(rest),
            '{' => placeholder_length(rest),
            _ => first.len_utf8(),
        };
        let (item, after) = rest.split_at(length);
        match first {
            '\\' => append(&mut steps, Step::write(unescape(item))),
            '{' => placeholder(&item[1..length - 1], size).into_iter().for_each(|it| append(&mut steps, it)),
            _ => append(&mut steps, Step::write(item)),
        }
        rest = after;
    }
    steps
}

/// Works out a sum such as `C/2+1`, from left to right.
pub(super) fn number(sum: &str, size: Size) -> u32 {
    const SIGNS: [char; 4] = ['+', '-', '*', '/'];
    let signs = ["+"].into_iter().chain(sum.matches(SIGNS));
    signs.zip(sum.split(SIGNS)).fold(0, |total, (sign, term)| {
        let value = match term {
            "R" => size.rows,
            "C" => size.columns,
            digits => digits.parse().expect("a term is R, C or a number"),
        };
        match sign {
            "+" => total + value,
            "-" => total.saturating_sub(value),
            "*" => total * value,
            _ => total / value,
        }
    })
}

fn append(steps: &mut Vec<Step>, step: Step) {
    match (steps.last_mut(), step) {
        (Some(Step::Write(last)), Step::Write(bytes)) => last.0.extend(bytes.0),
        (_, step) => steps.push(step),
    }
}

fn escape_length(text: &str) -> usize {
    match text.as_bytes()[1] {
        b'x' => 4,
        b'u' => 1 + text.find('}').expect("a code point ends with a brace"),
        _ => 2,
    }
}

fn placeholder_length(text: &str) -> usize {
    let mut depth = 0;
    let is_end = |byte| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth == 0
    };
    1 + text.bytes().position(is_end).expect("a placeholder ends with a brace")
}

fn unescape(escape: &str) -> Vec<u8> {
    let hex = |digits| u32::from_str_radix(digits, 16).expect("an escape has hex digits");
    vec![match escape.as_bytes()[1] {
        b'u' => {
            let character = char::from_u32(hex(&escape[3..escape.len() - 1])).expect("it is a character");
            return character.to_string().into_bytes();
        }
        b'x' => hex(&escape[2..]) as u8,
        b'e' => 0x1b,
        b'a' => 0x07,
        b'b' => 0x08,
        b't' => b'\t',
        b'n' => b'\n',
        b'r' => b'\r',
        b'\\' => b'\\',
        _ => panic!("{escape} is no escape"),
    }]
}

fn placeholder(content: &str, size: Size) -> Vec<Step> {
    let step = match content.splitn(3, ' ').collect::<Vec<_>>()[..] {
        ["fill"] => return expand(&SceneParts::get().fill, size),
        ["text", length] => {
            let letters = LETTERS.iter().copied().cycle().take(number(length, size) as usize);
            Step::write(letters.collect::<Vec<_>>())
        }
        ["size", columns, rows] => {
            Step::Resize(Size { rows: number(rows, size), columns: number(columns, size) })
        }
        ["repeat", times, text] => {
            let once = crate::model::bytes_of(&expand(text, size));
            let repetition = Step::Repeat(once[..].into(), number(times, size) as u16);
            let bytes = repetition.bytes();
            if bytes.len() > LONGEST_INLINE_REPETITION { repetition } else { Step::write(bytes) }
        }
        _ => Step::write(number(content, size).to_string()),
    };
    vec![step]
}

#[test]
fn escapes_and_placeholders_become_steps() {
    let size = Size { rows: 6, columns: 10 };
    assert_eq!(
        expand(r"\e[{R-1};{C/2+1}H{text 3}\xff{repeat 2 \u{e9} }{size C*2 R}{repeat 300 \n}", size),
        [
            Step::write(b"\x1b[5;6Habd\xff\xc3\xa9 \xc3\xa9 "),
            Step::Resize(Size { rows: 6, columns: 20 }),
            Step::Repeat(b"\n"[..].into(), 300),
        ]
    );
}
