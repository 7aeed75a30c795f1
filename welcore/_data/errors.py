"""The errors and the warning that welcore raises."""

import sys
import warnings
from types import FrameType


class WelcoreError(Exception):
    """The base of every error that welcore raises.

    Examples
    --------
    >>> import welcore
    >>> issubclass(welcore.DataError, welcore.WelcoreError)
    True
    """


class DataError(WelcoreError, ValueError):
    """An argument, a row or a cell of a file is not acceptable. The message says which.

    Examples
    --------
    >>> import welcore
    >>> try:
    ...     welcore.Sample([5], [3])
    ... except welcore.DataError as error:
    ...     print("the ends are reversed" in str(error))
    True
    """


class NotIdentifiedError(WelcoreError):
    """The data are valid, but do not determine what was asked for.

    Examples
    --------
    >>> import welcore
    >>> try:
    ...     welcore.fit([1, 2, 3], [7, 8, 9])
    ... except welcore.NotIdentifiedError:
    ...     print("the groups do not overlap")
    the groups do not overlap
    """


class ConvergenceError(WelcoreError):
    """A solver could not show that it had reached the maximum. A provider raises it to let the next one try.

    Examples
    --------
    >>> import welcore
    >>> issubclass(welcore.ConvergenceError, welcore.WelcoreError)
    True
    """


class PluginError(WelcoreError):
    """A provider or a model broke its contract. The message names it.

    Examples
    --------
    >>> import welcore
    >>> try:
    ...     welcore.Registry(entry_points=False).add_model(dict)
    ... except welcore.PluginError as error:
    ...     print(error)
    model 'dict': it lacks name, the method log_phi, the method h1
    """


class InvalidDistributionError(DataError):
    """Atoms and masses that are no distribution. Raised inside a provider, it is the provider's fault."""


class WelcoreWarning(UserWarning):
    """A result that needs care, or a plugin that was passed over.

    Examples
    --------
    >>> import welcore
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", welcore.WelcoreWarning)  # stop at the first doubt
    ...     fit = welcore.fit(welcore.load_example("kyphosis"))
    """


def warn(message: str) -> None:
    """Warn at the first caller outside welcore, so that filters and line numbers point to the user's code."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "welcore":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, WelcoreWarning, stacklevel=level)
