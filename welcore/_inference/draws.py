"""Which subjects each resample holds. It depends on the seed and the data, and not on row order or on workers."""

import secrets
from itertools import pairwise
from numbers import Integral
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from welcore._data.errors import DataError
from welcore._data.frozen import Counts, Ints, read_only
from welcore._data.sampling import Sampling
from welcore._data.study import Part, Study

# Rows times resamples in a block, which has its own random stream. Changing this changes what a seed draws.
_BLOCK_ENTRIES = 2**17
# A batch of blocks is fitted at once: enough to hide Python's overhead, and little enough to stay in the cache.
_BATCH_ENTRIES = 2**19
_LARGEST_BATCH = 256
# With more subjects a row than this, a multinomial draw is quicker than drawing the subjects.
_SUBJECTS_PER_ROW = 8


def as_seed(rng: Any) -> int:
    """One integer that repeats the run, whatever was passed."""
    if rng is None:
        return secrets.randbits(32)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise DataError(f"rng must be a seed of 0 or more, a numpy.random.Generator or None, not {rng!r}") from None
    return int(rng) if isinstance(rng, Integral) else int(generator.integers(2**53))


@attrs.frozen(eq=False)
class Draws:
    """`parts` are the study's, with their rows sorted and equal ones merged into counts."""

    parts: tuple[Part, ...]
    sampling: Sampling
    seed: int

    @classmethod
    def of(cls, study: Study, seed: int) -> "Draws":
        return cls(tuple(_distinct_rows(part) for part in study.parts), study.sampling, seed)

    @property
    def batch_size(self) -> int:
        # Strata are worked on one at a time. Each group but the reference has a term for every row, and in (A.2) a
        # row and a column for every stratum.
        strata, others = self.parts[-1].stratum + 1, max(self.parts[-1].group, 1)
        entries = self._rows * others + (strata * others) ** 2
        most = min(_BATCH_ENTRIES * min(strata, 4) // entries, _LARGEST_BATCH)
        return max(1, most // self._block_size) * self._block_size

    def counts(self, batch: int, size: int) -> list[Counts]:
        """For each part, each row's count in each of `size` resamples, times its weight."""
        step, first = self._block_size, batch * self.batch_size
        blocks = [self._block((first + done) // step, min(step, size - done)) for done in range(0, size, step)]
        return [read_only(np.concatenate(each) if len(each) > 1 else each[0]) for each in zip(*blocks, strict=True)]

    @property
    def _rows(self) -> int:
        return sum(len(part.sample.left) for part in self.parts)

    @property
    def _block_size(self) -> int:
        return max(1, min(_BLOCK_ENTRIES // self._rows, _LARGEST_BATCH))

    def _block(self, block: int, size: int) -> list[Counts]:
        drawn: list[Counts]
        if self.sampling.units is None:  # the n out of n bootstrap of section 5
            drawn = [
                _draw(self._generator(block, index), part.sample.counts, part.sample.n, size)
                for index, part in enumerate(self.parts)
            ]
        elif self.sampling.cluster_strata is None:
            counts = np.concatenate([part.sample.counts for part in self.parts])
            strata = np.concatenate([np.asarray(part.units) for part in self.parts])
            ends = np.cumsum([0, *(len(part.sample.counts) for part in self.parts)])
            together = _rao_wu(self._generator(block), counts, strata, size)
            drawn = [together[:, start:end].copy() for start, end in pairwise(ends)]
        else:
            strata = self.sampling.cluster_strata
            clusters = _rao_wu(self._generator(block), np.ones_like(strata), strata, size)
            drawn = [_repeated(clusters, part) for part in self.parts]
        pairs = zip(drawn, self.parts, strict=True)
        return [each if part.weights is None else each * part.weights for each, part in pairs]

    def _generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


def _repeated(clusters: Counts, part: Part) -> Counts:
    """Each row's subjects, as often as their cluster was drawn."""
    drawn = clusters.take(np.asarray(part.units), axis=1)
    np.multiply(drawn, part.sample.counts, out=drawn)
    return drawn


def _distinct_rows(part: Part) -> Part:
    sample = part.sample
    columns: list[NDArray[np.generic]] = [column for column in (part.units, part.weights) if column is not None]
    # The covariates as they were given, so that another baseline level or formula draws the same subjects.
    for named in (sample.covariates if part.covariates.size else None) or {}, sample.extra:
        columns += [named[name] for name in sorted(named)]
    columns += [sample.right, sample.left]
    order = np.lexsort(columns)
    fresh = np.zeros(len(order), dtype=np.bool_)
    fresh[0] = True
    for column in columns:
        ordered = column[order]
        fresh[1:] |= ordered[1:] != ordered[:-1]
    return part.take(order[fresh], np.add.reduceat(sample.counts[order], fresh.nonzero()[0]))


def _draw(generator: np.random.Generator, counts: Ints, draws: int, size: int) -> Ints:
    """How often each row comes up in `draws` draws with replacement, where a row stands for `counts` units."""
    rows, units = len(counts), int(counts.sum())
    if units > _SUBJECTS_PER_ROW * rows:
        return generator.multinomial(draws, counts / units, size)
    drawn = generator.integers(units, size=(size, draws))
    if units > rows:
        drawn = np.repeat(np.arange(rows), counts)[drawn]
    drawn += np.arange(size)[:, None] * rows
    return np.bincount(drawn.ravel(), minlength=size * rows).reshape(size, rows)


def _rao_wu(generator: np.random.Generator, counts: Ints, strata: Ints, size: int) -> Counts:
    """Rao and Wu (1988): draw m − 1 of a design stratum's m units, and let each count m/(m − 1) times.

    With one design stratum that factor changes no estimate, and whole counts suit every provider.
    """
    if not strata.any():
        return _draw(generator, counts, int(counts.sum()) - 1, size)
    drawn = np.empty((size, len(counts)))
    order = strata.argsort(kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(strata[order])) + 1):
        m = int(counts[rows].sum())
        drawn[:, rows] = _draw(generator, counts[rows], m - 1, size) * (m / (m - 1))
    return drawn
