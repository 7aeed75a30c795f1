"""What only a real process shows: signals, pipes, imports, and installed plugins."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import welcore

PROGRAM = [sys.executable, "-m", "welcore"]

WRONG_MODEL = """
import welcore

class Wrong:
    name, parameters, start = "wrong", ("a", "b"), (0.0, 0.0)
    def log_phi(self, x, theta): return theta[0] + theta[1] * x
    def h1(self, theta): return 1.0
    def h2(self, x): return x * x

@welcore.hookimpl
def welcore_models(): return [Wrong]
"""


def start(*arguments, **options):
    return subprocess.Popen(
        [*PROGRAM, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


@pytest.fixture
def with_plugins():
    """Run with a distribution that has one wrong model, and one entry point that fails on import."""
    Path("demo-1.2.dist-info").mkdir()
    Path("demo-1.2.dist-info/METADATA").write_text("Name: demo\nVersion: 1.2\n")
    Path("demo-1.2.dist-info/entry_points.txt").write_text("[welcore]\ngood = demo_model\nbad = demo_absent\n")
    Path("demo_model.py").write_text(WRONG_MODEL)
    # `python -m` puts the current folder on the path.
    return lambda *arguments: subprocess.run([*PROGRAM, *arguments], capture_output=True, text=True)


def test_version_loads_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "--version"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert result.stdout == f"welcore {welcore.__version__}\n"
    assert "click" in imported
    assert not imported & {"scipy", "numba", "cvxpy", "matplotlib", "joblib", "distributed", "welcore_builtin"}


def test_plugins_lists_origins_and_failures(with_plugins):
    result = with_plugins("plugins")
    assert ["wrong", "demo", "1.2"] in [line.split() for line in result.stdout.splitlines()]
    assert "demo_absent" in result.stdout
    assert (result.returncode, result.stderr.count("Warning: ")) == (0, 1)
    content = json.loads(with_plugins("plugins", "--json").stdout)
    assert {"name": "wrong", "distribution": "demo", "version": "1.2"} in content["models"]
    assert "cvxpy" in [provider["name"] for provider in content["providers"]]
    assert [failure["entry_point"] for failure in content["failures"]] == ["bad"]


def test_check_exits_with_the_verdict(run, with_plugins):
    result = with_plugins("check", "wrong")
    assert (result.returncode, "failed  as0" in result.stdout) == (1, True)
    assert "0 failed" in run("check kaplan-meier").stdout
    assert "0 failed" in run("check logistic --option basis=log").stdout
    assert "kaplan-meier" in run("check kaplan", status=2).stderr


def test_ctrl_c_inside_compiled_code_is_not_blamed_on_the_provider(run, monkeypatch):
    def interrupted(self, sample):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(type(welcore.Registry().providers["kaplan-meier"]), "npmle", interrupted)
    assert run("npmle --example tongue", status=130).stderr == "Interrupted\n"


def test_an_example_names_the_plugin_that_it_lacks():
    with start("fit", "--example", "channing", env=os.environ | {"WELCORE_DISABLE_PLUGINS": "outside"}) as process:
        assert "needs the plugin welcore-truncation" in process.communicate()[1]
    assert process.returncode == 2


def test_a_closed_pipe_ends_quietly():
    with start("npmle", "-", "--value", "x", stdin=subprocess.PIPE) as process:
        process.stdout.close()
        process.stdin.write("x\n1\n2\n")
        process.stdin.close()
        assert process.stderr.read() == ""


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_long_run_and_leaves_no_file():
    # The warning about the column of counts shows that the command is under way.
    Path("data.csv").write_text("g,x,n\n" + "".join(f"{row % 2},{row},2\n" for row in range(20_000)))
    arguments = "fit data.csv --group g --value x --resamples 1000000 --report fit.html"
    with start(*arguments.split(), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        try:
            assert "counts" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == ("", "Interrupted\n")
        finally:
            process.kill()
    assert (process.returncode, os.listdir()) == (130, ["data.csv"])


def test_a_plot_is_written_whatever_backend_the_environment_names():
    arguments = "fit --example kyphosis --resamples 0 --plot fit.png"
    with start(*arguments.split(), env=os.environ | {"MPLBACKEND": "absent_backend"}) as process:
        assert process.communicate()[1] == ""
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
