import csv
import json
import os
import signal
from itertools import permutations
from pathlib import Path

import pytest

import hybrid
from hybrid.studies import sweep
from hybrid.studies.runner import Runner, Task
from models.plan import to_plan
from tests.helpers import QUICK, line, problem_of, saved

LINE = line(3, 5, 1)
PLAN = to_plan(LINE, problem_of(LINE).plain_plan())
HERE = QUICK | {"threads": 1}
FIXED = HERE | {"plan": PLAN, "reoptimise": False}


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("costs.rewrok=1", "Did you mean 'costs.rework'"),
        ("machines.M9.wear_shape=1", r"Did you mean 'machines.M\d.wear_shape'"),
        ("machines.M1.name=1", "not a numeric input"),
        ("costs.rework=10,-1", "-1.* at least 0"),
        ("machines.*.defect_rate=1x,50x", "at most 1"),
        ("lots.*.quantity=2.5", "whole"),
        ("threshold=0,2", "from 0 to 1"),
        ("splits=6", "from 0 to 5"),
        ("costs.rework=a", "not a value"),
        ("costs.rework=1:2:0", "count"),
        ("costs.rework", "PATH=VALUES"),
        (["machines.*.pm_time=1", "machines.M1.pm_time=2"], "same input"),
    ],
)
def test_a_wrong_request_is_refused_before_any_work(vary, message, monkeypatch):
    monkeypatch.setattr(Runner, "run", lambda *given: pytest.fail("work began"))
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.sensitivity(LINE, vary)


@pytest.mark.parametrize("values", ["15,30,45", "15:45:3", "0.5x,1x,1.5x", "0.5x:1.5x:3", [15, 30, 45]])
def test_rework_is_proportional_to_its_cost(values):
    points = hybrid.sensitivity(LINE, {"costs.rework": values}, **FIXED).points
    assert [point.values["costs.rework"] for point in points] == [15, 30, 45]
    first, *others = (point.fixed_plan_evaluation for point in points)
    assert [other.rework.mean / first.rework.mean for other in others] == pytest.approx([2, 3])
    assert all(other.makespan == first.makespan for other in others)


def test_the_base_plan_keeps_its_order_and_sublot_counts():
    points = hybrid.sensitivity(
        LINE, ["lots.*.quantity=1,7", "dependence.*.acceleration=0,1"], **FIXED
    ).points
    assert [{step.sublots for step in point.fixed_plan.sequence} for point in points] == [{(1,)}] * 2 + [
        {(4, 3)}
    ] * 2
    assert all(
        [step.lot for step in point.plan.sequence] == [step.lot for step in PLAN.sequence] for point in points
    )


def test_a_reoptimised_sweep_holds_what_it_sweeps():
    for point in hybrid.sensitivity(LINE, ["splits=0,2,5", "threshold=0.1,1"], plan=PLAN, **HERE).points:
        assert (point.plan.lots_split, point.plan.threshold) == (
            point.values["splits"],
            point.values["threshold"],
        )
        assert point.regret.high >= 0


@pytest.mark.parametrize("method", ["tornado", "morris", "sobol"])
def test_an_input_without_effect_has_no_influence(method):
    vary = ["costs.rework=10,90", "machines.*.pm_time=0.5x,2x"]
    found = hybrid.sensitivity(
        LINE, vary, method=method, measure="cost", samples=128, **FIXED | {"scenarios": 100}
    )
    rework, pm_time = found.parameters
    assert (rework.name, rework.distinguishable, pm_time.distinguishable) == ("costs.rework", True, False)
    assert pm_time.effect.mean == pytest.approx(0, abs=1e-9)
    swing = hybrid.evaluate(LINE, PLAN, scenarios=100).evaluation.rework.mean * 80 / 30
    assert rework.effect.mean == pytest.approx(1 if method == "sobol" else swing, rel=0.05)


@pytest.mark.parametrize(
    "arguments",
    [
        ("sensitivity", "--vary", "costs.split=0,50", "--vary", "machines.*.pm_time=1x,2x"),
        ("sensitivity", "--method", "tornado"),
        ("sensitivity", "--method", "morris", "--samples", 2),
        ("sensitivity", "--method", "sobol", "--samples", 4),
        ("compare",),
        ("pareto", "--points", 3),
    ],
)
def test_every_study_prints_and_saves(run, arguments):
    flags = (
        "--effort",
        0.01,
        "--scenarios",
        200,
        "--threads",
        1,
        "-o",
        "s.json",
        "--csv",
        "s.csv",
        "--plot",
        "s.svg",
    )
    text = run(*arguments, saved(LINE), *flags).stdout
    found = json.loads(Path("s.json").read_text())
    entries = found.get("points") or found.get("models") or found["parameters"]
    assert len(list(csv.DictReader(Path("s.csv").read_text().splitlines()))) == len(entries)
    assert "95%" in text
    assert "95% interval" in Path("s.svg").read_text()
    assert ("too small" in text) == ("--samples" in arguments)


