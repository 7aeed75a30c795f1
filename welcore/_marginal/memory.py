"""Keep the allocator from slowing down code that makes many temporary arrays."""

from functools import cache

import numpy as np


@cache
def keep_freed_memory() -> None:
    """glibc hands freed blocks of a megabyte or so back to the system, and faults them in again at thrice the cost.

    It stops once it has seen a larger block freed. This one is never touched, so it takes no memory.
    """
    np.empty(30 * 2**20, dtype=np.uint8)
