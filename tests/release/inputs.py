"""Samples, `read_samples` and the command line, with every option."""

import json
import shlex
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import welcore
from release.answers import ANYTHING, members, strict
from release.results import RELEASED, distribution
from release.samples import pair

CODES = {"right": "101", "censored": "010", "r": "212", "left": "101", "nondetect": "010"}
CODES |= {"current-status": "101", "doubly": "132"}
UNITS = "seconds", "minutes", "hours", "days", "weeks", "months", "years"
CELLS = "1.2", "=1.3", "<0.5", "<=0.6", "0.7-", ">12", "13+", ">=14", "(3, 7]", "(4, 8)", "[5, 9)", "(6, Inf)"
VISITS = "from,a,b\n01/02/2024,03/02/2024,09/02/2024\n02/02/2024,12/02/2024,\n"

# A file's text, and the keywords that read it. Each keyword is also a flag.
TABLES = {
    "ends": ("a,b,k\n3,3,2\n3,7,1\n4,NA,3\n,5,1\n", {"left": "a", "right": "b", "count": "k"}),
    "cells": ("v\n" + "\n".join(f'"{cell}"' for cell in CELLS), {"value": "v", "delimiter": ","}),
    "literal": ('v\n3\n"[3, 7]"\n', {"value": "v", "brackets": "literal"}),
    "survival": ('v\n3\n"[3, 7]"\n', {"value": "v", "brackets": "survival"}),
    "decimal": ("g;v\né;1,234\né;2,345\n", {"value": "v", "group": "g", "decimal": ",", "encoding": "utf-8"}),
    "groups": ("g,v\na,1\nb,2\nc,3\nc,4\n", {"value": "v", "group": "g", "groups": ["a", "c"], "reference": "c"}),
    "labels": ("g,v\nAA,1\naa,2\nNA,3\n", {"value": "v", "group": "g", "exact_labels": True}),
    "missing": ("g,v\nyes,1\nno,NA\nno,3\n", {"value": "v", "group": "g", "drop_missing": True}),
    "scheme": ("t,event\n1,1\n2,0\n", {"time": "t", "status": "event", "scheme": "doubly"}),
    "date": ("a\n2024-02-03\n2024-03-01\n", {"value": "a", "origin": "2024-01-31"}),
}
for coding, codes in CODES.items():
    TABLES[coding] = ("t,s\n1,{}\n2,{}\n4,{}\n".format(*codes), {"time": "t", "status": "s", "coding": coding})
for unit, order in zip(UNITS, ["dmy", "mdy"] * 4, strict=False):
    TABLES[unit] = (VISITS, {"left": "a", "right": "b", "origin": "from", "unit": unit, "date_order": order})


def command(*arguments, status=0, input=None):
    from importlib.metadata import entry_points

    main = entry_points(group="console_scripts")["welcore"].load()
    words = [word for each in arguments for word in shlex.split(each)]
    result = CliRunner().invoke(main, words, input, catch_exceptions=False, prog_name="welcore")
    assert result.exit_code == status, result.output
    return result.stdout


def flags(options):
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        yield flag if value is True else f"{flag} {','.join(value) if isinstance(value, list) else value}"


def rows(samples):
    return {
        "order": list(samples),
        "samples": {label: members(each, "left right counts right_open n scheme") for label, each in samples.items()},
    }


def workbook():
    import openpyxl

    book = openpyxl.Workbook()
    for sheet, values in (book.active, [1, 2]), (book.create_sheet("later"), [3, 4, 6]):
        for value in ["v", *values]:
            sheet.append([value])
    book.save("book.xlsx")
    return "book.xlsx", {"value": "v", "sheet": "later"}


def reading():
    sources = {"workbook": workbook()}
    for name, (text, options) in TABLES.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
        sources[name] = f"{name}.csv", options
    found = {}
    for name, (path, options) in sources.items():
        samples = welcore.read_samples(source=path, **options)
        printed = json.loads(command("npmle --json", path, *flags(options)))
        found[name] = {**rows(samples), **members(samples, "dropped unpicked"), "command": printed}
    columns = {"t": [2, 3], "event": [1, 0], "in": [0, 1]}
    own = welcore.read_samples(columns, time="t", status="event", scheme="own", extra={"entry": "in"})
    return {**found, "extra": own["all"].extra, "own": rows(own)}


def examples():
    names = "bilirubin-doubly", "bilirubin-left", "channing", "cosmesis", "kyphosis", "marijuana", "tongue"
    return {name: rows(welcore.load_example(name=name)) for name in names}


def one_sample():
    from scipy.stats import CensoredData

    sample = welcore.Sample([1, 0, 2], [1, 3, np.inf], counts=[2, 1, 1])
    assert isinstance(sample.describe_row(index=1), str)
    made = welcore.Distribution(atoms=[1, 2], masses=[0.25, 0.5], lower=[0, 2], tail_mass=0.25, resolved=(0, 2))
    return {
        "sample": members(sample, "left right counts n scheme extra"),
        "ranks": members(sample.ranks, "values first last"),
        "npmle": strict(welcore.npmle(sample=sample, provider=None, registry=None).to_dict()),
        "scipy": distribution(welcore.npmle(CensoredData(uncensored=[0.5, 1.2, 9], right=[1, 5]))),
        "column": welcore.npmle([1, 2, 6]).mean(),
        "columns": welcore.fit([1, 2, 4, 6], [3, 5, 7], **RELEASED).theta,
        "made": distribution(made),
    }


def fit_command():
    lines = [
        f"{label},{left},{right}"
        for label, sample in pair("right", "doubly").items()
        for left, right in zip(sample.left, sample.right, strict=True)
    ]
    table = "\n".join(["g,a,b", *lines])

    def run(options):
        line = "fit - --group g --left a --right b --window common --placement right --json"
        return json.loads(command(line, options, input=table))

    full = run("--resamples 29 --seed 3 --jobs 1 --confidence-level 0.9 --prevalence 0.1 --plot a.svg --report a.html")
    command("npmle --example marijuana --plot b.png")
    assert "tongue" not in command("fit --example kyphosis --resamples 0")
    command("fit --example no-such-example", status=2)
    return {
        "full": full | {"standard_error": ANYTHING, "covariance": ANYTHING},
        "files": [Path(name).stat().st_size > 1000 for name in ("a.svg", "a.html", "b.png")],
        "model": run("--resamples 0 --model biased-sampling --option power=0.5"),
        "none": run("--resamples 0 --window none --placement middle")["theta"],
        "stated": run("--resamples 0 --window 0.2,2.5 --placement left")["theta"],
        "providers": run("--resamples 0 --provider kaplan-meier,cvxpy")["theta"],
    }


def other_commands():
    listed = json.loads(command("plugins --json"))
    assert "logistic" in command("plugins")
    assert "passed" in command("check logistic --option basis=log")
    assert welcore.__version__ in command("--version")
    found = {"format": listed["format"], "lists": [type(listed[key]) is list for key in ("failures", "disabled")]}
    for kind in "providers", "models":
        found[kind] = {each["name"]: each for each in listed[kind] if each["distribution"] == "welcore"}
    for each in found["providers"].values():
        each["schemes"] = dict.fromkeys(each["schemes"], True)
    for name in "fit", "npmle", "plugins", "check":
        words = command(name, "--help").split()
        found[name] = {word: True for word in words if word.startswith("--") and word[2:].replace("-", "").isalpha()}
    return found


PROGRAMS = {
    "reading": reading,
    "examples": examples,
    "one sample": one_sample,
    "fit command": fit_command,
    "other commands": other_commands,
}
