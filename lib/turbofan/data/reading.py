"""`read_fleet`: from an ordinary table to a checked `Fleet`."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from turbofan.arrays import Floats
from turbofan.data import columns
from turbofan.data.fleet import NASA_SENSORS, NASA_SETTINGS, Fleet
from turbofan.data.tables import Table, check_size, read_table
from turbofan.data.unpacking import decode, read_plain
from turbofan.errors import DataWarning, InputError

MOST_CYCLES = 100_000  # in one unit's record


def _warn(table: Table, message: str) -> None:
    warnings.warn(f"{table.name}: {message}.", DataWarning, stacklevel=2)


def _named(table: Table, wanted: str) -> str:
    names = list(table.cells.columns)
    alike = [name for name in names if columns.plain(name) == columns.plain(wanted)]
    if wanted not in names and len(alike) != 1:
        raise InputError(f"{table.name}, header line: no column {wanted!r} among {names}.")
    return wanted if wanted in names else alike[0]


def _guessed(table: Table, role: str, *patterns: re.Pattern[str]) -> str:
    names = list(table.cells.columns)
    found = next(filter(None, (columns.matching(pattern, names) for pattern in patterns)), [])
    if role in map(columns.plain, found):
        return _named(table, role)
    if len(found) != 1:
        problem = (
            f"{found} could each be the {role}" if found else f"no {role} column among {names}"
        )
        raise InputError(f"{table.name}, header line: {problem}; name it with the `{role}` option.")
    return found[0]


def _unit_names(table: Table, column: str) -> pd.Series:
    """Names as typed; as integers only if every one of them is written as an integer is."""
    cells = table.cells[column]
    names = cells.astype(str).str.replace("\xa0", " ").str.strip()
    if (empty := cells.isna() | (names == "")).any():
        raise table.refuse(empty.idxmax(), column, "the unit's name is empty")
    if re.fullmatch(r"(grand )?totals?|sum|mean|average", names.iloc[-1], re.IGNORECASE):
        raise table.refuse(names.index[-1], column, "this row is a summary, not a unit; remove it")
    if all(re.fullmatch(r"0|[1-9]\d{0,17}", name) for name in names.unique()):
        return names.astype(np.int64)
    return names.astype(object)


def _natural(name: int | str) -> tuple[list[object], str]:
    parts = re.split(r"([0-9]+)", str(name))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], str(name)


def _cycles(table: Table, column: str, units: pd.Series) -> Floats:
    cycles, lines = table.numbers(column), table.cells.index
    if (bad := ~((cycles >= 0) & (cycles < 1e15) & (cycles == np.floor(cycles)))).any():
        cell = table.cells[column].iloc[bad.argmax()]
        shown = "an empty cell" if pd.isna(cell) else repr(str(cell))
        raise table.refuse(lines[bad.argmax()], column, f"{shown} is no whole number of cycles")
    if (again := pd.DataFrame({"unit": units, "cycle": cycles}).duplicated().to_numpy()).any():
        at = again.argmax()
        raise table.refuse(
            lines[at], column, f"unit {units.iloc[at]} repeats cycle {cycles[at]:.0f}"
        )
    return cycles


def _readings(table: Table, names: list[str], frame: pd.DataFrame, required: bool) -> list[str]:
    """Add the numeric columns to `frame` and return their names; refuse text among numbers."""
    for name in names:
        cells, numbers = table.cells[name], table.numbers(name)
        if np.isnan(numbers).all() and not required:
            _warn(table, f"column {name} holds no numbers and was left out")
            continue
        unread = cells[~np.isfinite(numbers) & cells.notna()]
        for line, cell in unread.items():
            if str(cell).strip() not in ("", "NA"):  # R writes NA for an empty cell
                where = f"unit {frame.at[line, 'unit']}, cycle {frame.at[line, 'cycle']}"
                raise table.refuse(line, name, f"{str(cell)!r} is no finite number ({where})")
        frame[name] = numbers
    return [name for name in names if name in frame]


def _filled(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Sort the rows, and carry the last reading forward over empty cells and missing cycles."""
    ranks = {name: rank for rank, name in enumerate(sorted(frame["unit"].unique(), key=_natural))}
    codes = frame["unit"].map(ranks).to_numpy(np.int64)
    order = np.lexsort((frame["cycle"], codes))
    frame, codes = frame.iloc[order], codes[order]
    if empty := int(frame.isna().sum().sum()):
        frame = frame.groupby(codes).ffill()
        never = frame.isna().groupby(codes).all()
        if never.any(axis=None):
            code, column = never.stack().idxmax()
            problem = f"unit {list(ranks)[code]} has no reading at all"
            raise table.refuse(frame.index[codes == code][0], column, problem)
        whole = frame.notna().all(axis=1).to_numpy()
        message = f"{empty} empty cell(s) took the unit's previous reading"
        if not whole.all():
            message += f"; {(~whole).sum()} opening row(s) had none and were left out"
        _warn(table, message)
        frame, codes = frame[whole], codes[whole]
    cycles = frame["cycle"].to_numpy()
    spans = np.r_[np.where(np.diff(codes) == 0, np.diff(cycles), 1), 1]
    if (lengths := np.bincount(codes, spans)).max() > MOST_CYCLES:
        raise InputError(
            f"{table.name}: unit {list(ranks)[lengths.argmax()]} spans {lengths.max():,.0f} "
            f"cycles, beyond the limit of {MOST_CYCLES:,}."
        )
    if missing := int(spans.sum()) - len(spans):
        check_size(f"{table.name}, with its gaps filled,", int(spans.sum()), frame.shape[1])
        _warn(table, f"{missing} missing cycle(s) took the unit's previous readings")
        frame = frame.iloc[np.repeat(np.arange(len(spans)), spans)]
        frame = frame.assign(
            cycle=np.repeat(cycles - spans.cumsum() + spans, spans) + np.arange(len(frame))
        )
    return frame.reset_index(drop=True)


