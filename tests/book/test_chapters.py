import json
import os
from pathlib import Path

import nbformat
import pytest

from turbofan_workbench.ledger.results import Results
from turbofan_workbench.publishing.building import keep_run, kernel_launcher, starting_order
from turbofan_workbench.running.execution import Run, execute, tidy
from turbofan_workbench.studies.chapters import chapter_names
from turbofan_workbench.studies.parameters import declared, resolve

pytestmark = pytest.mark.book
HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def launcher():
    """Starts a kernel as a build does."""
    with kernel_launcher(len(chapter_names())) as command:
        yield command


@pytest.mark.parametrize("chapter", starting_order(chapter_names()))
def test_a_chapter_agrees_with_its_saved_results(
    chapter, nbval, launcher, root, tmp_path, has_real_data, chapter_lock, pytestconfig
):
    """With `--thorough`, the same kernel then shows that the spot checks notice planted faults."""
    # Whatever could be fetched is in the cache by now, and other tests keep the other cores busy.
    env = os.environ | {"TURBOFAN_OFFLINE": "1", "LOKY_MAX_CPU_COUNT": "1"}
    env["TQDM_DISABLE"] = "1"  # nbval drops the carriage returns by which `tidy` knows a bar
    then = "import pathlib, runpy\nstudy._results().write(pathlib.Path('results.json'))\n"
    then += "from turbofan_workbench.studies.caching.reads import save\nsave('reads.json')\n"
    if pytestconfig.getoption("thorough"):
        harness = str(HERE / "miniatures.py")
        faults = str(HERE / "faults" / f"{chapter}.py")
        then += f"runpy.run_path({harness!r})['try_faults'](globals(), {faults!r})"
    with chapter_lock(chapter):
        done = nbval(root / "chapters" / f"{chapter}.py", tmp_path, env, then, launcher)
        assert done.returncode == 0, done.stdout[-6000:]
        notebook = nbformat.read(tmp_path / f"{chapter}.ipynb", 4)
        del notebook.cells[-1]
        tidy(notebook, results := Results.read(tmp_path / "results.json"), chapter)
        states = json.loads((tmp_path / "reads.json").read_bytes())
        keep_run(Run(notebook, results, states), root / "_build")  # the pages' tests read this run
    if not has_real_data:
        pytest.skip(f"{chapter} ran on simulated data; its check against the record was skipped")


@pytest.mark.thorough
@pytest.mark.parametrize("chapter", [c for c in chapter_names() if "columns" in declared(c)])
def test_a_chapter_takes_a_small_fleet_with_one_falling_sensor(chapter, tmp_path):
    import turbofan

    frame = turbofan.simulate_fleet(4, life=90, noise=0.5).frame[["unit", "cycle", "s7"]]
    frame.columns = ["tail", "Cycle", "capacity $_"]
    frame["tail"] = frame["tail"].map({1: "<b>x</b>", 2: "=1+1", 3: "$a_$", 4: "d"})
    frame.to_csv(tmp_path / "own.csv", index=False)
    given = {"data": str(tmp_path / "own.csv"), "columns": "unit=tail"}
    if chapter == "trend_lstm":
        given |= {"epochs": 2, "trials": 3, "process_steps": 100}
    run = execute(chapter, resolve(chapter, given), {"TURBOFAN_OFFLINE": "1"})
    outputs = [output for cell in run.notebook.cells for output in cell.get("outputs", ())]
    assert run.results.values and run.results.data[0].startswith("own.csv")
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert "<b>x" not in str(outputs) and 'class="verdict ' not in str(outputs)
