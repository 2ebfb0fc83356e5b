"""The floor: sends all that a recorded run sent in one write, and times the replies.

burst.py RECORDING RESULT
"""

import json
import os
import select
import sys
import termios
import time
import tty
from pathlib import Path


def main(recording: Path, result: Path) -> None:
    events = json.loads(recording.read_text())["events"]
    outgoing = "".join(event.get("sent", "") for event in events).encode("latin1")
    last_reply = [event["received"] for event in events if "received" in event][-1]
    times_due = sum(event.get("received") == last_reply for event in events)

    terminal = os.open("/dev/tty", os.O_RDWR | os.O_NONBLOCK)
    settings = termios.tcgetattr(terminal)
    tty.setraw(terminal)
    incoming, began = b"", time.monotonic()
    while incoming.count(last_reply.encode("latin1")) < times_due:
        readable, writable, _ = select.select([terminal], [terminal] if outgoing else [], [], 10)
        if not readable and not writable:
            sys.exit("the terminal stopped answering")
        if readable:
            incoming += os.read(terminal, 65536)
        if writable:
            outgoing = outgoing[os.write(terminal, outgoing) :]
    result.write_text(str(time.monotonic() - began))
    termios.tcsetattr(terminal, termios.TCSANOW, settings)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
