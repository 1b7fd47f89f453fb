"""A Sphinx extension that tells `search.js` each page's part of the book, and its keywords."""

import json
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def _parts(env: BuildEnvironment) -> dict[str, str]:
    """The caption under which the contents list each page."""
    parts = {}
    for contents in env.tocs[env.config.root_doc].findall(addnodes.toctree):
        for page in contents["includefiles"]:
            parts[page] = contents["caption"] or ""
    return parts


def _keep_keywords(app: Sphinx, tree: nodes.document) -> None:
    """A page gives its keywords in its front matter, under `html_meta`."""
    for meta in tree.findall(nodes.meta):
        if meta.get("name") == "keywords":
            app.env.metadata[app.env.docname]["keywords"] = meta["content"]


def _add_ranking(app: Sphinx, page: str, _template: str, _context: Any, _tree: Any) -> None:
    if page != "search":
        return
    pages = {
        name: {"part": part, "keywords": app.env.metadata[name].get("keywords", "")}
        for name, part in _parts(app.env).items()
    }
    app.add_js_file(None, body=f"const BOOK_PAGES = {json.dumps(pages)};")
    app.add_js_file("search.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register it."""
    app.connect("doctree-read", _keep_keywords)
    app.connect("html-page-context", _add_ranking)
    return {"parallel_read_safe": True}
