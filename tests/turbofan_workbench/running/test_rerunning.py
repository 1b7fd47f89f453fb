"""`turbofan run` on a notebook that was written in Jupyter, and not like ours."""

import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from turbofan_workbench.ledger.results import Results
from turbofan_workbench.running import portable, rerunning
from turbofan_workbench.running.execution import Run, execute

DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="
CODE = """import turbofan
study = turbofan.Study("rig", globals())
study.keep(rows=size * 1234567)
study.check()"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TURBOFAN_CACHE", str(tmp_path / "cache"))
    pasted = {"image.png": {"image/png": DOT}}
    cells = [
        new_code_cell("# A size (1 to 9).\nsize: int = 2", metadata={"tags": ["parameters"]}),
        new_markdown_cell("![](attachment:image.png)", attachments=pasted),
        new_markdown_cell("We have {glue:text}`rows` rows {cite:p}`absent`."),
        new_code_cell(CODE),
    ]
    (tmp_path / "rig").mkdir()
    nbformat.write(new_notebook(cells=cells), tmp_path / "rig" / "rig.ipynb")
    return tmp_path / "rig" / "rig.ipynb"


@pytest.fixture
def without_kernel(study, monkeypatch):
    """The runs that were started. Each gives the notebook as it is, and one value."""
    started = []

    def execute(chapter, values, *_, **__):
        started.append(chapter.name)
        results = Results("rig", values, False, [], {"numpy": "2"}, {"rows": 7.0})
        return Run(nbformat.read(study, 4), results)

    monkeypatch.setattr(rerunning, "execute", execute)
    return started


def test_a_changed_run_of_any_notebook_gets_its_page(study, cli, tmp_path):
    code, _, err = cli("run", study, "-p", "size", 1, "--out", "out")
    assert code == 0, err
    assert err.count("rig.ipynb: {cite:p}`absent` could not be filled in") == 1
    page = (tmp_path / "out" / "rig.html").read_text("utf-8").partition("<body>")[2]
    assert page.index("<code>size</code> to <code>1</code> (default: 2)") < page.index("<details")
    assert f"data:image/png;base64,{DOT}" in page and "We have 1,234,567 rows" in page
    nbformat.validate(nbformat.read(tmp_path / "out" / "rig.ipynb", 4))


def test_a_faulty_bibliography_is_refused_before_anything_runs(study, cli, without_kernel):
    study.with_name("refs.bib").write_text("@book{open, title={Open}")
    code, _, err = cli("run", study)
    assert (code, without_kernel) == (2, [])
    assert "refs.bib is not valid BibTeX" in err


@pytest.mark.parametrize("step", ["plain_notebook", "web_page"])
def test_a_fault_in_the_page_loses_neither_notebook_nor_results(
    study, cli, without_kernel, monkeypatch, tmp_path, step
):
    monkeypatch.setattr(portable, step, lambda *_: 1 / 0)
    code, _, err = cli("run", study, "--out", "out")
    assert code == 1 and "The run itself succeeded: rig.ipynb and results.json hold it" in err
    assert CODE in [cell.source for cell in nbformat.read(tmp_path / "out/rig.ipynb", 4).cells]
    assert json.loads((tmp_path / "out/results.json").read_text())["values"] == {"rows": 7}
    assert "ZeroDivisionError" in (tmp_path / "out/rig.html").read_text()


@pytest.mark.thorough
def test_a_study_that_is_slow_to_exit_still_writes_the_file_that_it_left_open(study):
    notebook = nbformat.read(study, 4)
    slow = "import atexit, time\natexit.register(time.sleep, 6)\n"
    notebook.cells.append(new_code_cell(slow + "log = open('log.txt', 'w')\nlog.write('kept')"))
    nbformat.write(notebook, study)
    execute(str(study), {})
    assert study.with_name("log.txt").read_text() == "kept"
