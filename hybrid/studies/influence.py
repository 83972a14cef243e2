"""Ranking inputs by their influence on a fixed plan: tornado, Morris and Sobol."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybrid.studies.parameters import Value, varied
from hybrid.studies.paths import MACHINE_NUMBERS, Parameter, editable, field_at, find_parameters, value_at
from hybrid.studies.runner import Runner, Task
from hybrid.studies.study import Settings, Study, StudyResult, gap_columns, simulate, weights_of
from hybrid.studies.sweep import Point, forced_by
from models import limits
from models.errors import InputError
from models.instance import Instance, has_routes
from models.objective import Reference
from models.parts import Costs
from models.plan import Candidate, Plan, to_plan
from sim.estimates import Figures, Gap, difference
from sim.streams import Stream

SAMPLES = {"tornado": 1, "morris": 32, "sobol": 512}
SCENARIOS = {"tornado": 10_000, "morris": 2_048, "sobol": 512}
_SPREAD = 0.2
_RUNS_PER_TASK = 128
_CEILINGS = {"defect_rate": 1.0, "acceleration": limits.ACCELERATION, "time_spread": limits.SPREAD}


class Effect(Figures):
    """`effect` is the swing (tornado), mu* (Morris) or the total index (Sobol), with its 95% interval.

    `at_low` and `at_high` (tornado) are changes from the base. `sigma` is Morris's, `first_order` Sobol's.
    """

    name: str
    low: str
    high: str
    effect: Gap
    distinguishable: bool
    at_low: Gap | None = None
    at_high: Gap | None = None
    sigma: float | None = None
    first_order: Gap | None = None


class Influence(StudyResult):
    method: str
    measure: str
    instance: str
    reference: Reference
    base_plan: Plan
    runs: int
    parameters: tuple[Effect, ...]
    notes: tuple[str, ...]

    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for parameter in self.parameters:
            row = parameter.model_dump(
                include={"name", "low", "high", "distinguishable", "sigma"}, exclude_none=True
            )
            for name in ("effect", "first_order", "at_low", "at_high"):
                row |= gap_columns(name, getattr(parameter, name))
            rows.append(row)
        return rows


class Range(NamedTuple):
    parameter: Parameter
    low: Value
    high: Value

    def at(self, share: float) -> Value:
        return Value(
            self.low.number + share * (self.high.number - self.low.number), self.low.is_multiple, True
        )

    def effect(self, effect: Gap, **details: Any) -> Effect:
        ends: dict[str, Any] = {"low": str(self.low), "high": str(self.high)}
        return Effect(
            name=self.parameter.path, **ends, effect=effect, distinguishable=effect.low > 0, **details
        )


class Design(NamedTuple):
    method: str
    measure: str
    ranges: tuple[Range, ...]
    samples: int


def checked_ranges(instance: Instance, variations: Mapping[Parameter, list[Value]]) -> tuple[Range, ...]:
    ranges = []
    for parameter, values in variations.items():
        if len({value.is_multiple for value in values}) > 1 or min(values).number == max(values).number:
            raise InputError(
                f"{parameter.path}: give a range of two values of one kind, such as 10,90 or 0.5x,2x."
            )
        ranges.append(Range(parameter, min(values), max(values)))
    ranges = ranges or _default_ranges(instance)
    for point in extremes(ranges):
        forced_by(point, varied(instance, point))
    return tuple(ranges)


def extremes(ranges: Sequence[Range]) -> list[Point]:
    return [{span.parameter: span.low for span in ranges}, {span.parameter: span.high for span in ranges}]


def _default_ranges(instance: Instance) -> list[Range]:
    """A fifth either way, for each kind of input that is not zero; and a member more or less in a crew.

    Wear is taken machine by machine.
    """
    wearing = [machine.name for machine in instance.machines if machine.failure_threshold]
    machines = wearing if len(wearing) <= 10 else ["*"]
    names = [f"machines.{name}.wear_shape" for name in machines]
    unused = ["wear_shape", *["speed"] * (not has_routes(instance))]
    names += [f"machines.*.{field}" for field in MACHINE_NUMBERS if field not in unused]
    names += [f"costs.{field}" for field in Costs.model_fields] + ["lots.*.unit_times", "lots.*.setup_times"]
    names += ["dependence.*.acceleration", "lots.*.release", "lots.*.due", "changeovers", "overtime.cost"]
    names += [f"crews.{crew.name}.size" for crew in instance.crews]
    document, ranges = editable(instance), []
    for parameter in find_parameters(instance, names, optional=True):
        field = field_at(parameter.places[0])
        largest = max(value_at(document, place) for place in parameter.places)
        if field == "size":
            ends = (max(1, largest - 1), min(largest + 1, limits.CREW_SIZE))
            ranges.append(Range(parameter, *map(Value, ends)))
        elif largest:
            high = min(1 + _SPREAD, _CEILINGS.get(str(field), limits.LARGEST) / largest * (1 - 1e-12))
            ranges.append(Range(parameter, Value(1 - _SPREAD, True), Value(high, True)))
    return ranges


def run_influence(
    pinned: tuple[Instance, Reference], base: Candidate, design: Design, study: Study
) -> Influence:
    (instance, reference), settings, runner = pinned, study.settings, study.runner
    notes: list[str] = []
    if design.method == "tornado":
        tasks = [
            Task(span.parameter.path, _swing, (instance, base, span, design.measure, settings))
            for span in design.ranges
        ]
        effects, runs = [effect for effect in runner.run(tasks, "Inputs") if effect], 2 * len(tasks) + 1
    else:
        inputs, outputs = _sampled_runs(instance, base, design, settings, runner)
        effects, runs = _indices(design, inputs, outputs, settings.seed), len(outputs)
        notes = _sample_notes(design, effects)
    return study.result(
        Influence,
        method=design.method,
        measure=design.measure,
        instance=instance.name,
        reference=reference,
        base_plan=to_plan(instance, base),
        runs=runs,
        parameters=tuple(sorted(effects, key=lambda parameter: -parameter.effect.mean)),
        notes=tuple(notes),
    )


def _measured(
    base_instance: Instance,
    base: Candidate,
    point: Point,
    measure: str,
    settings: Settings,
) -> np.ndarray:
    instance = varied(base_instance, point)
    (run,) = simulate(instance, [forced_by(point, instance).applied(base_instance, base, instance)], settings)
    return run.objective(weights_of(instance)) if measure == "objective" else getattr(run, measure)


def _swing(instance: Instance, base: Candidate, span: Range, measure: str, settings: Settings) -> Effect:
    points: tuple[Point, ...] = ({}, {span.parameter: span.low}, {span.parameter: span.high})
    centre, low, high = (_measured(instance, base, point, measure, settings) for point in points)
    swing = difference(high, low) if high.mean() >= low.mean() else difference(low, high)
    return span.effect(swing, at_low=difference(low, centre), at_high=difference(high, centre))


def _means(
    instance: Instance, base: Candidate, design: Design, shares: list[list[float]], settings: Settings
) -> list[float]:
    points = (
        {span.parameter: span.at(share) for span, share in zip(design.ranges, row, strict=True)}
        for row in shares
    )
    return [float(_measured(instance, base, point, design.measure, settings).mean()) for point in points]


def _salib_problem(design: Design) -> dict[str, Any]:
    # SALib's Morris analysis needs two inputs, so a single one gets a companion that does nothing.
    count = max(2, len(design.ranges))
    return {"num_vars": count, "names": [f"x{i}" for i in range(count)], "bounds": [[0.0, 1.0]] * count}


def _salib_seed(seed: int) -> int:
    return int(Stream.MOVES.key(seed)) % 2**31 + 1


def _sampled_runs(
    instance: Instance, base: Candidate, design: Design, settings: Settings, runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """Tasks hold whole groups of runs (trajectories or Saltelli blocks), so a failed one spoils no other."""
    from SALib.sample import morris, sobol

    problem, seed = _salib_problem(design), _salib_seed(settings.seed)
    if design.method == "morris":
        inputs = morris.sample(problem, design.samples, seed=seed)
    else:
        inputs = sobol.sample(problem, design.samples, calc_second_order=False, seed=seed)
    group = len(inputs) // design.samples
    step = group * max(1, _RUNS_PER_TASK // group)
    parts = {first: inputs[first : first + step] for first in range(0, len(inputs), step)}
    tasks = [
        Task(
            f"runs from {first + 1}",
            _means,
            (instance, base, design, part[:, : len(design.ranges)].tolist(), settings),
        )
        for first, part in parts.items()
    ]
    done = [
        (part, means)
        for part, means in zip(parts.values(), runner.run(tasks, "Batches"), strict=True)
        if means
    ]
    if not done:
        raise RuntimeError(f"every run failed: {runner.failures[-1].error}")
    return np.concatenate([part for part, _ in done]), np.concatenate([means for _, means in done])


def _indices(design: Design, inputs: np.ndarray, outputs: np.ndarray, seed: int) -> list[Effect]:
    from SALib.analyze import morris, sobol

    def gap(mean: float, margin: float) -> Gap:
        return Gap(mean=mean, low=mean - margin, high=mean + margin)

    problem = _salib_problem(design)
    if design.method == "morris":
        found = morris.analyze(problem, inputs, outputs, seed=_salib_seed(seed))
        return [
            span.effect(gap(found["mu_star"][i], found["mu_star_conf"][i]), sigma=found["sigma"][i])
            for i, span in enumerate(design.ranges)
        ]
    if np.ptp(outputs) == 0:
        return [span.effect(gap(0, 0), first_order=gap(0, 0)) for span in design.ranges]
    found = sobol.analyze(
        problem, outputs, calc_second_order=False, num_resamples=400, seed=_salib_seed(seed)
    )
    return [
        span.effect(
            gap(found["ST"][i], found["ST_conf"][i]), first_order=gap(found["S1"][i], found["S1_conf"][i])
        )
        for i, span in enumerate(design.ranges)
    ]


def _sample_notes(design: Design, effects: Sequence[Effect]) -> list[str]:
    notes = []
    largest = max(parameter.effect.mean for parameter in effects)
    widest = max(parameter.effect.high - parameter.effect.mean for parameter in effects)
    if widest > 0.25 * largest or design.samples < SAMPLES[design.method] / 4:
        notes.append("The sample is too small to rank these inputs firmly. Raise --samples.")
    unclear = [p.name for p in effects if p.distinguishable and p.first_order and p.first_order.within_noise]
    if unclear:
        notes.append(
            f"For {len(unclear)} inputs the total index is above zero, "
            "but the first-order index cannot be told from zero."
        )
    return notes
