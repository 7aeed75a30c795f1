"""Each program's NPMLE from raw arrays, timed, with the log-likelihood that it reached."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import welcore
from benchmarks.speed import r
from benchmarks.speed.timing import best_time

Ends = tuple[np.ndarray, np.ndarray]

# A peer has reached the same maximum if its log-likelihood is within this share of welcore's.
SAME_LOGLIK = 1e-6


class Run(NamedTuple):
    seconds: float
    loglik: float


def run_welcore(ends: Ends, provider: str | None = None) -> Run:
    def solve() -> Any:
        return welcore.npmle(welcore.Sample(*ends), provider=provider)

    found = solve()
    return Run(best_time(solve), _loglik(ends, found.atoms, found.masses))


def run_surpyval(ends: Ends, counts: np.ndarray | None = None, budget: float = 0.3) -> Run:
    from surpyval import Turnbull

    seconds, model = _timed(
        lambda: Turnbull.fit(xl=ends[0], xr=ends[1], n=counts, turnbull_estimator="Kaplan-Meier"), budget
    )
    return Run(seconds, _loglik(ends, model.x, np.diff(model.F, prepend=0), counts))


def run_lifelines(ends: Ends) -> Run:
    from lifelines.fitters.npmle import npmle

    seconds, (masses, cells) = _timed(lambda: npmle(np.maximum(ends[0], 0), ends[1]))
    atoms = np.array([cell.right for cell in cells])
    return Run(seconds, _loglik(ends, np.sort(atoms), masses[atoms.argsort()]))


def run_scipy(ends: Ends) -> Run:
    """For right-censored data alone."""
    from scipy import stats

    time, censored = ends[0], ends[1] == np.inf
    seconds, result = _timed(lambda: stats.ecdf(stats.CensoredData.right_censored(time, censored)))
    return Run(seconds, _loglik(ends, result.cdf.quantiles, np.diff(result.cdf.probabilities, prepend=0)))


def run_icenreg(samples: Sequence[Ends], budget: float = 0.3) -> list[Run | None]:
    tables = [{"left": np.maximum(left, 0), "right": right} for left, right in samples]
    return [run and Run(*run) for run in r.run("icenReg", tables, budget)]


def shortfall(own: Run, peers: Sequence[Run | None], allowed: float = SAME_LOGLIK) -> float:
    """The largest share by which a peer's log-likelihood differs from welcore's. Stops the run if it is too large."""
    differences = [(own.loglik - peer.loglik) / abs(own.loglik) for peer in peers if peer is not None]
    if not all(-SAME_LOGLIK <= difference <= allowed for difference in differences):
        raise SystemExit(f"the log-likelihoods differ: welcore has {own}, and the peers have {peers}")
    return max(map(abs, differences))


def _timed(work: Callable[[], Any], budget: float = 0.3) -> tuple[float, Any]:
    latest = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return best_time(lambda: latest.update(result=work()), budget), latest["result"]


def _loglik(ends: Ends, atoms: np.ndarray, masses: np.ndarray, counts: np.ndarray | None = None) -> float:
    """Of masses on sorted atoms, with what they leave of 1 beyond every value."""
    left, right = ends
    cdf = np.concatenate(([0], masses.cumsum()))
    upper = np.where(right == np.inf, 1, cdf[atoms.searchsorted(right, side="right")])
    lower = cdf[np.where(left == right, atoms.searchsorted(left), atoms.searchsorted(left, side="right"))]
    return float((np.log(upper - lower) * (1 if counts is None else counts)).sum())
