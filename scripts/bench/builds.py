"""Runs inside a terminal, and writes a Markdown table of the times of two builds to a file.

builds.py OLD NEW TABLE
"""

import os
import sys
import time
from pathlib import Path
from statistics import median

PICTURES = ["--disposable", "--only", "content.*", "-o", os.devnull]
# Each has its label, its arguments and the number of runs.
CASES: list[tuple[str, list[str], int]] = [
    ("`has`", ["has", "scroll-region"], 101),
    ("Default", ["-o", os.devnull], 101),
    ("Widths", ["widths", "-o", os.devnull], 61),
    ("Checksums", [*PICTURES, "--look", "checksum"], 31),
    ("Pixels", [*PICTURES, "--look", "x11"], 15),
]
PAUSE_SECONDS = 0.1


def milliseconds(command: list[str]) -> tuple[float, float]:
    """The whole process by the clock, and its own time on a processor."""
    # The terminal may still be drawing what the last command printed.
    time.sleep(PAUSE_SECONDS)
    began = time.monotonic()
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    elapsed = time.monotonic() - began
    if status != 0:
        sys.exit(f"{command} failed")
    return 1000 * elapsed, 1000 * (usage.ru_utime + usage.ru_stime)


def main(old: str, new: str, table: Path) -> None:
    rows = [["Run", "Old", "New", "Old, processor", "New, processor"], ["---"] * 5]
    for label, arguments, runs in CASES:
        rounds = []
        for turn in range(runs):
            # Each goes first in every other round, since the first may leave the terminal faster or slower.
            order = [old, new] if turn % 2 == 0 else [new, old]
            measured = {program: milliseconds([program, *arguments]) for program in order}
            (old_time, old_processor), (new_time, new_processor) = measured[old], measured[new]
            rounds.append((old_time, new_time, old_processor, new_processor))
        rows.append([label, *(f"{median(times):.1f} ms" for times in zip(*rounds, strict=True))])
    table.write_text("".join(f"| {' | '.join(row)} |\n" for row in rows))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
