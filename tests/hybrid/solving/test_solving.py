import os
import signal

import numpy as np
import pytest

import hybrid
from hybrid.running.clock import Clock
from hybrid.search.ide.evolution import plain_mutants, whale_mutants
from hybrid.search.ide.plans import Encoding
from hybrid.search.polish import annealer
from hybrid.search.polish.stage import polish
from hybrid.search.problem import Space
from models.plan import Policy
from models.splits import equal_split
from sim.exact.simulator import Simulator
from sim.fast import scorer
from sim.streams import Stream
from tests.helpers import EXAMPLE, QUICK, ROOT, line, problem_of, public_data, varied_line

FREE = {"pm_cost": 0, "overhaul_cost": 0}
NO_COSTS = {"split": 0, "inspection": 0, "screening": 0, "rework": 0}
UNKNOWN = {"reference_makespan": None, "reference_cost": None}


def without_times(result):
    document = result.to_dict() | {"seconds": None}
    return document | {"stages": [stage | {"seconds": None} for stage in document["stages"]]}


@pytest.mark.parametrize(
    "settings", [{"unequal": True}, {"model": "saa", "milp_scenarios": 3}, {"method": "de"}]
)
def test_the_result_does_not_depend_on_threads(settings):
    one, three = (hybrid.solve(EXAMPLE, threads=threads, seed=5, **settings, **QUICK) for threads in (1, 3))
    assert without_times(one) == without_times(three)


def test_a_benchmark_line_beats_the_papers_ide_and_the_milp():
    result = hybrid.solve(ROOT / "instances" / "line-3x10.json", effort=0.2)
    assert [stage.name for stage in result.stages] == ["milp", "ide", "polish"]
    assert result.evaluation.objective.mean < 1.03
    assert result.gap.low > 0
    assert result.gap.mean == pytest.approx(
        result.stages[0].evaluation.objective.mean / result.evaluation.objective.mean - 1
    )


def test_reported_scenarios_are_used_once_and_last(monkeypatch):
    streams, run_all, draw_sample = [], Simulator.run_all, scorer.draw_sample
    monkeypatch.setattr(
        Simulator, "run_all", lambda *given, **named: streams.append(given[2]) or run_all(*given, **named)
    )
    monkeypatch.setattr(scorer, "draw_sample", lambda *given: streams.append(given[2]) or draw_sample(*given))
    result = hybrid.solve(line(3, 6), seed=3, **QUICK)
    first = streams.index(Stream.REPORT.key(3))
    assert first > 2
    assert set(streams[first:]) == {Stream.REPORT.key(3)}
    assert hybrid.evaluate(line(3, 6), result, seed=3, scenarios=2000).evaluation == result.evaluation


@pytest.mark.parametrize("method", ["hybrid", "milp", "ide"])
def test_never_worse_than_the_start(method):
    instance = line(3, 8, 1)
    good = hybrid.solve(instance, unequal=True, effort=0.1)
    assert hybrid.solve(instance, method=method, start=good, effort=0.001, seed=1).start_gap.high >= 0


@pytest.mark.parametrize(
    "instance",
    [
        line(3, 1),
        line(1, 3),
        line(1, 1, objective=UNKNOWN),
        line(every_lot={"quantity": 1}),
        line(every_lot={"unit_times": [0, 0, 0]}, objective=UNKNOWN),
        line(every_machine=FREE, costs=NO_COSTS, objective=UNKNOWN),
        line(every_machine=FREE, costs=NO_COSTS, objective=UNKNOWN | {"makespan_weight": 0}),
        line(objective=UNKNOWN | {"makespan_weight": 0}),
        line(objective=UNKNOWN | {"makespan_weight": 1}),
        line(2, 2, max_sublots=100),
        line(
            every_machine={"wear_shape": 1e12, "wear_rate": 1e-12, "pm_time": 1e12},
            every_lot={"quantity": 10**9},
        ),
        line(
            every_machine={
                "wear_shape": 1e-300,
                "repair_alpha": 1e-12,
                "repair_beta": 1e-12,
                "failure_threshold": 1e-12,
            }
        ),
        line(dependence=[{"from": "M1", "to": "M2", "acceleration": 20}], costs={"rework": 1e12}),
        *(varied_line(seed) for seed in range(4)),
    ],
)
@pytest.mark.filterwarnings("error", "ignore:a machine is expected to fail several times")
def test_edge_cases_solve(instance):
    result = hybrid.solve(instance, unequal=True, **QUICK)
    assert hybrid.load_plan(result.to_dict(), instance) == result.plan
    assert np.isfinite([result.evaluation.objective.mean, result.milp.objective, result.gap.low]).all()
    assert result.gap.high >= 0


