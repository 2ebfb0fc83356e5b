"""Reads the bugs of each core, and verifies which of them are set aside.

A core's folder has `design.toml`, `set-aside.toml` and `build`. Each `[[bug]]` has:

    id                unique among all cores
    what              what went wrong
    fix               the URL of the commit that fixed it
    kind              one of KINDS
    edits             [{file, find, replace}], which put the bug back; `find` occurs exactly once
    size              [columns, rows]
    writes            what shows the bug, in printf notation; the core reads each by itself
    known_beforehand  true if the bug was known before the split, so that it cannot be set aside
"""

import hashlib
import math
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).resolve().parent
SETS = ("design", "set-aside")
KINDS = ("resize", "state", "split", "hidden", "crash", "embedding", "other")
ESCAPES = dict(zip(b"abefnrtv\\", b"\a\b\x1b\f\n\r\t\v\\", strict=True))


class BenchmarkError(Exception):
    """The benchmark itself is at fault, so there is no figure."""


@dataclass(frozen=True)
class Edit:
    file: str
    find: str
    replace: str


@dataclass(frozen=True)
class Bug:
    core: str
    set: str
    id: str
    what: str
    fix: str
    kind: str
    edits: tuple[Edit, ...]
    size: tuple[int, int]
    writes: tuple[bytes, ...]
    known_beforehand: bool = False


def cores() -> list[str]:
    return sorted(build.parent.name for build in FOLDER.glob("*/build"))


def load(core: str) -> list[Bug]:
    bugs = []
    for name in SETS:
        path = FOLDER / core / f"{name}.toml"
        try:
            bugs += [read_bug(core, name, entry) for entry in tomllib.loads(path.read_text()).get("bug", [])]
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise BenchmarkError(f"{path}: {error!r}") from error
    verify_split(core, bugs)
    return bugs


def read_bug(core: str, name: str, entry: dict[str, Any]) -> Bug:
    if entry["kind"] not in KINDS:
        raise ValueError(f"{entry['id']} has an unknown kind")
    columns, rows = entry["size"]
    converted: dict[str, Any] = {
        "edits": tuple(Edit(**edit) for edit in entry["edits"]),
        "size": (columns, rows),
        "writes": tuple(unescape(write) for write in entry["writes"]),
    }
    return Bug(core, name, **(entry | converted))


def unescape(text: str) -> bytes:
    def byte(escape: re.Match[bytes]) -> bytes:
        code = escape[1]
        if len(code) == 3:
            return bytes([int(code[1:], 16)])
        if code[0] not in ESCAPES:
            raise ValueError(f"unknown escape in {text}")
        return bytes([ESCAPES[code[0]]])

    return re.sub(rb"\\(x[0-9a-fA-F]{2}|.)", byte, text.encode())


def verify_split(core: str, bugs: list[Bug]) -> None:
    """A hash chooses the third that is set aside, so that nobody can choose the easy ones."""
    unknown = [bug for bug in bugs if not bug.known_beforehand]
    unknown.sort(key=lambda bug: (hashlib.sha256(bug.fix.encode()).digest(), bug.id))
    aside = unknown[: math.ceil(len(bugs) / 3)]
    misplaced = [bug.id for bug in bugs if (bug in aside) != (bug.set == "set-aside")]
    if misplaced:
        raise BenchmarkError(f"{core}: these bugs belong in the other set: {', '.join(misplaced)}")
