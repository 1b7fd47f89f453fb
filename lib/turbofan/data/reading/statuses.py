"""The words of an event column: which of them mean that a unit failed. None is guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turbofan.data.reading import columns
from turbofan.data.reading.options import spelt
from turbofan.data.reading.tables import EMPTY, Table
from turbofan.errors import a_few

TRUE = re.compile(r"1([.,]0*)?|true|t|yes|y|wahr")
FALSE = re.compile(r"0([.,]0*)?|false|no|n|falsch")
FAILED = re.compile(r"fail(ed|ure)?")
RUNNING = re.compile(
    r"running|censored|suspen(ded|sion)|alive|survived|ok|normal|healthy|active|in service"
    r"|no failure|not failed"
)
PART_NAME = re.compile(r".*[^\W\d]{2}")  # a single letter is a code, and names nothing
MOST_LISTED = 8


@dataclass(frozen=True)
class Statuses:
    """An event column, by line.

    Attributes:
        words: Each cell as it was written, or "empty".
        failed: Whether the cell speaks of a failure.
        of_survival: Whether true marks the units that did not fail, as in a column `censored`.
    """

    words: pd.Series
    failed: pd.Series
    of_survival: bool = False


def _as_word(cell: object) -> str:
    """A cell as text. A column with empty cells has turned its 1 into 1.0, which is undone."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", str(cell).strip())


def _words(cells: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(cells)
    words = [_as_word(cell) or "empty" for cell in distinct]
    return pd.Series(np.array([*words, "empty"], object)[codes], cells.index)


def _is_empty(word: str) -> bool:
    return word == "empty" or bool(EMPTY.fullmatch(word))


def _known_meanings(words: Sequence[str]) -> dict[str, bool]:
    """For each word that we know, whether it means true or failed."""
    meanings = {}
    if "t" in map(str.casefold, words):  # otherwise F may as well stand for "failed"
        meanings = {word: False for word in words if word.casefold() == "f"}
    for word in words:
        lower = word.casefold()
        if TRUE.fullmatch(lower) or FAILED.fullmatch(lower):
            meanings[word] = True
        elif FALSE.fullmatch(lower) or RUNNING.fullmatch(lower) or _is_empty(word):
            meanings[word] = False
    return meanings


def _names_parts(column: str, meanings: dict[str, bool], others: list[str]) -> bool:
    """Whether the header says that the words are failed parts, and some rows have no part."""
    has_sound_rows = bool(meanings) and not any(meanings.values())
    is_named_so = bool(columns.matching(columns.FAILED_PART, [column]))
    return is_named_so and has_sound_rows and all(map(PART_NAME.match, others))


def listed(words: Sequence[str]) -> str:
    """The values of a column, for a message."""
    return a_few("value", [repr(word) for word in words], MOST_LISTED)


def _by_option(
    table: Table, column: str, words: pd.Series, failed: object, strict: bool
) -> Statuses:
    given = [_as_word(value) for value in np.ravel(np.array(failed, object))]
    distinct = words.unique().tolist()
    matches = [word for word in distinct if word.casefold() in map(str.casefold, given)]
    absent = [word for word in given if word.casefold() not in map(str.casefold, distinct)]
    if strict and not matches:
        problem = f"no row holds what {spelt('failed')} names ({', '.join(given)})"
        raise table.refuse(words.index[0], column, problem, f"choose among its {listed(distinct)}")
    if strict and absent:
        table.warn(f"no row of column {column} holds the {listed(absent)} of {spelt('failed')}")
    return Statuses(words, words.isin(matches))


def read_statuses(table: Table, column: str, failed: object, strict: bool = True) -> Statuses:
    """Read an event column, in which the values `failed` mean failure, or else the usual words do.

    If `strict`, any other word is refused. Otherwise it marks no failure.
    """
    words = _words(table.cells[column])
    if failed is not None:
        return _by_option(table, column, words, failed, strict)
    distinct = words.unique().tolist()
    meanings = _known_meanings(distinct)
    unknown = [word for word in distinct if word not in meanings]
    if unknown and _names_parts(column, meanings, unknown):
        return Statuses(words, words.isin(unknown))
    if unknown and strict:
        problem = f"{unknown[0]!r} could mean either failed or running"
        remedy = f"say with {spelt('failed')} which of its {listed(distinct)} mean failure"
        raise table.refuse(words.isin(unknown).idxmax(), column, problem, remedy)
    marked = words.isin([word for word, meaning in meanings.items() if meaning])
    in_words = any(
        FAILED.fullmatch(x.casefold()) or RUNNING.fullmatch(x.casefold()) for x in distinct
    )
    if columns.matching(columns.ALIVE, [column]) and not in_words and not unknown:
        return Statuses(words, ~marked, of_survival=True)
    return Statuses(words, marked)


def may_be_statuses(cells: pd.Series) -> bool:
    """Whether a column seems to tell failures from other rows, by its words or by its name."""
    distinct = _words(cells).unique().tolist()
    if not 2 <= len(distinct) <= MOST_LISTED:
        return False
    meanings = _known_meanings(distinct)
    if len(meanings) == len(distinct):
        return any(meanings.values())
    says_failed = any(FAILED.fullmatch(word.casefold()) for word in distinct)
    is_coded = all(len(word) == 1 for word in distinct) and "f" in map(str.casefold, distinct)
    is_named_so = columns.likeliest((columns.EVENT, columns.STATUS), [str(cells.name)])
    return says_failed or is_coded or bool(is_named_so)
