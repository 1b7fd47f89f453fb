"""That threads may parse at once is tested where parameters are read, in test_starting.py."""

import re

# `literal_eval` of a node, rather than of text, parses nothing.
UNLOCKED = re.compile(r"\bast\.(parse|literal_eval)\b(?!\(node)|import jupytext|from jupytext")


def test_only_the_locked_module_parses(root):
    paths = (root / "workbench").rglob("*.py")
    parsers = [path.name for path in paths if UNLOCKED.search(path.read_text("utf-8"))]
    assert parsers == ["parsing.py"], "parse through turbofan_workbench.parsing"
