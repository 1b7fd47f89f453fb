"""What each lab's checks make of right, blank, borrowed and wrong answers."""

import ast
import json
import re
from copy import deepcopy
from functools import cache

import nbformat
import numpy as np
import pytest

import turbofan
from turbofan_workbench.course.handouts import handout
from turbofan_workbench.course.labs import (
    grade_id,
    is_answer,
    lab_names,
    lab_source,
    solved_copy,
    task_of,
)

# For each lab: a task whose visible check must fail, a piece of the solution, and a slip for it.
SLIPS = {
    "sifgm": [
        ("grey_fit", "np.arange(2, len(y) + 1)", "np.arange(1, len(y))"),
        ("grey_forecast", "np.diff(sums)", "np.array(sums[1:])"),
        ("matching", "gaps.mean(axis=1, keepdims=True)", "gaps.mean()"),
        ("matching", "np.linalg.norm(gaps, axis=1)", "(gaps**2).sum(axis=1)"),
        ("matching", "np.linalg.norm(gaps, axis=1)", "abs(gaps).sum(axis=1)"),
        (
            "matching",
            "return distances.min(), len(distances) - 1 - distances.argmin()",
            "return distances[:-1].min(), len(distances) - 1 - distances[:-1].argmin()",
        ),
        ("grey_fit", "np.ones(k.size)], sums[1:])", "np.ones(k.size)][:3], sums[1:4])"),
        ("backtest", "[:3]", "[:]"),
        ("backtest", "match(recent, x, free)", "match(recent, x, False)"),
        ("backtest", "records[:place] + records[place + 1 :]", "records"),
    ],
    "grey_markov": [
        ("states", "np.quantile(known,", "np.quantile(e,"),
        (
            "chain",
            "np.add.at(counts, (states[:-1], states[1:]), 1)",
            "counts[states[:-1], states[1:]] += 1",
        ),
        ("skill", "later = np.concatenate([e[lead:]", "later = np.concatenate([e[:-lead]"),
        ("skill", "S), means, lead)", "S), means, 1)"),
        ("leads", "np.linalg.matrix_power(P, lead)", "np.linalg.matrix_power(P, 2 ** (lead - 1))"),
        ("leads", "np.linalg.matrix_power(P, lead)", "P**lead"),
        (
            "skill",
            "known = np.concatenate(train)",
            "train = train + test; known = np.concatenate(train)",
        ),
    ],
    "ewt_arma": [
        ("cuts", "a + 1 + np.argmin", "np.argmin"),
        ("modes", "np.arange(transform.size) / 2", "np.arange(transform.size)"),
        ("autoregression", "x - np.mean(x)", "x"),
        ("ringing", "(2 * np.sqrt(-phi[1]))", "2"),
    ],
    "levy": [
        ("shocks", "((1 - alpha) / alpha)", "((alpha - 1) / alpha)"),
        ("calibration", "np.linspace(2, 1, 11)", "np.linspace(1, 2, 11)"),
        ("tails", "0.75, 0.95])", "0.75, 0.95], method='nearest')"),
        ("shocks", "np.cos((1 - alpha) * angle)", "np.cos((1 - alpha) ** 2 * angle)"),
        ("spread", "np.log(lengths), np.log(spreads)", "np.log(lengths)[:2], np.log(spreads)[:2]"),
    ],
    "trend_lstm": [
        ("trend", "    levels = [x[0]]", "    a, g, levels = g, a, [x[0]]"),
        ("gates", "W[2] @ q + ", ""),
        ("gates", "U[2] @ (r * h)", "r * (U[2] @ h)"),
        ("layer", "outputs[1:]", "outputs[:-1]"),
        ("readout", "np.clip(new @ w, 0, 60)", "new @ w"),
    ],
    "leak": [
        ("every_cut", "range(1, len(x))", "[1, len(x) // 2, len(x) - 1]"),
        ("causes", "> len(x) / 2", ">= len(x) / 2"),
    ],
    "contest": [
        ("calibrating", "9 * (len(needed) + 1)", "9 * len(needed)"),
        ("sensors", "x[-10:].mean(axis=0) - x[:10].mean(axis=0)", "x[-1] - x[0]"),
    ],
}
# A piece of the solution, a partly right answer in its place, and the checks that must then fail.
PARTLY_RIGHT = [
    ("sifgm", "has_offsets = free", "has_offsets = not free", {"offsets-conclusion"}),
    ("sifgm", "if free:", "if False:", {"matching-free"}),
    (
        "grey_markov",
        "if chain_rmse > 0.95",
        "habit = 'persists'\nif chain_rmse < 0.95",
        {"habit-conclusion"},
    ),
    ("ewt_arma", "period = np.mean", "period = 1.05 * np.mean", {"fault-period"}),
    ("levy", "H - 1 / alpha > 0.1", "H - 1 / alpha < 0.1", {"motion-memory"}),
    ("trend_lstm", "trend_rmse < scatter_rmse", "trend_rmse > scatter_rmse", {"wear-conclusion"}),
    ("leak", "name: word for", "name: 'length' for", {"found-causes"}),
    ("leak", "for name in leaks}", "for name in list(leaks)[:2]}", {"repair-all"}),
    ("leak", "for name in leaks}", "for name in list(leaks)[:1]}", {"repair-two", "repair-all"}),
    ("leak", "name: sound[name]", "name: np.copy", {"repair", "repair-two", "repair-all"}),
    (
        "contest",
        "abs(sensor_shifts(train)) > 1",
        "sensor_shifts(train) > -99",
        {"sensors-carriers"},
    ),
    (
        "contest",
        "    direction = ",
        "    return by_line(train, test)\n    direction = ",
        {"beats_line", "intervals", "intervals-tight"},
    ),
    (
        "contest",
        'lower - extra, "upper": upper + extra',
        'lower - 24, "upper": upper + 24',
        {"intervals-tight"},
    ),
]
# The tasks that depend on a student's own data, and the name that holds the conclusion.
OWN = {
    "sifgm": (["offsets"], "has_offsets"),
    "grey_markov": (["habit"], "habit"),
    "ewt_arma": (["fault"], "band"),
    "levy": (["motion"], "heavy_tails"),
    "trend_lstm": (["wear"], "wear_shows_in"),
    "leak": (["found", "repair"], "leaks"),
    "contest": (["sensors", "beats_age", "beats_line", "intervals"], "carriers"),
}
# How far the student's own statistic lies from where the conclusion would turn.
CLEAR = {
    "sifgm": lambda n: not 0.8 < n["free_error"] / n["plain_error"] < 1.25,
    "grey_markov": lambda n: not 0.9 < n["chain_rmse"] / n["bare_rmse"] < 0.98,
    "ewt_arma": lambda n: n["growth"] > 1.5 * sorted(n["growths"])[1],
    "levy": lambda n: abs(n["alpha"] - 1.8) > 0.08 and abs(n["H"] - 1 / n["alpha"] - 0.1) > 0.03,
    "trend_lstm": lambda n: not 0.5 < n["trend_rmse"] / n["scatter_rmse"] < 2,
    "leak": lambda n: len(n["leaks"]) in (3, 4),
    "contest": lambda n: not any(0.5 < abs(x) < 2 for x in n["sensor_shifts"](n["train"])),
}
each_lab = pytest.mark.parametrize("lab", lab_names())


