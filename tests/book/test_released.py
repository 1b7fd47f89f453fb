"""Readers keep the notebooks that they download, so each released chapter must go on running."""

import ast
import inspect
import io
import os
import re
import subprocess
import tarfile

import pytest

from turbofan_workbench.studies import parameters
from turbofan_workbench.studies.study import Study

RELEASES = {
    "48e864c": "cmapss sifgm grey_markov ewt_arma levy trend_lstm benchmark own_data",
    "9a6686e": "cmapss sifgm grey_markov ewt_arma levy trend_lstm benchmark own_data "
    "look_ahead measured",
    "965a726": "cmapss sifgm grey_markov ewt_arma levy trend_lstm benchmark own_data "
    "look_ahead measured",
}
COPIES = [(commit, chapter) for commit, names in RELEASES.items() for chapter in names.split()]


@pytest.fixture
def source(root, commit, chapter):
    command = ["git", "show", f"{commit}:chapters/{chapter}.py"]
    done = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")
    if done.returncode:
        pytest.skip("the released chapters come from git's history, which this copy lacks")
    return done.stdout


@pytest.mark.parametrize(("commit", "chapter"), COPIES)
def test_a_released_chapters_imports_calls_and_parameters_still_fit(source, chapter):
    nodes, names = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom) and "turbofan" in ast.unparse(node):
            exec(ast.unparse(node), names)
    cell = re.search(r'tags=\["parameters"\]\n(.*?)\n# %%', source, re.DOTALL)[1]
    exec(cell, given := {})
    names["study"] = Study(chapter, given)
    assert given["__annotations__"].keys() <= names["study"].parameters.keys()
    for options, name in re.findall(r"\(one of (.*)\)\.\n(\w+):", cell):
        for option in options.split(", "):
            parameters.resolve(chapter, {name: option})
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    ours = [x for x in calls if re.fullmatch(rf"({'|'.join(names)})(\.\w+)?", ast.unparse(x.func))]
    assert len(ours) > 10
    for call in ours:
        unpacks = any(isinstance(argument, ast.Starred) for argument in call.args)
        if not unpacks and not ast.unparse(call.func).endswith("Error"):  # those have no signature
            keywords = {keyword.arg: None for keyword in call.keywords if keyword.arg}
            function = eval(ast.unparse(call.func), names)
            if not inspect.isbuiltin(function):  # such as a dictionary's `items`
                inspect.signature(function).bind_partial(*call.args, **keywords)


def used_names(text):
    """Statements that import or reach each name of the library which a source uses."""
    nodes = list(ast.walk(ast.parse(text)))
    imports = [x for x in nodes if isinstance(x, ast.Import | ast.ImportFrom)]
    imports = [x for x in imports if re.search(r"^\w+ turbofan\b", ast.unparse(x))]
    imported = {alias.asname or alias.name for x in imports for alias in x.names}
    reached = [
        x for x in nodes if isinstance(x, ast.Attribute) and ast.unparse(x.value) in imported
    ]
    return [ast.unparse(node) for node in (*imports, *reached)]


def test_what_turbofan_new_copied_into_a_study_still_finds_its_names(root):
    command = ["git", "archive", "965a726", "chapters/turbofan_book", "chapters/starter"]
    done = subprocess.run([*command, "chapters/labs"], cwd=root, capture_output=True)
    if done.returncode:
        pytest.skip("the released chapters come from git's history, which this copy lacks")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        texts = [archive.extractfile(x).read() for x in archive if x.name.endswith(".py")]
    assert len(texts) > 80
    for text in texts:
        exec("\n".join(used_names(text)), {})


@pytest.mark.book
@pytest.mark.thorough
@pytest.mark.parametrize(("commit", "chapter"), COPIES)
def test_a_released_chapter_runs_to_its_end(source, chapter, nbval, tmp_path, has_real_data):
    (path := tmp_path / f"{chapter}.py").write_text(source, "utf-8")
    done = nbval(path, tmp_path, os.environ | {"TURBOFAN_OFFLINE": "1"})
    assert done.returncode == 0, done.stdout[-6000:]
