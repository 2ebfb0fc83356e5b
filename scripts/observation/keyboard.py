"""Experiments with keys. Each returns whether the feature is there, and how that showed."""

import re

from terminal import PATIENCE, Inconclusive
from window import Window


def input_so_far(window: Window) -> bytes:
    """Types one more key, and returns what arrived before it. Input keeps its order, so nothing is missed."""
    window.devices.press("z")
    received, key, _ = window.terminal.read_until(b"z", PATIENCE).partition(b"z")
    if not key:
        raise Inconclusive("keys do not arrive")
    return received


def win32_input(window: Window) -> tuple[bool, str]:
    window.terminal.send("\x1b[?9001h")
    window.devices.press("x")
    received = window.terminal.read_until(b"x", 3)
    window.terminal.send("\x1b[?9001l")
    if re.search(rb"\x1b\[88;[0-9;]*_", received):
        return True, "Under mode 9001, a key arrived as a Win32 key record."
    if received == b"x":
        return False, "Under mode 9001, a key still arrived as plain text."
    raise Inconclusive(f"the key arrived as {received!r}")
