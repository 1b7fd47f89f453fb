"""A Sphinx extension for what a page needs beyond its text: scripts, alt text and buttons."""

from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from turbofan_workbench.publishing.site import write_vega
from turbofan_workbench.running.pages.pictures import descriptions


def _add_scripts(app: Sphinx, _page: str, _template: str, context: Any, _tree: Any) -> None:
    # Jupyter Book adds the settings of Thebe, which we do not use, twice; that is a script error.
    scripts = context["script_files"]
    scripts[:] = [x for x in scripts if "THEBE_JS_URL" not in x.attributes.get("body", "")]
    for name in ("figures.js", "theme.js"):
        app.add_js_file(name, loading_method="defer")
    if 'class="explorer"' in context.get("body", ""):
        write_vega(Path(app.outdir))
        for name in ("vega.js", "explorer.js"):
            app.add_js_file(name, loading_method="defer")


def _describe_pictures(app: Sphinx, tree: nodes.document) -> None:
    """Give each picture that a chapter drew the alt text of its output."""
    source = Path(app.env.doc2path(app.env.docname))
    if source.suffix != ".ipynb":
        return
    described = descriptions(nbformat.v4.reads(source.read_text("utf-8")))
    for image in tree.findall(nodes.image):
        description = described.get(Path(image["uri"]).name)
        if description and not image.get("alt"):
            image["alt"] = description


def _number_by_page(_app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Count exercises, figures and equations from 1 on each page, as its notebook does."""
    for kinds in env.toc_fignumbers.values():
        for numbers in kinds.values():
            for count, name in enumerate(sorted(numbers, key=numbers.__getitem__), start=1):
                numbers[name] = (count,)
    return []  # no page needs to be written again for this


def _link_button(tooltip: str, icon: str, url: str) -> dict[str, str]:
    return {
        "type": "link",
        "url": url,
        "tooltip": tooltip,
        "icon": icon,
        "text": "",
        "label": "repository",
    }


def _add_buttons(app: Sphinx, page: str, _template: str, context: Any, _tree: Any) -> None:
    """Link a page to its source, and a chapter to the plain notebook that Binder makes of it.

    The theme's own buttons would point at the executed notebooks, which no repository holds.
    """
    repository = app.config.turbofan_repository
    if not repository or page not in app.env.found_docs:
        return
    folder, _, chapter = page.partition("/")
    suffix = "py" if folder == "chapters" else "md"
    source = f"https://github.com/{repository}/blob/HEAD/{page}.{suffix}"
    buttons = [_link_button("Source", "fab fa-github", source)]
    if folder == "chapters":
        binder = f"https://mybinder.org/v2/gh/{repository}/HEAD?labpath=notebooks/{chapter}.ipynb"
        buttons.append(_link_button("Run on Binder", "fas fa-rocket", binder))
    context["header_buttons"][:0] = buttons


def setup(app: Sphinx) -> dict[str, Any]:
    """Register it."""
    app.add_config_value("turbofan_repository", "", "html")
    app.connect("doctree-read", _describe_pictures)
    app.connect("env-get-updated", _number_by_page, priority=900)  # after Sphinx has numbered
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", _add_buttons, priority=900)  # after the theme's
    return {"parallel_read_safe": True}
