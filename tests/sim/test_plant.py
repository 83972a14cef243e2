"""The exact simulator on plants: cases worked by hand, and what must hold in every scenario."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import hybrid
from models.plan import to_candidate, to_plan
from sim.exact.simulator import Outcomes, Simulator
from sim.line import line_of
from sim.plant import MAINTAINING, SETTING_UP
from tests.helpers import STREAM, random_plan, varied_shop
from tests.plants import as_listed, bare, shifts, varied_plant

SEEDS = range(18)
MINUTES = 200 * 24 * 60


def logged(instance, seed):
    simulator = Simulator(line_of(instance))
    work = simulator.work(random_plan(instance, seed))
    return work.operations, simulator.log(work, STREAM, range(40))


def apart(begin, end):
    """Whether spans by (scenario, span) never overlap. Those of no length do not count."""
    begin, end = np.where(end > begin, (begin, end), -1)
    return (np.sort(begin)[:, 1:] >= np.sort(end)[:, :-1] - 1e-6).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_no_machine_sublot_or_crew_member_does_two_things_at_once(seed):
    instance = varied_plant(seed, 7)
    operations, log = logged(instance, seed)
    tasks = [log.task(kind) for kind in (MAINTAINING, SETTING_UP)]
    begin, end, member = (np.concatenate(part, axis=1) for part in zip(*tasks, strict=True))
    spans = np.c_[begin, log.start], np.c_[end, log.end]
    for k, machine in enumerate(instance.machines):
        assert machine.outside or apart(*(own[:, np.tile(operations.machine == k, 3)] for own in spans))
    for sublot in set(operations.sublot):
        own = operations.sublot == sublot
        assert (log.start[:, own][:, 1:] >= log.end[:, own][:, :-1]).all()
    assert (log.start >= operations.release).all()
    crews = [getattr(instance.machines[k], key) for key in ("crew", "setup_crew") for k in operations.machine]
    for name, members in (("Fitters", {0}), ("Setters", {1, 2})):
        assert set(member[(end > begin) & (np.array(crews) == name)]) <= members
    for number in range(3):
        assert apart(begin, np.where(member == number, end, begin))


def open_minutes(calendar, worker, with_downtime):
    """Minute by minute from the start, worked out from the instance's own words."""
    start, is_open = datetime.fromisoformat(calendar.start), np.zeros(MINUTES, bool)

    def span(begin, end):
        return slice(*(max(0, (own - start) // timedelta(minutes=1)) for own in (begin, end)))

    for day in (start.date() + timedelta(n) for n in range(-1, 201)):
        for shift in ((worker and worker.shifts) or calendar.shifts).get(f"{day:%a}".lower(), ()):
            begin, end = (datetime.fromisoformat(f"{day}T{time}") for time in shift.split("-"))
            is_open[span(begin, end + timedelta(end <= begin))] |= str(day) not in calendar.closed
    for periods, value in (
        ((worker.overtime, True), (worker.downtime * with_downtime, False)) if worker else ()
    ):
        for period in periods:
            is_open[span(*map(datetime.fromisoformat, (period.begin, period.end)))] = value
    return is_open


@pytest.mark.parametrize("seed", SEEDS)
def test_attended_work_fills_the_hours_of_whoever_does_it_and_no_others(seed):
    instance = varied_plant(seed, 7, spread=False)
    workers = {own.name: own for own in (*instance.machines, *instance.crews)}
    runs = np.any([open_minutes(instance.calendar, own, False) for own in (None, *workers.values())], axis=0)
    runs |= any(machine.unattended or machine.outside for machine in instance.machines)
    worked = {
        name: np.cumsum(np.r_[0, open_minutes(instance.calendar, own, True)[runs]])
        for name, own in workers.items()
    }

    def between(name, begin, end):
        return np.diff(np.interp([begin, end], np.arange(len(worked[name])), worked[name]), axis=0)[0]

    operations, log = logged(instance, seed)
    for op, k in enumerate(operations.machine):
        machine, start, end = instance.machines[k], log.start[:, op], log.end[:, op]
        if machine.unattended or machine.outside:
            assert end - start == pytest.approx(operations.time[op])
        else:
            assert between(machine.name, start, end) == pytest.approx(operations.time[op], abs=1e-6)
        assert not operations.time[op] or between(machine.name, start, start + 1e-4).min() > 0
        for kind, crew, work in (
            (MAINTAINING, machine.crew, log.maintenance),
            (SETTING_UP, machine.setup_crew, log.setup),
        ):
            begin, end, _ = (own[:, op] for own in log.task(kind))
            assert between(crew or machine.name, begin, end) == pytest.approx(work[:, op], abs=1e-6)
            assert (between(crew or machine.name, end - 1e-4, end)[work[:, op] > 0] > 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_written_as_routes_gives_the_lines_figures(seed):
    line = varied_shop(seed)
    document = line.to_dict() | {"overtaking": False}
    for lot in document["lots"]:
        steps = zip(line.machine_names, lot.pop("unit_times"), lot.pop("setup_times"), strict=True)
        lot["route"] = [
            {"times": {name: time}, "setup": setup} for name, time, setup in steps if time is not None
        ]
    plan, count = random_plan(line, seed), 20_000
    ours, theirs = (
        Simulator(line_of(own)).run(plan, STREAM, count) for own in (hybrid.load_instance(document), line)
    )
    for name in Outcomes._fields[1:]:
        change = getattr(ours, name) - getattr(theirs, name)
        assert abs(change.mean()) <= 4 * change.std() / count**0.5 + 1e-7, name


def ends(instance, plan=None):
    return {
        lot.name: lot.end.p50
        for lot in hybrid.evaluate(instance, plan or as_listed(instance), scenarios=2).lots
    }


def test_one_setter_serves_machines_in_their_order_and_the_wait_is_counted():
    crew = {"setup_crew": "Setter"}
    routes = {"A": [{"times": {"N": 5}, "setup": 10}], "B": [{"times": {"M": 7}, "setup": 20}]}
    instance = bare({"M": crew, "N": crew}, routes, crews=[{"name": "Setter"}])
    assert ends(instance) == {"A": 35, "B": 27}
    assert hybrid.evaluate(instance, as_listed(instance)).evaluation.crew_wait.mean == 20


def test_an_oven_starts_in_its_hours_and_runs_through_the_night():
    calendar = {"start": "2027-01-11T06:00", "shifts": shifts("06:00-14:00")}
    machines = {"Saw": {}, "Oven": {"load": 10, "unattended": True}}
    routes = {"A": [{"Saw": 20}, {"Oven": 100}], "B": [{"Saw": 30}, {"Oven": 100}]}
    instance = bare(machines, routes, lots={"A": {"quantity": 21}}, calendar=calendar, time_unit="min")
    assert ends(instance) == {"A": 420 + 300, "B": 1440 + 100}


def test_a_supplier_takes_any_number_at_once_in_one_time():
    instance = bare(
        {"Plater": {"outside": True}},
        {"A": [{"Plater": 50}], "B": [{"Plater": 60}]},
        lots={"A": {"quantity": 9}},
    )
    assert ends(instance) == {"A": 50, "B": 60}


def test_dispatching_lets_a_lot_pass_one_that_has_not_arrived():
    routes = {"A": [{"M": 10}, {"N": 1}], "B": [{"N": 4}]}
    assert ends(bare({"M": {}, "N": {}}, routes)) == {"A": 11, "B": 4}
    assert ends(bare({"M": {}, "N": {}}, routes, overtaking=False)) == {"A": 11, "B": 15}
    assert ends(bare({"M": {}, "N": {}}, routes, pinned=[{"lot": "A"}])) == {"A": 11, "B": 15}


def test_dispatching_takes_waiting_lots_by_priority_to_the_machine_that_ends_them_first():
    machines = {"Slow": {"work_centre": "W", "speed": 0.4}, "Fast": {"work_centre": "W"}}
    routes = {name: [{"W": 10}] for name in "ABC"}
    assert ends(bare(machines, routes)) == {"A": 10, "B": 20, "C": 25}


def test_a_lot_that_arrives_as_a_machine_comes_free_keeps_its_priority():
    routes = {"A": [{"M": 10}, {"N": 1}], "B": [{"N": 10}], "C": [{"N": 5}]}
    assert ends(bare({"M": {}, "N": {}}, routes)) == {"A": 11, "B": 10, "C": 16}


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_saved_queues_give_the_figures_of_the_priorities_that_made_them(seed):
    from hybrid.search.plant.queues import with_queues
    from tests.helpers import problem_of

    problem = problem_of(varied_plant(seed))
    plan = random_plan(problem.instance, seed)
    saved = hybrid.Plan(**to_plan(problem.instance, with_queues(problem, plan)).to_dict())
    ours, theirs = problem.simulator.run_all([plan, to_candidate(problem.instance, saved)], STREAM, 50)
    assert ours.objective(problem.weights) == pytest.approx(theirs.objective(problem.weights))


@pytest.mark.parametrize("seed", SEEDS[:9])
def test_no_run_ends_a_lot_before_its_bound(seed):
    from hybrid.results.earliest import earliest_ends

    instance = varied_plant(seed)
    operations, log = logged(instance, seed)
    found = [log.end[:, operations.lot == j].max(axis=1).min() for j in range(len(instance.lots))]
    assert (earliest_ends(instance) <= np.array(found) + 1e-6).all()


def test_a_lot_whose_own_steps_outlast_its_due_date_cannot_be_on_time():
    routes = {"A": [{"M": 10}, {"N": 5}], "B": [{"M": 10}, {"N": 5}]}
    instance = bare({"M": {}, "N": {}}, routes, lots={"A": {"due": 14}, "B": {"due": 15}})
    assert [lot.cannot_be_on_time for lot in hybrid.evaluate(instance, as_listed(instance)).lots] == [
        True,
        False,
    ]
