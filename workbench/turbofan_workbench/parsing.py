"""Every parse of Python in the workbench, one at a time.

Python 3.11 can fail with a SystemError if two threads are inside `ast.parse` at once. jupytext and
`ast.literal_eval` call it too, so they are used only from here.
"""

import ast
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from nbformat import NotebookNode

T = TypeVar("T")
_LOCK = threading.RLock()


def _alone(parse: Callable[..., T], *arguments: Any) -> T:
    """Call `parse` while no other thread is parsing."""
    with _LOCK:
        return parse(*arguments)


def parse_python(source: str, filename: str = "<unknown>") -> ast.Module:
    """The syntax tree of some code."""
    return _alone(ast.parse, source, filename)


def parse_literal(text: str) -> Any:
    """The number, string or container that is written out in the text."""
    return _alone(ast.literal_eval, text)


def script_to_notebook(script: str, **options: Any) -> "NotebookNode":
    """The cells of a script in the percent format. The options are jupytext's, for that format."""
    import jupytext

    return _alone(jupytext.reads, script, {"extension": ".py", "format_name": "percent", **options})


def notebook_to_script(notebook: "NotebookNode") -> str:
    """A notebook as a script in the percent format."""
    import jupytext

    return _alone(jupytext.writes, notebook, "py:percent")
