"""Writes each distinct reply of the snapshots as an input for the fuzz target.

termprobe list --format json | fuzz_seeds.py SNAPSHOTS CORPUS
"""

import hashlib
import json
import sys
from pathlib import Path


def main(snapshots: Path, corpus: Path) -> None:
    places = {probe["id"]: place for place, probe in enumerate(json.load(sys.stdin)["probes"])}
    for snapshot in snapshots.glob("*.json"):
        for probe, result in json.loads(snapshot.read_text())["probes"].items():
            if "reply" in result:
                seed = b"\0" + places[probe].to_bytes(2, "big") + result["reply"].encode("latin1")
                (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
