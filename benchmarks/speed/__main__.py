"""Time welcore beside its peers on one thread, and print the tables of docs/performance.md."""

import argparse
import os
import sys
from pathlib import Path

# Before NumPy loads. Child processes inherit it.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

from benchmarks.speed import npmles, processes, report, resamples, scale

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
SECTIONS = {
    "npmle": npmles.against_peers,
    "small": npmles.small_samples,
    "right": npmles.right_censored,
    "resample": resamples.against_peers,
    "million": scale.million_rows,
    "memory": scale.bootstrap_memory,
    "startup": processes.start_up,
    "workers": processes.two_workers,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--write", action="store_true", help="also replace the tables in docs/performance.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}: choose from {', '.join(SECTIONS)}")

    blocks = {"machine": report.machine()}
    print(blocks["machine"], flush=True)
    for name in arguments.sections or SECTIONS:
        blocks[name] = str(SECTIONS[name]())
        print(f"\n## {name}\n\n{blocks[name]}", flush=True)
    if arguments.write:
        PAGE.write_text(report.replace_blocks(PAGE.read_text(encoding="utf-8"), blocks), encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
