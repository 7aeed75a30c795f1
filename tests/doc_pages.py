"""Run the code of one Markdown page, in the current folder: `python doc_pages.py PAGE`.

The `python` blocks share a namespace. In `sh` blocks, the lines that start with `welcore ` are run. A comment on the
line before a block changes that:

    <!-- test: skip -->          the block cannot run
    <!-- test: save PATH -->     the block is a file
    <!-- test: install PATH -->  first make the package at PATH, here or in the repository, an installed one
    <!-- test: exit CODE -->     the commands end with this status
"""

import importlib
import os
import re
import shlex
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path
from typing import NamedTuple

REPOSITORY = Path(__file__).resolve().parent.parent

_BLOCK = re.compile(
    r"(?:^[ ]*<!-- test: (?P<mark>[^\n]*?) -->\s*\n)?"
    r"^[ ]*(?P<fence>```+)(?P<language>\w*)[^\n]*\n(?P<code>.*?)^[ ]*(?P=fence)[ ]*$",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    language: str
    code: str
    line: int
    action: str
    argument: str


def blocks(text):
    for match in _BLOCK.finditer(text):
        action, _, argument = (match["mark"] or "").partition(" ")
        if action not in ("", "skip", "save", "install", "exit"):
            raise ValueError(f"unknown mark: {match['mark']}")
        line = text.count("\n", 0, match.start("code"))
        yield Block(match["language"], textwrap.dedent(match["code"]), line, action, argument)


def commands(block):
    lines = block.code.replace("\\\n", " ").splitlines() if block.language == "sh" else []
    return [line for line in lines if line.startswith("welcore ")]


def install(project):
    """What an editable install does, without a build backend or a network."""
    project = project.resolve() if project.exists() else REPOSITORY / project
    settings = tomllib.loads((project / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    name, version = settings["name"], settings["version"]
    info = Path("site", f"{name.replace('-', '_')}-{version}.dist-info").resolve()
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    entries = "".join(f"{key} = {value}\n" for key, value in settings["entry-points"]["welcore"].items())
    (info / "entry_points.txt").write_text(f"[welcore]\n{entries}")
    paths = [str(info.parent), str(project / "src" if (project / "src").is_dir() else project)]
    sys.path[:0] = paths
    os.environ["PYTHONPATH"] = os.pathsep.join([*paths, *filter(None, [os.environ.get("PYTHONPATH")])])
    importlib.invalidate_caches()


def run_command(command, expected):
    status = subprocess.run(f"{shlex.quote(sys.executable)} -m {command}", shell=True).returncode
    if status != expected:
        raise SystemExit(f"exit status {status}, not {expected}: {command}")


def run_page(page):
    namespace = {"__name__": "__main__"}
    for block in blocks(page.read_text(encoding="utf-8")):
        if block.action == "skip":
            continue
        if block.action == "save":
            Path(block.argument).parent.mkdir(parents=True, exist_ok=True)
            Path(block.argument).write_text(block.code, encoding="utf-8")
            continue
        if block.action == "install":
            install(Path(block.argument))
        if block.language == "python":
            # Padded, so that a traceback shows the page's own lines.
            exec(compile("\n" * block.line + block.code, str(page), "exec"), namespace)
        for command in commands(block):
            run_command(command, int(block.argument) if block.action == "exit" else 0)


if __name__ == "__main__":
    sys.path[0] = os.getcwd()
    run_page(Path(sys.argv[1]))
