"""The provider. It needs `name`, `schemes` and `npmle`; the other members are optional."""

import numpy as np

import welcore
from welcore_truncation.follow_up import Floats, Ints, read_follow_up
from welcore_truncation.life_table import LifeTable, at_risk
from welcore_truncation.risk_set import require_unbroken


class DelayedEntry:
    """The product-limit estimate of the distribution of X, given that X exceeds the sample's first entry."""

    name = "delayed-entry"
    schemes = ("left-truncated",)
    root_n = True

    def npmle(self, sample: welcore.Sample) -> welcore.Distribution:
        follow_up = read_follow_up(sample)
        table = LifeTable(follow_up, sample.counts[None])
        require_unbroken(follow_up, sample.counts, table)
        masses, tail_mass = table.masses()
        low, high = table.resolved(tail_mass)[0]
        atoms = table.events[0] > 0
        return welcore.Distribution(table.times[atoms], masses[0, atoms], tail_mass=tail_mass[0], resolved=(low, high))

    def npmle_batch(
        self, sample: welcore.Sample, counts: Ints, start: welcore.Distribution
    ) -> welcore.DistributionBatch:
        table = LifeTable(read_follow_up(sample), counts)
        masses, tail_mass = table.masses()
        resolved = table.resolved(tail_mass)
        # welcore hands a row of NaN to npmle, which raises the error.
        unidentified = table.breaks.any(axis=1) | ~table.at_risk.any(axis=1)
        masses[unidentified] = tail_mass[unidentified] = resolved[unidentified] = np.nan
        columns = table.times.searchsorted(start.atoms)
        return welcore.DistributionBatch(start.atoms, masses[:, columns], tail_mass, resolved=resolved)

    def loglik(self, sample: welcore.Sample, distribution: welcore.Distribution) -> float:
        """Σ count · ln P(the row | X > entry)."""
        follow_up = read_follow_up(sample)
        used = follow_up.entry < follow_up.exit
        entry, exit_time, event = follow_up.entry[used], follow_up.exit[used], follow_up.event[used]
        atoms, masses = np.append(distribution.atoms, np.inf), np.append(distribution.masses, distribution.tail_mass)
        from_atom = masses[::-1].cumsum()[::-1]  # summed from the far end, so that a small tail keeps its digits

        place = atoms.searchsorted(exit_time)
        at_exit = np.where(atoms[place] == exit_time, masses[place], 0.0)
        rows = np.where(event, at_exit, from_atom[atoms.searchsorted(exit_time, side="right")])
        if not rows.all():
            return -np.inf
        return float(sample.counts[used] @ np.log(rows / from_atom[atoms.searchsorted(entry, side="right")]))

    def covariance(self, sample: welcore.Sample, distribution: welcore.Distribution, integrands: Floats) -> Floats:
        """Greenwood's formula for `distribution.masses @ integrands`: the hazards are uncorrelated binomial shares."""
        table = LifeTable(read_follow_up(sample), sample.counts[None])
        columns = table.times.searchsorted(distribution.atoms)
        events, exposed = table.events[0, columns].astype(float), table.at_risk[0, columns].astype(float)
        survivors = exposed - events
        variance = np.divide(events, exposed * survivors, out=np.zeros_like(events), where=survivors > 0)

        terms = distribution.masses[:, None] * integrands
        later = terms[::-1].cumsum(axis=0)[::-1] - terms
        effect = np.reshape(distribution.sf(distribution.atoms), (-1, 1)) * integrands - later
        return np.asarray(effect.T @ (variance[:, None] * effect))

    def truncation(self, sample: welcore.Sample) -> tuple[Floats, float]:
        """For the spline estimator: each subject is in the sample only because X exceeds the entry."""
        return read_follow_up(sample).entry, np.inf

    def observability(self, sample: welcore.Sample, distribution: welcore.Distribution, x: Floats) -> Floats:
        """The number at risk over the share still alive: it is in proportion to the chance of seeing a death at x."""
        follow_up = read_follow_up(sample)
        alive = distribution.sf(np.nextafter(x, -np.inf))
        # Past the last death of all, the last subject's chance stands.
        x = np.where(alive > 1e-12, x, distribution.atoms.max(initial=-np.inf))
        alive = distribution.sf(np.nextafter(x, -np.inf))
        return np.asarray(at_risk(follow_up, sample.counts[None], x)[0] / alive)

    def example_samples(self) -> list[welcore.Sample]:
        """For `welcore check`: one sample in continuous time, and one in whole units with many ties."""
        rng = np.random.default_rng(0)
        entry = np.maximum(rng.uniform(-3, 10, 150), 0)
        death, end = entry + rng.exponential(10, 150), entry + rng.exponential(20, 150)
        time, event = np.minimum(death, end), death <= end
        return [
            welcore.Sample(left, np.where(event, left, np.inf), scheme="left-truncated", extra={"entry": start})
            for start, left in ((entry, time), (np.floor(entry), np.ceil(time)))
        ]
