"""Reading the claims' and findings' CSV files, which people write by hand or in a spreadsheet."""

import csv
import io
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from turbofan.errors import DataWarning, InputError, unknown_name
from turbofan_workbench.ledger.folders import read_text

Row = TypeVar("Row")

CODE_COLUMNS = ("kind", "better", "cause")  # whose first letter a spreadsheet likes to capitalise
MISSPELT_FROM = 0.8  # how like one of our columns a name must be, to be taken for a slip
MOST_PROBLEMS = 8


def _lines(path: Path) -> tuple[dict[int, list[str]], str]:
    """The cells of each line that is not blank, by its number; and the file's delimiter."""
    text = read_text(path)
    first_line, _, rest = text.partition("\n")
    if first_line.lower().startswith("sep="):  # as some spreadsheets write
        text = f"\n{rest}"
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    lines = {}
    try:
        for cells in reader:
            lines[reader.line_num] = [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: check the quotes ({error}).") from None
    return {number: cells for number, cells in lines.items() if any(cells)}, delimiter


def _check_header(path: Path, header: Sequence[str], columns: Mapping[str, Field[Any]]) -> None:
    """Our columns must be there once. Others are the user's own, unless they look like a slip."""
    others = [name for name in header if name and name not in columns]
    for name, field in columns.items():
        if header.count(name) == 1:
            continue
        is_required = field.default is MISSING
        slips = get_close_matches(name, others, n=1, cutoff=MISSPELT_FROM)
        if name in header or (is_required and not slips):
            raise InputError(f"{path} needs exactly one column named {name}.")
        if is_required:
            raise InputError(f"{path}: {unknown_name('column', slips[0], columns)}")
        if slips:
            message = f"{path}: the column {slips[0]!r} is not read; did you mean {name!r}?"
            warnings.warn(message, DataWarning, stacklevel=2)


def _check_decimal_mark(name: str, cell: str, numbers: Sequence[str]) -> None:
    """Refuse 20.631 in a file that also has 7,37, and 20,631 in one that has 7.37."""
    grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", cell)
    if not grouped:
        return
    mark = grouped[1]
    other_mark = "," if mark == "." else "."
    for other in numbers:
        if other_mark in other:
            raise InputError(
                f"{name} is {cell}, but the file also has {other}. Write {cell.replace(mark, '')} "
                f"or {cell.replace(mark, other_mark)}, with one decimal mark throughout."
            )


def _number(name: str, cell: str, delimiter: str) -> float | None:
    """A cell's value. Only between semicolons is a comma sure to be the decimal mark."""
    if not cell:
        return None
    try:
        value = float(cell.replace(",", ".") if delimiter == ";" else cell)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} must be a plain number, such as 7.37, not {cell!r}.")
    return value


def _by_column(header: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    unnamed = [cell for name, cell in zip(header, cells) if not name]
    if any(unnamed) or any(cells[len(header) :]):
        raise InputError("it has more cells than the header; put text that has a comma in quotes.")
    return dict(zip(header, cells))


def _check_id(name: str, prefix: str, earlier: Mapping[str, object]) -> None:
    if not name.startswith(prefix) or name == prefix:
        raise InputError(f"the id {name!r} must begin with {prefix!r}, and go on with a name.")
    if name in earlier:
        raise InputError(f"the id {name} is used twice.")


def read_rows(path: Path, kind: type[Row], prefix: str) -> dict[str, Row]:
    """A file's rows by id, as the dataclass `kind`; none if there is no file."""
    lines, delimiter = _lines(path) if path.is_file() else ({}, "")
    if not lines:
        return {}
    header = [name.lower() for name in lines.pop(min(lines))]
    columns = {field.name: field for field in fields(kind)}  # type: ignore[arg-type]
    _check_header(path, header, columns)
    numeric = [name for name, field in columns.items() if field.type is not str]
    numbers = [x for cells in lines.values() for name, x in zip(header, cells) if name in numeric]
    rows: dict[str, Row] = {}
    problems = []
    for line, cells in lines.items():
        try:
            given = _by_column(header, cells)
            row: dict[str, Any] = {name: given.get(name, "") for name in columns}
            _check_id(row["id"], prefix, rows)
            row |= {name: row[name].lower() for name in CODE_COLUMNS if name in row}
            for name in numeric:
                if delimiter == ";":
                    _check_decimal_mark(name, row[name], numbers)
                row[name] = _number(name, row[name], delimiter)
            rows[row["id"]] = kind(**row)
        except InputError as error:
            problems.append(f"line {line}: {error}")
    if problems:
        raise InputError(f"{path}, {' Also '.join(problems[:MOST_PROBLEMS])}")
    return rows
