import pytest
from click.testing import CliRunner

from welcore._cli import main


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run():
    """Run a command line in this process, and require its exit status."""

    def run(line, input=None, status=0, charset="utf-8"):
        result = CliRunner(charset=charset).invoke(main, line, input, catch_exceptions=False, prog_name="welcore")
        assert result.exit_code == status, result.output
        return result

    return run
