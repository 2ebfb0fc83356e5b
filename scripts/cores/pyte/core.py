"""Stock pyte between stdin and stdout. What it raises is not caught, so it ends the process.

core.py COLUMNS ROWS
"""

import functools
import sys
from typing import Any

# Installed in a virtual environment of its own.
import pyte  # type: ignore[import-not-found]
from stdio import reply, serve


# Scenes have most of their lines in common.
@functools.lru_cache(maxsize=4096)
def describe_line(cells: tuple[tuple[int, Any], ...], columns: range, blank: Any) -> str:
    text = ""
    for column, cell in sorted(cells):
        # A bare space shows only its background.
        if cell.data == " " and not (cell.reverse or cell.underscore or cell.strikethrough):
            cell = blank._replace(bg=cell.bg)
        if column in columns and cell != blank:
            text += f"{column}{tuple(cell)}"
    return text


def main() -> None:
    screen = pyte.Screen(int(sys.argv[1]), int(sys.argv[2]))
    screen.write_process_input = lambda text: reply(text.encode())
    bells: list[str] = []
    screen.bell = lambda *_: bells.append("bell")

    def picture(rows: range, columns: range) -> str:
        # The buffer is sparse, and keeps cells that lie beyond the screen's edges.
        columns = range(columns.start, min(columns.stop, screen.columns))
        blank = screen.default_char
        text = ""
        for row in range(rows.start, min(rows.stop, screen.lines)):
            if line := describe_line(tuple(screen.buffer[row].items()), columns, blank):
                text += f"{row}:{line}"
        return text

    def hidden() -> object:
        # pyte.Screen has no history, wrap flags, links or cursor styles.
        state = sorted(screen.mode), screen.cursor.hidden, screen.title, screen.icon_name, len(bells)
        bells.clear()
        return state

    serve(pyte.ByteStream(screen).feed, picture, hidden, screen.resize)


if __name__ == "__main__":
    main()
