"""What every result that users hold has in common: it cannot be changed, and it pickles."""

from typing import Any, NoReturn

import attrs

from welcore._data.frozen import Frozen


class Held(Frozen):
    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise attrs.exceptions.FrozenInstanceError

    def __delattr__(self, name: str) -> NoReturn:
        raise attrs.exceptions.FrozenInstanceError

    def __reduce__(self) -> tuple[Any, ...]:
        """Through cloudpickle, so that a model or a provider built on a lambda or in a notebook pickles too."""
        import cloudpickle

        return _restore, (type(self), cloudpickle.dumps(dict(vars(self))))


def _restore(cls: type[Held], payload: bytes) -> Held:
    import pickle

    result = cls.__new__(cls)
    result._store(**pickle.loads(payload))
    return result
