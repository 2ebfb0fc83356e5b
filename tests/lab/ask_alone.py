"""Asks each single-sequence query of report.json on its own, sharing no code with termprobe."""

import json
import os
import tty
from pathlib import Path

report = json.loads(Path("report.json").read_text())["probes"]
listed = json.loads(Path("list.json").read_text())["probes"]
terminal = os.open("/dev/tty", os.O_RDWR)
tty.setraw(terminal)


def ask(query):
    # A status report ends the reply, except to the query that asks for one.
    fence, end = (b"\x1b[c", b"c") if query == b"\x1b[5n" else (b"\x1b[5n", b"\x1b[0n")
    os.write(terminal, query + fence)
    reply = b""
    while not reply.endswith(end):
        reply += os.read(terminal, 65536)
    return reply[: reply.rindex(b"\x1b")]


replies = {
    probe["id"]: ask(probe["sent"].encode("latin1")).decode("latin1")
    for probe in listed
    if probe["single_sequence"] and report[probe["id"]]["status"] != "skipped"
}
Path("alone.json").write_text(json.dumps(replies))
