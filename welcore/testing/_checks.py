"""A named check, and what came of running it."""

from collections.abc import Callable, Iterable
from typing import Literal, TypeVar

import attrs

from welcore._data.errors import PluginError
from welcore._plugins.hooks import describe_error

_Item = TypeVar("_Item")


class Skipped(Exception):
    """The check does not apply, which is not the same as a pass."""


@attrs.frozen
class Outcome:
    """A "note" reports on something that is not required. `error` is the exception behind a failure."""

    name: str
    status: Literal["passed", "failed", "skipped", "note"]
    message: str = ""
    error: Exception | None = attrs.field(default=None, repr=False, eq=False)

    def __str__(self) -> str:
        return f"{self.name}: {self.status}" + (f": {self.message}" if self.message else "")


@attrs.frozen
class Check:
    """Calling it raises `AssertionError` for a failure; `run` only reports."""

    name: str
    _body: Callable[[], str | None] = attrs.field(repr=False)

    def run(self) -> Outcome:
        try:
            note = self._body()
        except Skipped as reason:
            return Outcome(self.name, "skipped", str(reason))
        except Exception as error:
            return Outcome(self.name, "failed", explain(error), error)
        return Outcome(self.name, "note", note) if note else Outcome(self.name, "passed")

    def __call__(self) -> Outcome:
        outcome = self.run()
        if outcome.status == "failed":
            raise AssertionError(f"{self.name}: {outcome.message}") from outcome.error
        return outcome

    def __str__(self) -> str:
        return self.name


def explain(error: Exception) -> str:
    return str(error) if isinstance(error, AssertionError | PluginError) and str(error) else describe_error(error)


def require(condition: object, problem: str) -> None:
    """An `assert` that `python -O` leaves in."""
    if not condition:
        raise AssertionError(problem)


def run_all(kind: str, item: object, checks: Iterable[Check]) -> list[Outcome]:
    outcomes = [check.run() for check in checks]
    failed = [outcome for outcome in outcomes if outcome.status == "failed"]
    if failed:
        name = item if isinstance(item, str) else getattr(item, "name", type(item).__name__)
        lines = "".join(f"\n- {outcome.name}: {outcome.message}" for outcome in failed)
        raise AssertionError(f"{kind} {name!r} failed {len(failed)} of {len(outcomes)} checks:{lines}") from failed[
            0
        ].error
    return outcomes


def as_on_a_worker(item: _Item) -> _Item:
    """A copy made as joblib and Dask make theirs."""
    import cloudpickle

    copy: _Item = cloudpickle.loads(cloudpickle.dumps(item))
    return copy
