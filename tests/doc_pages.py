"""Run the code of one Markdown page, in the current folder: `python doc_pages.py PAGE [--write]`.

The `python` blocks share a namespace. In `sh` blocks, the lines that start with `welcore ` are run. A comment on the
line before a block changes that:

    <!-- test: skip -->          the block cannot run
    <!-- test: save PATH -->     the block is a file
    <!-- test: install PATH -->  first make the package at PATH, here or in the repository, an installed one
    <!-- test: copy PATH -->     first copy the repository's file at PATH to here
    <!-- test: exit CODE -->     the commands end with this status

A `text` block straight after a block that runs must be what that block prints. One that follows the line
`<!-- output: welcore ... -->` must be what that command prints. If its last line is `...`, it holds only the first
paragraphs. With `--write`, such blocks are rewritten instead of checked.
"""

import contextlib
import difflib
import importlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path
from typing import NamedTuple

REPOSITORY = Path(__file__).resolve().parent.parent

_BLOCK = re.compile(
    r"(?:^[ ]*<!-- (?:test: (?P<mark>[^\n]*?)|output: (?P<command>welcore [^\n]*?)) -->\s*\n)?"
    r"^[ ]*(?P<fence>```+)(?P<language>\w*)[^\n]*\n(?P<code>.*?)^[ ]*(?P=fence)[ ]*$",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    language: str
    code: str
    line: int
    action: str
    argument: str
    follows_a_block: bool


def blocks(text):
    last_end = 0
    for match in _BLOCK.finditer(text):
        action, _, argument = (match["mark"] or "").partition(" ")
        if action not in ("", "skip", "save", "install", "copy", "exit"):
            raise ValueError(f"unknown mark: {match['mark']}")
        line = text.count("\n", 0, match.start("code"))
        if match["command"]:
            action, argument = "output", match["command"]
        follows = last_end > 0 and not text[last_end : match.start()].strip()
        yield Block(match["language"], textwrap.dedent(match["code"]), line, action, argument, follows)
        last_end = match.end()


def commands(block):
    if block.action == "output":
        return [block.argument]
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
    """What it prints. A command that is meant to fail shows its complaint too."""
    done = subprocess.run(
        f"{shlex.quote(sys.executable)} -m {command}",
        shell=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT if expected else None,
        encoding="utf-8",
    )
    if done.returncode != expected:
        raise SystemExit(f"{done.stdout}exit status {done.returncode}, not {expected}: {command}")
    return done.stdout


def run_block(block, page, namespace):
    """What the block prints, or None if it holds nothing to run."""
    if block.action == "skip":
        return None
    if block.action == "save":
        Path(block.argument).parent.mkdir(parents=True, exist_ok=True)
        Path(block.argument).write_text(block.code, encoding="utf-8")
        return None
    if block.action == "install":
        install(Path(block.argument))
    if block.action == "copy":
        shutil.copy(REPOSITORY / block.argument, ".")
    if block.language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            # Padded, so that a traceback shows the page's own lines.
            exec(compile("\n" * block.line + block.code, str(page), "exec"), namespace)
        return printed.getvalue()
    status = int(block.argument) if block.action == "exit" else 0
    return "".join(run_command(command, status) for command in commands(block)) if commands(block) else None


def differences(shown, printed, place):
    lines = ([line.rstrip() for line in text.strip("\n").splitlines()] for text in (shown, printed))
    return list(difflib.unified_diff(*lines, place, "printed", n=0, lineterm=""))


def to_show(block, printed):
    shown = block.code.strip().split("\n\n")
    if shown[-1] != "..." or len(shown) == 1:
        return printed
    return "\n\n".join([*printed.rstrip("\n").split("\n\n")[: len(shown) - 1], "...\n"])


def rewrite(page, outputs):
    lines = page.read_text(encoding="utf-8").splitlines()
    for block, printed in reversed(outputs):
        lines[block.line : block.line + block.code.count("\n")] = [line.rstrip() for line in printed.splitlines()]
    page.write_text("\n".join([*lines, ""]), encoding="utf-8", newline="\n")


def run_page(page):
    """Each block that shows output, with what it should hold."""
    namespace, last_printed, outputs = {"__name__": "__main__"}, None, []
    for block in blocks(page.read_text(encoding="utf-8")):
        printed = run_block(block, page, namespace)
        source = last_printed if block.follows_a_block and not block.action else printed
        if block.language == "text" and source is not None:
            outputs.append((block, to_show(block, source)))
        last_printed = None if block.language == "text" else printed
    return outputs


def check(page, outputs):
    stale = []
    for block, printed in outputs:
        stale += differences(block.code, printed, f"{page.name}, line {block.line}")
    if stale:
        raise SystemExit("\n".join([*stale, "The page shows other output than its code prints: run docs/refresh.py"]))


if __name__ == "__main__":
    sys.path[0] = os.getcwd()
    page, finish = Path(sys.argv[1]), rewrite if "--write" in sys.argv else check
    finish(page, run_page(page))
