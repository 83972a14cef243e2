import numpy as np
import pytest

import hybrid
from hybrid.reporting.causes import causes_of
from hybrid.results.floor import Breakdown, Floor, Running
from models.pieces import Piece, piece_of
from models.plan import to_candidate
from sim.exact.simulator import Simulator
from sim.line import line_of
from tests.helpers import ROOT, STREAM, plan_of, random_plan, steady, varied_shop
from tests.plants import as_listed, bare, shifts, varied_plant

# From Monday 06:00, in hours. The clock runs all day, and `DAYS` is its first 8 hours.
ALL_DAY = {"time_unit": "h", "calendar": {"start": "2027-01-11T06:00"}}
DAYS = {"shifts": shifts("06:00-14:00")}


def queued(instance, **queues):
    """A queue is its lots with their steps, as in "A2 B1"."""
    listed = {
        name: [{"lot": lot, "sublot": 1, "step": int(step)} for lot, step in queue.split()]
        for name, queue in queues.items()
    }
    return as_listed(instance) | {"queues": listed}


def causes(instance, plan=None, scenarios=4, **more):
    candidate = to_candidate(instance, hybrid.load_plan(plan or as_listed(instance), instance))
    return {own.name: own for own in causes_of(instance, candidate, STREAM, scenarios, **more)}


def check(order, waits=None, **times):
    assert {cause: time for cause, time in order.time.items() if time} == pytest.approx(times)
    assert order.end.mean == pytest.approx(sum(times.values()))
    if waits is not None:
        assert [in_brief(wait) for wait in order.waits] == waits


def in_brief(wait):
    parts = [wait.cause, f"{wait.time:g}", wait.machine, wait.crew, wait.reason, wait.at and f"at {wait.at}"]
    parts += [wait.until and f"until {wait.until:g}", *(f"{own.name}={own.time:g}" for own in wait.behind)]
    return " ".join(filter(None, parts))


def test_release_work_and_a_setup_that_is_partly_done_beforehand():
    instance = bare({"M": {}}, {"A": [{"times": {"M": 5}, "setup": 4}]}, lots={"A": {"release": 3}})
    check(causes(instance)["A"], ["release 3"], release=3, setup=1, work=5)


def test_a_queue_is_behind_orders_with_their_setups():
    routes = {"A": [{"M": 4}], "B": [{"times": {"M": 5}, "setup": 2}], "C": [{"N": 1}, {"M": 2}]}
    instance = bare({"M": {}, "N": {}}, routes)
    order = causes(instance, queued(instance, M="A1 B1 C2", N="C1"))["C"]
    check(order, ["queue 10 M B=7 A=3"], work=3, queue=10)
    assert [(own.name, own.time) for own in order.machines] == [("M", 12), ("N", 1)]


def test_an_orders_other_sublots_are_its_own_work():
    instance = steady([{"wear_shape": 0}] * 2, [{"quantity": 3, "unit_times": [1, 4]}])
    check(causes(instance, plan_of(A=[1, 2]))["A"], [], work=13)


def test_an_idle_machine_passes_the_wait_on_to_what_holds_the_order_ahead():
    # M is kept for A, which N does from 6, when it is back, until 10.
    machines = {"M": {}, "N": {"downtime": [{"from": 0, "to": 6}]}}
    instance = bare(machines, {"A": [{"N": 4}, {"M": 3}], "B": [{"M": 1}]})
    waits = ["stops 6 N down at M until 6", "queue 4 N at M A=4", "queue 3 M A=3"]
    check(causes(instance, queued(instance, M="A2 B1", N="A1"))["B"], waits, stops=6, queue=7, work=1)


def test_a_machine_that_is_down_is_the_cause_whatever_it_is_kept_for():
    machines = {"M": {"downtime": [{"from": 2, "to": 20}, {"from": 23, "to": 24}]}, "N": {}}
    instance = bare(machines, {"A": [{"N": 5}, {"N": 5}, {"M": 3}], "B": [{"M": 1}]})
    waits = ["stops 19 M down until 20", "queue 3 M A=3", "queue 2 N at M A=2"]
    check(causes(instance, queued(instance, M="A3 B1", N="A1 A2"))["B"], waits, stops=19, queue=5, work=1)


