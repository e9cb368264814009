import collections
import csv
import json
import warnings

import pytest

import tabuloc
from tabuloc_tuning import compare, tune
from tabuloc_tuning.instances import files as instance_files
from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.instances.known import Known
from tabuloc_tuning.instances.listing import read_list
from tabuloc_tuning.instances.split import hold_back
from tests.support import least, subsets, toy

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
REGISTRY = tabuloc.Registry()
ORLIB = "2 1\n5 10\n5 20\n1\n3 4\n"


def folder_of(tmp_path, **files):
    for name, text in files.items():
        (tmp_path / name.replace("_", ".")).write_text(text)
    return [case.name for case in instance_files.from_files(REGISTRY, "uflp", [tmp_path], {})]


def test_a_folder_s_other_files_are_skipped_with_a_note(tmp_path):
    others = {"cap1_txt_opt": "0 13", "capopt_txt": "cap1 13", "README_md": "a, b\nc, d\n"}
    with pytest.warns(tabuloc.Notice, match="README.md, cap1.txt.opt, capopt.txt"):
        names = folder_of(tmp_path, cap1_txt=ORLIB, cap2_txt=ORLIB, **others)
    assert names == ["cap1.txt", "cap2.txt"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("cap2_txt", ""), ("other7_txt", "oops"), ("cut_dat", ORLIB[:-3]), ("cut_json", '{"cost"')],
)
def test_a_broken_instance_in_a_folder_is_an_error(tmp_path, name, text):
    with pytest.raises(tabuloc.InputError, match=name.replace("_", ".")):
        folder_of(tmp_path, cap1_txt=ORLIB, **{name: text})


def test_a_folder_without_instances_says_why(tmp_path):
    with pytest.raises(tabuloc.InputError, match=r"no instance that can be read, such as .*a\.opt"):
        folder_of(tmp_path, a_opt="0 13")


def test_a_published_folder_is_split_within_its_families(data):
    found = instance_files.from_files(REGISTRY, "uflp", [data / "data/facility/kochetov-gap"], {})
    for side, count in zip(hold_back(found, 0, every_third=False), (3, 2), strict=True):
        kinds = collections.Counter(case.name[4:8] for case in side)
        assert kinds == dict.fromkeys(("GapA", "GapB", "GapC"), count)


def test_the_split_follows_no_period_and_covers_every_size(tmp_path):
    files = [Case("toy", f"p{n}", {}, file=tmp_path / f"p{n}") for n in range(36)]
    train, test = hold_back(files, 0, every_third=False)
    held = sorted(int(case.name[1:]) for case in test)
    assert [number // 3 for number in held] == list(range(12))
    assert {number % 3 for number in held} == {0, 1, 2}
    assert sorted(map(id, train + test)) == sorted(map(id, files))
    assert hold_back(files, 0, every_third=True)[1] == files[1::3]
    towns = [Case("toy", name, {}, file=tmp_path / name) for name in ("north", "south")]
    assert [len(side) for side in hold_back(towns, 0, every_third=False)] == [1, 1]


def rows(tmp_path, text, problems=("uflp",)):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    return read_list(REGISTRY, problems, tmp_path / "list.csv")


@pytest.mark.parametrize(
    "text",
    [
        "file,settings,value\na.txt,p=2;fixed_cost=1.5,1234.5\n",
        'Results\n\nInstance;P;Fixed cost;Best known\n a.txt ;2;1,5;"1.234,5"\n;;;\n',
        "problem\tinstance\tparams\tvalue\nUFLP\ta.txt\tp=2; f=1.5;dist=explicit\t1,234.5\n"
        "p-center\tb.txt\t\t3\n",
    ],
)
def test_a_list_in_several_spellings(tmp_path, text):
    (row,) = rows(tmp_path, text)
    assert (row.file, row.settings) == (tmp_path / "a.txt", {"p": 2, "fixed_cost": 1.5})
    assert row.known == Known(1234.5, pytest.approx(0.0999))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "a column named file or instance"),
        ("file,value\na,many\n", "line 2: the value 'many' is not a number"),
        ("file;value\na;1,234\n", "could mark decimals or thousands"),
        ("file,value\na,1,5\n", "line 2: 3 cells"),
        ("file,settings\na,p\n", "'p' is not of the form KEY=VALUE"),
        ("file,p,settings\na,1,p=2\n", "p is set twice"),
        ("file\na\n\na\n", "line 4: a is already on line 2"),
        ("problem,file\np-center,a\n", r"no row is of uflp; it has p-center \(1\)"),
        ("file,format_version\na,2\n", "upgrade tabuloc"),
    ],
)
def test_a_bad_list_names_the_cause(tmp_path, text, message):
    with pytest.raises(tabuloc.InputError, match=message):
        rows(tmp_path, text)


