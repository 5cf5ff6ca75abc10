"""The benchmark. It builds Proxenos, starts the peers, checks their totals, and prints Markdown.

    python3 bench/run.py DATA [PART...]

DATA is the unpacked reference data. Times are medians in milliseconds, unless they say otherwise.
It needs Linux, and the packages that .ci/run installs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests" / "servers"))
import compare
import costly
import marc
import scale
import soak
import text
from harness import ROOT

PARTS: dict[str, Callable[[Path, Path], None]] = {
    "peers": compare.run,
    "rewriting": scale.rewriting,
    "sources": scale.sources,
    "adapters": scale.adapters,
    "records": scale.records,
    "joins": scale.joins,
    "loads": scale.loads,
    "text": text.run,
    "costly": costly.run,
}
ON_REQUEST: dict[str, Callable[[Path, Path], None]] = {
    # For tuning: Virtuoso takes minutes to load.
    "postgres": partial(compare.run, with_warehouse=False),
    "marc": marc.run,
    "soak": soak.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(PARTS | ON_REQUEST))
    args = parser.parse_args()
    if unknown := set(args.parts) - {*PARTS, *ON_REQUEST}:
        parser.error(f"there is no part {unknown.pop()}")
    for target in ([], ["--package", "proxenos-bench-driver", "--examples"]):
        subprocess.run(["cargo", "build", "--quiet", "--release", *target], cwd=ROOT, check=True)
    print(f"On {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        for part in args.parts or PARTS:
            (PARTS | ON_REQUEST)[part](args.data.resolve(), Path(folder))


if __name__ == "__main__":
    main()
