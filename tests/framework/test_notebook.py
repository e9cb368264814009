"""What a fresh notebook shows."""

import nbclient
import nbformat

from tabuloc_problems import UflpInstance

CELLS = (
    "import tabuloc\ninstance = tabuloc.read('uflp', '@sample')\ninstance",
    """
import time

class Slow:
    @tabuloc.hookimpl
    def tabuloc_run_started(self, run):
        time.sleep(0.8)

result = tabuloc.solve(instance, "exact", plugins=[Slow()])
result
""",
    "tabuloc.plot(instance, result)",
    """
import tabuloc_tuning
small = dict(problems=["uflp"], settings={"sites": 9, "p": 2}, evaluations=50, instances=2, jobs=1)
tabuloc_tuning.compare(["tabu", "ils"], seeds=1, out="comparison", **small)
""",
    "tabuloc_tuning.tune(trials=2, out='study', **small)",
)


def test_objects_figures_and_progress_show_in_a_fresh_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, cell, index):
            shown.append((index, message["content"].get("data", {})))
            return super().process_message(message, cell, index)

    Client(nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS)])).execute()
    pages = [
        "".join(data.get("text/html", "") for at, data in shown if at == cell) for cell in range(5)
    ]
    assert "UflpInstance: " in pages[0]
    assert ">objective<" in pages[1]
    assert any("image/png" in data for at, data in shown if at == 2)
    assert ">mean gap<" in pages[3]
    assert "uflp: " in pages[4]
    assert ["<progress" in pages[cell] for cell in (1, 3, 4)] == [True] * 3


def test_names_are_escaped():
    page = UflpInstance(cost=[[1], [2]], p=1, names=["<b>&", "x"])._repr_html_()
    assert "&lt;b&gt;&amp;, x" in page
    assert "2 sites, 1 customer" in page
