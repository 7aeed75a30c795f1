"""The estimate of a population from biased samples: its refusals, its window, its warnings and its bootstrap."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from welcore._data.distribution import Distribution
from welcore._data.errors import ConvergenceError, DataError, NotIdentifiedError
from welcore._data.frozen import Floats, Frozen
from welcore._data.ranks import sort_distinct
from welcore._data.sample import Sample
from welcore._data.study import Study
from welcore._inference.bootstrap import resample
from welcore._inference.curve_set import CurveSet
from welcore._inference.curves import Curve, curve_grid
from welcore._inference.draws import Draws
from welcore._inference.functionals import floor_of
from welcore._inference.resampling import Resampler, Resamples
from welcore._inference.window import Window
from welcore._marginal.marginal import Marginal, slow_sample
from welcore._marginal.resolution import resolve
from welcore._model.identification import linked_to_first
from welcore._plugins.contracts import Model
from welcore._weighted.coarse.jitter import on_schedule
from welcore._weighted.population import Biased, Pooled, Population, PopulationRefit, log_bias

LABEL = "the population"
# A thinly observed value with this much of the population holds the mass of many non-detects.
_MUCH_MASS = 0.1
# The share of scattered visits that is left out at an end, if the NPMLE has this much mass beyond half of them.
_OUTER_VISITS, _SOME_MASS = 0.15, 0.02


@attrs.frozen(slots=False, eq=False)
class Debiasing(Frozen):
    study: Study
    population: Population
    is_stated: bool

    @classmethod
    def of(
        cls, study: Study, marginals: tuple[Marginal, ...], biases: Sequence[Model], edges: tuple[float, float] | None
    ) -> "Debiasing":
        study, marginals = on_schedule(study, marginals)
        chosen = edges or _inside_visits(marginals)
        population = _solve(Biased.of(study, marginals, biases, chosen).fitted())
        if edges is None and (low := _above_thin_values(population)) > -np.inf:
            population = _solve(Biased.of(study, marginals, biases, (low, chosen[1])).fitted())
        return cls(study, population, edges is not None)

    @property
    def marginals(self) -> tuple[Marginal, ...]:
        return self.population.pooled.biased.marginals

    @property
    def w0(self) -> Floats:
        return self.population.w0.ravel()

    @cached_property
    def cell_starts(self) -> Floats:
        """The left end of each pooled point's cell."""
        pairs = zip(self.marginals, self.population.pooled.placed, strict=True)
        return np.concatenate([marginal.npmle.lower[placed.cell] for marginal, placed in pairs])

    @cached_property
    def distribution(self) -> Distribution:
        held = self.population.masses[0] > 0
        atoms, columns = sort_distinct(self.population.pooled.right[held])
        lower = atoms.copy()
        np.minimum.at(lower, columns, np.maximum(self.cell_starts[held], self.window.low))
        return Distribution(atoms, np.bincount(columns, self.population.masses[0, held]), lower=lower, tail_mass=0)

    @cached_property
    def window(self) -> Window:
        pooled = self.population.pooled
        (least, most), k = pooled.biased.edges, pooled.window_weights[:, 0]
        edges = tuple((max(float(each.low[0]), least), min(float(each.high[0]), most)) for each in pooled.resolutions)
        inside = [float(each.masses[0] @ (k[g, pooled.spans[g]] > 0)) for g, each in enumerate(pooled.placed)]
        return Window(
            "stated" if self.is_stated else "adaptive",
            *_observed_range(pooled, edges),
            tapered=len(k) > 1 and bool(((k > 0) & (k < 1)).any()),
            left_out=tuple(1 - share if share < 1 - 1e-10 else 0.0 for share in inside),
            edges=edges,
            labels=self.study.labels,
            weights=self._window_weights,
        )

    def bootstrap(self, n_resamples: int, seed: int, n_jobs: int | None, progress: bool) -> tuple[Resamples, CurveSet]:
        study, population, draws = self.study, self.population, Draws.of(self.study, seed)
        grid = curve_grid(study, [self.distribution])
        marginals = tuple(marginal.on_rows_of(part) for marginal, part in zip(self.marginals, draws.parts, strict=True))
        biased = attrs.evolve(population.pooled.biased, marginals=marginals)
        refit = PopulationRefit(biased, population.eta[0], grid, population.cdfs(grid)[0])
        resamples = resample(Resampler(draws, refit, n_resamples), n_jobs, progress)

        left, right, counts = (
            np.concatenate([getattr(whole.sample, name) for whole in study.wholes])
            for name in ("left", "right", "counts")
        )
        degrees = study.sampling.degrees_of_freedom
        curve = Curve(
            Sample(left, right, counts=counts), self.distribution, grid, resamples.solved_curves[:, 0], degrees
        )
        return resamples, CurveSet((LABEL,), (curve,), ((),), floor_of(study), slow_sample(self.marginals))

    def _window_weights(self, x: Floats) -> Floats:
        return self.population.pooled.window_weights_at(x)[:, 0]


