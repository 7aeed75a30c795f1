"""Output files: checked before the work starts, and replaced in one step when it is done."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from welcore._data.errors import DataError

_Command = TypeVar("_Command", bound=Callable[..., Any])


def output_option(name: str, formats: tuple[str, ...], purpose: str) -> Callable[[_Command], _Command]:
    endings = " or ".join(f".{format}" for format in formats)

    def checked(ctx: click.Context, param: click.Parameter, value: str | None) -> Path | None:
        if value is None:
            return None
        if format_of(Path(value)) not in formats:
            raise click.BadParameter(f"{value!r} must end in {endings}")
        try:
            _try_writing(Path(value))
        except OSError as error:
            raise click.BadParameter(f"cannot write {value!r}: {error.strerror}") from None
        return Path(value)

    return click.option(name, metavar="FILE", callback=checked, help=f"{purpose} ({endings}).")


plot_option = output_option("--plot", ("png", "svg", "pdf"), "Draw the results to this file")


@contextmanager
def without_plot_backend() -> Iterator[None]:
    """Files need no backend, and matplotlib cannot be imported while MPLBACKEND names one that it lacks.

    A notebook sets that variable for every command that it starts, whatever the command's environment holds.
    """
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend


def _try_writing(path: Path) -> None:
    if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
        raise OSError(errno.EACCES, "it is read-only, or not a file")
    trial = _draft(path)
    trial.touch(exist_ok=False)
    trial.unlink()


def format_of(path: Path) -> str:
    return path.suffix[1:].lower()


def write_whole(path: Path, content: bytes) -> None:
    """Leave either the new file or what was there before."""
    draft = _draft(path)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(os.path.realpath(path))
    except OSError as error:
        raise DataError(f"cannot write {str(path)!r}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)


def _draft(path: Path) -> Path:
    """A new name beside the file itself, since a rename is atomic only within one file system."""
    return Path(os.path.realpath(path)).with_name(f".welcore-{secrets.token_hex(8)}.tmp")
