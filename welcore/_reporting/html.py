"""A summary as HTML: tables for a notebook, or a whole page."""

from functools import cache

import jinja2

from welcore._reporting.summary import Summary


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("welcore._reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def as_tables(summary: Summary) -> str:
    return _templates().get_template("notebook.html").render(summary=summary)
