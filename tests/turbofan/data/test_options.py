"""The reader's options are declared once, and each one that is accepted has an effect."""

import inspect
import subprocess
import sys

import pandas as pd
import pytest

from turbofan import DataWarning, InputError, read_fleet
from turbofan.cli.commands import backtest, predict
from turbofan.data import parse_options
from turbofan.data.reading.options import USAGES, Options

pytestmark = pytest.mark.filterwarnings("error::turbofan.DataWarning")
FRAME = pd.DataFrame({"unit": "A", "hours": [0, 2], "x": [1.5, 2]})


@pytest.mark.parametrize("name", USAGES)
def test_an_option_shows_in_python_and_in_the_commands_with_its_meaning(name):
    assert inspect.signature(read_fleet).parameters[name].default == getattr(Options(), name)
    assert f"\n    {name}: {USAGES[name].meaning[:30]}" in inspect.getdoc(read_fleet)
    for command in (predict, backtest):
        option = next(parameter for parameter in command.params if parameter.name == name)
        assert option.help == USAGES[name].meaning


def test_the_help_of_a_command_loads_no_numerical_package():
    code = "import sys, turbofan.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "turbofan.data.reading.options" in loaded
    assert not {"numpy", "pandas"}.intersection(loaded)


def test_the_text_of_a_chapters_columns():
    text = "count-rows; average=false; event=a b; failed=F; failed=X, Y; decimal=,"
    assert parse_options(text) == {
        "count_rows": True,
        "average": False,
        "event": "a b",
        "failed": ["F", "X", "Y"],
        "decimal": ",",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unti=A", "did you mean 'unit'"),
        ("unit=", "needs a value"),
        ("average=maybe", "true or false"),
        ("fails_at=a>=1; fails_at=b>=2", "twice"),
    ],
)
def test_a_part_of_columns_that_would_be_lost_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_options(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sensor": "x"}, "did you mean 'sensors'"),
        ({"origin": "last"}, "'zero' or 'first'"),
        ({"failed": "F"}, "--event"),
        ({"count_rows": True, "cycle": "hours"}, "keep one"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_fleet(FRAME, **options)


@pytest.mark.parametrize(
    ("name", "value", "frame"),
    [
        ("sheet", "Data", FRAME),
        ("encoding", "cp1251", FRAME),
        ("decimal", ",", FRAME),
        ("date_order", "dmy", FRAME),
        ("origin", "zero", FRAME.assign(hours=["2024-01-01", "2024-01-02"])),
    ],
)
def test_an_option_that_does_not_apply_to_the_file_is_pointed_out(name, value, frame):
    with pytest.warns(DataWarning, match=f"the data frame: `{name}` .* has no effect, since"):
        read_fleet(frame, **{name: value})
