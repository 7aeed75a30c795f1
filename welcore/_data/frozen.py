"""Array types, and what keeps results immutable, through pickling too."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Values = float | Floats  # one number for one x, and an array for several
Counts = Ints | Floats  # sampling weights make counts fractions

_Array = TypeVar("_Array", bound=NDArray[Any])
_Value = TypeVar("_Value")


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


class Frozen:
    """Base of `attrs.frozen(slots=False)` classes whose arrays are read-only. NumPy's pickles forget that flag."""

    def __attrs_post_init__(self) -> None:
        self._store(**vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._store(**state)

    def _store(self, **fields: Any) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
        vars(self).update(fields)


class FrozenMapping(Mapping[str, _Value]):
    """A read-only mapping that pickles, which `MappingProxyType` does not."""

    def __init__(self, items: Mapping[str, _Value] | Iterable[tuple[str, _Value]] = ()) -> None:
        self._items = dict(items)
        for value in self._items.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __getitem__(self, key: str) -> _Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._items,)
