import io
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.tree import ExtraTreeRegressor

import turbofan
from turbofan import InputError
from turbofan.data.datasets import SUBSETS
from turbofan.data.measured import FLEETS
from turbofan.estimators.methods import METHODS
from turbofan_workbench.ledger.results import recorded
from turbofan_workbench.running import benchmarking
from turbofan_workbench.running.benchmarking import COLUMNS, standing
from turbofan_workbench.running.results_section import latex

pytestmark = pytest.mark.filterwarnings("ignore:Too few units", "ignore:Column cycle reaches")
MINE = """import numpy as np
import turbofan
from beside import ANSWER

class Mine(turbofan.Estimator):
    any_time, rounds = True, 1

    def learn(self, fleet):
        print("an epoch")

    def estimate(self, fleet):
        return {}
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes mine.py, whose method answers with this expression, and a module beside it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    (tmp_path / "beside.py").write_text("ANSWER = 125")
    yield lambda answer: (tmp_path / "mine.py").write_text(MINE.format(answer))
    for name in ("beside", "mine"):
        sys.modules.pop(name, None)


def test_one_of_ours_gets_the_rows_that_the_book_recorded(real_data, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    table = turbofan.benchmark("age", ["FD001", "lasers"])
    assert set(table["method"]) == set(METHODS)
    assert list(table["method"][:3]) == ["age", "age", "blend"]
    for row, chapter in zip(table.itertuples(), ("benchmark", "measured")):
        values, key = recorded(chapter).values, row.fleet.lower()
        expected = [values[f"full.age.{key}.{x}"] for x in ("rmse", "coverage", "width")]
        assert [row.rmse, row.coverage, row.width] == pytest.approx(expected)
        assert row.gap == pytest.approx(row.rmse - values[f"full.blend.{key}.rmse"], abs=1e-6)
        assert row.gap_low < row.gap < row.gap_high
    assert table["score"][0] == pytest.approx(recorded("benchmark").values["full.age.fd001.score"])
    assert not table[table["method"] == "blend"].filter(like="gap").to_numpy().any()


def test_a_file_is_scored_in_workers_and_again_after_an_edit(real_data, write, cli, monkeypatch):
    labels = np.minimum(turbofan.load_cmapss("FD001", "test").rul, 125)
    for answer, value, cores in (("ANSWER - 60", 65, "2"), ("ANSWER - 50", 75, "1")):
        write(f"np.full(len(fleet), {answer})")
        monkeypatch.setenv("LOKY_MAX_CPU_COUNT", cores)
        code, out, err = cli(
            "benchmark", "--method", "mine.py:Mine", "--fleet", "FD001", "--out", "."
        )
        assert code == 0 and out.startswith(
            "method,fleet,rmse,coverage,width,gap,gap_low,gap_high,rmse_sd,score,crps\n"
        )
        row = pd.read_csv(io.StringIO(out)).iloc[0]
        assert row["rmse"] == pytest.approx(np.sqrt(np.mean((labels - value) ** 2)))
        assert "mine.py:Mine is behind the blend on FD001." in err
    assert Path("report.html").read_text("utf-8").count('src="data:image/png') == 1


def test_a_fleet_that_fails_costs_no_other_row(real_data, write):
    write("np.ones(len(fleet)) * {'inches': 1}[fleet.sensors[0]]")
    with pytest.warns(turbofan.DataWarning, match="cannot run on lasers. It raised KeyError"):
        table = turbofan.benchmark("mine:Mine", ["lasers", "alloy"])
    assert list(table.query("method == 'mine:Mine'")["fleet"]) == ["alloy"]
    with pytest.raises(InputError, match=r"KeyError at mine\.py, line 12: 'increase'"):
        turbofan.benchmark("mine.py:Mine", "lasers")


@pytest.mark.parametrize(
    ("method", "answer", "words"),
    [
        ("mine.py:Mine", "1 / 0", r"mine.py:Mine raised ZeroDivisionError at mine.py, line 12"),
        ("mine.py:Mine", "np.ones((len(fleet), 2))", r"shape \((\d+), 2\), where \1 lives"),
        ("mine.py:Mine", "{}", "`estimate` returned a dict"),
        ("mine.py:Mine", "None", "returned None"),
        ("mine.py:Mine", "np.full(len(fleet), np.nan)", "returned NaN for"),
        ("mine.py:Mine", "(", "Loading mine.py raised SyntaxError.* line 12"),
        ("mine.py:Mien", "0", "did you mean 'Mine'"),
        ("mine.py:ANSWER", "0", "has no `fit` and `predict`"),
        ("mine.py", "0", "FILE.py:OBJECT"),
        ("gone.py:Mine", "0", "no file gone.py"),
        ("gone:Mine", "0", "No module named 'gone'"),
    ],
)
def test_predict_says_what_is_wrong_with_a_method(write, cli, fleet, method, answer, words):
    write(answer)
    fleet.take(range(4)).with_sensors(["s4"]).frame.to_csv("fleet.csv", index=False)
    code, out, err = cli(
        "predict", "--train", "fleet.csv", "--test", "fleet.csv", "--method", method
    )
    assert (code, out) == (2, "") and re.search(words, err)


def test_an_estimator_that_cannot_be_copied_is_refused():
    class Deaf(turbofan.Estimator):
        def __init__(self, size=3):
            super().__init__()
            self.size = size

    with pytest.raises(InputError, match="must take `cap` and `seed`"):
        turbofan.make_estimator(Deaf)


def test_a_regressor_learns_from_causal_features_and_gets_an_interval(fleet):
    few = fleet.with_sensors(["s4", "s7", "s11"])
    train, test = few.take(range(12)), few.take(range(12, 24))
    cut = test.cut(test.lengths - 30)
    ridge, blind = (turbofan.make_estimator(x, 100).fit(train) for x in (Ridge(), DummyRegressor))
    table = ridge.predict(cut)
    assert abs(table["rul"] - 30).mean() < abs(blind.predict(cut)["rul"] - 30).mean() / 3
    assert (table["lower"] < table["rul"]).all() and (table["rul"] < table["upper"]).all()
    pd.testing.assert_frame_equal(ridge.predict(test, test.remaining == 30), table)


def test_the_seed_reaches_into_a_pipeline_and_leaves_the_original(fleet):
    pipeline = make_pipeline(ExtraTreeRegressor(max_depth=2))
    model = turbofan.make_estimator(pipeline, seed=7).fit(fleet.take(range(2)))
    assert model.regressor_[0].random_state == 7 and pipeline[0].random_state is None


def test_the_standing_follows_the_intervals():
    rows = [("a", "x", -2, -1), ("a", "y", -1, 1), ("a", "z", 1, 2), ("other", "x", 1, 2)]
    table = pd.DataFrame(rows, columns=["method", "fleet", "gap_low", "gap_high"])
    assert standing(table, ["a"]).split("; ") == [
        "a is ahead of the blend on x",
        "behind the blend on z",
        "not clearly apart from the blend on y.",
    ]
    assert "apart" not in standing(table.replace("a", "blend"), ["blend"])
    assert "too few failures in alloy" in standing(table.replace("z", "alloy"), ["a"])


def test_the_manuals_network_runs(root, fleet, tmp_path):
    guide = (root / "book/methods.md").read_text("utf-8")
    (tmp_path / "net.py").write_text(re.search(r":caption: network.py\n(.*?)```", guide, re.S)[1])
    model = turbofan.make_estimator(f"{tmp_path / 'net.py'}:Net", 100)
    test = fleet.take(range(10, 24))
    rul = model.fit(fleet.take(range(10))).predict(test.cut(test.lengths - 5))["rul"]
    assert rul.mean() < 30


TORCH_USER = """import io
import numpy as np
import torch
import turbofan

