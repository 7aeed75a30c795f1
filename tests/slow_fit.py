"""The weighted estimator for right-censored rows, written plainly from the mathematics, as an oracle.

It shares no code with welcore. survey.csv is simulated: three groups of unequal size and follow-up, with covariates,
sites, weights, and clusters (psu) within design strata (region).
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special

from welcore import Sample

SURVEY = pd.read_csv(Path(__file__).with_name("survey.csv"))
TWO_GROUPS = SURVEY[SURVEY.group != "C"]


def followed_until(rows, **ends):
    time = rows.time.clip(upper=rows.group.map(ends))
    return rows.assign(time=time, event=rows.event * (time == rows.time))


def uncensored(rows):
    return rows.assign(time=rows.x, event=1)


def samples_of(rows, covariates=(), **roles):
    """`roles` maps arguments of `Sample`, such as `weights`, to columns."""
    return {
        label: Sample.right_censored(
            own.time,
            own.event,
            counts=own.get("count"),
            covariates=own[list(covariates)] if covariates else None,
            **{role: own[column] for role, column in roles.items()},
        )
        for label, own in rows.groupby("group")
    }


def kaplan_meier_masses(time, event, weight):
    """Each row's share of the jump at its time."""
    hazard = event * weight / np.maximum((time >= time[:, None]) @ weight, 1e-300)
    steps = np.unique(time)
    survival = np.append(1, np.cumprod(1 - (time == steps[:, None]) @ hazard))
    return survival[steps.searchsorted(time)] * hazard


def up_to(end):
    return lambda x, group: (x <= end) * 1.0


def raised(covariance, floor, share):
    """Moved this share of the way up to the floor, in the directions in which it is below it."""
    ratios, directions = linalg.eigh(covariance, floor)
    back = np.linalg.inv(directions)
    return back.T @ np.diag(np.maximum(ratios, ratios + share * (1 - ratios))) @ back