def _solve(pooled: Pooled) -> Population:
    marginals = pooled.biased.marginals
    for group, marginal in enumerate(marginals):
        if not pooled.totals[group, 0]:
            where = "" if pooled.biased.edges == (-np.inf, np.inf) else " inside the window"
            raise NotIdentifiedError(f"{marginal.label} has no value{where} that censoring locates. Leave it out")
    for group, point in np.argwhere(pooled.impossible & (pooled.weight[0] > 0)).tolist():
        raise DataError(_impossible(pooled, group, point))

    # Vardi's condition: a chain of samples, each with a value that the next could have drawn, links any two.
    possible = (pooled.window_weights[:, 0] > 0) & (pooled.log_biases > -np.inf) & (pooled.weight[0] > 0)
    linked = linked_to_first(np.array([possible[:, own].any(axis=1) for own in pooled.spans]))
    if not linked.all():
        labels = np.array([marginal.label for marginal in marginals])
        apart, rest = (", ".join(labels[chosen]) for chosen in (~linked, linked))
        raise NotIdentifiedError(
            f"the samples do not connect: {apart} on one side and {rest} on the other must each have a value that the "
            "other side could have drawn and observed. Without that their shares of the population are unknown"
        )
    population = pooled.solve()
    if population.failure[0]:
        raise ConvergenceError("the samples overlap too little for their shares of the population to be found")
    return population


def _impossible(pooled: Pooled, group: int, point: int) -> str:
    marginals, x = pooled.biased.marginals, pooled.x[point]
    owner = next(each for each, span in zip(marginals, pooled.spans, strict=True) if point < span.stop)
    rows = np.flatnonzero((owner.sample.left == x) & (owner.sample.right == x))
    where = f"x = {x:g}, a value of {owner.label}" + (f" in {owner.sample.describe_row(rows[0])}" if len(rows) else "")
    if np.isnan(pooled.log_biases[group, point]):
        return f"bias: the w of {marginals[group].label} is negative or not a finite number at {where}"
    return f"bias: the w of {owner.label} is 0 at {where}, so that subject could not have been drawn"


def _inside_visits(marginals: Sequence[Marginal]) -> tuple[float, float]:
    """Scattered visits drop the mass beyond them on their outer atoms. Where there is any, those are left out."""
    lows, highs = [], []
    for marginal in marginals:
        resolution, npmle = resolve(marginal.cells), marginal.npmle
        if resolution.visits is None:
            lows.append(float(resolution.low[0]))
            highs.append(float(resolution.high[0]))
            continue
        times = resolution.visits.times
        earlier = resolution.visits.shares(times)[0][0]
        places = earlier.searchsorted([_OUTER_VISITS / 2, _OUTER_VISITS, 1 - _OUTER_VISITS, 1 - _OUTER_VISITS / 2])
        early, low, high, late = times[places.clip(max=len(times) - 1)].tolist()
        lows.append(low if resolution.rises[0] and npmle.cdf(early) > _SOME_MASS else -np.inf)
        highs.append(high if resolution.falls[0] and npmle.sf(late) > _SOME_MASS else np.inf)
    is_cut = any(marginal.has_scattered_visits for marginal in marginals) and min(lows) < max(highs)
    return (min(lows), max(highs)) if is_cut else (-np.inf, np.inf)


def _above_thin_values(population: Population) -> float:
    """A lower edge for the window, if a value below the usual detection limit has drawn the non-detects onto itself."""
    pooled = population.pooled
    start = pooled.x[(pooled.window_weights[:, 0].max(axis=0) == 1) & (pooled.weight[0] > 0)].min(initial=np.inf)
    marginals = pooled.biased.marginals
    if start == np.inf or any(marginal.has_scattered_visits for marginal in marginals):
        return -np.inf
    if not (population.masses[0, pooled.x < start] > _MUCH_MASS).any():
        return -np.inf
    values = np.concatenate([marginal.sample.ranks.values for marginal in marginals])
    return float(values[values < start].max())


def _observed_range(pooled: Pooled, edges: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """It ends where a sample's own range does, unless another sample can draw and observe values past that end."""
    x = pooled.x[pooled.weight[0] > 0]

    def is_end(beyond: float) -> bool:
        able = (bias for bias, (low, high) in zip(pooled.biased.biases, edges, strict=True) if low < beyond <= high)
        return not any(log_bias(bias, np.array([beyond]))[0] > -np.inf for bias in able)

    lows = (low for low, _ in edges if -np.inf < low < x.min() and is_end(low))
    highs = (high for _, high in edges if x.max() <= high < np.inf and is_end(np.nextafter(high, np.inf)))
    return max(lows, default=-np.inf), min(highs, default=np.inf)
