"""A study in a user's own folder."""

import gc
import importlib
import json
import ntpath
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from turbofan import InputError, Study
from turbofan_workbench.ledger.chapters import chapter_names, find_chapter
from turbofan_workbench.ledger.claims import read_claims
from turbofan_workbench.ledger.findings import read_findings
from turbofan_workbench.ledger.readings import recorded_readings
from turbofan_workbench.ledger.results import recorded
from turbofan_workbench.running.execution import run_values
from turbofan_workbench.running.preparing import prepare_run
from turbofan_workbench.running.reuse import declared_inputs
from turbofan_workbench.running.starting import new_study
from turbofan_workbench.studies.chapters import chapter_notebook
from turbofan_workbench.studies.parameters import declared

COIN = """# %% [markdown]
# # A coin
#
# It lands heads {glue:text}`coin.heads:.0f` times {cite:p}`own`.

# %% tags=["parameters"]
# The tosses (1 to 100).
tosses: int = 10

# %%
import turbofan
from tossing import effects, heads

study = turbofan.Study("coin", globals())
study.claim("heads", turbofan.cached(heads)(tosses))
study.finding("fair", (0.5, 0.4, 0.6), paper=0.25)
study.readings({"tosses": (10, 20)}, effects)
study.show_findings()
study.check()
"""
TOSSING = """def heads(tosses):
    return tosses / 2


def effects(tosses):
    return {"fair": heads(tosses) / tosses}
"""
HEADER = "id,source,what,kind,reported,tolerance\n"
FILES = {
    "coin.py": COIN,
    "tossing.py": TOSSING,
    "refs.bib": "@book{own, author={Turbofan Papers}, title={Coins}, year={2026}}",
    "data/claims/coin.csv": HEADER + "coin.heads,Table 1,Heads,number,5.5,1\n",
    "data/findings/coin.csv": "id,source,finding,effect,better,threshold\n"
    "coin.finding.fair,Table 1,It is fair,Heads over tosses,below,1\n",
}


@pytest.fixture
def coin(tmp_path, monkeypatch):
    """A study that was written by hand, and is not about engines."""
    for name, text in FILES.items():
        (path := tmp_path / "coin" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    monkeypatch.chdir(tmp_path)
    for name, value in {"CACHE": tmp_path / "cache", "DATA": "", "OFFLINE": "1"}.items():
        monkeypatch.setenv(f"TURBOFAN_{name}", str(value))
    return tmp_path / "coin" / "coin.py"


def test_a_study_without_engines_runs_records_and_follows_its_own_modules(coin, cli):
    assert "No results are saved" in cli("findings", coin)[2]
    code, _, err = cli("run", "coin/coin.py", "--record")
    assert code == 0 and "SIMULATED" not in err
    page = (coin.parents[1] / "runs/coin/coin.html").read_text().split("<body>")[-1]
    for part in ("heads 5 times (Papers 2026)", "Coins", "numpy = ", "tossing.py = ", "<img"):
        assert part in page
    assert ",replicates," in cli("claims", coin, "--csv")[1]
    assert ",2,1.0,holds,0.25,0.5,,0,0,0,0" in cli("findings", coin, "--csv")[1]
    assert cli("readings", coin)[1].split() == ["tosses,coin.finding.fair", "10,0.5", "20,0.5"]

    jupytext.write(jupytext.read(coin), notebook := coin.with_suffix(".ipynb"))
    assert "tosses: int = 10" in cli("params", notebook)[1]
    assert cli("run", notebook, "--out", coin.parent)[0] == 2  # it would replace itself
    coin.with_name("tossing.py").write_text(TOSSING.replace("/ 2", "/ 2 + (tosses > 10)"))
    assert cli("sweep", notebook, "-g", "tosses=20", "--out", "s")[0] == 0
    (point,) = (coin.parents[1] / "s/points").iterdir()
    values = json.loads(point.read_text())["values"]
    assert values["coin.heads"] == 11 and values["coin.finding.fair.reaching"] == 0.5


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("study.claim('head', 5)", "did you mean 'coin.heads'"),
        ("study.claim('heads', [1, 2])", "must be a number"),
        ("study.finding('fair', 0.5)", r"\(value, low, high\)"),
        ("study.claim('heads', 5); study.check()", "coin.finding.fair is in .* never measured"),
        ("study.readings({'toses': (10,)}, dict)", "did you mean 'tosses'"),
        ("study.readings({'tosses': (10,)}, lambda tosses: 1)", "effects by name"),
        ("study.readings({'tosses': (10,)}, lambda tosses: {'far': 1})", "fair has no value"),
        (
            "study.readings({'tosses': (10,)}, lambda tosses: {'fair': 0.7})\n"
            "study.finding('fair', (0.7, 0.6, 0.8), (0.9, 0.8, 1))",
            "first variant gives coin.finding.fair as 0.7, but the deciding run gives 0.9",
        ),
        ("Study('coins', {})", "no coins.py or coins.ipynb"),
    ],
)
def test_a_newcomers_mistake_gets_a_sentence(coin, monkeypatch, steps, message):
    monkeypatch.chdir(coin.parent)
    with pytest.raises(InputError, match=message):
        exec(steps, {"study": Study("coin", {}), "Study": Study})


