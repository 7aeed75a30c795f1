"""Where in its cell each of an NPMLE's masses is put, when φ is evaluated for it.

"auto" and "spread" start from the right end too. `coarse` says which cells they spread, and how.
"""

import attrs
import numpy as np

from welcore._data.frozen import Floats, Ints
from welcore._data.sample import kinds_of
from welcore._data.schemes import EXACT
from welcore._marginal.cells import Cells

SPREADING = ("auto", "spread")
PLACEMENTS = (*SPREADING, "right", "middle", "left")


@attrs.frozen(eq=False)
class Placed:
    """One sample's masses at the points `x`, with a row for each resample.

    `cell` is the NPMLE's atom that each point's mass came from, and `right` that atom's value. Where each point is a
    row of the sample, `rows` says which.
    """

    x: Floats
    masses: Floats
    cell: Ints
    right: Floats
    rows: Ints | None = None


def place(cells: Cells, placement: str) -> Placed:
    if placement not in ("middle", "left"):
        return Placed(cells.atoms, cells.masses, np.arange(len(cells.atoms)), cells.atoms)
    # A cell's left end differs between resamples. One with no left end keeps its right end.
    lower = cells.lower()
    lower = np.where(lower > -np.inf, lower, cells.atoms)
    positions = lower if placement == "left" else lower + (cells.atoms - lower) / 2
    resample, cell = cells.masses.nonzero()
    points, column = np.unique(cell + 1j * positions[resample, cell], return_inverse=True)
    masses = np.zeros((len(cells.masses), len(points)))
    masses[resample, column] = cells.masses[resample, cell]
    source = points.real.astype(np.int64)
    return Placed(points.imag.copy(), masses, source, cells.atoms[source])


def place_on_rows(cells: Cells) -> Placed:
    """For covariates: the exact rows share their atom's mass. A cell with no exact row keeps its mass to itself."""
    values = cells.sample.right
    rows = np.flatnonzero(kinds_of(cells.sample) == EXACT)
    rows = rows[values[rows].argsort(kind="stable")]
    cell = cells.atoms.searchsorted(values[rows])
    at_atom = np.append(cells.atoms, np.nan)[cell] == values[rows]
    rows, cell = rows[at_atom], cell[at_atom]

    masses = cells.masses.take(cell, axis=1)
    fresh = np.diff(cell, prepend=-1) > 0
    counts = cells.counts.take(rows, axis=1)
    if fresh.all():
        masses *= counts > 0
    else:
        totals = np.add.reduceat(counts, np.flatnonzero(fresh), axis=1)
        masses /= np.maximum(totals, 1e-300).take(fresh.cumsum() - 1, axis=1) + (counts == 0)
        masses *= counts
    return Placed(values[rows], masses, cell, values[rows], rows)
