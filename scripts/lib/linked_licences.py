"""Prints the licences of all that is linked into a packaged program.

linked_licences.py TARGET

Run it in the checkout, with the Python that has Zig installed.
"""

import json
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

LICENCE_FILES = ("licen", "copying", "copyright", "notice", "unlicense")
ZIG = Path(sysconfig.get_path("purelib")) / "ziglang"
RUST = Path("/usr/lib/rustlib/src/rust")


class Library(NamedTuple):
    name: str
    licence: str
    files: list[Path]


def cargo(*arguments: str) -> str:
    return subprocess.check_output(
        ["cargo", *arguments, "--locked", "--quiet", "--features", "__mimalloc"], text=True
    )


def runtimes(target: str) -> list[Library]:
    """What the compiler and the linker add. macOS has its own C library and unwinder."""
    libraries = [
        Library("Rust's standard library", "MIT OR Apache-2.0", [RUST / "COPYRIGHT"]),
        Library("Zig's runtime", "MIT", [ZIG / "LICENSE"]),
    ]
    unwinder = Library("libunwind", "Apache-2.0 WITH LLVM-exception", [ZIG / "lib/libunwind/LICENSE.TXT"])
    if "musl" in target:
        libraries += [Library("musl", "MIT", [ZIG / "lib/libc/musl/COPYRIGHT"]), unwinder]
    if "windows" in target:
        libraries += [Library("MinGW-w64's runtime", "ZPL-2.1", [ZIG / "lib/libc/mingw/COPYING"]), unwinder]
    return libraries


def licence_files(crate: Path) -> list[Path]:
    """A crate that bundles a C library has that library's licence one folder down."""
    paths = sorted([*crate.glob("*"), *crate.glob("*/LICENSE")])
    return [path for path in paths if path.name.lower().startswith(LICENCE_FILES) and path.is_file()]


def crates(target: str) -> list[Library]:
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none", "--target", target)
    # The first line is termprobe itself.
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))
    libraries = []
    for package in metadata["packages"]:
        name = f"{package['name']} v{package['version']}"
        if name in linked:
            files = licence_files(Path(package["manifest_path"]).parent)
            libraries.append(Library(name, package["license"], files))
    return libraries


def main(target: str) -> None:
    print("termprobe is linked with these libraries. The texts of their licences follow.\n")
    # Most crates have the same few texts.
    users: dict[str, list[str]] = {}
    for library in runtimes(target) + crates(target):
        print(f"{library.name}: {library.licence}")
        for path in library.files:
            users.setdefault(path.read_text(errors="replace").strip(), []).append(library.name)
    for text, names in users.items():
        print(f"\n{'=' * 80}\n{', '.join(names)}\n\n{text}")


if __name__ == "__main__":
    main(sys.argv[1])
