"""Runs inside a terminal and appends one Markdown row of times for each measurement to a file.

widths_speed.py TERMPROBE UCS_DETECT TERMINAL_NAME TABLE
"""

import json
import os
import select
import subprocess
import sys
import tempfile
import termios
import time
import tty
import unicodedata
from pathlib import Path
from statistics import median
from typing import Any

LINK = Path(__file__).resolve().parent.parent / "link"
RUNS = 7
# Of each of its categories. All of its work would take ten minutes in kitty.
PEER_SAMPLE = 400
HEADER = [
    "Terminal",
    "Measurements",
    "Time",
    "Each",
    "ucs-detect, each",
    "Ratio",
    "Bare loop, each",
    "Ratio",
    "Peak memory",
    "At 50 ms",
]


def load(path: Path) -> Any:
    return json.loads(path.read_text())


def ours(folder: Path, termprobe: str, link: list[str]) -> tuple[float, int, int]:
    """The whole process's seconds, its measurements, and its peak memory in KB."""
    result, memory = folder / "widths.json", folder / "memory"
    # Replacing a file waits for the disk, which is not part of the measurement.
    result.unlink(missing_ok=True)
    command = ["/usr/bin/time", "-f", "%e %M", "-o", str(memory), termprobe, "widths", "-o", str(result)]
    subprocess.run([*link, *command], check=True)
    seconds, kilobytes = memory.read_text().split()
    widths = load(result)
    passes = [widths, *([widths["mode2027"]] if "mode2027" in widths else [])]
    count = sum(tally["tested"] for each in passes for tally in each["categories"].values())
    return float(seconds), count, int(kilobytes)


def theirs(folder: Path, peer: str) -> float:
    """Seconds for each measurement by ucs-detect's own clock, which leaves out its start."""
    result = folder / "theirs.json"
    options = ["--test-only=unicode", "--all", "--no-final-summary", f"--limit-codepoints={PEER_SAMPLE}"]
    names = ["--set-software-name", "terminal", "--set-software-version", "0"]
    subprocess.run([peer, *options, *names, "--save-json", str(result)], check=True)
    report = load(result)
    parts = [part for category in report["test_results"].values() for part in (category or {}).values()]
    return float(report["seconds_elapsed"] / sum(part["n_total"] for part in parts))


def bare_loop() -> float:
    """Seconds for each code point that Python knows, sent as fast as it is taken, with no check at all."""
    characters = map(chr, range(sys.maxunicode + 1))
    printable = [each for each in characters if unicodedata.category(each) not in ("Cc", "Cn", "Co", "Cs")]
    outgoing = memoryview("".join(f"\ra{each}\x1b[6n" for each in printable).encode())
    terminal = os.open("/dev/tty", os.O_RDWR | os.O_NONBLOCK)
    settings = termios.tcgetattr(terminal)
    tty.setraw(terminal)
    replies, began = 0, time.monotonic()
    while replies < len(printable):
        readable, writable, _ = select.select([terminal], [terminal] if outgoing else [], [], 20)
        if not readable and not writable:
            sys.exit("the terminal stopped answering")
        if readable:
            replies += os.read(terminal, 65536).count(b"R")
        if writable:
            outgoing = outgoing[os.write(terminal, outgoing[:65536]) :]
    seconds = time.monotonic() - began
    termios.tcsetattr(terminal, termios.TCSANOW, settings)
    os.close(terminal)
    return seconds / len(printable)


def main(termprobe: str, peer: str, name: str, table: Path) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        rounds = [(*ours(folder, termprobe, []), bare_loop()) for _ in range(RUNS)]
        over_link, _, _ = ours(folder, termprobe, [str(LINK), "--rtt", "50"])
        peer_each = theirs(folder, peer)
    seconds, count, kilobytes, bare_each = (median(column) for column in zip(*rounds, strict=True))
    each = seconds / count
    row = [
        name,
        f"{count:,}",
        f"{seconds:.2f} s",
        f"{each * 1e6:.1f} µs",
        f"{peer_each * 1e6:,.0f} µs",
        f"{peer_each / each:.0f} times faster",
        f"{bare_each * 1e6:.1f} µs",
        f"{each / bare_each:.2f} times as long",
        f"{kilobytes / 1000:.0f} MB",
        f"{over_link:.1f} s",
    ]
    rows = [row] if table.exists() else [HEADER, ["---"] * len(HEADER), row]
    with table.open("a") as file:
        file.writelines(f"| {' | '.join(cells)} |\n" for cells in rows)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3], Path(sys.argv[4]))
