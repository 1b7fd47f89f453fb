"""Each guide, and the README, followed as a newcomer would."""

import re

import pytest
from tests.guides.following import follow, guides, run_command

pytestmark = pytest.mark.book


@pytest.mark.parametrize("page", guides(), ids=lambda page: page.stem)
def test_a_guide_shows_what_its_steps_print(page, tmp_path, real_data):
    outcome = follow(page, tmp_path)
    assert not outcome.stale, "\n".join([*outcome.stale, "`make guides` renews the page."])
    assert [x.target for x in outcome.pictures if not x.target.is_file()] == []


@pytest.mark.thorough
def test_the_readmes_commands_run_in_order_in_an_empty_folder(root, tmp_path):
    readme = (root / "README.md").read_text("utf-8")
    commands = re.findall(r"^turbofan .*", readme, re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        run_command(command, tmp_path)
