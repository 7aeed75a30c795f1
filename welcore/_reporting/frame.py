"""The parameters and the odds ratios as pandas frames."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from welcore._data.errors import NotIdentifiedError
from welcore._reporting import names
from welcore._reporting.odds import odds_ratios
from welcore._reporting.record import Coefficient, Quantity, Record

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = ("estimate", "standard_error", "low", "high", "pvalue")
_ODDS_COLUMNS = ("odds_ratio", "low", "high", "pvalue")
_UNADJUSTED_COLUMNS = ("unadjusted", "unadjusted_low", "unadjusted_high")


def as_frame(coefficients: Sequence[Coefficient]) -> "DataFrame":
    rows = [
        (each.value.estimate, each.standard_error, each.value.low, each.value.high, each.pvalue)
        for each in coefficients
    ]
    pandas = _pandas("to_frame")
    index = pandas.Index([each.name for each in coefficients], name="parameter")
    frame: DataFrame = pandas.DataFrame(rows, index=index, columns=list(_COLUMNS))
    return frame


def odds_ratio_frame(record: Record) -> "DataFrame":
    ratios, pandas = odds_ratios(record), _pandas("odds_ratios")
    if not ratios:
        raise NotIdentifiedError("this model has no odds ratios: to_frame() has its parameters")
    rows = [
        (*attrs.astuple(each.value), each.coefficient.pvalue, *attrs.astuple(each.unadjusted or Quantity(math.nan)))
        for each in ratios
    ]
    labels = [(record.groups[each.coefficient.group].label, each.label) for each in ratios]
    index = pandas.MultiIndex.from_tuples(labels, names=["group", "term"])
    frame: DataFrame = pandas.DataFrame(rows, index=index, columns=[*_ODDS_COLUMNS, *_UNADJUSTED_COLUMNS])
    return frame if names.adjustment(record) else frame[list(_ODDS_COLUMNS)]


def _pandas(method: str) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError(f"{method} needs pandas: run pip install pandas, or use to_dict", name="pandas") from error
    return pandas
