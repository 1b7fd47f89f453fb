"""A Sphinx extension whose directive `{command} NAME` sets out that command's `--help`."""

import inspect
import re
from typing import Any

import click
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from turbofan.cli import turbofan

# What stands between backticks, or is a flag.
CODE = re.compile(r"`([^`]+)`|(?<![\w-])(--?[a-z][\w-]*)")
KEEP_LINES = "\b\n"  # click's mark before a paragraph that it must not wrap


def _paragraph(text: str) -> nodes.paragraph:
    paragraph = nodes.paragraph(support_smartquotes=False)  # a shell needs plain quotes
    position = 0
    for match in CODE.finditer(text):
        code = match[1] or match[2]
        paragraph += nodes.Text(text[position : match.start()])
        paragraph += nodes.literal(code, code)
        position = match.end()
    paragraph += nodes.Text(text[position:])
    return paragraph


def _block(text: str) -> nodes.literal_block:
    return nodes.literal_block(text, text, language="text")


def _prose(text: str | None) -> list[nodes.Node]:
    """The paragraphs of a help text."""
    drawn: list[nodes.Node] = []
    for part in filter(None, inspect.cleandoc(text or "").split("\n\n")):
        if part.startswith(KEEP_LINES):
            drawn.append(_block(part.removeprefix(KEEP_LINES)))
        else:
            drawn.append(_paragraph(part))
    return drawn


def _options(context: click.Context) -> list[nodes.Node]:
    """Each option with its meaning, but for `--help` itself."""
    entries = nodes.definition_list(classes=["options"])
    for parameter in context.command.params:
        record = parameter.get_help_record(context)
        usage, meaning = record or ("", "")
        if not meaning:  # a hidden option, or an argument that the description explains
            continue
        term = nodes.term("", "", nodes.literal(usage, usage))
        entries += nodes.definition_list_item("", term, nodes.definition("", *_prose(meaning)))
    return [entries] if entries.children else []


def describe(name: str) -> list[nodes.Node]:
    """A command's usage, its description and its options."""
    parent = click.Context(turbofan, info_name="turbofan")
    command = turbofan.get_command(parent, name)
    if command is None:
        raise ValueError(f"turbofan has no command {name}.")
    context = click.Context(command, parent, info_name=name)
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    return [_block(usage), *_prose(command.help), *_options(context), *_prose(command.epilog)]


class Command(SphinxDirective):
    """One command. Its page is read again in every build, since the help may have changed."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        return describe(self.arguments[0])


def setup(app: Sphinx) -> dict[str, Any]:
    """Register it."""
    app.add_directive("command", Command)
    return {"parallel_read_safe": True}
