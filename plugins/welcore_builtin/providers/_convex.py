"""The NPMLE as a sparse convex program, solved through cvxpy."""

import numpy as np

from welcore import ConvergenceError, Distribution, Sample
from welcore_builtin.providers._arrays import EVERY_SCHEME, Floats, as_distribution
from welcore_builtin.providers._cells import Cells
from welcore_builtin.providers._polish import polish


class Convex:
    """An interior-point solver finds the support, and Newton steps finish. It shares no code with the kernels."""

    name = "cvxpy"
    schemes = EVERY_SCHEME
    priority = 10
    fractional_counts = True

    def npmle(self, sample: Sample) -> Distribution:
        cells = Cells.of(sample)
        masses = polish(cells, _solve_program(cells)) if cells.size > 1 else np.ones(1)
        return as_distribution(sample, cells.positions, masses)


def _solve_program(cells: Cells) -> Floats:
    """Masses near the maximum. The variables are the cumulative values, so that each row touches two."""
    try:
        import cvxpy
    except ImportError as error:
        raise ConvergenceError(f"cvxpy could not be imported ({error})") from error

    # Scaled so that a typical mass and a typical weight are 1, which is what the solver's tolerances expect.
    inner = cvxpy.Variable(cells.size - 1)
    cumulative = cvxpy.hstack([np.zeros(1), inner, np.full(1, cells.size)])
    loglik = (cells.weight * len(cells.weight)) @ cvxpy.log(cumulative[cells.stop] - cumulative[cells.start])
    problem = cvxpy.Problem(cvxpy.Maximize(loglik), [cvxpy.diff(cumulative) >= 0])

    # `Problem.solve` would warn of an inaccurate answer, and discard the last iterate of a run that stalls.
    # Either is a good start for the Newton steps, and they decide whether the maximum was reached.
    try:
        data, chain, _ = problem.get_problem_data(cvxpy.CLARABEL)
        solution = chain.solve_via_data(problem, data)
    except cvxpy.SolverError as error:
        raise ConvergenceError(f"cvxpy failed ({error})") from error
    column = data[cvxpy.settings.PARAM_PROB].var_id_to_col[inner.id]
    values = np.asarray(solution.x)[column : column + inner.size]
    if not np.isfinite(values).all():
        raise ConvergenceError(f"cvxpy's solver ended with the status {solution.status}")
    masses: Floats = np.diff(np.clip(values / cells.size, 0, 1), prepend=0, append=1)
    return masses
