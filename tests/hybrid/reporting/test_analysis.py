import pytest
from scipy.special import gammaincc

import hybrid
from models.plan import to_plan
from tests.helpers import line, problem_of, random_plan, steady, varied_line
from tests.plants import as_listed, bare


def analysed(instance, threshold=0.25):
    return hybrid.report(
        instance,
        to_plan(instance, problem_of(instance).plain_plan().with_threshold(threshold)),
        scenarios=2000,
    )


def test_the_card_holds_the_wear_at_which_the_risk_is_the_threshold():
    instance = line(3, 4, 1)
    report = analysed(instance)
    machines, lots = ({item.name: item for item in items} for items in (instance.machines, instance.lots))
    limited = [row for row in report.schedule if row["pm_wear_limit"]]
    assert len(limited) > 10
    for row in limited:
        machine = machines[row["machine"]]
        time = lots[row["lot"]].unit_times[instance.machines.index(machine)] * row["units"]
        room = machine.failure_threshold - row["pm_wear_limit"]
        assert gammaincc(machine.wear_shape * time, machine.wear_rate * room) == pytest.approx(0.25, rel=1e-3)
    expected_cost = sum(row["pm_chance"] * machines[row["machine"]].pm_cost for row in report.schedule)
    assert expected_cost == pytest.approx(report.result.evaluation.preventive.mean)
    assert report.schedule[-1]["end_p95"] == pytest.approx(report.result.evaluation.makespan.p95)
    assert all(row["pm_wear_limit"] is None for row in analysed(instance, 1).schedule)


@pytest.mark.parametrize("seed", range(10))
def test_the_critical_path_is_as_long_as_the_makespan(seed):
    instance = varied_line(seed)
    report = hybrid.report(instance, to_plan(instance, random_plan(instance, seed)), scenarios=10)
    assert sum(own.share_of_makespan for own in report.bottlenecks) == pytest.approx(1)


def test_a_slow_machine_is_the_bottleneck_and_no_wear_runs_to_plan():
    report = analysed(line(every_machine={"wear_shape": 0}, every_lot={"unit_times": [1, 30, 1]}))
    assert [machine.on_critical_path for machine in report.bottlenecks] == [0, 1, 0]
    assert all(row["planned_start"] == pytest.approx(row["start_p05"]) for row in report.schedule)


def test_an_edge_costs_what_removing_it_saves():
    edge = {"from": "M1", "to": "M2", "acceleration": 2}
    with_edge, without = (
        analysed(line(every_machine={"wear_shape": 0.1}, dependence=edges)) for edges in ([edge], [])
    )
    saving = with_edge.result.evaluation.cost.mean - without.result.evaluation.cost.mean
    assert with_edge.edge_costs[0].cost.mean == pytest.approx(saving)
    assert saving > 0


def test_a_trace_is_by_sublot_and_machine():
    lots = [{"quantity": 2, "unit_times": [3, 5]}, {"quantity": 1, "unit_times": [None, 4]}]
    instance = steady([{"wear_shape": 0}] * 2, lots)
    plan = {"sequence": [{"lot": "A", "sublots": [1, 1]}, {"lot": "B", "sublots": [1]}], "threshold": 1}
    trace = hybrid.report(instance, plan).trace
    assert trace.start[0].tolist() == [[0, 3], [3, 8], [0, 13]]
    assert trace.end[0].tolist() == [[3, 8], [6, 13], [0, 17]]
    assert trace.free[0].tolist() == [[0, 0], [3, 8], [0, 13]]
    assert trace.visited.tolist() == [[True, True], [True, True], [False, True]]


@pytest.mark.parametrize(
    ("second", "times", "waited_for"),
    [
        # B arrives at 12, when X has long been free but is down until 20.
        ({"downtime": [{"from": 11, "to": 20}]}, [12, 13], [1, 0]),
        # Both wait until the supplier is free, but not for each other.
        ({"outside": True, "available_from": 20}, [0, 5], [0, 1]),
    ],
)
def test_closed_hours_and_suppliers_are_no_queue_on_the_critical_path(second, times, waited_for):
    routes = {"A": [{"M": 5}, {"X": 1}], "B": [{"M": 7}, {"X": 5}]}
    instance = bare({"M": {}, "X": second}, routes)
    machines = hybrid.report(instance, as_listed(instance)).bottlenecks
    assert [own.share_of_makespan * 25 for own in machines] == pytest.approx(times)
    assert [own.on_critical_path for own in machines] == waited_for
