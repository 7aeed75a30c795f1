"""`read_samples`: a file or a data frame to one sample for each group."""

from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from typing import IO

from welcore._data.covariates import Columns
from welcore._reading.assembly import assemble
from welcore._reading.codes import parse_codes
from welcore._reading.groups import Samples
from welcore._reading.options import Options, as_conditions, as_extra, as_formula, as_groups, limit_number, origin_date
from welcore._reading.sources import read_table


def read_samples(
    source: str | PathLike[str] | IO[bytes] | IO[str] | Columns,
    *,
    group: str | None = None,
    reference: object = None,
    groups: Sequence[object] | None = None,
    exact_labels: bool = False,
    left: str | None = None,
    right: str | None = None,
    time: str | None = None,
    status: str | None = None,
    coding: str | None = None,
    codes: Mapping[str, str] | Mapping[int, str] | str | None = None,
    value: str | None = None,
    qualifier: str | None = None,
    limit: str | float | None = None,
    brackets: str | None = None,
    id: str | None = None,
    visit: str | None = None,
    start: str | None = None,
    where: Mapping[str, object] | str | None = None,
    count: str | None = None,
    covariates: Sequence[str] | str | None = None,
    strata: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    design_strata: str | None = None,
    scheme: str | None = None,
    extra: Mapping[str, str] | None = None,
    origin: str | date | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    drop_missing: bool = False,
    measurement: str | None = None,
) -> Samples:
    """Read a file or a data frame into one sample for each group.

    Name the measurement's columns in one way: `value`; `time` and `status`; `left` and `right`; or `visit` and
    `status`. What could be read in two ways raises a `DataError` that names the keyword which settles it.

    Parameters
    ----------
    source : path, open file, data frame or mapping of columns
        Text, a workbook, or a file of SAS, Stata, SPSS, R or Parquet; or a pandas, polars or Arrow table.
    group : str, optional
        The column of group labels. Without it, all rows form the group "all".
    reference : label, optional
        The group that the others are compared with. By default one that plainly means control, or else the first.
    groups : list of labels, optional
        Use only these groups.
    exact_labels : bool
        Keep labels such as AA and aa apart, and take NA as a label.
    left, right : str, optional
        The columns of the ends of X ∈ (left, right]. A blank is an open end.
    time, status : str, optional
        A column of times or values, and one of codes that say how each is censored.
    coding : "right", "censored", "r", "left", "nondetect", "current-status" or "doubly", optional
        A usual meaning of the status codes. Without it, 1 is an event and 0 is right-censored.
    codes : mapping or str, optional
        Whether X is =, <, <=, > or >= the value, for each status or qualifier: `{"2": "<", "1": "="}` or "2:<,1:=".
    value : str, optional
        A column with cells such as 1.2, <0.5, ND, >120 and (3, 7].
    qualifier : str, optional
        Beside `value`, a column of <, >, ND, U, Not Detected, = or blank.
    limit : str or float, optional
        The limit of a non-detect that has none in its own cell: a column, or one number.
    brackets : "literal" or "survival", optional
        Whether [3, 7] includes 3, or means (3, 7] as R's survival package prints it.
    id : str, optional
        The column of subjects. Repeats are refused, unless `cluster` names it too, or `visit` or `start` is given.
    visit : str, optional
        With `id` and `status`, the time of each test. X lies between the last negative and the first positive one.
    start : str, optional
        With `id`, `time` and `status`, where each of a subject's periods starts. `time` is where it stops.
    where : mapping or str, optional
        Keep the rows with this value, or one of these values, in each column: `{"PARAMCD": "OS"}` or "PARAMCD=OS".
    count : str, optional
        The column of numbers of subjects.
    covariates : list of str, or str, optional
        Columns to adjust for, or the right-hand side of a formula: "age + C(sex) + bs(bmi, df=3)".
    strata : str, optional
        The column of strata, each of which gets its own intercept.
    weight, cluster, design_strata : str, optional
        The columns of a survey's sampling weights, its clusters, and the strata in which those were drawn.
    scheme : str, optional
        The censoring scheme. By default the simplest that fits the rows.
    extra : mapping, optional
        The column for each name that a plugin's scheme needs.
    origin : str or date, optional
        The column or the date from which dates are measured.
    unit : "seconds", "minutes", "hours", "days", "weeks", "months" or "years", optional
        For dates and durations. By default days.
    date_order : "dmy", "mdy" or "ymd", optional
        The order in dates such as 01/02/2024.
    decimal, delimiter, encoding : str, optional
        How a text file is written, where it does not show that itself.
    sheet : str, optional
        The sheet of a workbook, or the data frame in an .rda file.
    drop_missing : bool
        Leave out rows with a missing value, with a warning. Otherwise they are an error.
    measurement : str, optional
        What summaries and plots call the measurement, such as "age (years)". By default, its column's heading.

    Returns
    -------
    Samples
        A dict by label, the reference group first. Its attributes count the rows that were left out: `dropped` for a
        missing value, `excluded` by `where`, and `unpicked` for each label that is not in `groups`.

    Examples
    --------
    >>> import welcore
    >>> table = {"site": ["smelter", "control", "control"], "lead": ["2.9", "ND", "0.8"], "age": [41, 35, 58]}
    >>> samples = welcore.read_samples(table, group="site", value="lead", limit=0.5, covariates=["age"])
    >>> list(samples)
    ['control', 'smelter']
    >>> samples["control"].right.tolist()
    [0.5, 0.8]
    """
    first_day, one_limit = origin_date(origin), limit_number(limit)
    roles = {"group": group, "left": left, "right": right, "time": time, "status": status, "value": value}
    roles |= {"qualifier": qualifier, "id": id, "visit": visit, "start": start, "count": count}
    roles |= {"strata": strata, "weight": weight, "cluster": cluster, "design_strata": design_strata}
    roles["origin"] = None if first_day or origin is None else str(origin)
    roles["limit"] = limit if one_limit is None and isinstance(limit, str) else None
    options = Options(
        columns={role: str(name) for role, name in roles.items() if name is not None},
        covariates=as_formula(covariates),
        formula_text=covariates if isinstance(covariates, str) else None,
        extra=as_extra(extra),
        where=as_conditions(where),
        reference=reference,
        groups=as_groups(groups),
        exact_labels=exact_labels,
        drop_missing=drop_missing,
        scheme=scheme,
        coding=coding.lower() if isinstance(coding, str) else coding,
        codes=None if codes is None else parse_codes(codes),
        limit=one_limit,
        brackets=brackets,
        origin_date=first_day,
        unit=unit,
        date_order=date_order,
        decimal=decimal,
        measurement=measurement,
    )
    return assemble(read_table(source, options.wanted, sheet=sheet, encoding=encoding, delimiter=delimiter), options)
