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
    """What came of one check.

    Attributes
    ----------
    name : str
        The check's.
    status : "passed", "failed", "skipped" or "note"
        A check that does not apply is skipped. A note reports on something that is not required.
    message : str
        Why it failed or was skipped, or the note.
    error : Exception or None
        The exception behind a failure.

    Examples
    --------
    >>> import welcore
    >>> print(welcore.testing.check_model("logistic")[0])
    members: passed
    """

    name: str
    status: Literal["passed", "failed", "skipped", "note"]
    message: str = ""
    error: Exception | None = attrs.field(default=None, repr=False, eq=False)

    def __str__(self) -> str:
        return f"{self.name}: {self.status}" + (f": {self.message}" if self.message else "")


@attrs.frozen
class Check:
    """One check, not yet run. Calling it returns its `Outcome`, or raises `AssertionError` if it fails.

    Attributes
    ----------
    name : str
        As the manual's page "Hooks and contracts" lists it.

    Examples
    --------
    >>> import welcore
    >>> check = welcore.testing.model_checks("logistic")[0]
    >>> check().status
    'passed'
    """

    name: str
    _body: Callable[[], str | None] = attrs.field(repr=False)

    def run(self) -> Outcome:
        """Run the check. A failure is reported, and not raised.

        Returns
        -------
        Outcome

        Examples
        --------
        >>> import welcore
        >>> welcore.testing.model_checks(dict)[0].run().status
        'failed'
        """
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
