"""From a log's units of time and wear to an instance's."""

import re
from collections.abc import Collection

from hybrid.fitting.machine import Estimates
from hybrid.wording import in_unit, number
from models.calendar import SECONDS_IN
from models.errors import InputError, require_range, shown, warn
from models.formats.tables.units import time_unit_of
from models.instance import Instance
from models.parts import Lot
from models.routes import Routes, cycles

_MILLIMETRES_IN = {"µm": 1e-3, "mm": 1.0, "in": 25.4}
_STATE_THE_UNIT = "Give the line's with --set time_unit=min (or s, h, d)."
_SAY_HOW_LONG = "Say how long one takes, as in --log-unit 2.5min"


def time_scales(
    result: Estimates,
    line: Instance,
    names: Collection[str],
    has_lots: bool,
    hours_per_day: float | None,
    log_unit: str | None,
) -> dict[str, float]:
    """For each of these machines, the working time that one unit of the log's time stands for."""
    if not has_lots and line.time_unit is None and result.time_unit in SECONDS_IN:
        raise InputError(
            f"the log is in {result.time_unit}, and the machines state no unit of time. {_STATE_THE_UNIT}"
        )
    asked = (log_unit or "").strip().casefold() in ("piece", "pieces", "pc", "pcs")
    if asked and (result.calendar_time or result.time_unit in SECONDS_IN):
        raise InputError("--log-unit: the log is kept by time, and not by the piece. Leave it out.")
    if (asked or (result.counts_pieces and log_unit is None)) and hours_per_day is None:
        if has_lots:
            return _times_a_piece(line, names)
        if asked or line.time_unit:
            raise InputError(
                f"the log counts pieces, and wear goes by running time. {_SAY_HOW_LONG}; "
                "or add the orders with --lots, for their mean time."
            )
    return dict.fromkeys(names, _time_scale(result, line.time_unit, hours_per_day, log_unit))


def _times_a_piece(line: Instance, names: Collection[str]) -> dict[str, float]:
    """In the orders; or, for a machine that they do not need, in one piece of each routing."""
    samples = [Lot(name=name, quantity=1, route=name) for name in line.routings or {}]
    times = _mean_times(line, samples) | _mean_times(line, line.lots)
    if idle := [name for name in names if name not in times]:
        raise InputError(
            f"the log counts pieces, and no order or routing gives {shown(idle[0])} any to run. "
            f"{_SAY_HOW_LONG}."
        )
    each = (f"{name} {in_unit(number(times[name]), line.time_unit)}" for name in names)
    warn(
        "the log counts pieces and wear goes by running time, so each piece is taken as the machine's mean "
        f"in this instance's work: {', '.join(each)}. If the logged work was different, give --log-unit."
    )
    return times


def _mean_times(line: Instance, lots: Collection[Lot]) -> dict[str, float]:
    """The machines that can do a step are taken to share its pieces equally."""
    routes, time, pieces = Routes(line.machines, line.routings), dict[str, float](), dict[str, float]()
    for index, lot in enumerate(lots):
        for modes in routes.of(lot, index):
            for mode in (mode for mode in modes if mode.time):
                own = line.machines[mode.machine]
                time[own.name] = time.get(own.name, 0) + mode.time * cycles(own, lot.quantity) / len(modes)
                pieces[own.name] = pieces.get(own.name, 0) + lot.quantity / len(modes)
    return {name: time[name] / pieces[name] for name in time}


def _time_scale(
    result: Estimates, unit: str | None, hours_per_day: float | None, log_unit: str | None
) -> float:
    """The working time, in the line's `unit`, that one unit of the log's time stands for."""
    seconds = _working_seconds(result, hours_per_day, log_unit)
    logged = result.time_unit
    if unit is None:
        if hours_per_day is not None or log_unit is not None:
            raise InputError(
                f"the log's time cannot be converted, as the line has no unit. {_STATE_THE_UNIT}"
            )
        if logged:
            warn(
                f"the log's time is in {logged} and the line states no unit, so its times are taken to be "
                f"in {logged} too. If they are not, every plan will be wrong. {_STATE_THE_UNIT}"
            )
        return 1.0
    if seconds is None and logged:
        raise InputError(
            f"the log counts {logged} and the line's times are in {unit}. "
            f"{_SAY_HOW_LONG}; or, if each is one piece, --log-unit piece."
        )
    if seconds is None:
        warn(
            f"the log states no unit of time, so it is taken to be the line's, {unit}. "
            "If it is not, every plan will be wrong. Give the log's with --log-unit h (or s, min, d)."
        )
        return 1.0
    if logged == "d" != unit and hours_per_day is None and log_unit is None:
        warn("each day of the log is taken as 24 hours of work. If it had fewer, give --hours-per-day.")
    return seconds / SECONDS_IN[unit]


def _working_seconds(result: Estimates, hours_per_day: float | None, log_unit: str | None) -> float | None:
    """In one unit of the log's time, where that is known."""
    stated = SECONDS_IN.get(result.time_unit or "")
    if hours_per_day is not None:
        require_range("--hours-per-day", hours_per_day, 0.001, 24)
        if log_unit is not None or not (result.calendar_time or result.time_unit == "d"):
            raise InputError(
                "--hours-per-day is for a log by date or in days, without --log-unit. Leave it out."
            )
        return (stated or SECONDS_IN["d"]) * hours_per_day / 24
    if result.calendar_time:
        raise InputError(
            "the log is kept by date, and a machine wears only while it works. Give its working hours in an "
            "average day with --hours-per-day, counting days off: 16 h on five days in seven is 11.4."
        )
    if log_unit is None:
        return stated
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)?\s*([^\W\d]+)\s*", log_unit)
    seconds = float(found[1] or 1) * SECONDS_IN.get(time_unit_of(found[2]) or "", 0) if found else 0
    if not seconds:
        raise InputError(f"--log-unit: {shown(log_unit)} is no length of time. Write it as h, or as 2.5min.")
    if stated not in (None, seconds):
        warn(f"the log says {result.time_unit}, but each unit of its time is taken as {log_unit}, as told.")
    return seconds


def wear_scale(result: Estimates, unit: str | None) -> float:
    """The wear, in the `unit` of the failure thresholds, that one unit of the log's stands for."""
    logged = result.wear_unit
    if unit is None or logged is None or unit.casefold() == logged.casefold():
        return 1.0
    if unit not in _MILLIMETRES_IN or logged not in _MILLIMETRES_IN:
        raise InputError(
            f"the log's wear is in {shown(logged)} and failure_threshold in {shown(unit)}. "
            "Give both in one unit."
        )
    return _MILLIMETRES_IN[logged] / _MILLIMETRES_IN[unit]
