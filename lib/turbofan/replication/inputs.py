"""The fleet that a chapter's parameters ask for, and the checks that need it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from turbofan.data.datasets import load_cmapss, load_phm08
from turbofan.data.fleet import Fleet, require_failures
from turbofan.data.reading import read_fleet
from turbofan.errors import InputError, unknown_name
from turbofan.replication.parameters import changed, declared

COLUMN_OPTIONS = ("unit", "cycle", "sensors", "settings", "sheet", "encoding", "decimal")
FEWEST_UNITS, SHORTEST_LIFE = 3, 30


def reading_options(text: str) -> dict[str, Any]:
    """Turn "unit=ESN; sensors=EGT,N1" into arguments of `read_fleet`."""
    options: dict[str, Any] = {}
    for part in filter(str.strip, text.split(";")):
        key, _, value = (piece.strip() for piece in part.partition("="))
        if key not in COLUMN_OPTIONS:
            raise unknown_name("option in `columns`", key, COLUMN_OPTIONS)
        names = [name.strip() for name in value.split(",") if name.strip()]
        options[key] = names if key in ("sensors", "settings") else value
    return options


def _own_fleet(path: str, columns: str) -> Fleet:
    fleet = read_fleet(path, **reading_options(columns))
    require_failures(fleet, f"{path}: chapters need")
    if len(fleet) < FEWEST_UNITS or fleet.lengths.min() < SHORTEST_LIFE:
        raise InputError(
            f"{path}: chapters need at least {FEWEST_UNITS} runs to failure of {SHORTEST_LIFE} "
            f"cycles or more, but it has {len(fleet)}, the shortest of {fleet.lengths.min()}."
        )
    return replace(fleet, rul=None)


def chapter_fleet(chapter: str, values: Mapping[str, Any]) -> Fleet:
    """The runs to failure named by `data` or `subset`; refuses engines that they do not hold."""
    different = changed(chapter, values)
    if values.get("data"):
        if "subset" in different:
            raise InputError("Give either `data` or `subset`, not both.")
        fleet = _own_fleet(values["data"], values.get("columns", ""))
    elif values.get("columns"):
        raise InputError("`columns` describes the file in `data`, but no `data` was given.")
    elif values.get("subset") == "PHM08":
        fleet = load_phm08(fallback=True)
    else:
        fleet = load_cmapss(values.get("subset", "FD001"), fallback=True)
    for name, parameter in declared(chapter).items():
        if parameter.names_engines and name in different:
            for number in np.atleast_1d(values[name]):
                if not 1 <= number <= len(fleet):
                    raise InputError(
                        f"Parameter {name} must be from 1 to {len(fleet)}, not {number}."
                    )
    return fleet
