"""`turbofan example`: small simulated files, with which every other command can be tried."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from turbofan.data.fleet import SIMULATED_PREFIX, Fleet
from turbofan.data.simulation import simulate_fleet
from turbofan.data.writing import to_csv
from turbofan.errors import InputError
from turbofan.writing import write_together

FAILED_UNITS = 24
MEAN_LIFE = 120  # cycles
LIVES_LEFT = (60, 5, 40, 75, 12, 25)  # cycles, for each unit in service
#: For each sensor: the simulation's column that it comes from, and its mean reading.
SENSORS = {
    "temperature": ("s4", 640.0),
    "pressure": ("s7", 55.0),
    "vibration": ("s9", 4.0),
    "fuel_flow": ("s17", 39.0),
}

CLASS_LIST = "id\ns01\ns02\ns03\n"

MODEL = '''\
"""A model to try with `--method model.py:model`. Any scikit-learn regressor may take its place."""

from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

model = make_pipeline(StandardScaler(), Ridge())
'''

NOTE = """\
Files to try turbofan with, written by `turbofan example`.

The data are SIMULATED. No machine was measured, so a result on them says nothing
about real machines or about the papers. The units' names begin with "{prefix}",
by which the commands know them, and label what they make of them.

failed.csv   {failed} units, each recorded from new until it failed. A row holds one
             unit's readings at one cycle. Methods learn from this file.
running.csv  {running} units that are still in service, with the same columns.
             These are the units to predict.
class.csv    A class list of three made-up ids, for `turbofan assign --students`.
model.py     A scikit-learn model, for `--method model.py:model`.

In this folder, try:

    turbofan predict --train failed.csv --test running.csv

The simulation knows how many cycles each running unit really had left:

{answers}
"""


def _table(fleet: Fleet, means: pd.Series) -> pd.DataFrame:
    """The chosen sensors under their new names, moved from these `means` to their own."""
    table = fleet.frame[["unit", "cycle"]].copy()
    table["unit"] = [f"{SIMULATED_PREFIX}{number:02}" for number in table["unit"]]
    for name, (column, level) in SENSORS.items():
        table[name] = (fleet.frame[column] - means[column] + level).round(2)
    return table


def example_files() -> dict[str, str]:
    """The text of each file, by its name."""
    fleet = simulate_fleet(FAILED_UNITS + len(LIVES_LEFT), seed=0, life=MEAN_LIFE)
    means = fleet.frame.mean()
    failed = _table(fleet.take(range(FAILED_UNITS)), means)
    later = fleet.take(range(FAILED_UNITS, len(fleet)))
    running = _table(later.cut(later.lengths - np.array(LIVES_LEFT)), means)
    answers = [f"    {unit}  {left:2}" for unit, left in zip(running["unit"].unique(), LIVES_LEFT)]
    note = NOTE.format(
        prefix=SIMULATED_PREFIX,
        failed=FAILED_UNITS,
        running=len(LIVES_LEFT),
        answers="\n".join(answers),
    )
    return {
        "failed.csv": to_csv(failed),
        "running.csv": to_csv(running),
        "class.csv": CLASS_LIST,
        "model.py": MODEL,
        "about.txt": note,
    }


def write_example(folder: Path) -> list[Path]:
    """Write all the files into a folder, or none if one of their names is taken."""
    files = {folder / name: text for name, text in example_files().items()}
    for path in files:
        if os.path.lexists(path):  # a link that leads nowhere would be written through
            raise InputError(
                f"{path} already exists, so nothing was written. Give a new or empty folder."
            )
    write_together(files)
    return list(files)
