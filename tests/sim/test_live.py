import numpy as np
import pytest

import hybrid
from hybrid.studies.base_plan import queues_of
from models.plan import obeying_pins, to_candidate, to_plan
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.live import dispatcher
from sim.live.dispatcher import LiveDispatcher
from tests.helpers import STREAM, line, pinned, plan_of, problem_of, random_plan, steady
from tests.plants import as_listed, bare, varied_plant


def live_and_frozen(instance, plan=None, scenarios=2):
    shop = LiveDispatcher(line_of(instance))
    plan = to_candidate(instance, hybrid.load_plan(plan or as_listed(instance)))
    return shop.run_live(plan, STREAM, range(scenarios)), Simulator(line_of(instance)).run(
        plan, STREAM, scenarios
    )


def test_work_goes_round_a_machine_that_is_overhauled():
    # M1 is overhauled until 20. Live, M2 does both by 16. Frozen, A waits for M1 and ends at 28.
    machines = [{"work_centre": "X", "initial_wear": 100}, {"work_centre": "X"}]
    live, frozen = live_and_frozen(steady(machines, [{"quantity": 1, "route": [{"times": {"X": 8}}]}] * 2))
    assert (live.makespan[0], frozen.makespan[0]) == (16, 28)


def test_of_two_free_machines_the_quicker_takes_the_sublot():
    machines = {"Slow": {"work_centre": "X"}, "Quick": {"work_centre": "X", "speed": 2}}
    assert live_and_frozen(bare(machines, {"A": [{"X": 10}]}))[0].makespan[0] == 5


def test_it_follows_the_times_that_occur_and_does_not_foresee_them():
    # A reaches Z at T, of mean 10, and B at 9.5. Whichever comes first is taken, though A has priority.
    routes = {"A": [{"Saw": 10}, {"Z": 100}], "B": [{"Z": 100}]}
    instance = bare({"Saw": {"time_spread": 0.5}, "Z": {}}, routes, lots={"B": {"release": 9.5}})
    arrival = live_and_frozen(instance.replace(lots=instance.lots[:1]), scenarios=50)[1].makespan - 100
    assert arrival.min() < 9.5 < arrival.max()
    live, frozen = live_and_frozen(instance, scenarios=50)
    assert live.makespan == pytest.approx(np.minimum(arrival, 9.5) + 200)
    assert frozen.makespan == pytest.approx(209.5)


def test_a_pinned_lot_is_waited_for():
    routes = {"A": [{"Saw": 10}, {"Z": 1}], "B": [{"Z": 5}]}
    free, held = (bare({"Saw": {}, "Z": {}}, routes, pinned=pins) for pins in ([], [{"lot": "A"}]))
    assert [live_and_frozen(own)[0].makespan[0] for own in (free, held)] == [11, 16]


@pytest.mark.parametrize(("crew", "makespan"), [(None, 11), ("Setters", 15)])
def test_a_crew_is_called_only_once_the_sublot_is_there(crew, makespan):
    routes, crews = {"A": [{"Saw": 10}, {"times": {"Z": 1}, "setup": 4}]}, [{"name": "Setters"}]
    live, frozen = live_and_frozen(bare({"Saw": {}, "Z": {"setup_crew": crew}}, routes, crews=crews))
    assert (live.makespan[0], frozen.makespan[0]) == (makespan, 11)


def test_a_long_sublot_gets_its_pm_when_it_comes():
    # At a wear of 60, the machine is fit for a typical sublot. A comes at 30, and would fail: PM until 35.
    lots = [{"quantity": 1, "unit_times": [time], "release": 30} for time in (50, 1, 1)]
    instance = steady([{"initial_wear": 60}], lots, overtaking=True)
    live, frozen = live_and_frozen(instance, plan_of(0.5, A=[1], B=[1], C=[1]))
    assert (live.makespan[0], frozen.makespan[0], live.cost[0], frozen.cost[0]) == (87, 82, 13, 13)


def test_where_there_is_nothing_to_decide_it_meets_the_luck_and_the_costs_of_the_plan():
    instance = line(
        1,
        4,
        1,
        every_machine={"time_spread": 0.2, "setup_crew": "Setters"},
        overtaking=True,
        crews=[{"name": "Setters"}],
    )
    instance = instance.replace(changeovers={"*": {"*": {"*": 10}}})
    candidate = problem_of(instance).plain_plan()
    queued = to_plan(instance, candidate._replace(queues=queues_of(instance, candidate)))
    for live, frozen in zip(
        *(run[1:] for run in live_and_frozen(instance, queued, scenarios=50)), strict=True
    ):
        assert live == pytest.approx(frozen)


@pytest.mark.parametrize("seed", range(6))
def test_decisions_rest_on_the_times_that_the_simulator_then_finds(seed, monkeypatch):
    # With crews that only set up, since the simulator leaves out maintenance that no operation follows.
    instance = pinned(varied_plant(seed), seed % 2)
    instance = instance.replace(machines=[machine.replace(crew=None) for machine in instance.machines])
    plan = random_plan(instance, seed)
    plan, ends, decide = (
        plan._replace(sequence=obeying_pins(instance, plan.sequence)),
        [],
        dispatcher.decide,
    )

    def watched(setting, state, *more):
        decide(setting, state, *more)
        ends.append(state.floor.arrival.max())

    monkeypatch.setattr(dispatcher, "decide", watched)
    monkeypatch.setattr(dispatcher, "_DRAWN", 1)
    run = LiveDispatcher(line_of(instance)).run_live(plan, STREAM, range(3, 23))
    assert run.makespan == pytest.approx(ends)
