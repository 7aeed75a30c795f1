import numpy as np
import pytest
from designs import length_biased_pair, tilted_pair

import welcore


@pytest.fixture(scope="session")
def censored():
    """Doubly censored, so it has bands, a window and cells."""
    return welcore.fit(welcore.load_example("bilirubin-doubly")).bootstrap(99, rng=1)


@pytest.fixture(scope="session")
def visited():
    """Scattered visits, so it has a taper and no bands."""
    return welcore.fit(*tilted_pair(300, "current-status", np.random.default_rng(1))).bootstrap(99, rng=1)


@pytest.fixture(scope="session")
def biased():
    samples = length_biased_pair(100, "right", np.random.default_rng(1))
    return welcore.fit(*samples, model="length-biased").bootstrap(99, rng=1)


@pytest.fixture(scope="session")
def two_by_two():
    """Its odds ratio is 9, and the standard error of its log is √(1/30 + 1/10 + 1/10 + 1/30)."""
    table = {"control": [30, 10], "case": [10, 30]}
    return welcore.fit({label: welcore.Sample.complete([0, 1], counts=counts) for label, counts in table.items()})


@pytest.fixture(scope="session")
def labelled():
    """A function from two labels to a fit."""
    samples = tilted_pair(60, "right", np.random.default_rng(1))
    return lambda first, second: welcore.fit(dict(zip((first, second), samples, strict=True)), reference=first)


@pytest.fixture(scope="session")
def without_errors():
    """A scheme whose provider offers no covariance."""

    class Exact:
        name, schemes = "exact", ("mine",)

        def npmle(self, sample):
            return welcore.Distribution(sample.left, sample.counts / sample.n)

    samples = [welcore.Sample(x, x, scheme="mine") for x in (np.arange(20.0), np.arange(20.0) + 4.5)]
    return welcore.fit(*samples, provider=Exact())


@pytest.fixture(scope="session")
def three_groups():
    """Against none, the odds ratios are 3 for some and 6 for much."""
    table = {"none": [60, 20], "some": [30, 30], "much": [15, 30]}
    samples = {label: welcore.Sample.complete([0, 1], counts=counts) for label, counts in table.items()}
    return welcore.fit(samples, reference="none").bootstrap(99, rng=1)


@pytest.fixture(scope="session")
def survey():
    """A detection limit, covariates, strata, weights, and 12 clusters in 3 design strata."""
    rng = np.random.default_rng(1)

    def sample(n, shift):
        x, cluster = rng.lognormal(shift, 1, n), rng.integers(12, size=n)
        return welcore.Sample.left_censored(
            np.maximum(x, 0.5),
            x > 0.5,
            covariates={"age": rng.normal(50 + 8 * shift, 10, n), "sex": rng.choice(["f", "m"], n)},
            strata=rng.choice(["north", "south"], n, p=[0.4, 0.6]),
            weights=rng.uniform(1, 3, n),
            clusters=cluster,
            design_strata=cluster % 3,
        )

    return welcore.fit({"control": sample(300, 0), "case": sample(200, 0.5)}).bootstrap(99, rng=1)
