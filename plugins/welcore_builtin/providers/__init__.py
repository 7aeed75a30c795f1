"""The built-in NPMLE providers. Importing them loads none of SciPy, numba and cvxpy."""

import welcore
from welcore_builtin.providers._closed_forms import Empirical, Isotonic, KaplanMeier, ReverseKaplanMeier
from welcore_builtin.providers._compiled import Compiled
from welcore_builtin.providers._convex import Convex


@welcore.hookimpl
def welcore_providers() -> list[object]:
    return [Empirical(), KaplanMeier(), ReverseKaplanMeier(), Isotonic(), Compiled(), Convex()]
