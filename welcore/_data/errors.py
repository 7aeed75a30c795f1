"""The errors and the warning that welcore raises."""

import sys
import warnings
from types import FrameType


class WelcoreError(Exception):
    """The base of every error that welcore raises."""


class DataError(WelcoreError, ValueError):
    """An argument, a row or a cell of a file is not acceptable."""


class NotIdentifiedError(WelcoreError):
    """The data are valid, but do not determine what was asked for."""


class ConvergenceError(WelcoreError):
    """A solver could not certify its answer."""


class PluginError(WelcoreError):
    """A provider or a model broke its contract."""


class InvalidDistributionError(DataError):
    """Atoms and masses that are no distribution. Raised inside a provider, it is the provider's fault."""


class WelcoreWarning(UserWarning):
    """A result that needs care, or a plugin that was passed over."""


def warn(message: str) -> None:
    """Warn at the first caller outside welcore, so that filters and line numbers point to the user's code."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "welcore":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, WelcoreWarning, stacklevel=level)
