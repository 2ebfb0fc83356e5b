"""libghostty-vt between stdin and stdout.

    core.py COLUMNS ROWS
    core.py --version

Only the callback that carries replies is set. The library has answers of its own for DA and XTVERSION;
sizes in pixels, default colours and the like would have to be made up here, so they go unanswered.
"""

import os
import sys

# Installed in a virtual environment of its own, and without type hints.
from pyghostty import Terminal  # type: ignore[import-not-found]
from pyghostty._ffi import check, ffi, lib  # type: ignore[import-not-found]


def version() -> str:
    text = ffi.new("GhosttyString*")
    check(lib.ghostty_build_info(lib.GHOSTTY_BUILD_INFO_VERSION_STRING, text), "build_info")
    return bytes(ffi.buffer(text.ptr, text.len)).decode()


def reply(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def main() -> None:
    if sys.argv[1:] == ["--version"]:
        print(version())
        return
    with Terminal(cols=int(sys.argv[1]), rows=int(sys.argv[2])) as terminal:
        terminal.on_reply(reply)
        while data := os.read(0, 65536):
            terminal.feed(data)


if __name__ == "__main__":
    main()
