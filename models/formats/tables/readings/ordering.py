"""Putting each path in order, and giving each life its own path where the clock restarts."""

import math
from itertools import groupby, pairwise

from models.errors import InputError
from models.formats.tables.readings.records import Log, Reading, by_time, grouped, paths_of


def in_order(log: Log) -> None:
    """Each path as it happened: by date, or else as in the file, which may have the newest row first."""
    ordered = []
    for path in paths_of(log.readings):
        dated = all(reading.day is not None for reading in path)
        clock = [at for r in path if (at := r.day if dated else r.time) is not None]
        if sum(a > b for a, b in pairwise(clock)) > 2 * sum(a < b for a, b in pairwise(clock)):
            path.sort(key=lambda reading: -reading.row)
        if dated:
            path.sort(key=lambda reading: reading.day or 0.0)
        ordered += _with_work_placed(path) if "time" in log.columns else path
    log.readings = ordered


def _with_work_placed(path: list[Reading]) -> list[Reading]:
    """Work on a row of its own, without a time or at a reading's, marks the readings beside it."""
    placed: list[Reading] = []
    for reading in path:
        last = placed[-1] if placed else None
        if last and math.isnan(last.wear) and last.time == reading.time and last.row != reading.row:
            placed[-1] = reading._replace(work=reading.work or last.work, side="after")
        elif last and math.isnan(reading.wear) and not reading.side and reading.time in (None, last.time):
            if not last.work:
                placed[-1] = last._replace(work=reading.work, side="before")
        elif reading.time is not None:
            placed.append(reading)
    return placed


def _restarts(before: Reading, after: Reading, start: float) -> bool:
    """Two of three signs: the clock goes most of the way back, work is marked, and the wear drops."""
    far_back = (after.time or 0.0) - start <= ((before.time or 0.0) - start) / 2
    return far_back + bool(before.work or after.work) + (after.wear < before.wear) >= 2


def _fallen(path: list[Reading]) -> float:
    return sum(a.wear - b.wear for a, b in pairwise(path) if a.wear > b.wear)


def split_lives(log: Log) -> None:
    readings, restarts = [], 0
    for path in paths_of(log.readings):
        times = [reading.time or 0.0 for reading in path]
        backs, start = [n for n in range(1, len(path)) if times[n] < times[n - 1]], min(times)
        odd = [n for n in backs if not _restarts(path[n - 1], path[n], start)]
        marked = [n for n in backs if n not in odd and (path[n - 1].work or path[n].work)]
        if backs and not odd and (marked == backs or len(path) >= 3 * (len(backs) + 1)):
            readings += _lives(path, backs)
            restarts += len(backs)
            continue
        odd = [n for n in odd if path[n].day is None or path[n].day != path[n - 1].day]
        shuffled = 3 * len(backs) > len(path)
        sorting_spoils = _fallen(by_time(path)) > 1.5 * _fallen(path) if odd else False
        if odd and (path[odd[0]].day is not None or (marked and not shuffled) or sorting_spoils):
            before, after = path[odd[0] - 1], path[odd[0]]
            raise InputError(
                f"row {after.row}: the time goes back from {before.time:g} to {after.time:g}, but the wear "
                "does not start again. Correct the time, or mark the replacement in a column 'event'. If "
                "these are separate paths, name their column with --unit; if the column is not a running "
                "total, name another with --time."
            )
        if backs and not any("out of order" in note for note in log.notes):
            log.notes.append(f"Rows out of order, first row {path[backs[0]].row}, were sorted by time.")
        readings += path
    log.readings = readings
    if restarts:
        times_said = "once" if restarts == 1 else f"{restarts} times"
        log.notes.append(f"The clock starts again {times_said}, so each life is a path with its own clock.")


def _lives(path: list[Reading], starts: list[int]) -> list[Reading]:
    lives = [path[a:b] for a, b in pairwise([0, *starts, len(path)])]
    for old, new in pairwise(lives):
        work = old[-1].work or new[0].work
        closed = len(old) > 1 and old[-2].time == old[-1].time
        if old[-1].work and not closed:
            old[-1] = old[-1]._replace(side=old[-1].side or "before")
        if work == "pm" and new[0].time == 0 and not closed:
            # Read just before and just after the PM, which shows what it restored.
            old.append(new[0]._replace(time=old[-1].time, work=work, side="after"))
        if len(new) > 1:
            new[0] = new[0]._replace(work="", side="")
    if len(lives[-1]) > 1 and lives[-1][-1].work and all(life[-1].side == "before" for life in lives[:-1]):
        # Each life ended with its work, so the last did too.
        *_, earlier, last = lives[-1]
        if last.time != earlier.time and last.wear >= earlier.wear:
            lives[-1][-1] = last._replace(side=last.side or "before")
    return [r._replace(unit=f"{r.unit} life {number}") for number, life in enumerate(lives, 1) for r in life]


def holder_of(reading: Reading) -> str:
    """Its unit, whichever of that unit's lives it is in."""
    return reading.unit.rsplit(" life ", 1)[0]


def one_a_day(log: Log) -> None:
    """Readings under one date, between which wear only grew, cannot be timed. The last stands for them."""
    kept = []
    for path in paths_of(log.readings):
        for _, group in groupby(path, key=lambda reading: reading.time):
            same = list(group)
            grew = not any(r.work for r in same) and all(a.wear <= b.wear for a, b in pairwise(same))
            kept += same[-1:] if grew else same
    if dropped := len(log.readings) - len(kept):
        log.notes.append(f"Of several readings at one date the last is used, which leaves out {dropped}.")
    log.readings = kept


def from_zero(log: Log, asked: bool) -> None:
    paths = [by_time(path) for path in paths_of(log.readings)]
    if asked and log.calendar_time:
        raise InputError(
            "--from-zero needs each unit's age, and this log has dates. Name the age with --time."
        )
    if asked:
        starts = [Reading(*path[0][:2], 0.0, 0.0, path[0].row) for path in paths if (path[0].time or 0) > 0]
        log.readings = [*starts, *log.readings]
        log.notes.append("Each path starts from zero wear at time 0.")
    elif len(paths) > 1 and "time" in log.columns and all(len(path) == 1 for path in paths):
        column = (log.columns.get("unit") or log.columns.get("machine") or ["COLUMN"])[0]
        raise InputError(
            "each unit has only one reading. If each had zero wear at time 0, say --from-zero. "
            f"If the rows are one path, say --ignore {column!r}."
        )


def last_readings(log: Log) -> dict[str, float]:
    """The final wear of each machine that has one path, or whose paths follow each other by date."""
    found = {}
    for machine, own in grouped(paths_of(log.readings), lambda path: path[0].machine).items():
        if len(own) > 1 and all(r.day is not None for path in own for r in path):
            own.sort(key=lambda path: path[0].day or 0.0)
            in_turn = all((a[-1].day or 0) <= (b[0].day or 0) for a, b in pairwise(own))
        else:
            in_turn = len({holder_of(path[0]) for path in own}) == 1
        *earlier, last = by_time(own[-1])
        # After work, the wear is known only from a reading that is surely the later one.
        paired = bool(earlier) and earlier[-1].time == last.time and last.wear < earlier[-1].wear
        is_known = not last.work or last.side == "after" or paired
        if in_turn and is_known and last.time is not None and last.wear >= 0:
            found[machine] = last.wear
    return found
