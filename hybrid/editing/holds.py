"""What an edit must leave as it is: running work, what is frozen, locks and pins."""

from collections.abc import Iterable, Sequence

from hybrid.editing.draft import Draft
from models.errors import InputError
from models.instance import Instance
from models.pieces import in_hand, piece_of
from models.queues import Queued


def called(instance: Instance, entry: Queued) -> str:
    piece = piece_of(instance.lots[entry.lot])
    return f"step {piece.passed + entry.step + 1} of {piece.order}"


class Holds:
    """The operations that are `held` stay at the heads of their queues."""

    def __init__(self, draft: Draft, frozen_until: float | None) -> None:
        instance, plan = draft.planned, draft.candidate
        self._instance, self._entries, self.pinned = (
            instance,
            list(draft.timed),
            list(instance.pinned_splits()),
        )
        self.running = {plan.queues[n] for n in in_hand(instance, plan)}
        self.held = self.running | {
            own for own, start in draft.timed.items() if frozen_until is not None and start < frozen_until
        }

    def require_not_running(self, entries: Iterable[Queued]) -> None:
        for entry in (own for own in entries if own in self.running):
            raise InputError(f"{self._why(entry)}. To change that, give the progress anew.")

    def require_free(self, entries: Iterable[Queued]) -> None:
        for entry in (own for own in entries if own.locked or own in self.held):
            fix = (
                ""
                if entry in self.running
                else " Lift the freeze first."
                if entry in self.held
                else " Unlock it first."
            )
            raise InputError(f"{self._why(entry)}.{fix}")

    def check(self, queues: Sequence[Queued]) -> None:
        """Of a changed plan. One without queues has no other order than before."""
        outside = [machine.outside for machine in self._instance.machines]
        held, places = {own[:4]: own for own in self.held}, {j: n for n, j in enumerate(self.pinned)}
        passed, tiers = set(), dict[int, int]()
        for entry in (own for own in queues if not outside[own.machine]):
            if entry[:4] not in held:
                passed.add(entry.machine)
            elif entry.machine in passed:
                raise InputError(f"{self._why(held[entry[:4]])}, so nothing can go ahead of it.")
            if (tier := places.get(entry.lot, len(places))) < tiers.get(entry.machine, 0):
                raise InputError(
                    f"{self._instance.lots[entry.lot].name} is pinned, so nothing can go ahead of it."
                )
            tiers[entry.machine] = tier
        old, new = (
            sorted(
                (own for own in entries if own.locked and not outside[own.machine]),
                key=lambda own: own.machine,
            )
            for entries in (self._entries, queues or self._entries)
        )
        for first, second in zip(old, new, strict=True):
            if first[:4] != second[:4]:
                raise InputError(
                    f"{self._why(first)}, and keeps its order among the locked work. Unlock it first."
                )

    def _why(self, entry: Queued) -> str:
        state = "under way" if entry in self.running else "frozen" if entry in self.held else "locked"
        return f"{called(self._instance, entry)} is {state} on {self._instance.machines[entry.machine].name}"