def test_a_machine_kept_for_an_order_that_is_not_released():
    instance = bare({"M": {}}, {"A": [{"M": 2}], "B": [{"M": 1}]}, lots={"A": {"release": 9}})
    waits = ["queue 9 M unreleased A=9", "queue 2 M A=2"]
    check(causes(instance, queued(instance, M="A1 B1"))["B"], waits, queue=11, work=1)


def test_a_night_in_a_queue_is_closed_unless_the_machine_is_down_or_runs_on():
    def last(**keys):
        return causes(bare({"M": DAYS | keys}, {"A": [{"M": 10}], "B": [{"M": 1}]}, **ALL_DAY))["B"]

    check(last(), ["closed 16 M", "queue 10 M A=10"], closed=16, queue=10, work=1)
    check(last(unattended=True), closed=14, queue=10, work=1)
    check(last(downtime=[{"from": 20, "to": 25}]), closed=12, stops=5, queue=10, work=1)


def test_closed_hours_of_many_weeks():
    # The last of 20 weeks ends on Friday at 14:00.
    order = causes(bare({"M": DAYS}, {"A": [{"M": 800}]}, **ALL_DAY))["A"]
    check(order, work=800, closed=19 * 168 + 4 * 24 + 8 - 800)


def test_a_supplier_has_no_queue_but_may_be_free_late():
    instance = bare({"X": {"outside": True, "available_from": 2}}, {"A": [{"X": 7}], "B": [{"X": 5}]})
    check(causes(instance)["B"], ["stops 2 X not_free until 2"], stops=2, work=5)


def test_maintenance_and_the_wait_for_a_busy_fitter():
    worn = {"wear_shape": 0, "initial_wear": 1e6, "overhaul_time": 20, "crew": "Fitters"}
    lots = [{"quantity": 1, "unit_times": times} for times in ([1, None], [None, 2])]
    found = causes(steady([worn, worn | {"overhaul_time": 7}], lots, crews=[{"name": "Fitters"}]))
    check(found["A"], ["maintenance 20 M1 Fitters"], maintenance=20, work=1)
    check(found["B"], ["crew 20 M2 Fitters busy", "maintenance 7 M2 Fitters"], crew=20, maintenance=7, work=2)


def test_a_crew_is_charged_only_with_the_hours_that_the_machine_has():
    # The setter comes at 2, leaves at 5 with an hour to do, and is back at 26. The machine closes at 8.
    crews = [{"name": "Setters", "shifts": shifts("08:00-11:00")}]
    routes = {"A": [{"times": {"M": 1}, "setup": 4}]}
    instance = bare({"M": DAYS | {"setup_crew": "Setters"}}, routes, crews=crews, **ALL_DAY)
    waits = ["closed 16 M Setters", "crew 7 M Setters off"]
    check(causes(instance)["A"], waits, closed=16, crew=7, setup=4, work=1)
    (machine,) = hybrid.report(instance, as_listed(instance)).bottlenecks
    shares = [machine.share_of_makespan, machine.crew_share, machine.closed_share]
    assert shares == pytest.approx([5 / 28, 7 / 28, 16 / 28])


def test_sudden_stops_are_told_from_the_spread_of_times():
    def orders(**keys):
        machines = {"M": {"time_spread": 0.5} | keys}
        return causes(bare(machines, {"A": [{"M": 100}], "B": [{"M": 50}]}), scenarios=2000)

    stopping, smooth = orders(mtbf=50, mttr=10)["B"], orders()["B"]
    check(stopping, **{own: smooth.time[own] for own in ("work", "queue")}, stops=stopping.time["stops"])
    assert stopping.time["stops"] == pytest.approx(150 / 50 * 10, rel=0.05)


