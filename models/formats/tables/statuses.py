"""The words in which ERPs say whether an order is still to be made, and how far a step is."""

from functools import lru_cache

from models.formats.tables.units import words


def _phrases(text: str) -> frozenset[str]:
    return frozenset("".join(words(phrase)) for phrase in text.split(", "))


_OPEN = _phrases(
    "open, new, created, draft, entered, planned, firm, firmed, firm planned, estimated, scheduled, "
    "unreleased, released, confirmed, approved, submitted, ready, pending, waiting, queued, active, to do, "
    "not started, started, in process, in progress, progress, in production, in work, running, wip, "
    "work in progress, partial, partially completed, partially complete, partly completed, incomplete, "
    "not completed, partially delivered, partially shipped, backorder, late, overdue, to deliver, "
    "to deliver and bill, offen, eröffnet, angelegt, geplant, freigegeben, in arbeit, in bearbeitung, "
    "teilrückgemeldet, teilgeliefert"
)
_NOT_OPEN = _phrases(
    "closed, complete, completed, technically completed, technically complete, done, finished, ended, "
    "reported as finished, to close, pending close, complete no charges, built, delivered, shipped, "
    "invoiced, fulfilled, cancel, cancelled, canceled, void, voided, deleted, rejected, scrapped, stopped, "
    "hold, on hold, held, blocked, locked, suspended, parked, simulated, abgeschlossen, "
    "technisch abgeschlossen, erledigt, fertig, beendet, geliefert, storniert, gelöscht, gesperrt"
)
# SAP lists several codes in a cell, in English or German.
_OPEN_CODES = _phrases("crtd, rel, prel, pcnf, pdlv, erof, eröf, frei, tfre, trüc, tgli")
_NOT_OPEN_CODES = _phrases("teco, clsd, cnf, dlv, dlfl, dlt, lkd, tabg, abgs, rück, glft, lövm, sper")

WAITING, RUNNING, COMPLETE = "waiting", "running", "complete"
_PHRASES = {
    WAITING: "open, new, created, planned, released, ready, pending, waiting, queued, not started, to do, "
    "paused, on hold, hold, interrupted, stopped, blocked, waiting for another wo, waiting for components, "
    "rel, crtd, offen, frei, freigegeben, unterbrochen",
    RUNNING: "running, started, active, in progress, progress, in process, work in progress, wip, in work, "
    "partial, partly done, partially completed, partially confirmed, pcnf, in arbeit, trüc",
    COMPLETE: "complete, completed, done, finished, closed, ended, finally confirmed, cnf, teco, fertig, "
    "erledigt, beendet, abgeschlossen, rück",
}
_STATES = {own.replace(" ", ""): state for state, phrases in _PHRASES.items() for own in phrases.split(", ")}
_SAP_CODES = ("rel", "crtd", "pcnf", "cnf", "teco", "frei", "trüc", "rück")


@lru_cache(maxsize=256)
def is_open(status: str) -> bool | None:
    """None where the words are not known. A number before them, as in "90 - Closed", does not count."""
    own = [word for word in words(status[:200]) if not word.isdigit()]
    if (phrase := "".join(own)) in _OPEN or phrase in _NOT_OPEN:
        return phrase in _OPEN
    if not _NOT_OPEN_CODES.isdisjoint(own):
        return False
    return None if _OPEN_CODES.isdisjoint(own) else True


def state_in(status: str) -> str | None:
    """Of a step. None where the words are not known."""
    own = [word for word in words(status[:200]) if not word.isdigit()]
    codes = {_STATES.get(word) for word in own if word in _SAP_CODES}
    return _STATES.get("".join(own)) or next(
        (one for one in (COMPLETE, RUNNING, WAITING) if one in codes), None
    )
