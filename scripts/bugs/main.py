"""The benchmark of real bugs. scripts/real-bugs starts it, and describes the options."""

import argparse
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import bug_files
import builds
from bug_files import KINDS, SETS, BenchmarkError, Bug
from checking import Gate
from reproduction import reproduce

CHECKS_AT_ONCE = 2


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="real-bugs", allow_abbrev=False)
    parser.add_argument("--set", choices=SETS)
    parser.add_argument("--core", choices=bug_files.cores(), action="append")
    parser.add_argument("--only", action="append", default=[])
    parser.add_argument("--build", choices=bug_files.cores())
    exclusive = parser.add_mutually_exclusive_group()
    exclusive.add_argument("--reproduce-only", action="store_true")
    exclusive.add_argument("--at-least", type=float)
    parser.add_argument("check_options", nargs="*")
    return parser.parse_args()


def choose(options: argparse.Namespace) -> list[Bug]:
    bugs = [bug for core in options.core or bug_files.cores() for bug in bug_files.load(core)]
    ids = Counter(bug.id for bug in bugs)
    for name in [*ids, *options.only]:
        if ids[name] != 1:
            raise BenchmarkError(f"{ids[name]} bugs have the id {name}")
    bugs = [bug for bug in bugs if options.set in (None, bug.set)]
    bugs = [bug for bug in bugs if not options.only or bug.id in options.only]
    if not bugs:
        raise BenchmarkError("the options choose no bug")
    if options.at_least is not None and all(bug.set != "set-aside" for bug in bugs):
        raise BenchmarkError("--at-least needs a bug that is set aside")
    return bugs


def build_and_reproduce(bug: Bug) -> str:
    try:
        return reproduce(bug, builds.executable(bug.core), builds.executable(bug.core, bug.edits))
    except BenchmarkError as error:
        raise BenchmarkError(f"{bug.id}: {error}") from error


def print_bug(bug: Bug, outcome: str, detail: str = "") -> None:
    print(f"{outcome:8}{bug.set:10}{bug.core:9}{bug.kind:10}{bug.id:44} {detail}".rstrip(), flush=True)


def check_core(core: str, bugs: list[Bug], check_options: list[str]) -> dict[Bug, bool]:
    caught = {}
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(CHECKS_AT_ONCE) as pool:
        gate = Gate(Path(folder, f"{core}.json"), check_options)
        gate.record(builds.executable(core))
        verdicts = pool.map(gate.judge, [builds.executable(core, bug.edits) for bug in bugs])
        for bug, verdict in zip(bugs, verdicts, strict=True):
            print_bug(bug, "caught" if verdict.caught else "missed", verdict.detail)
            caught[bug] = verdict.caught
    return caught


def percent(results: list[bool]) -> float:
    return 100 * sum(results) / len(results)


def print_totals(caught: dict[Bug, bool]) -> None:
    for name in SETS:
        bugs = [bug for bug in caught if bug.set == name]
        groups = {f"\n{name}": bugs}
        groups |= {f"  core {core}": [bug for bug in bugs if bug.core == core] for core in bug_files.cores()}
        groups |= {f"  kind {kind}": [bug for bug in bugs if bug.kind == kind] for kind in KINDS}
        for label, group in groups.items():
            if results := [caught[bug] for bug in group]:
                print(f"{label}: {sum(results)} of {len(results)} caught ({percent(results):.0f}%)")


def main() -> int:
    options = read_options()
    if options.build:
        print(builds.executable(options.build))
        return 0

    bugs = choose(options)
    for bug in bugs:
        symptom = build_and_reproduce(bug)
        if options.reproduce_only:
            print_bug(bug, symptom)
    if options.reproduce_only:
        print(f"{len(bugs)} reproduced")
        return 0

    caught: dict[Bug, bool] = {}
    for core in sorted({bug.core for bug in bugs}):
        caught |= check_core(core, [bug for bug in bugs if bug.core == core], options.check_options)
    print_totals(caught)
    aside = [caught[bug] for bug in bugs if bug.set == "set-aside"]
    return int(options.at_least is not None and percent(aside) < options.at_least)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchmarkError as error:
        print(f"real-bugs: {error}", file=sys.stderr)
        sys.exit(2)
