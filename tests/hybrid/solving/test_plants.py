"""Whole solves of plants."""

import numpy as np
import pytest

import hybrid
from models.plan import to_candidate
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.streams import Stream
from tests.helpers import QUICK, line, steady
from tests.plants import as_listed, bare, queues_of, shifts, varied_plant


@pytest.fixture(scope="module")
def plant():
    return varied_plant(2, 6)


@pytest.fixture(scope="module")
def rough(plant):
    return hybrid.solve(plant, method="milp", **QUICK).plan


def test_the_stages_gain_in_turn_and_the_saved_plan_has_the_figures(plant):
    result = hybrid.solve(plant, **QUICK)
    assert [stage.name for stage in result.stages] == ["milp", "ide", "polish"]
    assert all(stage.plan.queues for stage in result.stages)
    assert result.gap.low > 0 and result.stages[-1].gain.low > 0
    assert (result.milp.status, result.milp.bound) == ("pooled", None)
    again = hybrid.evaluate(plant, result.plan.to_dict(), scenarios=QUICK["scenarios"])
    assert again.evaluation.objective.mean == pytest.approx(result.evaluation.objective.mean)


def test_the_plan_does_not_depend_on_the_threads(plant):
    assert hybrid.solve(plant, threads=1, **QUICK).plan == hybrid.solve(plant, threads=2, **QUICK).plan


@pytest.mark.parametrize(
    "options",
    [
        {"method": "ide"},
        {"model": "saa"},
        {"thresholds": "shared"},
        {"thresholds": "per-machine"},
        {"unequal": True},
        {"time_limit": 0.3},
    ],
    ids=str,
)
def test_every_option_beats_the_lots_as_listed(plant, options):
    result = hybrid.solve(plant, **QUICK | options)
    assert result.plan.queues
    assert result.plan.has_wear_limits == (not options.keys() & {"thresholds", "method"})
    assert (
        result.evaluation.objective.mean < hybrid.evaluate(plant, as_listed(plant)).evaluation.objective.mean
    )


def test_a_machine_waits_for_the_right_lot_where_dispatching_would_not():
    routes = {"A": [{"M": 1}, {"N": 1}, {"O": 20}], "B": [{"N": 10}]}
    result = hybrid.solve(bare({name: {} for name in "MNO"}, routes), **QUICK)
    assert [stage.evaluation.makespan.mean for stage in result.stages] == [31, 31, 22]
    assert [step.lot for step in result.plan.sequence] == ["A", "B"]


def test_overtaking_beats_every_single_order():
    times = {"A": [1, 4, 4, 1], "B": [4, 1, 1, 4]}
    lots = [{"name": name, "quantity": 1, "unit_times": own} for name, own in times.items()]
    document = bare({name: {} for name in "KLMN"}, {"A": [{"K": 1}]}).to_dict() | {"lots": lots}
    single, free = (hybrid.solve(document | {"overtaking": own}, **QUICK) for own in (False, True))
    assert (single.evaluation.makespan.mean, single.plan.queues) == (14, None)
    assert free.evaluation.makespan.mean == 12


def test_pm_is_done_before_the_fitter_leaves():
    """The third sublot would fail without a PM. One just before it would wait for the morning."""
    instance = steady(
        [{"crew": "Fitter", "failure_threshold": 290, "pm_time": 10, "overhaul_cost": 1000}],
        [{"quantity": 100, "unit_times": [1]}] * 3,
        max_sublots=1,
        time_unit="min",
        calendar={"start": "2027-01-11T06:00", "shifts": shifts("06:00-22:00")},
        crews=[{"name": "Fitter", "shifts": shifts("06:00-08:00")}],
    )
    result = hybrid.solve(instance, **QUICK)
    assert (result.evaluation.makespan.mean, result.evaluation.rework.mean) == (pytest.approx(310), 0)
    assert result.plan.queues is None


def test_locks_keep_machines_sublots_and_their_order(plant, rough):
    start = rough.to_dict()
    for queue in start["queues"].values():
        for own in queue:
            own["locked"] = own["lot"] in ("J1", "J2", "J5")
    result = hybrid.solve(plant, start=start, **QUICK)

    def locks(plan):
        queues = {
            name: [(own.lot, own.sublot, own.step) for own in queue if own.locked]
            for name, queue in plan.queues.items()
        }
        return {name: own for name, own in queues.items() if own and name != "Plater"}

    assert locks(result.plan) == locks(hybrid.Plan(**start)) != {}
    assert queues_of(result.plan) != queues_of(rough)
    assert result.start_gap.low > 0


@pytest.mark.parametrize("on_a_line", [False, True])
def test_what_begins_before_the_freeze_stays_at_the_head_of_its_queue(plant, rough, on_a_line):
    instance = line(3, 8) if on_a_line else plant
    start, simulator = as_listed(instance) if on_a_line else rough, Simulator(line_of(instance))
    until = 600 if on_a_line else 1500

    def by_machine(plan, until=np.inf):
        work = simulator.work(to_candidate(instance, hybrid.load_plan(plan, instance)))
        starts, own = (
            np.median(simulator.log(work, Stream.REPORT.key(0), range(500)).start, axis=0),
            work.operations,
        )
        rows = np.c_[own.lot, own.rank, own.step, own.units]
        return [
            rows[(own.machine == k) & (starts < until)].tolist() for k in range(min(5, simulator.machines))
        ]

    result = hybrid.solve(instance, start=start, freeze=until, **QUICK)
    frozen, after = by_machine(start, until), by_machine(result.plan)
    assert sum(map(len, frozen)) > 3
    assert [queue[: len(head)] for head, queue in zip(frozen, after, strict=True)] == frozen
    assert after != by_machine(start) and (result.plan.queues is None) == on_a_line


def test_keeping_the_sublots_changes_only_the_maintenance(plant, rough):
    result = hybrid.solve(plant, start=rough, keep="sublots", **QUICK)
    ours, theirs = (queues_of(plan) | {"Plater": None} for plan in (result.plan, rough))
    assert (ours, result.plan.sequence) == (theirs, rough.sequence)
    assert result.plan.has_wear_limits


def test_keeping_the_order_keeps_that_of_the_lots(plant, rough):
    result = hybrid.solve(plant, start=rough, keep="order", **QUICK)
    assert [step.lot for step in result.plan.sequence] == [step.lot for step in rough.sequence]
    assert result.start_gap.mean >= 0


def test_references_are_estimated(plant):
    reference = hybrid.solve(plant.replace(objective={}), **QUICK).reference
    listed = hybrid.evaluate(plant, as_listed(plant)).evaluation
    assert (
        reference.estimated
        and reference.makespan < listed.makespan.mean
        and reference.cost < listed.cost.mean
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda plant: hybrid.solve(plant, model="full"), "the model 'full' works only on lines.*'route'"),
        (hybrid.build_milp, "build_milp works only on lines"),
        (lambda plant: hybrid.solve(plant, freeze=10), "no plan to freeze"),
        (lambda plant: hybrid.solve(plant, start=as_listed(plant), freeze="soon"), "freeze: 'soon'"),
        (
            lambda plant: hybrid.solve(plant, start=as_listed(plant), freeze=10, method="ide"),
            "only the polish",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(plant, call, words):
    with pytest.raises(hybrid.InputError, match=words):
        call(plant)
