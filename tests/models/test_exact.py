"""A model as an integer program: its form, its files, its bounds and its refusals."""

import re
from pathlib import Path

import attrs
import highspy
import numpy as np
import pytest

import tabuloc
from tabuloc_plugins.declaring import exact_strategy
from tabuloc_plugins.models.linearisation.formulation import formulate
from tabuloc_problems.mip.highs import quiet_highs
from tabuloc_problems.mip.names import Label, names
from tests.support import PROBLEMS, Toy, subsets, toy

POINTS = np.random.default_rng(3).uniform(0, 100, (14, 2))
TOWNS = Toy(distance=np.linalg.norm(POINTS[:, None] - POINTS, axis=-1), p=3)


def sites(i):
    return tabuloc.Sites(i.size("site"), i.p)


def allocation(i):
    return tabuloc.Allocation(i.size("site"), i.size("customer"), i.p)


MEDIAN = tabuloc.Model("median", Toy, sites, lambda i, s: s.nearest(i.distance).sum() + 7)
COVERING = tabuloc.Model(
    "covering", Toy, sites, maximise=lambda i, s: (s.nearest(i.distance) <= 22).sum()
)


def read_back(path, **options):
    highs = quiet_highs(mip_rel_gap=0, **options)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def best_of(model):
    verdicts = (model.state(TOWNS).check({"open": each}) for each in subsets(range(14), 3))
    return (max if model.maximise else min)(each.objective for each in verdicts)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("model", [MEDIAN, COVERING], ids=lambda model: model.name)
def test_a_file_gives_the_models_own_optimum_and_names_its_sites(tmp_path, model, suffix):
    tabuloc.write_mip(TOWNS, tmp_path / f"program{suffix}", plugins=[model])
    highs = read_back(tmp_path / f"program{suffix}")
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    opened = [int(name[5:]) for name, value in values if name.startswith("open_") and value > 0.5]
    assert highs.getObjectiveValue() == pytest.approx(best_of(model))
    assert model.state(TOWNS).check({"open": opened}).objective == pytest.approx(best_of(model))


def test_the_formulations_are_a_specialists(tmp_path):
    tabuloc.write_mip(TOWNS, tmp_path / "median.lp", plugins=[MEDIAN])
    relaxed = read_back(tmp_path / "median.lp", solve_relaxation=True)
    assert relaxed.getObjectiveValue() == pytest.approx(best_of(MEDIAN))
    assert re.search(
        r"if_open_\d+: -1 open_\d+ \+1 nearest_\d+_\d+ <= ", (tmp_path / "median.lp").read_text()
    )
    tabuloc.write_mip(TOWNS, tmp_path / "covering.lp", plugins=[COVERING])
    assert read_back(tmp_path / "covering.lp").getNumRow() == 14 + 1


def test_a_capacity_counts_only_as_far_as_its_site_is_open(tmp_path):
    model = tabuloc.Model(
        "capacitated",
        Toy,
        lambda i: tabuloc.Allocation(14, 14),
        lambda i, s: s.open.sum(),
        excess=lambda i, s: {"capacity": s.load(1) - 4},
    )
    tabuloc.write_mip(TOWNS, tmp_path / "a.mps", plugins=[model])
    relaxed = read_back(tmp_path / "a.mps", solve_relaxation=True)
    assert relaxed.getObjectiveValue() == pytest.approx(14 / 4)


SMALL = {
    "uflp": ["sites=8"],
    "cflp": ["sites=4", "customers=8"],
    "dclp": ["sites=3", "customers=6", "periods=2"],
    "hub-multi": ["nodes=5"],
    "hub-cover": ["nodes=4"],
    "hub-single": ["nodes=5", "model=constant"],
}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_command_writes_a_bundled_problem(cli, problem):
    settings = [f"--set={each}" for each in SMALL[problem]]
    assert cli("generate", problem, *settings, "--out", "a.json").exit_code == 0
    optimum = tabuloc.solve(tabuloc.read(problem, "a.json"), "exact").objective
    for name in ("a.lp", "a.mps"):
        assert cli("mip", problem, "a.json", "--out", name).exit_code == 0
        highs = read_back(name)
        assert highs.getObjectiveValue() == pytest.approx(optimum)
        every = [*highs.getLp().col_names_, *highs.getLp().row_names_]
        assert "open_0" in every
        assert not [each for each in every if re.match(r"(x|row|[cr])[\d_]", each)]


def test_the_command_says_what_it_cannot_write(cli):
    wrong_ending = cli("mip", "uflp", "@sample", "--out", "a.txt")
    assert (wrong_ending.exit_code, ".lp, .mps" in wrong_ending.stderr) == (2, True)
    cli("generate", "hub-single", "--set=model=frequency", "--out", "a.json")
    assert (
        "frequency model is not linear"
        in cli("mip", "hub-single", "a.json", "--out", "a.lp").stderr
    )
    with pytest.raises(tabuloc.InputError, match="toy has no integer program"):
        tabuloc.write_mip(TOWNS, "a.lp", plugins=[toy()])
    assert not Path("a.lp").exists()


