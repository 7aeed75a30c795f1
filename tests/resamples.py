"""See a bootstrap's resamples as a provider sees them, so that a test can fit each one afresh."""

import numpy as np

import welcore
from welcore import Sample


class Recorder:
    """The provider that would run for a sample, with a record of the counts that it is asked to solve."""

    name = "recorder"

    def __init__(self, sample):
        self.inner = welcore.Registry().providers[welcore.npmle(sample).provider]
        self.schemes = self.inner.schemes
        self.batches = []

    def __getattr__(self, member):
        if member == "inner":
            raise AttributeError(member)
        return getattr(self.inner, member)

    def npmle_batch(self, sample, counts, start):
        self.batches.append((sample, np.array(counts)))
        return self.inner.npmle_batch(sample, counts, start)

    def resamples(self):
        """Each as a new sample, with a row for each subject."""
        return [
            Sample(rows.left.repeat(counts), rows.right.repeat(counts))
            for rows, batch in self.batches
            for counts in batch.astype(int)
        ]


def recorded_bootstrap(samples, n_resamples, seed, **options):
    """A bootstrap, and for each of its resamples a sample for each group."""
    recorders = [Recorder(sample) for sample in samples]
    bootstrap = welcore.fit(*samples, provider=recorders, **options).bootstrap(n_resamples, rng=seed)
    resamples = list(zip(*(recorder.resamples() for recorder in recorders), strict=True))
    assert len(resamples) == n_resamples
    return bootstrap, resamples
