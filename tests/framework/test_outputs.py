"""Outputs on a full disk, and with control characters in names."""

import base64
import csv
import json
import os
import re
import subprocess
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tabuloc
from tabuloc_problems import UflpInstance
from tabuloc_tuning.reports.page import Page, Table
from tests.support import COMMAND, ROOT

NAMES = ["soft\x0bbreak", "\x1b[2J\x00\x7f\ud800\uffff"]
SHOWN = ["soft break", "\ufffd[2J" + "\ufffd" * 4]
SOLVE = ["solve", "mine", "a.json", "--iterations", "1"]
MINE = ["--plugin", str(ROOT / "tests/stored/release-0.1.0/mine.py")]
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.fixture
def towns(cli):
    cli("generate", "mine", "--out", "a.json", *MINE)


@needs_full_device
@pytest.mark.parametrize("words", [["--help"], ["plugins"], ["inspect", "uflp", "@sample"]])
def test_a_full_standard_output_is_an_error(words):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, *words], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr == "error: the output cannot be written: No space left on device\n"


@needs_full_device
def test_files_are_saved_though_both_streams_are_full(towns):
    Path("none.py").touch()
    words = [*SOLVE, *MINE, "--plugin", "none.py", "--out", "r.json", "--export", "s.csv"]
    with open("/dev/full", "w") as full:
        assert subprocess.run([*COMMAND, *words], stdout=full, stderr=full).returncode == 2
    assert tabuloc.Result.load("r.json").feasible
    assert "open" in Path("s.csv").read_text(encoding="utf-8")


def test_an_unbuffered_output_that_is_cut_off_is_an_error(tmp_path):
    resource = pytest.importorskip("resource")
    with (tmp_path / "out").open("w") as out:
        done = subprocess.run(
            [*COMMAND, "--help"],
            stdout=out,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert (done.returncode, b"cannot be written" in done.stderr) == (2, True)


@needs_full_device
def test_a_result_that_cannot_be_saved_is_printed_whole(cli, towns):
    for name in ("r.json", "p.svg"):
        Path(name).symlink_to("/dev/full")
    done = cli(*SOLVE, *MINE, "--out", "r.json", "--plot", "p.svg", "--export", "s.csv")
    assert done.exit_code == 2
    assert re.findall(r"(\S+): cannot be written: No space", done.stderr) == ["r.json", "p.svg"]
    assert len(json.loads(done.stdout)["solution"]["open"]) == 3
    assert Path("s.csv").exists()


def test_control_characters_in_names_break_no_output(cli):
    instance = UflpInstance(
        cost=[[1, 5], [4, 2]], fixed_cost=1, names=NAMES, coordinates=[[0, 0], [1, 1]]
    )
    tabuloc.write(instance, "a.json")
    files = ["--plot", "p.svg", "--export", "s.csv", "--export", "s.geojson"]
    done = cli("solve", "uflp", "a.json", "--iterations", 1, *files)
    assert (done.exit_code, "Glyph" in done.stderr) == (0, False)
    assert ", ".join(SHOWN) in done.stdout
    ElementTree.parse("p.svg")
    assert all(name in Path("p.svg").read_text(encoding="utf-8") for name in SHOWN)
    rows = list(csv.reader(Path("s.csv").open(encoding="utf-8-sig", newline="")))
    assert [row[1] for row in rows[1:]] == [NAMES[0], "\x1b[2J\ufffd\x7f\\ud800\uffff"]
    features = json.loads(Path("s.geojson").read_text(encoding="utf-8"))["features"]
    assert [each["properties"]["name"] for each in features[:2]] == NAMES


@pytest.mark.rendered
def test_control_characters_break_no_report(tmp_path):
    page = Page(NAMES[0], tmp_path)
    page.table(Table(NAMES, []))
    with warnings.catch_warnings(action="error"), page.figure(NAMES[1]) as figure:
        axes = figure.subplots()
        axes.barh(NAMES[:1], [1], label=NAMES[1])
        axes.set_xticks([0, 1], NAMES)
        axes.legend()
    page.save()
    html = (tmp_path / "report.html").read_text("utf-8")
    assert f"<th>{SHOWN[0]}</th><th>{SHOWN[1]}</th>" in html
    picture = base64.b64decode(re.search(r'base64,([^"]*)', html)[1])
    ElementTree.fromstring(picture)
    assert [picture.decode().count(name) for name in SHOWN] == [2, 2]


def test_a_configuration_keeps_any_character(tmp_path):
    config = tabuloc.Config(parameters={"word": "a\x7f\x00\n"})
    config.save(tmp_path / "c.toml")
    assert tabuloc.Config.load(tmp_path / "c.toml") == config
