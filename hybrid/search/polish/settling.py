"""Taking back those changes to a line's order and splits that do not pay."""

from hybrid.running.clock import Clock
from hybrid.search.problem import Problem, Steady
from hybrid.search.settings import SETTINGS
from models.orderings import longest_rise
from models.plan import Candidate, Split
from sim.streams import Stream

_SCENARIOS = 512
# Operations times scenarios, for all trials together.
_WORK = 1e8

_Sequence = tuple[tuple[int, Split], ...]


def settled(problem: Problem, start: Candidate, steady: Steady, plan: Candidate, clock: Clock) -> Candidate:
    """Under the plan's thresholds."""
    was = {lot: (place, sizes) for place, (lot, sizes) in enumerate(start.sequence) if lot not in steady.new}
    scenarios, stream = _SCENARIOS if problem.simulator.is_random else 1, Stream.CALIBRATE.key(problem.seed)
    trials = _WORK / (scenarios * problem.operations(plan))

    def changed(sequence: _Sequence) -> list[int]:
        """Moved lots, and then those that are split otherwise."""
        stay = longest_rise([was[lot][0] for lot, _ in sequence if lot in was])
        moved = [lot for lot, _ in sequence if lot in was and was[lot][0] not in stay]
        return moved + [lot for lot, sizes in sequence if lot in was and sizes != was[lot][1]]

    def value(sequence: _Sequence) -> float:
        run = problem.simulator.run(plan.by_risk()._replace(sequence=sequence), stream, scenarios)
        return run.objective(problem.weights).mean() * (1 + SETTINGS.price_of_change * len(changed(sequence)))

    def taken_back(sequence: _Sequence, lot: int) -> list[_Sequence]:
        others, (place, sizes) = [step for step in sequence if step[0] != lot], was[lot]
        stay = longest_rise([was[other][0] for other, _ in others if other in was])
        earlier = [
            n + 1
            for n, (other, _) in enumerate(others)
            if other in was and was[other][0] in stay and was[other][0] < place
        ]
        at = max([*earlier, min(problem.first_free, len(others))])
        resplit = tuple((other, sizes if other == lot else own) for other, own in sequence)
        if lot in problem.pinned:
            return [resplit]
        return [resplit, *((*others[:at], (lot, own), *others[at:]) for own in (dict(sequence)[lot], sizes))]

    best, least, improves = plan.sequence, value(plan.sequence), True
    while improves:
        improves = False
        for lot in dict.fromkeys(changed(best)):
            for sequence in (
                dict.fromkeys(taken_back(best, lot)) if trials > 0 and not clock.expired() else ()
            ):
                trials -= 1
                if sequence != best and (own := value(sequence)) < least:
                    best, least, improves = sequence, own, True
    return plan if best == plan.sequence else plan.by_risk()._replace(sequence=best)
