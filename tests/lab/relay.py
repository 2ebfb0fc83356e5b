#!/usr/bin/env python3
"""Runs a command on a new pty, and acts on a given sequence on its way through.

relay.py drop SEQUENCE COMMAND [ARG...]        keeps the sequence from the terminal, every time
relay.py at SEQUENCE ACTION COMMAND [ARG...]   runs a shell command to its end, and then passes the
                                               sequence on; only the first time
relay.py rewrite PATTERN NEW COMMAND [ARG...]  replaces a regular expression in what the terminal sends
relay.py after SEQUENCE ACTION COMMAND [ARG...]
                                               runs a shell command when the terminal first sends the sequence,
                                               and adds its output to the input; $CHILD is COMMAND's process

Until ACTION has ended the terminal cannot answer, so ACTION always comes at the same point of a run.
"""

import fcntl
import os
import pty
import re
import select
import subprocess
import sys
import termios
import tty
from collections.abc import Callable
from functools import partial


def relay(master: int, sequence: bytes, action: str | None) -> None:
    held, has_acted = b"", False
    while True:
        ready = select.select([0, master], [], [])[0]
        if 0 in ready:
            os.write(master, os.read(0, 65536))
        if master not in ready:
            continue
        try:
            output = held + os.read(master, 65536)
        except OSError:
            return
        if action is None:
            output = output.replace(sequence, b"")
        elif sequence in output and not has_acted:
            subprocess.run(action, shell=True, check=True, stdin=subprocess.DEVNULL)
            has_acted = True
        # A read may end in the middle of the sequence.
        start = max(n for n in range(len(sequence)) if output.endswith(sequence[:n]))
        held = output[len(output) - start :]
        sys.stdout.buffer.write(output[: len(output) - start])
        sys.stdout.buffer.flush()


def relay_changing_input(master: int, change: Callable[[bytes], bytes]) -> None:
    while True:
        ready = select.select([0, master], [], [])[0]
        if 0 in ready:
            os.write(master, change(os.read(0, 65536)))
        if master in ready:
            try:
                sys.stdout.buffer.write(os.read(master, 65536))
            except OSError:
                return
            sys.stdout.buffer.flush()


def acting_once(sequence: bytes, action: str, child: int) -> Callable[[bytes], bytes]:
    actions = [action]

    def change(received: bytes) -> bytes:
        if sequence not in received or not actions:
            return received
        return received + subprocess.check_output(actions.pop(), shell=True, env={"CHILD": str(child)})

    return change


def main() -> int:
    mode, sequence, *command = sys.argv[1:]
    action = None if mode == "drop" else command.pop(0)
    size = fcntl.ioctl(0, termios.TIOCGWINSZ, bytes(8))
    child, master = pty.fork()
    if child == 0:
        fcntl.ioctl(0, termios.TIOCSWINSZ, size)
        os.execvp(command[0], command)
    settings = termios.tcgetattr(0)
    tty.setraw(0)
    try:
        if mode == "rewrite":
            relay_changing_input(master, partial(re.sub, os.fsencode(sequence), os.fsencode(action)))
        elif mode == "after":
            relay_changing_input(master, acting_once(os.fsencode(sequence), action, child))
        else:
            relay(master, os.fsencode(sequence), action)
    finally:
        termios.tcsetattr(0, termios.TCSADRAIN, settings)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


if __name__ == "__main__":
    sys.exit(main())
