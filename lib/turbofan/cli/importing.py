"""Importing quickly. On a small fleet, imports take a third or more of a prediction's time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

# scikit-learn imports this for one function that we never call, and it takes half a second.
POSTPONED = "scipy.stats"


class _Placeholder(ModuleType):
    """Satisfies an `import` statement, and imports the real module when it is first used."""

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        self.withdraw()
        return getattr(import_module(self.__name__), name)


@contextmanager
def importing_quickly() -> Iterator[None]:
    """Postpone one slow module, and do not search the others for garbage, which they never are."""
    placeholder = _Placeholder(POSTPONED)
    sys.modules.setdefault(POSTPONED, placeholder)
    gc.disable()
    try:
        yield
    finally:
        placeholder.withdraw()
        gc.freeze()
        gc.enable()
