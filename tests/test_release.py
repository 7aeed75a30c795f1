"""A program written against the release ab86d6f still runs, and gets the same numbers.

This is the one test whose expected values are welcore's own output. To store them again, run this file as a script
with that release on the path. New keys and new wording do not fail it.
"""

import json
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from release import inputs, plugins, results
from release.answers import differences, plain

PROGRAMS = results.PROGRAMS | inputs.PROGRAMS | plugins.PROGRAMS
STORED = Path(__file__).resolve().with_name("release") / "stored.json"


def run(name):
    with TemporaryDirectory() as folder, chdir(folder):
        return plain(PROGRAMS[name]())


@pytest.mark.filterwarnings("ignore::welcore.WelcoreWarning")
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_for_the_release_gets_the_same_answers(name):
    changed = list(differences(json.loads(STORED.read_text())[name], run(name)))
    assert not changed, "\n".join(changed)


@pytest.mark.parametrize(
    ("found", "count"),
    [({"a": [1.0], "notes": [], "new": 1}, 0), ({"a": [1.00001], "notes": []}, 1), ({"a": [1.0, 2.0]}, 2)],
)
def test_the_comparison_sees_a_moved_number_and_a_lost_key_but_not_a_new_key(found, count):
    assert len(list(differences(plain({"a": [1.0], "notes": ["old words"]}), plain(found)))) == count


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}:{json.dumps(run(name), separators=(',', ':'))}" for name in PROGRAMS)
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
