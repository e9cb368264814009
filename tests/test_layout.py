import ast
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


def imported(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    ours = {name.partition(".")[0] for name in imported(folder) if name.startswith("tabuloc")}
    assert ours == MAY_IMPORT[folder]


def test_problems_hold_no_search_code():
    searching = ("numba", "tabuloc.search", "tabuloc.compiled")
    assert not [name for name in imported("problems") if name.startswith(searching)]


def test_the_core_names_no_problem():
    pattern = re.compile("|".join(name.replace("-", "[-_]") for name in PROBLEMS))
    files = (ROOT / "framework").rglob("*.py")
    assert not [path for path in files if pattern.search(path.read_text(encoding="utf-8"))]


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
    assert {f"tabuloc_problems/samples/{name}.json" for name in PROBLEMS} <= names
    assert "tabuloc/cli/templates/plugin.py.txt" in names
    assert not [name for name in names if "benchmarks" in name]
