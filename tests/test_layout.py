import ast
import functools
import graphlib
import importlib
import re
import subprocess
import sys
import zipfile

import pytest

from tests.support import PROBLEMS, ROOT

MAY_IMPORT = {
    "framework/tabuloc": {"tabuloc"},
    "problems/tabuloc_problems": {"tabuloc", "tabuloc_problems"},
    "plugins/tabuloc_plugins": {"tabuloc", "tabuloc_problems", "tabuloc_plugins"},
    "tuning/tabuloc_tuning": {"tabuloc", "tabuloc_tuning"},
}


#: The framework's folders and modules. Each may import only those before it.
LAYERS = (
    "base", "files", "compiled", "search", "declarations", "fields", "reading", "rules", "running",
    "modelling", "api", "cli", "__main__",
)  # fmt: skip
PUBLIC = (
    "tabuloc",
    "tabuloc.fields",
    "tabuloc.reading",
    "tabuloc.search",
    "tabuloc.search.selection",
)
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__"): path
    for folder in MAY_IMPORT
    for path in (ROOT / folder).rglob("*.py")
}


@functools.cache
def imports(path):
    """(module, name) for each import, those inside functions and for types alone included."""
    found = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found += [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                found.append((inner, None) if inner in MODULES else (node.module, alias.name))
    return found


def imported(folder):
    return {module for path in (ROOT / folder).rglob("*.py") for module, _ in imports(path)}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    ours = {name.partition(".")[0] for name in imported(folder) if name.startswith("tabuloc")}
    assert ours == MAY_IMPORT[folder]


def test_no_imports_run_in_a_circle():
    graph = {name: {module for module, _ in imports(path)} for name, path in MODULES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(MODULES)


def test_the_framework_is_layered():
    def layer(module):
        return LAYERS.index(module.split(".")[1]) if "." in module else len(LAYERS)

    assert not [
        (name, module)
        for name, path in MODULES.items()
        for module, _ in imports(path)
        if name.split(".")[0] == module.split(".")[0] == "tabuloc" and layer(module) > layer(name)
    ]


@pytest.mark.parametrize("folder", ["problems", "plugins", "examples"])
def test_bundled_code_uses_only_the_public_framework(folder):
    offered = {name: {None, *importlib.import_module(name).__all__} for name in PUBLIC}
    assert not [
        (path.name, module, name)
        for path in (ROOT / folder).rglob("*.py")
        for module, name in imports(path)
        if module.split(".")[0] == "tabuloc" and name not in offered.get(module, ())
    ]


@pytest.mark.parametrize("module", PUBLIC)
def test_the_manual_names_the_public_modules(module):
    assert f"`{module}`" in (ROOT / "docs/python.md").read_text(encoding="utf-8")


def test_nothing_reaches_into_the_private_attributes_of_a_run():
    pattern = re.compile(r"\brun\._")
    assert not [name for name, path in MODULES.items() if pattern.search(path.read_text("utf-8"))]


def test_problems_hold_no_search_code():
    searching = ("numba", "tabuloc.search", "tabuloc.compiled")
    assert not [name for name in imported("problems") if name.startswith(searching)]


def test_the_core_names_no_problem():
    pattern = re.compile("|".join(name.replace("-", "[-_]") for name in PROBLEMS))
    assert not [
        (path, line)
        for path in (ROOT / "framework").rglob("*.py")
        for line in path.read_text(encoding="utf-8").splitlines()
        # An example in a docstring is a user's code, and needs some problem to run on.
        if pattern.search(line) and not line.lstrip().startswith(">>> ")
    ]


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "tabuloc", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "tune" in done.stdout
    assert not re.findall(r"\| +(numpy|numba|scipy|optuna|matplotlib)$", done.stderr, re.MULTILINE)


def test_the_wheel_holds_the_packages_samples_and_templates(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    names = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    assert {f"{folder.partition('/')[2]}/py.typed" for folder in MAY_IMPORT} <= names
    assert {f"tabuloc_problems/definitions/samples/{name}.json" for name in PROBLEMS} <= names
    assert "tabuloc/cli/templates/plugin.py.txt" in names
    assert not [name for name in names if "benchmarks" in name]
