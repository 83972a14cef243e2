from tests.plants import bare, shifts

QUICK = {"effort": 0.3, "scenarios": 2000}
FRIDAY = {"start": "2027-01-15T06:00", "shifts": shifts("06:00-14:00")}


def dated(machines, routes, **changes):
    """From a Friday, with eight hours a day."""
    return bare(machines, routes, **{"time_unit": "min", "calendar": FRIDAY, "max_sublots": 1} | changes)


def lots_of(result):
    return {lot.name: lot for lot in result.lots}
