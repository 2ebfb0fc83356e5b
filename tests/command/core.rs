//! A real emulator core, alacritty's, behind a script that can answer, print or fail in its place.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use alacritty_terminal::event::{Event, EventListener};
use alacritty_terminal::grid::Dimensions;
use alacritty_terminal::index::{Line, Point};
use alacritty_terminal::term::cell::{Cell, Flags};
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term};
use alacritty_terminal::vte::ansi::{Color, Processor, Rgb};

pub const ROWS: u16 = 30;
pub const COLUMNS: u16 = 100;

/// What happens to a sequence in place of the core's own handling. In all texts, `^` is ESC.
#[derive(Clone, Debug)]
#[allow(dead_code, reason = "the tests of the session use the rest")]
pub enum Rule {
    Reply(String),
    Ignore,
    /// The core gets this instead.
    Become(&'static str),
    /// Its payload is shown as text.
    Print,
    /// The window takes this width, and the cursor goes home.
    Resize(usize),
    /// The reply is that of DECRQSS for SGR, with bold and the colour of the text.
    ReportAttributes,
}

#[derive(Clone, Default)]
struct Events(Rc<RefCell<Vec<Event>>>);

impl EventListener for Events {
    fn send_event(&self, event: Event) {
        self.0.borrow_mut().push(event);
    }
}

pub struct Core {
    term: Term<Events>,
    parser: Processor,
    events: Events,
    /// By the beginning of a sequence. The last that fits applies.
    rules: Vec<(String, Rule)>,
    unfinished: Vec<u8>,
    /// Every sequence that it was given, with `^` for ESC.
    pub seen: Vec<String>,
    pub title: Option<String>,
}

pub fn escaped(text: &str) -> Vec<u8> {
    text.replace('^', "\x1b").into_bytes()
}

impl Core {
    /// Plain alacritty, with some text on its screen.
    pub fn new() -> Self {
        let mut core = Self::of_size(ROWS.into(), COLUMNS.into());
        core.show("the user's ^7work\r\n^[1mmore of it^[m\r\nleft and right^[5D");
        core
    }

    /// Plain alacritty, with a blank screen.
    pub fn of_size(rows: usize, columns: usize) -> Self {
        let events = Events::default();
        let term = Term::new(Config::default(), &TermSize::new(columns, rows), events.clone());
        Self {
            term,
            parser: Processor::new(),
            events,
            rules: Vec::new(),
            unfinished: Vec::new(),
            seen: Vec::new(),
            title: None,
        }
    }

    /// A terminal that termprobe does not know, with replies that do not all name their query.
    pub fn stranger() -> Self {
        Self::new()
            .answering("^[>0q", "^P>|Stranger 1.2^\\")
            .answering("^[>c", "^[>1;2;0c")
            .answering("^Z", "^[?1;2c")
            .answering("^[\"v", "^[30;100;1;1;1\"w")
            .answering("^[&u", "^P0!u%5^\\")
            .answering("^P$q", "^P0$r^\\")
            .answering("^P$qr", "^P1$r1;30r^\\")
            .answering("^P$q\"p", "^P1$r64;1\"p^\\")
            .with("^P$qt", Rule::Ignore)
            .answering("^P+q6B", "^P0+r^\\")
            .answering("^P+q544E", "^P1+r544e=78^\\")
    }

    pub fn with(mut self, beginning: &str, rule: Rule) -> Self {
        self.rules.push((beginning.to_owned(), rule));
        self
    }

    pub fn answering(self, beginning: &str, reply: &str) -> Self {
        self.with(beginning, Rule::Reply(reply.to_owned()))
    }

    pub fn show(&mut self, text: &str) {
        self.parser.advance(&mut self.term, &escaped(text));
    }

    #[allow(dead_code, reason = "the tests of the session use it")]
    pub fn columns(&self) -> usize {
        self.term.columns()
    }

    pub fn saw(&self, beginning: &str) -> bool {
        self.seen.iter().any(|sequence| sequence.starts_with(beginning))
    }

    /// Returns the replies, one by one.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut input = std::mem::take(&mut self.unfinished);
        input.extend(bytes);
        let (mut rest, mut replies) = (&input[..], Vec::new());
        while let Some(length) = first_length(rest) {
            replies.extend(self.take(&rest[..length]));
            rest = &rest[length..];
        }
        self.unfinished = rest.to_vec();
        replies
    }