def test_a_known_value_is_met_within_its_digits(tmp_path):
    whole, cut, short = (row.known for row in rows(tmp_path, "file,value\na,36127\nb,1156.90\nc,5"))
    assert [whole.is_met(36127.4), whole.is_met(36128)] == [True, False]
    assert [cut.is_met(1156.909), cut.is_met(1156.91)] == [True, False]
    assert not short.is_met(5.4)


def test_a_published_list_opens_as_it_is(data):
    found = read_list(REGISTRY, (), data / "data/facility/known.csv")
    assert {row.problem for row in found} == {"uflp"}
    assert all(row.file.is_file() and row.known for row in found)
    row = next(row for row in found if "kroA100" in row.name)
    assert tabuloc.read("uflp", row.file, **row.settings).fixed_cost[0] == 1000


def test_a_classic_problems_rows_count_if_asked_for_or_alone(tmp_path):
    (tmp_path / "a").touch()
    (both := tmp_path / "both.csv").write_text("problem,file\nuflp,a\np-center,a\n")
    (alone := tmp_path / "alone.csv").write_text("problem,file\np-center,a\n")
    for asked, path in (["p-center"], both), ([], alone):
        assert [row.problem for row in read_list(REGISTRY, asked, path)] == ["p-center"]


def test_a_list_gives_the_table_that_papers_print(tmp_path):
    variant = toy()
    registry, best = tabuloc.Registry([variant]), {}
    tabuloc.write(variant.generate(0, sites=7), tmp_path / "a.json", plugins=registry)
    for p in (1, 2, 3):
        solutions = ({"open": each} for each in subsets(range(7), p))
        best[p] = least(variant.generate(0, sites=7, p=p), solutions, registry)

    def table(*values):
        lines = (f"a.json,{p},{value},optimal" for p, value in zip(best, values, strict=True))
        (tmp_path / "list.csv").write_text("\n".join(["file,p,value,status", *lines]))
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            compare(["tabu", "ils"], out=tmp_path / "out", seeds=2, **options)
        with (tmp_path / "out/instances.csv").open() as file:
            lines = [row for row in csv.DictReader(file) if row["strategy"] == "tabu"]
        return lines, " ".join(str(note.message) for note in notes)

    options = {"problems": ["toy"], "instance_list": tmp_path / "list.csv", "plugins": registry}
    options |= {"evaluations": 200, "jobs": 1}
    found, _ = table(best[1], best[2] / 2, "")
    assert [row["instance"] for row in found] == [f"a.json p={p}" for p in best]
    assert [float(row["best"]) for row in found] == list(best.values())
    assert [(float(row["mean_gap"]), row["hits"]) for row in found] == [
        (0, "2"),
        (1, "0"),
        (0, "2"),
    ]
    assert r"100.000\% & 100.000\% & 0/2" in (tmp_path / "out/instances.tex").read_text()

    # Correcting a value repeats no run, so none can have depended on it.
    log = (tmp_path / "out/runs.jsonl").read_text()
    found, notes = table(best[1], best[2], 2 * best[3])
    assert [float(row["best_gap"]) for row in found] == [0, 0, -0.5]
    assert "check the settings of a.json p=3" in notes
    assert (tmp_path / "out/runs.jsonl").read_text() == log

    tune(trials=1, out=tmp_path / "study", **options | {"evaluations": 20})
    stored = json.loads((tmp_path / "study/settings.json").read_text())
    assert (len(stored["file"]), len(stored["test-file"])) == (2, 1)