@cache
def key(lab, seed=0, student="a"):
    return solved_copy(lab, lab_source(lab), seed, student)


def checks(copy):
    cells = [cell for cell in copy.notebook.cells if cell.cell_type == "code" and grade_id(cell)]
    return {grade_id(cell) for cell in cells if cell.metadata.nbgrader.grade}


def answers(copy):
    return [
        cell for cell in copy.notebook.cells if cell.metadata.get("nbgrader", {}).get("solution")
    ]


def with_slip(lab, right, wrong):
    work = deepcopy(key(lab))
    (cell,) = (cell for cell in answers(work) if right in cell.source)
    cell.source = cell.source.replace(right, wrong)
    return work


@each_lab
def test_the_solution_passes_every_check_and_they_add_up_to_ten(lab, sit):
    assert sit(key(lab))[0] == {}
    cells = key(lab).notebook.cells
    assert sum(x.metadata.nbgrader.points for x in cells if grade_id(x) in checks(key(lab))) == 10


@each_lab
def test_the_blank_earns_nothing(lab, sit):
    blank = deepcopy(key(lab))
    for cell, stub in zip(answers(blank), answers(handout(blank))):
        cell.source = stub.source
    assert set(sit(blank)[0]) == checks(blank)


@pytest.mark.parametrize(
    ("lab", "check", "right", "wrong"), [(lab, *slip) for lab in lab_names() for slip in SLIPS[lab]]
)
def test_a_typical_slip_is_caught_by_its_own_tasks_visible_check(lab, check, right, wrong, sit):
    work = with_slip(lab, right, wrong)
    for cell, visible in zip(work.notebook.cells, handout(work).notebook.cells):
        if not is_answer(cell):
            cell.source = visible.source
        elif grade_id(cell).startswith("verdict"):
            cell.source = ""
    failed, _ = sit(work, [check])
    assert any(error.startswith("AssertionError") for error in failed.values())


