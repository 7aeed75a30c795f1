"""Paste the manual's output afresh, and redraw its pictures: `python docs/refresh.py [PAGE ...]`.

Each page runs as it does in the tests (see tests/doc_pages.py). A PNG file that its code saves goes to docs/images,
if the page shows it.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
RUNNER = DOCS.parent / "tests" / "doc_pages.py"
PAGES = [*DOCS.parent.glob("*.md"), *DOCS.glob("*.md"), *DOCS.parent.glob("plugins/*/README.md")]


def refresh(page):
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, RUNNER, page, "--write"], cwd=folder, env=environment, check=True)
        for picture in Path(folder).glob("*.png"):
            if f"images/{picture.name}" in page.read_text(encoding="utf-8"):
                keep_picture(picture)


def keep_picture(picture):
    """With a palette, which makes the file a third of the size."""
    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(DOCS / "images" / picture.name, optimize=True)


def shows_output(page):
    text = page.read_text(encoding="utf-8")
    return "```text" in text or "images/" in text


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or filter(shows_output, PAGES):
        refresh(page)
