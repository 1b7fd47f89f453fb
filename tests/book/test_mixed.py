"""In a changed run, whatever moves when the record is altered must say that it is recorded."""

import json
import random
import re
from itertools import groupby

import numpy as np
import pandas as pd
import pytest

import turbofan
from turbofan_workbench.display.reports import NOT_OURS
from turbofan_workbench.ledger.results import ledger_path
from turbofan_workbench.running.execution import execute
from turbofan_workbench.running.portable import plain_notebook
from turbofan_workbench.running.starting import new_study
from turbofan_workbench.studies.chapters import chapter_names
from turbofan_workbench.studies.parameters import declared, resolve

COSTLY = [name for name in chapter_names() if "full" in declared(name)]
CHANGES = {
    "trend_lstm": {"epochs": 2, "trials": 3, "process_steps": 100},
    "benchmark": {"cap": 100},
    "measured": {"cap_share": 0.5},
    "decisions": {"inspections": 10},
}


def factor(name):
    """One for each value, which the ends of its interval share."""
    return random.Random(re.sub(r"[._](low|high)\b", "", name)).uniform(1.1, 1.4)


def alter_record(study):
    rng = np.random.default_rng(0)
    record = json.loads((path := ledger_path("results", study)).read_text())
    record["values"] = {k: x * factor(k) for k, x in record["values"].items()}
    path.write_text(json.dumps(record))
    if (path := ledger_path("readings", study)).is_file():
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        for name in (x for x in table if "." in x):
            table[name] = pd.to_numeric(table[name]) * rng.uniform(0.6, 1.4, len(table))
        table.to_csv(path, index=False)


def outputs_of(cell):
    """A cell's outputs as text. Timing splits a printed stream, and a lone newline is lost."""
    for stream, pieces in groupby(cell.get("outputs", ()), lambda x: x.get("name")):
        if stream:
            yield "".join(x.text for x in pieces).replace("\n", "")
        else:
            yield from (str(x.get("data")) for x in pieces)


def unmarked(study, given):
    """What a run shows, less whatever is marked as recorded."""
    run = execute(study, resolve(study, given), {"TURBOFAN_OFFLINE": "1"})
    shown = []
    for cell in plain_notebook(run.notebook).cells:
        if cell.cell_type == "markdown":
            text = re.sub(rf"(?<!\S)\S+ \(saved\)|!\[.*\n\n\*[^*]*{NOT_OURS}", "", cell.source)
            shown.append((text[:60], text))
        outputs = list(outputs_of(cell))
        for output, caption in zip(outputs, [*outputs[1:], ""]):
            captioned = "'text/html': '<p class=\"caption" in caption and NOT_OURS in caption
            if NOT_OURS not in output and not captioned:
                shown.append((cell.source[:60], output))
    return [*shown, ("results.json", run.results.values)]


@pytest.mark.book
@pytest.mark.thorough
@pytest.mark.parametrize("chapter", COSTLY)
def test_a_changed_run_marks_or_leaves_out_all_that_is_recorded(chapter, tmp_path):
    study, given = str(new_study(tmp_path / "mine", chapter)), CHANGES.get(chapter, {})
    if "data" in declared(study):
        turbofan.simulate_fleet(4, life=90).frame.to_csv(tmp_path / "own.csv", index=False)
        given = given | {"data": str(tmp_path / "own.csv")}
    for path in tmp_path.rglob("*.py"):
        # Timings differ between any two runs, and `measured` checks that its record is consistent.
        code = path.read_text("utf-8").replace("time.process_time()", "0")
        path.write_text(code.replace("np.testing.assert_allclose(row[", "(row["), "utf-8")
    before = unmarked(study, given)
    alter_record(study)
    after = unmarked(study, given)
    assert [old[0] for old, new in zip(before, after, strict=True) if old != new] == []


@pytest.mark.book
@pytest.mark.thorough
def test_a_changed_run_marks_what_it_quotes_from_other_chapters(tmp_path, monkeypatch):
    study, runs = str(new_study(tmp_path / "mine", "look_ahead")), []
    (path,) = tmp_path.rglob("gaps.py")
    code, quoted = path.read_text("utf-8"), "recorded(chapter).values))"
    assert quoted in code
    # Through a variable, because the page lists each file's digest.
    altered = f"{quoted} * [[1], [float(os.environ['FACTOR'])]]"
    path.write_text("import os\n" + code.replace(quoted, altered), "utf-8")
    for value in ("1", "1.9"):
        monkeypatch.setenv("FACTOR", value)
        runs.append(unmarked(study, {"span": 21}))
    assert [old[0] for old, new in zip(*runs, strict=True) if old != new] == []
