"""Every feature on every engine. With steady wear and repair, all must give the simulator's figures."""

import numpy as np
import pytest

import hybrid
from hybrid.search.exact.prefixes import FixedSample, PrefixSimulator, WorkAhead
from hybrid.search.milp.whole import build
from hybrid.search.start import insertion
from models.milp.blocks import Scale
from models.milp.highs import solve_model
from models.objective import Weights
from models.plan import Candidate, Policy, to_plan
from models.splits import Menu, equal_split
from sim.calibration import Calibration, wear_paths
from sim.exact.simulator import COST_KINDS, Simulator
from sim.fast.scorer import Scorer
from sim.line import fixed_costs, line_of
from sim.predictions import predict
from tests.helpers import STREAM, steady
from tests.plants import varied_plant
from tests.reference import simulate_by_unit

# So many that the unit at which a machine fails is as good as a continuous time.
UNITS = 60_000
# Where each cost has its price.
PRICES = {
    "splitting": "split",
    "inspection": "inspection",
    "preventive": "pm_cost",
    "overhaul": "overhaul_cost",
    "screening": "screening",
    "rework": "rework",
    "closing_wear": "closing_wear",
    "overtime": "overtime",
}


def case(machines=({}, {}, {}), lots=({}, {}), threshold=0.5, costs=None, **changes):
    """Two lots, since `ev` and `saa` know one state between lots."""
    times = ([140, 250, 30], [90, 220, 60])
    lots = [
        {"quantity": UNITS, "unit_times": [time and time / UNITS for time in own.pop("times", whole)]} | own
        for whole, own in zip(times, map(dict, lots), strict=True)
    ]
    costs = {"screening": 2e-3, "rework": 0} | (costs or {})
    instance = steady(machines, lots, costs=costs, **changes)
    sequence = tuple((j, equal_split(UNITS, 2)) for j in range(2))
    return instance, Candidate(sequence, Policy((threshold,) * 3))


