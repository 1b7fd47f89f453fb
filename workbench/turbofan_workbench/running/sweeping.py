"""`turbofan sweep`: a chapter over a grid of parameters, as one table and a plot."""

import json
import math
import re
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from turbofan.data.sources import available_files, local_files
from turbofan.data.writing import to_csv
from turbofan.errors import InputError
from turbofan.outputs import Outputs, containing
from turbofan.progress import Bar
from turbofan.writing import make_folder
from turbofan_workbench.ledger.chapters import Chapter
from turbofan_workbench.running.execution import input_files, named_files, run_values
from turbofan_workbench.running.preparing import check_twin
from turbofan_workbench.running.reuse import keep_results, run_identity, standing_results
from turbofan_workbench.running.sweep_plot import STATUS_COLUMNS, plot_sweep
from turbofan_workbench.running.workers import Outcome, run_locally, run_on_cluster
from turbofan_workbench.studies.fingerprints import digest
from turbofan_workbench.studies.inputs import chapter_fleet, path_digest
from turbofan_workbench.studies.parameters import declared

Point = dict[str, Any]
MOST_POINTS = 10_000
is_our_table = containing(",".join(STATUS_COLUMNS))


def parse_grid(axes: Sequence[str]) -> dict[str, list[str]]:
    """Read "NAME=V1,V2" options. A list value stands in brackets, as in "engines=[1,2],[3,4]"."""
    grid: dict[str, list[str]] = {}
    for axis in axes:
        name, _, text = axis.partition("=")
        values = [value.strip() for value in re.findall(r"\s*\[[^\]]*\]|[^,]+", text)]
        if not values:
            raise InputError(f"A grid is written NAME=V1,V2,..., not {axis!r}.")
        if name in grid:
            raise InputError(f"The grid names {name} twice.")
        grid[name] = values
    return grid


def _points(
    chapter: Chapter, grid: Mapping[str, Sequence[Any]], fixed: Mapping[str, Any]
) -> list[Point]:
    """Every distinct combination, checked before anything runs."""
    both = sorted(grid.keys() & fixed.keys())
    if both:
        raise InputError(f"{both[0]} is both in the grid and fixed with -p. Give it only once.")
    size = math.prod(map(len, grid.values()))
    if size > MOST_POINTS:
        raise InputError(f"The grid has {size:,} points, beyond the limit of {MOST_POINTS:,}.")
    combinations = [dict(zip(grid, row)) for row in product(*grid.values())]
    points = [run_values(chapter, {**fixed, **varied}) for varied in combinations]
    return list({repr(point): point for point in points}.values())


def _check_fleets(chapter: Chapter, points: list[Point]) -> None:
    """Load each distinct fleet once, to refuse a bad file or an engine that it lacks."""
    about_data = ["data", "columns", "subset"]
    about_data += [name for name, parameter in declared(chapter).items() if parameter.names_engines]
    distinct = {repr([point.get(name) for name in about_data]): point for point in points}
    for point in distinct.values():
        chapter_fleet(chapter, point, chapter.any_fleet)


def _public_files(chapter: Chapter, points: list[Point]) -> dict[str, bytes]:
    """The public data that a chapter declares. A study may also load any that are at hand."""
    names = list(chapter.data)
    if any(point.get("subset") == "PHM08" for point in points):
        names.append("phm08")
    files = available_files(dict.fromkeys(names))
    return local_files() if chapter.is_study else files


def _point_paths(
    chapter: Chapter, points: list[Point], public: list[str], folder: Path
) -> list[Path]:
    """Each point's results file, named by its parameters and by all else that is known so far."""
    common = digest(run_identity(chapter), chapter.working_folder, public)
    digest_once = cache(path_digest)
    paths = []
    for point in points:
        own = [digest_once(str(path)) for path in named_files(chapter, point).values()]
        paths.append(folder / f"{digest(common, point, own)}.json")
    return paths


def _row(axes: list[str], point: Point, outcome: Outcome) -> dict[str, Any]:
    row = {x: json.dumps(point[x]) if isinstance(point[x], list) else point[x] for x in axes}
    if outcome.results is None:
        return row | {"status": "failed", "error": outcome.error, "simulated": None}
    row |= {"status": "ok", "error": "", "simulated": outcome.results.simulated}
    values = sorted(outcome.results.values.items())
    return row | {f"value.{name}" if name in row else name: value for name, value in values}


def _is_our_plot(path: Path) -> bool:
    return is_our_table(path.with_suffix(".csv")) and containing("Matplotlib")(path)


def sweep(
    chapter: Chapter,
    grid: Mapping[str, Sequence[Any]],
    fixed: Mapping[str, Any],
    out: Path,
    jobs: int = 1,
    scheduler: str | None = None,
    shown: Sequence[str] = (),
) -> pd.DataFrame:
    """Write `sweep.csv` and `sweep.png` into `out`, and return the table.

    Each finished point is kept in `out/points`, so a repeated call runs only those that are
    missing, that failed, or that read something which has changed.
    """
    points = _points(chapter, grid, fixed)
    check_twin(chapter)
    if not chapter.is_study:  # a study need not be about engines, so it checks its own data
        _check_fleets(chapter, points)
    outputs = Outputs({path for point in points for path in input_files(chapter, point)}, out)
    table_path = outputs.in_folder("sweep.csv", is_our_table)
    plot_path = outputs.in_folder("sweep.png", _is_our_plot)
    make_folder(out / "points")

    public = _public_files(chapter, points)
    paths = _point_paths(chapter, points, list(public), out / "points")
    outcomes = [Outcome(standing_results(path)) for path in paths]
    waiting = {i: point for i, point in enumerate(points) if outcomes[i].results is None}
    if scheduler and waiting:
        finishing = run_on_cluster(chapter, waiting, scheduler, public)
    else:
        finishing = run_locally(chapter, waiting, jobs)
    done = len(points) - len(waiting)
    for i, outcome in Bar(finishing, chapter.name, len(points), initial=done, unit="point"):
        outcomes[i] = outcome
        if outcome.results:
            keep_results(paths[i], outcome.results, outcome.states)
        else:
            where = ", ".join(f"{name}={points[i][name]}" for name in grid)
            Bar.write(f"The point {where} failed: {outcome.error}", file=sys.stderr)

    axes = list(grid)
    table = pd.DataFrame([_row(axes, *pair) for pair in zip(points, outcomes)])
    outputs.write({table_path: to_csv(table), plot_path: plot_sweep(table, axes, chapter, shown)})
    return table
