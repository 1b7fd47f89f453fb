"""An xlsx sheet as a frame of cells, each with the type that it has in the workbook."""

import io
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from turbofan.data.reading.options import spelt
from turbofan.data.unpacking import read_plain
from turbofan.errors import DataWarning, InputError, unknown_name

MOST_CELLS = 5_000_000  # lower than for text, since workbooks parse about fifty times slower
# A cell beyond so many empty rows or columns is a stray, and no part of the table.
MOST_EMPTY_ROWS = 10_000
MOST_EMPTY_COLUMNS = 1000
HEAD_ROWS = 50  # these show whether a sheet holds a table

#: By row number, the row's filled cells by their position from 0.
SparseRows = dict[int, dict[int, Any]]


def _holds_table(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=HEAD_ROWS, values_only=True)
    return any(sum(cell is not None for cell in row) > 2 for row in rows)


def _choose_sheet(book: Any, name: str, sheet: str | int | None) -> str:
    if isinstance(sheet, int) and 0 <= sheet < len(book.worksheets):
        return book.worksheets[sheet].title
    if sheet is not None:
        if sheet not in book.sheetnames:
            raise unknown_name(f"sheet of {name}", str(sheet), book.sheetnames)
        return str(sheet)
    tables = [candidate.title for candidate in book.worksheets if _holds_table(candidate)]
    if len(tables) > 1:
        message = (
            f"{name} has {len(tables)} tables, of which {tables[0]!r} was read. To read another, "
            f"set {spelt('sheet')}."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    return (tables or book.sheetnames)[0]


def _stray_cell(name: str, row: int, position: int) -> InputError:
    from openpyxl.utils import get_column_letter

    return InputError(
        f"{name} has a stray cell at {get_column_letter(position + 1)}{row}, far outside its "
        "table; delete that cell, or copy the table into a new workbook."
    )


def _too_large(name: str) -> InputError:
    return InputError(f"{name} is beyond the limit of {MOST_CELLS:,} cells; save it as CSV.")


def _filled_cells(row: tuple[Any, ...]) -> dict[int, Any]:
    stripped = (cell.strip() if isinstance(cell, str) else cell for cell in row)
    return {position: cell for position, cell in enumerate(stripped) if cell not in (None, "")}


def _filled_rows(sheet: Any, name: str) -> SparseRows:
    """Keep only what is filled, so that a far cell costs no memory."""
    sheet.reset_dimensions()  # some writers declare a wrong size
    rows: SparseRows = {}
    scanned = width = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        scanned += len(row)
        cells = _filled_cells(row) if row else {}
        if cells and number - next(reversed(rows), 0) > MOST_EMPTY_ROWS:
            raise _stray_cell(name, number, min(cells))
        for position in cells:
            if position - width > MOST_EMPTY_COLUMNS:
                raise _stray_cell(name, number, position)
            width = max(width, position + 1)
        if cells:
            rows[number] = cells
        if max(scanned, len(rows) * width) > MOST_CELLS:
            raise _too_large(name)
    return rows


def _has_formulas(rows: SparseRows) -> bool:
    cells = (cell for row in rows.values() for cell in row.values())
    return any(isinstance(cell, str) and cell.startswith("=") for cell in cells)


def workbook_cells(content: bytes, name: str, sheet: str | int | None) -> pd.DataFrame:
    """A sheet's filled rows, by row number. A formula without a stored result stays as its text.

    `sheet` is a title or a position. Without it, the first sheet that holds a table is read.
    """
    from openpyxl import load_workbook

    try:
        book = load_workbook(io.BytesIO(content), read_only=True)
        title = _choose_sheet(book, name, sheet)
        rows = _filled_rows(book[title], name)
        if _has_formulas(rows):
            results = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            _put_results(rows, results[title])
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        message = f"{name} is not a readable xlsx file ({error}); save it again, as xlsx or CSV."
        raise InputError(message) from None
    width = max((max(row) + 1 for row in rows.values() if row), default=0)
    cells = pd.DataFrame(list(rows.values()), list(rows), range(width), dtype=object)
    return cells.dropna(how="all")


def _put_results(rows: SparseRows, results: Any) -> None:
    """Replace each formula by its stored result. One that gave empty text leaves an empty cell."""
    results.reset_dimensions()
    for number, stored in enumerate(results.iter_rows(max_row=max(rows), values_only=True), 1):
        for position in rows.get(number, {}):
            result = stored[position]
            if result is not None:
                rows[number][position] = (
                    (result.strip() or None) if isinstance(result, str) else result
                )


def sheet_rows(path: Path) -> list[list[str]]:
    """The filled rows of a workbook's first sheet, as text. An empty cell is ""."""
    cells = workbook_cells(read_plain(path), str(path), sheet=0)
    return [["" if pd.isna(cell) else str(cell) for cell in row] for row in cells.to_numpy()]