@pytest.mark.filterwarnings("ignore::turbofan.DataWarning")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("start", ["", "sep=;\r\n"])
def test_a_ledger_saved_by_a_spreadsheet_reads_the_same(coin, encoding, start):
    text = (
        "ID;source;what;kind;reported;tolerance;\r\ncoin.heads ;Table 1;Têtes;number;5,5;1;\r\n;;"
    )
    (coin.parent / "data/claims/coin.csv").write_bytes((start + text).encode(encoding))
    (claim,) = read_claims(str(coin)).values()
    assert (claim.id, claim.what, claim.reported) == ("coin.heads", "Têtes", 5.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "coin.a,Table 1,Heads, all,number,5,1", "line 2: it has more cells"),
        (HEADER + 'coin.a,Table 1,"Heads,number,5,1', "check the quotes"),
        (HEADER + 'coin.a,Table 1,Heads,number,"5,500",1', "line 2: reported must be a plain"),
        (HEADER + "coin.a,Table 1,Heads,number,5,10%", "tolerance must be a plain"),
        (HEADER + "coin.a,Table 1,Heads,number,5", "needs a tolerance"),
        (HEADER + "coin.a,Table 1,Heads,count,5,1", "kind must be"),
        (HEADER + "a,T,H,number,5,1\ncoin.b,T,H,number,,1", "line 2: .* Also line 3: reported"),
        (HEADER + "a,Table 1,Heads,number,5,1", "must begin with 'coin.'"),
        (HEADER + "coin.a,Table 1,Heads,number,5,1\n" * 2, "line 3: the id coin.a is used twice"),
        (HEADER.replace("tolerance", "tolerence"), "did you mean 'tolerance'"),
        (HEADER.replace(",kind", ""), "one column named kind"),
    ],
)
def test_a_malformed_ledger_is_refused_by_file_and_line(coin, text, message):
    (coin.parent / "data/claims/coin.csv").write_text(text)
    with pytest.raises(InputError, match=f"coin.csv.*{message}"):
        read_claims(str(coin))


def test_a_new_study_overwrites_nothing_and_has_a_format(tmp_path, cli):
    (folder := tmp_path / "mine").mkdir()
    (folder / "refs.bib").write_text("precious")
    assert cli("new", folder)[0] == 2 and [x.read_text() for x in folder.iterdir()] == ["precious"]
    for name in ("a.b", "random"):
        assert cli("new", tmp_path / name)[0] == 2 and not (tmp_path / name).exists()
    study = new_study(tmp_path / "my-study")
    assert find_chapter(study.parent).file == study
    assert list(read_findings(str(study))) == ["my-study.finding.alike"]
    assert (study.parent / "study.toml").read_text().startswith('format = 1\nname = "my-study"\n')
    (study.parent / "study.toml").write_text("format = 2")
    assert "has format 2" in cli("params", study)[2]


def test_a_studys_identity_follows_its_files_and_not_its_runs(tmp_path):
    study = find_chapter(new_study(folder := tmp_path / "mine"))
    before = declared_inputs(study)
    (folder / "out" / "points").mkdir(parents=True)
    (folder / "out" / "points" / "a.json").write_text("{}")
    assert declared_inputs(study) == before
    assert (
        declared_inputs(find_chapter(shutil.copytree(folder, tmp_path / "moved") / "mine.py"))
        == before
    )
    (folder / "tosses.csv").write_text("1")
    assert declared_inputs(study) != before


