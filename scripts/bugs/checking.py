"""Runs `termprobe check` on a core, as its maintainer would."""

import json
import os
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bug_files import BenchmarkError


@dataclass(frozen=True)
class Verdict:
    caught: bool
    detail: str


@dataclass(frozen=True)
class Gate:
    baseline: Path
    options: list[str]

    def record(self, fixed: Path) -> None:
        """Writes the baseline. A gate that failed the fixed core too would catch every bug."""
        for option in (["--update"], []):
            run = self.check(fixed, option)
            if run.returncode != 0:
                command = shlex.join(run.args)
                raise BenchmarkError(f"the core without a bug fails {command}\n{run.stdout}{run.stderr}")

    def judge(self, buggy: Path) -> Verdict:
        run = self.check(buggy, ["--format", "json"])
        if run.returncode == 0:
            return Verdict(False, "")
        if run.returncode != 1:
            return Verdict(False, f"no verdict: status {run.returncode}")
        differences = json.loads(run.stdout)["differences"]
        return Verdict(True, differences[0]["probe"] if differences else "")

    def check(self, core: Path, options: list[str]) -> subprocess.CompletedProcess[str]:
        stdio = shlex.join([str(core), "80", "24"])
        command = [os.environ["TERMPROBE"], "check", str(self.baseline), "--stdio", stdio]
        return subprocess.run(
            command + options + self.options,
            check=False,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
