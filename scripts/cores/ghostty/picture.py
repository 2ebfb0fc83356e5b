"""Reads libghostty-vt's screen and history, for the digests that termprobe asks for."""

import functools
from typing import Any, NamedTuple

from pyghostty._ffi import check, ffi, lib, union_fn  # type: ignore[import-not-found]
from rows import Style, describe, unpack_cells, unpack_style, wrap_flags

# Of a long history, this many lines are read at each end.
HISTORY_END = 50
ALL_COLUMNS = range(9999)
HIGHEST_MODE, ANSI_MODE = 9999, 0x8000

# cffi cannot pass a union by value, so this is GhosttyTerminalScrollViewport without one.
ffi.cdef("typedef struct { GhosttyTerminalScrollViewportTag tag; size_t row; uint64_t padding; } Scroll;")
scroll_viewport = union_fn("ghostty_terminal_scroll_viewport", "void(*)(GhosttyTerminal, Scroll)")
grid_ref = union_fn(
    "ghostty_terminal_grid_ref", "GhosttyResult(*)(GhosttyTerminal, GhosttyPointS, GhosttyGridRef*)"
)


class Row(NamedTuple):
    cells: bytes
    styles: tuple[Style, ...]
    clusters: tuple[tuple[int, ...], ...]
    # Its wrap flags, protected cells and links.
    hidden: str


@functools.lru_cache(maxsize=4096)
def plain_row(cells: bytes, raw_row: int) -> Row | None:
    """The row, if these say all about it."""
    layout = unpack_cells(cells)
    if layout.styled or layout.clusters or layout.linked or layout.protected:
        return None
    return Row(cells, (), (), wrap_flags(raw_row))


def known_modes(terminal: Any) -> Any:
    """A query for each mode that the library has."""
    query = ffi.new("GhosttyTerminalModeConfig*")
    modes = []
    for mode in (*range(HIGHEST_MODE), *range(ANSI_MODE, ANSI_MODE + 100)):
        query.mode = mode
        if lib.ghostty_terminal_get(terminal, lib.GHOSTTY_TERMINAL_DATA_MODE, query) == lib.GHOSTTY_SUCCESS:
            modes.append((mode, False))
    return ffi.new("GhosttyTerminalModeConfig[]", modes)


