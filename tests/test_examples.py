"""Runs every example, the scaffold, and the code in the docs."""

import json
import os
import re
import runpy
import subprocess
import sys
import warnings
import zipfile

import pytest

import tabuloc
from tabuloc.declarations.parameters import markdown_table
from tabuloc.running.plan import level_parameters
from tests.support import COMMAND, EXAMPLES, ROOT, least, reaches, subsets

MEDIANS = EXAMPLES / "capacitated_p_median.py"
SCRIPTS = {
    "max_covering.py": ([], "uncovered"),
    "capacitated_p_median.py": ([], "total distance"),
    "sawtooth_tenure.py": ([], "sawtooth: "),
    "cost_curves.py": (["picture.png"], "whole trucks: hubs"),
    "changing_demand_study.py": (["picture.png", "1", "5"], "clustered"),
}


def run(*command, folder, **environment):
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(package, target):
    """Unpacks the package's wheel, which is all that installing it does."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", target, folder=package)
    zipfile.ZipFile(next(target.glob("*.whl"))).extractall(target)
    return {"PYTHONPATH": str(target)}


def test_every_script_is_listed():
    assert {path.name for path in EXAMPLES.glob("*.py")} == {*SCRIPTS, "paper.py"}


@pytest.mark.parametrize("name", SCRIPTS)
def test_scripts(tmp_path, name):
    arguments, expected = SCRIPTS[name]
    assert expected in run(sys.executable, EXAMPLES / name, *arguments, folder=tmp_path)
    assert (tmp_path / "picture.png").exists() == bool(arguments)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("models/*.py")), ids=lambda path: path.stem)
def test_the_gallery_runs_compiled(path, capsys):
    with warnings.catch_warnings(action="error", category=tabuloc.Notice):
        example = runpy.run_path(str(path), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)
    model = example["model"]
    tabuloc.assert_conformance(model.name, example["instance"], moves=30, plugins=[model])


def test_p_center_as_an_installed_package(tmp_path):
    environment = install(EXAMPLES / "p_center", tmp_path / "site")
    run(
        *COMMAND,
        "generate",
        "p-center",
        "--set=sites=12",
        "--set=p=3",
        "--out=a.json",
        folder=tmp_path,
        **environment,
    )
    output = run(
        *COMMAND,
        "solve",
        "p-center",
        "a.json",
        "--json",
        "--jobs=2",
        "--iterations=200",
        folder=tmp_path,
        **environment,
    )
    registry = tabuloc.Registry([EXAMPLES / "p_center/tabuloc_p_center.py"])
    instance = tabuloc.read("p-center", tmp_path / "a.json", plugins=registry)
    every = ({"open": each} for each in subsets(range(12), 3))
    assert json.loads(output)["objective"] == least(instance, every, registry)
    tabuloc.assert_conformance("p-center", plugins=registry)


def test_capacitated_p_median_conforms():
    tabuloc.assert_conformance("capacitated-p-median", plugins=[MEDIANS])


@pytest.mark.parametrize(("index", "value"), [(1, 713), (6, 778), (12, 966)])
def test_capacitated_p_median_on_published_values(data, index, value):
    path = data / "data/facility/orlib-pmedcap/pmedcap1.txt"
    instance = tabuloc.read("capacitated-p-median", path, index=index, plugins=[MEDIANS])
    assert reaches(instance, value, iterations=100_000, plugins=[MEDIANS])


def test_a_python_rule_steers_a_compiled_search():
    instance = tabuloc.generate("uflp", kind="koerkel-ghosh", sites=60)
    settings = [{"tenure_rule": "sawtooth", "period": period} for period in (2, 30)]
    plugins = [EXAMPLES / "sawtooth_tenure.py"]
    one, other = (
        tabuloc.solve(instance, parameters=each, iterations=99, plugins=plugins)
        for each in settings
    )
    assert one.trace["cost"] != other.trace["cost"]


def test_a_new_plugin_passes_its_tests_and_installs(cli, tmp_path):
    assert cli("new-plugin", "my-variant").exit_code == 0
    assert cli("new-plugin", "my-variant").exit_code == 2
    environment = install(tmp_path / "my-variant", tmp_path / "site")
    assert "4 passed" in run(
        sys.executable, "-m", "pytest", folder=tmp_path / "my-variant", **environment
    )
    plugin = tmp_path / "my-variant/tabuloc_my_variant.py"
    rule = 'excess=lambda i, s: {"rule": s.open @ i.demand - 9}, generate=generate)'
    plugin.write_text(plugin.read_text().replace("generate=generate)", rule))
    assert "4 passed" in run(sys.executable, "-m", "pytest", folder=plugin.parent)
    assert "my-variant: Open p sites" in run(*COMMAND, "plugins", folder=tmp_path, **environment)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/plugins.md",
        "docs/classic.md",
        "docs/data.md",
        "docs/models.md",
        "docs/python.md",
        "docs/strategies.md",
        "docs/sweeps.md",
    ],
)
def test_the_code_in_the_docs(tmp_path, monkeypatch, capsys, page):
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )
    (tmp_path / "page.py").write_text("\n".join(blocks), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    runpy.run_path("page.py", run_name="__main__")
    promised = re.findall(r"print\(.*\)  # (.*)", "\n".join(blocks))
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


def test_the_docs_list_the_declared_parameters():
    table = markdown_table(level_parameters(tabuloc.Registry().rules()))
    assert table in (ROOT / "docs/parameters.md").read_text(encoding="utf-8")


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(
        r"^python3 .*pytest.*$", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert command in (ROOT / ".ci/run").read_text().splitlines()
