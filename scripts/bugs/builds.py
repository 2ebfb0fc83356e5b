"""Builds a core, with or without a bug, in the lab's cache.

`build fetch DIR` puts the source of the pinned release in DIR. `build make DIR OUT` makes `OUT/core` of it.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from bug_files import FOLDER, SETS, BenchmarkError, Edit

ADAPTERS = FOLDER.parent / "cores"
SHARED = (ADAPTERS / "shared", FOLDER / "adapters")
NOT_INPUTS = {"__pycache__", "target", *(f"{name}.toml" for name in SETS)}


def executable(core: str, edits: tuple[Edit, ...] = ()) -> Path:
    def make(folder: Path) -> None:
        # The copies get new times, so that a build tool takes none of them for a file that it has compiled.
        shutil.copytree(release(core), folder / "source", copy_function=shutil.copy)
        for edit in edits:
            apply(edit, folder / "source")
        (folder / "out").mkdir()
        run_build(core, "make", folder / "source", folder / "out")

    return cached(core, digest(core, repr(edits)), make) / "out" / "core"


def release(core: str) -> Path:
    def fetch(folder: Path) -> None:
        (folder / "source").mkdir()
        run_build(core, "fetch", folder / "source")

    return cached(core, "release-" + digest(core), fetch) / "source"


def apply(edit: Edit, source: Path) -> None:
    path = source / edit.file
    text = path.read_bytes()
    count = text.count(edit.find.encode())
    if count != 1:
        raise BenchmarkError(f"{edit.file} has {edit.find!r} {count} times")
    path.write_bytes(text.replace(edit.find.encode(), edit.replace.encode()))


def run_build(core: str, verb: str, *folders: Path) -> None:
    if subprocess.call([FOLDER / core / "build", verb, *folders], stdout=sys.stderr) != 0:
        raise BenchmarkError(f"{core}: `build {verb}` failed")


def digest(core: str, extra: str = "") -> str:
    """Hashes all that a core is built from. A shared folder counts if the core's `build` names it."""
    script = (FOLDER / core / "build").read_text()
    folders = [FOLDER / core, ADAPTERS / core, *(folder for folder in SHARED if folder.name in script)]
    files = [
        (str(path.relative_to(folder)), path.read_bytes())
        for folder in folders
        for path in sorted(folder.rglob("*"))
        if path.is_file() and NOT_INPUTS.isdisjoint(path.relative_to(folder).parts)
    ]
    return hashlib.sha256(repr((files, extra)).encode()).hexdigest()[:16]


def cached(core: str, key: str, fill: Callable[[Path], None]) -> Path:
    """The folder is filled where it stays, since a build may hold its own path."""
    folder = Path(os.environ["TERMPROBE_LAB"], "bugs", core, key)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "finished").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            fill(folder)
            (folder / "finished").touch()
    return folder