def test_a_replan_has_its_past_its_running_work_and_its_breakdowns():
    # At 10, M runs A until 14, and N is down until 16. B has two pieces, of which one waits for M.
    machines = {"M": {"available_from": 14}, "N": {"available_from": 16}, "P": {"available_from": 10}}
    routes = {"A": [{"N": 1}], "B (1)": [{"M": 3}], "B": [{"P": 2}]}
    lots = {
        "A": {"release": 14, "labels": Piece("A", passed=1).labels()},
        "B (1)": {"labels": Piece("B", passed=1).labels()},
        "B": {"labels": Piece("B", ahead=1).labels()},
    }
    instance, running = (
        bare(machines, routes, lots=lots),
        Running(lot="A", step=1, machine="M", pieces=1, until=14),
    )
    found = causes(instance, floor=Floor(time=10, running=[running], down=[Breakdown(machine="N", until=16)]))
    assert list(found) == ["A", "B"]
    check(found["A"], ["stops 2 N down until 16"], elapsed=10, work=5, stops=2)
    check(found["B"], ["queue 4 M A=4"], elapsed=10, queue=4, work=3)
    check(causes(instance)["B"], ["stops 4 M not_free until 14"], elapsed=10, stops=4, work=3)


def check_sums(instance, candidate, scenarios=40, floor=None):
    found = causes_of(instance, candidate, STREAM, scenarios, 2, floor)
    (outcomes,) = Simulator(line_of(instance)).run_all([candidate], STREAM, scenarios, ends_of=candidate)
    orders = np.array([piece_of(lot).order for lot in instance.lots])
    assert [own.name for own in found] == list(dict.fromkeys(orders[[j for j, _ in candidate.sequence]]))
    for own in found:
        end = outcomes.lot_ends[orders == own.name].max(axis=0).mean()
        assert [sum(own.time.values()), own.end.mean] == pytest.approx([end, end], rel=1e-9)
        assert min(own.time.values()) >= 0
    return found


@pytest.mark.parametrize("name", ["cell-6x15", "plant-10x30", "works-16x60", "week-5x25"])
def test_the_causes_add_up_on_the_benchmarks(name):
    instance = hybrid.load_instance(ROOT / "instances" / f"{name}.json")
    check_sums(instance, random_plan(instance, 1))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
@pytest.mark.parametrize("make", [varied_plant, varied_shop])
def test_the_causes_add_up_whatever_the_rules(make, seed):
    instance = make(seed)
    for own in check_sums(instance, random_plan(instance, seed)):
        waited = own.end.mean - own.time["work"] - own.time["setup"]
        assert len(own.waits) == 40 or sum(wait.time for wait in own.waits) == pytest.approx(waited, abs=1e-4)


def test_the_causes_add_up_after_a_replan():
    instance = hybrid.load_instance(ROOT / "instances" / "cell-6x15.json")
    lot = instance.lots[0]
    progress = [{"lot": lot.name, "step": 1, "done": lot.quantity}, {"lot": lot.name, "step": 2, "done": 3}]
    progress.append({"lot": lot.name, "step": 3, "done": 1})
    machines = {own.name: {"wear": 0} for own in instance.machines if own.failure_threshold}
    status = {"time": 300, "progress": progress, "machines": machines}
    result = hybrid.replan(instance, as_listed(instance), status, effort=0.002, scenarios=40)
    rest = result.remaining
    found = check_sums(rest, to_candidate(rest, result.plan), floor=result.floor)
    assert len(found) < len(rest.lots)
    assert {own.time["elapsed"] for own in found} == {300}


def test_batches_and_threads_change_nothing_and_a_large_plan_says_how_few_scenarios_it_got(monkeypatch):
    instance = varied_plant(1)
    whole = causes(instance, scenarios=30)
    monkeypatch.setattr("hybrid.reporting.trail.LOG_ENTRIES", 100)
    assert causes(instance, scenarios=30, threads=2) == whole
    monkeypatch.setattr("hybrid.reporting.causes._HELD", 1)
    (name, *_) = whole
    assert [own.scenarios for own in causes(instance, scenarios=30, only={name}).values()] == [4]
