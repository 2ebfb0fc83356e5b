"""Runs inside a terminal and appends Markdown rows to a file.

measure.py speed|limits TERMPROBE UCS_DETECT TERMINAL_NAME TABLE
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).resolve().parent
PEER_OPTIONS = ["--test-only", "terminal", "--no-final-summary", "--probe-silently"]
# Each has its label, the options of the link or None for no link, and the number of runs.
LINES: list[tuple[str, list[str] | None, int]] = [
    ("Local", None, 31),
    ("Link, 0 ms", ["--rtt", "0"], 31),
    ("Link, 50 ms", ["--rtt", "50"], 3),
]
PAUSE_SECONDS = 0.1


def load(path: Path) -> Any:
    return json.loads(path.read_text())


def run_locally(command: list[str]) -> tuple[int, float, float]:
    """The process's exit status, its seconds by the clock, and its seconds on a processor."""
    # The terminal may still be drawing what the last command printed.
    time.sleep(PAUSE_SECONDS)
    began = time.monotonic()
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    elapsed = time.monotonic() - began
    return os.waitstatus_to_exitcode(status), elapsed, usage.ru_utime + usage.ru_stime


def seconds(folder: Path, link: list[str] | None, command: list[str]) -> float:
    """The whole process, from its start to its end."""
    if link is None:
        status, elapsed, _ = run_locally(command)
    else:
        log = folder / "link.json"
        subprocess.run([str(HERE.parent / "link"), *link, "--log", str(log), *command], check=False)
        status, elapsed = load(log)["status"], float(load(log)["seconds"])
    if status not in (0, 1):
        sys.exit(f"{command} failed")
    return elapsed


def discarding(*command: str) -> list[str]:
    """The report is made in full, but the disk is not part of the measurement."""
    return [*command, "-o", "/dev/null"]


def speed(folder: Path, termprobe: str, peer: str, name: str) -> Iterator[list[str]]:
    yield ["Terminal", "Line", "termprobe", "Trips", "ucs-detect", "Ratio", "Floor", "`has`"]
    recording, floor = folder / "recording.json", folder / "floor"
    # The first run also has the terminal load its fonts.
    for _ in range(2):
        seconds(folder, [], discarding(termprobe, "--record", str(recording)))
    burst = [sys.executable, str(HERE / "burst.py"), str(recording), str(floor)]
    for line, link, runs in LINES:
        rounds = []
        for _ in range(runs):
            ours = seconds(folder, link, discarding(termprobe))
            theirs = seconds(folder, link, [peer, *PEER_OPTIONS])
            has = seconds(folder, link, [termprobe, "has", "synchronized-output"])
            seconds(folder, link, burst)
            rounds.append((ours, theirs, float(floor.read_text()), has))
        ours, theirs, least, has = (1000 * median(times) for times in zip(*rounds, strict=True))
        trips = load(recording)["run"]["round_trips"]
        cells = f"{ours:.1f} ms,{trips},{theirs:.0f} ms,{theirs / ours:.1f},{least:.1f} ms,{has:.1f} ms"
        yield [name, line, *cells.split(",")]


def more_probes(copies: int) -> str:
    """The files of a default run again and again, under other ids."""
    paths = sorted((HERE.parent.parent / "probes").glob("*.toml"))
    families = [path.read_text() for path in paths if not path.name.startswith(("content", "state", "input"))]
    bodies = "".join(text[text.index("[[probe]]") :] for text in families if "[[probe]]" in text)
    return "".join(bodies.replace('\nid = "', f'\nid = "copy{copy}.') for copy in range(copies))


def limits(folder: Path, termprobe: str, _peer: str, _name: str) -> Iterator[list[str]]:
    yield ["Run", "Probes sent", "Time", "Peak memory", "Complete"]
    report, probes, memory = folder / "report.json", folder / "probes.toml", folder / "memory"
    probes.write_text(more_probes(9))
    cases: list[tuple[str, list[str] | None, list[str], int]] = [
        ("Default", None, [], 15),
        ("Not named, so compared with every snapshot", None, ["--skip", "xtversion", "--no-quirks"], 15),
        ("Ten times the probes", None, ["--probes", str(probes)], 15),
        ("600 ms round trip", ["--rtt", "600"], [], 1),
        ("9600 baud", ["--baud", "9600"], [], 1),
    ]
    for label, link, options, runs in cases:
        command = [termprobe, *options]
        elapsed = median(seconds(folder, link, discarding(*command)) for _ in range(runs))
        seconds(folder, link, ["/usr/bin/time", "-f", "%M", "-o", str(memory), *command, "-o", str(report)])
        sent = sum(result["status"] != "skipped" for result in load(report)["probes"].values())
        complete = "yes" if load(report)["run"]["complete"] else "no"
        yield [
            label,
            str(sent),
            f"{1000 * elapsed:.1f} ms",
            f"{int(memory.read_text()) / 1000:.1f} MB",
            complete,
        ]


def main(kind: str, termprobe: str, peer: str, name: str, table: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        header, *rows = {"speed": speed, "limits": limits}[kind](Path(folder), termprobe, peer, name)
    if not table.exists():
        rows = [header, ["---"] * len(header), *rows]
    with table.open("a") as file:
        file.writelines(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3], sys.argv[4], Path(sys.argv[5]))
