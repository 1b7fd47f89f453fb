"""Time and memory of reading and predicting, on a small fleet, on FD004 and on copies of FD004.

On the first two, which have a budget, it also finds what risks add to the time of predicting.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pandas as pd
from report import ROOT, median_and_range, publish, table

import turbofan

LIB = ROOT / "lib"
READ = "import sys, turbofan; turbofan.read_fleet(sys.argv[1])"
COMMAND = "from turbofan.cli import main; main()"
PRINT_PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"  # in kB
RISKS = ("--within 30", "--every 10 --failure-cost 10")  # about twenty inspections a life
COPIES = (3, 10)
UNITS_APART = 1000  # the numbers of a unit's copies


class Case(NamedTuple):
    """A fleet's name, its training units and its units in service."""

    name: str
    train: pd.DataFrame
    test: pd.DataFrame


class Run(NamedTuple):
    """What a process took."""

    seconds: float
    megabytes: float


class Bench:
    """Runs fresh Python processes on the files of one case at a time, in a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.train = folder / "train.csv"
        self.test = folder / "test.csv"
        # An installed package has its bytecode, so a checkout must not compile it at every run.
        self.env = os.environ | {
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
            "NUMBA_CACHE_DIR": str(folder / "numba"),
        }

    def load(self, case: Case) -> None:
        """Write the files that later runs will read."""
        case.train.to_csv(self.train, index=False)
        case.test.to_csv(self.test, index=False)

    def run(self, lib: Path, code: str, *arguments: object) -> Run:
        """The time and the peak memory (on Linux) of running this code on this library."""
        program = f"try:\n    {code}\nfinally:\n    {PRINT_PEAK}"
        command = [sys.executable, "-c", program, *map(str, arguments)]
        start = time.perf_counter()
        output = subprocess.check_output(command, env=self.env | {"PYTHONPATH": str(lib)})
        return Run(time.perf_counter() - start, int(output.split()[-1]) / 1024)

    def predict(self, lib: Path = LIB, options: str = "", out: str = "ours.csv") -> Run:
        """Run `turbofan predict`, writing to a file of this name in the folder."""
        files = ["--train", self.train, "--test", self.test, "--out", self.folder / out]
        return self.run(lib, COMMAND, "predict", *files, "--cap", 125, *options.split())

    def first_run(self) -> Run:
        """Predict as just after installing: with the bytecode, but with no compiled loops yet."""
        self.predict()
        self.env["NUMBA_CACHE_DIR"] = str(self.folder / "numba afresh")
        return self.predict()

    def same_as_release(self) -> bool:
        """Whether the two latest outputs are the same."""
        return (self.folder / "ours.csv").read_text() == (self.folder / "release.csv").read_text()


def budgeted_cases() -> list[Case]:
    """Two dozen small units, and FD004."""
    small = turbofan.load_cmapss("FD001").with_sensors(["s2", "s4", "s7", "s11", "s12"])
    in_service = small.take(range(24, 30)).cut(100)
    train, test = (turbofan.load_cmapss("FD004", part).frame for part in ("train", "test"))
    return [
        Case("24 units, 5 sensors", small.take(range(24)).frame, in_service.frame),
        Case("1 × FD004", train, test),
    ]


def larger_cases(fd004: Case) -> Iterator[Case]:
    """Copies of FD004 side by side."""

    def copied(frame: pd.DataFrame, copies: int) -> pd.DataFrame:
        return pd.concat(frame.assign(unit=frame["unit"] + UNITS_APART * k) for k in range(copies))

    for copies in COPIES:
        yield Case(f"{copies} × FD004", copied(fd004.train, copies), copied(fd004.test, copies))


def median_time(runs: Sequence[Run]) -> str:
    """As a cell of a table."""
    return median_and_range([run.seconds for run in runs], decimals=1)


def time_and_memory(runs: Sequence[Run]) -> list[str]:
    """The median time and the highest peak, as two cells."""
    return [median_time(runs), f"{max(run.megabytes for run in runs):,.0f} MB"]


def scaling_row(bench: Bench, name: str, predictions: Sequence[Run]) -> list[str]:
    """The size of the loaded training file, what reading it takes, and what predicting took."""
    readings = [bench.run(LIB, READ, bench.train) for _ in predictions]
    size = f"{bench.train.stat().st_size / 1e6:.1f} MB"
    return [name, size, *time_and_memory(readings), *time_and_memory(predictions)]


def predict_in_turns(bench: Bench, runs: int) -> tuple[list[Run], list[str]]:
    """The runs without risks, and the median share of time that each of `RISKS` adds to them.

    They take turns, so that a change in the machine's speed falls on all alike.
    """
    plain = []
    added: dict[str, list[float]] = {options: [] for options in RISKS}
    for _ in range(runs):
        plain.append(bench.predict())
        for options in RISKS:
            with_risks = bench.predict(options=options, out="risks.csv")
            added[options].append(with_risks.seconds / plain[-1].seconds - 1)
    return plain, [f"{median(shares):+.0%}" for shares in added.values()]


def release_cells(bench: Bench, release: Path, runs: int) -> list[str]:
    """The release's time on the loaded case, and whether it predicts as we just did."""
    timed = [bench.predict(release, out="release.csv") for _ in range(runs)]
    return [median_time(timed), "yes" if bench.same_as_release() else "no"]


def main(bench: Bench, release: Path | None, runs: int, budgets_only: bool) -> None:
    header = ["Fleet", "Training file", "`read_fleet`", "Memory", "`turbofan predict`", "Memory"]
    if release:
        header += ["Last release", "Same output"]
    small, fd004 = budgeted_cases()
    bench.load(small)
    first = bench.first_run()
    rows = []
    risk_rows = []
    for case in (small, fd004):
        bench.load(case)
        plain, added = predict_in_turns(bench, runs)
        risk_rows.append([case.name, *added])
        row = scaling_row(bench, case.name, plain)
        if release:
            row += release_cells(bench, release, runs)
        rows.append(row)
    if not budgets_only:
        for case in larger_cases(fd004):
            bench.load(case)
            row = scaling_row(bench, case.name, [bench.predict()])
            rows.append(row + [""] * (len(header) - len(row)))
    note = (
        f"On the two fleets that have a budget, each time is the median of {runs} runs, with the "
        "quickest and the slowest in brackets. The first prediction after installing also compiles "
        f"the loops that grow the trees: on the 24 units, it takes {first.seconds:.1f} s."
    )
    risk_header = ["Fleet", *(f"Time added by `{options}`" for options in RISKS)]
    publish(__file__, table(header, rows), table(risk_header, risk_rows), note)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "release",
        nargs="?",
        type=Path,
        help="the lib folder of another checkout, to time too and to compare predictions with",
    )
    parser.add_argument("--budgets-only", action="store_true", help="leave out the copies of FD004")
    parser.add_argument("--runs", type=int, default=7, help="of which to take the median")
    asked = parser.parse_args()
    if asked.release and not (asked.release / "turbofan").is_dir():
        parser.error(f"{asked.release} is not the lib folder of a checkout.")
    if asked.runs < 1:
        parser.error("--runs must be 1 or more.")
    with tempfile.TemporaryDirectory() as scratch:
        main(Bench(Path(scratch)), asked.release, asked.runs, asked.budgets_only)
