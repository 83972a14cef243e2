"""Keeping only those changes to a line's order and splits that pay."""

from collections.abc import Iterator

from hybrid.running.clock import Clock
from hybrid.search.problem import Problem, Steady
from hybrid.search.settings import SETTINGS
from models.orderings import longest_rise
from models.plan import Candidate, Split
from sim.streams import Stream

_SCENARIOS = 512
# Operations times scenarios, for the trials in each direction.
_WORK = 5e7

_Sequence = tuple[tuple[int, Split], ...]


def settled(problem: Problem, start: Candidate, steady: Steady, plan: Candidate, clock: Clock) -> Candidate:
    """Under the plan's thresholds, the better of two: its changes taken back one by one, or made so."""
    was = {lot: (place, sizes) for place, (lot, sizes) in enumerate(start.sequence) if lot not in steady.new}
    scenarios, stream = _SCENARIOS if problem.simulator.is_random else 1, Stream.CALIBRATE.key(problem.seed)

    def value(sequence: _Sequence) -> float:
        old = [(was[lot][0], sizes != was[lot][1]) for lot, sizes in sequence if lot in was]
        changes = sum(1 + resplit for _, resplit in old) - len(longest_rise([place for place, _ in old]))
        run = problem.simulator.run(plan.by_risk()._replace(sequence=sequence), stream, scenarios)
        own = run.objective(problem.weights).mean() - problem.weights.cost * problem.line.overtime_cost
        return own * (1 + SETTINGS.price_of_change * changes)

    def towards(best: _Sequence, target: _Sequence) -> tuple[float, _Sequence]:
        least, trials, began = value(best), _WORK / (max(scenarios, 256) * problem.operations(plan)), None
        while began != best:
            began = best
            # Late lots first, since bringing one forward is what usually pays.
            for lot, _ in reversed(began):
                for sequence in dict.fromkeys(_steps(best, target, lot, problem.first_free)):
                    if (trials := trials - 1) < 0 or clock.expired():
                        return least, best
                    if sequence != best and (own := value(sequence)) < least:
                        best, least = sequence, own
        return least, best

    _, best = min(towards(plan.sequence, start.sequence), towards(start.sequence, plan.sequence))
    return plan if best == plan.sequence else plan.by_risk()._replace(sequence=best)


def _steps(sequence: _Sequence, target: _Sequence, lot: int, first_free: int) -> Iterator[_Sequence]:
    """With one lot split as in the target, or put in its place there, or after the lot that it follows."""
    place = [other for other, _ in target].index(lot)
    sizes, others = target[place][1], [step for step in sequence if step[0] != lot]
    yield tuple((other, sizes if other == lot else own) for other, own in sequence)
    if place >= first_free:
        behind = [other for other, _ in others].index(target[place - 1][0]) + 1 if place else 0
        for at in (place, behind):
            yield from ((*others[:at], (lot, own), *others[at:]) for own in (dict(sequence)[lot], sizes))
