"""A chapter's parameters: reading their declarations, and refusing wrong values.

A declaration is a typed assignment in the cell tagged `parameters`, under a comment with its
meaning. The comment may end in what is allowed: "(0 to 1)", "(one of A, B)" or "(engine number)".
"""

import ast
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

from turbofan.errors import InputError, unknown_name
from turbofan_workbench.ledger.chapters import Chapter, find_chapter
from turbofan_workbench.parsing import parse_python
from turbofan_workbench.studies.chapters import chapter_notebook

NOUNS = {"int": "a whole number", "float": "a number", "bool": "true or false", "str": "text"}
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One declaration. `kind` is int, float, bool or str, or a list of one of them."""

    name: str
    kind: str
    default: Any
    meaning: str

    @property
    def allowed(self) -> str:
        """The parenthesis that ends the meaning."""
        found = re.search(r"\(([^()]*)\)\.?$", self.meaning)
        return found[1] if found else ""

    @property
    def phrase(self) -> str:
        """The first words of the meaning, to stand inside a sentence; else the name."""
        words = re.split(r"[:;]| \(|\.(?: |$)", self.meaning)[0]
        starts_with_acronym = re.match(r"[A-Z][A-Z\d-]", words)
        return (words if starts_with_acronym else words[:1].lower() + words[1:]) or self.name

    @property
    def names_engines(self) -> bool:
        """Whether the values are positions in the fleet, counted from 1."""
        return self.allowed.startswith("engine number")

    def convert(self, value: Any) -> Any:
        """The value in its declared type, from that type or from command-line text."""
        if not self.kind.startswith("list["):
            return self._scalar(value, self.kind)
        if isinstance(value, str):
            value = [item.strip(" '\"") for item in value.strip("[]() ").split(",") if item.strip()]
        items = list(value) if isinstance(value, list | tuple | range) else [value]
        if not items and self.default:
            raise InputError(f"Parameter {self.name} needs at least one value.")
        item_kind = self.kind.removeprefix("list[").removesuffix("]")
        return [self._scalar(item, item_kind) for item in items]

    def same(self, value: Any, checked: Any) -> bool:
        """Whether any value stands for one that `convert` returned."""
        try:
            return bool(self.convert(value) == checked)
        except InputError:
            return False

    def _scalar(self, given: Any, kind: str) -> Any:
        value = _typed(given, kind)
        wanted = NOUNS[kind]
        fits = value is not None
        bounds = re.fullmatch(r"(-?[\d.]+) to (-?[\d.]+)", self.allowed)
        if bounds and kind in ("int", "float"):
            wanted += f" from {self.allowed}"
            fits = fits and float(bounds[1]) <= value <= float(bounds[2])
        elif self.allowed.startswith("one of "):
            wanted = self.allowed
            fits = fits and str(value) in self.allowed.removeprefix("one of ").split(", ")
        if not fits:
            raise InputError(f"Parameter {self.name} must be {wanted}, not {given!r}.")
        return value


def _typed(value: Any, kind: str) -> Any:
    """The value as that kind, or None if it is not one."""
    if kind == "str":
        return value if isinstance(value, str) else None
    if kind == "bool":
        return TRUTHS.get(str(value).lower())
    if isinstance(value, bool) or not isinstance(
        value, str | (Integral if kind == "int" else Real)
    ):
        return None
    try:
        number = (int if kind == "int" else float)(str(value))
    except ValueError:
        return None
    return number if kind == "int" or math.isfinite(number) else None


def declared(chapter: Chapter | str) -> dict[str, Parameter]:
    """A chapter's parameters, in order."""
    chapter = find_chapter(chapter)
    return deepcopy(_declared(chapter, chapter.file.read_bytes()))


def _declaration(node: ast.stmt, meaning: str, chapter: Chapter) -> Parameter:
    if not (isinstance(node, ast.AnnAssign) and node.value):
        raise InputError(
            f"{chapter}: `{ast.unparse(node)}` lacks a type or a default. The parameters cell may "
            "hold only declarations such as `window: int = 60`."
        )
    name = ast.unparse(node.target)
    kind = ast.unparse(node.annotation)
    with suppress(ValueError):
        if kind in NOUNS or kind in (f"list[{noun}]" for noun in NOUNS):
            return Parameter(name, kind, ast.literal_eval(node.value), meaning)
    raise InputError(
        f"{chapter}: {name} must be an int, float, bool or str, or a list of one of them, with its "
        "default written out."
    )


def _cell_parameters(source: str, chapter: Chapter) -> Iterator[Parameter]:
    try:
        nodes = parse_python(source).body
    except SyntaxError as error:
        raise InputError(f"{chapter}: the parameters cell is not Python ({error}).") from None
    lines = source.splitlines()
    start = 0
    for node in nodes:
        comments = lines[start : node.lineno - 1]
        meaning = " ".join(line.lstrip("# ") for line in comments).strip()
        yield _declaration(node, meaning, chapter)
        start = node.end_lineno or node.lineno


@lru_cache
def _declared(chapter: Chapter, _source: bytes) -> dict[str, Parameter]:
    """Parsing is slow, and a sweep asks at every point; the source in the key makes edits count."""
    parameters: dict[str, Parameter] = {}
    for cell in chapter_notebook(chapter).cells:
        if "parameters" in cell.metadata.get("tags", ()):
            parameters |= {x.name: x for x in _cell_parameters(cell.source, chapter)}
    return parameters


def resolve(chapter: Chapter | str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value: the given ones converted and checked, the others by default."""
    parameters = declared(chapter)
    for name in given:
        if name not in parameters:
            raise unknown_name(f"parameter of {find_chapter(chapter).name}", name, parameters)
    return {name: p.convert(given.get(name, p.default)) for name, p in parameters.items()}


def changed(chapter: Chapter | str, values: Mapping[str, Any]) -> list[str]:
    """The parameters that depart from the saved experiment. `full` only runs more of it."""
    parameters = declared(chapter)
    return [name for name in values if name != "full" and values[name] != parameters[name].default]
