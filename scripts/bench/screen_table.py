"""Prints a Markdown table of the runs that benchmark-screen made, and the probes on which they disagree.

screen_table.py NAME:READER...      each is a folder of reports and times
"""

import json
import sys
from collections import Counter
from pathlib import Path
from statistics import median

HEADER = ["Terminal", "Reader", "Pictures judged", "Time", "Slowest", "Runs with the same results"]


def verdicts(report: Path) -> dict[str, str]:
    """For each content and state probe: whether it conforms, or else its status."""
    results = json.loads(report.read_text())["probes"]
    return {
        probe: str(result.get("value", {}).get("conforms", result["status"]))
        for probe, result in results.items()
        if probe.startswith(("content.", "state."))
    }


def row(case: str, runs: list[dict[str, str]]) -> list[str]:
    seconds = [float(path.read_text()) for path in Path(case).glob("*.seconds")]
    judged = sum(
        probe.startswith("content.") and verdict in ("True", "False") for probe, verdict in runs[0].items()
    )
    if judged == 0:
        sys.exit(f"{case}: no picture was judged")
    same = max(runs.count(run) for run in runs)
    times = [f"{median(seconds):.1f} s", f"{max(seconds):.1f} s"]
    return [*case.rsplit(":", 1), str(judged), *times, f"{same} of {len(runs)}"]


def disagreements(case: str, runs: list[dict[str, str]]) -> list[str]:
    probes = sorted({probe for run in runs for probe in run})
    counts = {probe: Counter(run.get(probe, "absent") for run in runs) for probe in probes}
    return [f"{case}: {probe}: {dict(count)}" for probe, count in counts.items() if len(count) > 1]


def main(cases: list[str]) -> None:
    rows, problems = [HEADER, ["---"] * len(HEADER)], []
    for case in cases:
        runs = [verdicts(report) for report in Path(case).glob("*.json")]
        rows.append(row(case, runs))
        problems += disagreements(case, runs)
    for cells in rows:
        print(f"| {' | '.join(cells)} |")
    if problems:
        sys.exit("\n".join(problems))


if __name__ == "__main__":
    main(sys.argv[1:])
