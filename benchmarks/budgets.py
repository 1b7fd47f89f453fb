"""Each chapter and the tests from a cold cache, against the project's budgets.

The tests reuse a book that is already built, so run `make clean` first.
"""

from tempfile import TemporaryDirectory

from commands import TURBOFAN, measure
from report import ROOT, publish, table

from turbofan_workbench.studies.chapters import chapter_names

BUDGETS = {"trend_lstm": 120}


def main() -> None:
    rows = []
    for name in chapter_names():
        with TemporaryDirectory() as folder:
            cost = measure([*TURBOFAN, "run", name], folder, folder)
        rows.append(cost.row(f"`turbofan run {name}`", BUDGETS.get(name, 60)))
    with TemporaryDirectory() as folder:
        rows.append(measure(["make", "test"], ROOT, folder).row("`make test`", 8 * 60))
        rows.append(measure(["make", "test-guides"], ROOT, folder).row("`make test-guides`"))
    publish(__file__, table(["Work", "Time", "Budget", "Peak memory"], rows))


if __name__ == "__main__":
    main()
