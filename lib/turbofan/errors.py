"""The errors and the warning that the library addresses to its user."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a file, an argument or a parameter. The message names the cause."""


class NotInstalledError(InputError, ImportError):
    """The work needs a part that is not installed. The message says what to install."""


class ChapterError(RuntimeError):
    """A cell of a chapter failed, or the book did not build."""


class DataWarning(UserWarning):
    """The data were usable, but only after a treatment that the user should know about."""


def needs_book(what: str) -> NotInstalledError:
    """Build the error for something that the library alone does not have."""
    return NotInstalledError(
        f"{what} comes with the book, and only its library is installed: run `pip install .` "
        "in your copy of Turbofan Papers (1.9 GB, or on Linux 3 GB more unless you first install "
        "PyTorch's CPU build, as book/install.md shows)."
    )


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, with the nearest known one and the full choice."""
    names = list(known)
    nearest = get_close_matches(name, names, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    return InputError(f"Unknown {kind} {name!r}: {hint}(choose from {', '.join(names)}).")


def joined(words: Iterable[str]) -> str:
    """One or more words, as in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def a_few(kind: str, names: Sequence[object], most: int = 3) -> str:
    """The first names and a count of the rest, as in "units 4, 7, 9 and 12 more"."""
    shown = [str(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    noun = kind if len(shown) == 1 else f"{kind}s"
    return f"{noun} {joined(shown)}"
