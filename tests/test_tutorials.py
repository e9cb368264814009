"""Runs the tutorials, and holds them to what their text says."""

import nbclient
import nbformat
import pytest

from tests.support import ROOT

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
    assert str(ROOT) not in text


@pytest.mark.parametrize("name", EXPECTED)
def test_as_stored_and_as_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    check(notebook, *EXPECTED[name])
    check(nbclient.NotebookClient(notebook).execute(), *EXPECTED[name])
