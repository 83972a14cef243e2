"""What an instance uses, and how well each engine models it.

An engine refuses a feature that it does not list, so a new one can never be ignored in silence.
"""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from models.errors import InputError
from models.instance import Instance


class Feature(Enum):
    WEAR = "wear"
    REWORK = "rework"
    DEPENDENCE = "dependence between machines"
    INITIAL_WEAR = "initial wear"
    SETUPS = "setups"
    CLOSING_WEAR = "a charge for closing wear"
    RELEASES = "release times"
    DUE_DATES = "due dates"
    CHANGEOVERS = "changeovers"
    SKIPS = "skipped machines"
    AVAILABILITY = "machines that are not free from the start"
    PINS = "pinned lots"


_IS_USED: dict[Feature, Callable[[Instance], object]] = {
    Feature.WEAR: lambda line: line.wears,
    Feature.REWORK: lambda line: line.wears and line.costs.rework,
    Feature.DEPENDENCE: lambda line: line.wears and any(edge.acceleration for edge in line.dependence),
    Feature.INITIAL_WEAR: lambda line: any(machine.initial_wear for machine in line.machines),
    Feature.CLOSING_WEAR: lambda line: line.wears and line.costs.closing_wear,
    Feature.SETUPS: lambda line: any(any(lot.setup_times or ()) for lot in line.lots),
    Feature.RELEASES: lambda line: any(line.working_times(lot.release for lot in line.lots)),
    Feature.DUE_DATES: lambda line: any(lot.due is not None for lot in line.lots),
    Feature.CHANGEOVERS: lambda line: line.changeovers,
    Feature.SKIPS: lambda line: any(None in lot.unit_times for lot in line.lots),
    Feature.AVAILABILITY: lambda line: any(line.working_times(own.available_from for own in line.machines)),
    Feature.PINS: lambda line: line.pinned,
}


def features_of(instance: Instance) -> frozenset[Feature]:
    return frozenset(feature for feature in Feature if _IS_USED[feature](instance))


class Engine(NamedTuple):
    """`exact` features are modelled as the simulator does, on the engine's own scenarios."""

    name: str
    exact: frozenset[Feature]
    approximate: frozenset[Feature] = frozenset()

    def lacks(self, instance: Instance) -> list[Feature]:
        missing = features_of(instance) - self.exact - self.approximate
        return [feature for feature in Feature if feature in missing]

    def is_exact_for(self, instance: Instance) -> bool:
        return features_of(instance) <= self.exact

    def require(self, instance: Instance, advice: str = "") -> None:
        if missing := self.lacks(instance):
            names = ", ".join(feature.value for feature in missing)
            raise InputError(f"{self.name} does not model {names}, which this instance has. {advice}".strip())


_CERTAIN = frozenset({Feature.INITIAL_WEAR, Feature.SETUPS, Feature.AVAILABILITY})
_SHOP = frozenset({Feature.RELEASES, Feature.DUE_DATES, Feature.CHANGEOVERS, Feature.SKIPS, Feature.PINS})
_QUALITY = frozenset({Feature.REWORK, Feature.DEPENDENCE})
_WEAR = frozenset({Feature.WEAR, Feature.CLOSING_WEAR})

SEARCH_KERNEL = Engine("the search", _CERTAIN | _SHOP | _WEAR, _QUALITY)
EXACT_SOLVER = Engine("the exact solver", _CERTAIN | _SHOP | _WEAR | _QUALITY)
MILPS = {
    "ev": Engine("the model 'ev'", _CERTAIN | _SHOP, _WEAR | _QUALITY),
    "saa": Engine("the model 'saa'", _CERTAIN | _SHOP, _WEAR | _QUALITY),
    "full": Engine("the model 'full'", _CERTAIN | _WEAR | (_SHOP - {Feature.SKIPS}), _QUALITY),
}
