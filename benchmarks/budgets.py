"""Each chapter and the whole book from a cold cache, against the project's budgets."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
from report import publish, table

from turbofan.replication.chapters import chapter_names

BUDGETS = {"sifgm": 90, "trend_lstm": 240, "benchmark": 240}


def measured(label: str, budget: int, folder: str, *arguments: str) -> list[str]:
    """Run the command; memory is the peak over its processes, counting shared pages once."""
    command = [sys.executable, "-c", "from turbofan.cli import main; main()", *arguments]
    env = os.environ | {"TURBOFAN_CACHE": folder}
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_full_info().pss for member in family))
        time.sleep(0.5)
    if process.returncode:
        raise SystemExit(f"{label} failed.")
    return [label, f"{time.perf_counter() - start:.0f} s", f"{budget} s", f"{peak / 1e9:.1f} GB"]


def main() -> None:
    rows = []
    for name in chapter_names():
        with tempfile.TemporaryDirectory() as folder:
            rows.append(
                measured(f"`turbofan run {name}`", BUDGETS.get(name, 60), folder, "run", name)
            )
    with tempfile.TemporaryDirectory() as folder:
        rows.append(measured("`turbofan build`, clean", 900, folder, "build"))
        rows.append(measured("`turbofan build`, unchanged", 30, folder, "build"))
    publish(__file__, table(["Work", "Time", "Budget", "Peak memory"], rows))


if __name__ == "__main__":
    main()
