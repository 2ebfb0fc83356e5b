//! Reads what `show-messages -T` lists: the terminfo capabilities that tmux uses with each client.

use std::collections::HashMap;

/// One client's entry, with the features and overrides of tmux's configuration applied.
#[derive(Default)]
pub(super) struct Capabilities<'t> {
    /// Every capability that this release of tmux knows of, with its value as listed.
    listed: HashMap<&'t str, &'t str>,
    /// tmux's `TERM_*` bits.
    pub flags: u32,
}

impl<'t> Capabilities<'t> {
    /// The client's heading looks like `Terminal 0: xterm for CLIENT, flags=0x3d:`.
    pub fn of(printed: &'t str, client: &str) -> Option<Self> {
        let marker = format!(" for {client}, flags=0x");
        let is_heading = |line: &&str| line.starts_with("Terminal ");
        let mut lines = printed.lines().skip_while(|line| !(is_heading(line) && line.contains(&marker)));
        let flags = lines.next()?.rsplit_once(&marker)?.1.trim_end_matches(':');
        let mut capabilities = Self { flags: u32::from_str_radix(flags, 16).ok()?, ..Self::default() };
        for line in lines.take_while(|line| !is_heading(line)) {
            // A line looks like `  13: colors: (number) 256`.
            if let [_, name, value] = line.splitn(3, ": ").collect::<Vec<_>>()[..] {
                capabilities.listed.insert(name, value);
            }
        }
        Some(capabilities)
    }

    pub fn is_known_to_tmux(&self, name: &str) -> bool {
        self.listed.contains_key(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.listed.get(name).is_some_and(|value| !matches!(*value, "[missing]" | "(flag) false"))
    }

    pub fn number(&self, name: &str) -> u32 {
        self.listed.get(name).and_then(|value| value.strip_prefix("(number) ")?.parse().ok()).unwrap_or(0)
    }
}