CHANGEOVERS = {"M2": {"A": {"B": 45}, "B": {"A": 110}}, "*": {"*": {"*": 17}}}
CASES = {
    "no wear": case([{"wear_shape": 0}] * 3),
    "wear": case(),
    "PM at every chance": case(threshold=0),
    "no PM": case(threshold=1),
    "rework": case([{"defect_rate": 0}, {}, {}], costs={"rework": 4e-3}),
    "dependence": case(dependence=[{"from": "M2", "to": "M3", "acceleration": 0.6}]),
    "initial wear": case([{"initial_wear": 120}, {"initial_wear": 41}, {"initial_wear": 7}]),
    "closing wear": case(costs={"closing_wear": 0.4}),
    "overtime": case(
        costs={"overtime": 45},
        time_unit="min",
        calendar={
            "start": "2027-01-11T06:00",
            "shifts": {"mon": ["06:00-14:00"]},
            "overtime": [{"from": "2027-01-11T13:00", "to": "2027-01-11T16:30"}],
        },
    ),
    "setups": case(lots=[{"setup_times": [7, 90, 3]}, {"setup_times": [2, 11, 400]}]),
    "releases": case(lots=[{"release": 35}, {"release": 600}]),
    "due dates": case(lots=[{"due": 100, "priority": 3}, {"due": 450, "priority": 0.5}]),
    "a due date that is met": case(lots=[{"due": 5000}, {"due": 0}]),
    "changeovers": case([{}, {"initial_family": "B"}, {}], changeovers=CHANGEOVERS),
    "families": case(lots=[{"family": "B"}, {"family": "A"}], changeovers=CHANGEOVERS),
    "skips": case(lots=[{"times": [140, None, 30]}, {"times": [None, 220, None]}]),
    "the first lot ends last": case(lots=[{}, {"times": [90, None, None]}]),
    "a worn-out machine that is skipped": case(
        [{"initial_wear": 120}, {"initial_wear": 130, "available_from": 9000}, {}],
        [{"times": [None, None, 30]}, {"times": [90, None, 60]}],
    ),
    "availability": case([{"available_from": 20}, {"available_from": 300}, {}]),
    "pins": case(pinned=[{"lot": "A", "sublots": [UNITS // 2] * 2}]),
    "the whole shop": case(
        [{"initial_wear": 120, "available_from": 20}, {"initial_family": "B"}, {"initial_wear": 7}],
        [
            {"times": [None, 250, 30], "release": 35, "due": 100, "priority": 3, "setup_times": [0, 9, 3]},
            {"times": [90, 220, None], "release": 60, "due": 450},
        ],
        costs={"closing_wear": 0.4},
        changeovers=CHANGEOVERS,
        pinned=[{"lot": "A"}],
    ),
}


def by_reference(instance, plan, weights):
    found = simulate_by_unit(instance, to_plan(instance, plan), 1)
    return weights.objective(found["makespan"], found["cost"], found["lateness"])[0]


def by_search_kernel(instance, plan, weights):
    menu = Menu.equal(instance)
    scorer = Scorer(line_of(instance), menu, weights, STREAM, 16)
    return scorer.score(menu.encode(plan), np.array(plan.policy.thresholds))


def _prefix(instance, plan):
    menu, line = Menu.equal(instance), line_of(instance)
    options = menu.encode(plan)
    simulator = PrefixSimulator(FixedSample(line, menu, STREAM, 2), plan.policy)
    return simulator, options, fixed_costs(line, menu)[options].sum()


def by_prefixes(instance, plan, weights):
    simulator, options, fixed = _prefix(instance, plan)
    prefix = simulator.empty
    for option in options:
        prefix, makespan, cost, late = simulator.extend(
            prefix, int(option), WorkAhead(*np.zeros((3, 3)), line_of(instance).closing_cost)
        )
    return weights.objective(makespan, cost + fixed, late)


def by_endings(instance, plan, weights):
    simulator, options, fixed = _prefix(instance, plan)
    makespan, cost, late = simulator.bound(simulator.empty, options[None])[:, 0]
    return weights.objective(makespan, cost + fixed, late)


def _data(model, instance, plan):
    menu, line = Menu.equal(instance), line_of(instance)
    calibration = Calibration(Simulator(line), menu, plan, STREAM, 4, keep=2)
    if model == "full":
        return wear_paths(Simulator(line), menu, plan.policy, STREAM, 2, calibration.speedup)
    return calibration.sampled() if model == "saa" else calibration.expected()


def by_prediction(model):
    def value(instance, plan, weights):
        data = _data(model, instance, plan)
        return predict(data, data.menu.encode(plan)).objective(weights)

    return value


def by_pyomo(model):
    def value(instance, plan, weights):
        data = _data(model, instance, plan)
        milp = build(data, weights, Scale())
        milp.start_from(data.menu.encode(plan))
        for variable in milp.x.values():
            variable.setlb(variable.value)
        return solve_model(milp.model).objective

    return value


def by_insertion(model):
    def value(instance, plan, weights):
        """It chooses its own sequence, so its error on that one is added to this plan's prediction."""
        downtime = _data(model, instance, plan)
        pinned = list(instance.pinned_splits())
        search = insertion.new_search(downtime, weights, pinned, STREAM)
        insertion.construct(search, np.array([lot for lot, _ in plan.sequence]))
        chosen, given = (
            predict(downtime, options).objective(weights)
            for options in (search.sequences[insertion.BEST], downtime.menu.encode(plan))
        )
        return given + search.values[insertion.BEST] - chosen

    return value


ENGINES = {
    "reference": by_reference,
    "search kernel": by_search_kernel,
    "prefixes": by_prefixes,
    "endings": by_endings,
    **{f"{name} insertion": by_insertion(name) for name in ("ev", "saa")},
    **{f"{name} prediction": by_prediction(name) for name in ("ev", "saa", "full")},
    **{f"{name} in Pyomo": by_pyomo(name) for name in ("ev", "saa", "full")},
}


def with_only(instance, *kinds):
    """Prices change no decision, so this isolates costs."""
    document = instance.to_dict()
    for record in (document["costs"], *document["machines"]):
        record |= {price: 0 for other, price in PRICES.items() if other not in kinds and price in record}
    return hybrid.load_instance(document)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CASES)
def test_the_engine_gives_the_simulators_makespan_lateness_and_each_cost(name, engine):
    (instance, plan), value = CASES[name], ENGINES[engine]
    if engine.startswith("full") and line_of(instance).shop.has_skips:
        with pytest.raises(hybrid.InputError, match="does not model skipped machines"):
            hybrid.solve(instance, model="full")
        return
    run = Simulator(line_of(instance)).run(plan, STREAM, 2)
    found = {"makespan": value(instance, plan, Weights(1.0, 0.0))}
    found["lateness"] = value(instance, plan, Weights(0.0, 0.0, 1.0))
    # Other prices depend on that of an overhaul, so it is left in and taken off again.
    overhaul = value(with_only(instance, "overhaul"), plan, Weights(0.0, 1.0))
    for kind in COST_KINDS:
        both = value(with_only(instance, kind, "overhaul"), plan, Weights(0.0, 1.0))
        found[kind] = both - overhaul * (kind != "overhaul")
    expected = {kind: getattr(run, kind).mean() for kind in found}
    if engine != "reference":
        # It is the same for every plan, and must not reach what compares plans.
        expected["overtime"] = 0
    if engine == "endings" and (instance.costs.rework or instance.dependence):
        assert all(expected[kind] * (1 + 1e-9) >= found[kind] for kind in ("makespan", "overhaul", "rework"))
        return
    if engine.startswith("full") and name == "rework":
        # As documented, it takes each of the four failures of M2 to come halfway through the sublot.
        expected["rework"] = 4 * 4e-3 * 0.5 * UNITS / 4
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_the_cases_cover_every_field_and_cost():
    """A new field fails here until it has a case, which then fails on every engine that ignores it."""
    instances = [instance for instance, _ in CASES.values()]
    # What makes a plant is held to the simulator in tests/sim/test_plant_kernel.py.
    instances += [varied_plant(seed, overtaking=True) for seed in range(3)]
    records = [own for one in instances for own in (one, one.costs, *one.machines, *one.lots)]
    unused = {(type(own).__name__, field) for own in records for field in type(own).model_fields}
    for own in records:
        fields = type(own).model_fields
        unused -= {
            (type(own).__name__, name) for name in fields if getattr(own, name) != fields[name].default
        }
    # These name things, or fill the menu of splits.
    unread = {("Instance", name) for name in ("format", "name", "currency", "routings")}
    # These only steer the reading of tables, or become times.
    unread |= {("Instance", "most_urgent"), ("Instance", "columns"), ("Machine", "cannot_make")}
    assert unused <= unread | {("Lot", "max_sublots"), ("Lot", "labels"), ("Machine", "labels")}
    runs = [Simulator(line_of(instance)).run(plan, STREAM, 2) for instance, plan in CASES.values()]
    assert all(any(getattr(run, kind).mean() > 0 for run in runs) for kind in ("lateness", *COST_KINDS))
