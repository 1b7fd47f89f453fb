import re
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from turbofan_workbench.ledger.chapters import chapter_names
from turbofan_workbench.publishing import building, typesetting
from turbofan_workbench.publishing.site import STAMP, publish


def page(name):
    return Path("_build", "html", name).read_text("utf-8")


def test_the_build_caches_follows_the_code_and_fails_on_faults(project, toy_cli, monkeypatch):
    monkeypatch.setattr(typesetting, "lab_names", list)
    code, _, err = toy_cli("build")
    assert code == 0 and "Running toy" in err and "The answer is 42.0" in page("book/index.html")
    assert "github.com" not in page("chapters/toy.html")
    code, _, err = toy_cli("build")
    assert code == 0 and "Running" not in err and "Typesetting" not in err

    code, _, err = toy_cli("notebooks")
    assert code == 0 and "Running" not in err
    assert "The mean life is 200.0" in Path("notebooks/toy.ipynb").read_text()
    assert "may hold your work" in toy_cli("notebooks")[2]

    project.edit("modules/toy_maths.py", "return", "return 9 +")
    project.edit("book/index.md", "# Toy", "# Toy\n\n[broken](absent.md)")
    code, _, err = toy_cli("build")
    assert code == 1 and "absent" in err and "The answer is 42.0" in page("book/index.html")

    project.edit("book/index.md", "[broken](absent.md)", "")
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    code, _, err = toy_cli("build")
    assert code == 0 and "The answer is 51.0" in page("book/index.html")
    assert "github.com/owner/name/blob/HEAD/chapters/toy.py" in page("chapters/toy.html")
    assert "gh/owner/name/HEAD?labpath=notebooks/toy.ipynb" in page("chapters/toy.html")
    assert "went from “replicates” to “differs”" in err
    assert "“first” is stale" in err and "“second” is stale" not in err
    assert "“first” is stale" in page("chapters/toy.html")

    project.edit("chapters/toy.py", "study.check()", "1 / 0")
    code, _, err = toy_cli("build")
    assert code == 1 and "ZeroDivisionError" in err


@pytest.mark.thorough
def test_a_build_on_simulated_data_says_so_and_shows_the_saved_results(project):
    done = project.turbofan("build", TOY_LOADS="1")
    front = (project.root / "_build/html/book/index.html").read_text("utf-8")
    assert "SIMULATED" in done.stderr and "SIMULATED" in front and "The answer is 42.0" in front
    chapter = (project.root / "_build/html/chapters/toy.html").read_text("utf-8")
    assert "SIMULATED" in chapter and "favourable" not in chapter


@pytest.mark.parametrize("file", ["notes.txt", ".buildinfo"])
def test_another_site_is_left_alone(toy_cli, file):
    precious = Path("docs", "html", file)
    precious.parent.mkdir(parents=True)
    precious.write_text("mine")
    code, _, err = toy_cli("build", "--out", "docs")
    assert code == 2 and "did not write" in err and precious.read_text() == "mine"


@pytest.mark.parametrize("by_a_release", [False, True])
def test_a_new_site_replaces_our_pages_and_keeps_what_the_user_added(tmp_path, by_a_release):
    def write(folder, *names):
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(folder.name)
        return folder

    html = tmp_path / "html"
    publish(write(tmp_path / "first", "book/index.html", "book/gone.html"), html, "1")
    if by_a_release:
        (html / STAMP).write_text("1")
    write(html, "CNAME", ".git/HEAD")
    publish(write(tmp_path / "second", "book/index.html"), html, "2")
    files = {x.name: x.read_text() for x in html.rglob("*") if x.is_file() and x.name != STAMP}
    assert files == {"index.html": "second", "CNAME": "html", "HEAD": "html"}


def test_a_papers_saved_results_rerun_it_and_look_ahead(root, tmp_path, monkeypatch):
    for folder in ("chapters", "data"):
        shutil.copytree(root / folder, tmp_path / folder)
    monkeypatch.setattr("turbofan_workbench.project.ROOT", tmp_path)

    def kept():
        return {name: building._kept_path(name, tmp_path, "") for name in chapter_names()}

    before = kept()
    with (tmp_path / "data/results/levy.json").open("a") as saved:
        saved.write("\n")
    assert [name for name, path in kept().items() if path != before[name]] == ["levy", "look_ahead"]


def test_the_modules_that_kernels_share_exist_and_are_not_ours():
    """A name that is out of date would only slow the build, and so pass unnoticed."""
    for name in building.SHARED_MODULES:
        assert "site-packages" in find_spec(name).origin


def test_no_chapter_loads_the_figures_of_another_so_an_edit_reruns_one(root):
    for path in (root / "chapters").rglob("*.py"):
        owner = path.stem if path.parent.name in ("chapters", "labs") else path.parent.name
        imported = re.findall(r"from turbofan_book\.(\w+).*\bfigures\b", path.read_text("utf-8"))
        assert set(imported) <= {owner}, path


@pytest.mark.parametrize(
    ("cores", "outdated", "share"), [(2, 11, 1), (2, 1, 2), (8, 11, 2), (8, 2, 4), (1, 11, 1)]
)
def test_running_chapters_divide_the_cores_and_the_short_ones_come_last(
    cores, outdated, share, monkeypatch
):
    monkeypatch.setattr(building, "cpu_count", lambda: cores)
    monkeypatch.setattr(building, "_new_run", lambda chapter, path, cores, launcher: (path, cores))
    monkeypatch.setattr(building, "can_fork", lambda: False)
    paths = {name: Path(name) for name in chapter_names()[:outdated]}
    runs = building._new_runs(paths)
    assert runs == {name: (path, share) for name, path in paths.items()}
    are_short = [name in building.SHORT_CHAPTERS for name in runs]
    assert are_short == sorted(are_short)
