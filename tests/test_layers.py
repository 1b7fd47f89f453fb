import ast
import subprocess
import sys
from importlib import import_module

import pytest

import turbofan

BASE = ["errors", "moved", "arrays", "writing", "files", "outputs", "progress"]
LIBRARY = [*BASE, "data", "signals", "models", "estimators", "evaluation", "metrics"]
LIBRARY += ["plots", "cli"]
WORKBENCH = ["startup", "project", "parsing", "ledger", "display", "studies", "running"]
WORKBENCH += ["course", "publishing", "cli"]
LAYERS = [f"turbofan.{x}" for x in LIBRARY] + [f"turbofan_workbench.{x}" for x in WORKBENCH]
PACKAGES = ["lib/turbofan", "workbench/turbofan_workbench"]


def our_imports(source):
    """Each of our names that a source imports, as (module, name)."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found += [(alias.name, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = "turbofan.relative" if node.level else node.module
            found += [(module, alias.name) for alias in node.names]
    return [(module, name) for module, name in found if module.startswith("turbofan")]


def upward_imports(source, layer):
    allowed = [*LAYERS[: LAYERS.index(layer) + 1], "turbofan.__version__"]
    used = [".".join(f"{module}.{name}".split(".")[:2]) for module, name in our_imports(source)]
    return [name for name in used if name not in allowed]


def test_the_detector_sees_every_way_of_importing_upwards():
    source = (
        "import turbofan.cli\nfrom turbofan import models\nimport turbofan_book.levy\n"
        "def f():\n from turbofan.data import x\n from turbofan_workbench.ledger import y"
    )
    assert upward_imports(source, "turbofan.signals") == [
        *("turbofan.cli", "turbofan.models", "turbofan_book.levy", "turbofan_workbench.ledger")
    ]


def test_a_layer_imports_only_those_below_it(root):
    layers = {}
    for package in (root / name for name in PACKAGES):
        for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
            layer = path.relative_to(package).parts[0].removesuffix(".py")
            layers[path] = f"{package.name}.{layer}"
    assert set(layers.values()) == set(LAYERS)
    found = {path.name: upward_imports(path.read_text(), layer) for path, layer in layers.items()}
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


def test_a_chapter_imports_from_layers_and_not_from_the_modules_inside_them(root):
    wrong = []
    for path in (root / "chapters").rglob("*.py"):
        for module, name in our_imports(path.read_text("utf-8")):
            if module == "turbofan" or module.startswith("turbofan_book"):
                continue
            if module not in LAYERS:
                wrong.append((path.name, module))
            elif name not in getattr(import_module(module), "__all__", [name]):
                wrong.append((path.name, f"{module}.{name}"))
    assert wrong == []


@pytest.mark.parametrize("layer", LAYERS)
def test_no_name_of_a_layer_is_hidden_by_a_module_of_that_name(layer):
    module = import_module(layer)
    for name in getattr(module, "__all__", ()):
        offered = getattr(module, name)
        assert callable(offered) + (f"{layer}.{name}" in sys.modules) < 2, name


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, turbofan; turbofan.read_fleet; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "turbofan" in loaded
    assert not {"torch", "numba", "matplotlib", "turbofan_workbench"}.intersection(loaded)


def test_the_ledger_needs_no_notebook(root):
    folder = root / "workbench" / "turbofan_workbench" / "ledger"
    names = [f"turbofan_workbench.ledger.{path.stem}" for path in folder.glob("[a-z]*.py")]
    code = f"import sys, {', '.join(names)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "turbofan_workbench.ledger.sheet" in loaded
    assert not {"IPython", "matplotlib", "papermill", "nbformat"}.intersection(loaded)


def test_every_public_name_exists_and_is_in_the_reference(root):
    reference = (root / "book" / "api.md").read_text()
    for name in turbofan.__all__:
        assert getattr(turbofan, name).__doc__
        assert f"turbofan.{name}\n" in reference
