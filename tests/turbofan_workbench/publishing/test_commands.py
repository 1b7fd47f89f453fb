"""The page of commands, which is made from their help."""

import re

import click
from docutils import nodes

from turbofan.cli import turbofan
from turbofan_workbench.publishing.commands import describe


def test_the_page_has_each_command_under_its_own_heading(root):
    page = (root / "book" / "commands.md").read_text("utf-8")
    listed = re.findall(r"^### (\w+)\n\n```\{command\} \1$", page, re.MULTILINE)
    assert sorted(listed) == turbofan.list_commands(click.Context(turbofan))


def test_a_command_is_shown_with_its_usage_its_defaults_and_its_flags_as_code(monkeypatch):
    @click.command(epilog="\b\nFor example:\n  turbofan wash 7")
    @click.argument("unit")
    @click.option("--litres", default=3, show_default=True, help="Of water, unless --dry.")
    @click.option("--secret", hidden=True)
    def wash():
        """Wash a well-worn `UNIT`.

        Then dry it.
        """

    monkeypatch.setitem(turbofan.commands, "wash", wash)
    drawn = nodes.section("", *describe("wash"))
    assert drawn.astext().split("\n\n") == [
        "turbofan wash [OPTIONS] UNIT",
        "Wash a well-worn UNIT.",
        "Then dry it.",
        "--litres INTEGER",
        "Of water, unless --dry.  [default: 3]",
        "For example:\n  turbofan wash 7",
    ]
    code = [literal.astext() for literal in drawn.findall(nodes.literal)]
    assert code == ["UNIT", "--litres INTEGER", "--dry"]
