"""Runs inside a terminal, and writes a Markdown table of the times of two builds to a file.

builds.py OLD NEW TABLE
"""

import os
import sys
from pathlib import Path
from statistics import median

from measure import run_locally

PICTURES = ["--disposable", "--only", "content.*", "-o", os.devnull]
# Each has its label, its arguments and the number of runs.
CASES: list[tuple[str, list[str], int]] = [
    ("`has`", ["has", "scroll-region"], 101),
    ("Default", ["-o", os.devnull], 101),
    ("Widths", ["widths", "-o", os.devnull], 61),
    ("Checksums", [*PICTURES, "--look", "checksum"], 31),
    ("Pixels", [*PICTURES, "--look", "x11"], 15),
]


def milliseconds(command: list[str]) -> tuple[float, float]:
    """The whole process by the clock, and its own time on a processor."""
    status, elapsed, on_processor = run_locally(command)
    if status != 0:
        sys.exit(f"{command} failed")
    return 1000 * elapsed, 1000 * on_processor


def main(old: str, new: str, table: Path) -> None:
    rows = [["Run", "Old", "New", "Old, processor", "New, processor"], ["---"] * 5]
    for label, arguments, runs in CASES:
        rounds = []
        for turn in range(runs):
            # Each goes first in every other round, since the first may leave the terminal faster or slower.
            if turn % 2 == 0:
                old_time, old_processor = milliseconds([old, *arguments])
                new_time, new_processor = milliseconds([new, *arguments])
            else:
                new_time, new_processor = milliseconds([new, *arguments])
                old_time, old_processor = milliseconds([old, *arguments])
            rounds.append((old_time, new_time, old_processor, new_processor))
        rows.append([label, *(f"{median(times):.1f} ms" for times in zip(*rounds, strict=True))])
    table.write_text("".join(f"| {' | '.join(row)} |\n" for row in rows))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
