"""Timing, and Markdown for the results."""

import os
import platform
import re
import time
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs


def best_time(work: Callable[[], Any], budget: float = 0.5) -> float:
    """The shortest of as many runs as start within `budget` seconds. The first also warms up."""
    times = []
    while sum(times) < budget or (len(times) < 2 and sum(times) < 4 * budget):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def figure(value: float | None) -> str:
    """Three significant digits, and a dash for what was not run."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def milliseconds(seconds: float | None) -> str:
    return figure(seconds and seconds * 1e3)


@attrs.define
class Table:
    header: list[str]
    rows: list[list[str]] = attrs.Factory(list)
    misses: int = 0
    target: str = ""

    def add(self, *cells: str) -> None:
        self.rows.append(list(cells))

    def judged(self, value: float, meets_target: bool) -> str:
        self.misses += not meets_target
        return figure(value) if meets_target else f"**{figure(value)}**"

    def __str__(self) -> str:
        rule = ["---", *["---:"] * (len(self.header) - 1)]
        lines = [f"| {' | '.join(row)} |" for row in (self.header, rule, *self.rows)]
        if self.target:
            verdict = f"The cells in bold miss it: {self.misses}." if self.misses else "No cell misses it."
            lines += ["", f"Target: {self.target}. {verdict}"]
        return "\n".join(lines)


def machine() -> str:
    from benchmarks.speed.peers import icenreg_version

    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    packages = "welcore", "numpy", "scipy", "numba", "cvxpy", "surpyval", "lifelines"
    versions = [f"{name} {metadata.version(name)}" for name in packages]
    return (
        f"{named[1] if named else platform.processor()}, {os.cpu_count()} CPUs, {platform.system()}, "
        f"Python {platform.python_version()}; {', '.join(versions)}, icenReg {icenreg_version() or 'not installed'}. "
        f"The load average at the start was {os.getloadavg()[0]:.1f}; other work slows the two workers most."
    )


def replace_blocks(page: str, blocks: dict[str, str]) -> str:
    """Put each block between the page's comments `<!-- name -->` and `<!-- end -->`."""
    for name, block in blocks.items():
        before, opening, rest = page.partition(f"<!-- {name} -->\n")
        _, closing, after = rest.partition("<!-- end -->")
        if not closing:
            raise SystemExit(f"the page has no place for the section {name!r}")
        page = f"{before}{opening}{block}\n\n{closing}{after}"
    return page
