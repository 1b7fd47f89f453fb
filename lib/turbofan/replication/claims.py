"""The papers' claims, and the verdict that a measured value gives each."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from turbofan.files import project_root
from turbofan.replication.chapters import chapter_names
from turbofan.replication.results import recorded

VERDICTS = ("replicates", "conditional", "differs", "untestable")


@dataclass(frozen=True)
class Claim:
    """A row of `data/claims/<chapter>.csv`.

    `unstated` names what our published reading needs beyond the paper's stated protocol, such as
    future data. `note` explains the recorded outcome.
    """

    id: str
    source: str
    what: str
    kind: str
    reported: float
    tolerance: float | None
    unstated: str = ""
    note: str = ""

    def agrees(self, value: float) -> bool:
        """Whether the value is within tolerance. A statement must be met exactly."""
        gap, allowed = abs(value - self.reported), self.tolerance or 0.0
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

    def explanation(self, value: float | None) -> str:
        """The note, led by the condition where the verdict rests on one."""
        condition = f"Only with {self.unstated}. " if self.verdict(value) == "conditional" else ""
        return (condition + self.note).strip()


def read_claims(chapter: str, root: Path | None = None) -> dict[str, Claim]:
    """A chapter's claims by id; none for a chapter that rebuilds no paper."""
    path = (root or project_root()) / "data" / "claims" / f"{chapter}.csv"
    if not path.is_file():
        return {}
    claims = {}
    with path.open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            tolerance = float(row["tolerance"]) if row["tolerance"] else None
            fields: dict[str, Any] = row | {
                "reported": float(row["reported"]),
                "tolerance": tolerance,
            }
            claims[row["id"]] = Claim(**fields)
    return claims


def ledger(claims: Mapping[str, Claim], values: Mapping[str, float]) -> pd.DataFrame:
    """A row for each claim, with our two values and the verdict."""
    rows = [
        (
            name,
            claim.reported,
            claim.tolerance,
            values.get(name),
            values.get(f"{name}.causal"),
            claim.verdict(values.get(name)),
            claim.explanation(values.get(name)),
        )
        for name, claim in claims.items()
    ]
    columns = ["id", "reported", "tolerance", "published", "causal", "verdict", "note"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[1:5], float))


def whole_ledger() -> pd.DataFrame:
    """Every chapter's claims, with the recorded values."""
    claims = {key: claim for name in chapter_names() for key, claim in read_claims(name).items()}
    values = {key: x for name in chapter_names() for key, x in recorded(name).values.items()}
    return ledger(claims, values)
