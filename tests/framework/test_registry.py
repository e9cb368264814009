import sys
import threading
import types
import warnings
from pathlib import Path

import pytest

import tabuloc
from tabuloc_problems import UflpInstance
from tests.support import EXAMPLES, toy

SLOW = """
import gate
from tests.support import toy

gate.entered.set()
gate.opened.wait()
VARIANT = toy()
"""


def test_a_thread_waits_for_the_plugin_file_that_another_is_loading(tmp_path, monkeypatch):
    gate = types.SimpleNamespace(entered=threading.Event(), opened=threading.Event())
    monkeypatch.setitem(sys.modules, "gate", gate)
    (path := tmp_path / "slow.py").write_text(SLOW)
    found = []

    def load():
        found.append("toy" in tabuloc.Registry([path]).parts("problems"))

    first, second = (threading.Thread(target=load) for _ in range(2))
    first.start()
    gate.entered.wait()
    second.start()
    second.join(0.5)
    gate.opened.set()
    first.join()
    second.join()
    assert found == [True, True]


@pytest.mark.parametrize(
    ("given", "name"),
    [
        (tabuloc.Parameter("quick", 1), "quick"),
        (UflpInstance, "UflpInstance"),
        (len, "len"),
        (3, "int"),
        (types.ModuleType("empty"), "empty"),
        (Path("helpers.py"), "helpers.py"),
    ],
)
def test_what_is_no_plugin_is_named_and_the_work_goes_on(given, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("helpers.py").write_text("RATE = 2")
    with pytest.warns(tabuloc.Notice, match=f"'{name}' is no plugin"):
        assert isinstance(tabuloc.read("uflp", "@sample", plugins=[given]), UflpInstance)


def test_plugins_bring_no_note():
    given = [*2 * [toy(), tabuloc.Strategy("quick")], EXAMPLES / "models/budget.py", None]
    with warnings.catch_warnings(action="error"):
        registry = tabuloc.Registry(given)
        assert "quick" in registry.strategies("toy")
    assert not registry.faults
