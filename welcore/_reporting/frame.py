"""The parameters as a pandas frame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from welcore._reporting.record import Coefficient

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = ("estimate", "standard_error", "low", "high", "pvalue")


def as_frame(coefficients: Sequence[Coefficient]) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: run pip install pandas, or use to_dict", name="pandas") from error
    rows = [
        (each.value.estimate, each.standard_error, each.value.low, each.value.high, each.pvalue)
        for each in coefficients
    ]
    index = pandas.Index([each.name for each in coefficients], name="parameter")
    return pandas.DataFrame(rows, index=index, columns=list(_COLUMNS))