print("imported")

class Rows(torch.utils.data.Dataset):
    def __len__(self):
        return 2

    def __getitem__(self, k):
        return torch.ones(1)

class Net(torch.nn.Module):
    def forward(self, x):
        return 0.25 * x

class Mine(turbofan.Estimator):
    any_time, rounds = True, 1

    def learn(self, fleet):
        torch.save(Net(), saved := io.BytesIO())
        net = torch.jit.script(torch.load(io.BytesIO(saved.getvalue()), weights_only=False))
        loader = torch.utils.data.DataLoader(Rows(), num_workers=1)
        self.share_ = sum(net(x).item() for x in loader)

    def estimate(self, fleet):
        return np.full((len(fleet), 1), self.share_ * self.cap_)
"""


@pytest.mark.parametrize("cores", ["1", pytest.param("2", marks=pytest.mark.thorough)])
def test_a_file_may_save_script_and_load_with_torch(real_data, write, monkeypatch, capfd, cores):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", cores)
    Path("mine.py").write_text(TORCH_USER)
    turbofan.benchmark("mine.py:Mine", "alloy", out="out")
    np.testing.assert_allclose(pd.read_csv("out/predictions.csv")["rul"], 0.3)
    assert capfd.readouterr().out == ""


def test_the_results_section_holds_what_the_table_was_computed_from(real_data, write):
    write("np.full(len(fleet), 60 + 10 * self.seed)")
    row = turbofan.benchmark("mine.py:Mine", "FD001", out="out").iloc[0]
    table = pd.read_csv("out/predictions.csv")
    labels = np.minimum(turbofan.load_cmapss("FD001", "test").rul, 125)
    np.testing.assert_array_equal(table["capped"], np.tile(labels, 3))
    late = np.array([[60], [70], [80]]) - labels
    errors = np.sqrt(np.mean(late**2, axis=1))
    score = np.expm1(np.where(late > 0, late / 10, -late / 13)).sum() / 3
    expected = [errors.std(ddof=1), score, table["crps"].mean()]
    assert row[["rmse_sd", "score", "crps"]].tolist() == pytest.approx(expected)
    cell = rf"mine.py:Mine & ${errors.mean():.2f} \pm {expected[0]:.2f}$"
    assert cell in Path("out/table.tex").read_text("utf-8")
    assert Path("out/figures/FD001.pdf").read_bytes().startswith(b"%PDF")


def test_latex_escapes_names_marks_the_best_and_leaves_gaps_empty():
    rows = [
        {"method": "a_b%", "fleet": "FD001", "rmse": 12, "rmse_sd": 0.5, "score": 3.2e7},
        {"method": "c", "fleet": "FD001", "rmse": 13, "rmse_sd": 0, "score": 250, "crps": 6},
        {"method": "c", "fleet": "FD002", "rmse": 14, "rmse_sd": 0, "score": 900},
    ]
    lines = latex(pd.DataFrame(rows, columns=COLUMNS)).splitlines()
    assert r"a\_b\% & $\mathbf{12.00} \pm 0.50$ & -- \\" in lines
    assert r"a\_b\% & $3.2 \cdot 10^{7}$ & -- \\" in lines
    blank = r"\phantom{{} \pm 0.00}"
    assert rf"c & $13.00 {blank}$ & $\mathbf{{14.00}} {blank}$ \\" in lines
    assert r"c & $6.00$ & -- \\" in lines  # not bold, since the other's is unknown
    labels = [line for line in lines if line.startswith(r"\label")]
    assert labels == [rf"\label{{tab:cmapss{end}}}" for end in ("", "-score", "-crps")]


def test_latex_leaves_out_a_methods_folder_unless_it_tells_two_apart():
    def text(*names):
        rows = [{"method": name, "fleet": "cells", "rmse": 0.1} for name in names]
        return latex(pd.DataFrame(rows, columns=COLUMNS))

    assert "\nnet.py:Net &" in text("old/net.py:Net", "age")
    assert "\nold/net.py:Net &" in text("old/net.py:Net", "new/net.py:Net")


@pytest.mark.parametrize("name", ["report.html", "table.tex", "figures/alloy.pdf"])
def test_a_users_file_in_the_folder_is_not_replaced(real_data, write, cli, name):
    write("1 / 0")  # so the refusal must come before the work
    Path("figures").mkdir()
    Path(name).write_text("mine")
    code, _, err = cli("benchmark", "--method", "mine.py:Mine", "--fleet", "alloy", "--out", ".")
    assert code == 2 and "did not write it" in err and Path(name).read_text() == "mine"


def test_a_label_names_the_row_everywhere(real_data, write, cli):
    write("np.full(len(fleet), 60)")
    label = "Mine/yours $_$"
    arguments = "--method", "mine.py:Mine", "--label", label, "--fleet", "alloy", "--out", "o"
    code, out, err = cli("benchmark", *arguments)
    assert code == 0 and out.splitlines()[1].startswith(f"{label},alloy,")
    assert err.count(f"{label} is ") == 1
    assert r"Mine/yours \$\_\$ &" in Path("o/table.tex").read_text("utf-8")
    assert set(pd.read_csv("o/predictions.csv")["method"]) == {label}


@pytest.mark.parametrize(
    ("labels", "cause"),
    [(["a"], "2, not 1"), (["a", "a"], "twice"), (["a", " "], "empty"), (["a", "blend"], "rows")],
)
def test_labels_that_would_confuse_rows_are_refused(labels, cause):
    with pytest.raises(turbofan.InputError, match=cause):
        turbofan.benchmark(["age", "trees"], "alloy", labels=labels)


@pytest.mark.parametrize("fleet", [*SUBSETS, *FLEETS])
def test_each_of_the_books_rows_has_a_crps_below_its_rmse(fleet):
    rows = benchmarking._saved_rows(fleet)
    assert rows.keys() == METHODS.keys()
    assert [name for name, row in rows.items() if not 0 < row["crps"] < row["rmse"]] == []
