"""The checks on a sample's optional arguments, each against its rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from welcore._data.columns import Labels, as_floats, as_labels, as_weights, refuse_rows, require_same_length, row_name
from welcore._data.covariates import Columns, Covariates
from welcore._data.errors import DataError
from welcore._data.frozen import Floats, FrozenMapping, Ints
from welcore._data.schemes import BUILTIN_SCHEMES, Kinds


def check_scheme(scheme: str, kinds: Kinds, counts: Ints) -> None:
    if not isinstance(scheme, str) or not scheme:
        raise DataError(f"scheme must be a name, not {scheme!r}")
    if scheme in BUILTIN_SCHEMES:
        misfits = np.flatnonzero((kinds & BUILTIN_SCHEMES[scheme] == 0) & (counts > 0))
        if misfits.size:
            raise DataError(f"scheme: {row_name(misfits[0])} is censored in a way that {scheme!r} does not allow")


def extra_columns(extra: Mapping[str, ArrayLike] | None, scheme: str | None, left: Floats) -> Mapping[str, Any]:
    if extra is None:
        return FrozenMapping()
    if not isinstance(extra, Mapping):
        raise DataError(f"extra must map names to columns, not be a {type(extra).__name__}")
    if extra and (scheme is None or scheme in BUILTIN_SCHEMES):
        raise DataError("extra needs the scheme of a plugin that uses it: the built-in schemes would ignore it")
    columns = {}
    for name, values in extra.items():
        label = f"extra[{name!r}]"
        column = np.array(values)
        is_text = column.dtype.kind in "OU" and all(isinstance(value, str) for value in column.flat)
        if is_text and column.ndim == 1:
            column = column.astype(str)
        else:
            column = as_floats(values, label)
            refuse_rows(np.isnan(column), label, column, "not a number")
        require_same_length(left=left, **{label: column})
        columns[name] = column
    return FrozenMapping(columns)


def covariate_columns(covariates: Columns | None, left: Floats) -> Covariates | None:
    if covariates is None:
        return None
    columns = Covariates.of(covariates)
    for name, column in columns.items():
        require_same_length(left=left, **{f"covariates[{name!r}]": column})
    return columns or None


def label_column(values: ArrayLike | None, name: str, left: Floats) -> Labels | None:
    if values is None:
        return None
    labels = as_labels(values, name)
    require_same_length(left=left, **{name: labels})
    return labels


def weight_column(values: ArrayLike | None, counts: Ints) -> Floats | None:
    if values is None:
        return None
    weights = as_weights(values)
    require_same_length(left=counts, weights=weights)
    if not weights[counts > 0].any():
        raise DataError("the sample is empty: weights are all 0")
    return weights
