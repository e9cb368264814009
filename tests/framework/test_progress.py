import io
import sys
import time

import pytest

import tabuloc
from tabuloc.running import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL", 0.005)
    monkeypatch.setattr(progress, "_PATIENCE", 0.01)
    monkeypatch.setenv("TERM", "xterm")


def test_a_long_stage_shows_on_a_terminals_standard_error(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.progress_bar(tabuloc.Registry()), tabuloc.progress("reading [b].csv"):
        with tabuloc.progress("near sites", 4) as advance:
            advance(1)
            deadline = time.monotonic() + 30
            while "near sites" not in terminal.getvalue() and time.monotonic() < deadline:
                time.sleep(0.005)
    assert "reading [b].csv: near sites" in terminal.getvalue()
    assert sys.stderr is terminal
    assert capsys.readouterr().out == ""


def test_nothing_shows_in_a_pipe(capsys):
    with progress.progress_bar(tabuloc.Registry()), tabuloc.progress("near sites"):
        time.sleep(0.05)
    assert capsys.readouterr() == ("", "")
