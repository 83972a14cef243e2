"""What a plan saves against another way of working, in figures and in a sentence."""

from hybrid import wording
from models.calendar import SECONDS_IN
from models.instance import Instance
from models.objective import Weights
from models.parts import Crew, Machine
from sim.estimates import Estimate, Figures, Gap, difference, relative_gap
from sim.exact.simulator import Outcomes


class Saving(Figures):
    """The row `against` less the plan, on paired scenarios: above 0, the plan is better.

    `hours` is `makespan` in hours, where there is a time unit, and `hours_unit` says which hours count.
    `objective` is a share of the rival's.
    """

    against: str
    sentence: str
    cost: Gap
    makespan: Gap
    hours: Gap | None
    late_lots: Gap
    lateness: Gap
    objective: Gap
    hours_unit: str = "working hours"


def saving(
    instance: Instance, name: str, label: str, rival: Outcomes, own: Outcomes, weights: Weights
) -> Saving:
    cost, makespan, late_lots, lateness = (
        difference(getattr(rival, measure), getattr(own, measure))
        for measure in ("cost", "makespan", "late_lots", "lateness")
    )
    hours = _scaled(makespan, SECONDS_IN[instance.time_unit] / 3600) if instance.time_unit else None
    objective = _scaled(relative_gap(own.objective(weights), rival.objective(weights)), -1)
    time = _hours_unit(instance) if hours else "units of time"
    clauses = [
        _clause(
            cost,
            instance.currency or "in cost",
            "saves {}",
            "spends {} more" if instance.currency else "adds {}",
            "costs the same",
        ),
        _clause(hours or makespan, time, "ends {} sooner", "ends {} later", "ends at the same time"),
    ]
    if any(lot.due is not None for lot in instance.lots):
        clauses.append(
            _clause(
                late_lots,
                "",
                "has {} fewer late lots on average",
                "has {} more late lots on average",
                "has as many late lots",
            )
        )
    sentence = f"Against {label}, the plan {', '.join(clauses[:-1])} and {clauses[-1]}."
    if objective.within_noise:
        sentence += " On the objective as a whole, the two cannot be told apart."
    elif objective.mean < 0:
        sentence += f" On the objective as a whole, the plan is worse, by {-objective.mean:.1%}."
    elif min(cost.mean, makespan.mean, late_lots.mean) < 0:
        sentence += f" On the objective as a whole, the plan is better, by {objective.mean:.1%}."
    return Saving(
        against=name,
        sentence=sentence,
        cost=cost,
        makespan=makespan,
        hours=hours,
        late_lots=late_lots,
        lateness=lateness,
        objective=objective,
        hours_unit=_hours_unit(instance),
    )


def _hours_unit(instance: Instance) -> str:
    """The clock counts working hours only where all share one calendar."""
    if any(machine.unattended or machine.outside for machine in instance.machines):
        return "hours"
    workers: list[Machine | Crew] = [*instance.machines, *instance.crews]
    return "open hours" if any(own.shifts or own.overtime for own in workers) else "working hours"


def _scaled(gap: Gap, factor: float) -> Gap:
    low, high = sorted((gap.low * factor + 0.0, gap.high * factor + 0.0))
    return Gap(mean=gap.mean * factor + 0.0, low=low, high=high)


def _clause(gap: Gap, unit: str, better: str, worse: str, same: str) -> str:
    if gap.low == gap.high == 0:
        return same
    size = Estimate(mean=abs(gap.mean), stderr=(gap.high - gap.mean) / 1.96)
    figure = wording.with_margin(size) if gap.high - gap.low > 1e-9 * size.mean else wording.number(size.mean)
    return (better if gap.mean >= 0 else worse).format(wording.in_unit(figure, unit)) + wording.noise(gap)
