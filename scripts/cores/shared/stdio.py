"""What the Python adapters share: feeds stdin to a core, answers DECRQCRA for it, and resizes it.

These cores do not let an embedder add a sequence to the parser, so requests are taken out of the stream here.
"""

import functools
import os
import re
import zlib
from collections.abc import Callable, Iterator

# DECRQCRA, or XTWINOPS 8: https://invisible-island.net/xterm/ctlseqs/ctlseqs.html
REQUEST = re.compile(rb"\x1b\[(?:([0-9;]{0,40})\*y|8;([0-9]{1,9});([0-9]{1,9})t)")
UNFINISHED_REQUEST = re.compile(rb"\x1b(\[[0-9;]{0,40}\*?)?\Z")
HIDDEN_PAGE = 2
TO_THE_EDGE = 9999
SIZES = range(1, 1001)

output = os.fdopen(1, "wb", buffering=65536, closefd=False)


def reply(data: bytes) -> None:
    """`serve` flushes the replies once for each read."""
    output.write(data)


def split_input() -> Iterator[bytes | re.Match[bytes]]:
    """Gives the requests and the bytes between them. No piece has bytes from two reads."""
    held: list[bytes] = []
    while chunk := os.read(0, 65536):
        start = 0
        if held:
            beginning = b"".join(held)
            if request := REQUEST.match(beginning + chunk):
                yield request
                start = request.end() - len(beginning)
            elif UNFINISHED_REQUEST.match(beginning + chunk):
                held.append(chunk)
                continue
            else:
                yield from held
        for request in REQUEST.finditer(chunk, start):
            if start < request.start():
                yield chunk[start : request.start()]
            yield request
            start = request.end()
        unfinished = UNFINISHED_REQUEST.search(chunk, start)
        end = unfinished.start() if unfinished else len(chunk)
        if start < end:
            yield chunk[start:end]
        held = [unfinished[0]] if unfinished else []
        output.flush()
    yield from held


@functools.lru_cache(maxsize=4096)
def parse_checksum_request(parameters: bytes) -> tuple[int, int, range, range]:
    numbers = [int(number or 0) for number in parameters.split(b";")]
    request_id, page, top, left, bottom, right = (numbers + [0] * 5)[:6]
    rows = range((top or 1) - 1, bottom or TO_THE_EDGE)
    columns = range((left or 1) - 1, right or TO_THE_EDGE)
    return request_id, page, rows, columns


def serve(
    feed: Callable[[bytes], object],
    picture: Callable[[range, range], object],
    hidden: Callable[[], object],
    resize: Callable[[int, int], object],
) -> None:
    """Runs until stdin ends.

    `picture(rows, columns)` describes those cells, which count from 0 and may pass the edge.
    `hidden()` describes what the screen does not show. Each description is hashed as its `str`.
    `resize` takes rows, then columns.
    """
    # The replies from before an exception still go out.
    with output:
        for piece in split_input():
            if isinstance(piece, bytes):
                feed(piece)
            elif piece[1] is None:
                height, width = int(piece[2]), int(piece[3])
                if height in SIZES and width in SIZES:
                    resize(height, width)
            else:
                request_id, page, rows, columns = parse_checksum_request(piece[1])
                description = hidden() if page == HIDDEN_PAGE else picture(rows, columns)
                reply(b"\x1bP%d!~%08X\x1b\\" % (request_id, zlib.crc32(str(description).encode())))
