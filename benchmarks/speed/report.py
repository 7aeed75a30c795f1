"""Markdown for the results, and its places in the docs."""

import os
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

import attrs

from benchmarks.speed import r


def figure(value: float | None, digits: int = 3) -> str:
    """So many significant digits, and a dash for what was not run."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if value >= 10 ** (digits - 1) else f"{value:#.{digits}g}".rstrip(".")


def milliseconds(seconds: float | None) -> str:
    return figure(seconds and seconds * 1e3)


def span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return "–".join(dict.fromkeys((figure(ordered[0], 2), figure(ordered[-1], 2))))


@attrs.define
class Table:
    """`headlines` maps a task to its result in words, for the README."""

    header: list[str]
    rows: list[list[str]] = attrs.Factory(list)
    headlines: dict[str, str] = attrs.Factory(dict)

    def add(self, *cells: str) -> None:
        self.rows.append(list(cells))

    def __str__(self) -> str:
        rule = ["---", *["---:"] * (len(self.header) - 1)]
        return "\n".join(f"| {' | '.join(row)} |" for row in (self.header, rule, *self.rows))


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    packages = "welcore", "numpy", "scipy", "numba", "cvxpy", "surpyval", "lifelines"
    versions = [f"{name} {metadata.version(name)}" for name in packages]
    versions += [f"{name} {r.version(name) or 'not installed'}" for name in r.PACKAGES]
    return (
        f"{named[1] if named else platform.processor()}, {os.cpu_count()} CPUs, {platform.system()}, "
        f"Python {platform.python_version()}; {', '.join(versions)}."
    )


def write_block(page: Path, name: str, block: str) -> None:
    """Put a block between the page's comments `<!-- name -->` and `<!-- end -->`."""
    before, _, after = _split(page, name)
    page.write_text(f"{before}{block}\n\n{after}", encoding="utf-8")


def write_headlines(page: Path, headlines: dict[str, str]) -> None:
    """Replace these tasks' rows in the page's table `<!-- speed -->`, and keep those of sections that did not run."""
    rows = dict(re.findall(r"^\| (.+) \| (.+) \|$", _split(page, "speed")[1], re.MULTILINE)[2:]) | headlines
    lines = [f"| {task} | {result} |" for task, result in ({"Task": "On one thread", "---": "---"} | rows).items()]
    write_block(page, "speed", "\n".join(lines))


def _split(page: Path, name: str) -> tuple[str, str, str]:
    before, opening, rest = page.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
    block, closing, after = rest.partition("<!-- end -->")
    if not closing:
        raise SystemExit(f"{page.name} has no place for the section {name!r}")
    return before + opening, block, closing + after