class Reader:
    """The render state gives a row of cells in one call, and its overscan reaches into the history."""

    def __init__(self, terminal: Any) -> None:
        self.terminal = terminal
        state = ffi.new("GhosttyRenderState*")
        self.iterator = ffi.new("GhosttyRenderStateRowIterator*")
        self.row_cells = ffi.new("GhosttyRenderStateRowCells*")
        check(lib.ghostty_render_state_new(ffi.NULL, state), "render state")
        check(lib.ghostty_render_state_row_iterator_new(ffi.NULL, self.iterator), "row iterator")
        check(lib.ghostty_render_state_row_cells_new(ffi.NULL, self.row_cells), "row cells")
        self.state = state[0]
        overscan = ffi.new("GhosttyRenderStateOverscan*", (HISTORY_END, 0))
        option = lib.GHOSTTY_RENDER_STATE_OPTION_OVERSCAN
        check(lib.ghostty_render_state_set(self.state, option, overscan), "overscan")

        # Where the library puts its answers.
        self.history_length = ffi.new("size_t*")
        self.raw_row, self.raw_cells = ffi.new("GhosttyRow*"), ffi.new("GhosttyCellsView*")
        keys = [lib.GHOSTTY_RENDER_STATE_ROW_DATA_RAW, lib.GHOSTTY_RENDER_STATE_ROW_DATA_CELLS_RAW]
        self.row_keys = ffi.new("GhosttyRenderStateRowData[]", keys)
        self.row_pointers = ffi.new("void*[]", [self.raw_row, self.raw_cells])
        self.style = ffi.new("GhosttyStyle*", (ffi.sizeof("GhosttyStyle"),))
        self.cursor = ffi.new("GhosttyRenderStateCursor*", (ffi.sizeof("GhosttyRenderStateCursor"),))
        self.keyboard_flags = ffi.new("uint8_t*")
        self.point = ffi.new("GhosttyPointS*", (lib.GHOSTTY_POINT_TAG_SCREEN,))
        self.ref = ffi.new("GhosttyGridRef*", (ffi.sizeof("GhosttyGridRef"),))
        self.uri, self.uri_length = ffi.new("uint8_t[]", 65536), ffi.new("size_t*")
        self.modes = known_modes(terminal)
        self.mode_keys = ffi.new("GhosttyTerminalData[]", [lib.GHOSTTY_TERMINAL_DATA_MODE] * len(self.modes))
        self.mode_pointers = ffi.new("void*[]", [self.modes + index for index in range(len(self.modes))])

        self.history: list[Row] = []
        self.screen: list[Row] = []
        # Whoever changes the terminal sets this. Until then, both pages use one reading.
        self.is_stale = True

    def picture(self, rows: range, columns: range) -> str:
        self.refresh()
        text = ""
        for y, row in enumerate(self.screen[rows.start : rows.stop], rows.start):
            if cells := describe(row.cells, row.styles, row.clusters, columns):
                text += f"{y}:{cells}"
        return text

    def hidden(self) -> str:
        self.refresh()
        lib.ghostty_render_state_get(self.state, lib.GHOSTTY_RENDER_STATE_DATA_CURSOR, self.cursor)
        lib.ghostty_terminal_get(
            self.terminal, lib.GHOSTTY_TERMINAL_DATA_KITTY_KEYBOARD_FLAGS, self.keyboard_flags
        )
        lib.ghostty_terminal_get_multi(
            self.terminal, len(self.modes), self.mode_keys, self.mode_pointers, ffi.NULL
        )
        # Of each query's four bytes, the third is the mode's value.
        modes = ffi.buffer(self.modes)[:][2::4].hex()
        cursor = self.cursor.visual_style, self.cursor.visible, self.cursor.blinking
        parts = [f"{self.history_length[0]} {cursor} {modes} {self.keyboard_flags[0]}"]
        for row in self.oldest_history() + self.history:
            parts.append(describe(row.cells, row.styles, row.clusters, ALL_COLUMNS) + row.hidden)
        return "\n".join(parts + [row.hidden for row in self.screen])

    def refresh(self) -> None:
        if not self.is_stale:
            return
        self.is_stale = False
        lib.ghostty_terminal_get(
            self.terminal, lib.GHOSTTY_TERMINAL_DATA_SCROLLBACK_ROWS, self.history_length
        )
        above = min(self.history_length[0], HISTORY_END)
        rows = self.read_rows(self.history_length[0] - above)
        self.history, self.screen = rows[:above], rows[above:]

    def oldest_history(self) -> list[Row]:
        if self.history_length[0] <= HISTORY_END:
            return []
        scroll_viewport(self.terminal, (lib.GHOSTTY_SCROLL_VIEWPORT_ROW, HISTORY_END, 0))
        rows = self.read_rows(0)[:HISTORY_END]
        scroll_viewport(self.terminal, (lib.GHOSTTY_SCROLL_VIEWPORT_BOTTOM, 0, 0))
        return rows

    def read_rows(self, y: int) -> list[Row]:
        """The overscan and the viewport. `y` is the first row's place, from the start of the history."""
        check(lib.ghostty_render_state_update(self.state, self.terminal), "update")
        lib.ghostty_render_state_get(self.state, lib.GHOSTTY_RENDER_STATE_DATA_ROW_ITERATOR, self.iterator)
        iterator = self.iterator[0]
        rows = []
        while lib.ghostty_render_state_row_iterator_next(iterator):
            lib.ghostty_render_state_row_get_multi(iterator, 2, self.row_keys, self.row_pointers, ffi.NULL)
            cells = ffi.buffer(self.raw_cells.ptr, 8 * self.raw_cells.len)[:]
            rows.append(plain_row(cells, self.raw_row[0]) or self.complete_row(cells, y))
            y += 1
        return rows

    def complete_row(self, cells: bytes, y: int) -> Row:
        """Adds what the iterator's row keeps outside its cells."""
        layout, hidden = unpack_cells(cells), wrap_flags(self.raw_row[0])
        if layout.protected or layout.linked:
            hidden += f"{layout.protected}{[(x, self.link_at(x, y)) for x in layout.linked]}"
        lib.ghostty_render_state_row_get(
            self.iterator[0], lib.GHOSTTY_RENDER_STATE_ROW_DATA_CELLS, self.row_cells
        )
        styles, clusters = map(self.style_at, layout.styled), map(self.cluster_at, layout.clusters)
        return Row(cells, tuple(styles), tuple(clusters), hidden)

    def style_at(self, x: int) -> Style:
        cells, get = self.row_cells[0], lib.ghostty_render_state_row_cells_get
        lib.ghostty_render_state_row_cells_select(cells, x)
        check(get(cells, lib.GHOSTTY_RENDER_STATE_ROW_CELLS_DATA_STYLE, self.style), "style")
        return unpack_style(ffi.buffer(self.style)[:])

    def cluster_at(self, x: int) -> tuple[int, ...]:
        cells, get = self.row_cells[0], lib.ghostty_render_state_row_cells_get
        lib.ghostty_render_state_row_cells_select(cells, x)
        length = ffi.new("uint32_t*")
        check(get(cells, lib.GHOSTTY_RENDER_STATE_ROW_CELLS_DATA_GRAPHEMES_LEN, length), "cluster's length")
        code_points = ffi.new("uint32_t[]", length[0])
        check(get(cells, lib.GHOSTTY_RENDER_STATE_ROW_CELLS_DATA_GRAPHEMES_BUF, code_points), "cluster")
        return tuple(code_points)

    def link_at(self, x: int, y: int) -> object:
        self.point.value.x, self.point.value.y = x, y
        check(grid_ref(self.terminal, self.point[0], self.ref), "cell")
        check(lib.ghostty_grid_ref_hyperlink_uri(self.ref, self.uri, len(self.uri), self.uri_length), "link")
        return ffi.buffer(self.uri, self.uri_length[0])[:]
