"""Small files laid out as people's real ones are, each with its command and the right outcome."""

import json
import runpy
import sys
import warnings
from pathlib import Path

import pytest

import tabuloc

CASES = sorted(path.parent for path in Path(__file__).parent.glob("cases/*/case.json"))


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_case_has_its_outcome(cli, monkeypatch, capsys, folder):
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    expected = case["expect"]
    monkeypatch.chdir(folder)
    if "script" in case:
        with warnings.catch_warnings(action="ignore", category=tabuloc.Notice):
            runpy.run_path(case["script"])
        assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(expected["objective"])
        return
    # The cases need no extra, and tests/tables/test_layers.py has those that do.
    monkeypatch.setitem(sys.modules, "geopandas", None)
    done = cli(*case["args"], "--json")
    assert done.exit_code == expected.get("exit", 0), done.stderr
    if "objective" in expected:
        assert json.loads(done.stdout)["objective"] == pytest.approx(expected["objective"])
    assert [word for word in expected.get("mentions", ()) if word not in done.stderr] == []
