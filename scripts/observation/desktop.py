"""Experiments that need a mouse, a clipboard or a window that can be resized.

Each returns whether the feature is there, and how that showed.
"""

import base64
import time

from devices import Box, Desktop
from keyboard import input_so_far
from terminal import PATIENCE, Inconclusive
from window import Window, wait_for

# Where the pointer rests.
ROW, COLUMN = 5, 30
LEFT_BUTTON, MIDDLE_BUTTON = 1, 2
PASTED = b"lab-text"
PASTE_EVENT = b"\x1b]5522;"
# How long something that needs no answer from us gets to happen.
GRACE = 2


class Session:
    """A terminal's window on a desktop, with the keyboard's focus and the pointer on it."""

    def __init__(self, window: Window, desktop: Desktop) -> None:
        self.window, self.terminal, self.desktop = window, window.terminal, desktop
        self.point_at(COLUMN)
        self.window_id = desktop.window_at(*window.centre(ROW, COLUMN))
        desktop.xdotool("windowfocus", self.window_id, "click", LEFT_BUTTON)
        self.wait_for_focus()

    def wait_for_focus(self) -> None:
        """Types until a key arrives. On Wayland, each use of the clipboard takes the focus for a moment."""

        def key_arrives() -> bool:
            self.desktop.press("y")
            return b"y" in self.terminal.read_until(b"y", 0.5)

        if not wait_for(key_arrives, PATIENCE):
            raise Inconclusive("the window does not get the focus")
        input_so_far(self.window)

    def point_at(self, column: int) -> None:
        self.desktop.xdotool("mousemove", *self.window.centre(ROW, column))

    def sweep(self) -> list[object]:
        """Events that move the pointer across a few cells, with pauses lest the moves be merged."""
        events: list[object] = []
        for column in COLUMN + 2, COLUMN + 4, COLUMN + 6:
            events += ["sleep", 0.05, "mousemove", *self.window.centre(ROW, column)]
        return [*events, "sleep", 0.1]

    def paste(self, mode: int) -> bytes:
        """Tries the usual ways to paste under a DEC mode, until one of them works."""
        self.desktop.copy(PASTED)
        self.wait_for_focus()
        self.terminal.send(f"\x1b[?{mode}h")
        ways = [("click", MIDDLE_BUTTON), ("key", "shift+Insert"), ("key", "ctrl+shift+v")]
        received = b""
        for way in reversed(ways) if self.desktop.on_wayland else ways:
            self.desktop.xdotool(*way)
            received = self.terminal.read_until(PASTED, GRACE)
            received += input_so_far(self.window)
            if PASTED in received or PASTE_EVENT in received:
                break
        self.terminal.send(f"\x1b[?{mode}l")
        return received


def paste_events(session: Session) -> tuple[bool, str]:
    received = session.paste(5522)
    if PASTE_EVENT in received:
        return True, "Under mode 5522, a paste arrived as an OSC 5522 event."
    if PASTED in received:
        return False, "Under mode 5522, a paste still arrived as text."
    raise Inconclusive("nothing was pasted")


def clipboard_write(session: Session) -> tuple[bool, str]:
    written = b"from-osc-52"
    session.desktop.copy(PASTED)
    if not wait_for(lambda: session.desktop.clipboard() == PASTED, PATIENCE):
        raise Inconclusive("the clipboard cannot be read")
    # Some terminals write the clipboard only while they have the focus.
    session.wait_for_focus()
    session.terminal.send(f"\x1b]52;c;{base64.b64encode(written).decode()}\x1b\\")
    arrived = wait_for(lambda: session.desktop.clipboard() == written, GRACE)
    session.wait_for_focus()
    if arrived:
        return True, "Text sent by OSC 52 was then on the clipboard."
    return False, "With default settings, OSC 52 left the clipboard as it was."


def pointer_shapes(session: Session) -> tuple[bool, str]:
    x, y = session.window.centre(ROW, COLUMN)
    around_pointer = Box(x - 16, y - 16, 32, 32)

    def pointer(commands: str, column: int) -> list[bytes]:
        session.window.show(commands)
        # Moving also brings back a pointer that typing has hidden.
        session.desktop.xdotool(*session.sweep())
        session.point_at(column)
        pictures: list[list[bytes]] = []
        # Nothing tells when the pointer has been drawn, so wait until it holds still over a few frames.
        for _ in range(20):
            session.window.show("")
            time.sleep(0.1)
            pictures.append(session.desktop.pixels(around_pointer))
            if pictures[-3:] == pictures[-1:] * 3:
                return pictures[-1]
        raise Inconclusive("the pointer does not hold still")

    absent, usual = pointer("", COLUMN + 12), pointer("", COLUMN)
    if usual == absent or usual != pointer("", COLUMN):
        raise Inconclusive("the pointer is not drawn steadily")
    # X11 and CSS both have this name.
    if pointer("\x1b]22;crosshair\x1b\\", COLUMN) not in (usual, absent):
        return True, "OSC 22 changed the picture of the mouse pointer."
    return False, "OSC 22 left the picture of the mouse pointer as it was."


def resize_notices(session: Session) -> tuple[bool, str]:
    size, area = session.terminal.size(), session.window.area
    session.terminal.send("\x1b[?2048h")
    session.desktop.xdotool("windowsize", session.window_id, area.width * 2, area.height * 4)
    if not wait_for(lambda: session.terminal.size() != size, GRACE * 2):
        raise Inconclusive("the terminal was not resized")
    if b"\x1b[48;" in session.terminal.read_until(b"\x1b[48;", 0.5) + session.terminal.send("\x1b[?2048l"):
        return True, "Under mode 2048, resizing the window was reported."
    return False, "Under mode 2048, the window was resized with no report."
