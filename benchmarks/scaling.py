"""Time and memory of reading and predicting, on FD004 and on copies of it side by side."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from report import publish, table

import turbofan


def measured(code: str, *arguments: object) -> list[str]:
    """The time and the peak memory (on Linux) of a fresh Python process."""
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"try:\n    {code}\nfinally:\n    {peak}"
    start = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", script, *map(str, arguments)], text=True
    )
    return [f"{time.perf_counter() - start:.1f} s", f"{int(output.split()[-1]) / 1024:,.0f} MB"]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 3, 10):
            train, test = Path(folder, "train.csv"), Path(folder, "test.csv")
            for path in (train, test):
                frame = turbofan.load_cmapss("FD004", path.stem).frame
                many = pd.concat(frame.assign(unit=frame["unit"] + 1000 * k) for k in range(copies))
                many.to_csv(path, index=False)
            reading = measured("import sys, turbofan; turbofan.read_fleet(sys.argv[1])", train)
            command = "from turbofan.cli import main; main()"
            predicting = measured(
                command, "predict", "--train", train, "--test", test, "--cap", 125
            )
            rows.append(
                [f"{copies} × FD004", f"{train.stat().st_size / 1e6:.0f} MB", *reading, *predicting]
            )
    header = ["Fleet", "Training file", "`read_fleet`", "Memory", "`turbofan predict`", "Memory"]
    publish(__file__, table(header, rows))


if __name__ == "__main__":
    main()
