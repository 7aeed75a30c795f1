"""Redraw the manual's pictures and paste its output afresh: `python docs/refresh.py`.

In the worked analyses, a `text` block straight after a `python` block is what that block prints, and each PNG file
that the code saves goes to docs/images. In the README, a `text` block straight after the line
`<!-- output: welcore ... -->` is what that command prints.
"""

import contextlib
import io
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

DOCS = Path(__file__).resolve().parent
PAGES = [DOCS / "case-control.md", DOCS / "biased-sampling.md"]
README = DOCS.parent / "README.md"
README_PICTURE = "welcore fit --example bilirubin-doubly --option basis=log --seed 1 --plot bilirubin.png"

_CODE = re.compile(r"(```python\n(?P<code>.*?)```\n)(?P<output>\n```text\n.*?```\n)?", re.DOTALL)
_COMMAND = re.compile(r"(<!-- output: (?P<command>welcore [^\n]*) -->\n)```text\n.*?```\n", re.DOTALL)


def run(command):
    arguments = [sys.executable, "-X", "utf8", "-m", *shlex.split(command)]
    return subprocess.run(arguments, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def with_printed_output(text):
    namespace = {}

    def pasted(block):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(block["code"], namespace)
        return f"{block[1]}\n```text\n{printed.getvalue()}```\n" if block["output"] else block[1]

    return _CODE.sub(pasted, text)


def with_command_output(text):
    return _COMMAND.sub(lambda block: f"{block[1]}```text\n{run(block['command'])}```\n", text)


def rewrite(page, refreshed):
    page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")


def keep_picture(picture):
    """With a palette, which makes the file a third of the size."""
    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(DOCS / "images" / picture.name, optimize=True)


def main():
    matplotlib.use("agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in PAGES:
            rewrite(page, with_printed_output)
        if _COMMAND.search(README.read_text(encoding="utf-8")):
            rewrite(README, with_command_output)
        run(README_PICTURE)
        for picture in Path().glob("*.png"):
            keep_picture(picture)


if __name__ == "__main__":
    main()
