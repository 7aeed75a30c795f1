"""Time welcore beside its peers on one thread, and print the tables of docs/performance.md."""

import argparse
import os
import sys
import warnings
from pathlib import Path

# Before NumPy loads. Child processes inherit it.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
os.environ["WELCORE_COMPILE"] = "always"

import welcore
from benchmarks.speed import analyses, npmles, processes, reading, report, resamples, scale

ROOT = Path(__file__).parents[2]
SECTIONS = {
    "startup": processes.start_up,
    "npmle": npmles.against_peers,
    "small": npmles.small_samples,
    "right": npmles.right_censored,
    "resample": resamples.against_peers,
    "adjusted": analyses.against_lodi,
    "uncensored": analyses.against_drmdel,
    "spline": analyses.spline_with_intervals,
    "million": scale.million_rows,
    "spline-million": scale.spline_million_rows,
    "covariates": scale.many_covariates,
    "growth": scale.groups_strata_covariates,
    "memory": scale.bootstrap_memory,
    "reading": reading.million_rows,
    "workers": processes.two_workers,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument(
        "--write", action="store_true", help="also put the figures in docs/performance.md and README.md"
    )
    parser.add_argument(
        "--against", type=Path, metavar="FOLDER", help="only compare the bootstrap with another checkout's"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}: choose from {', '.join(SECTIONS)}")
    if arguments.against:
        if not (arguments.against / "welcore").is_dir():
            parser.error(f"--against: {arguments.against} is no checkout of welcore")
        print(resamples.against_checkout(ROOT, arguments.against.resolve()))
        return 0

    warnings.simplefilter("ignore", welcore.WelcoreWarning)
    page, machine = ROOT / "docs" / "performance.md", report.machine()
    print(machine, flush=True)
    for name in arguments.sections or SECTIONS:
        table = SECTIONS[name]()
        print(f"\n## {name}\n\n{table}", flush=True)
        if arguments.write:
            report.write_block(page, "machine", machine)
            report.write_block(page, name, str(table))
            report.write_headlines(ROOT / "README.md", table.headlines)
    return 0


if __name__ == "__main__":
    sys.exit(main())
