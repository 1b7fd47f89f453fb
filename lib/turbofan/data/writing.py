"""Tables as CSV that a spreadsheet opens safely."""

import re

import pandas as pd


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and re.match(r"[=+\-@\t\r]", cell):
        return f"'{cell}"
    return cell


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula gains a leading apostrophe."""
    return table.astype(object).map(_as_text).to_csv(index=False, lineterminator="\n")
