"""Published data sets that ship with welcore. README.md in this folder credits them."""

from pathlib import Path
from typing import Any

import attrs

from welcore._data.errors import DataError
from welcore._data.sample import Measurement, with_names
from welcore._reading.groups import Samples
from welcore._reading.samples import read_samples

_ENDS = {"left": "left", "right": "right", "count": "count"}


@attrs.frozen
class Example:
    about: str
    reference: str
    measurement: Measurement
    options: dict[str, Any] = attrs.Factory(lambda: _ENDS)
    plugin: str | None = None  # the distribution that can solve its scheme


_BILIRUBIN = "serum bilirubin (mg/dl) in the Mayo Clinic's study of primary biliary cirrhosis"

EXAMPLES = {
    "bilirubin-doubly": Example(
        f"{_BILIRUBIN}, with lower and upper limits imposed", "alive", Measurement("bilirubin", "mg/dl")
    ),
    "bilirubin-left": Example(f"{_BILIRUBIN}, with lower limits imposed", "alive", Measurement("bilirubin", "mg/dl")),
    "channing": Example(
        "age at death (months) in a retirement community, with delayed entry; Hyde (1977)",
        "female",
        Measurement("age", "months"),
        {**_ENDS, "scheme": "left-truncated", "extra": {"entry": "entry"}},
        "welcore-truncation",
    ),
    "cosmesis": Example(
        "months to breast retraction after radiotherapy; Finkelstein and Wolfe (1985)",
        "RT",
        Measurement("time", "months"),
    ),
    "kyphosis": Example(
        "age (months) of children at spinal surgery; Chambers and Hastie (1992)", "absent", Measurement("age", "months")
    ),
    "marijuana": Example(
        "age (years) at first use of marijuana; Turnbull and Weiss (1978)", "all", Measurement("age", "years")
    ),
    "nhanes": Example(
        "blood mercury (µg/L) and a past stroke, in adults aged 40 or over; CDC's NHANES 2017–18. "
        "The data are cross-sectional, and are analysed without the survey's weights",
        "no stroke",
        Measurement("mercury", "µg/L"),
        {"value": "mercury", "covariates": "age + sex + C(smoking, ref='never')"},
    ),
    "tongue": Example(
        "weeks to death from cancer of the tongue; Sickle-Santanello et al. (1988)",
        "aneuploid",
        Measurement("time", "weeks"),
    ),
}


def load_example(name: str) -> Samples:
    """Load a published data set.

    Parameters
    ----------
    name : str
        "nhanes" has non-detects and covariates. The others are "bilirubin-doubly", "bilirubin-left", "channing",
        "cosmesis", "kyphosis", "marijuana" and "tongue".

    Returns
    -------
    Samples
        A dict by label, the reference group first.

    Examples
    --------
    >>> import welcore
    >>> {label: sample.n for label, sample in welcore.load_example("nhanes").items()}
    {'no stroke': 3281, 'stroke': 233}
    """
    if name not in EXAMPLES:
        raise DataError(f"there is no example {name!r}; the examples are {', '.join(EXAMPLES)}")
    example = EXAMPLES[name]
    path = Path(__file__).with_name(f"{name}.csv")
    samples = read_samples(path, group="group", reference=example.reference, **example.options)
    samples.update({label: with_names(sample, example.measurement, {}) for label, sample in samples.items()})
    return samples
