"""A Sphinx extension that makes a page of each module in `turbofan_book`, for chapters to link."""

import ast
from collections.abc import Iterator
from functools import cache, partial
from html import escape
from itertools import pairwise
from typing import Any

from sphinx.application import Sphinx

from turbofan_workbench.parsing import parse_python
from turbofan_workbench.project import BOOK_PACKAGE


def _definitions(source: str) -> dict[int, str]:
    """The name of each function and class, by the index of its first line or decorator."""
    starts = {}
    for node in parse_python(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            first_line = min(part.lineno for part in (node, *node.decorator_list))
            starts[first_line - 1] = node.name
    return starts


def _listing(app: Sphinx, source: str) -> str:
    """Highlighted code, with an anchor at each function and class."""
    lines = source.splitlines(keepends=True)
    names = _definitions(source)
    html = ""
    for start, stop in pairwise(sorted({0, *names, len(lines)})):
        code = "".join(lines[start:stop]).rstrip()
        block = app.builder.highlighter.highlight_block(code, "python")  # type: ignore[attr-defined]
        anchor = f' id="{names[start]}"' if start in names else ""
        html += f'<div class="listing"{anchor}>{block}</div>'
    return html


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for path in sorted(BOOK_PACKAGE.glob("*/[!_]*.py")):
        chapter = path.parent.name
        if f"chapters/{chapter}" not in app.env.found_docs:
            continue
        title = escape(f"{BOOK_PACKAGE.name}.{chapter}.{path.stem}")
        modules = sorted(path.parent.glob("[!_]*.py"))
        links = ", ".join(f'<a href="{module.stem}.html">{module.name}</a>' for module in modules)
        body = (
            f'<h1>{path.name}</h1><p>The module <code>{title}</code>, of <a href="../../{chapter}'
            f'.html">this chapter</a>. Its package holds {links}.</p>'
        )
        body += _listing(app, path.read_text("utf-8"))
        page = f"chapters/{BOOK_PACKAGE.name}/{chapter}/{path.stem}"
        yield page, {"title": title, "body": body}, "page.html"


def _share_sidebar(
    shared: dict[str, Any], _app: Sphinx, page: str, _template: str, context: Any, _tree: Any
) -> None:
    """Give every listing the first one's table of contents, which Sphinx is slow to make.

    Listings lie equally deep and are not in the book's contents, so their sidebars would be equal.
    """
    if page.startswith(f"chapters/{BOOK_PACKAGE.name}/"):
        context["toctree"] = shared.setdefault("toctree", cache(context["toctree"]))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register it."""
    app.connect("html-collect-pages", _pages)
    app.connect("html-page-context", partial(_share_sidebar, {}), priority=100)  # before the theme
    return {"parallel_read_safe": True}
