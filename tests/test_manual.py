"""The reference is complete, and its examples and the tutorials run as their text says."""

import doctest
import importlib
import inspect
import re

import attrs
import nbclient
import nbformat
import pytest

import tabuloc
import tabuloc_problems
import tabuloc_tuning
from tests.support import ROOT

MODULES = sorted(path.stem for path in (ROOT / "docs/reference").glob("*.rst"))
#: Users get these from tabuloc, and never make one.
RECEIVED = {"Candidate", "Comparison", "Objective", "Result", "Searcher", "Sweep", "Tuning"}


def public():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value = getattr(getattr(module, name), "py_func", getattr(module, name))
            is_code = inspect.isclass(value) or inspect.isfunction(value)
            if is_code and value.__module__.startswith("tabuloc"):
                yield value


def own_arguments(value):
    if not inspect.isclass(value):
        return set(inspect.signature(value).parameters)
    if value.__name__ in RECEIVED or "__init__" not in vars(value):
        return set()
    inherited = (
        [each.alias for each in attrs.fields(value) if each.inherited] if attrs.has(value) else []
    )
    return inspect.signature(value.__init__).parameters.keys() - {"self", *inherited}


PUBLIC = list(public())


def test_the_reference_has_every_public_module():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8").partition("```")[0]
    assert set(MODULES) == set(re.findall(r"`(tabuloc[\w.]*)`", page))


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_arguments_and_return_values_are_documented(value):
    text = inspect.cleandoc(value.__doc__)
    section = text.partition("\nArgs:\n")[2].partition("\n\n")[0]
    documented = set(re.findall(r"^    \**(\w+): ", section, re.MULTILINE))
    assert own_arguments(value) <= documented
    assert not documented or documented <= inspect.signature(value).parameters.keys()
    if inspect.isfunction(value):
        returns = inspect.signature(value).return_annotation not in (None, "None")
        assert returns == ("\nReturns:\n" in text)


@pytest.mark.parametrize(
    "value", [each for each in PUBLIC if ">>>" in each.__doc__], ids=lambda value: value.__name__
)
def test_examples(value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {each.__name__: each for each in (tabuloc, tabuloc_problems, tabuloc_tuning)}
    examples = doctest.DocTestParser().get_doctest(
        value.__doc__, names | {"__name__": __name__}, value.__name__, None, 0
    )
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))


FOLDER = ROOT / "docs/tutorials"
#: The number of pictures in each, and what its output must say.
EXPECTED = {
    "own-data": (2, ["note: read names from 'town'", "Town "]),
    "variant": (1, ["tabu 61713.00, exact 61713.00 (optimal)", "no solution", "dominated"]),
    "tuning": (1, ["is better than the starting configuration", "'tenure': "]),
    "comparing": (1, ["multistart", "backup-critical-difference.pdf"]),
}


def test_every_tutorial_is_listed():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == EXPECTED.keys()


def check(notebook, pictures, words):
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    forms = [each.get("data", {"text/html": each.get("text")}) for each in outputs]
    text = "".join(each.get("text/html") or each.get("text/plain", "") for each in forms)
    assert sum("image/png" in each for each in forms) == pictures
    assert [word for word in words if word not in text] == []
    return text


@pytest.mark.parametrize("name", EXPECTED)
def test_a_tutorial_as_stored_and_as_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    assert "site-packages" not in check(notebook, *EXPECTED[name])
    check(nbclient.NotebookClient(notebook).execute(), *EXPECTED[name])
