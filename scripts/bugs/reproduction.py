"""Shows that a bug's own bytes tell the build that has it from the build that does not."""

import contextlib
import fcntl
import subprocess
import tempfile
import termios
import time
from pathlib import Path

from bug_files import BenchmarkError, Bug

# The cursor's position, the hash of the screen, and the hash of what the screen does not show.
REQUESTS = b"\x1b[6n\x1b[1;1;1;1;1000;1000*y\x1b[2;2;1;1;1000;1000*y"
LAST_REPLY = b"\x1bP2!~"
HANG_SECONDS = 20


def reproduce(bug: Bug, fixed: Path, buggy: Path) -> str:
    """Returns how the bug shows."""
    expected = output(bug, fixed)
    if isinstance(expected, str) or LAST_REPLY not in expected:
        raise BenchmarkError(f"the core without the bug fails: {expected!r}")
    if output(bug, fixed) != expected:
        raise BenchmarkError("the core without the bug answers differently each time")
    actual = output(bug, buggy)
    if actual == expected:
        raise BenchmarkError("its writes do not tell the two builds apart")
    return actual if isinstance(actual, str) else "differs"


def output(bug: Bug, executable: Path) -> bytes | str:
    """Returns what the core wrote, or else `crashes` or `hangs`."""
    deadline = time.monotonic() + HANG_SECONDS
    command = [str(executable), *map(str, bug.size)]
    with (
        tempfile.TemporaryFile() as replies,
        subprocess.Popen(
            command, 0, stdin=subprocess.PIPE, stdout=replies, stderr=subprocess.DEVNULL
        ) as core,
    ):
        assert core.stdin
        with contextlib.suppress(BrokenPipeError):
            for write in (*bug.writes, REQUESTS):
                core.stdin.write(write)
                # The next write waits until the pipe is empty, so that no read joins the two.
                while has_unread(core.stdin.fileno()) and core.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.001)
        core.stdin.close()
        try:
            status = core.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            core.kill()
            return "hangs"
        replies.seek(0)
        return replies.read() if status == 0 else "crashes"


def has_unread(pipe: int) -> bool:
    return any(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))