@pytest.mark.parametrize(("lab", "right", "wrong", "lost"), PARTLY_RIGHT)
def test_a_partly_right_answer_loses_only_its_part(lab, right, wrong, lost, sit):
    tasks = {"beats_age", *map(task_of, lost)}  # the contest's first check reads the entry
    assert set(sit(with_slip(lab, right, wrong), tasks)[0]) == lost


@pytest.mark.thorough
def test_an_alpha_that_passes_2_by_rounding_alone_keeps_its_marks(sit, seeds):
    gaussian = (key("levy", seed) for seed in seeds)
    work = deepcopy(next(x for x in gaussian if sit(x, ["motion"])[1]["alpha"] == 2))
    (cell,) = (cell for cell in answers(work) if "np.linspace(2, 1, 11)" in cell.source)
    cell.source = cell.source.replace("np.linspace(2, 1, 11)", "np.arange(1, 2.05, 0.1)[::-1]")
    failed, names = sit(work, ["motion"])
    assert names["alpha"] > 2 and failed == {}


@pytest.mark.thorough
@each_lab
def test_every_fleet_has_a_clear_answer_that_the_solution_finds(lab, sit, seeds):
    conclusions = set()
    for seed in seeds:
        failed, names = sit(key(lab, seed), OWN[lab][0])
        assert failed == {} and CLEAR[lab](names), seed
        conclusions.add(str(names[OWN[lab][1]]))
    assert len(conclusions) > 1


@pytest.mark.parametrize(
    "lab",
    [pytest.param(x, marks=() if x == "ewt_arma" else pytest.mark.thorough) for x in lab_names()],
)
def test_a_classmates_results_earn_nothing(lab, sit):
    """Their notebook, with their data and pipeline, meets this student's checks."""
    borrowed = deepcopy(key(lab, 0, "b"))
    for cell, own in zip(borrowed.notebook.cells, key(lab).notebook.cells):
        if task_of(grade_id(cell)) in OWN[lab][0]:
            cell.source = own.source
    own_data = {name for name in checks(borrowed) if task_of(name) in OWN[lab][0]}
    own_data -= {"sensors", "repair"}  # a copied function may pass these, as it does earlier tasks
    assert set(sit(borrowed, OWN[lab][0])[0]) >= own_data


