"""A chapter's variants, which files call readings: a row each, with its choices and its effects.

A choice is named after its parameter. Every other column has a dot in its name: a finding's id for
its effect in the deciding run, the id plus `.published` where that run has no look-ahead.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from turbofan.errors import InputError
from turbofan.writing import write_whole
from turbofan_workbench.ledger.chapters import Chapter
from turbofan_workbench.ledger.findings import Finding, read_findings
from turbofan_workbench.ledger.results import ledger_path


def choices(table: pd.DataFrame) -> list[str]:
    """The names of the open choices."""
    return [name for name in table.columns if "." not in name]


def _full_name(chapter: str, name: str, findings: Collection[str]) -> str:
    is_effect = name.partition(".")[0] in findings
    return f"{chapter}.finding.{name}" if is_effect else f"{chapter}.{name}"


def tabulate(
    chapter: str,
    readings: Sequence[Mapping[str, Any]],
    measured: Sequence[Mapping[str, float]],
    findings: Mapping[str, Finding],
    strict: bool = True,
) -> pd.DataFrame:
    """The table, to six digits, from each variant's choices and its values by their short names."""
    short = {finding.name for finding in findings.values()}
    values = pd.DataFrame(measured).map(lambda x: float(f"{x:.6g}"))
    values.columns = [_full_name(chapter, name, short) for name in values.columns]
    effects = values.reindex(columns=list(findings))
    for name, column in effects.items():
        lacking = column.isna()
        if strict and lacking.any():
            raise InputError(f"{name} has no value under the variant {readings[lacking.argmax()]}.")
    others = values.drop(columns=list(findings), errors="ignore")
    return pd.concat([pd.DataFrame(readings), effects, others], axis=1)


def recorded_readings(
    chapter: Chapter | str,
    text: Sequence[str] = (),
    root: Path | None = None,
    edition: int | None = None,
) -> pd.DataFrame:
    """The saved table, with the choices in `text` left as text; empty if there is none."""
    path = ledger_path("readings", chapter, root, edition)
    if not path.is_file():
        return pd.DataFrame()
    options: Any = {"keep_default_na": False, "na_values": [""], "dtype": dict.fromkeys(text, str)}
    with suppress(ValueError):
        table = pd.read_csv(path, **options)
        if 0 < len(choices(table)) < len(table.columns):
            return table
    raise InputError(f"{path} is not a table of variants. Delete it, and run with --record.")


def record_readings(chapter: Chapter, table: pd.DataFrame) -> None:
    """Store the table."""
    write_whole(chapter.ledger_path("readings"), table.to_csv(index=False, lineterminator="\n"))


def deciding_effects(chapter: Chapter | str) -> pd.DataFrame:
    """The saved choices, with each finding's effect in its deciding run."""
    table = recorded_readings(chapter)
    if table.empty:
        raise InputError(
            f"{chapter} has no saved variants. If it computes any, a run with --record saves them."
        )
    return table[[*choices(table), *read_findings(chapter)]]


def support(
    table: pd.DataFrame, findings: Mapping[str, Finding], values: Mapping[str, float]
) -> dict[str, float]:
    """For each finding: the variants, and the shares that pass its threshold and reach its mark."""
    counts = {}
    for name, finding in findings.items():
        counts[f"{name}.readings"] = float(len(table))
        counts[f"{name}.supporting"] = float(finding.supports(table[name]).mean())
        counts[f"{name}.reaching"] = float(finding.reaches(table[name], values).mean())
    return counts


def depends_on(table: pd.DataFrame, finding: Finding, values: Mapping[str, float]) -> str:
    """What a fragile verdict depends on: a choice, or "fleet" if only the other fleets disagree."""
    if finding.verdict(values) == "fragile" and not finding.depends_on_variants(values):
        return "fleet"
    return deciding_choice(table, finding, values)


def deciding_choice(table: pd.DataFrame, finding: Finding, values: Mapping[str, float]) -> str:
    """If the variants make a finding fragile, the choice that best parts those that disagree."""
    fragile = finding.verdict(values) == "fragile" and finding.depends_on_variants(values)
    if not fragile or finding.id not in table:
        return ""
    split = table.assign(**{finding.id: finding.agrees(table[finding.id], values)})
    shares = influence(split, finding.id)
    return str((shares if shares.max() > 0 else influence(table, finding.id)).idxmax())


def influence(table: pd.DataFrame, effect: str) -> pd.Series:
    """For each choice, the share of the variance in an effect's ranks that it explains alone.

    Ranks keep one wild variant from deciding it.
    """
    ranks = table[effect].rank()
    between = {x: ranks.groupby(table[x]).transform("mean").var() for x in choices(table)}
    return pd.Series(between) / (ranks.var() or 1.0)
