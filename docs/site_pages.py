"""MkDocs hooks. They add the pages that live outside docs/, and adapt links that were written for a clone."""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

REPOSITORY = Path(__file__).resolve().parent.parent
OUTSIDE = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "plugins/welcore-truncation/README.md": "delayed-entry.md",
    "welcore/_reading/examples/README.md": "example-data.md",
}
_SOURCES = {page: source for source, page in OUTSIDE.items()}
_LINK = re.compile(r"\[(?P<words>[^\[\]]*)\]\((?!\w+:)(?P<path>[^)#\s]+)(?P<anchor>#[^)\s]*)?\)")


def on_files(files, config):
    for source, page in OUTSIDE.items():
        files.append(File.generated(config, page, abs_src_path=str(REPOSITORY / source)))
    return files


def on_page_markdown(markdown, page, **_):
    folder = posixpath.dirname(_SOURCES.get(page.file.src_uri, f"docs/{page.file.src_uri}"))

    def adapted(link):
        target = posixpath.normpath(posixpath.join(folder, link["path"]))
        if target in OUTSIDE or target.startswith("docs/"):
            return f"[{link['words']}]({OUTSIDE.get(target, target.removeprefix('docs/'))}{link['anchor'] or ''})"
        # Source files are not part of the site. A broken link stays, so that the build reports it.
        return link["words"] if (REPOSITORY / target).exists() else link[0]

    return _LINK.sub(adapted, markdown)
