"""The paper's simpler policies, and the best plan under each."""

from collections.abc import Iterator

from hybrid.running.clock import Clock
from hybrid.running.options import THRESHOLD_GRID
from hybrid.search.maintenance.thresholds import best_shared
from hybrid.search.problem import Problem, Space
from hybrid.search.searches import finish
from hybrid.solving.selection import SELECTION_SCENARIOS, select
from hybrid.solving.stages import Recipe
from hybrid.studies.study import Settings, optimise, problem_of
from models.instance import ANY, Instance, beyond_a_line, overtakes, routes_of
from models.parts import Lot, RouteStep
from models.plan import Candidate
from models.splits import Menu

POLICIES = {
    "P0": "the joint plan, with one shared threshold",
    "P1": "overhauls only",
    "P2": "PM or overhaul after every inspection",
    "P3": "each machine's threshold chosen on its own, ignoring dependence",
    "P4": "no splitting",
    "P5": "order and splits first, ignoring wear; then the threshold",
    "per-machine": "the joint plan, with a threshold for each machine",
}
_SHARED = Space(per_machine=False)


def best_under(instance: Instance, policy: str, settings: Settings) -> Candidate:
    machines = len(instance.machines)
    if policy == "P3":
        alone = settings.scaled(0.5 / machines)
        own = tuple(
            optimise(part, _SHARED, Recipe(), alone).policy.thresholds[0] if part.lots else 1.0
            for part in _each_alone(problem_of(instance, _SHARED, settings))
        )
        return optimise(instance, Space(fixed=own), Recipe(), settings.scaled(0.5))
    if policy == "P4":
        given = {pin.lot for pin in instance.pinned if pin.sublots}
        whole = tuple(
            lot if lot.name in given else lot.model_copy(update={"max_sublots": 1}) for lot in instance.lots
        )
        return optimise(instance.model_copy(update={"lots": whole}), _SHARED, Recipe(), settings)
    if policy == "P5":
        new = tuple(
            machine.model_copy(update={"wear_shape": 0.0, "initial_wear": 0.0})
            if machine.failure_threshold
            else machine
            for machine in instance.machines
        )
        plan = optimise(
            instance.model_copy(update={"machines": new}), _SHARED, Recipe(), settings.scaled(0.9)
        )
        return _with_best_threshold(problem_of(instance, _SHARED, settings), plan)
    spaces = {"P0": _SHARED, "P1": Space(fixed=(1.0,) * machines), "P2": Space(fixed=(0.0,) * machines)}
    return optimise(instance, spaces.get(policy, Space()), Recipe(), settings)


def _with_best_threshold(problem: Problem, plan: Candidate) -> Candidate:
    if problem.by_queues:
        trials = [plan.with_threshold(value) for value in reversed(THRESHOLD_GRID)]
        coarse = select(problem, [trials], SELECTION_SCENARIOS // 4, Clock())
        return select(problem, [coarse + finish(problem, coarse, Clock())], SELECTION_SCENARIOS, Clock())[0]
    menu = Menu(plan.sequence)
    scorer = problem.scorer(menu, SELECTION_SCENARIOS, Clock(), part=0)
    return plan.with_threshold(best_shared(scorer, menu.encode(plan), _SHARED)[0][0])


def _each_alone(problem: Problem) -> Iterator[Instance]:
    """For each machine, an instance in which only it has work. It has no lots if there is no PM to time."""
    instance = problem.instance
    for k, machine in enumerate(instance.machines):
        part = _with_own_steps(problem, k) if beyond_a_line(instance) else _line_of_one(instance, k)
        names = {lot.name for lot in part.lots if machine.failure_threshold}
        pinned = tuple(pin for pin in instance.pinned if pin.lot in names)
        yield part.model_copy(update={"lots": part.lots if names else (), "dependence": (), "pinned": pinned})


def _line_of_one(instance: Instance, k: int) -> Instance:
    lots = tuple(
        lot.model_copy(
            update={
                "unit_times": lot.unit_times[k : k + 1],
                "setup_times": lot.setup_times and lot.setup_times[k : k + 1],
            }
        )
        for lot in instance.lots
        if lot.unit_times[k] is not None
    )
    tables = instance.changeovers or {}
    own = {name: tables[name] for name in (instance.machines[k].name, ANY) if name in tables}
    return instance.model_copy(
        update={"machines": instance.machines[k : k + 1], "lots": lots, "changeovers": own or None}
    )


def _with_own_steps(problem: Problem, k: int) -> Instance:
    """Those that dispatching gives a machine, or else all that it can do. The others stay, for the clock."""
    instance, plain = problem.instance, problem.simulator.operations(problem.plain_plan(1))
    given = set(zip(*(part[plain.machine == k].tolist() for part in (plain.lot, plain.step)), strict=True))
    lots: list[Lot] = []
    for j, (lot, route) in enumerate(zip(instance.lots, routes_of(instance), strict=True)):
        steps = tuple(
            RouteStep(times={instance.machines[k].name: mode.time}, setup=mode.setup)
            for number, step in enumerate(route)
            for mode in step
            if mode.machine == k and ((j, number) in given or not given)
        )
        lots += [lot.model_copy(update={"route": steps, "unit_times": (), "setup_times": None})] * bool(steps)
    return instance.model_copy(update={"lots": tuple(lots), "overtaking": overtakes(instance)})
