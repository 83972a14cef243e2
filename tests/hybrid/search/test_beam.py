from itertools import permutations

import numpy as np
import pytest

import hybrid
from hybrid.running.clock import Clock
from hybrid.search.classic.beam import Beam
from hybrid.search.classic.greedy import is_classic
from hybrid.search.classic.stage import ClassicChain
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from hybrid.search.start import insertion, without_wear
from hybrid.search.start.iterated_greedy import Chain, neh, search_weights
from models.objective import Weights
from sim.calibration import Calibration
from sim.predictions import predict
from tests.helpers import STREAM, every_sequence


def unworn(machines, lots, seed=0, setups=False, threads=1, **changes):
    """A problem without wear, and its data. Some times are zero."""
    draw = np.random.default_rng(seed)
    document = hybrid.generate(machines, lots, seed=seed).to_dict() | {"max_sublots": 1} | changes
    for machine in document["machines"]:
        machine["wear_shape"] = 0
    for lot in document["lots"]:
        lot |= {"quantity": 6, "unit_times": draw.integers(0, 20, machines).tolist()}
        lot["setup_times"] = (draw.integers(0, 30, machines) * setups).tolist()
    problem = Problem(hybrid.load_instance(document), Weights(1.0, 0.0), threads=threads, effort=0.05)
    return problem, Calibration(problem.simulator, problem.menu, problem.plain_plan(), STREAM, 1).expected()


def pins(*lots):
    names = [lot.name for lot in hybrid.generate(2, 40).lots]
    return [{"lot": names[lot], "sublots": [6]} for lot in lots]


@pytest.mark.parametrize("guide", SETTINGS.guides)
@pytest.mark.parametrize(
    "changes", [{}, {"setups": True}, {"setups": True, "max_sublots": 3}, {"pinned": pins(4, 1)}]
)
def test_a_wide_beam_equals_brute_force(changes, guide):
    problem, data = unworn(4, 6, seed=len(str(changes)), **changes)
    start = problem.menu.encode(problem.plain_plan(3))
    fixed, free = np.split(start, [len(problem.pinned)])
    optimum = min(predict(data, np.r_[fixed, order]).makespan for order in permutations(free))
    beam = Beam(data, start, len(problem.pinned))
    found = beam.search(1000, guide, 2 * optimum, bool)
    assert found.complete
    assert predict(data, found.options).makespan == found.makespan == optimum
    assert beam.search(1000, guide, optimum, bool) == (None, optimum, True)


def test_a_narrow_beam_prices_what_it_builds_and_beats_neh():
    problem, data = unworn(8, 70)
    start = neh(problem, data)
    limit = predict(data, start).makespan
    found = Beam(data, start, 0).search(100, SETTINGS.guides[1], limit, bool)
    assert not found.complete
    assert sorted(found.options) == list(range(70))
    assert predict(data, found.options).makespan == found.makespan < limit


def test_a_stopped_beam_has_no_sequence_and_proves_nothing():
    _, data = unworn(3, 5)
    assert Beam(data, np.arange(5), 0).search(200, SETTINGS.guides[0], 1e6, lambda: True) == (
        None,
        1e6,
        False,
    )


@pytest.mark.parametrize("pinned", [(), (3, 0)])
def test_moving_lots_in_lanes_finds_the_optimum_and_prices_it(pinned):
    problem, data = unworn(5, 7, pinned=pins(*pinned))
    chain = ClassicChain(problem, data, 0, problem.menu.encode(problem.plain_plan()))
    chain.step(1e6)
    values = [
        predict(data, options).objective(search_weights(problem)) for options in every_sequence(data.menu)
    ]
    assert chain.best[: len(pinned)].tolist() == list(pinned)
    assert predict(data, chain.best).objective(search_weights(problem)) == min(values)
    assert chain.value == pytest.approx(min(values))


def test_only_whole_lots_without_pauses_move_in_lanes():
    lines = [unworn(3, 5, **changes) for changes in ({}, {"setups": True}, {"max_sublots": 2})]
    assert [is_classic(data) for _, data in lines] == [True, False, False]


@pytest.mark.parametrize("changes", [{}, {"setups": True, "max_sublots": 2}])
def test_the_search_obeys_pins_and_repeats_on_any_number_of_threads(changes):
    found = []
    for threads in (1, 3):
        problem, data = unworn(8, 36, threads=threads, pinned=pins(35, 2), **changes)
        found.append(without_wear.search_without_wear(problem, data, Clock()))
    lots = problem.menu.option_lot[found[0]].tolist()
    assert found[0].tolist() == found[1].tolist()
    assert lots[:2] == [35, 2] and sorted(lots) == list(range(36))
    assert predict(data, found[0]).makespan < predict(data, neh(problem, data)).makespan


def test_the_search_ends_at_the_load_bound(monkeypatch):
    monkeypatch.delattr(Beam, "search")
    monkeypatch.delattr(Chain, "step")
    problem, data = unworn(1, 20, setups=True)
    assert len(without_wear.search_without_wear(problem, data, Clock())) == 20


def test_the_search_ends_when_it_stops_gaining(monkeypatch):
    shares = []
    monkeypatch.setattr(Chain, "step", lambda _, budget: shares.append(1 / 64) or budget / 64)
    without_wear.search_without_wear(*unworn(8, 8), Clock())
    assert sum(shares) == pytest.approx(SETTINGS.chains / 8, rel=0.3)


def test_a_stopped_construction_leaves_every_lot_in_the_sequence():
    problem, data = unworn(3, 30, max_sublots=2, pinned=pins(7))
    search, lots = (
        insertion.new_search(data, problem.weights, [7], STREAM),
        problem.pinned_first(np.arange(30)),
    )
    insertion.construct(search, lots, 50, lambda: True)
    built = problem.menu.option_lot[search.sequences[insertion.BEST]].tolist()
    assert built[0] == 7 and sorted(built) == list(range(30))
    assert built[10:] == lots[10:].tolist() and built[:10] != lots[:10].tolist()


def test_long_steps_that_gain_do_not_end_the_search(monkeypatch):
    steps = []
    monkeypatch.setattr(Chain, "step", lambda _, budget: steps.append(budget) or budget / 4)
    monkeypatch.setattr(Chain, "value", property(lambda _: 1e6 / (1 + len(steps))))
    without_wear.search_without_wear(*unworn(8, 8), Clock())
    assert len(steps) == 4 * SETTINGS.chains