@pytest.mark.parametrize("chapter", chapter_names())
def test_a_copy_of_a_chapter_has_its_ledger_and_code_under_the_new_name(tmp_path, chapter):
    study = str(new_study(tmp_path / "mine", chapter))
    assert declared(study) == declared(chapter)
    assert [x.reported for x in read_claims(study).values()] == [
        x.reported for x in read_claims(chapter).values()
    ]
    verdicts = [
        [finding.verdict(recorded(x).values) for finding in read_findings(x).values()]
        for x in (study, chapter)
    ]
    assert verdicts[0] == verdicts[1]
    assert not any("turbofan_book" in x.read_text() for x in tmp_path.rglob("*.py"))


def test_saved_variants_follow_a_global_and_a_file_outside_the_study(coin, monkeypatch):
    monkeypatch.chdir(coin.parent)
    monkeypatch.syspath_prepend(coin.parent)
    monkeypatch.setenv("TURBOFAN_RECORD", "1")
    coin.with_name("weighing.py").write_text(
        "SCALE = 1\ndef effects(tosses):\n"
        "    return {'fair': 0.5 + (tosses - 10) * SCALE * float(open('../bias').read())}"
    )
    weighing = importlib.import_module("weighing")
    for scale, bias, verdict in [(1, 0.02, "holds"), (3, 0.02, "fragile"), (3, 0.01, "holds")]:
        weighing.SCALE = scale
        Path("../bias").write_text(str(bias))
        study = Study("coin", {})
        study.finding("fair", (0.5, 0.4, 0.6), paper=0.25)
        study.readings({"tosses": (10, 20)}, weighing.effects)
        saved = recorded_readings(find_chapter(coin))["coin.finding.fair"]
        assert saved.tolist() == pytest.approx([0.5, 0.5 + 10 * scale * bias])
        assert study.findings["coin.finding.fair"].verdict(study.values) == verdict


def test_the_older_of_a_script_and_its_notebook_is_named_and_never_saved(coin, capsys):
    script = find_chapter(coin)
    notebook = coin.with_suffix(".ipynb")
    jupytext.write(jupytext.read(coin), notebook)
    os.utime(coin, (0, 0))
    prepare_run(script, {}, record=True)  # their code is the same
    notebook.write_text(notebook.read_text().replace("0.25", "0.3"))
    with pytest.raises(InputError, match=r"coin\.ipynb was saved after coin\.py"):
        prepare_run(script, {}, record=True)
    with pytest.warns(UserWarning, match=r"This run takes coin\.py"):
        prepare_run(script, {}, record=False)
    prepare_run(find_chapter(notebook), {}, record=True)
    assert "Running coin.ipynb; coin.py is older" in capsys.readouterr().err


COMMENTS = (
    "# copy the list first\nx = [1]\n# cd into it?\n# ls\n# % of all\nif x:\n    # rm x\n    x = 2"
)


def test_a_comment_stays_a_comment(coin):
    coin.write_text(f"# %%\n{COMMENTS}\n# !important\n")
    assert chapter_notebook(coin).cells[0].source == f"{COMMENTS}\n# !important"


def test_a_script_that_jupytext_wrote_keeps_its_magics(coin):
    cells = ["%time x = 1\nfiles = !ls", "%%time\ny = 2"]
    jupytext.write(new_notebook(cells=[*map(new_code_cell, cells)]), coin, fmt="py:percent")
    coin.write_text(coin.read_text() + f"\n# %%\n{COMMENTS}")
    assert [cell.source for cell in chapter_notebook(coin).cells] == [*cells, COMMENTS]


def test_a_study_and_its_data_may_lie_on_two_windows_drives(coin, monkeypatch):
    coin.write_text(COIN.replace("tosses: int = 10", 'data: str = ""'))
    Path("fleet.csv").touch()
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:/fleet.csv", "C:/coin"))
    values = run_values(find_chapter(coin), {"data": "fleet.csv"})
    assert (coin.parent / values["data"]).samefile("fleet.csv")


def test_threads_may_read_parameters_at_once(coin):
    """Python 3.11.7 fails if a collection hands over to another thread inside `ast.parse`."""
    many = "\n".join(f"p{k}: list[int] = {[1] * 50}" for k in range(10))
    copies = [coin.with_name(f"copy{k}.py") for k in range(8)]
    for path in copies:
        path.write_text(COIN.replace("tosses: int = 10", many))

    def at_depth(path, depth):
        return at_depth(path, depth - 1) if depth else len(declared(path))

    gc.callbacks.append(lambda *_: time.sleep(1e-4))  # as Dask's monitor of the collector may
    try:
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(at_depth, copies, range(8))) == [10] * 8
    finally:
        gc.callbacks.pop()
