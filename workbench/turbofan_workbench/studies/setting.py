"""What a chapter runs with: its checked parameters, and the data that it has loaded."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from turbofan.data.datasets import load_cmapss, load_phm08, load_rates
from turbofan.data.fleet import Fleet
from turbofan.data.measured import load_filter_splits, load_fleet
from turbofan.errors import DataWarning, InputError
from turbofan_workbench.display import reports
from turbofan_workbench.display.showing import notice
from turbofan_workbench.ledger.chapters import running_chapter
from turbofan_workbench.studies import parameters
from turbofan_workbench.studies.fingerprints import table_digest
from turbofan_workbench.studies.inputs import chapter_fleet, path_digest

NASA_SHORTEST_LIFE = 128
T = TypeVar("T")


class Setting:
    """Loads a chapter's data, and remembers which they were and whether any is a stand-in."""

    notice = staticmethod(notice)

    def __init__(self, chapter: str, namespace: Mapping[str, Any]) -> None:
        self.chapter = chapter
        self._chapter = running_chapter(chapter)
        self._declared = parameters.declared(self._chapter)
        # A reader's saved copy lacks the parameters that came later; they take their defaults.
        given = {name: namespace[name] for name in self._declared if name in namespace}
        self.parameters = parameters.resolve(self._chapter, given)
        self.changed = parameters.changed(self._chapter, self.parameters)
        self.simulated = False
        self._namespace = namespace
        self._pace = 1.0
        self.data: list[str] = []
        self._digests: dict[str, str] = {}

    def _reassigned(self) -> dict[str, Any]:
        """The parameters that the notebook has given another value since, with that value."""
        now = {name: self._namespace[name] for name in self._declared if name in self._namespace}
        return {
            name: value
            for name, value in now.items()
            if not self._declared[name].same(value, self.parameters[name])
        }

    @contextmanager
    def notices(self) -> Iterator[None]:
        """Show the data warnings raised inside as banners, each once."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield
        for text in dict.fromkeys(str(warning.message) for warning in caught):
            if "SIMULATED" not in text:
                notice(text)

    def _load(self, name: str, load: Callable[[], Any]) -> Any:
        with self.notices():
            found = load()
        simulated = found.simulated if isinstance(found, Fleet) else found.attrs.get("simulated")
        if simulated:
            if os.environ.get("TURBOFAN_RECORD"):
                raise InputError(
                    "--record needs the real data. Either they could not be loaded, or `data` "
                    "names a simulated fleet."
                )
            if not self.simulated:
                notice(reports.SIMULATED)
            self.simulated = True
            name = f"simulated stand-in for {name}"
        self.data = list(dict.fromkeys([*self.data, name]))
        self._digests[name] = table_digest(found.frame if isinstance(found, Fleet) else found)
        return found

    def fleet(self, as_it_is: bool = False) -> Fleet:
        """The user's fleet in the parameter `data`, or else NASA's that `subset` names.

        The user's fleet is made to resemble NASA's: units that are still running are left out, and
        the rest are resampled to whole cycles. A notice says so. `as_it_is` turns both steps off.
        """
        name = f"{self.parameters.get('subset', 'FD001')} train"
        path = self.parameters.get("data")
        if path:
            name = f"{Path(path).name} {path_digest(path, str(self.parameters.get('columns')))}"
        fleet = self._load(name, lambda: chapter_fleet(self._chapter, self.parameters, as_it_is))
        if path and not as_it_is and fleet.lengths.min() < NASA_SHORTEST_LIFE:
            self._pace = fleet.lengths.min() / NASA_SHORTEST_LIFE
            notice(
                "These lives are shorter than NASA's, so any count of cycles that the chapter ties "
                f"to the length of a life is scaled by {self._pace:.2f}. Its other counts, and any "
                "that you set yourself, stay as they are."
            )
        return fleet

    def cmapss(self, subset: str, part: str = "train") -> Fleet:
        """A C-MAPSS subset, or its stand-in."""
        return self._load(f"{subset} {part}", lambda: load_cmapss(subset, part, fallback=True))

    def phm08(self) -> Fleet:
        """The PHM08 challenge's runs to failure, or their stand-in."""
        return self._load("PHM08 train", lambda: load_phm08(fallback=True))

    def measured(self, name: str) -> Fleet:
        """A measured fleet, as `load_fleet` names it, or its stand-in."""
        return self._load(name, lambda: load_fleet(name, fallback=True))

    def filter_splits(self) -> list[dict[str, list[int]]]:
        """AutoRUL's splits of the filters. Only a run that is labelled simulated gets stand-ins."""
        with self.notices():
            return load_filter_splits(fallback=self.simulated)

    def rates(self) -> pd.DataFrame:
        """The exchange rates, or their stand-in."""
        return self._load("exchange rates", lambda: load_rates(fallback=True))

    def choices(self, kind: type[T], **others: Any) -> T:
        """A dataclass with each field set from `others`, or else from the parameter of its name."""
        names = {x.name for x in fields(kind)}  # type: ignore[arg-type]
        given = {k: x for k, x in self.parameters.items() if k in names} | others
        return kind(**{k: tuple(x) if isinstance(x, list) else x for k, x in given.items()})

    def cycles(self, count: int | str) -> int:
        """A number of cycles, or a parameter's name, scaled down if the fleet is short-lived."""
        if isinstance(count, str) and count in self.changed:
            return self.parameters[count]
        return max(1, round(self._pace * self.parameters.get(str(count), count)))