def _read_rul(path: Path, units: int) -> Floats:
    lines = decode(read_plain(path), str(path)).split("\n")
    cells = [(number, line.strip(" \t,;")) for number, line in enumerate(lines, 1)]
    cells = [(number, cell) for number, cell in cells if cell]
    if cells and columns.matching(columns.LABEL, [cells[0][1]]):
        del cells[0]
    for number, cell in cells:
        if not re.fullmatch(r"\d+(\.\d*)?", cell):
            raise InputError(f"{path}, line {number}, column 1: {cell!r} is no remaining life.")
    if len(cells) != units:
        line = cells[min(units, len(cells) - 1)][0] if cells else 1
        raise InputError(f"{path}, line {line}, column 1: {len(cells)} values for {units} units.")
    return np.array([float(cell) for _, cell in cells])


def read_fleet(
    path: str | Path | pd.DataFrame,
    *,
    unit: str | None = None,
    cycle: str | None = None,
    sensors: Sequence[str] | None = None,
    settings: Sequence[str] | None = None,
    rul: str | Path | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Fleet:
    """Read a fleet from NASA's layout, CSV, TSV or xlsx, plain or as `.gz`, `.xz` or `.zip`.

    Rows may come in any order; units are sorted by name, with numbers in numeric order. Empty
    cells and missing cycles take the unit's previous reading, with a `DataWarning` that counts
    them. Anything doubtful raises `InputError`, naming the file, line and column.

    Args:
        path: The file, or a data frame.
        unit: The column of unit names, if it cannot be guessed. Without a header, its number.
        cycle: Likewise for the column that counts cycles.
        sensors: The sensor columns. By default, every numeric column without another role.
        settings: The columns that describe the operating condition. By default, guessed by name.
        rul: A file with each unit's true remaining life, one to a line, in the units' order.
            A column named `RUL` serves the same purpose, and is never taken for a sensor.
        sheet: The sheet of a workbook. By default, the first that holds a table.
        encoding: The text encoding, if it is none of UTF-8, UTF-16 and Windows-1252.
        decimal: "." or ",", if the file does not show which.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    if isinstance(path, pd.DataFrame):
        cells = path.rename(columns=lambda name: str(name).strip())
        table = Table("the data frame", cells.set_axis(range(1, len(cells) + 1)))
    else:
        hints = [unit or "unit", cycle or "cycle"] if unit or cycle else []
        table = read_table(Path(path).expanduser(), hints, sheet, encoding, decimal)
    if not table.has_header and not (unit and cycle):
        if (width := table.cells.shape[1]) != 26:
            raise InputError(
                f"{table.name}, line {table.cells.index[0]}: {width} columns and no header, where "
                "NASA's layout has 26; add a header, or give `unit` and `cycle` as column numbers."
            )
        table.cells.columns = ["unit", "cycle", *NASA_SETTINGS, *NASA_SENSORS]
    unit = _named(table, str(unit)) if unit else _guessed(table, "unit", columns.UNIT)
    cycle = (
        _named(table, str(cycle))
        if cycle
        else _guessed(table, "cycle", columns.CYCLE, columns.CLOCK)
    )
    if unit == cycle:
        raise InputError(f"{table.name}: column {unit} cannot be both the unit and the cycle.")
    names = _unit_names(table, unit)
    frame = pd.DataFrame({"unit": names, "cycle": _cycles(table, cycle, names).astype(np.int64)})

    # A nameless column is a row number that a data frame or a spreadsheet left behind.
    others = [name for name in table.cells.columns if name not in (unit, cycle, "unit", "cycle")]
    others = [name for name in others if not re.fullmatch(r"#\d+|Unnamed: \d+|index", name)]
    labels = columns.matching(columns.LABEL, others)
    chosen = None if sensors is None else [_named(table, name) for name in _listed(sensors)]
    others = [name for name in others if name not in labels + (chosen or [])]
    if settings is None:
        conditions = _readings(table, columns.matching(columns.SETTING, others), frame, False)
        others = [name for name in others if not columns.matching(columns.SETTING, [name])]
    else:
        conditions = _readings(table, [_named(table, s) for s in _listed(settings)], frame, True)
    measured = [name for name in (others if chosen is None else chosen) if name not in conditions]
    measured = _readings(table, measured, frame, chosen is not None)
    if not measured:
        raise InputError(f"{table.name}, header line: no sensor column beside {unit} and {cycle}.")
    labels = _readings(table, labels[:1], frame, False)
    frame = _filled(table, frame)
    fleet = Fleet(frame.drop(columns=labels), tuple(measured), tuple(conditions))
    if rul is not None:
        return replace(fleet, rul=_read_rul(Path(rul), len(fleet)))
    return (
        replace(fleet, rul=frame[labels[0]].to_numpy()[fleet.lengths.cumsum() - 1])
        if labels
        else fleet
    )


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
