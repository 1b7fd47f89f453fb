"""Timing, and writing a benchmark's table into the book."""

import platform
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

from joblib import cpu_count

ROOT = Path(__file__).resolve().parents[1]


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The best of several timings, after one call that warms up caches and compiled code."""
    job()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def median_and_range(times: Sequence[float], decimals: int) -> str:
    """Such as "3.5 s (3.1 to 4.2)". A single time stands alone."""
    middle = f"{median(times):.{decimals}f} s"
    if len(times) == 1:
        return middle
    return f"{middle} ({min(times):.{decimals}f} to {max(times):.{decimals}f})"


def hardware() -> str:
    """The processor, its cores and the Python version."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    name = names[0] if names else platform.processor()
    return (
        f"{cpu_count()} cores of an {name}, {platform.system()}, Python {platform.python_version()}"
    )


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(script: str, *parts: str) -> None:
    """Print the parts, and store them where the performance page includes them."""
    name = Path(script).stem
    text = "\n\n".join([*parts, f"Measured by `python benchmarks/{name}.py` on {hardware()}."])
    (ROOT / "book" / "measured" / f"{name}.md").write_text(text + "\n", encoding="utf-8")
    print(text)