def test_policies_keep_their_restrictions():
    models = {model.name: model for model in hybrid.compare(LINE, **HERE).models}
    assert list(models) == ["P0", "P1", "P2", "P3", "P4", "P5", "per-machine"]
    assert models["P1"].evaluation.preventive.mean == 0
    assert models["P2"].plan.threshold == 0
    assert models["P4"].plan.lots_split == models["P4"].evaluation.splitting.mean == 0
    assert models["P1"].gap.low > 0


def test_no_pareto_point_dominates_another(run):
    instance = line(3, 6, 2, every_machine={"pm_time": 80})
    found = json.loads(
        run("pareto", saved(instance), "--points", 5, "--effort", 0.02, "--plans", "front", "--json").stdout
    )
    means = [
        (point["evaluation"]["makespan"]["mean"], point["evaluation"]["cost"]["mean"])
        for point in found["points"]
    ]
    assert len(means) > 1
    assert not any(a[0] <= b[0] and a[1] <= b[1] for a, b in permutations(means, 2))
    assert hybrid.evaluate(instance, "front/plan-2.json").evaluation.cost.mean == means[1][1]


def test_an_interrupted_study_resumes_and_a_changed_one_does_not(monkeypatch):
    simulated, simulate, stop_at = [], sweep.simulate, [90]

    def counted(instance, *given):
        if instance.costs.rework in stop_at:
            raise KeyboardInterrupt
        simulated.append(instance.costs.rework)
        return simulate(instance, *given)

    monkeypatch.setattr(sweep, "simulate", counted)
    with pytest.raises(KeyboardInterrupt):
        hybrid.sensitivity(LINE, "costs.rework=10,30,90", **FIXED)
    stop_at.clear()
    assert len(hybrid.sensitivity(LINE, "costs.rework=10,30,90", **FIXED).points) == 3
    assert simulated == [10, 30, 90]
    hybrid.sensitivity(line(3, 5, 1, costs={"split": 21}), "costs.rework=10", **FIXED)
    for change in ({"seed": 1}, {"scenarios": 2001}, {"fresh": True}):
        hybrid.sensitivity(LINE, "costs.rework=10", **FIXED | change)
    assert simulated[3:] == [10] * 4


def fragile(number) -> int:
    if number == 1:
        raise ValueError("unlucky")
    if number == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def test_a_failed_point_or_dead_process_loses_no_others():
    runner = Runner(threads=2)
    assert runner.run([Task(f"point {number}", fragile, (number,)) for number in range(4)], "") == [
        0,
        None,
        None,
        3,
    ]
    assert [failure.point for failure in runner.failures] == ["point 1", "point 2"]
    assert runner.failures[0].error == "ValueError: unlucky"


def test_a_cluster_gives_the_local_results_even_when_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    vary, killed = "costs.rework=10:90:8", []
    local = hybrid.sensitivity(LINE, vary, threads=2, **QUICK)
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        workers = client.run(os.getpid)

        def kill_one_midway(label, share):
            if label.startswith("Points") and 0 < share < 1 and not killed:
                killed.append(min(workers.values()))
                os.kill(killed[0], signal.SIGKILL)

        remote = {"scheduler": cluster.scheduler_address, "fresh": True} | QUICK
        assert hybrid.sensitivity(LINE, vary, **remote) == local
        assert hybrid.sensitivity(LINE, vary, progress=kill_one_midway, **remote) == local
    assert killed


def test_reproduce(run, monkeypatch):
    monkeypatch.setattr("hybrid.search.ide.GENERATIONS", 11)
    monkeypatch.setattr("hybrid.search.ide.POPULATION", 5)
    flags = ("--quick", "--time-limit", 0.05, "--scenarios", 200, "--threads", 1)
    text = run("reproduce", *flags, "-o", "r.json", "--csv", "r.csv", "--plot", "r.png").stdout
    found = json.loads(Path("r.json").read_text())
    assert [(row["machines"], len(row["models"])) for row in found["lines"]] == [(3, 7), (5, 7), (10, 7)]
    assert [point["splits"] for point in found["splits"]] == list(range(11))
    assert text.count("Paper:") == len(found["findings"]) == 13
