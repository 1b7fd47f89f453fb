"""The numbers, sentences and pictures that a notebook's code has handed to its prose."""

import re
from contextlib import suppress
from difflib import get_close_matches

from nbformat import NotebookNode

from turbofan.errors import InputError
from turbofan_workbench.parsing import parse_literal
from turbofan_workbench.running.pages.markup import escaped

UNSEEN = "application/papermill.record/"  # starts the kind of an output that is for the prose alone
SAVED = "(saved)"  # follows a number that comes from the saved results of another run
GROUPED_FROM = 1e4  # so that a year has no comma
EXACT_BELOW = 1e15


def is_unseen(output: NotebookNode) -> bool:
    """Whether an output only carries something to the prose."""
    return bool(output.get("metadata", {}).get("scrapbook", {}).get("mime_prefix"))


def legible(number: float) -> str:
    """Six significant digits, and a large number in full."""
    return f"{number:,.0f}" if GROUPED_FROM <= abs(number) < EXACT_BELOW else f"{number:g}"


def _value(printed: str) -> object:
    """The number or string that Python printed so, or else the text itself."""
    printed = re.sub(r"^np\.\w+\((.*)\)$", r"\1", printed)
    with suppress(ValueError):
        return int(printed) if printed.lstrip("-").isdigit() else float(printed)
    with suppress(ValueError, SyntaxError):
        return parse_literal(printed)
    return printed


class Glued:
    """What an executed notebook has glued, by name."""

    def __init__(self, notebook: NotebookNode) -> None:
        self._outputs = {
            output.metadata.scrapbook.name: output
            for cell in notebook.cells
            for output in cell.get("outputs", ())
            if "scrapbook" in output.get("metadata", {})
        }

    def data(self, name: str) -> dict[str, str]:
        """Its forms, by their media types."""
        if name not in self._outputs:
            nearest = get_close_matches(name, self._outputs, n=3, cutoff=0.4)
            hint = f"; the nearest names are {', '.join(nearest)}" if nearest else ""
            raise InputError(f"Nothing is kept as {name!r}{hint}.")
        return {kind.removeprefix(UNSEEN): x for kind, x in self._outputs[name].data.items()}

    def text(self, quotation: str) -> str:
        """What `{glue:text}` shows for a name, or for `name:format`."""
        name, _, style = quotation.partition(":")
        value = _value(self.data(name).get("text/plain", ""))
        if style:
            is_whole = isinstance(value, float) and value.is_integer() and style.endswith("d")
            try:
                text = format(int(value) if is_whole else value, style)  # type: ignore[call-overload]
            except (ValueError, TypeError):
                raise InputError("It needs a number, and a format such as .2f.") from None
        elif isinstance(value, int | float) and not isinstance(value, bool):
            text = legible(value)
        else:
            text = str(value)
        return f"{escaped(text)} {SAVED}" if f"recorded.{name}" in self._outputs else escaped(text)

    def markdown(self, name: str) -> str:
        """The richest form that plain Markdown can hold."""
        data = self.data(name)
        for kind in ("image/png", "image/jpeg"):
            if kind in data:
                description = self._outputs[name].metadata.get(kind, {}).get("alt", name)
                return (
                    f"![{escaped(description)}](data:{kind};base64,{''.join(data[kind].split())})"
                )
        for kind in ("text/markdown", "text/latex", "text/html"):
            if kind in data:
                return data[kind]
        return self.text(name)
