"""The references f1* and f2*, estimated where the instance gives none."""

import hashlib
import json
import math
import threading
from contextlib import suppress
from pathlib import Path

from hybrid.inputs.files import PlanSource, saved_result
from hybrid.running.build import BUILD
from hybrid.running.clock import Clock
from hybrid.running.user_cache import user_folder
from models.errors import located, warn
from models.formats.output import write_json
from models.formats.validation import validated
from models.instance import Instance, beyond_a_line
from models.objective import Reference, Weights
from models.overtime import without_wages
from models.parts import Objective
from models.splits import choices_by_lot
from sim.streams import Stream
from sim.threads import available_threads

_EFFORT = 0.04
_OPERATIONS = 4_000_000
# With no time for this many scenarios, a search would only overrun the limit.
_LEAST_SAMPLE = 150
_TIME_SHARE = 0.08
# A cautious figure for a whole search, per sublot and machine.
_SECONDS_PER_OPERATION = 1e-3
# Two whole searches agree to about this share.
_AGREEMENT = 0.02


def given_reference(instance: Instance) -> Reference | None:
    makespan, cost = instance.objective.reference_makespan, instance.objective.reference_cost
    return None if makespan is None or cost is None else Reference(makespan=makespan, cost=cost)


def reference_steps(instance: Instance) -> list[str]:
    """What `warm_up` must prepare for an estimate."""
    if given_reference(instance):
        return []
    if beyond_a_line(instance):
        return ["polish"]
    return ["ev", "polish"] if instance.wears else ["ev"]


def saved_reference(instance: Instance, source: PlanSource, threads: int | None = None) -> Reference | None:
    """The references of a result on this very instance, so that later figures compare with it."""
    document = saved_result(source)
    if document.get("fingerprint") != instance.fingerprint() or "reference" not in document:
        return None
    with located("reference"):
        saved = validated(Reference, document["reference"])
    if not saved.estimated or saved.rough is False:
        return saved
    if saved.rough is None:
        # The result does not say whether its search was cut short, so it is held against a whole one.
        whole = find_reference(instance, threads or available_threads(), Clock())
        pairs = ((saved.makespan, whole.makespan), (saved.cost, whole.cost))
        if all(math.isclose(*pair, rel_tol=_AGREEMENT) for pair in pairs):
            return saved.model_copy(update={"rough": False})
    warn(
        "the saved result's references are rough, so they are estimated anew, and the objective will differ."
    )
    return None


def find_reference(instance: Instance, threads: int, clock: Clock) -> Reference:
    """Unless it is rough, the estimate depends on the instance alone, so all results on it compare."""
    if reference := given_reference(instance):
        return reference
    objective = instance.objective
    values = {"makespan": objective.reference_makespan, "cost": objective.reference_cost}
    scale = _scale(objective)
    operations = int(choices_by_lot(instance) @ list(map(instance.sublot_limit, instance.lots)))
    line, rough = _without_goals(instance), False
    for name, weights in (("makespan", Weights(1.0, 0.0)), ("cost", Weights(0.0, 1.0))):
        if values[name] is not None:
            continue
        file = _file(line.fingerprint(), name, scale)
        values[name] = _kept(file)
        if values[name] is None:
            time = clock.part(_TIME_SHARE * scale, f"Reference {name}")
            hurried = time.remaining() < operations * _SECONDS_PER_OPERATION * scale
            value = values[name] = _best_alone(
                line, weights, threads, _EFFORT * scale, time if hurried else _unhurried(time)
            )
            if hurried or time.expired():
                rough = True
            else:
                with suppress(OSError):
                    write_json(file, _entry(file, value))
    return Reference.model_validate(values | {"estimated": True, "rough": rough})


def is_at_hand(instance: Instance) -> bool:
    """Whether each reference is given, or kept from an earlier run."""
    objective = instance.objective
    missing = [name for name in ("makespan", "cost") if getattr(objective, f"reference_{name}") is None]
    line = _without_goals(instance).fingerprint() if missing else ""
    return all(_kept(_file(line, name, _scale(objective))) is not None for name in missing)


def _scale(objective: Objective) -> float:
    """With one term only, a reference scales the objective but changes no decision."""
    return 1.0 if 0 < objective.makespan_weight < 1 else 0.15


def _file(fingerprint: str, name: str, scale: float) -> Path:
    key = repr((BUILD, fingerprint, name, scale))
    return user_folder("references") / f"{hashlib.sha256(key.encode()).hexdigest()}.json"


def _without_goals(instance: Instance) -> Instance:
    """Without what plays no part in the references, so that a what-if on it finds them kept."""
    lots = tuple(lot.model_copy(update={"due": None, "priority": 1.0}) for lot in instance.lots)
    return without_wages(instance).model_copy(update={"name": "", "lots": lots, "objective": Objective()})


def _entry(file: Path, value: float) -> dict[str, object]:
    return {"value": value, "check": hashlib.sha256(f"{file.stem}{value!r}".encode()).hexdigest()}


def _kept(file: Path) -> float | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        entry = json.loads(file.read_bytes())
        if entry == _entry(file, entry["value"]):
            return float(entry["value"])
    return None


def _unhurried(clock: Clock) -> Clock:
    """A clock under which a search works as it does without a limit, but is cancelled when time is up."""

    class TimeIsUp(threading.Event):
        def is_set(self) -> bool:
            return clock.expired()

    return Clock(progress=lambda label, share: clock.show(share), cancel=TimeIsUp())


def _best_alone(instance: Instance, weights: Weights, threads: int, effort: float, clock: Clock) -> float:
    from hybrid.search.milp.stage import propose
    from hybrid.search.problem import Problem
    from hybrid.search.searches import polish

    problem = Problem(instance, weights, threads=threads, effort=effort, stretch=1)
    can_search = problem.affordable(_LEAST_SAMPLE, problem.menu, clock, 1.0) == _LEAST_SAMPLE
    plan = (
        propose(problem, 0, clock.part(0.4)).candidate
        if can_search and not problem.by_queues
        else problem.plain_plan()
    )
    if (problem.simulator.wears or problem.by_queues) and can_search and not clock.expired():
        plan = polish(problem, plan, clock.part(0.8))[0][0]
    scenarios = max(256, min(8_192, _OPERATIONS // problem.steps))
    (outcomes,) = problem.simulator.run_all([plan], Stream.REFERENCE.key(0), scenarios, clock.stop)
    return float(f"{outcomes.objective(weights).mean():.6g}")


def reference_for(
    instance: Instance, source: PlanSource, threads: int | None, clock: Clock | None = None
) -> Reference:
    """Those of a saved result if they hold, or else the instance's own or a new estimate."""
    threads = threads or available_threads()
    return saved_reference(instance, source, threads) or find_reference(instance, threads, clock or Clock())
