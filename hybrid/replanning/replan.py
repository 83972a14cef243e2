"""`replan`: a new plan for the work that is left."""

import threading
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from pydantic import field_serializer

from hybrid.inputs.files import InstanceSource, PlanSource, load_instance, saved_result
from hybrid.inputs.moments import read_moment
from hybrid.replanning.changes import Change, changes_of
from hybrid.replanning.history import History, history_of, with_gone_orders
from hybrid.replanning.notes import replan_notes
from hybrid.replanning.outlook import outlook_of
from hybrid.results.floor import Floor
from hybrid.results.records import SolveResult, unless_interrupted, with_instance
from hybrid.running.clock import Progress, interruptible
from hybrid.running.options import THRESHOLDS, check_run
from hybrid.search.problem import Space, Steady
from hybrid.solving.pipeline import run_request
from hybrid.solving.references import given_reference, reference_for
from hybrid.solving.stages import Recipe, Request
from models.errors import InputError, located, require_choice
from models.formats.loading import more_lots
from models.formats.status import Given, read_status
from models.formats.tables.status import also_for_lots
from models.formats.validation import validated
from models.instance import Instance
from models.objective import Reference, with_reference
from models.parts import Lot
from models.pieces import piece_of
from models.plan import to_candidate
from models.status import Status
from sim.estimates import Gap


class ReplanResult(SolveResult):
    """A solve of `remaining`, the work that is left. Its costs are those still to come.

    `gain` is (carrying on - the new plan) / the new plan. Carrying on keeps the old plan, with the pinned
    lots next and other new lots last. `replanned_from` has the fingerprints of the earlier instances.
    `status`, `added` and `cancelled` are what all replans so far were told, for the next one.
    """

    remaining: Instance
    changes: tuple[Change, ...]
    gain: Gap
    replanned_from: tuple[str, ...]
    floor: Floor | None = None
    status: Status | None = None
    added: tuple[Lot, ...] = ()
    cancelled: tuple[str, ...] = ()

    @field_serializer("remaining")
    def _as_in_its_own_file(self, remaining: Instance) -> dict[str, Any]:
        return remaining.to_dict()

    @field_serializer("added")
    def _as_in_an_instance(self, added: tuple[Lot, ...]) -> list[dict[str, Any]]:
        return [lot.to_dict() for lot in added]


@interruptible()
def replan(
    instance: InstanceSource,
    plan: PlanSource,
    status: Any,
    *,
    at: float | str | date | None = None,
    down: Mapping[str, float | str | date] | None = None,
    add: Any = None,
    pin: Sequence[str] = (),
    drop: Sequence[str] = (),
    thresholds: str = "per-sublot",
    seed: int = 0,
    scenarios: int | None = None,
    time_limit: float | None = None,
    effort: float = 1.0,
    threads: int | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> ReplanResult:
    """Keep what has started, drop what is done, and plan the rest on the same clock.

    The old plan changes only where that pays.

    Parameters
    ----------
    instance, plan
        The plant, which may have been edited since, and the plan that it follows. An earlier replan
        brings what it was told.
    status
        The state of the floor: JSON or a table, as a file, a dict or a DataFrame.
    at, down
        What an ERP's export lacks: the status's time, and by machine when one that is down will be back.
    add
        New lots: a list of lots, a JSON file or a table.
    pin
        Lots that run next, in this order.
    drop
        Lots that are cancelled.
    columns
        What other headers of the status and the new lots stand for, such as ``{"Gutmenge": "done"}``.
        These come before the mappings that are saved with the instance.
    encoding
        That of the status and of the new lots.
    thresholds, seed, scenarios, time_limit, effort, threads, progress, cancel
        As for `solve`.
    """
    require_choice("thresholds", thresholds, THRESHOLDS)
    check_run(seed, scenarios, threads, time_limit, effort)
    pin, drop = ([names] if isinstance(names, str) else list(names) for names in (pin, drop))
    history = history_of(load_instance(instance), plan)
    new = _new_lots(history, add, encoding, columns or {})
    # What a cancelled piece leaves of its order is no progress that a later replan could be told.
    pieces = {lot.name for lot in history.planned.lots if piece_of(lot).order != lot.name}
    is_whole = history.is_whole and pieces.isdisjoint(drop)
    state = read_status(status, with_gone_orders(history), encoding, _given(history.book, at, down, columns))
    outlook = outlook_of(history, state, new, pin, drop)
    rest = outlook.rest
    remaining = with_reference(rest.instance, _reference(history, plan, threads))
    fresh = frozenset(j for j, lot in enumerate(remaining.lots) if piece_of(lot).order not in history.before)
    recipe = Recipe(start=to_candidate(remaining, rest.carrying_on), steady=Steady(fresh, rest.first))
    space = Space(per_machine=thresholds != "shared", per_sublot=thresholds == "per-sublot")
    request = Request(recipe, space, seed, scenarios, threads, effort, None)
    solved = run_request(remaining, request, None, time_limit, progress, cancel)
    assert solved.start_gap
    notes = (*solved.notes, *rest.notes, *replan_notes(remaining, solved, history.plan, pin))
    names = {lot.name for lot in new}
    result = ReplanResult(
        **dict(solved.model_copy(update={"notes": notes})),
        remaining=remaining,
        changes=changes_of(history.before, outlook.done, drop, remaining, rest.carrying_on, solved.plan),
        gain=solved.start_gap,
        replanned_from=tuple(dict.fromkeys(history.origins)),
        floor=outlook.floor,
        status=outlook.status if is_whole else None,
        added=(*(lot for lot in history.added if lot.name not in names), *new),
        cancelled=tuple(
            name for name in dict.fromkeys([*history.cancelled, *drop]) if name in drop or name not in names
        ),
    )
    return unless_interrupted(with_instance(result, remaining), cancel)


def _given(
    book: Instance, at: Any, down: Mapping[str, Any] | None, columns: Mapping[str, str] | None
) -> Given:
    def moment(name: str, given: Any) -> float | str:
        time, day = read_moment(book, name, given)
        return day or time

    back = {name: moment(f"down: {name}", until) for name, until in (down or {}).items()}
    return Given(None if at is None else moment("at", at), back, columns or {})


def _new_lots(
    history: History, add: Any, encoding: str | None, columns: Mapping[str, str]
) -> tuple[Lot, ...]:
    new = () if add is None else more_lots(history.book, add, encoding, also_for_lots(columns))
    known = {lot.name for instance in (history.book, history.planned) for lot in instance.lots}
    for lot in new:
        if lot.name in known:
            raise InputError(f"--add: there is a lot {lot.name!r} already, done or not. List only new lots.")
    return new


def _reference(history: History, plan: PlanSource, threads: int | None) -> Reference:
    """The first plan's, so that time and money keep their rate of exchange all week."""
    document = saved_result(plan)
    if history.is_edited and (own := given_reference(history.book)):
        return own
    if "reference" in document and document.get("fingerprint") != history.planned.fingerprint():
        with located("reference"):
            return given_reference(history.book) or validated(Reference, document["reference"])
    return reference_for(history.planned, plan, threads)
