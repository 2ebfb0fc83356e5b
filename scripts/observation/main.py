"""Finds out by real keys, clicks and pixels what neither a query nor `termprobe --input` shows.

    main.py OUTPUT

It runs inside `FRAMEBUFFER=1 in-terminal NAME`, and writes {"observed": ..., "inconclusive": ...} by feature.
`terminal` talks to the terminal, `devices` presses keys and reads the screen, and `window` knows where the
cells are. The experiments are in `drawing`, `keyboard` and `desktop`. One whose control fails gives no verdict.
"""

import json
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import desktop
import drawing
import keyboard
from devices import Console, Desktop
from terminal import Inconclusive, Terminal
from window import Window

ANYWHERE = {
    "blink": drawing.blink,
    "cursor-shape": drawing.cursor_shape,
    "synchronized-output": drawing.synchronized_output,
    "bidi": drawing.bidi,
    "color-stack": drawing.color_stack,
    "win32-input": keyboard.win32_input,
}

# The last two leave the pointer and the window changed.
ON_A_DESKTOP = {
    "paste-events": desktop.paste_events,
    "clipboard-write": desktop.clipboard_write,
    "pointer-shapes": desktop.pointer_shapes,
    "resize-notices": desktop.resize_notices,
}


def main(output: Path) -> None:
    devices = Console() if "LAB_QEMU" in os.environ else Desktop()
    window = Window(Terminal(), devices)
    experiments: dict[str, Callable[[], tuple[bool, str]]] = {}
    experiments |= {feature: partial(experiment, window) for feature, experiment in ANYWHERE.items()}
    if isinstance(devices, Desktop):
        session = desktop.Session(window, devices)
        experiments |= {feature: partial(experiment, session) for feature, experiment in ON_A_DESKTOP.items()}

    observed, inconclusive = {}, {}
    for feature, experiment in experiments.items():
        try:
            supported, how = experiment()
            observed[feature] = {"support": "yes" if supported else "no", "how": how}
        except Inconclusive as reason:
            inconclusive[feature] = str(reason)
    output.write_text(json.dumps({"observed": observed, "inconclusive": inconclusive}, indent=2))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
