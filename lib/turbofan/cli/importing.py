"""Importing quickly. On a small fleet, imports take a third or more of a prediction's time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

# SciPy and scikit-learn import these for work that we never ask of them.
POSTPONED = ("numpy.f2py", "numpy.testing", "scipy.spatial", "scipy.stats")


class _Placeholder(ModuleType):
    """Satisfies an `import` statement, and imports the real module when it is first used."""

    def stand_in(self) -> None:
        sys.modules[self.__name__] = self
        package, _, name = self.__name__.rpartition(".")
        if package:
            setattr(import_module(package), name, self)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is not self:
            return
        del sys.modules[self.__name__]
        package, _, name = self.__name__.rpartition(".")
        if package:
            delattr(sys.modules[package], name)

    def __getattr__(self, name: str) -> Any:
        self.withdraw()
        return getattr(import_module(self.__name__), name)


@contextmanager
def importing_quickly() -> Iterator[None]:
    """Postpone slow modules, and do not search the others for garbage, which they never are."""
    gc.disable()
    placeholders = [_Placeholder(name) for name in POSTPONED if name not in sys.modules]
    for placeholder in placeholders:
        placeholder.stand_in()
    try:
        yield
    finally:
        for placeholder in placeholders:
            placeholder.withdraw()
        gc.freeze()
        gc.enable()
