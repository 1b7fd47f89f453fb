"""A chapter's or a study's source, as text and as a notebook."""

import re

import nbformat
from nbformat import NotebookNode

from turbofan.errors import InputError
from turbofan_workbench.ledger.chapters import Chapter, find_chapter
from turbofan_workbench.ledger.chapters import chapter_names as chapter_names
from turbofan_workbench.ledger.folders import read_text
from turbofan_workbench.parsing import notebook_to_script, script_to_notebook

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# What papermill and the kernel leave in a cell's metadata.
TRACES_OF_A_RUN = ("papermill", "execution")
# How jupytext writes IPython's `%magic` and `!command` in a script.
COMMENTED_MAGIC = re.compile(r"(?m)^(\s*)# ((?:[\w, ]+ = )?(?:%%?|!)[A-Za-z.~$/])")


def _saved_notebook(chapter: Chapter) -> NotebookNode:
    try:
        notebook = nbformat.reads(read_text(chapter.file), as_version=4)
        notebook = nbformat.v4.upgrade(notebook)  # so that its cells have ids
        for cell in notebook.cells:
            for key in TRACES_OF_A_RUN:
                cell.metadata.pop(key, None)
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
    except (ValueError, AttributeError, KeyError, TypeError, nbformat.ValidationError) as error:
        raise InputError(f"{chapter} is not a notebook ({str(error)[:80]}).") from None
    return notebook


def _script_as_notebook(chapter: Chapter) -> NotebookNode:
    """A comment stays a comment, where jupytext would take `# copy the list` for a command.

    Only a script that jupytext wrote from a notebook gets its `%` and `!` lines back.
    """
    text = read_text(chapter.file)
    notebook = script_to_notebook(text, comment_magics=False)
    if "text_representation:" in text.partition("# %%")[0]:
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.source = COMMENTED_MAGIC.sub(r"\1\2", cell.source)
    return notebook


def chapter_notebook(chapter: Chapter | str) -> NotebookNode:
    """A chapter as a notebook without outputs."""
    chapter = find_chapter(chapter)
    read = _saved_notebook if chapter.file.suffix == ".ipynb" else _script_as_notebook
    notebook = read(chapter)
    for key in ("jupytext", "widgets"):
        notebook.metadata.pop(key, None)
    notebook.metadata["kernelspec"] = KERNEL
    return notebook


def chapter_source(chapter: Chapter | str) -> str:
    """A chapter's text, in jupytext's percent format."""
    chapter = find_chapter(chapter)
    if chapter.file.suffix == ".py":
        return read_text(chapter.file)
    return notebook_to_script(chapter_notebook(chapter))


def chapter_title(chapter: Chapter | str) -> str:
    """A chapter's first heading."""
    heading = re.search(r"(?m)^# # (.*?)\r?$", chapter_source(chapter))
    return heading[1] if heading else find_chapter(chapter).name
