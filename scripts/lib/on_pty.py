#!/usr/bin/python3 -B
"""Runs a command on a pty that discards its output and answers nothing.

on_pty.py COLUMNS ROWS COMMAND [ARG...]
"""

import contextlib
import os
import pty
import sys
import termios


def spawn(columns: int, rows: int, command: list[str]) -> int:
    """Starts a command in a new session, and returns the master side of its pty."""
    pid, master = pty.fork()
    if pid == 0:
        termios.tcsetwinsize(0, (rows, columns))
        os.execvp(command[0], command)
    return master


def main() -> None:
    master = spawn(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
    # Reading fails once the other side is closed.
    with contextlib.suppress(OSError):
        while os.read(master, 65536):
            pass


if __name__ == "__main__":
    main()
