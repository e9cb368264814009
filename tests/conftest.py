import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Kernels check their indices in the tests. That code has a cache of its own.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")


@pytest.fixture(scope="session")
def data():
    """The folder with data/ and cases/."""
    if not os.environ.get("TABULOC_DATA"):
        pytest.skip("TABULOC_DATA is not set, so the public benchmark files are not at hand")
    return Path(os.environ["TABULOC_DATA"]).resolve()


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder. A traceback fails the test."""
    from click.testing import CliRunner

    from tabuloc.cli import main

    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(autouse=True)
def _unrendered(request, monkeypatch):
    """A report's figures are drawn, but rendering them takes seconds, so few tests ask for it."""
    if not request.node.get_closest_marker("rendered"):
        monkeypatch.setattr("tabuloc_tuning.reports.page.Page._render", lambda *_: None)