def test_any_key_becomes_a_name_of_its_own():
    keys = ["inflow", "nanjing", "2 km", "end", "e1", "größe", "容量", "a b", "a-b", "a_1", "a"]
    made = names([*(Label(key, ()) for key in keys), Label("a", (2,))])
    assert len(set(made)) == len(keys) + 2
    assert all(re.fullmatch(r"[A-Za-z_]\w*", each, re.ASCII) for each in made)
    assert made[:5] == ["_inflow", "_nanjing", "_2_km", "_end", "_e1"]


def test_a_maximum_has_an_upper_bound_which_is_stored(tmp_path):
    result = tabuloc.solve(TOWNS, "exact", plugins=[COVERING])
    assert (result.stop_reason, result.gap, result.lower_bound) == ("optimal", 0, None)
    assert result.objective == result.upper_bound == best_of(COVERING)
    result.save(tmp_path / "result.json")
    loose = attrs.evolve(tabuloc.Result.load(tmp_path / "result.json"), objective=10)
    assert loose.gap == pytest.approx(best_of(COVERING) / 10 - 1)


def test_a_start_is_the_first_solution_that_highs_has():
    model = tabuloc.Model("assigning", Toy, allocation, lambda i, s: s.assigned(i.distance).sum())
    start = {"open": [1, 4, 9], "assignment": [1, 4, 9, 4] * 3 + [1, 1]}
    program = formulate(model.state(TOWNS)).program
    reported = []

    def decode(values):
        reported.append(program.decode(values))
        return reported[-1]

    class Spy:
        @tabuloc.hookimpl
        def tabuloc_strategies(self):
            return [exact_strategy("assigning", lambda _: program._replace(decode=decode))]

    result = tabuloc.solve(TOWNS, "exact", start=start, plugins=[model, Spy()])
    assert {key: value.tolist() for key, value in reported[0].items()} == start
    assert result.objective == pytest.approx(best_of(MEDIAN) - 7)


def test_a_users_own_exact_strategy_wins():
    class Own:
        @tabuloc.hookimpl
        def tabuloc_strategies(self):
            return [tabuloc.Strategy("exact", run=lambda run: run.report({"open": [0, 1, 2]}))]

    result = tabuloc.solve(TOWNS, "exact", plugins=[MEDIAN, Own()])
    assert result.solution == {"open": [0, 1, 2]}


def congested(i, s):
    service = s.assigned(i.distance).sum()
    delay = np.sqrt(s.load(1) + 1)
    return service + delay[::-1].sum()


@pytest.mark.parametrize(
    ("objective", "told"),
    [
        (congested, r"np.sqrt has no linear form\n    delay = np.sqrt"),
        (
            lambda i, s: (s.load(1) ** 2).sum(),
            r"this product or square has no linear form\n.*\*\* 2",
        ),
        (lambda i, s: 1 / s.load(1).max(), r"this division has no linear form\n.*1 / s.load"),
        (
            lambda i, s: float(s.load(1).max()),
            r"tabuloc cannot follow .* no integer program\n.*float",
        ),
    ],
)
def test_a_model_without_a_linear_form_is_refused_at_its_line(objective, told):
    model = tabuloc.Model("curved", Toy, allocation, objective)
    with pytest.raises(tabuloc.InputError, match=r"test_exact.py, line \d+: " + told):
        tabuloc.solve(TOWNS, "exact", plugins=[model])


@pytest.mark.parametrize(
    ("count", "decide", "objective"),
    [
        (1800, sites, lambda i, s: s.nearest(i.distance).sum()),
        (1800, allocation, lambda i, s: s.assigned(i.distance).sum()),
        (700, allocation, lambda i, s: i.distance[s.assignment[:3]][:, s.assignment[:3]].sum()),
    ],
)
def test_too_large_a_model_is_refused_with_its_size(count, decide, objective, tmp_path):
    instance = Toy(distance=np.random.default_rng(0).random((count, count)), p=3)
    with pytest.raises(tabuloc.InputError, match=r"too large .* \d,\d{3},\d{3} variables"):
        tabuloc.write_mip(
            instance, tmp_path / "a.lp", plugins=[tabuloc.Model("big", Toy, decide, objective)]
        )


def test_a_run_that_ends_while_its_program_is_built_keeps_its_start():
    start = {"open": [0, 1, 2]}
    result = tabuloc.solve(TOWNS, "exact", time_limit=1e-6, start=start, plugins=[MEDIAN])
    assert (result.stop_reason, result.solution) == ("time_limit", start)


def test_a_long_sum_that_is_used_often_is_written_once():
    def spread(i, s):
        return abs(s.nearest(i.distance) - s.nearest(i.distance).mean()).sum()

    instance = Toy(distance=np.random.default_rng(0).random((100, 100)), p=3)
    program = formulate(tabuloc.Model("spread", Toy, sites, spread).state(instance)).model
    assert len(program.arrays()["values"]) < 20 * instance.distance.size
