"""The fleet that a chapter's parameters ask for, and the checks that need it."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from turbofan.data.checks.screening import Screen
from turbofan.data.datasets import load_cmapss, load_phm08
from turbofan.data.fleet import Fleet, require_failures
from turbofan.data.reading.fleets import read_fleet
from turbofan.data.reading.folders import contents
from turbofan.data.reading.options import parse_options
from turbofan.data.regimes import RegimeScaler
from turbofan.data.resampling import cycle_length, regular
from turbofan.errors import DataWarning, InputError, a_few
from turbofan_workbench.ledger.chapters import Chapter
from turbofan_workbench.studies.fingerprints import digest
from turbofan_workbench.studies.parameters import changed, declared

FEWEST_UNITS = 3
SHORTEST_LIFE = 30  # cycles
ROUNDING = 0.001  # of a step
FINEST_RESAMPLING = 5  # cycles for each usual step between readings


def reading_options(text: str) -> dict[str, Any]:
    """Turn "unit=ESN; sensors=EGT,N1; fails_at=EGT>=950" into arguments of `read_fleet`."""
    return parse_options(text)


def events_log(columns: object) -> str:
    """The path of the log of failures that `columns` names, if any."""
    found = re.search(r"(?:^|;)\s*events\s*=([^;]+)", str(columns))
    return found[1].strip() if found else ""


def path_digest(path: str, columns: str = "") -> str:
    """A digest of a fleet's file or folder, and of any log of failures that `columns` names."""
    log = events_log(columns)
    if log:
        return digest(path_digest(path), path_digest(log))
    files = contents(Path(path).expanduser())
    return digest(files["."]) if "." in files else digest(list(files), *files.values())


def _failed_only(fleet: Fleet, path: str) -> Fleet:
    if fleet.failed.all():
        return fleet
    failures = fleet.failed.sum()
    if failures < FEWEST_UNITS:
        raise InputError(
            f"{path}: chapters need at least {FEWEST_UNITS} runs to failure, but only {failures} "
            f"of its {len(fleet)} units failed."
        )
    running = a_few("unit", [x for x, failed in zip(fleet.units, fleet.failed) if not failed])
    message = (
        f"This chapter needs runs to failure, so it leaves out those still running: {running}. "
        "The units that remain tend to be the short-lived ones. The chapter numbers them from 1."
    )
    warnings.warn(message, DataWarning, stacklevel=2)
    return fleet.take(np.flatnonzero(fleet.failed))


def _in_cycles(fleet: Fleet) -> Fleet:
    if fleet.counted:
        return fleet
    spans = np.array([np.ptp(times) for times in fleet.series(["cycle"])])
    step = cycle_length(fleet)
    step = max(min(step, spans.min() / SHORTEST_LIFE), step / FINEST_RESAMPLING)
    message = (
        f"This chapter counts whole cycles, so the records were resampled: one cycle stands for "
        f"{step:.4g} {fleet.time_unit}."
    )
    has_gaps = fleet.steps.max() > step * (1 + ROUNDING)
    if has_gaps:
        message += (
            " A cycle that falls between two readings is interpolated from both. So every result "
            "looks ahead as far as the next reading. `turbofan backtest` does not look ahead."
        )
    warnings.warn(message, DataWarning, stacklevel=2)
    return regular(fleet, step)


def _own_fleet(path: str, columns: str, as_it_is: bool) -> Fleet:
    fleet = read_fleet(path, **reading_options(columns))
    require_failures(replace(fleet, running=None), f"{path}: chapters need")
    fleet = replace(fleet, rul=None)
    if as_it_is:
        return fleet
    Screen(fleet, RegimeScaler(fleet))
    fleet = _in_cycles(_failed_only(fleet, path))
    if len(fleet) < FEWEST_UNITS or fleet.lengths.min() < SHORTEST_LIFE:
        raise InputError(
            f"{path}: chapters need at least {FEWEST_UNITS} runs to failure of {SHORTEST_LIFE} "
            f"cycles or more. This fleet has {len(fleet)} runs, and the shortest has "
            f"{fleet.lengths.min()} cycles."
        )
    return fleet


def chapter_fleet(
    chapter: Chapter | str, values: Mapping[str, Any], as_it_is: bool = False
) -> Fleet:
    """The runs to failure named by `data` or `subset`; refuses engines that they do not hold.

    Unless `as_it_is`, the fleet in `data` loses its running units and is put on whole cycles.
    """
    different = changed(chapter, values)
    if values.get("data"):
        if "subset" in different:
            raise InputError("Give either `data` or `subset`, not both.")
        fleet = _own_fleet(values["data"], values.get("columns", ""), as_it_is)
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
