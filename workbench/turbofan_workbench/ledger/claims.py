"""The papers' claims, and the verdict that a measured value gives each."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from turbofan.errors import InputError
from turbofan_workbench.ledger.chapters import Chapter, find_chapter
from turbofan_workbench.ledger.findings import Values, is_scaled_down, read_interval
from turbofan_workbench.ledger.results import ledger_path, recorded
from turbofan_workbench.ledger.rows import read_rows

VERDICTS = ("replicates", "conditional", "differs", "untestable")
SCALED_DOWN_NOTE = "The study is scaled down, so this difference does not count against the paper."


def within_noise(name: str, values: Values) -> bool:
    """Whether a statement has a margin whose 95% interval includes zero."""
    margin = read_interval(f"{name}.margin", values)
    return margin is not None and margin[1] <= 0 <= margin[2]


@dataclass(frozen=True)
class Claim:
    """A row of `data/claims/<chapter>.csv`.

    `unstated` names what the replication needs beyond the paper's stated protocol, such as
    future data. `note` explains the saved outcome. A claim that differs has a `cause`, and
    `evidence` names the saved value that shows it.
    """

    id: str
    source: str
    what: str
    kind: str
    reported: float
    tolerance: float | None
    unstated: str = ""
    note: str = ""
    cause: str = ""
    evidence: str = ""

    def __post_init__(self) -> None:
        if self.kind not in ("number", "statement", "time"):
            raise InputError(f"kind must be number, statement or time, not {self.kind!r}.")
        if self.reported is None or (self.kind == "statement" and self.reported not in (0, 1)):
            raise InputError("reported must hold the paper's value. For a statement, write 1.")
        if (self.tolerance or 0) < 0 or (self.kind == "number" and self.tolerance is None):
            raise InputError("a number needs a tolerance: 0 or more, in the same unit as reported.")

    def agrees(self, value: float) -> bool:
        """Whether the value is within tolerance. A statement must be met exactly."""
        gap = abs(value - self.reported)
        allowed = self.tolerance or 0.0
        return gap <= allowed or math.isclose(gap, allowed, rel_tol=1e-9)

    def verdict(self, value: float | None) -> str:
        """One of `VERDICTS`, or empty while there is no value."""
        if self.kind == "time":
            return "untestable"
        if value is None:
            return ""
        if not self.agrees(value):
            return "differs"
        return "conditional" if self.unstated else "replicates"

    def judge(self, values: Values) -> str:
        """The verdict among a run's values. A scaled-down study cannot show that it differs."""
        verdict = self.verdict(values.get(self.id))
        if verdict == "differs" and is_scaled_down(self.id, values):
            return "untestable"
        return verdict

    def explanation(self, values: Values) -> str:
        """The note, led by the condition that the verdict rests on, and by any margin in doubt."""
        verdict = self.judge(values)
        parts = []
        if verdict == "conditional":
            parts.append(f"Only with {self.unstated}.")
        if verdict == "untestable" and self.kind != "time":
            parts.append(SCALED_DOWN_NOTE)
        if within_noise(self.id, values):
            parts.append("The margin is within noise.")
        if within_noise(f"{self.id}.causal", values):
            parts.append("Without look-ahead, the margin is within noise.")
        return " ".join([*parts, self.note]).strip()


def read_claims(chapter: Chapter | str, root: Path | None = None) -> dict[str, Claim]:
    """A chapter's claims by id; none for a chapter that rebuilds no paper."""
    chapter = find_chapter(chapter)
    return read_rows(ledger_path("claims", chapter, root), Claim, f"{chapter.name}.")


def whole_ledger(chapters: Iterable[Chapter | str]) -> pd.DataFrame:
    """A row for each claim of these chapters, with the saved values and the verdict."""
    rows = []
    for chapter in chapters:
        values = recorded(chapter).values
        for name, claim in read_claims(chapter).items():
            ours = values.get(name), values.get(f"{name}.causal")
            words = claim.judge(values), claim.explanation(values), claim.cause, claim.evidence
            rows.append((name, claim.reported, claim.tolerance, *ours, *words))
    numbers = ["reported", "tolerance", "published", "causal"]
    table = pd.DataFrame(rows, columns=["id", *numbers, "verdict", "note", "cause", "evidence"])
    return table.astype(dict.fromkeys(numbers, float))
