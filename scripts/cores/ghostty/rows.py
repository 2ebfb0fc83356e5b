"""Describes one of libghostty-vt's rows. A call into the library is slow, so most answers are cached."""

import functools
from typing import Any, NamedTuple

from pyghostty._ffi import check, ffi, lib  # type: ignore[import-not-found]

FLAGS = ("bold", "italic", "faint", "blink", "inverse", "invisible", "strikethrough", "overline", "underline")
SPACE = (ord(" "),)


class Style(NamedTuple):
    background: object = None
    foreground: object = None
    underline_color: object = None
    flags: tuple[int, ...] = (0,) * len(FLAGS)
    draws_on_a_space: bool = False


class Cell(NamedTuple):
    """What the library packs into a cell's 64 bits."""

    code_point: int
    has_more_code_points: bool
    is_wide: bool
    # An erased cell keeps its background in place of a character, not in its style.
    erased_to: object
    style_id: int
    has_link: bool
    is_protected: bool


class Layout(NamedTuple):
    """A row's cells, and the columns of those that keep something elsewhere."""

    cells: tuple[Cell, ...]
    # One column for each style.
    styled: tuple[int, ...]
    clusters: tuple[int, ...]
    linked: tuple[int, ...]
    protected: tuple[int, ...]


@functools.lru_cache(maxsize=4096)
def unpack_cell(raw: int) -> Cell:
    def field(name: str, kind: str) -> Any:
        value = ffi.new(f"{kind}*")
        check(lib.ghostty_cell_get(raw, getattr(lib, f"GHOSTTY_CELL_DATA_{name}"), value), name)
        return value[0]

    content = field("CONTENT_TAG", "GhosttyCellContentTag")
    erased_to = None
    if content == lib.GHOSTTY_CELL_CONTENT_BG_COLOR_PALETTE:
        erased_to = field("COLOR_PALETTE", "uint8_t")
    elif content == lib.GHOSTTY_CELL_CONTENT_BG_COLOR_RGB:
        rgb = field("COLOR_RGB", "GhosttyColorRgb")
        erased_to = rgb.r, rgb.g, rgb.b
    return Cell(
        code_point=field("CODEPOINT", "uint32_t") or ord(" "),
        has_more_code_points=content == lib.GHOSTTY_CELL_CONTENT_CODEPOINT_GRAPHEME,
        is_wide=field("WIDE", "GhosttyCellWide") == lib.GHOSTTY_CELL_WIDE_WIDE,
        erased_to=erased_to,
        style_id=field("STYLE_ID", "uint16_t"),
        has_link=field("HAS_HYPERLINK", "bool"),
        is_protected=field("PROTECTED", "bool"),
    )


@functools.lru_cache(maxsize=4096)
def unpack_cells(raw: bytes) -> Layout:
    cells = tuple(map(unpack_cell, memoryview(raw).cast("Q")))
    return Layout(
        cells,
        styled=tuple({cell.style_id: x for x, cell in enumerate(cells) if cell.style_id}.values()),
        clusters=tuple(x for x, cell in enumerate(cells) if cell.has_more_code_points),
        linked=tuple(x for x, cell in enumerate(cells) if cell.has_link),
        protected=tuple(x for x, cell in enumerate(cells) if cell.is_protected),
    )


@functools.lru_cache(maxsize=4096)
def unpack_style(raw: bytes) -> Style:
    def color(tagged: Any) -> object:
        if tagged.tag == lib.GHOSTTY_STYLE_COLOR_RGB:
            return tagged.value.rgb.r, tagged.value.rgb.g, tagged.value.rgb.b
        return tagged.value.palette if tagged.tag == lib.GHOSTTY_STYLE_COLOR_PALETTE else None

    style = ffi.from_buffer("GhosttyStyle*", raw)
    return Style(
        background=color(style.bg_color),
        foreground=color(style.fg_color),
        underline_color=color(style.underline_color),
        flags=tuple(int(getattr(style, name)) for name in FLAGS),
        draws_on_a_space=any((style.inverse, style.underline, style.strikethrough, style.overline)),
    )


@functools.lru_cache(maxsize=4096)
def wrap_flags(raw_row: int) -> str:
    """Whether the row goes on in the next, and whether it goes on from the one before."""
    flags = ffi.new("bool[2]")
    check(lib.ghostty_row_get(raw_row, lib.GHOSTTY_ROW_DATA_WRAP, flags), "wrap")
    check(lib.ghostty_row_get(raw_row, lib.GHOSTTY_ROW_DATA_WRAP_CONTINUATION, flags + 1), "continuation")
    return f"{flags[0]:d}{flags[1]:d}"


@functools.lru_cache(maxsize=4096)
def describe(
    raw: bytes, styles: tuple[Style, ...], clusters: tuple[tuple[int, ...], ...], columns: range
) -> str:
    """How these columns look. `styles` and `clusters` are in the order of the row's `Layout`."""
    layout = unpack_cells(raw)
    style_of = {layout.cells[x].style_id: style for x, style in zip(layout.styled, styles, strict=True)}
    cluster_at = dict(zip(layout.clusters, clusters, strict=True))
    plain = Style()
    text = ""
    for x in range(columns.start, min(columns.stop, len(layout.cells))):
        cell = layout.cells[x]
        style = style_of.get(cell.style_id, plain)
        background = style.background if cell.erased_to is None else cell.erased_to
        code_points = cluster_at.get(x, (cell.code_point,))
        if code_points != SPACE or style.draws_on_a_space:
            text += f"{x}{code_points}{cell.is_wide:d} {background} {'' if style == plain else style[1:]};"
        elif background is not None:
            # A bare space shows only its background.
            text += f"{x} {background};"
    return text