    fn take(&mut self, sequence: &[u8]) -> Vec<Vec<u8>> {
        let text = String::from_utf8_lossy(sequence).replace('\x1b', "^");
        let rule = self
            .rules
            .iter()
            .rev()
            .find(|(beginning, _)| text.starts_with(beginning))
            .map(|(_, rule)| rule.clone());
        self.seen.push(text.clone());
        match rule {
            Some(Rule::Reply(reply)) => return vec![escaped(&reply)],
            Some(Rule::ReportAttributes) => return vec![escaped(&format!("^P1$r{}m^\\", self.attributes()))],
            Some(Rule::Ignore) => {}
            Some(Rule::Become(other)) => self.show(other),
            Some(Rule::Print) => self.show(text[2..].trim_end_matches("^\\")),
            Some(Rule::Resize(columns)) => {
                self.term.resize(TermSize::new(columns, ROWS.into()));
                self.show("^[H");
            }
            None => self.parser.advance(&mut self.term, sequence),
        }
        let reply = |event| match event {
            Event::PtyWrite(reply) => Some(reply),
            Event::ColorRequest(index, format) => Some(format(Rgb { r: index as u8, g: 2, b: 3 })),
            Event::Title(title) => self.title.replace(title).and(None),
            _ => None,
        };
        self.events.0.take().into_iter().filter_map(reply).map(String::into_bytes).collect()
    }

    /// Bold and an indexed colour of the text, as the parameters of SGR.
    pub fn attributes(&self) -> String {
        let pen = &self.term.grid().cursor.template;
        let bold = if pen.flags.contains(Flags::BOLD) { ";1" } else { "" };
        let color = if let Color::Indexed(index) = pen.fg { format!(";38:5:{index}") } else { String::new() };
        format!("0{bold}{color}")
    }

    /// The position that DECRC would go to.
    pub fn saved_cursor(&self) -> Point {
        self.term.grid().saved_cursor.point
    }

    /// A default run promises to keep the saved cursor only in a terminal that it knows, as plain alacritty, or
    /// that reports its attributes.
    fn is_saved_cursor_promised(&self) -> bool {
        let has_rule_for = |query: &str| self.rules.iter().any(|(beginning, _)| beginning == query);
        let is_alacritty = !["^[c", "^[>c", "^[>0q", "^[6n"].into_iter().any(has_rule_for);
        is_alacritty || self.rules.iter().any(|(_, rule)| matches!(rule, Rule::ReportAttributes))
    }

    /// The text, the cursor, the saved cursor, the attributes in force and the modes.
    pub fn state(&self) -> String {
        let grid = self.term.grid();
        let text = |cell: &Cell| [&[cell.c], cell.zerowidth().unwrap_or_default()].concat();
        let row = |row| grid[Line(row)][..].iter().flat_map(text).collect::<String>();
        let rows: Vec<String> =
            (0..grid.screen_lines() as i32).map(|at| row(at).trim_end().to_owned()).collect();
        let (cursor, pen) = (grid.cursor.point, &grid.cursor.template);
        format!(
            "{rows:?} {} {cursor:?} {:?} {:?} {:?} {:?}",
            grid.history_size(),
            self.is_saved_cursor_promised().then(|| self.saved_cursor()),
            pen.flags,
            pen.fg,
            self.term.mode()
        )
    }
}

/// The length of the first sequence or run of text, if it is all there.
fn first_length(bytes: &[u8]) -> Option<usize> {
    let after = |start: usize, is_last: &dyn Fn(usize) -> bool| {
        (start..bytes.len()).find(|&at| is_last(at)).map(|at| at + 1)
    };
    match bytes {
        [] | [0x1b] => None,
        [0x1b, b'[', ..] => after(2, &|at| bytes[at] >= b'@'),
        [0x1b, b'P' | b']' | b'_', ..] => after(2, &|at| bytes[at] == 7 || bytes[at - 1..=at] == *b"\x1b\\"),
        [0x1b, ..] => Some(2),
        _ => Some(bytes.iter().position(|&byte| byte == 0x1b).unwrap_or(bytes.len())),
    }
}

/// Joins a core to the library through something that may spoil each write's replies.
pub struct InProcess<Spoil> {
    pub core: Core,
    pub spoil: Spoil,
    pub chunks: std::collections::VecDeque<Vec<u8>>,
}

impl<Spoil: FnMut(Vec<Vec<u8>>) -> Vec<Vec<u8>>> termprobe::Transport for InProcess<Spoil> {
    fn send(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        self.chunks.extend((self.spoil)(self.core.feed(bytes)).into_iter().filter(|chunk| !chunk.is_empty()));
        Ok(())
    }

    fn receive(&mut self, _: Duration) -> std::io::Result<Vec<u8>> {
        Ok(self.chunks.pop_front().unwrap_or_default())
    }
}
