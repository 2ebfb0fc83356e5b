"""What a person has in front of a terminal: a picture, a keyboard and perhaps a mouse and a clipboard."""

import mmap
import os
import struct
import subprocess
from dataclasses import dataclass
from typing import Protocol

import qemu
from terminal import PATIENCE, Inconclusive


@dataclass(frozen=True)
class Box:
    left: int
    top: int
    width: int
    height: int


class Devices(Protocol):
    screen: Box
    bytes_per_pixel: int

    def pixels(self, box: Box) -> list[bytes]:
        """One item for each row of the box."""

    def press(self, key: str) -> None:
        """Types a key, named as in `ctrl+e`."""


def crop(image: bytes | mmap.mmap, start: int, stride: int, depth: int, box: Box) -> list[bytes]:
    starts = (start + row * stride + box.left * depth for row in range(box.top, box.top + box.height))
    return [image[first : first + box.width * depth] for first in starts]


class Console:
    """The screen and keyboard of the machine that QEMU runs."""

    bytes_per_pixel = 3

    def __init__(self) -> None:
        _, width, height = qemu.screen_dump().split(maxsplit=3)[:3]
        self.screen = Box(0, 0, int(width), int(height))

    def pixels(self, box: Box) -> list[bytes]:
        image, stride = qemu.screen_dump(), self.screen.width * 3
        return crop(image, len(image) - stride * self.screen.height, stride, 3, box)

    def press(self, key: str) -> None:
        qemu.execute("send-key", keys=[{"type": "qcode", "data": name} for name in key.split("+")])


class Desktop:
    """The lab's private X server. Its picture includes the mouse pointer."""

    bytes_per_pixel = 4

    def __init__(self) -> None:
        with open(os.environ["LAB_FRAMEBUFFER"], "rb") as file:
            self.image = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        # The file is in xwd's format: a header, a table of colours, and the pixels.
        header = struct.unpack_from(">25I", self.image)
        self.screen = Box(0, 0, header[4], header[5])
        self.stride = header[12]
        self.start = header[0] + 12 * header[19]
        self.on_wayland = "WAYLAND_DISPLAY" in os.environ

    def pixels(self, box: Box) -> list[bytes]:
        return crop(self.image, self.start, self.stride, 4, box)

    def press(self, key: str) -> None:
        self.xdotool("key", key)

    def xdotool(self, *words: object) -> str:
        return subprocess.check_output(["xdotool", *map(str, words)], text=True, timeout=PATIENCE)

    def window_at(self, x: int, y: int) -> str:
        """The id of the top-level window there. xdotool's own answer needs a window manager."""
        # The first is the root window.
        for window in self.xdotool("search", "--onlyvisible", "--maxdepth", 1, "--name", "").split()[1:]:
            lines = self.xdotool("getwindowgeometry", "--shell", window).split()
            at = {name: int(value) for name, value in (line.split("=") for line in lines)}
            if 0 <= x - at["X"] < at["WIDTH"] and 0 <= y - at["Y"] < at["HEIGHT"]:
                return window
        raise Inconclusive("there is no window under the pointer")

    def copy(self, text: bytes) -> None:
        """Puts text on the clipboard, and under X11 in the primary selection too."""
        commands = [["xclip", "-selection", "clipboard"], ["xclip", "-selection", "primary"]]
        for command in [["wl-copy", "--type", "text/plain;charset=utf-8"]] if self.on_wayland else commands:
            # Each stays behind to serve the text, and must not hold a pipe of ours.
            quiet = subprocess.DEVNULL
            subprocess.run(command, input=text, stdout=quiet, stderr=quiet, timeout=PATIENCE, check=True)

    def clipboard(self) -> bytes:
        command = (
            ["wl-paste", "--no-newline"] if self.on_wayland else ["xclip", "-out", "-selection", "clipboard"]
        )
        return subprocess.run(command, capture_output=True, timeout=PATIENCE, check=False).stdout
