"""An argument that is a point in time."""

from contextlib import suppress
from datetime import date

from models import limits
from models.calendar import iso_moment
from models.errors import InputError, require_range, shown
from models.instance import Instance


def read_moment(
    instance: Instance, name: str, given: float | str | date, end_of_day: bool = False
) -> tuple[float, str | None]:
    """As working time, and as a date if it is one."""
    if isinstance(given, str):
        with suppress(ValueError):
            given = float(given)
    if not isinstance(given, str | date):
        require_range(name, given, 0, limits.LARGEST**3)
        return given, None
    try:
        moment = iso_moment(str(given))
    except ValueError as error:
        raise InputError(f"{name}: {shown(str(given))} {error}, or give a working time.") from None
    if not instance.calendar:
        raise InputError(
            f"{name}: {moment!r} is a date, but the instance has no calendar. Add calendar.start and "
            "time_unit, or give the working time from the start."
        )
    return instance.working_times([moment], end_of_day)[0], moment
