"""The providers under the conditions of real installations, each in a fresh interpreter."""

import os
import shutil
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from designs import censor

import welcore
import welcore_builtin

PRELUDE = """
import logging, sys
import numpy as np
import welcore
from designs import SCHEMES, censor
from npmle_shapes import HARD_SHAPES, dense_gap, gap_of
from welcore_builtin.providers import welcore_providers

logging.basicConfig(level=logging.INFO, format="%(name)s: %(message)s")
rng = np.random.default_rng(0)
providers = {provider.name: provider for provider in welcore_providers()}

def check_batch(name, scheme, rows=60):
    sample = censor(rng.exponential(1, rows), scheme, rng)
    counts = rng.multinomial(rows, sample.counts / rows, 4)
    batch = providers[name].npmle_batch(sample, counts, providers[name].npmle(sample))
    for drawn, masses, tail_mass in zip(counts, batch.masses, batch.tail_mass):
        assert dense_gap(sample, drawn, batch.atoms, masses, tail_mass) <= 1e-9
"""
# The smaller kernel stands for both: they share one loader, and it compiles in a second or two.
SMALL_WORK = "check_batch('isotonic', 'current-status')"
USE_A_KERNEL = "check_batch('isotonic', 'current-status', rows=600)"
ANNOUNCEMENT = "welcore: compiling a solver, once: later runs load it from disk\n"


def run(script, *, first_on_path=None, **environment):
    """What the script wrote to standard error. It must succeed and print nothing."""
    path = [first_on_path, Path(__file__).parents[1], os.environ.get("PYTHONPATH")]
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "WELCORE_"))}
    finished = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(script)],
        env=inherited | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, path)))} | environment,
        capture_output=True,
        text=True,
    )
    assert (finished.returncode, finished.stdout) == (0, ""), finished.stderr
    return finished.stderr


@pytest.fixture
def installation(tmp_path):
    """A copy of the plugins that has never run."""
    source = Path(welcore_builtin.__file__).parent
    shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def kernels_in(installation):
    return installation / "welcore_builtin" / "providers" / "_kernels"


def test_solvers_are_imported_only_when_they_solve():
    run("""
        for scheme in "complete", "right", "left", "doubly", "interval":
            welcore.npmle(censor(rng.exponential(1, 20), scheme, rng))
        assert not {"numba", "cvxpy", "scipy"} & set(sys.modules)
    """)


def test_a_kernel_is_compiled_once_and_again_after_a_change(installation):
    assert run(USE_A_KERNEL, first_on_path=installation) == ANNOUNCEMENT
    assert run(USE_A_KERNEL, first_on_path=installation) == ""

    with (kernels_in(installation) / "__init__.py").open("a") as helpers:
        helpers.write("# not the file that numba watches\n")
    assert run(USE_A_KERNEL, first_on_path=installation) == ANNOUNCEMENT


@pytest.mark.parametrize(("pattern", "bytes_left"), [("*.nbi", 0), ("*.nbc", 0), ("*.nbi", 40)])
def test_a_damaged_cache_is_replaced_once(tmp_path, pattern, bytes_left):
    run(USE_A_KERNEL, NUMBA_CACHE_DIR=str(tmp_path))
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:bytes_left])

    assert [run(USE_A_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)] == [ANNOUNCEMENT, ""]


def test_the_example_waits_for_no_compiler(tmp_path):
    script = """
        import warnings
        warnings.simplefilter("ignore")
        welcore.fit(welcore.load_example("cosmesis")).bootstrap(rng=1)
    """
    assert run(script, NUMBA_CACHE_DIR=str(tmp_path)) == ""
    assert not list(tmp_path.rglob("*.nb[ic]"))


def test_small_runs_add_up_to_one_compilation(tmp_path):
    half_a_million_rows = """
        sample = censor(rng.exponential(1, 100), "current-status", rng)
        providers["isotonic"].npmle_batch(sample, rng.poisson(1, (5_000, 100)), None)
    """
    said = [run(half_a_million_rows, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(4)]
    assert said == ["", "", ANNOUNCEMENT, ""]


def test_the_choice_can_be_forced(tmp_path):
    assert run(USE_A_KERNEL, NUMBA_CACHE_DIR=str(tmp_path), WELCORE_COMPILE="never") == ""
    assert run(SMALL_WORK, NUMBA_CACHE_DIR=str(tmp_path), WELCORE_COMPILE="always") == ANNOUNCEMENT
    assert run(SMALL_WORK, NUMBA_CACHE_DIR=str(tmp_path), WELCORE_COMPILE="yes").count("'yes', which is ignored") == 1


def test_nowhere_to_keep_a_cache(installation):
    # A file in a folder's place stops the superuser too, which permissions do not.
    obstacle = kernels_in(installation) / "__pycache__"
    obstacle.touch()
    said = run(USE_A_KERNEL, first_on_path=installation, HOME=str(obstacle), XDG_CACHE_HOME=str(obstacle))
    assert said == "welcore: compiling a solver, for this run only: it cannot be cached\n"


def test_without_numba_large_work_is_slow_and_says_so_once(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('needs an older NumPy')")
    assert run("check_batch('numba', 'interval')", first_on_path=tmp_path) == ""

    said = run("for _ in range(2): check_batch('numba', 'interval', rows=600)", first_on_path=tmp_path)

    assert said.count("Warning") == 1
    assert "needs an older NumPy" in said


@pytest.mark.filterwarnings("error")
def test_cvxpy_is_silent_on_badly_scaled_counts(capfd):
    rng = np.random.default_rng(1)
    rows = censor(rng.exponential(1, 300), "partly-interval", rng)
    found = welcore.npmle(
        welcore.Sample(rows.left, rows.right, counts=10 ** rng.integers(8, size=300) // 2), provider="cvxpy"
    )
    assert found.optimality_gap <= 1e-9
    assert capfd.readouterr() == ("", "")


def test_threads_get_the_answers_of_one():
    rng = np.random.default_rng(2)
    samples = [
        censor(rng.exponential(1, 3000), scheme, rng) for scheme in ("doubly", "interval", "partly-interval") * 8
    ]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(welcore.npmle, samples))
    for sample, found in zip(samples, together, strict=True):
        np.testing.assert_array_equal(found.masses, welcore.npmle(sample).masses)
