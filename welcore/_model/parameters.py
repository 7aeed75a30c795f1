"""The parameters of all groups together, in two coordinates: θ as users see it, and η, in which log φ is linear.

Each group but the reference has a stretch of both. In η it holds an intercept for each stratum, the model's slopes,
and the coefficients of the standardised covariates. In θ it holds the model's parameters in their own order, the
intercept once for each stratum, and then the covariates.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np

from welcore._data.errors import DataError, PluginError
from welcore._data.frozen import Bools, Floats, Frozen, Ints
from welcore._data.study import Study
from welcore._model import calls
from welcore._model.bounds import Bounds
from welcore._model.design import Design
from welcore._model.inversion import EtaReader, find_theta
from welcore._plugins.contracts import Model

Role = Literal["intercept", "slope", "covariate"]


@attrs.frozen
class Entry:
    """One entry of θ. `column` is its name without group or stratum, and `term` the covariate that it belongs to."""

    name: str
    role: Role
    group: int
    column: str
    stratum: str | None = None
    term: str | None = None
    is_level: bool = False


@attrs.frozen
class Derivation:
    """A monotone function of entry `index` of θ. `kind` is its name without group, stratum or covariate."""

    name: str
    kind: str
    index: int
    function: Callable[[Any], Any]


@attrs.frozen(slots=False, eq=False)
class Stretch(Frozen):
    """One group's share of θ and η. `model_theta` and `model_eta` have a row for each stratum, which finds the
    model's own parameters. The covariates are at the same places in both."""

    design: Design
    model_theta: Ints
    model_eta: Ints
    covariates: Ints

    @cached_property
    def read_eta(self) -> EtaReader:
        return EtaReader(self.design)

    @property
    def one(self) -> float:
        """The step in an intercept's η that adds 1 to log φ."""
        return float(self.design.mixing[0, 0])


@attrs.frozen(slots=False, eq=False)
class Parameters(Frozen):
    """`stretches[g − 1]` is group g's. Covariates enter η as (value − centre) / scale."""

    entries: tuple[Entry, ...]
    derivations: tuple[Derivation, ...]
    stretches: tuple[Stretch, ...]
    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, study: Study, designs: Sequence[Design]) -> "Parameters":
        """From a design for each group but the reference. Groups with one model may share one."""
        entries: list[Entry] = []
        stretches = []
        for group, design in enumerate(designs, start=1):
            own = _entries(study, group, design)
            stretches.append(_stretch(study, design, own, len(entries)))
            entries += own
        covariates = np.concatenate([whole.covariates for whole in study.wholes])
        centre, scale = covariates.mean(axis=0), covariates.std(axis=0)
        derivations = _derivations(entries, [design.model for design in designs])
        return cls(tuple(entries), derivations, tuple(stretches), centre, np.where(scale > 0, scale, 1))

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self.entries)

    @property
    def models(self) -> tuple[Model, ...]:
        return tuple(stretch.design.model for stretch in self.stretches)

    @cached_property
    def bounds(self) -> Bounds:
        low, high = np.full(len(self), -np.inf), np.full(len(self), np.inf)
        for stretch in self.stretches:
            own = Bounds.of(stretch.design.model)
            low[stretch.model_theta], high[stretch.model_theta] = own.low, own.high
        return Bounds(low, high)

    @property
    def anchor(self) -> Floats:
        """The θ at which the designs were built, with no effect of any covariate."""
        theta = np.zeros(len(self))
        for stretch in self.stretches:
            theta[stretch.model_theta] = stretch.design.anchor
        return theta

    def index(self, parameter: str | None) -> int:
        """By default the model's last parameter, of the last group."""
        if parameter is None:
            return int(self.stretches[-1].model_theta.max())
        if parameter not in self.names:
            raise DataError(f"parameter must be one of {', '.join(self.names)}, not {parameter!r}")
        return self.names.index(parameter)

    def slopes(self, group: int) -> list[int]:
        """The entries of θ that change the shape of a group's φ in x."""
        return [j for j, entry in enumerate(self.entries) if entry.role == "slope" and entry.group == group]

    @property
    def of_interest(self) -> Bools:
        """All entries of θ but the intercepts of models that have slopes."""
        return np.array([entry.role != "intercept" or not self.slopes(entry.group) for entry in self.entries])

    def columns(self, group: int, stratum: int) -> Ints:
        """The entries of η that the columns of `terms` multiply."""
        stretch = self.stretches[group - 1]
        return np.concatenate((stretch.model_eta[stratum], stretch.covariates))

    def terms(self, group: int, x: Floats, covariates: Floats) -> tuple[Floats, Floats]:
        """The offset and z of log φ = offset + z @ η[columns]. Outside the model's domain they are not finite."""
        offset, z = self.stretches[group - 1].design.terms(x)
        return offset, np.hstack((z, (covariates - self.centre) / self.scale)) if len(self.centre) else z

    def to_theta(self, eta: Floats, start: Floats) -> tuple[Floats, Bools]:
        """For each row of η, the θ closest to it that was found from `start`, and whether that θ reaches it."""
        theta, reached = np.empty_like(eta), np.ones(len(eta), dtype=np.bool_)
        for stretch in self.stretches:
            theta[:, stretch.covariates] = eta[:, stretch.covariates] / self.scale
            targets = self.model_etas(stretch, eta)
            q = targets.shape[2]
            found, hit = find_theta(stretch.design, targets.reshape(-1, q), start[stretch.model_theta[0]])
            theta[:, stretch.model_theta] = found.reshape(targets.shape)
            reached &= hit.reshape(len(eta), -1).all(axis=1)
        return theta, reached

    def to_eta(self, theta: Floats) -> Floats:
        """For one θ. It has NaN outside the parameter space."""
        eta = np.empty_like(theta)
        for stretch in self.stretches:
            eta[stretch.covariates] = theta[stretch.covariates] * self.scale
            own = stretch.read_eta(theta[stretch.model_theta])
            own[:, 0] += self._at_centre(stretch, eta[None])[0]
            eta[stretch.model_eta] = own
        return eta

    def jacobian(self, theta: Floats) -> Floats:
        """∂η/∂θ, with a row for each η."""
        jacobian = np.zeros((len(self), len(self)))
        for stretch in self.stretches:
            for rows, columns in zip(stretch.model_eta, stretch.model_theta, strict=True):
                jacobian[np.ix_(rows, columns)] = stretch.design.jacobian(theta[columns])
            jacobian[np.ix_(stretch.model_eta[:, 0], stretch.covariates)] = stretch.one * self.centre
            jacobian[stretch.covariates, stretch.covariates] = self.scale
        return jacobian

    def derived(self, theta: Floats) -> dict[str, float]:
        values = {}
        for each in self.derivations:
            try:
                with np.errstate(all="ignore"):
                    values[each.name] = float(each.function(theta[each.index]))
            except OverflowError:
                values[each.name] = np.inf
            except Exception as error:
                model = self.models[self.entries[each.index].group - 1]
                raise PluginError(
                    f"model {model.name!r}: derived {each.kind!r} raised {type(error).__name__}: {error}"
                ) from error
        return values

    def model_etas(self, stretch: Stretch, eta: Floats) -> Floats:
        """The model's own η where all covariates are 0, with axes resample, stratum and parameter."""
        own = eta[:, stretch.model_eta]
        own[:, :, 0] -= self._at_centre(stretch, eta)
        return own

    def _at_centre(self, stretch: Stretch, eta: Floats) -> Floats:
        """What the covariates add to the intercept's η at their centre, as a column."""
        effects = eta[:, stretch.covariates] * (self.centre / self.scale)
        return np.asarray(stretch.one * effects.sum(axis=1, keepdims=True))


