"""Citations and a list of references, for a notebook outside the book."""

import calendar
import html
import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from pathlib import Path

from pybtex.database import Entry, Person
from pybtex.database.input.bibtex import Parser, month_names
from pybtex.exceptions import PybtexError
from pybtex.richtext import Text

from turbofan.errors import InputError
from turbofan_workbench.ledger.folders import read_text
from turbofan_workbench.project import project_root
from turbofan_workbench.running.pages.markup import escaped

# The fields that say where a work appeared, in the order in which they are listed.
PLACES = ("journal", "journaltitle", "booktitle", "school", "institution", "publisher")
DETAILS = ("howpublished", "volume", "pages", "note")
# BibTeX knows `month=sep`. doi.org also writes `month=sept` and `month=June`.
MONTHS = month_names | {name: name for name in calendar.month_name[1:]} | {"sept": "September"}
MOST_AUTHORS_NAMED = 2
TYPEFACES = r"\\(?:text\w\w|emph|math\w\w|url|mbox)\s*(?=\{)|</?(?:i|b|em|sub|sup|scp)>"


@dataclass(frozen=True)
class Reference:
    """A work, in Markdown: its authors and year as a citation has them, and its line of a list."""

    authors: str
    year: str
    line: str


@cache
def _from_latex(latex: str) -> str:
    """A field as Markdown. Publishers put HTML in titles, and leave a percent sign bare."""
    latex = re.sub(TYPEFACES, "", html.unescape(latex))
    latex = re.sub(r"(?<!\\)%", r"\\%", latex)
    return escaped(str(Text.from_latex(latex)).replace("$", ""))


def _surname(person: Person) -> str:
    return _from_latex(" ".join(person.prelast_names + person.last_names))


def _with_initials(person: Person) -> str:
    given_names = person.first_names + person.middle_names
    return " ".join([_surname(person), *(f"{_from_latex(name)[:1]}." for name in given_names)])


def _reference(entry: Entry) -> Reference:
    fields = entry.fields
    persons = entry.persons.get("author") or entry.persons.get("editor") or [Person("Anonymous")]
    authors = " and ".join(map(_surname, persons))
    if len(persons) > MOST_AUTHORS_NAMED:
        authors = f"{_surname(persons[0])} et al."
    year = _from_latex(fields.get("year") or fields.get("date", "")[:4] or "n.d.")
    link = fields.get("url", "")
    if "doi" in fields:
        link = "https://doi.org/" + re.sub(r"^https?://(dx\.)?doi\.org/", "", fields["doi"])
    link = link.replace("\\", "").replace("<", "%3C").replace(">", "%3E")
    parts = [
        f"{', '.join(map(_with_initials, persons))} ({year})",
        _from_latex(fields.get("title", "")),
        ", ".join(_from_latex(fields[name]) for name in PLACES + DETAILS if name in fields),
        link and f"<{link}>",
    ]
    return Reference(authors, year, ". ".join(filter(None, parts)) + ".")


def read_bibliography(path: Path) -> dict[str, Reference]:
    """The works of a BibTeX file by their keys; none if there is no file."""
    if not path.is_file():
        return {}
    try:
        entries = Parser(macros=MONTHS).parse_string(read_text(path)).entries
        return {key: _reference(entry) for key, entry in entries.items()}
    except (PybtexError, UnicodeError) as error:
        raise InputError(f"{path} is not valid BibTeX ({error}).") from None


class References:
    """The book's works and those of a `refs.bib` in `folder`. Remembers which were cited."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self.cited: set[str] = set()

    @cached_property
    def works(self) -> dict[str, Reference]:
        """Every work by its key. Of two with one key, the study's own counts."""
        own = read_bibliography(self.folder / "refs.bib") if self.folder else {}
        return read_bibliography(project_root() / "book" / "refs.bib") | own

    def cite(self, keys: str, in_text: bool) -> str:
        """As "Yang et al. (2021)", or else as "(Yang et al. 2021)". Commas part several keys."""
        works = []
        for key in map(str.strip, keys.split(",")):
            if key not in self.works:
                nearest = get_close_matches(key, self.works, n=1)
                hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
                raise InputError(f"refs.bib has no key {key!r}{hint}")
            self.cited.add(key)
            works.append(self.works[key])
        if in_text:
            return "; ".join(f"{work.authors} ({work.year})" for work in works)
        return "(" + "; ".join(f"{work.authors} {work.year}" for work in works) + ")"

    def listing(self) -> str:
        """The cited works, as a list in Markdown."""
        return "\n".join(sorted(f"- {self.works[key].line}" for key in self.cited))
