"""The parameters ψ, which are η and then the spline's own, and the light quadratic penalty that holds the latter."""

from collections.abc import Hashable, Sequence

import numpy as np

from welcore._data.frozen import Floats, Ints


class Penalty:
    """½ (ψ − centre)′ precision (ψ − centre), built up as each stratum asks for parameters. η has no penalty."""

    def __init__(self, n_eta: int) -> None:
        self.size = n_eta
        self.extra: dict[Hashable, Ints] = {}
        self._blocks: list[tuple[Ints, Floats, Floats]] = []

    def add_block(self, precision: Floats, centres: Sequence[float] | None = None) -> Ints:
        """The places in ψ of some new parameters."""
        places = np.arange(self.size, self.size + len(precision))
        self._blocks.append((places, precision, np.zeros(len(places)) if centres is None else np.array(centres)))
        self.size += len(places)
        return places

    def add(self, spreads: Sequence[float] | Floats, centres: Sequence[float] | None = None) -> Ints:
        """New parameters that are held as if they were independent and normal, with these standard deviations."""
        return self.add_block(np.diag(1 / np.square(spreads)), centres)

    def add_extra(self, key: Hashable, spreads: Sequence[float]) -> Ints:
        """Terms that the model says are 0. They are added the first time that their key is asked for."""
        if key not in self.extra:
            self.extra[key] = self.add(spreads)
        return self.extra[key]

    def assemble(self) -> tuple[Floats, Floats]:
        """The precision and the centre."""
        precision, centre = np.zeros((self.size, self.size)), np.zeros(self.size)
        for places, block, centres in self._blocks:
            precision[np.ix_(places, places)], centre[places] = block, centres
        return precision, centre
