//! The few probes that Rust code must know by name. The build fails if `probes/` lacks one of them.

macro_rules! ids {
    ($($name:ident = $id:literal,)*) => {
        $(pub(crate) const $name: &str = $id;)*
        #[cfg(not(builtin_catalogue))]
        pub(crate) const ALL: &[&str] = &[$($name),*];
    };
}

ids! {
    // The handshake, whose queries then serve as fences.
    CPR = "cpr",
    DA1 = "da1",
    DA2 = "da2",
    DSR = "dsr",
    // The queries that name the terminal.
    DA3 = "da3",
    XTVERSION = "xtversion",
    // The state of the screen, which a run reads in order to put it back.
    SIZE = "size",
    ALTERNATE_SCREEN_TEST = "screen.alternate",
    ALTERNATE_SCREEN_MODE = "screen.alternate.mode",
    ATTRIBUTES = "decrqss.sgr",
    MARGINS = "decrqss.decstbm",
    CURSOR_STYLE = "decrqss.decscusr",
    MODE_INSERT = "mode.ansi.4",
    MODE_132_COLUMNS = "mode.dec.3",
    MODE_REVERSE_VIDEO = "mode.dec.5",
    MODE_ORIGIN = "mode.dec.6",
    MODE_WRAP = "mode.dec.7",
    MODE_CURSOR_VISIBLE = "mode.dec.25",
    MODE_REVERSE_WRAP = "mode.dec.45",
    MODE_ALLOW_132_COLUMNS = "mode.dec.40",
    MODE_SIDE_MARGINS = "mode.dec.69",
    MODE_ALTERNATE_SCREEN = "mode.dec.1049",
    MODE_BRACKETED_PASTE = "mode.dec.2004",
    MODE_GRAPHEME_CLUSTERS = "mode.dec.2027",
    MODE_RESIZE_NOTICES = "mode.dec.2048",
    UTF8 = "width.utf8",
    // A quirk that holds this probe back also keeps a run from reading the saved cursor's attributes.
    BASIC_COLOR_READ_BACK = "sgr.foreground.8",
    // The probes that have a line in the summary.
    DECRQDE = "decrqde",
    DECRQUPSS = "decrqupss",
    DECCOLM = "deccolm",
    DECCOLM_WITH_MODE_40 = "deccolm.mode40",
    WINDOW_CELLS = "window.cells",
    FOREGROUND = "color.foreground",
    BACKGROUND = "color.background",
    PALETTE_RED = "color.palette.1",
}

/// The probe that reads one colour of the palette.
pub(crate) fn palette(index: u8) -> String {
    format!("color.palette.{index}")
}