def moves_shape(model: Model, theta: Floats) -> Bools:
    """The parameters that change the shape of φ, and not just its scale."""
    return np.asarray((calls.h1(model, theta)[:, 1:] != 0).any(axis=1))


def _entries(study: Study, group: int, design: Design) -> list[Entry]:
    model, terms = design.model, study.terms
    moves = moves_shape(model, design.anchor)
    if study.strata and moves.all():
        raise DataError(f"strata need an intercept, but every parameter of the model {model.name!r} changes its shape")

    def named(column: str, stratum: str | None = None) -> str:
        tags = [study.labels[group]] * (len(study.labels) > 2) + ([] if stratum is None else [stratum])
        return f"{column}[{', '.join(tags)}]" if tags else column

    entries = []
    for j, column in enumerate(model.parameters):
        if j == moves.argmin():
            entries += [Entry(named(column, each), "intercept", group, column, each) for each in study.strata or [None]]
        else:
            entries.append(Entry(named(column), "slope", group, column))
    term_of = {j: term for term, columns in terms.terms.items() for j in columns}
    for j, column in enumerate(terms.names):
        if column in model.parameters:
            raise DataError(f"covariates: {column!r} is also a parameter of the model {model.name!r}. Rename it")
        entries.append(Entry(named(column), "covariate", group, column, None, term_of[j], terms.is_level[j]))
    return entries


def _stretch(study: Study, design: Design, entries: Sequence[Entry], first: int) -> Stretch:
    strata, q = np.arange(study.n_strata)[:, None], len(design.anchor)
    intercept = [entry.role for entry in entries].index("intercept")
    places, last = np.arange(q), study.n_strata - 1
    model_theta = places + np.where(places == intercept, strata, last * (places > intercept))
    model_eta = places + np.where(places == 0, strata, last)
    return Stretch(design, first + model_theta, first + model_eta, first + np.arange(q + last, len(entries)))


def _derivations(entries: Sequence[Entry], models: Sequence[Model]) -> tuple[Derivation, ...]:
    found = []
    for index, entry in enumerate(entries):
        if entry.role == "covariate":
            found.append(Derivation(f"odds_ratio_{entry.name}", "odds_ratio", index, np.exp))
            continue
        for kind, (parameter, function) in (getattr(models[entry.group - 1], "derived", None) or {}).items():
            if parameter == entry.column:
                found.append(Derivation(kind + entry.name.removeprefix(entry.column), kind, index, function))
    return tuple(found)
