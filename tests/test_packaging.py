import ast
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from benchmarks.dependencies import needed
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import turbofan

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PROJECT = PYPROJECT["project"]
LIBRARY = tomllib.loads((ROOT / "lib" / "pyproject.toml").read_text("utf-8"))["project"]
DECLARED = [
    Requirement(line)
    for lines in (
        PYPROJECT["build-system"]["requires"],
        PROJECT["dependencies"],
        *PROJECT["optional-dependencies"].values(),
    )
    for line in lines
]
PYTHONS = [line.split()[-1] for line in PROJECT["classifiers"] if ":: Python :: 3." in line]


def applies(requirement, **environment):
    return requirement.marker is None or requirement.marker.evaluate(environment)


def pins(**environment):
    """The one version that `constraints.txt` allows for each package, here or in `environment`."""
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    versions = {}
    for pin in (Requirement(line) for line in lines if not line.startswith("#")):
        (specifier,) = pin.specifier
        assert specifier.operator == "==", pin
        if applies(pin, **environment):
            assert canonicalize_name(pin.name) not in versions, pin
            versions[canonicalize_name(pin.name)] = specifier.version
    return versions


def is_installed(name):
    return any(metadata.distributions(name=name))


def test_every_installed_dependency_has_a_pin():
    pinned = pins()
    names = set()
    for installed in needed(str(x) for x in DECLARED if is_installed(x.name)):
        name = canonicalize_name(installed.name)
        if name in pinned and installed.version.split("+")[0] != pinned[name]:
            pytest.skip(f"{name} {installed.version} was installed without the pins")
        names.add(name)
    assert "soupsieve" in names  # which only a dependency's dependency asks for
    assert names - set(pinned) == set()


@pytest.mark.parametrize("system", ["linux", "darwin", "win32"])
@pytest.mark.parametrize("python", PYTHONS)
def test_the_pins_meet_what_the_project_declares(python, system):
    pinned = pins(python_version=python, python_full_version=f"{python}.0", sys_platform=system)
    for requirement in DECLARED:
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier, requirement


def imported_packages(*folders):
    """The top-level names that the code in these folders imports, less Python's and our own."""
    names = set()
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module.partition(".")[0])
    return {name for name in names - sys.stdlib_module_names if not name.startswith("turbofan")}


@pytest.mark.parametrize(
    ("project", "folders", "extras"),
    [
        (LIBRARY, ["lib"], ["parquet", "torch"]),
        (PROJECT, ["lib", "workbench", "chapters"], ["course", "dask", "parquet"]),
    ],
    ids=["library", "book"],
)
def test_every_imported_package_is_declared(project, folders, extras):
    lines = [line for extra in extras for line in project["optional-dependencies"][extra]]
    declared = {canonicalize_name(Requirement(x).name) for x in project["dependencies"] + lines}
    providers = metadata.packages_distributions()
    imported = imported_packages(*folders)
    assert "numpy" in imported
    found = {name: set(map(canonicalize_name, providers.get(name, [name]))) for name in imported}
    assert [name for name in imported if not found[name] & declared] == []


def test_the_book_brings_all_that_the_library_asks_for():
    wanted = LIBRARY["dependencies"] + LIBRARY["optional-dependencies"]["torch"]
    assert set(wanted) <= set(PROJECT["dependencies"])
    for key in ("version", "requires-python", "scripts"):
        assert LIBRARY[key] == PROJECT[key]
    assert PROJECT["version"] == turbofan.__version__
    assert (ROOT / "lib" / "LICENSE").read_text() == (ROOT / "LICENSE").read_text()
