"""libghostty-vt between stdin and stdout.

    core.py COLUMNS ROWS
    core.py --version

The library answers for colours, sizes and its terminfo name only once its embedder has supplied them.
"""

import sys
from typing import Any

from events import recorders, to_bytes
from picture import Reader

# Installed in a virtual environment of its own, and without type hints.
from pyghostty import Terminal  # type: ignore[import-not-found]
from pyghostty._ffi import check, ffi, lib  # type: ignore[import-not-found]
from stdio import reply, serve

# The application's default colours. A cell's size depends on the font, so this one is only plausible.
FOREGROUND, BACKGROUND = (0xFF, 0xFF, 0xFF), (0x28, 0x2C, 0x34)
CELL_WIDTH, CELL_HEIGHT = 8, 16
TERMINFO_NAME = b"xterm-ghostty"


def version() -> str:
    text = ffi.new("GhosttyString*")
    check(lib.ghostty_build_info(lib.GHOSTTY_BUILD_INFO_VERSION_STRING, text), "build_info")
    return to_bytes(text).decode()


def main() -> None:
    if sys.argv[1:] == ["--version"]:
        print(version())
        return
    columns, rows = int(sys.argv[1]), int(sys.argv[2])
    terminal = Terminal(columns, rows, fg=FOREGROUND, bg=BACKGROUND)
    terminal.resize(columns, rows, CELL_WIDTH, CELL_HEIGHT)
    terminal.on_reply(reply)

    def report_size(_terminal: object, _userdata: object, size: Any) -> bool:
        size.columns, size.rows = terminal.size
        size.cell_width, size.cell_height = CELL_WIDTH, CELL_HEIGHT
        return True

    def report_scheme(_terminal: object, _userdata: object, scheme: Any) -> bool:
        scheme[0] = lib.GHOSTTY_COLOR_SCHEME_DARK
        return True

    events: list[object] = []
    # The library keeps pointers to these, so they must live as long as it runs.
    name = ffi.from_buffer("uint8_t[]", TERMINFO_NAME)
    options = {
        lib.GHOSTTY_TERMINAL_OPT_SIZE: ffi.callback("GhosttyTerminalSizeFn", report_size),
        lib.GHOSTTY_TERMINAL_OPT_COLOR_SCHEME: ffi.callback("GhosttyTerminalColorSchemeFn", report_scheme),
        lib.GHOSTTY_TERMINAL_OPT_TERMINFO_NAME: ffi.new("GhosttyString*", (name, len(name))),
        **recorders(terminal, events),
    }
    for option, value in options.items():
        check(lib.ghostty_terminal_set(terminal._t[0], option, value), f"option {option}")

    reader = Reader(terminal._t[0])

    def feed(data: bytes) -> None:
        reader.is_stale = True
        terminal.feed(data)

    def resize(rows: int, columns: int) -> None:
        reader.is_stale = True
        terminal.resize(columns, rows, CELL_WIDTH, CELL_HEIGHT)

    def hidden() -> str:
        description = f"{reader.hidden()} {events}"
        events.clear()
        return description

    serve(feed, reader.picture, hidden, resize)


if __name__ == "__main__":
    main()