def test_shared_thresholds_and_cold_methods():
    shared = hybrid.solve(line(), thresholds="shared", **QUICK)
    cold = hybrid.solve(line(), method="ide", **QUICK)
    assert isinstance(shared.plan.threshold, float)
    assert isinstance(cold.plan.threshold, float)
    assert (cold.milp, cold.gap, len(cold.stages[0].history)) == (None, None, 51)


def test_unequal_sublots_reach_the_geometric_optimum():
    # On two machines the best sublots grow by the ratio of the unit times.
    lot = {"quantity": 90, "unit_times": [1, 2]}
    instance = line(2, 1, every_machine={"wear_shape": 0}, every_lot=lot, objective={"makespan_weight": 1})
    result = hybrid.solve(instance, unequal=True)
    assert (result.plan.sequence[0].sublots, result.evaluation.makespan.mean) == ((30, 60), 210)


def test_estimated_references_are_near_the_known_ones_and_repeat():
    document = hybrid.load_instance(ROOT / "instances" / "line-3x10.json").to_dict() | {"objective": {}}
    result = hybrid.solve(document, method="milp", seed=4, **QUICK)
    assert (result.reference.makespan, result.reference.cost) == pytest.approx((2059, 4259), rel=0.03)
    assert hybrid.evaluate(document, result.plan).reference == result.reference


@pytest.mark.parametrize("stage", ["Reference makespan", "MILP", "IDE", "Polish", "Evaluating"])
def test_ctrl_c_at_any_stage_leaves_a_plan(stage):
    instance, sent = line(objective=UNKNOWN), []

    def interrupt(label, share):
        if label == stage and not sent:
            sent.append(label)
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(hybrid.Interrupted) as caught:
        hybrid.solve(instance, progress=interrupt, **QUICK)
    assert caught.value.result.interrupted
    assert len(hybrid.load_plan(caught.value.result, instance).sequence) == 4
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_tiny_time_limit_still_gives_a_plan_and_says_what_it_cut():
    result = hybrid.solve(line(5, 30), time_limit=0.001, scenarios=10_000_000)
    assert result.milp.status == "time_limit"
    assert not any("HiGHS" in note for note in result.notes)
    assert result.evaluation.scenarios < 10_000_000
    assert any("time limit allowed" in note for note in result.notes)


def test_the_papers_encoding():
    problem = problem_of(line(2, 3, every_lot={"quantity": 51}), space=Space(per_machine=False))
    encoding = Encoding(problem.menu, problem)
    plan = encoding.candidate(np.array([1.7, 0.2, 1.4, 0.3]))
    assert plan == (((1, (51,)), (2, (26, 25)), (0, (26, 25))), Policy((0.3, 0.3)), ())
    assert encoding.candidate(encoding.encode(plan)) == plan
    assert equal_split(80, 3) == (27, 27, 26)


def test_mutation_operators():
    random, same = np.random.default_rng(0), np.full((30, 4), 0.6)
    np.testing.assert_allclose(whale_mutants(same, same[0], 1.0, random), same)
    assert (whale_mutants(same, same[0], 0.0, random) != same).any()
    mutants = plain_mutants(np.eye(30), same[0], 0.0, random)
    assert (np.diag(mutants) == 0).all()
    assert all(sorted(row[row != 0]) == [-0.5, 0.5, 1] for row in mutants)


@pytest.mark.parametrize(("name", "optimum"), [("orlib/flowshop1.txt", 7038), ("taillard/tai20_5.txt", 1278)])
def test_classic_flow_shops(name, optimum):
    assert hybrid.solve(hybrid.load_instance(public_data(name), index=1)).evaluation.makespan.mean == optimum


def test_the_polish_stops_trying_thresholds_once_its_work_is_spent(monkeypatch):
    scored, score = [], scorer.Scorer.score
    monkeypatch.setattr(
        scorer.Scorer, "score", lambda *given, **named: scored.append(1) or score(*given, **named)
    )
    problem = problem_of(line(20, 10), effort=0.001)
    polish(problem, problem.plain_plan(), Clock())
    assert len(scored) < 20 * 5 * 4


def test_no_call_of_the_annealing_is_long_however_many_lots_there_are(monkeypatch):
    """A time limit is heeded only between calls."""
    asked = []
    monkeypatch.setattr(annealer, "anneal", lambda *given: asked.append(given[-1]) or 1e6)
    problem = problem_of(line(1, 2000))
    polish(problem, problem.plain_plan(), Clock())
    assert 0 < max(asked) < 2 * 2000**2 / 4
