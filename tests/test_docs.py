"""The manual's code runs and prints what the pages show, and its links lead somewhere. See doc_pages.py."""

import os
import re
import subprocess
import sys

import doc_pages
import pytest
from doc_pages import REPOSITORY

PAGES = sorted([*REPOSITORY.glob("*.md"), *REPOSITORY.glob("docs/**/*.md"), *REPOSITORY.glob("plugins/*/README.md")])


def name(page):
    return page.relative_to(REPOSITORY).as_posix()


def has_code(page):
    found = doc_pages.blocks(page.read_text(encoding="utf-8"))
    return any(block.language == "python" or doc_pages.commands(block) for block in found)


def run(page, folder, *options):
    """In a process of its own, as a page may install a plugin."""
    return subprocess.run(
        [sys.executable, doc_pages.__file__, str(page), *options],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )


@pytest.mark.parametrize("page", [page for page in PAGES if has_code(page)], ids=name)
def test_the_code_of_a_page_runs_and_prints_what_the_page_shows(page, tmp_path):
    done = run(page, tmp_path)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_of_a_page_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("text", "passes"),
    [
        ("```python\nx = 0\n```\n```python\n1 / x\n```\n", False),
        ("<!-- test: skip -->\n```python\n1 / 0\n```\n", True),
        ("<!-- test: skip -->\n```python\n```\n\n1. Then:\n\n   ```python\n   1 / 0\n   ```\n", False),
        ("<!-- test: skpi -->\n```python\n```\n", False),
        (
            "<!-- test: save a/b.csv -->\n```csv\nx\n```\n```python\nassert open('a/b.csv').read() == 'x\\n'\n```\n",
            True,
        ),
        ("```sh\nwelcore \\\n  --no-such-option\n```\n", False),
        ("<!-- test: exit 2 -->\n```sh\nfalse\nwelcore --no-such-option\n```\n", True),
        ("```python\nprint(1 / 4)\n```\n\n```text\n0.25\n```\n", True),
        ("```python\nprint(1 / 4)\n```\n\n```text\n0.26\n```\n", False),
        ("```python\nprint(1, 2, sep=2 * chr(10))\n```\n```text\n1\n\n...\n```\n", True),
        ("```python\nprint(1, 2, sep=2 * chr(10))\n```\n```text\n2\n\n...\n```\n", False),
        ("```python\nx = 1\n```\n\n```text\n1\n```\n", False),
        ("```python\nprint(1 / 4)\n```\nA file:\n```text\n0.26\n```\n", True),
        ("```sh\nwelcore --version\n```\n```text\nwelcore 0\n```\n", False),
        ("<!-- output: welcore --version -->\n```text\nwelcore 0\n```\n", False),
    ],
)
def test_the_runner_notices_what_fails(text, passes, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(text)
    assert (run(page, tmp_path).returncode == 0) == passes


def test_the_runner_rewrites_stale_output(tmp_path):
    page = tmp_path / "page.md"
    text = "```python\nprint(1, 2, sep=chr(10))\n```\n```text\n{}```\n```python\nprint(3)\n```\n```text\n{}```\n"
    page.write_text(text.format("", "4\n5\n"))
    run(page, tmp_path, "--write")
    assert page.read_text() == text.format("1\n2\n", "3\n")
