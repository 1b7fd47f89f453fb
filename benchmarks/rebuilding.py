"""Building the book: clean, unchanged, and after an edit to one figure.

Given the `lib` folder of another checkout, such as the last release's, it times that too. Each
checkout is copied, with its compiled functions, so that the edit touches nothing of yours.
"""

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import TURBOFAN, Cost, measure
from report import ROOT, median_and_range, publish, table

BUDGETS = {"Clean": "180 s", "Unchanged": "5 s", "One figure edited": "That chapter alone"}
RUNS = 3
FIGURES = "chapters/turbofan_book/sifgm/figures.py"


def kept_runs(checkout: Path) -> set[tuple[Path, int]]:
    """Each chapter's executed notebook, with the time at which it was written."""
    return {(path, path.stat().st_mtime_ns) for path in checkout.glob("_build/executed/*.ipynb")}


def builds(checkout: Path) -> list[tuple[Cost, int]]:
    """The cost of each build, and how many chapters it ran."""
    with TemporaryDirectory() as name:
        copy = Path(name, "copy")
        cache = Path(name, "cache")
        found = []
        shutil.copytree(checkout, copy, ignore=shutil.ignore_patterns(".*", "_build", "runs"))
        for state in BUDGETS:
            if state == "One figure edited":
                path = copy / FIGURES
                text = path.read_text("utf-8")
                assert '"Cycle"' in text
                path.write_text(text.replace('"Cycle"', '"Flight"', 1), "utf-8")
            before = kept_runs(copy)
            packages = os.pathsep.join([str(copy / "lib"), str(copy / "workbench")])
            cost = measure([*TURBOFAN, "build"], copy, cache, PYTHONPATH=packages)
            found.append((cost, len(kept_runs(copy) - before)))
        return found


def summary(repeats: Sequence[tuple[Cost, int]]) -> list[object]:
    """One build's time, the most chapters that it ran, and its highest peak of memory."""
    costs, chapters = zip(*repeats)
    time = median_and_range([cost.seconds for cost in costs], decimals=0)
    memory = max(cost.memory for cost in costs)
    return [time, max(chapters), f"{memory / 1e9:.1f} GB"]


def main(other: Path | None) -> None:
    header = ["`turbofan build`", "Budget", "Time", "Chapters run", "Peak memory"]
    rows = []
    by_state = zip(*(builds(ROOT) for _ in range(RUNS)))
    for (state, budget), repeats in zip(BUDGETS.items(), by_state):
        rows.append([state, budget, *summary(repeats)])
    if other:
        header += ["Last release", "Chapters run", "Peak memory"]
        for row, build in zip(rows, builds(other.parent)):
            row += summary([build])
    note = f"Each time is the median of {RUNS} runs, with the quickest and the slowest in brackets."
    publish(__file__, table(header, rows), note)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else None)