@each_lab
def test_a_handout_holds_nothing_of_the_key(lab):
    solved = key(lab)
    given = handout(solved)
    text = "\n".join(cell.source for cell in given.notebook.cells)
    whole = "\n".join(cell.source for cell in solved.notebook.cells)
    secrets = re.findall(r"### BEGIN [A-Z ]+\n(.*?)\n *### END", whole, re.DOTALL)
    assert len(secrets) >= 8
    for secret in [*secrets, answers(solved)[-1].source, "def deal", "<<", "BEGIN"]:
        assert secret not in text
    assert "pip install numpy pandas matplotlib" in text and "Colab" in text
    assert "**simulated**" in text and "checkout" not in text
    assert all(name.startswith("simulated_") for name in given.files)
    assert "seed" not in json.dumps(given.notebook.metadata)
    nbformat.validate(given.notebook)
    # So one notebook serves the whole class.
    assert given.notebook.cells == handout(key(lab, 0, "b")).notebook.cells


@pytest.mark.thorough
@each_lab
def test_the_key_is_a_source_assignment_from_which_nbgrader_makes_the_same_handout(lab):
    steps = pytest.importorskip("nbgrader.preprocessors")
    notebook = deepcopy(key(lab).notebook)
    pytest.importorskip("nbgrader.nbgraderformat").MetadataValidator().validate_nb(notebook)
    for step in (steps.LockCells, steps.ClearSolutions, steps.ClearHiddenTests):
        step().preprocess(notebook, {})
    ours = handout(key(lab)).notebook.cells
    assert [x.source.strip() for x in notebook.cells] == [x.source.strip() for x in ours]


def test_a_handout_links_to_its_chapter_where_the_books_address_is_known(monkeypatch, root):
    for repository, link in [
        ("Org/book", "(https://org.github.io/book/chapters/look_ahead.html)"),
        ("", '"Look-ahead". '),
    ]:
        monkeypatch.setenv("TURBOFAN_REPOSITORY", repository)
        assert link in solved_copy("leak", lab_source("leak"), 0, "a").notebook.cells[0].source
    for lab in lab_names():
        chapters = re.findall(r"\]\(\.\./(\w+\.py)\)", lab_source(lab))
        assert chapters and all((root / "chapters" / name).exists() for name in chapters)


def test_the_leak_labs_short_test_agrees_with_the_librarys(sit):
    _, names = sit(key("leak"), ["none"])
    record = names["record"][:30]
    for step in names["STEPS"].values():
        for shorten in (True, False):
            ours = names["look_ahead"](step, record, range(1, 30), shorten)
            theirs = turbofan.look_ahead(step, record, range(1, 30), shorten=shorten)
            np.testing.assert_array_equal(ours["reach"], theirs["reach"])


@each_lab
def test_a_handout_names_its_chapter_and_ends_with_its_references(lab, root):
    first, *_, last = cells = handout(key(lab)).notebook.cells
    chapters = "".join(path.read_text("utf-8") for path in (root / "chapters").glob("*.py"))
    titles = re.findall(r'chapter \[?"([^"]+)"', first.source.replace("\n", " "))
    assert titles and all(f"\n# # {title}" in chapters for title in titles)
    cited = set(re.findall(r"\{cite:[tp]\}`(\w+)`", lab_source(lab)))
    assert last.source.startswith("## References") and last.source.count("\n- ") == len(cited)
    assert not any("{cite" in cell.source for cell in cells)


@each_lab
def test_a_lab_needs_only_numpy_pandas_and_matplotlib(lab):
    nodes = ast.walk(ast.parse(lab_source(lab)))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {getattr(node, "module", node.names[0].name) for node in imports}
    assert modules <= {"matplotlib.pyplot", "numpy", "pandas", "pathlib"}


def test_no_two_labs_share_a_task_so_that_the_wrong_lab_is_noticed():
    ids = [
        name
        for lab in lab_names()
        for name in re.findall(r'"grade_id": "([\w-]+)"', lab_source(lab))
    ]
    assert {name for name in ids if ids.count(name) > 1} == {"given", "written"}
