import json
from itertools import product
from pathlib import Path

import pytest

import hybrid
from hybrid.studies.periodic import _in_intervals, periodic
from hybrid.studies.study import Settings
from models.plan import Candidate, Policy, to_candidate, to_plan
from sim.exact.simulator import Simulator
from sim.streams import Stream
from tests.helpers import line, pinned, plan_of, saved, steady
from tests.hybrid.studies.common import HERE, LINE, PLAN

LOTS = [{"quantity": 60, "unit_times": [1], "due": due} for due in (130, 60)]
TWO_LOTS = steady([{}], LOTS, time_unit="min", currency="EUR", max_sublots=1)
GOOD = plan_of(B=[60], A=[60]) | {"pm_interval": {"M1": 60}}


def test_the_saving_worked_by_hand():
    # Without PM, A then B ends at 120 with B late, screened (120) and 21 or 20 units at risk (2 each).
    yours = plan_of(A=[60], B=[60])
    result = hybrid.compare(TWO_LOTS, against=yours, plan=GOOD, saving_only=True, **HERE)
    (saving,) = result.savings
    assert saving.cost.mean == pytest.approx(120 + 41 - 10, abs=0.2)
    assert (saving.makespan.mean, saving.hours.mean) == pytest.approx((-5, -5 / 60))
    assert (saving.late_lots.mean, saving.lateness.mean) == (1, 60)
    assert saving.sentence.startswith("Against your plan (with no PM), the plan saves 15")
    assert "EUR, ends 0.08333 working hours later and has 1 fewer late lots on average." in saving.sentence
    assert hybrid.Comparison.model_validate(result.to_dict()) == result


def test_the_saving_is_that_of_a_default_solve_and_the_released_rows_stay():
    before, after = (hybrid.compare(LINE, against=rivals, **HERE) for rivals in ([], [PLAN, "periodic"]))
    assert list(before.to_dict()) == [
        "format",
        "seed",
        "scenarios",
        "failures",
        "instance",
        "reference",
        "models",
    ]
    assert after.models[:7] == before.models
    assert [model.name for model in after.models[7:]] == ["yours", "periodic"]
    solved = hybrid.solve(LINE, **HERE)
    assert (after.plan, after.evaluation) == (solved.plan, solved.evaluation)
    cost = after.savings[0].cost
    assert cost.mean == pytest.approx(
        hybrid.evaluate(LINE, PLAN, scenarios=2000).evaluation.cost.mean - solved.evaluation.cost.mean
    )
    assert cost.low < cost.mean < cost.high


def test_a_plan_saves_exactly_nothing_over_itself():
    (saving,) = hybrid.compare(LINE, against=PLAN, plan=PLAN, saving_only=True, **HERE).savings
    assert (saving.cost.low, saving.cost.high, saving.hours) == (0, 0, None)
    assert "cannot be told apart" in saving.sentence


def test_the_default_effort_is_that_of_solve(run, monkeypatch):
    efforts = []

    def solve(instance, effort, **options):
        efforts.append(effort)
        return hybrid.evaluate(instance, GOOD, scenarios=2)

    monkeypatch.setattr("hybrid.studies.rivals.solve", solve)
    run("compare", saved(TWO_LOTS), "--against", saved(GOOD, "ours.json"), "--saving-only")
    assert efforts == [1]


def test_rivals_keep_their_rules_and_the_pins():
    document = line(2, 4, 1).to_dict()
    for lot, due in zip(document["lots"], (None, 900, 300, 2000), strict=True):
        lot["due"] = due
    instance = pinned(hybrid.load_instance(document), 1)
    result = hybrid.compare(instance, against=["due-date", "periodic"], saving_only=True, **HERE)
    by_date, by_clock = (hybrid.load_plan(model.plan, instance) for model in result.models)
    assert [step.lot for step in by_date.sequence] == [instance.lots[j].name for j in (3, 2, 1, 0)]
    assert by_date.has_wear_limits
    assert (by_clock.threshold, by_clock.has_wear_limits) == (1, False)


def test_periodic_pm_matches_a_grid_and_never_sees_the_reported_scenarios(monkeypatch):
    lots = [{"quantity": 10, "unit_times": [3, 1.5]}] * 8
    instance, streams, run_all = steady([{}, {}], lots, max_sublots=1), set(), Simulator.run_all
    start = plan_of(**{name: [10] for name in "ABCDEFGH"})

    def watched(self, plans, stream, *more, **named):
        streams.add(stream)
        return run_all(self, plans, stream, *more, **named)

    monkeypatch.setattr(Simulator, "run_all", watched)
    found = periodic(instance, to_candidate(instance, hybrid.load_plan(start)), Settings(0, 2, None, 0.01))
    assert Stream.SEARCH.key(0) in streams and Stream.REPORT.key(0) not in streams

    def objective(plan):
        return hybrid.evaluate(instance, plan, scenarios=2, threads=1).evaluation.objective.mean

    grid = [start | {"pm_interval": {"M1": 30 * a, "M2": 15 * b}} for a, b in product(range(1, 9), repeat=2)]
    assert objective(to_plan(instance, found)) == pytest.approx(min(map(objective, grid)))


def test_the_command_leads_with_the_saving(run):
    Path("ours.csv").write_text("lot\nA\nB\n")
    given = ("compare", saved(TWO_LOTS), "--against", "ours.csv", "--pm-every", "1h", "--saving-only")
    printed = run(*given, "--plan", saved(GOOD, "good.json"), "-o", "out.json", "--plot", "out.svg").stdout
    sentence = "Against your plan, the plan costs the same, ends at the same time and has 1 fewer late lots "
    sentence += "on average."
    assert " ".join(printed.split()).startswith(sentence)
    assert json.loads(Path("out.json").read_text())["savings"][0]["sentence"] == sentence
    assert "Late lots saved" in Path("out.svg").read_text()
    run(*given, "--csv", "ours.csv", status=2)
    assert "Did you mean 'due-date'" in run("compare", "line.json", "--against", "duedate", status=2).stderr
    assert "--against" in run("compare", "line.json", "--saving-only", status=2).stderr


def test_the_periodic_rival_may_reorder_the_lots_as_freely_as_a_solve():
    # A is due first, and stands last, behind more lots than a few small moves would pass.
    lots = [{"quantity": 1, "unit_times": [2], "due": 2 if j == 0 else 999} for j in range(14)]
    instance = steady([{}], lots, max_sublots=1)
    backwards = hybrid.load_plan(plan_of(**{lot.name: [1] for lot in instance.lots[::-1]}))
    assert (
        periodic(instance, to_candidate(instance, backwards), Settings(0, 2, None, 0.02)).sequence[0][0] == 0
    )


def test_a_threshold_of_the_periodic_search_stands_for_a_share_of_the_life():
    instance = steady([{}, {"failure_threshold": 60}, {}], [{"quantity": 1, "unit_times": [1] * 3}])
    plan = _in_intervals(instance, Candidate(((0, (1,)),), Policy((0.2, 0.5, 1.0))))
    assert plan.policy == Policy((1.0,) * 3, ((0, 25), (1, 60)))