class SlowFit:
    """log φ is α + β·time + γ·covariates, and `window(x, group)` is k. Arrays run over rows, groups and parameters."""

    def __init__(self, rows, window, covariates=(), strata=None, weights=None):
        self.rows, self.time, self.event = rows, rows.time.to_numpy(), rows.event.to_numpy()
        self.labels, self.group = np.unique(rows.group, return_inverse=True)
        self.strata, self.stratum = np.unique(rows[strata] if strata else [""] * len(rows), return_inverse=True)
        self.part = self.stratum * len(self.labels) + self.group
        self.weight = np.ones(len(rows)) if weights is None else (rows[weights] / rows[weights].mean()).to_numpy()
        self.sizes = np.bincount(self.part, self.weight).reshape(len(self.strata), -1)[self.stratum]
        self.k = np.column_stack([window(self.time, label) for label in self.labels])
        self.is_own = self.group[:, None] == np.arange(len(self.labels))
        self.pooled = self.pool(self.weight)

        columns = {("alpha", name): self.stratum == i for i, name in enumerate(self.strata)}
        columns |= {("beta", ""): self.time} | {(name, ""): rows[name] for name in covariates}
        self.names, self.z = [], np.zeros((len(rows), len(self.labels), 0))
        for group, label in enumerate(self.labels[1:], start=1):
            for (name, stratum), column in columns.items():
                inside = ", ".join(filter(None, (label * (len(self.labels) > 2), stratum)))
                self.add_term(f"{name}[{inside}]" if inside else name, group, column)
        self.theta = optimize.root(self.score, np.zeros(len(self.names)), jac=lambda t: -self.hessian(t), tol=1e-13).x

    def add_term(self, name, group, column):
        self.names.append(name)
        self.z = np.dstack((self.z, np.outer(column, np.arange(len(self.labels)) == group)))

    def masses(self, weight):
        masses = np.zeros(len(weight))
        for part in np.unique(self.part):
            own = self.part == part
            masses[own] = kaplan_meier_masses(self.time[own], self.event[own], weight[own])
        return masses

    def pool(self, weight):
        """(3.2), in subjects. The sizes and the window stay as they are in the fit."""
        return (self.sizes * self.k)[self.is_own] * self.masses(weight)

    def chances(self, theta):
        return special.softmax(np.log(np.maximum(self.sizes * self.k, 1e-300)) + self.z @ theta, axis=1)

    def score(self, theta, pooled=None):
        """(3.10)."""
        pooled = self.pooled if pooled is None else pooled
        return np.einsum("i,ig,igp->p", pooled, self.is_own - self.chances(theta), self.z)

    def hessian(self, theta):
        chances = self.chances(theta)
        centred = self.z - np.einsum("ig,igp->ip", chances, self.z)[:, None]
        return np.einsum("i,ig,igp,igq->pq", self.pooled, chances, centred, centred)

    def score_covariance(self, theta, clusters=None, design_strata=None):
        """By the infinitesimal jackknife: each subject in turn counts a little more, and a little less."""
        nudges = 1e-4 * np.diag(self.weight)
        influence = np.array(
            [self.score(theta, self.pool(self.weight + d) - self.pool(self.weight - d)) for d in nudges]
        )
        influence /= 2e-4
        if clusters is None and design_strata is None:
            return influence.T @ influence
        strata = self.rows[design_strata].to_numpy() if design_strata else np.zeros(len(nudges))
        units = self.rows[clusters].to_numpy() if clusters else np.arange(len(nudges))
        totals = pd.DataFrame(influence).groupby([strata, units]).sum()
        return sum(len(each) * each.cov().to_numpy() for _, each in totals.groupby(level=0))

    def pooled_score_covariance(self):
        """At φ ≡ 1 with no strata, if each group drew exact values from the pooled ones."""
        chances, total = self.chances(np.zeros(len(self.names))), 0
        for group, size in enumerate(self.sizes[0]):
            scores = self.z[:, group] - np.einsum("ig,igp->ip", chances, self.z)
            expected = self.pooled * chances[:, group]
            mean = expected @ scores
            total = total + (scores.T * expected * self.k[:, group]) @ scores - np.outer(mean, mean) / size
        return total

    def covariance(self, **design):
        """(A.9)."""
        bread = np.linalg.inv(self.hessian(self.theta))
        return bread @ self.score_covariance(self.theta, **design) @ bread

    def cdfs(self, x):
        """Ĝ and G̃ (3.11), each with a row for each x and a column for each group."""
        totals, below = np.bincount(self.group, self.weight), self.time <= np.asarray(x)[:, None]
        own = self.is_own * self.sizes * self.masses(self.weight)[:, None]
        fitted = self.pooled[:, None] * self.chances(self.theta) + (1 - self.k) * own
        return below @ own / totals, below @ fitted / totals

    def loglik(self, theta):
        """(3.4) at its best masses, which are ω / Σ μ·k·φ, with a Lagrange multiplier μ for each group."""
        log_phi = self.z @ theta
        total = self.pooled @ log_phi[self.is_own]
        for stratum in range(len(self.strata)):
            held = (self.stratum == stratum) & (self.pooled > 0)
            weight, tilts = self.pooled[held], (self.sizes * self.k * np.exp(log_phi))[held]
            targets = weight @ self.is_own[held]
            found = optimize.root(
                lambda mu, w, t, a: (w / (t @ mu)) @ t - a, np.ones(len(targets)), args=(weight, tilts, targets)
            )
            assert np.abs(found.fun).max() < 1e-6
            total += weight @ np.log(weight / (tilts @ found.x))
        return total

    def likelihood_ratio(self, theta):
        """(4.1)."""
        return 2 * (self.loglik(self.theta) - self.loglik(theta))

    def order_of(self, fit):
        """Where each of a fit's parameters stands here."""
        assert sorted(fit.parameters) == sorted(self.names)
        return [self.names.index(name) for name in fit.parameters]
